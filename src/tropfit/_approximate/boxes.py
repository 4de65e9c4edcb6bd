"""How far a model is from a function on a whole box, by branch and bound.

On each small box, the function lies between two multilinear interpolants, which an *enclosure*
gives by their values at the corners. The distance of a model from those is bounded as for a table.
Boxes in doubt are halved until the bound meets a point that was found.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from .._checks import Floats, Ints
from .._fitting.problem import Problem, Scan, ScanQuery, cell_bounds, corner_bits, joined_scan
from .._numerics import spans
from .._rows import RowBlock
from .unit_function import UnitFunction

# The halving stops, with a bound that is true but less tight, past so many corners: in doubt at
# once, or in all.
_MOST_CORNERS = 1_000_000
_MOST_CORNERS_IN_ALL = 6_000_000
_NARROWEST_BOX = 1e-15
# A bound within so many units of rounding of a point that was found is settled.
_ROUNDINGS = 64
# The first boxes have about this many corners, and one batch this many heights.
_FIRST_CORNERS = 1024
_MOST_HEIGHTS = 2_000_000


class Enclosure(NamedTuple):
    """Values at the corners of each box, whose interpolants lie under and over the function.

    ``strays`` says how much of the gap between them is due to each axis.
    """

    low: Floats
    high: Floats
    strays: Floats


class _Boxes(NamedTuple):
    """For each box: its patch, and its lowest corner and its widths in the cube of that."""

    patches: Ints
    starts: Floats
    widths: Floats

    def only(self, chosen: Any) -> "_Boxes":
        return _Boxes(self.patches[chosen], self.starts[chosen], self.widths[chosen])

    def at(self, function: UnitFunction, shares: Floats | float) -> Floats:
        """The user's point at these shares of the way across each box."""
        return function.on_patches(self.patches, (self.starts + self.widths * shares).clip(-1, 1))


# Takes the corners of boxes in the user's units, (boxes, corners, inputs).
Encloser = Callable[[Floats], Enclosure]


@dataclass(frozen=True)
class FunctionProblem(Problem):
    """Rows of a function, whose scan goes on to every point of its box."""

    function: UnitFunction = field(kw_only=True)
    enclose: Encloser = field(kw_only=True)

    @property
    def is_continuous(self) -> bool:
        return True

    def blame(self, rows: list[int]) -> tuple[str, str]:
        return "f", ""

    def beyond_the_rows(self, scan: Scan, query: ScanQuery) -> Scan:
        proof = _BoxProof(self, scan, query)
        proof.finish()
        over, under = proof.bounds.tolist()
        return joined_scan(scan, over, under, proof.fetched, query)


class _BoxProof:
    """``found`` and ``bounds`` are how far the model is over and under the function."""

    def __init__(self, problem: FunctionProblem, scan: Scan, query: ScanQuery) -> None:
        self.found = np.array([scan.over, scan.under])
        self.bounds = self.found.copy()
        self.fetched: list[RowBlock] = []
        self._problem = problem
        self._function = problem.function
        self._query = query
        self._bits = corner_bits(2**self._function.dimension)
        self._rounding = problem.rounding(query.surface)

    def finish(self) -> None:
        """Halve the boxes until none is in doubt."""
        boxes = _first_boxes(self._function.patches, self._function.dimension)
        batch = max(1, _MOST_HEIGHTS // (len(self._bits) * (self._query.surface.pieces + 1)))
        corners_done = 0
        while count := len(boxes.starts):
            parts = [self._bounded(boxes.only(part)) for part in spans(count, batch)]
            bounds, scores = map(np.concatenate, zip(*parts, strict=True))
            is_wide = boxes.widths.max(axis=1) > _NARROWEST_BOX
            is_open = (bounds > self._enough()).any(axis=1) & is_wide
            corners_done += count * len(self._bits)
            corners_left = is_open.sum() * len(self._bits)
            if corners_left > _MOST_CORNERS or corners_done > _MOST_CORNERS_IN_ALL:
                is_open[:] = False
            closed = bounds[~is_open].max(axis=0, initial=-np.inf)
            self.bounds = np.max([self.bounds, self.found, closed + self._rounding], axis=0)
            boxes = _halved(boxes.only(is_open), scores[is_open])

    def _enough(self) -> Floats:
        """On each side, the bound that settles a box. A side with room need not beat the other."""
        worst = max(self.found.max(), 0.0)
        reached = np.full(2, worst) if self._problem.rules.side == "both" else self.found
        enough: Floats = reached + self._problem.precision * worst + _ROUNDINGS * self._rounding
        return enough

    def _bounded(self, boxes: _Boxes) -> tuple[Floats, Floats]:
        """Each box's bounds over and under, and what a cut across each axis would gain."""
        X = np.stack([boxes.at(self._function, corner) for corner in self._bits], axis=1)
        low, high, strays = self._problem.enclose(X)
        is_known = np.isfinite(low + high).all(axis=1)
        if self._query.unit:  # A share needs a function that keeps away from 0.
            is_known &= (low * high > 0).all(axis=1)
        known = np.flatnonzero(is_known)
        if self._query.sign < 0:
            low, high = -high, -low
        added, subtracted = self._query.surface.parts
        sides = [(-low[known], subtracted, added), (high[known], added, subtracted)]
        bounds = np.full((len(X), 2), np.inf)
        suspects = [boxes.only(~is_known).at(self._function, 0.5)]
        for side, (values, planes, others) in enumerate(sides):
            enough = min(self._enough()[side], self.bounds[side])
            rooms = np.abs(values) / self._query.unit if self._query.unit else np.ones_like(values)
            bounds[known, side], mixes = _excess(X[known], values, rooms, planes, others, enough)
            at = np.flatnonzero(bounds[known, side] > self.found[side])
            suspects.append(boxes.only(known[at]).at(self._function, mixes[at] @ self._bits))
        self._look_at(np.vstack(suspects))
        scores = np.minimum(strays, 1e300)
        scores[known] += _twists(high[known], self._bits) / 4
        return bounds, scores

    def _look_at(self, X: Floats) -> None:
        """Measure the model at these points, and keep those that the scan is to fetch."""
        if not len(X):
            return
        rows = RowBlock(X, self._function.f(X)[:, 0], np.zeros(len(X)), np.zeros(len(X), np.int64))
        scan = self._problem.scan_of(rows, self._query.surface, self._query.over, self._query.under)
        self.fetched.append(scan.worst)
        self.found = np.maximum(self.found, [scan.over, scan.under])


def _excess(
    X: Floats, values: Floats, rooms: Floats, planes: Floats, others: Floats, enough: float
) -> tuple[Floats, Floats]:
    """For each box, a bound on values + max(others) - max(planes), and the mix of corners near it.

    That is the largest of the bounds with any one of the others that may be highest in the box.
    """
    heights = X @ others[:, :-1].T + others[:, -1]
    leaders = heights.sum(axis=1).argmax(axis=1)
    leads = heights - np.take_along_axis(heights, leaders[:, None, None], 2)
    is_possible = leads.max(axis=1) > 0
    is_possible[np.arange(len(X)), leaders] = True
    boxes, chosen = np.nonzero(is_possible)
    raised = values[boxes] + heights[boxes, :, chosen]
    by_pair, mixes = cell_bounds(X[boxes], raised, rooms[boxes], planes, enough)
    bounds = np.full(len(X), -np.inf)
    np.maximum.at(bounds, boxes, by_pair)
    worst = np.zeros(len(X), np.int64)
    leading = np.flatnonzero(by_pair == bounds[boxes])
    worst[boxes[leading]] = leading
    return bounds, mixes[worst]


def _twists(values: Floats, bits: Floats) -> Floats:
    """How much the rise along each input varies within each box."""
    rises = [values[:, is_far == 1] - values[:, is_far == 0] for is_far in bits.T]
    return np.column_stack([np.ptp(rise, axis=1) for rise in rises])


def _first_boxes(patches: int, d: int) -> _Boxes:
    steps = 2 ** max(0, int(np.log2(_FIRST_CORNERS / patches)) // d - 1)
    places = np.indices([patches] + [steps] * d).reshape(d + 1, -1)
    starts = places[1:].T * 2 / steps - 1
    return _Boxes(places[0], starts, np.full_like(starts, 2 / steps))


def _halved(boxes: _Boxes, scores: Floats) -> _Boxes:
    """Each box cut across the axis with the highest score, or else across the widest."""
    patches, starts, widths = boxes
    scores = np.where(widths > _NARROWEST_BOX, scores, -1.0)
    is_leading = scores == scores.max(axis=1, keepdims=True)
    cuts = np.eye(widths.shape[1])[(widths * is_leading).argmax(axis=1)] * widths / 2
    return _Boxes(
        np.tile(patches, 2), np.vstack([starts, starts + cuts]), np.tile(widths - cuts, (2, 1))
    )
