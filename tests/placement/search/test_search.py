from itertools import permutations

import numpy as np
import pytest

from relsim import codes
from relsim.placement.search import exact
from relsim.placement.search.anneal import anneal
from relsim.placement.search.exact import ExactSearch
from relsim.placement.search.risk import Risk


def bimodal(width, weak):
    return np.where(np.arange(width) < weak, 12 / 1e5, 12 / 5e5)[None]


def uniform(width):
    return 12 / np.linspace(1e5, 5e5, width)[None]


def plain_risks(erasures, unavailability, orders):
    return sum(group[orders[:, erasure]].prod(axis=1) for group in unavailability for erasure in erasures)


@pytest.mark.parametrize(
    ("code", "unavailability"),
    [
        (codes.named("(5,3)-FLAT"), uniform(8)),
        (codes.named("(6,2)-FLAT"), bimodal(8, 3)),
        (codes.named("(4,4)-FLAT"), np.array([[3, 1, 2, 1, 3, 0, 2, 1]]) * 1e-4),
        (codes.lrc(4, 2, 1), uniform(7)),
        (codes.weaver(7, 2), uniform(7)),
        (codes.xor(4, [7, 13, 8]), np.vstack([uniform(7), bimodal(7, 2), bimodal(7, 2), bimodal(7, 6)])),
    ],
    ids=lambda value: getattr(value, "name", ""),
)
def test_the_exact_search_is_brute_force(code, unavailability):
    erasures = code.minimal_erasures()
    risks = np.sort(plain_risks(erasures, unavailability, np.array(list(permutations(range(code.width))))))
    risk = Risk(erasures, unavailability)
    best, worst, classes, listed = ExactSearch(risk).run()
    assert risk.of(np.array([best, worst])) == pytest.approx(risks[[0, -1]], rel=1e-12, abs=0)
    assert classes == len(listed.risks) == 1 + np.sum(np.diff(risks) > 1e-13 * risks[1:])
    assert (np.sort(listed.orders, axis=1) == np.arange(code.width)).all()
    each_order = np.repeat(
        plain_risks(erasures, unavailability, listed.orders), np.rint(listed.shares * len(risks)).astype(int)
    )
    np.testing.assert_allclose(each_order, risks, rtol=1e-12)


@pytest.mark.parametrize(
    ("name", "unavailability", "classes"),
    [
        ("(4,4)-RAID 10", bimodal(8, 4), 3),
        ("(5,3)-FLAT", bimodal(8, 4), 7),
        ("(4,4)-RAID 10", uniform(8), 105),
        ("(5,3)-FLAT", uniform(8), 840),
        ("(6,2)-FLAT", uniform(8), 280),
        ("(10,2)-FLAT", uniform(12), 5775),  # 12! / (4!^3 3!)
    ],
)
def test_isomorphic_classes_of_section_7_2(name, unavailability, classes):
    assert ExactSearch(Risk(codes.named(name).minimal_erasures(), unavailability)).run().classes == classes


def test_small_blocks_change_nothing_but_what_can_be_counted(monkeypatch):
    risk = Risk(codes.named("(5,3)-FLAT").minimal_erasures(), uniform(8))
    whole = ExactSearch(risk).run()
    monkeypatch.setattr(exact, "_BLOCK_ENTRIES", 50)
    for limit, classes in ((840, 840), (839, None)):
        monkeypatch.setattr(exact, "MAX_COUNTED_CLASSES", limit)
        found = ExactSearch(risk).run()
        assert found.classes == classes
        assert risk.of(found.best[None]) == pytest.approx(risk.of(whole.best[None]), rel=1e-13, abs=0)


@pytest.mark.parametrize(
    ("name", "unavailability"),
    [("(9,3)-FLAT", uniform(12)), ("(10,2)-FLAT", uniform(12)), ("(17,3)-FLAT", bimodal(20, 10))],
)
def test_annealing_reaches_the_exact_optimum(name, unavailability):
    risk = Risk(codes.named(name).minimal_erasures(), unavailability)
    found, rng = ExactSearch(risk).run(), np.random.default_rng(1)
    annealed = risk.of(np.array([anneal(risk, rng), anneal(risk, rng, worst=True)]))
    assert annealed == pytest.approx(risk.of(np.array([found.best, found.worst])), rel=1e-12, abs=0)
