"""A block of rows laid out in tiles, with the errors that the planes so far leave on it."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

import numpy as np

from ..._checks import Floats, Ints
from ..._numerics import parallel_map, spans
from ..._rows import RowBlock
from ..._solvers import TIE
from . import gain_kernels, tile_kernels
from .tile_kernels import INPUT_GROUP, TILE, Tiles

R = TypeVar("R")

# So many rows show along which input a node of the tree is widest.
_SPREAD_SAMPLE = 32
# Tiles are shared among threads in an even number of groups, each of at least this many slacks.
_GROUP_WORK = 2_000_000
_MOST_GROUPS = 16
# Slopes whose intercepts one task finds: few enough that they stay in cache beside a tile.
_SLOPES_A_TASK = 512
# Rows get tiles of their own only if they are under this share. Fewer rows make wider tiles.
_GATHERED_SHARE = 0.4


class PaddedPlanes(NamedTuple):
    """Padded slopes, and intercepts plus their rounding allowance."""

    slopes: Floats
    lifts: Floats

    def take(self, columns: Ints) -> "PaddedPlanes":
        """Some of the planes."""
        return PaddedPlanes(self.slopes.take(columns, axis=0), self.lifts.take(columns))


class Norms(NamedTuple):
    """Norms in a form that no p overflows."""

    peaks: Floats  # The largest error.
    totals: Floats  # The sum of (error / peak) ** p.

    def log_totals(self, p: float) -> Floats:
        """The logarithm of the sum of error ** p."""
        with np.errstate(divide="ignore"):
            result: Floats = p * np.log(self.peaks) + np.log(self.totals)
        return result


def merged_norms(parts: Sequence[Norms], p: float) -> Norms:
    """Combine norms over disjoint rows."""
    if len(parts) == 1:
        return parts[0]
    peaks, totals = np.array(parts).transpose(1, 0, 2)
    peak = peaks.max(axis=0)
    with np.errstate(under="ignore"):
        rescaled = totals * (peaks / np.where(peak > 0, peak, 1)) ** p
        return Norms(peak, rescaled.sum(axis=0))


def padded(slopes: Floats) -> Floats:
    """Columns of zeros added to make a multiple of `INPUT_GROUP`."""
    return np.ascontiguousarray(np.pad(slopes, ((0, 0), (0, -slopes.shape[1] % INPUT_GROUP))))


def _tile_order(block: RowBlock) -> Ints:
    """The rows in the order of a k-d tree whose leaves are tiles."""
    d = block.X.shape[1]
    low, high = (ends[:d] for ends in block.extent())
    widths = np.where(high > low, high - low, np.inf)
    order = np.arange(len(block.X))
    nodes = [order]
    while nodes:
        rows = nodes.pop()
        if len(rows) <= TILE:
            continue
        sample = block.X[rows[:: len(rows) // _SPREAD_SAMPLE]]
        widest = (np.ptp(sample, axis=0) / widths).argmax()
        middle = TILE * (math.ceil(len(rows) / TILE) // 2)
        rows[:] = rows[np.argpartition(block.X[rows, widest], middle)]
        nodes += [rows[:middle], rows[middle:]]
    return order


def _tiled(X: Floats, y: Floats) -> tuple[Floats, Floats, Floats]:
    """Inputs, targets and starting errors in tiles. Padding repeats a row, with an error of 0."""
    m, d = X.shape
    count = math.ceil(m / TILE)
    places = np.arange(count * TILE).reshape(count, TILE)
    rows = np.minimum(places, m - 1)
    inputs = np.zeros((count, d + -d % INPUT_GROUP, TILE))
    for k in range(d):
        inputs[:, k] = X[rows, k]
    return inputs, y[rows], np.where(places < m, np.inf, 0.0)


def boxed(X: Floats, y: Floats) -> Tiles:
    """Tiles of these rows, each with its box and its slope."""
    shape = X.shape[:2]
    tiles = Tiles(X, y, np.empty(shape), np.empty(shape), np.zeros(shape))
    tile_kernels.fit_boxes_and_slopes(tiles)
    return tiles


def gathered(tiles: Tiles, rows: Ints, *errors: Floats) -> tuple[Tiles, list[Floats]]:
    """New tiles of some rows, which are numbered through all the tiles, and those rows' errors.

    Padding repeats a row, with an error of 0.
    """
    places = np.concatenate([rows, np.repeat(rows[-1:], -len(rows) % TILE)]).reshape(-1, TILE)
    inputs = tiles.X.shape[1]
    first_inputs = places + places // TILE * (inputs - 1) * TILE
    X = tiles.X.take(first_inputs[:, None, :] + TILE * np.arange(inputs)[:, None])
    taken = [own.take(places) for own in errors]
    for own in taken:
        own.ravel()[len(rows) :] = 0.0
    return boxed(X, tiles.y.take(places)), taken


@dataclass(frozen=True)
class TileBlock:
    """Never changed in place: adding a plane gives a new block that shares the data."""

    tiles: Tiles
    footing: Floats
    errors: Floats
    errors_before: Floats  # Before the last planes were added.
    rows: int

    @staticmethod
    def of(block: RowBlock) -> "TileBlock":
        """Cut the rows into tiles of near neighbours."""
        order = _tile_order(block)
        X, y, errors = _tiled(block.X[order], block.y[order])
        return TileBlock(boxed(X, y), np.full(len(y), -np.inf), errors, errors, len(order))

    def intercepts(self, slopes: Floats, margin: Floats) -> Floats:
        """The highest intercepts that keep these slopes under the rows."""
        footing = _footing(self.tiles, np.zeros_like(self.errors))
        out = np.full(len(slopes), np.inf)

        def lower(part: slice) -> None:
            tile_kernels.lower_intercepts(
                self.tiles, footing, slopes[part], margin[part], out[part]
            )

        tasks = spans(len(slopes), min(_SLOPES_A_TASK, math.ceil(len(slopes) / 2)))
        parallel_map(lower, tasks, self.tiles.X.size * len(slopes))
        return out

    def adding(self, planes: PaddedPlanes) -> "TileBlock":
        """The block once these planes are chosen too."""
        errors, _ = self._envelope(planes)
        return TileBlock(self.tiles, _footing(self.tiles, errors), errors, self.errors, self.rows)

    def above(self, floor: float) -> "TileBlock":
        """A block that has every row whose error is above a floor, and if it pays, no other."""
        rows = np.flatnonzero(self.errors > floor)
        if len(rows) > _GATHERED_SHARE * self.rows:
            return self
        tiles, (errors,) = gathered(
            self.tiles, rows if len(rows) else np.zeros(1, int), self.errors
        )
        return TileBlock(tiles, _footing(tiles, errors), errors, errors, len(rows))

    def improved_by(self, planes: PaddedPlanes) -> bool:
        """Whether these planes lower any error."""
        errors, _ = self._envelope(planes)
        return bool((errors < self.errors).any())

    def count_above(self, radius: float) -> int:
        """The rows that are not yet covered."""
        return int(np.count_nonzero(self.errors > radius))

    def norm(self, p: float) -> Norms:
        """The norm of the present errors, which is what a plane at -inf would leave."""
        nothing = PaddedPlanes(np.zeros((1, self.tiles.X.shape[1])), np.array([-np.inf]))
        return self.norms_after(nothing, p)

    def gains(self, planes: PaddedPlanes, p: float, peak: float) -> Floats:
        """What each plane would gain."""

        def group_gains(group: slice) -> Floats:
            out = np.zeros(len(planes.lifts))
            tiles = Tiles(*[array[group] for array in self.tiles])
            footing = self.footing[group]
            gain_kernels.gains(tiles, footing, self.errors[group], *planes, p, peak, out)
            return out

        total: Floats = np.sum(map_groups(group_gains, self.tiles.X, planes), axis=0)
        return total

    def norms_after(
        self, planes: PaddedPlanes, p: float, rivals: PaddedPlanes | None = None
    ) -> Norms:
        """The norm that each plane leaves: on all rows, or on those where the rivals differ."""
        errors = self.errors
        if rivals is not None:
            low, high = self._envelope(rivals)
            worst = np.minimum(high, errors)
            errors = np.where(low < (1 - TIE) * worst, worst, 0.0)
        return _norms_after(self.tiles.X, self.tiles.y, errors, planes, p)

    def least_norms_after(self, planes: PaddedPlanes, p: float) -> Norms:
        """Lower bounds on `norms_after` before any plane is chosen, from the tiles' mean rows.

        They hold for p >= 1, by Jensen's inequality.
        """
        full = self.rows // TILE
        if not full:
            return Norms(np.zeros(len(planes.lifts)), np.zeros(len(planes.lifts)))
        X, y, errors = _tiled(self.tiles.X[:full].mean(axis=2), self.tiles.y[:full].mean(axis=1))
        peaks, totals = _norms_after(X, y, errors, planes, p)
        return Norms(peaks, TILE * totals)

    def _envelope(self, planes: PaddedPlanes) -> tuple[Floats, Floats]:
        """Each row's error once the planes are added, and its largest slack among them."""
        X = self.tiles.X
        y = self.tiles.y
        low = self.errors.copy()
        high = np.zeros_like(self.errors)

        def widen(group: slice) -> None:
            tile_kernels.envelope(X[group], y[group], *planes, low[group], high[group])

        map_groups(widen, X, planes)
        return low, high


def _footing(tiles: Tiles, errors: Floats) -> Floats:
    footing = np.empty(len(errors))
    tile_kernels.footings(tiles, errors, footing)
    return footing


def _norms_after(X: Floats, y: Floats, errors: Floats, planes: PaddedPlanes, p: float) -> Norms:
    def group_norms(group: slice) -> Norms:
        norms = Norms(np.zeros(len(planes.lifts)), np.zeros(len(planes.lifts)))
        tile_kernels.norms_after(X[group], y[group], errors[group], *planes, p, *norms)
        return norms

    return merged_norms(map_groups(group_norms, X, planes), p)


def map_groups(function: Callable[[slice], R], X: Floats, planes: PaddedPlanes) -> list[R]:
    """Apply a function to groups of tiles.

    The groups depend on the sizes alone, so sums are the same on any thread count.
    """
    work = X.size * len(planes.lifts) // INPUT_GROUP
    pairs = min(_MOST_GROUPS, work // _GROUP_WORK) // 2
    groups = max(1, 2 * pairs)
    return parallel_map(function, spans(len(X), math.ceil(len(X) / groups)), work)
