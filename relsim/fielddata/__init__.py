"""From failure logs to lifetimes: rates, Weibull fits, regression on a disk's position, and synthetic traces."""

from relsim.fielddata.fitting import fit
from relsim.fielddata.group import GroupFit
from relsim.fielddata.result import FieldFit
from relsim.fielddata.synthetic import synthetic_traces
from relsim.model.regression import Regression

__all__ = ["FieldFit", "GroupFit", "Regression", "fit", "synthetic_traces"]
