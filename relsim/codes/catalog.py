"""The codes that Greenan's thesis names, in its tables 6.2, 7.1 and 8.1."""

import re
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from relsim.codes.arrays import evenodd, rdp, spc, xcode
from relsim.codes.base import Code
from relsim.codes.custom import xor
from relsim.codes.mds import reed_solomon
from relsim.codes.ring import weaver
from relsim.errors import InputError
from relsim.text import did_you_mean

_CATALOG: dict[str, Callable[[], Code]] = {
    "(4,4)-FLAT": partial(xor, 4, [7, 11, 13, 14]),
    "(5,3)-FLAT": partial(xor, 5, [7, 11, 29]),
    "(6,2)-FLAT": partial(xor, 6, [15, 51]),
    "(9,3)-FLAT": partial(xor, 9, [31, 227, 365]),
    "(10,2)-FLAT": partial(xor, 10, [127, 911]),
    "(15,5)-FLAT": partial(xor, 15, [255, 3855, 13107, 23756, 25941]),
    "(16,4)-FLAT": partial(xor, 16, [511, 7711, 26215, 43691]),
    "(17,3)-FLAT": partial(xor, 17, [1023, 31775, 105699]),
    "(4,4)-RAID 10": partial(xor, 4, [1, 2, 4, 8]),
    "(5,5)-RAID 10": partial(xor, 5, [1, 2, 4, 8, 16]),
    "(5,5)-BALANCED": partial(xor, 5, [15, 29, 27, 23, 30]),
    "(8,4)-BALANCED": partial(xor, 8, [3, 12, 48, 192]),
    "(6,2)-MAX": partial(xor, 6, [63, 62]),
    "(8,4)-MAX": partial(xor, 8, [255, 253, 251, 247]),
    "(5,5,2)-WEAVER": partial(xor, 5, [17, 3, 6, 12, 24]),  # chapter 8 gives each symbol a disk of its own
    "(8,8,1)-WEAVER": partial(weaver, 8, 1),
    "(8,8,2)-WEAVER": partial(weaver, 8, 2),
    "(8,8,3)-WEAVER": partial(weaver, 8, 3),
    "(36,12)-EVENODD": partial(evenodd, 8),
    "(36,12)-RDP": partial(rdp, 8),
    "(35,14)-XCODE": partial(xcode, 7),
    "(42,14)-SPC": partial(spc, 8, 7),
    "(42,12)-SPC": partial(spc, 8, 7),  # the same code, as the tables print it
}


def named(name: str) -> Code:
    """A code by its name in the thesis, such as "(5,3)-FLAT", or "(k,m)-MDS" for any k and m."""
    words = _words(name)
    for known, build in _CATALOG.items():
        if _words(known) == words:
            return replace(build(), name=known)
    if len(words) == 3 and words[2] == "mds" and "".join(words[:2]).isdecimal():
        return replace(reed_solomon(int(words[0]), int(words[1])), name=f"({words[0]},{words[1]})-MDS")
    advice = f"{did_you_mean(name, _CATALOG)} The names are (k,m)-MDS, {', '.join(_CATALOG)}."
    raise InputError(f'no code has the name "{name}". {advice.strip()}')


def _words(name: str) -> list[str]:
    return re.findall(r"[0-9]{1,9}|[a-z]+", name.lower().replace("x-code", "xcode"))
