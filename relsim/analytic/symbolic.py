"""Formulas for a chain: its Kolmogorov equations, its exact mean time to loss, and that formula's leading term."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any

import sympy

from relsim.errors import InputError

MAX_STATES = 60
MAX_TERM_PRODUCTS = 200_000

Rates = Mapping[tuple[Hashable, Hashable], Any]


def exact(rate: Any) -> sympy.Expr:
    """The rate with each float replaced by the decimal fraction that it prints as."""
    rate = sympy.sympify(rate, strict=True)
    return rate.xreplace({number: sympy.Rational(repr(float(number))) for number in rate.atoms(sympy.Float)})


def kolmogorov_equations(states: Sequence[Hashable], rates: Rates) -> list[sympy.Eq]:
    time = sympy.Symbol("t")
    chance = {state: sympy.Function(f"p_{state}")(time) for state in states}
    inflow: dict[Hashable, list] = {state: [] for state in states}
    outflow: dict[Hashable, list] = {state: [] for state in states}
    for (source, target), rate in rates.items():
        inflow[target].append(rate * chance[source])
        outflow[source].append(rate)
    leaving = {state: min(total := sympy.Add(*outflow[state]), total.expand(), key=sympy.count_ops) for state in states}
    return [
        sympy.Eq(chance[state].diff(time), sympy.Add(*inflow[state]) - leaving[state] * chance[state])
        for state in states
    ]


def mean_time(states: Sequence[Hashable], rates: Rates) -> sympy.Expr:
    """The mean time from states[0] until the chain leaves `states`, as one reduced fraction."""
    if len(states) > MAX_STATES:
        raise _too_large(f"it has {len(states):,} states before loss, and the limit is {MAX_STATES}")
    index = {state: number for number, state in enumerate(states)}
    pairs = [pair for pair in rates if pair[0] in index]
    field, values = sympy.sfield([exact(rates[pair]) for pair in pairs])
    scale = field.ring.one  # clears denominators, so that the elimination needs no common divisors until the end
    for value in values:
        scale = scale.lcm(value.denom)
    size = len(states)
    rows = [[field.ring.zero] * size + [scale] for _ in states]
    for (source, target), value in zip(pairs, values, strict=True):
        rate = value.numer * scale.exquo(value.denom)
        rows[index[source]][index[source]] += rate
        if target in index:
            rows[index[source]][index[target]] -= rate
    divisor = field.ring.one
    for last in range(size - 1, 0, -1):  # Bareiss: each division is exact
        pivot = rows[last][last]
        for row in rows[:last]:
            for column in [*range(last), size]:
                if len(pivot) * len(row[column]) > MAX_TERM_PRODUCTS:
                    raise _too_large("its formula runs to thousands of terms")
                row[column] = (pivot * row[column] - row[last] * rows[last][column]).exquo(divisor)
        divisor = pivot
    numerator, denominator = rows[0][size].cancel(rows[0][0])
    return _tidy(numerator) / _tidy(denominator)


def _tidy(polynomial: Any) -> sympy.Expr:
    expression = polynomial.as_expr()
    return sympy.factor(expression) if len(polynomial) <= 40 else sympy.factor_terms(expression)


def _too_large(reason: str) -> InputError:
    return InputError(
        f"the chain is too large for a formula: {reason}. Give more rates a value with subs(), or use mttdl()"
    )


def leading_term(formula: sympy.Expr, small: Iterable[sympy.Symbol]) -> sympy.Expr:
    """What the formula tends to as the symbols `small` shrink together."""
    scale = sympy.Dummy(positive=True)
    scaled = formula.subs({symbol: scale * symbol for symbol in small}, simultaneous=True)
    parts = sympy.fraction(scaled)
    if not all(part.is_polynomial(scale) for part in parts):
        return sympy.factor(scaled.as_leading_term(scale).subs(scale, 1))
    numerator, denominator = (sympy.Poly(part, scale).EC() for part in parts)
    return sympy.factor(numerator / denominator)


def log_derivatives(rates: list, symbol: sympy.Symbol, values: Mapping[sympy.Symbol, Any]) -> list[float]:
    """d(rate) / d(log symbol) for each rate, at these values."""
    slopes = {rate: float((symbol * sympy.diff(rate, symbol)).subs(values)) for rate in set(rates)}
    return [slopes[rate] for rate in rates]
