import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from relsim import InputError, codes
from relsim.codes import power
from tests.codes.reference import flat_codes, flat_generator, rank, subsets


@settings(max_examples=60, derandomize=True, deadline=None, database=None)
@given(flat_codes(), st.sets(st.integers(0, 8), max_size=5), st.sets(st.integers(0, 4)))
def test_reads_against_the_brute_force_of_algorithm_7(sizes, active, request):
    code, generator = codes.xor(*sizes), flat_generator(*sizes)
    active, request = [at for at in active if at < code.width], [at for at in request if at < code.data]

    def serves(awake, wanted):
        return rank(generator[[*awake, *wanted]]) == rank(generator[list(awake)])

    readable = {at for at in range(code.data) if serves(active, [at])}
    equations = power.recovery_equations(code, active)
    assert power.reconstructability(code, active) == len(readable)
    assert set(equations) == readable - set(active)

    plan = power.plan_read(code, request, active)
    asleep = set(range(code.width)) - set(active)
    assert len(plan.activate) == len(next(more for more in subsets(asleep) if serves([*active, *more], request)))
    assert set(plan.equations) == set(request)
    for found, awake in ((equations, active), (plan.equations, [*active, *plan.activate])):
        for position, sources in found.items():
            assert set(sources) <= set(awake)
            assert np.array_equal(generator[list(sources)].sum(axis=0) % 2, generator[position])


def test_an_mds_code_solves_all_or_nothing():
    code = codes.reed_solomon(4, 3)
    assert power.reconstructability(code, [0, 4, 5]) == 1
    assert power.recovery_equations(code, [0, 1, 4, 5]) == {2: (0, 1, 4, 5), 3: (0, 1, 4, 5)}
    assert power.fewest_activations(code, [1, 2, 3], [0, 4, 5]) == (1,)


def test_an_lrc_solves_within_a_group():
    assert power.recovery_equations(codes.lrc(4, 2, 2), [4, 6, 0]) == {5: (4, 6)}


@pytest.mark.parametrize(
    ("code", "cause"),
    [(codes.rdp(6), "one symbol to a disk"), (codes.xor(generator=[[1, 1, 1, 1], [0, 0, 1, 1]]), "systematic")],
)
def test_codes_without_data_disks_are_refused(code, cause):
    with pytest.raises(InputError, match=cause):
        power.reconstructability(code, [0])
