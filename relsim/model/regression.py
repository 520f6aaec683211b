"""A fitted Weibull regression and its file: the lifetime of a disk, given where it stands."""

import json
import math
import numbers
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Annotated, Any, Self

import numpy as np
from pydantic import BeforeValidator, model_validator

from relsim.errors import InputError
from relsim.files import replacing
from relsim.model.base import BadKey, Table, explained
from relsim.model.distributions import Weibull
from relsim.model.units import CountOrZero, shown
from relsim.results import Estimate
from relsim.tables import column_key
from relsim.tables.cells import Floats, label
from relsim.text import did_you_mean, read_text

FILE_FORMAT = 1
FILE_KIND = "weibull-regression"
INTERCEPT = "intercept"

Coefficient = Annotated[
    Estimate, BeforeValidator(lambda value: {"value": value} if isinstance(value, numbers.Real) else value)
]


def level_name(value: object) -> str:
    """A category as text. The numbers 3 and 3.0 are one category."""
    return re.sub(r"^(-?\d+)\.0+$", r"\1", label(str(value)))


class Covariate(Table):
    """A number, with the `range` seen in the data, or a category with its `levels`, of which the first is the base."""

    name: str
    levels: tuple[str, ...] | None = None
    range: tuple[float, float] | None = None

    @property
    def terms(self) -> list[str]:
        """The names of its coefficients."""
        return [self.name] if self.levels is None else [f"{self.name}={level}" for level in self.levels[1:]]

    def encode(self, values: Sequence[Any]) -> Floats:
        """One row for each value, and one column for each term."""
        if self.levels is None:
            for value in set(values):
                if isinstance(value, bool) or not isinstance(value, numbers.Real) or not math.isfinite(value):
                    raise InputError(f"{self.name} was fitted as a number, and {shown(value)} is none. Give a number.")
            return np.array(values, np.float64).reshape(-1, 1)
        numbered = {value: self._level_number(value, self.levels) for value in set(values)}
        index = np.array([numbered[value] for value in values])
        return (index[:, None] == np.arange(1, len(self.levels))).astype(np.float64)

    def _level_number(self, value: object, levels: tuple[str, ...]) -> int:
        name, lower = level_name(value), [level.lower() for level in levels]
        if name.lower() not in lower:
            advice = did_you_mean(name, levels) or f"It has {', '.join(levels)}."
            raise InputError(f"the regression knows no {self.name} {shown(value)}. {advice}")
        return levels.index(name) if name in levels else lower.index(name.lower())


class Regression(Table):
    """Weibull lifetimes whose log scale and log shape are each linear in the covariates.

    The coefficients are keyed by "intercept", by a numeric covariate's name, and by "name=level". One left out is 0.
    """

    covariates: tuple[Covariate, ...]
    log_scale_hours: dict[str, Coefficient]
    log_shape: dict[str, Coefficient]
    drives: CountOrZero | None = None
    failures: CountOrZero | None = None

    @property
    def terms(self) -> list[str]:
        return [INTERCEPT, *(term for covariate in self.covariates for term in covariate.terms)]

    @model_validator(mode="after")
    def _check_terms(self) -> Self:
        if len(set(self.terms)) < len(self.terms):
            raise BadKey("covariates", f'a name is used twice, or is "{INTERCEPT}". Rename it.')
        for key in ("log_scale_hours", "log_shape"):
            if INTERCEPT not in getattr(self, key):
                raise BadKey(key, f'it has no "{INTERCEPT}". Add one.')
            for term in getattr(self, key):
                if term not in self.terms:
                    raise BadKey(key, f'"{term}" belongs to no covariate. The terms are {", ".join(self.terms)}.')
        return self

    def covariate(self, name: str) -> Covariate:
        """The covariate of this name, whatever its letter case and spaces."""
        for covariate in self.covariates:
            if column_key(covariate.name) == column_key(name):
                return covariate
        names = [covariate.name for covariate in self.covariates]
        advice = did_you_mean(name, names) or f"It has {', '.join(names)}."
        raise InputError(f'the regression has no covariate "{name}". {advice}')

    def lifetime(self, **covariates: Any) -> Weibull:
        """The lifetime of a disk with these covariates."""
        return self.lifetimes({name: [value] for name, value in covariates.items()})[0]

    def lifetimes(self, covariates: Mapping[str, Sequence[Any]]) -> list[Weibull]:
        """The lifetime for each row of these columns, which may be a DataFrame."""
        columns = {column_key(name): list(values) for name, values in covariates.items()}
        if missing := [covariate.name for covariate in self.covariates if column_key(covariate.name) not in columns]:
            raise InputError(f"the regression needs each disk's {' and '.join(missing)}. Give a value for it.")
        encoded = [covariate.encode(columns[column_key(covariate.name)]) for covariate in self.covariates]
        design = np.hstack([np.ones((len(encoded[0]) if encoded else 1, 1)), *encoded])
        distinct, index = np.unique(design, axis=0, return_inverse=True)
        with np.errstate(over="ignore"):
            shapes, scales = (
                np.exp(distinct @ [float(coefficients.get(term, 0.0)) for term in self.terms]).tolist()
                for coefficients in (self.log_shape, self.log_scale_hours)
            )
        try:
            lifetimes = [Weibull(shape, scale) for shape, scale in zip(shapes, scales, strict=True)]
        except InputError as error:
            raise InputError(f"these covariates are too far from those fitted to give a lifetime ({error})") from None
        return [lifetimes[i] for i in index.ravel()]

    def to_json(self) -> dict[str, Any]:
        """What the file holds."""
        return {"format": FILE_FORMAT, "kind": FILE_KIND} | self.model_dump(mode="json", exclude_none=True)

    def save(self, path: Path | str) -> None:
        """Write the file that `[disk.regression]` reads."""
        with replacing(path) as file:
            file.write(json.dumps(self.to_json(), indent=2) + "\n")

    @classmethod
    def load(cls, path: Path | str) -> "Regression":
        """Read a file that `save` or `relsim fit --save` wrote."""
        mend = "Write it with relsim fit --covariates ... --save."
        try:
            content = json.loads(read_text(Path(path)))
        except (json.JSONDecodeError, RecursionError) as error:
            raise InputError(f"{path}: this is not JSON, or it is damaged ({error}). {mend}") from None
        if not isinstance(content, dict) or content.pop("kind", None) != FILE_KIND:
            raise InputError(f"{path}: this is not a regression. {mend}")
        if (version := content.pop("format", None)) != FILE_FORMAT:
            raise InputError(f"{path}: it has format {version}, and this relsim reads {FILE_FORMAT}. Upgrade relsim.")
        with explained(path):
            return cls.model_validate(content)
