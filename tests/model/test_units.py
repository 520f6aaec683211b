from datetime import timedelta

import numpy as np
import pytest

from relsim.errors import InputError
from relsim.model.units import marked, parse_bandwidth, parse_count, parse_duration, parse_share, parse_size


@pytest.mark.parametrize(
    ("parse", "given", "expected"),
    [
        (parse_duration, "15 min", 0.25),
        (parse_duration, "6.5 days", 156),
        (parse_duration, "125 months", 91250),
        (parse_duration, "10 Years", 87600),
        (parse_duration, "1h 30min", 1.5),
        (parse_duration, "1h30min", 1.5),
        (parse_duration, " 1.2e6\N{NO-BREAK SPACE}h ", 1.2e6),
        (parse_duration, "1_000 h", 1000),
        (parse_duration, "90 s", 0.025),
        (parse_duration, timedelta(days=2), 48),
        (parse_duration, np.float64(12), 12),
        (parse_size, "512 B", 512),
        (parse_size, "300 GB", 3e11),
        (parse_size, "256 MiB", 2**28),
        (parse_size, "0.5 PiB", 2**49),
        (parse_size, "1EB", 1e18),
        (parse_size, "4 kilobytes", 4000),
        (parse_bandwidth, "1 Gb/s", 1.25e8),
        (parse_bandwidth, "1 Gbps", 1.25e8),
        (parse_bandwidth, "10 gbit/s", 1.25e9),
        (parse_bandwidth, "8 kb/s", 1000),
        (parse_bandwidth, "50 MB/s", 5e7),
        (parse_bandwidth, "50 MBps", 5e7),
        (parse_bandwidth, "125 MiB/s", 125 * 2**20),
        (parse_share, "1.4%", 0.014),
        (parse_share, "1.4 %", 0.014),
        (parse_share, marked(0.014), 0.014),
        (parse_count, np.int64(3), 3),
        (parse_count, marked(1e3), 1000),
    ],
)
def test_values(parse, given, expected):
    assert parse(given) == pytest.approx(expected, rel=1e-14)


@pytest.mark.parametrize(
    ("parse", "given", "cause"),
    [
        (parse_duration, marked(10), "no unit"),
        (parse_duration, "10", "no unit"),
        (parse_duration, "1h 30", "not a duration"),
        (parse_duration, "100 000 h", "not a duration"),
        (parse_duration, "5 m", '"min" or "months"'),
        (parse_duration, "1,5 h", "comma"),
        (parse_duration, "10 yeras", 'Did you mean "years"'),
        (parse_duration, "10 GB", "not a unit of time"),
        (parse_duration, "-3 years", "negative"),
        (parse_duration, "0 h", "zero"),
        (parse_duration, "nan h", "finite"),
        (parse_duration, "1e999 h", "finite"),
        (parse_duration, float("nan"), "finite"),
        (parse_duration, True, "true is not"),
        (parse_size, marked(1e12), "no unit"),
        (parse_size, "4 tb", "ambiguous"),
        (parse_size, "4 Tb", "bits"),
        (parse_size, "4 T", "not a unit of size"),
        (parse_bandwidth, "1 gb/s", '"GB/s" for bytes or "Gb/s" for bits'),
        (parse_bandwidth, "1 gbps", "Gb/s"),
        (parse_bandwidth, "50 MB", "not a unit of bandwidth"),
        (parse_share, marked(1.4), '"1.4%"'),
        (parse_share, "140%", "at most 100%"),
        (parse_share, "0%", "zero"),
        (parse_count, True, "true is not"),
        (parse_count, 2.5, "whole number"),
        (parse_count, 0, "zero"),
        (parse_count, 10**400, "finite"),
        (parse_count, "6", "without quotes"),
    ],
)
def test_refusals(parse, given, cause):
    with pytest.raises(InputError, match=cause):
        parse(given)
