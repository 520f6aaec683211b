import math
import pickle

import numpy as np
import pytest

from relsim.errors import InputError
from relsim.model import Topology, Trace

TOPOLOGY = Topology(racks=2, nodes_per_rack=2, disks_per_node=3)
HEADER = "time,component,event,duration\n"
LANL = """System,nodenumz,Prob Started,Prob Fixed,Hardware,Software,Network
7,1,3/2/2001 6:00,3/2/2001 7:30,,,Switch
7,0,3/1/2001 0:00,3/1/2001 2:00,Disk Drive,,
7,0,3/1/2001 0:00,3/1/2001 2:00,Disk Drive,,
7,2,3/3/2001 0:00,3/3/2001 0:00,Diskless boot,,SAN
7,3,3/4/2001 0:00,3/4/2001 4:00,,"IO, san",
7,,3/5/2001 0:00,3/5/2001 1:00,CPU,,
7,1,3/6/2001 0:00,3/5/2001 0:00,CPU,,
9,64,1/30/2001 0:00,1/30/2001 1:00,SCSI Card,,
"""


@pytest.fixture
def read(tmp_path):
    def read_text(text, **keys):
        (tmp_path / "trace.csv").write_text(text)
        return Trace(file=tmp_path / "trace.csv", **keys).events(TOPOLOGY)

    return read_text


def listed(events):
    return np.column_stack([events.time, events.level, events.index, events.is_crash, events.duration]).tolist()


@pytest.mark.parametrize(
    "text",
    [
        HEADER + "1 day,rack 1,outage,1h 30min\n0,disk 11,crash,\n24 h,node 3,crash\n",
        "Event;Component;Time;Duration\nOutage;Rack 1;24 h;1,5 h\nCRASH;disk11;0 h;\ncrash;node_3;1440 min;\n",
        "time (days),component,event,duration_min\n1,rack 1,outage,90\n0,disk 11,crash,\n1,node 3,crash,\n",
        HEADER + "1/3/2024 6:00,rack 1,outage,1.5 h\n29/2/2024 6:00,disk 11,crash,\n1/3/2024 6:00,node 3,crash,\n",
    ],
)
def test_events_are_sorted_and_ties_keep_their_order(read, text):
    events = read(text)
    assert listed(events) == [[0, 0, 11, 1, 0], [24, 2, 1, 0, 1.5], [24, 1, 3, 1, 0]]
    assert (events.crashes, events.outages, events.period, events.warnings) == (2, 1, 25.5, ())


@pytest.mark.parametrize(
    ("rows", "keys", "period"),
    [
        ("5 h,disk 0,crash\n9 h,disk 1,crash\n", {}, 9),
        ("0 h,disk 0,crash\n9 h,disk 1,crash\n", {}, 18),  # else disks 0 and 1 would always crash together
        ("5 h,disk 0,crash\n2 days,,end\n", {}, 48),
        ("5 h,disk 0,crash\n2 days,,end\n", {"period": "1 year"}, 8760),
        ("5 h,disk 0,crash\n", {"repeat": False}, math.inf),
        ("", {}, math.inf),
    ],
)
def test_the_period(read, rows, keys, period):
    assert read(HEADER + rows, **keys).period == period


def test_an_exported_log_keeps_its_draws_and_plays_once(read):
    header = "time,component,event,duration,cause,delay,repair,replacement,chance\n"
    events = read(header + "0.1234567890123456 h,disk 0,crash,,disk,1e-05 h,7 h,,\n8 h,disk 0,rebuilt,,,,,,\n")
    assert (events.time[0], events.delay[0], events.repair[0]) == (0.1234567890123456, 1e-5, 7)
    assert math.isnan(events.replacement[0])
    assert (len(events.time), events.period) == (1, math.inf)
    assert "1 row: an outcome" in events.warnings[0]


def test_what_is_not_used_is_reported(read):
    events = read(HEADER + "5 h,disk 0,crash,2 h\n" * 2)
    assert events.crashes == 1
    assert "1 row: a duplicate" in events.warnings[0]
    assert "duration is not used" in events.warnings[1]


@pytest.mark.parametrize(
    ("rows", "keys", "message"),
    [
        ("5,disk 0,crash", {}, "line 2: time.*no unit"),
        ("-5 h,disk 0,crash", {}, "line 2: time.*zero or more"),
        ("5 m,disk 0,crash", {}, "line 2: time"),
        (",disk 0,crash", {}, "line 2: the time is missing"),
        ("5 h,disk 12,crash", {}, "line 2: disk 12 is beyond"),
        ("5 h,shelf 1,crash", {}, "not a component"),
        ("5 h,disk 1,crahs", {}, 'Did you mean "crash"'),
        ("5 h,disk 1,outage", {}, "no duration"),
        ("0 h,disk 1,crash", {}, "cannot repeat"),
        ("5 h,disk 1,crash\n4 h,,end", {}, "line 2: this event comes after"),
        ("1/2/2024,disk 1,crash", {}, 'dates = "day-first"'),
        ('"1,500 h",disk 1,crash', {}, 'decimal = "point"'),
        ("5 h,disk 1,crash", {"period": 4}, "past the period"),
        ("5 h,disk 1,crash", {"period": 9, "repeat": False}, "no period"),
        ("5 h,disk 1,crash", {"system": 1}, "only a LANL file"),
        ("5 h,disk 1,crash", {"format": "lanl"}, "no column is named System"),
    ],
)
def test_bad_events(read, rows, keys, message):
    with pytest.raises(InputError, match=message):
        read(HEADER + rows, **keys)


def test_lanl_rows(read):
    events = read(LANL, format="lanl", system=7)
    assert listed(events) == [[0, 1, 0, 1, 0], [30, 1, 1, 0, 1.5], [48, 1, 2, 0, 0], [72, 1, 3, 1, 0]]
    assert events.period == 76
    for reason, warning in zip(
        ("a duplicate", "no node number", "an end before a start"), events.warnings, strict=True
    ):
        assert f"1 row: {reason}" in warning


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"format": "lanl"}, "one of 7, 9"),
        ({"format": "lanl", "system": 8}, "no row of system 8"),
        ({"format": "lanl", "system": 9}, "line 9: node 64 is beyond"),
        ({}, 'format = "lanl"'),
    ],
)
def test_bad_lanl(read, keys, message):
    with pytest.raises(InputError, match=message):
        read(LANL, **keys)


def test_the_events_travel_with_the_table(tmp_path):
    (path := tmp_path / "trace.csv").write_text(HEADER + "5 h,disk 1,crash\n")
    trace = Trace(file=path)
    before = listed(trace.events(TOPOLOGY))
    path.unlink()
    assert listed(pickle.loads(pickle.dumps(trace)).events(TOPOLOGY)) == before
