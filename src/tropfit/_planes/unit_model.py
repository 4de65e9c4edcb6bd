"""A model in the unit box, with its target scaled to a range of about 1."""

import math
from collections.abc import Mapping
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .._checks import Floats
from .corners import corners
from .planes import Description, Parts, box_of, parts_of
from .regions import (
    MOST_LISTED_INPUTS,
    Polytope,
    Region,
    count_by_programs,
    heights_at,
    regions_of,
    unit_walls,
)
from .ridges import curves_in

# The target's range is estimated on so many points, of which half are corners of the box.
_PROBES = 128


def cut_at(planes: Floats, values: Mapping[int, float]) -> Floats:
    """The planes of the other inputs, when those at these places have these values."""
    places = list(values)
    cut = np.delete(planes, places, axis=1)
    cut[:, -1] += planes[:, places] @ np.array([values[k] for k in places])
    return cut


class UnitCurve(NamedTuple):
    """The corners of a curve in ``direction @ u``, over the whole unit box."""

    direction: Floats
    x: Floats
    y: Floats


class UnitModel:
    """x is ``lows + widths * u``, and y is ``base + span * v``.

    Attributes
    ----------
    given : the parts for x and y
    parts : those for u and v
    """

    def __init__(self, given: Parts, box: Floats) -> None:
        self.given = given
        self.inputs = len(box)
        self.lows, self.highs = box.T
        self.widths = self.highs - self.lows
        if self.inputs == 1:
            self._corners = corners(given, *box[0])
            values = self._corners[1]
        else:
            shares = np.random.default_rng(0).random((_PROBES, self.inputs))
            shares[::2] = shares[::2].round()
            added, subtracted = (heights_at(self.lows + shares * self.widths, p) for p in given)
            values = added.max(axis=1) - subtracted.max(axis=1)
        self.base = float(values.min())
        self.span = float(np.ptp(values)) or abs(self.base) or 1.0

    @cached_property
    def parts(self) -> Parts:
        added, subtracted = (
            np.column_stack([part[:, :-1] * self.widths, heights_at(self.lows[None], part)[0]])
            for part in self.given
        )
        added[:, -1] -= self.base
        shared = subtracted[subtracted[:, -1].argmax()]
        return Parts((added - shared) / self.span, (subtracted - shared) / self.span)

    @cached_property
    def corners(self) -> tuple[Floats, Floats]:
        """With one input, u and v at each corner."""
        x, y = self._corners
        return (x - self.lows[0]) / self.widths[0], (y - self.base) / self.span

    @cached_property
    def regions(self) -> list[Region] | None:
        """The linear regions, unless the inputs are too many to list them."""
        if self.inputs > MOST_LISTED_INPUTS:
            return None
        return regions_of(self.parts, Polytope.unit_box(self.inputs))

    @cached_property
    def curves(self) -> tuple[list[UnitCurve], Floats] | None:
        """Curves and a plane whose sum is the model, if that is much the shorter way to say it."""
        found = curves_in(self.parts) if self.inputs > 1 else None
        if found is None:
            return None
        curves = []
        for direction, parts in found[0]:
            ends = (float(direction.clip(None, 0).sum()), float(direction.clip(0).sum()))
            curves.append(UnitCurve(direction, *corners(parts, *ends)))
        counts = [len(curve.x) - 1 for curve in curves]
        return (curves, found[1]) if math.prod(counts) > 1.5 * sum(counts) else None

    def region_count(self) -> int:
        """How many linear regions there are."""
        if self.inputs <= 1:
            return len(self.corners[0]) - 1 if self.inputs else 1
        if self.curves is not None:
            curves = self.curves[0]
            if np.count_nonzero([curve.direction for curve in curves], axis=0).max() == 1:
                return math.prod(len(curve.x) - 1 for curve in curves)  # No two share an input.
        if self.regions is None:
            return count_by_programs(self.parts, unit_walls(self.inputs))
        return len(self.regions)


def unit_model(
    parts: Parts, box: Floats, values: Mapping[int, float]
) -> tuple[UnitModel, list[int]]:
    """The model of the inputs that have no value and can vary, and their places."""
    fixed = {k: low for k, (low, high) in enumerate(box.tolist()) if low == high} | dict(values)
    free = [k for k in range(len(box)) if k not in fixed]
    return UnitModel(Parts(*(cut_at(part, fixed) for part in parts)), box[free]), free


def unit_model_of(model: Description, purpose: str) -> UnitModel:
    """A whole model, within its bounds."""
    return unit_model(parts_of(model), box_of(model, purpose), {})[0]
