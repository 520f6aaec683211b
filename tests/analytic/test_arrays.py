import math
from fractions import Fraction

import pytest
import sympy

from relsim import InputError
from relsim.analytic import array_chain, bit_error_probability, latent_error_chain, scrubbed_probability

lam, mu, k = sympy.symbols("lambda mu k", positive=True)


@pytest.mark.parametrize("parity", [1, 2, 3, 4])
@pytest.mark.parametrize(
    ("options", "gain"),
    [
        ({}, math.factorial),
        ({"rebuild": "serial"}, lambda parity: 1),
        ({"rebuild": "hafner-rao-concurrent"}, lambda parity: 1),
        ({"crews": 2}, lambda parity: 2 ** (parity - 1)),
    ],
)
def test_leading_term_of_each_repair(parity, options, gain):
    expected = gain(parity) * mu**parity / (sympy.prod(k + i for i in range(parity + 1)) * lam ** (parity + 1))
    assert array_chain(k, parity, lam, mu, **options).leading_term() == expected


def test_hafner_and_rao_repair_every_disk_at_once():
    chain = array_chain(5, 3, lam, mu, rebuild="hafner-rao-concurrent")
    assert {pair: rate for pair, rate in chain.rates.items() if rate.has(mu)} == {(1, 0): mu, (2, 0): mu, (3, 0): mu}
    assert array_chain(5, 3, lam, mu, rebuild="hafner-rao-serial").rates == array_chain(5, 3, lam, mu, crews=1).rates


def test_lazy_repair_gives_up_a_power_of_the_repair_rate():
    # A cycle lasts 1/(4 lambda) + 1/(3 lambda), and ends in loss with the chance 2 lambda / (2 mu).
    assert array_chain(2, 2, lam, mu, threshold=2).leading_term() == sympy.Rational(7, 12) * mu / lam**2


def test_two_mirrors_as_an_irregular_code_are_two_independent_arrays():
    both = array_chain(2, 2, 0.01, 0.1, ftv=[0, Fraction(1, 3), 1]).unreliability(50)
    assert 1 - both == pytest.approx((1 - array_chain(1, 1, 0.01, 0.1).unreliability(50)) ** 2, rel=1e-12)


def test_a_fatal_step_is_conditional_on_surviving_so_far():
    """Without repair, the chance of loss is the binomial mean of the fault tolerance vector."""
    ftv, failed = [0, 1 / 28, 2 / 7, 1, 1, 1, 1, 1], -math.expm1(-0.3)
    expected = sum(math.comb(8, i) * failed**i * (1 - failed) ** (8 - i) * ftv[i - 1] for i in range(1, 9))
    assert array_chain(5, 3, 1.0, 0, ftv=ftv).unreliability(0.3) == pytest.approx(expected, rel=1e-12)


def test_figure_4_5_gives_the_mttdl_of_section_6_2_1():
    assert latent_error_chain(8, 1 / 461_386, 1 / 12, 1 / 9259, 1 / 168).mttdl() == pytest.approx(5.201e5, rel=0.002)


def test_sector_probabilities_of_the_thesis():
    assert bit_error_probability(1e-14) == pytest.approx(4.096e-11, rel=1e-9, abs=0)
    assert scrubbed_probability(4.096e-11, 0.0045, 168) == pytest.approx(1.22198e-11, rel=1e-5, abs=0)
    assert scrubbed_probability(0.5, 1e-12, 2, write_share=0.1) == pytest.approx(5e-14, rel=1e-9, abs=0)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"rebuild": "serail"}, 'Did you mean "serial"'),
        ({"rebuild": "serial", "crews": 2}, "one crew"),
        ({"crews": 0}, "crews"),
        ({"ftv": [0.5, 0.2, 1]}, "must not fall"),
        ({"ftv": [0]}, "too few"),
        ({"sector_loss": 1.5}, "above 1"),
        ({"threshold": 3}, "at most 2"),
    ],
)
def test_bad_arrays_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        array_chain(6, 2, 1e-5, 0.1, **options)
