from collections import defaultdict

import numpy as np
import pytest

from relsim import InputError, codes
from relsim.codes.rule import critical_share, loss_chance
from tests.codes.reference import subsets

CASES = [
    (codes.reed_solomon(4, 2), 3),
    (codes.lrc(4, 2, 2), 1),
    (codes.lrc(4, 2, 2), 2),
    (codes.lrc(4, 2, 2), 4),
    (codes.lrc(4, 2, 2), 8),
    (codes.lrc(4, 2, 2).with_loss_test("ftm"), 4),
    (codes.lrc(6, 3, 1), 5),
    (codes.lrc(3, 3, 3), 3),
    (codes.named("(5,3)-FLAT"), 2),
    (codes.named("(4,4)-RAID 10"), 4),
    (codes.weaver(8, 2), 1),
    (codes.weaver(9, 2), 3),
    (codes.spc(4, 3), 2),
    (codes.rdp(6), 2),
]


@pytest.mark.parametrize(("code", "per_rack"), CASES, ids=repr)
def test_each_state_is_the_mean_of_the_patterns_that_reach_it(code, per_rack):
    table, rule, seen = code.pattern_table(per_rack), code.rule, defaultdict(list)
    for positions in subsets(range(code.width)):
        state, count, lost = 0, len(positions), np.array([*positions, 0])
        for rack in range(code.width // per_rack):
            state = table.step[state, sum(position // per_rack == rack for position in positions)]
        assert table.count[state] == count
        fatal = loss_chance(rule, lost, count)
        survivors = [] if fatal == 1 else set(range(code.width)) - set(positions)
        seen[state].append((fatal, (1 - fatal) * sum(critical_share(rule, lost, count, one) for one in survivors)))
    assert sorted(seen) == list(range(len(table.count)))
    for state, patterns in seen.items():
        assert (table.fatal[state], table.critical[state]) == pytest.approx(tuple(np.mean(patterns, axis=0)))


def test_too_many_shapes_are_refused():
    with pytest.raises(InputError, match="one chunk in each rack"):
        codes.lrc(340, 20, 40).pattern_table(20)
