"""All the rows of a curve in memory, in order of x, and a layout of breakpoints on them."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..._checks import Flags, Floats, Ints
from ..._planes import heights_along, segment_starts, segments_at


class CurveLayout(NamedTuple):
    """Breakpoints, of which two at one x are a jump, and their heights with a column a target."""

    x: Floats
    Y: Floats

    @property
    def segments(self) -> int:
        """How many it has."""
        return max(1, len(segment_starts(self.x)))


class CurveTable(NamedTuple):
    """The rows and the rules, in the space of the fit.

    Attributes
    ----------
    above, below : how far a curve may be over and under each target of each row, at a level of 1
    bend : 1 for a convex curve, -1 for a concave one, and 0 for any
    limits : the lowest and the highest slope
    through : points to hit, each its x and then its targets
    between : whether the error must hold against the lines between the rows too
    is_left : the rows that count for the left side of a jump at their own x
    """

    x: Floats
    Y: Floats
    weights: Floats
    numbers: Ints
    above: Floats
    below: Floats
    is_left: Flags
    bend: float
    limits: tuple[float, float]
    through: Floats
    between: bool

    def only(self, rows: Ints | Flags) -> "CurveTable":
        """Some of the rows."""
        names = ("x", "Y", "weights", "numbers", "above", "below", "is_left")
        return self._replace(**{name: getattr(self, name)[rows] for name in names})

    @property
    def ends(self) -> Floats:
        """The least and the greatest x of the rows and of the points to hit."""
        both = np.append(self.x[[0, -1]], self.through[:, 0])
        return np.array([both.min(), both.max()])

    @property
    def scales(self) -> Floats:
        """The size of each target, by which several are weighed against each other."""
        sizes = self.Y.std(axis=0)
        return np.where(sizes > 0, sizes, 1.0)

    def sided_by(self, layout: CurveLayout) -> "CurveTable":
        """Of rows that share their x with a jump, each counts for the side that it is nearer to."""
        is_left = np.zeros(len(self.x), bool)
        for at in np.flatnonzero(np.diff(layout.x) == 0):
            own = slice(
                *(np.searchsorted(self.x, layout.x[at], side) for side in ("left", "right"))
            )
            room = np.maximum(self.above[own] + self.below[own], 1e-300)
            left, right = (
                (np.abs(self.Y[own] - y) / room).max(axis=1) for y in layout.Y[at : at + 2]
            )
            is_left[own] = (left < right) & (len(left) > 1)
        return self._replace(is_left=is_left)

    def gaps(self, layout: CurveLayout) -> Floats:
        """A curve less each row."""
        values = heights_along(*layout, self.x)
        values[self.is_left] = heights_along(*layout, self.x[self.is_left], "left")
        return values - self.Y

    def levels(self, layout: CurveLayout) -> Floats:
        """How far a curve is from each row, in that row's room. A side without room counts as 0."""
        gaps = self.gaps(layout)
        rooms = np.where(gaps > 0, self.above, self.below)
        levels: Floats = np.abs(gaps) / np.where(rooms > 0, rooms, np.inf)
        return levels

    def with_rows_at(self, knots: Floats) -> "CurveTable":
        """If the error holds between the rows, the lines between them count at each knot too."""
        inner = np.setdiff1d(knots[(self.x[0] < knots) & (knots < self.x[-1])], self.x)
        if not self.between or not len(inner):
            return self
        after = np.searchsorted(self.x, inner)
        # Rows that repeat an x count by their lowest and their highest target.
        first = np.searchsorted(self.x, self.x[after - 1])
        last = np.searchsorted(self.x, self.x[after], "right") - 1
        left, right = np.append(first, after - 1), np.append(after, last)
        x = np.tile(inner, 2)
        shares = ((x - self.x[left]) / (self.x[right] - self.x[left]))[:, None]
        more = self.only(np.append(np.arange(len(self.x)), left))
        more.x[len(self.x) :] = x
        more.weights[len(self.x) :] = 0.0
        for own, whole in ((more.Y, self.Y), (more.above, self.above), (more.below, self.below)):
            own[len(self.x) :] += shares * (whole[right] - whole[left])
        return more.only(np.argsort(more.x, kind="stable"))


def hats(knots: Floats, x: Floats, is_left: Flags | bool = False) -> sparse.csr_array:
    """The matrix that gives a curve's values at x from its heights at the knots."""
    starts = segment_starts(knots)
    at = starts[np.where(is_left, segments_at(knots, x, "left"), segments_at(knots, x))]
    shares = (x - knots[at]) / (knots[at + 1] - knots[at])
    for is_there, place, share in (
        (is_left & (x == knots[0]), 0, 0.0),
        (~np.asarray(is_left) & (x == knots[-1]), len(knots) - 2, 1.0),
    ):
        at[is_there], shares[is_there] = place, share
    entries = np.column_stack([1 - shares, shares]).ravel()
    columns = np.column_stack([at, at + 1]).ravel()
    return sparse.csr_array((entries, columns, 2 * np.arange(len(x) + 1)), (len(x), len(knots)))
