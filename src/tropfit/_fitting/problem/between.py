"""How far a table's interpolant rises above a maximum of planes, by proof.

`between_kernels` bounds each cell. On a simplex that bound is exact. On a box of a grid it tightens
as the box is halved, so the boxes in doubt are halved until the bound meets a point that was found.
"""

from typing import NamedTuple

import numpy as np

from ..._checks import Floats, Ints
from ..._numerics import evaluate, spans
from ..._rows import RowBlock
from .between_kernels import bound_cells
from .interpolant import Interpolant
from .rounding import Forgiveness
from .units import product

# One call of the kernel reads at most this many heights, which keeps it small and interruptible.
_MOST_HEIGHTS = 2_000_000
# The halving stops, with a bound that is true but less tight, at this depth or this many boxes.
_MOST_HALVINGS = 120
_MOST_CORNERS_IN_DOUBT = 400_000
# A box that is only searched for a point to fetch is left once that point is this near its bound.
_FETCH_PRECISION = 0.05
# Where a relative error leaves a corner no room, it gets this share of the least in its cell.
_LEAST_ROOM_SHARE = 1e-9
# A random point that comes within about this share of a face is put on it, where errors peak.
_ON_FACES = 0.15


class Excess(NamedTuple):
    """A bound on the excess, the point found nearest to it, and the worst points beyond a limit."""

    bound: float
    place: Floats | None
    worst: RowBlock


class Inquiry(NamedTuple):
    """What `excess_over` is asked.

    Attributes
    ----------
    sign : the interpolant is that of sign * y
    unit : if not 0, an excess is divided by |y| / unit
    forgiven : what is taken off an excess for rounding, if anything
    known : an excess that some row has already
    fetch : points beyond this are fetched
    precision, share : the bound may pass the true excess by this much, and this share of it
    """

    sign: float
    unit: float
    forgiven: Forgiveness | None
    known: float
    fetch: float
    precision: float
    share: float = 0.0


class _Patches(NamedTuple):
    """Cells by their corners, each with the cell of the table that it was cut from."""

    X: Floats  # (cells, corners, inputs)
    values: Floats
    origins: Ints

    def only(self, chosen: Ints) -> "_Patches":
        return _Patches(*(part[chosen] for part in self))  # type: ignore[arg-type]


def excess_over(table: Interpolant, planes: Floats, inquiry: Inquiry) -> Excess:
    """The most by which the interpolant exceeds the highest plane."""
    values = table.highest if inquiry.sign > 0 else -table.lowest
    search = _BranchAndBound(planes, inquiry, table.is_grid)
    fetched = [RowBlock(table.X[:0], values[:0], values[:0], table.numbers[:0])]
    for cells in table.cells:
        for span in spans(len(cells), max(1, _MOST_HEIGHTS // (cells.shape[1] * len(planes)))):
            part = cells[span]
            X, y, origins = search.worst_points(table.X, values, part)
            nearest = np.square(table.X[part[origins]] - X[:, None]).sum(axis=2).argmin(axis=1)
            numbers = table.numbers[part[origins, nearest]]
            fetched.append(RowBlock(X, inquiry.sign * y, np.zeros(len(y)), numbers))
    return Excess(search.bound, search.place, RowBlock.joined(fetched))


class _BranchAndBound:
    """``found`` is the largest excess at any point so far."""

    def __init__(self, planes: Floats, inquiry: Inquiry, is_grid: bool) -> None:
        self.found = inquiry.known
        self.bound = inquiry.known
        self.place: Floats | None = None
        self._planes = planes
        self._inquiry = inquiry
        self._is_grid = is_grid

    def worst_points(self, X: Floats, values: Floats, corners: Ints) -> tuple[Floats, Floats, Ints]:
        """Search these cells. Returns the worst point of each that is to be fetched."""
        inquiry = self._inquiry
        cells = _Patches(X[corners], values[corners], np.arange(len(corners)))
        worst = np.full(len(corners), -np.inf)
        worst_X = np.zeros((len(corners), X.shape[1]))
        worst_values = np.zeros(len(corners))
        for halvings in range(_MOST_HALVINGS + 1):
            cells, bounds, mixes = self._in_doubt(cells)
            if not len(bounds):
                break
            points, heights, excess = self._at(cells, mixes)
            np.maximum.at(worst, cells.origins, excess)
            leading = np.flatnonzero(excess == worst[cells.origins])
            worst_X[cells.origins[leading]] = points[leading]
            worst_values[cells.origins[leading]] = heights[leading]
            if excess.max() > self.found:
                self.found = float(excess.max())
                self.place = points[excess.argmax()]
            near_enough = worst[cells.origins] + _FETCH_PRECISION * np.abs(bounds)
            may_fetch = bounds > np.maximum(inquiry.fetch, near_enough + inquiry.precision)
            close = max(inquiry.precision, inquiry.share * self.found)
            is_open = may_fetch | (bounds > self.found + close)
            too_many = is_open.sum() * corners.shape[1] > _MOST_CORNERS_IN_DOUBT
            if not self._is_grid or too_many or halvings == _MOST_HALVINGS:
                is_open[:] = False
            self.bound = max(self.bound, self.found, bounds[~is_open].max(initial=-np.inf))
            if not is_open.any():
                break
            cells = _halved(cells.only(np.flatnonzero(is_open)))
        chosen = np.flatnonzero(worst > inquiry.fetch)
        return worst_X[chosen], worst_values[chosen], chosen

    def _rooms(self, values: Floats) -> Floats:
        if not self._inquiry.unit:
            return np.ones_like(values)
        rooms = np.abs(values) / self._inquiry.unit
        least = rooms.min(axis=1, keepdims=True, where=rooms > 0, initial=1.0)
        return np.where(rooms > 0, rooms, _LEAST_ROOM_SHARE * least)

    def _lowered(self, cells: _Patches) -> Floats:
        """The values at the corners, less the rounding that is forgiven there."""
        if self._inquiry.forgiven is None:
            return cells.values
        corners = cells.X.reshape(-1, cells.X.shape[2])
        amounts = self._inquiry.forgiven.at(corners, cells.values.ravel())
        return cells.values - amounts.reshape(cells.values.shape)

    def _in_doubt(self, cells: _Patches) -> tuple[_Patches, Floats, Floats]:
        """The cells that may hold a new worst point, their bounds, and where to look in each."""
        enough = min(self.found, self._inquiry.fetch)
        rooms = self._rooms(cells.values)
        bounds, mixes = cell_bounds(cells.X, self._lowered(cells), rooms, self._planes, enough)
        doubtful = np.flatnonzero(bounds > enough)
        return cells.only(doubtful), bounds[doubtful], mixes[doubtful]

    def _at(self, cells: _Patches, mixes: Floats) -> tuple[Floats, Floats, Floats]:
        """The point that each mix of corners gives, the interpolant there, and its excess."""
        if self._is_grid:
            bits = corner_bits(mixes.shape[1])
            along = product(mixes, bits)[:, None]
            mixes = np.where(bits, along, 1 - along).prod(axis=2)
        points = _mixed(mixes, cells.X)
        values = (mixes * cells.values).sum(axis=1)
        rooms = (mixes * self._rooms(cells.values)).sum(axis=1)
        excess = (mixes * self._lowered(cells)).sum(axis=1) - evaluate(points, self._planes)[0]
        return points, values, excess / rooms


def cell_bounds(
    X: Floats, values: Floats, rooms: Floats, planes: Floats, enough: float
) -> tuple[Floats, Floats]:
    """Each cell's bound on (values - highest plane) / rooms, and the mix of corners that sets it.

    X is (cells, corners, inputs). A bound under ``enough`` may be loose.
    """
    count, corners, d = X.shape
    bounds = np.empty(count)
    mixes = np.empty((count, corners))
    for span in spans(count, max(1, _MOST_HEIGHTS // (corners * len(planes)))):
        points = X[span].reshape(-1, d)
        heights = product(points, planes[:, :-1].T) + planes[:, -1]
        bound_cells(
            np.ascontiguousarray(heights),
            values[span].ravel(),
            rooms[span].ravel(),
            np.arange(len(points)).reshape(-1, corners),
            float(enough),
            bounds[span],
            mixes[span],
        )
    mixes = np.maximum(mixes, 0) / rooms
    return bounds, mixes / mixes.sum(axis=1, keepdims=True)


def points_between(
    table: Interpolant, count: int, sign: float, rng: np.random.Generator
) -> RowBlock:
    """About this many random points of the interpolant, some of them on the faces of their cells.

    They take the highest targets or, if the sign is -1, the lowest.
    """
    values = table.highest if sign > 0 else table.lowest
    total = sum(map(len, table.cells))
    blocks = [RowBlock(table.X[:0], values[:0], values[:0], table.numbers[:0])]
    for cells in table.cells:
        share = count * len(cells) // total
        corners = cells[np.arange(share) * len(cells) // max(1, share)]
        if table.is_grid:
            bits = corner_bits(cells.shape[1])
            along = rng.uniform(-_ON_FACES, 1 + _ON_FACES, (share, 1, bits.shape[1])).clip(0, 1)
            mixes = np.where(bits, along, 1 - along).prod(axis=2)
        else:
            mixes = rng.exponential(size=corners.shape)
            mixes[mixes < _ON_FACES * mixes.max(axis=1, keepdims=True)] = 0.0
            mixes /= mixes.sum(axis=1, keepdims=True)
        X = _mixed(mixes, table.X[corners])
        y = (mixes * values[corners]).sum(axis=1)
        numbers = table.numbers[corners[np.arange(share), mixes.argmax(axis=1)]]
        blocks.append(RowBlock(X, y, np.zeros(share), numbers))
    return RowBlock.joined(blocks)


def _mixed(mixes: Floats, corners: Floats) -> Floats:
    """Measured from a corner, so that an input that is constant in a cell stays exactly so."""
    points: Floats = corners[:, 0] + np.einsum("cv,cvk->ck", mixes, corners - corners[:, :1])
    return points


def corner_bits(corners: int) -> Floats:
    """For each corner of a box, 1 along each axis where it is at the far end."""
    axes = np.arange(corners.bit_length() - 1)
    return ((np.arange(corners)[:, None] >> axes) & 1).astype(float)


def _halved(boxes: _Patches) -> _Patches:
    """Each box cut in two, across the axis whose slope varies most within it."""
    corners = np.arange(boxes.values.shape[1])
    bits = 1 << np.arange(len(corners).bit_length() - 1)
    rises = [boxes.values[:, corners | bit] - boxes.values[:, corners & ~bit] for bit in bits]
    bit = bits[np.argmax([np.ptp(rise, axis=1) for rise in rises], axis=0)][:, None]
    rows = np.arange(len(bit))[:, None]
    is_far = (corners & bit) > 0
    halves = []
    for part, far in ((boxes.X, is_far[..., None]), (boxes.values, is_far)):
        middle = (part + part[rows, corners ^ bit]) / 2
        halves.append(np.concatenate([np.where(far, middle, part), np.where(far, part, middle)]))
    return _Patches(halves[0], halves[1], np.tile(boxes.origins, 2))
