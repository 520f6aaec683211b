"""Distributions of a time in hours: lifetimes, repair times, outages."""

from relsim.model.distributions.base import Distribution
from relsim.model.distributions.bathtub import Bathtub
from relsim.model.distributions.families import Exponential, Fixed, Gamma, Lognormal, Weibull
from relsim.model.distributions.from_scipy import ScipyDistribution
from relsim.model.distributions.parsing import parse_distribution

__all__ = [
    "Bathtub",
    "Distribution",
    "Exponential",
    "Fixed",
    "Gamma",
    "Lognormal",
    "ScipyDistribution",
    "Weibull",
    "parse_distribution",
]
