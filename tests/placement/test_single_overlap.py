import re
from collections import Counter
from itertools import combinations
from math import comb

import pytest

from relsim import InputError
from relsim.codes import replication
from relsim.placement import Grid, Storage, sodp


def build(width, pool, method=None):
    """The stripesets, checked to be even and to share no pair of disks."""
    stripesets = sodp(Grid(pool), replication(width), Storage(1.0), method=method).stripesets.tolist()
    pairs = {pair for disks in stripesets for pair in combinations(sorted(set(disks)), 2)}
    assert len(pairs) == len(stripesets) * comb(width, 2)
    loads = Counter(disk for disks in stripesets for disk in disks)
    assert sorted(loads) == list(range(pool))
    assert len(set(loads.values())) == 1
    return stripesets


@pytest.mark.parametrize("order", [2, 3, 4, 5, 7, 8, 9, 11, 16, 27])
def test_planes_use_every_pair_of_disks_exactly_once(order):
    for width, pool in ((order, order**2), (order + 1, order**2 + order + 1)):
        assert len(build(width, pool, "optimal")) * comb(width, 2) == comb(pool, 2)


@pytest.mark.parametrize(
    ("width", "pool", "stripesets"),
    [(6, 50, 50), (6, 100, 200), (6, 150, 450), (6, 200, 800), (10, 123, 123), (10, 164, 164), (10, 110, 110)],
)
def test_greedy_counts(width, pool, stripesets):
    assert len(build(width, pool, "greedy")) == stripesets


@pytest.mark.parametrize(
    ("width", "pools"), [(2, range(3, 12)), (3, range(7, 40)), (4, range(13, 50)), (6, range(35, 70))]
)
def test_the_default_is_never_worse_than_greedy(width, pools):
    for pool in pools:
        assert len(build(width, pool)) >= len(build(width, pool, "greedy"))


def test_the_default_uses_a_transversal_design_where_that_is_larger():
    assert len(build(10, 110)) == 11**2


@pytest.mark.parametrize(
    ("width", "pool", "method", "message"),
    [
        (10, 82, None, "at least 91 disks;"),
        (10, 9, "greedy", "at least 91 disks;"),
        (7, 40, None, "at least 43 disks, and the smallest that relsim can build is 48"),
        (10, 110, "optimal", "a pool of 91 disks"),
        (5, 30, "optimal", "21 or 25"),
        (15, 225, "optimal", "neither 15 nor 14"),
        (10, 5000, None, "at most 4,096"),
        (1, 10, None, "2 to 32"),
    ],
)
def test_refusals(width, pool, method, message):
    with pytest.raises(InputError, match=message):
        build(width, pool, method)


@pytest.mark.parametrize(("width", "pool"), [(5, 22), (6, 33), (7, 43), (10, 100), (12, 140)])
def test_the_pools_that_a_refusal_offers_work(width, pool):
    with pytest.raises(InputError) as refusal:
        build(width, pool)
    offered = re.findall(r"\d+", str(refusal.value).partition("smallest")[2])
    assert len(offered) >= 2
    for size in offered:
        assert build(width, int(size))
