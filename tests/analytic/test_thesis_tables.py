"""The analytic columns of the tables in Greenan's thesis (2009). It prints three digits."""

import math

import pytest

import relsim
from tests.analytic.systems import WEIBULL_REPAIR, array, xor_array

SCRUBBED, BIT_ERRORS = 1.22198e-11, 4.096e-11


def printed(value):
    """Any number that gives this one when it is rounded or cut off."""
    last_digit = 10 ** (math.floor(math.log10(value)) - 2)
    return pytest.approx(value + last_digit / 4, abs=0.75 * last_digit)


@pytest.mark.parametrize(
    ("data", "parity", "pdl"),
    # The thesis has 6.49e-15 for 16+4, which is cancellation in floats, and 2.17e-8 for 6+2.
    [(16, 4, 6.7286e-15), (17, 3, 6.46e-11), (5, 3, 9.35e-13), (6, 2, 2.157e-8), (7, 1, 2.76e-4)],
)
def test_table_6_6(data, parity, pdl):
    assert relsim.solve(array(data, parity)).pdl.value == printed(pdl)


@pytest.mark.parametrize(
    ("data", "parity", "per_sector", "halved", "whole"),
    [
        (16, 4, SCRUBBED, 9.23e-13, 7.00e-12),  # `whole` with scrubbing is Table 6.7
        (17, 3, SCRUBBED, 1.31e-8, 5.03e-8),
        (5, 3, SCRUBBED, 1.92e-10, 7.59e-10),
        (6, 2, SCRUBBED, 5.88e-6, 1.16e-5),
        (7, 1, SCRUBBED, 7.18e-2, 7.18e-2),
        (16, 4, BIT_ERRORS, 3.00e-12, 2.06e-11),
        (17, 3, BIT_ERRORS, 4.22e-8, 1.47e-7),
        (5, 3, BIT_ERRORS, 6.32e-10, 2.43e-9),
        (6, 2, BIT_ERRORS, 1.91e-5, 3.71e-5),
        (7, 1, BIT_ERRORS, 2.09e-1, 2.09e-1),
    ],
)
def test_tables_6_7_and_6_11(data, parity, per_sector, halved, whole):
    def pdl(region):
        sectors = {"kind": "probability", "per_sector": per_sector, "critical_region": region}
        return relsim.solve(array(data, parity, changes={"sectors": sectors}), "markov").pdl.value

    assert pdl("halved") == printed(halved)
    assert pdl("whole") == printed(whole)


@pytest.mark.parametrize(
    ("data", "bitmaps", "pdl"),
    [
        (4, [7, 11, 13, 14], 1.87e-13),
        (15, [255, 3855, 13107, 23756, 25941], 1.23e-8),
        (16, [511, 7711, 26215, 43691], 4.94e-5),
        (5, [7, 11, 29], 9.88e-6),
        (6, [15, 51], 6.91e-5),
    ],
)
def test_table_6_12(data, bitmaps, pdl):
    assert relsim.solve(xor_array(data, bitmaps), "markov").pdl.value == printed(pdl)


@pytest.mark.parametrize(
    ("data", "bitmaps", "at_100k", "at_500k"),
    [
        (6, [15, 51], 3.99e7, 9.66e8),
        (5, [7, 11, 29], 2.88e8, 6.89e9),
        (4, [1, 2, 4, 8], 6.59e7, 1.83e9),
        (7, [2**7 - 1], 1.01e7, 2.55e8),
        (10, [127, 911], 1.54e7, 3.89e8),
        (9, [31, 227, 365], 5.28e7, 1.40e9),
        (11, [2**11 - 1], 4.06e6, 1.03e8),
        (17, [1023, 31775, 105699], 1.44e7, 3.55e8),
        (16, [511, 7711, 26215, 43691], 5.42e7, 1.32e9),
        (19, [2**19 - 1], 1.55e6, 3.60e7),
    ],
)
def test_table_7_2(data, bitmaps, at_100k, at_500k):
    """Each printed value is the mean of 1,000 simulated losses, so its standard error is 3.2%."""
    for scale, mttdl in ((100_000, at_100k), (500_000, at_500k)):
        changes = {"disk.lifetime": relsim.Weibull(shape=1.12, scale=scale), "repair.time": WEIBULL_REPAIR}
        solution = relsim.solve(xor_array(data, bitmaps, changes=changes))
        assert solution.mttdl_hours.value == pytest.approx(mttdl, rel=3 * 0.032)
