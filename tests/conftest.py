"""Probabilities here go down to 1e-100, and by default `pytest.approx` takes any two numbers within 1e-12 as equal."""

import pytest

_approx = pytest.approx


def _relative_approx(expected, rel=None, abs=None, nan_ok=False):
    is_zero = isinstance(expected, int | float) and expected == 0
    if abs is None and not is_zero:
        rel, abs = 1e-6 if rel is None else rel, 0
    return _approx(expected, rel=rel, abs=abs, nan_ok=nan_ok)


pytest.approx = _relative_approx
