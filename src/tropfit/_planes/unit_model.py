"""A model in the unit box, with its target scaled to a range of about 1."""

import math
from collections.abc import Mapping
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .._checks import Floats
from .corners import corners
from .planes import Description, Parts, box_of, parts_of
from .polyline import Polyline, points_of
from .polytope import MOST_LISTED_INPUTS, THIN, Polytope, heights_at, in_unit_box, unit_walls
from .regions import Region, count_by_programs, regions_of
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
    walls : any that cut the unit box down to a domain
    """

    def __init__(self, given: Parts, box: Floats, walls: Floats) -> None:
        self.given = given
        self.box = box
        self.walls = in_unit_box(walls, box)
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
        self._scale_to(values)

    def _scale_to(self, values: Floats) -> None:
        self.base = float(values.min())
        self.span = float(np.ptp(values)) or abs(self.base) or 1.0

    @cached_property
    def parts(self) -> Parts:
        added, subtracted = (in_unit_box(part, self.box) for part in self.given)
        added[:, -1] -= self.base
        shared = subtracted[subtracted[:, -1].argmax()]
        return Parts((added - shared) / self.span, (subtracted - shared) / self.span)

    @cached_property
    def corners(self) -> tuple[Floats, Floats]:
        """With one input, u and v at each corner."""
        x, y = self._corners
        return (x - self.lows[0]) / self.widths[0], (y - self.base) / self.span

    @cached_property
    def polytope(self) -> Polytope:
        """The part of the unit box that is within the walls."""
        return Polytope.unit_box(self.inputs).cut(self.walls)

    @cached_property
    def regions(self) -> list[Region] | None:
        """The linear regions, unless the inputs are too many to list them."""
        if self.inputs > MOST_LISTED_INPUTS:
            return None
        return regions_of(self.parts, self.polytope)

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


class UnitPolyline(UnitModel):
    """The same for one target of a curve, which has corners and no parts."""

    def __init__(self, x: Floats, y: Floats) -> None:
        self.inputs = 1
        self.lows, self.highs = x[:1], x[-1:]
        self.widths = np.where(self.highs > self.lows, self.highs - self.lows, 1.0)
        self._corners = (x, y)
        self._scale_to(y)


def unit_model(
    parts: Parts, box: Floats, values: Mapping[int, float], walls: Floats | None = None
) -> tuple[UnitModel, list[int]]:
    """The model of the inputs that have no value and can vary, and their places.

    Given walls, it is the model on the least box around what they leave, if they leave anything.
    """
    fixed = {k: low for k, (low, high) in enumerate(box.tolist()) if low == high} | dict(values)
    free = [k for k in range(len(box)) if k not in fixed]
    own = np.zeros((0, len(free) + 1)) if walls is None else cut_at(walls, fixed)
    unit = UnitModel(Parts(*(cut_at(part, fixed) for part in parts)), box[free], own)
    if not len(own) or not 0 < len(free) <= MOST_LISTED_INPUTS:
        return unit, free
    vertices = unit.polytope.vertices
    if not len(vertices):
        return unit_model(parts, box, values)
    shares = np.column_stack([vertices.min(axis=0), vertices.max(axis=0)])
    if np.ptp(shares, axis=1).min() > 1 - THIN:
        return unit, free
    shares[:, 1] = np.where(np.ptp(shares, axis=1) > THIN, shares[:, 1], shares[:, 0])
    tight = box.copy()
    tight[free] = unit.lows[:, None] + shares * unit.widths[:, None]
    fixed |= {k: tight[k, 0] for k in free if tight[k, 0] == tight[k, 1]}
    free = [k for k in free if k not in fixed]
    narrow = Parts(*(cut_at(part, fixed) for part in parts))
    narrow_unit = UnitModel(narrow, tight[free], cut_at(np.asarray(walls), fixed))
    if not len(narrow_unit.polytope.vertices):  # Rounding has closed a slit.
        narrow_unit = UnitModel(narrow, tight[free], np.zeros((0, len(free) + 1)))
    return narrow_unit, free


def unit_model_of(model: Description, purpose: str) -> UnitModel:
    """A whole model, within its bounds. Of a curve, its first target."""
    if isinstance(model, Polyline):
        x, Y = points_of(model)
        return UnitPolyline(x, Y[:, 0])
    return unit_model(parts_of(model), box_of(model, purpose), {})[0]
