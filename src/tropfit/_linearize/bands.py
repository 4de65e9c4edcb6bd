"""Two polylines, between which a curve is proven to lie."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from .._approximate import curve_of_formula
from .._checks import Floats
from .._fitting.curves import Hull
from .._formula import Node, enclosure_at, strays_on, values_at, variable
from .._planes import bends_of, points_of
from .._run import Run

SQUARE = Node("power", (variable(0),), 2.0)
# Beyond its proof, a band has this share of its curve's range as room for a solver's rounding.
ROOM = 1e-10
_SAMPLES = 1025
# A solution gets knots at it and on both sides, at this share of the cell that it is in.
_SIDE_SHARE = 0.2
# A knot that is nearer than this share of that to an old one, or of the whole range, is left out.
_NEAR_SHARE = 0.25
_SHORTEST_CELL = 1e-7


@dataclass(frozen=True, eq=False)
class Band:
    """``low`` and ``high`` are heights at ``x``. ``knots`` are the places to refine between.

    ``bend`` is 1 if the curve looks convex and -1 if concave. No proof rests on that.
    """

    x: Floats
    low: Floats
    high: Floats
    knots: Floats
    bend: int = 0

    @property
    def error(self) -> float:
        """How far the middle of the band can be from the curve."""
        return float((self.high - self.low).max()) / 2

    @property
    def middle(self) -> Floats:
        """The heights half way up, which bend only as the curve does if that bends one way."""
        heights = (self.low + self.high) / 2
        return self.bend * _hull(self.x, self.bend * heights) if self.bend else heights

    @property
    def steepness(self) -> float:
        """The largest slope of the middle."""
        return float(np.abs(np.diff(self.middle) / np.diff(self.x)).max())


def samples_of(curve: Node, span: tuple[float, float]) -> Floats:
    """The curve at evenly spaced points."""
    return values_at(curve, np.linspace(*span, _SAMPLES)[:, None])


def fitted_band(curve: Node, span: tuple[float, float], error: float, run: Run) -> Band:
    """The band around the fewest segments within an error."""
    values = samples_of(curve, span)
    bends = set(bends_of(np.linspace(*span, _SAMPLES), values[:, None]).ravel().tolist()) - {0}
    bend = int(bends.pop()) if len(bends) == 1 else 0
    shape = {1: "convex", -1: "concave", 0: "any"}[bend]
    model = curve_of_formula(curve, np.array([span]), error, shape, run)
    x, Y = points_of(model)
    room = (model.report.max_error or 0.0) + ROOM * np.ptp(values) + 8 * np.spacing(np.abs(Y).max())
    return Band(x, Y[:, 0] - room, Y[:, 0] + room, x, bend * (model.shape != "any"))


@cache
def square_band(segments: int) -> Band:
    """For a square from -1 to 1, which is under its chords by at most a quarter of their square."""
    x = np.linspace(-1, 1, segments + 1)
    return Band(x, x**2 - 1 / segments**2 - ROOM, x**2 + ROOM, x, 1)


def band_of_whole_numbers(curve: Node, span: tuple[float, float]) -> Band:
    """For an integer variable, chords between the whole numbers are exact."""
    x = np.arange(span[0], span[1] + 1)
    values = values_at(curve, x[:, None])
    return Band(x, values, values, x)


def refined(band: Band, curve: Node, place: float) -> Band:
    """A band within this one, which touches the curve at a place and is narrow around it."""
    knots = band.knots
    cell = np.clip(np.searchsorted(knots, place) - 1, 0, len(knots) - 2)
    step = _SIDE_SHARE * (knots[cell + 1] - knots[cell])
    fresh = place + step * np.array([-1.0, 0.0, 1.0])
    least = max(_NEAR_SHARE * step, _SHORTEST_CELL * np.ptp(knots))
    is_apart = np.abs(fresh[:, None] - knots).min(axis=1) > least
    knots = np.union1d(knots, fresh[is_apart & (knots[0] < fresh) & (fresh < knots[-1])])
    first, last = np.searchsorted(knots, [fresh[0] - least, fresh[-1] + least])
    window = knots[max(0, first - 1) : last + 1]
    x, low, high = _tents(curve, window, ROOM * np.ptp(band.low))
    lower = _raised(band.x, band.low, x, low)
    upper = _raised(band.x, -band.high, x, -high)
    places = np.union1d(lower[0], upper[0])
    low, high = np.interp(places, *lower), -np.interp(places, *upper)
    if band.bend > 0:  # A side that needed no binaries must not gain any.
        low = _hull(places, low)
    elif band.bend < 0:
        high = -_hull(places, -high)
    return Band(places, low, high, knots, band.bend)


def _tents(curve: Node, knots: Floats, room: float) -> tuple[Floats, Floats, Floats]:
    """On each cell, a tent twice as high as the curve can stray from its chord covers it.

    Where a slope has no bound, the range of the values takes the place of the tent.
    """
    exact = enclosure_at(curve, knots[:, None], knots[:, None])[0]
    span, over, under = strays_on(curve, knots[:-1, None], knots[1:, None])
    sides = []
    for ends, strays, lowest in ((exact.low, under, span.low), (-exact.high, over, -span.high)):
        middles = (ends[:-1] + ends[1:]) / 2 - 2 * strays[:, 0]
        is_flat = middles < 2 * lowest - np.maximum(ends[:-1], ends[1:])
        floors = np.pad(np.where(is_flat, lowest, np.inf), 1, constant_values=np.inf)
        ends = np.minimum(ends, np.minimum(floors[:-1], floors[1:]))
        middles = np.where(is_flat, lowest, middles)
        sides.append(np.insert(ends, np.arange(1, len(ends)), middles) - room)
    x = np.insert(knots, np.arange(1, len(knots)), (knots[:-1] + knots[1:]) / 2)
    return x, sides[0], -sides[1]


def _raised(x: Floats, y: Floats, places: Floats, heights: Floats) -> tuple[Floats, Floats]:
    """The higher of a polyline and of another on a part of its range, without any jump."""
    heights = np.maximum(heights, y.min() - np.ptp(y))
    for end in (0, -1):
        if x[0] < places[end] < x[-1]:
            heights[end] = min(heights[end], np.interp(places[end], x, y))
    both = np.union1d(places, x[(places[0] < x) & (x < places[-1])])
    leads = np.interp(both, places, heights) - np.interp(both, x, y)
    at = np.flatnonzero(leads[:-1] * leads[1:] < 0)
    crossings = both[at] + np.diff(both)[at] * leads[at] / (leads[at] - leads[at + 1])
    joined = np.union1d(np.union1d(x, both), crossings)
    new = np.interp(joined, places, heights, -np.inf, -np.inf)
    return without_straight_corners(joined, np.maximum(np.interp(joined, x, y), new))


def without_straight_corners(x: Floats, Y: Floats) -> tuple[Floats, Floats]:
    """The same polylines, by fewer points."""
    is_kept = np.pad(bends_of(x, Y.reshape(len(x), -1)).any(axis=1), 1, constant_values=True)
    return x[is_kept], Y[is_kept]


def _hull(x: Floats, y: Floats) -> Floats:
    """The highest convex function under some points, at each of them."""
    return np.interp(x, *Hull.of(x, np.ascontiguousarray(y)))
