"""What every test shares."""

import pytest

_approx = pytest.approx


def _relative_approx(expected, rel=None, abs=None, nan_ok=False):
    """Probabilities here go down to 1e-100, and by default `approx` takes any two numbers within 1e-12 as equal."""
    is_zero = isinstance(expected, int | float) and expected == 0
    if abs is None and not is_zero:
        rel, abs = 1e-6 if rel is None else rel, 0
    return _approx(expected, rel=rel, abs=abs, nan_ok=nan_ok)


pytest.approx = _relative_approx


def pytest_make_parametrize_id(val, argname):
    """Archives hold the time at which they were made, and each worker must give a test the same name."""
    return argname if isinstance(val, bytes) else None
