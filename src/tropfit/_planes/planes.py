"""A model as plain data, which is all that printing, saving, exporting and plotting need."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._checks import Floats
from .clock import Clock
from .domain import Domain
from .report import Report

# Printed planes get digits down to the error and a few beyond, within limits that stay readable.
_GUARD_DIGITS = 3
_LEAST_DIGITS = 6
# With a relative error, the terms are taken to be this many times the least target.
_RELATIVE_SIZE = 100.0
_MOST_DIGITS = 12


class Parts(NamedTuple):
    """A function as one maximum of planes less another. A row is slopes, then an intercept."""

    added: Floats
    subtracted: Floats


@dataclass(frozen=True, eq=False, repr=False)
class Description:
    """The attributes that every kind of model has."""

    shape: str
    space: str
    input_names: tuple[str, ...]
    target_name: str
    bounds: Floats | None
    report: Report
    domain: Domain
    clock: Clock | None

    @property
    def target_names(self) -> tuple[str, ...]:
        """The name of each target. Only a `Curve` can have several."""
        return (self.target_name,)

    @property
    def pieces(self) -> int:
        """The size of the model."""
        raise NotImplementedError

    def _parts(self) -> Parts:
        raise NotImplementedError


@dataclass(frozen=True, eq=False, repr=False)
class Planes(Description):
    """The attributes of `PiecewiseLinear`."""

    slopes: Floats
    intercepts: Floats

    @property
    def pieces(self) -> int:
        """The number of planes."""
        return len(self.intercepts)

    def _parts(self) -> Parts:
        table = table_of(self)
        zero = np.zeros_like(table[:1])
        return Parts(table, zero) if self.shape == "convex" else Parts(zero, -table)


@dataclass(frozen=True, eq=False, repr=False)
class SoftPlanes(Planes):
    """The attributes of `SoftMaximum`. Its parts are those of its planes, without the softness."""

    sharpness: Floats


def parts_of(model: Description) -> Parts:
    """The two maxima whose difference is the model, in the space of its planes."""
    return model._parts()


def sign_of(model: Description) -> float:
    """-1 for a concave model, and otherwise 1."""
    return -1.0 if model.shape == "concave" else 1.0


def table_of(model: Planes) -> Floats:
    """One row a plane: its slopes, then its intercept."""
    return np.column_stack([model.slopes, model.intercepts])


def box_of(model: Description, purpose: str = "This") -> Floats:
    """The bounds in the space of the planes."""
    if model.bounds is None:
        raise ValueError(
            f"{purpose} needs the range of each input, but this model has no bounds. "
            "Give bounds when you build it."
        )
    return np.log(model.bounds) if model.space == "log" else model.bounds


def digits_for(model: Description) -> int:
    """Enough digits that the printed planes lose under a hundredth of the model's error."""
    if model.bounds is None or not model.report.max_error:
        return _LEAST_DIGITS
    reach = np.abs(box_of(model)).max(axis=1)
    planes = np.abs(np.vstack(parts_of(model)))
    size = float(((planes[:, :-1] * reach).sum(axis=1) + planes[:, -1]).max())
    if model.report.relative and model.space == "linear":
        size = _RELATIVE_SIZE
    digits = math.ceil(math.log10(size / model.report.max_error + 1)) + _GUARD_DIGITS
    return min(_MOST_DIGITS, max(_LEAST_DIGITS, digits))
