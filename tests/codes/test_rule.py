"""The three loss tests, against one another and against the definitions."""

import inspect
import types

import numpy as np
import pytest

from relsim import codes
from relsim.codes import rule as rule_module
from relsim.codes.rule import critical_share, loss_chance
from tests.codes.reference import rank, subsets

CODES = [
    codes.reed_solomon(3, 2),
    codes.replication(1),
    codes.lrc(4, 2, 2),
    codes.lrc(4, 2, 0),
    codes.named("(5,3)-FLAT"),
    codes.named("(4,4)-RAID 10"),
    codes.evenodd(5),
    codes.spc(4, 3),
    codes.weaver(7, 2),
    codes.weaver(8, 3),
]


def answers(code, positions, loss_chance=loss_chance, critical_share=critical_share):
    """The chance of loss, and each survivor's critical share."""
    rule, lost = code.rule, np.array([*reversed(positions), 0], dtype=np.int64)
    chance = loss_chance(rule, lost, len(positions))
    survivors = [] if chance == 1 else [other for other in range(code.width) if other not in positions]
    return chance, [critical_share(rule, lost, len(positions), other) for other in survivors]


def fatal_rows(code, lost, position):
    if code.rows == 1:
        return code.is_lost([*lost, position])
    checks = [[column >> bit & 1 for bit in range(max(code.columns).bit_length())] for column in code.columns]
    erased = [checks[disk * code.rows + row] for disk in lost for row in range(code.rows)]
    return sum(rank([*erased, checks[position * code.rows + row]]) == len(erased) for row in range(code.rows))


@pytest.mark.parametrize("code", CODES, ids=repr)
def test_rank_and_minimal_erasures_are_exact(code):
    by_erasures = code.with_loss_test("minimal_erasures")
    for lost in subsets(range(code.width)):
        survivors = [] if code.is_lost(lost) else [other for other in range(code.width) if other not in lost]
        expected = code.is_lost(lost), [fatal_rows(code, lost, other) / code.rows for other in survivors]
        assert answers(code, lost) == answers(by_erasures, lost) == expected


@pytest.mark.parametrize("code", CODES, ids=repr)
def test_the_matrix_test_is_the_mean_of_the_exact_one(code):
    matrix = code.ftm(code.parity + 1, 1)
    for count in range(code.parity + 2):
        exact = [answers(code, lost) for lost in subsets(range(code.width)) if len(lost) == count]
        chance, shares = answers(code.with_loss_test("ftm"), range(count))
        assert chance == pytest.approx(np.mean([one for one, _ in exact])) == matrix[count][0]
        if shares:
            assert shares == pytest.approx([np.mean([share for _, some in exact for share in some])] * len(shares))
            assert chance + (1 - chance) * shares[0] == pytest.approx(matrix[count][1])


def test_rank_test_across_several_words():
    code, rng = codes.weaver(130, 2), np.random.default_rng(1)
    outcomes = set()
    for _ in range(100):
        lost = ((rng.permutation(12)[:4] + rng.choice([56, 118, 124])) % 130).tolist()
        outcomes.add(code.is_lost(lost))
        assert loss_chance(code.rule, np.array(lost), 4) == code.is_lost(lost)
    assert outcomes == {True, False}


def test_the_rule_compiles_without_a_runtime_and_agrees():
    import numba

    scope = dict(vars(rule_module))
    for name, function in inspect.getmembers(rule_module, inspect.isfunction):
        if function.__module__ == rule_module.__name__:
            scope[name] = numba.njit(types.FunctionType(function.__code__, scope), _nrt=False, boundscheck=True)
    for code in CODES[2::3]:
        for tested in map(code.with_loss_test, ("rank", "minimal_erasures", "ftm")):
            for lost in subsets(range(code.width)):
                assert answers(tested, lost, scope["loss_chance"], scope["critical_share"]) == answers(tested, lost)
