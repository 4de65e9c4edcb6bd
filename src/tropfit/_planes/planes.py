"""A model as plain data, which is all that printing, saving, exporting and plotting need."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._checks import Floats
from .report import Report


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
