"""From what a user writes for a random time to a Distribution."""

from collections.abc import Mapping
from dataclasses import MISSING, fields
from typing import Any

from relsim.model.base import BadKey, choose_word, refuse_unknown_keys
from relsim.model.distributions.base import Distribution
from relsim.model.distributions.bathtub import Bathtub
from relsim.model.distributions.families import Exponential, Fixed, Gamma, Lognormal, Weibull
from relsim.model.distributions.from_scipy import ScipyDistribution
from relsim.model.units import parse_duration

_FAMILIES = {family.__name__.lower(): family for family in (Exponential, Weibull, Gamma, Lognormal, Bathtub, Fixed)}


def parse_distribution(value: Any) -> Distribution:
    """Accept a Distribution, a duration (fixed), a table with a `dist` key, or a frozen scipy.stats distribution."""
    if isinstance(value, Distribution):
        return value
    if hasattr(value, "cdf"):
        return ScipyDistribution(value)
    if not isinstance(value, Mapping):
        return Fixed(parse_duration(value))
    # Only a resolved model holds this form: a model file's numbers are never plain floats.
    if value.get("dist") == "scipy" and type(value.get("mean")) is float:
        return ScipyDistribution.from_table(value)
    name = choose_word(value, "dist", _FAMILIES)
    parameters = {key: item for key, item in value.items() if key != "dist"}
    wanted = fields(_FAMILIES[name])
    refuse_unknown_keys(parameters, [field.name for field in wanted], owner=name)
    for field in wanted:
        if field.default is MISSING and field.name not in parameters:
            raise BadKey(field.name, f'this key is missing. Add it: "{name}" needs it.')
    return _FAMILIES[name](**parameters)
