"""Equation numbers are those of Iliadis and Venkatesan (2017)."""

import math
from fractions import Fraction

import pytest
import sympy
from sympy import binomial, factorial, prod

from relsim import InputError
from relsim.analytic import DirectPath, best_placement, codeword_lengths

n, k, data = sympy.symbols("n k l", positive=True, integer=True)
lam, b, c = sympy.symbols("lambda b c", positive=True)
YEAR = 8760


def assert_same(ours, theirs):
    assert sympy.cancel(sympy.combsimp(sympy.expand_func(ours / theirs))) == 1


@pytest.mark.parametrize("parity", [1, 2, 3, 5])
@pytest.mark.parametrize("pool", [k, n], ids=["49 to 52", "59 to 62"])
def test_the_general_form_reduces_to_symmetric_and_declustered(parity, pool):
    m, levels = data + parity, range(1, parity + 1)
    shares = [(m - e) / (pool - e) for e in levels]
    general = DirectPath(
        n, data, lam, [pool - e for e in levels], [(pool - e) * b / (data + 1) / c for e in levels], shares, c
    )
    named = (
        DirectPath.symmetric(n, data, parity, lam, b / c, c, pool=k)
        if pool == k
        else DirectPath.declustered(n, data, parity, lam, b / c, c)
    )
    load = ((data + 1) * lam * c / b) ** parity
    mttdl = factorial(parity) / (n * lam * load) * prod(((pool - e) / (m - e)) ** (parity - e) for e in levels)
    eafdl = lam * load * m / factorial(parity + 1) * prod(((m - e) / (pool - e)) ** (parity + 1 - e) for e in levels)
    lost = (
        data
        * factorial(m - 1)
        * factorial(pool - parity - 1)
        / ((parity + 1) * factorial(pool - 1) * factorial(data - 1))
    )
    for path in (general, named):
        assert_same(path.mttdl, mttdl)
        assert_same(path.eafdl, YEAR * eafdl)
        assert_same(path.bytes_per_loss, data / (parity + 1) * prod(shares) * c)
        assert_same(path.bytes_per_loss, lost * c)


@pytest.mark.parametrize("parity", [1, 2, 3, 5])
def test_the_general_form_reduces_to_clustered(parity):
    m = data + parity
    general = DirectPath(n, data, lam, [m - e for e in range(1, parity + 1)], [b / c] * parity, [1] * parity, c)
    for path in (general, DirectPath.clustered(n, data, parity, lam, b / c, c)):
        assert_same(path.mttdl, (b / (lam * c)) ** parity / (n * lam * binomial(m - 1, parity)))  # 56
        assert_same(path.eafdl, YEAR * lam * (lam * c / b) ** parity * binomial(m, parity + 1))  # 57
        assert_same(path.bytes_per_loss, data * c / (parity + 1))  # 58


def test_the_general_form_is_the_integral_over_the_unfinished_shares():
    """Equations 37 and 42 from 31 and 23, for a placement that is all symbols."""
    exposed, rates, shares, left = (sympy.symbols(f"{name}1:4", positive=True) for name in ("n", "r", "V", "a"))
    amounts = [prod(shares[j] * left[j] for j in range(e)) for e in range(4)]
    chance = prod(exposed[e] * lam * amounts[e] / rates[e] for e in range(3))
    path, limits = DirectPath(n, data, lam, exposed, rates, shares, c), [(a, 0, 1) for a in left]
    assert_same(path.loss_probability, sympy.integrate(chance, *limits))
    assert_same(path.bytes_per_failure, sympy.integrate(chance * data * c * amounts[3], *limits))


@pytest.mark.parametrize("metric", ["loss_probability", "bytes_per_failure", "bytes_per_loss", "mttdl", "eafdl"])
def test_numbers_match_formulas(metric):
    formula = getattr(DirectPath.symmetric(120, 10, 4, lam, b, c, pool=30), metric)
    number = getattr(DirectPath.symmetric(120, 10, 4, 1e-5, 0.01, 4e12, pool=30), metric)
    assert not formula.atoms(sympy.Float)
    assert number == pytest.approx(float(formula.subs({lam: 1e-5, b: 0.01, c: 4e12})), rel=1e-12, abs=0)


def test_thousands_of_disks_do_not_overflow():
    path = DirectPath.declustered(4000, 1200, 400, 1e-3, 1)
    logs = [(400 - e) * math.log10((4000 - e) / (1600 - e)) for e in range(1, 401)]
    expected = math.fsum(logs) + math.log10(math.factorial(400)) - 400 * math.log10(1.201) - math.log10(4)
    assert path.log10("mttdl") == pytest.approx(expected, rel=1e-12)
    with pytest.raises(InputError, match="log10"):
        _ = path.eafdl


@pytest.mark.parametrize("parity", [1, 2, 3, 4])
@pytest.mark.parametrize("spare", [1, 2, 30])
def test_best_placement_follows_remarks_6_8_and_9(parity, spare):
    disks = 5 + parity + spare
    clustered_wins = parity == 1 or (parity == 2 and spare == 1)
    assert best_placement(disks, 5, parity) == ("clustered" if clustered_wins else "declustered")
    assert (
        best_placement(disks, 5, parity, "eafdl") == best_placement(disks, 5, parity, "bytes_per_loss") == "declustered"
    )


def test_optimal_codeword_length():
    def mttdl(width):
        return DirectPath.declustered(48, width // 2, width // 2, lam, 1).mttdl.subs(lam, sympy.Rational(1, 1000))

    assert codeword_lengths(48, Fraction(1, 2), 1e-3, 1).best_width == max(range(2, 49, 2), key=mttdl)
    assert codeword_lengths(20, 1 / 2, 1e-3, 1).best_ratio == 1
    for metric in ("mttdl", "eafdl"):
        assert codeword_lengths(2000, 3 / 4, 1e-3, 1, metric).best_ratio == pytest.approx(0.6, abs=0.03)


@pytest.mark.parametrize(
    ("act", "message"),
    [
        (lambda: DirectPath.symmetric(40, 6, 2, 1e-5, 0.01, pool=7), "pool"),
        (lambda: DirectPath.clustered(4, 6, 2, 1e-5, 0.01), "disks"),
        (lambda: DirectPath.clustered(8, 6, 2, 0, 0.01), "failure_rate"),
        (lambda: DirectPath(8, 6, 1e-5, [7, 6], [1], [1, 1]), "one entry for each parity"),
        (lambda: DirectPath(8, 6, 1e-5, [7], [1], [2]), "above 1"),
        (lambda: codeword_lengths(10, 0.67, 1e-3, 1), "no code on 10 disks"),
        (lambda: codeword_lengths(10**6, 0.5, 1e-3, 1), "limit"),
    ],
)
def test_bad_input_is_refused(act, message):
    with pytest.raises(InputError, match=message):
        act()
