"""Two polylines, between which a curve is proven to lie."""

from dataclasses import dataclass
from functools import cache
from itertools import pairwise

import numpy as np

from .._approximate import curve_of_formula
from .._checks import Floats
from .._fitting.curves import Hull
from .._formula import Node, enclosure_at, strays_on, values_at, variable
from .._planes import bends_of, points_of, without_straight_corners
from .._run import Run

SQUARE = Node("power", (variable(0),), 2.0)
# Beyond its proof, a band has this share of its curve's range as room for a solver's rounding.
ROOM = 1e-10
_SAMPLES = 1025
# A solution gets a knot on each side, this share of the way to the next. It gets one of its own,
# unless an old one is within the second share of its cell.
_SIDE_SHARE = 0.3
_NEAR_SHARE = 0.1
# No cell is shorter than this share of the whole range, or solvers lose it.
_SHORTEST_CELL = 1e-5
# A tent that is this many times the range of the values in its cell says nothing.
_WILD = 100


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

    def middle(self, sides: set[str]) -> Floats:
        """The heights half way up. Where the only side needs no binaries, they need none either."""
        heights = (self.low + self.high) / 2
        if sides != {{1: ">=", -1: "<="}.get(self.bend)}:
            return heights
        edge = self.low if self.bend > 0 else -self.high
        return self.bend * _hull(self.x, np.maximum(_hull(self.x, self.bend * heights), edge))

    @property
    def steepness(self) -> float:
        """The largest slope of the middle."""
        return float(np.abs(np.diff(self.low + self.high) / np.diff(self.x)).max()) / 2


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


def tightened(band: Band, finer: Band, side: str) -> Band:
    """A band whose one side follows a finer band, wherever that costs no further binary."""
    sign = 1.0 if side == ">=" else -1.0
    edge, fine = (sign * (own.low if sign > 0 else own.high) for own in (band, finer))
    hard = band.x[1:-1][bends_of(band.x, edge[:, None])[:, 0] < 0]
    higher = _raised(band.x, edge, finer.x, fine)
    x = np.union1d(higher[0], band.x)
    heights = np.interp(x, *higher)
    for start, end in pairwise([0, *np.searchsorted(x, hard), len(x) - 1]):
        heights[start : end + 1] = _hull(x[start : end + 1], heights[start : end + 1])
    other = np.interp(x, band.x, band.high if sign > 0 else band.low)
    low, high = (heights, other) if sign > 0 else (other, -heights)
    return Band(x, low, high, band.knots, band.bend)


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


def _finer_knots(knots: Floats, place: float) -> tuple[Floats, Floats]:
    """With a knot at a place and one on each side of it. Also returns where those two are."""
    cell = int(np.clip(np.searchsorted(knots, place) - 1, 0, len(knots) - 2))
    nearest = knots[cell + int(knots[cell + 1] - place < place - knots[cell])]
    if abs(nearest - place) < _NEAR_SHARE * (knots[cell + 1] - knots[cell]):
        place = nearest
    neighbours = [
        knots[knots < place].max(initial=knots[0]),
        knots[knots > place].min(initial=knots[-1]),
    ]
    around = place + _SIDE_SHARE * (np.array(neighbours) - place)
    return with_knots(knots, np.append(place, around)), around


def with_knots(knots: Floats, fresh: Floats) -> Floats:
    """More knots, but none that would make too short a cell."""
    for knot in fresh:
        if np.abs(knot - knots).min() > _SHORTEST_CELL * (np.ptp(knots) + abs(knot) / 10):
            knots = np.union1d(knots, [knot])
    return knots


def refined(band: Band, curve: Node, place: float) -> Band:
    """A band within this one, which touches the curve at a place and is narrow around it."""
    knots, around = _finer_knots(band.knots, place)
    first, last = np.searchsorted(knots, around)
    # A convex side can only rise at a place if it rises all around that too.
    window = knots if band.bend else knots[max(0, first - 1) : last + 2]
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
        is_flat = strays[:, 0] > _WILD * (span.high - span.low)
        floors = np.pad(np.where(is_flat, lowest, np.inf), 1, constant_values=np.inf)
        ends = np.minimum(ends, np.minimum(floors[:-1], floors[1:]))
        middles = np.where(is_flat, lowest, middles)
        sides.append(np.insert(ends, np.arange(1, len(ends)), middles) - room)
    x = np.insert(knots, np.arange(1, len(knots)), (knots[:-1] + knots[1:]) / 2)
    return x, sides[0], -sides[1]


def _raised(x: Floats, y: Floats, places: Floats, heights: Floats) -> tuple[Floats, Floats]:
    """The higher of a polyline and of another on a part of its range, without any jump."""
    for end in (0, -1):
        if x[0] < places[end] < x[-1]:
            heights[end] = min(heights[end], np.interp(places[end], x, y))
    both = np.union1d(places, x[(places[0] < x) & (x < places[-1])])
    leads = np.interp(both, places, heights) - np.interp(both, x, y)
    at = np.flatnonzero(leads[:-1] * leads[1:] < 0)
    crossings = both[at] + np.diff(both)[at] * leads[at] / (leads[at] - leads[at + 1])
    joined = np.union1d(np.union1d(x, both), crossings)
    new = np.interp(joined, places, heights, -np.inf, -np.inf)
    kept, higher = without_straight_corners(
        joined, np.maximum(np.interp(joined, x, y), new)[:, None]
    )
    return kept, higher[:, 0]


def _hull(x: Floats, y: Floats) -> Floats:
    """The highest convex function under some points, at each of them."""
    return np.interp(x, *Hull.of(x, np.ascontiguousarray(y)))
