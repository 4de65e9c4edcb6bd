"""The slack of planes on data: the regression problem, with no matrix behind it."""

import math

import numpy as np

from ..._algebra import dense_columns
from ..._checks import EPS, Floats, Ints
from ..._numerics import spans
from ..._rows import Blocks, RowBlock, Summary
from ..._run import Run
from ..._solvers import Excerpt, Need, Selection, StoredSlack
from .greedy import PlaneGreedy
from .tile_kernels import INPUT_GROUP
from .tiles import PaddedPlanes, TileBlock, padded

# Slacks computed between two returns to Python, but for enough planes to repay a pass.
_BATCH_WORK = 1_000_000_000
_SMALLEST_BATCH = 32
# Placing a plane skips most tiles, so that many more fit in a batch.
_PLACING_SPEEDUP = 4
# A tile is skipped only if it clears an intercept by this many rounding allowances.
_PRUNING_ALLOWANCES = 4
# Slacks that search and exact may store.
_SEARCH_ENTRIES = 4_000_000
_EXACT_ENTRIES = 20_000_000
# Search needs columns to swap in, so it gives up rows before it has fewer than these.
_FEWEST_COLUMNS = 1000
_COLUMNS_A_PLANE = 4


class PlaneSlack:
    """Planes with given slopes, each raised until it touches the data from below."""

    def __init__(self, rows: Blocks[RowBlock], summary: Summary, slopes: Floats, run: Run) -> None:
        self.shape = summary.count, len(slopes)
        self._rows = rows
        tiles = rows.derive(TileBlock.of)
        allowance = _rounding_allowance(summary, slopes)
        slopes = padded(slopes)
        work_a_plane = summary.count * slopes.shape[1] // INPUT_GROUP
        batch = max(_SMALLEST_BATCH, _BATCH_WORK // work_a_plane)
        self.intercepts = _touching_intercepts(tiles, slopes, allowance, batch, run)
        self._planes = PaddedPlanes(slopes, self.intercepts + allowance)
        self._greedy = PlaneGreedy(tiles, summary.count, self._planes, allowance, batch)

    def error(self, support: Ints, p: float) -> float:
        return self._greedy.error(support, p) if len(support) else math.inf

    def greedy(self, p: float, tol: float, limit: int, run: Run) -> Selection:
        if p == math.inf:
            return self._greedy.within_radius(tol, limit, run)
        return self._greedy.within_norm(p, tol, limit, run)

    def excerpt(self, support: Ints, need: Need, run: Run) -> Excerpt:
        m, n = self.shape
        if need.whole and m * n > _EXACT_ENTRIES:
            raise ValueError(
                f'method="exact" would hand HiGHS {m:,} rows by {n:,} slopes, and the limit is '
                f'{_EXACT_ENTRIES:,} pairs. Use method="search", or fewer slopes.'
            )
        columns = np.arange(n)
        share = 1.0
        if not need.whole and m * n > _SEARCH_ENTRIES:
            wanted = max(_SEARCH_ENTRIES // m, _FEWEST_COLUMNS, _COLUMNS_A_PLANE * len(support))
            width = min(n, wanted)
            columns = self._columns_around(support, width, run)
            share = min(1, _SEARCH_ENTRIES / width / m)
        stored = self._stored(columns, share)
        return Excerpt(stored, columns, stored.shape[0] / m, stored.shape == (m, n))

    def _stored(self, columns: Ints, share: float) -> StoredSlack:
        """The slacks of these columns on a share of the rows."""
        parts = self._rows.map(RowBlock.thinned, share)
        X = np.vstack([part.X for part in parts])
        y = np.hstack([part.y for part in parts])
        slopes, lifts = self._planes.take(columns)
        slack = y[:, None] - lifts - np.einsum("ik,jk->ij", X, slopes[:, : X.shape[1]])
        return StoredSlack(*dense_columns(np.maximum(slack, 0), np.inf), np.full(len(y), np.inf))

    def _columns_around(self, support: Ints, width: int, run: Run) -> Ints:
        """The support and a random draw of other columns that favours its near neighbours."""
        spread = self._planes.slopes.std(axis=0)
        scaled = self._planes.slopes / np.where(spread > 0, spread, 1)
        distance = np.full(len(scaled), np.inf)
        for column in support:
            distance = np.minimum(distance, np.abs(scaled - scaled[column]).sum(axis=1))
        rank = distance * run.random(len(support)).random(len(scaled))
        rank[support] = -1
        return np.sort(np.argsort(rank, kind="stable")[:width])


def _rounding_allowance(summary: Summary, slopes: Floats) -> Floats:
    """How far rounding may move a slack of each plane: two ulps, and half of one for each term."""
    largest = np.maximum(np.abs(summary.low), np.abs(summary.high))
    magnitude = largest[-1] + np.einsum("jk,k->j", np.abs(slopes), largest[:-1])
    allowance: Floats = EPS * (2 + slopes.shape[1] / 2) * magnitude
    return allowance


def _touching_intercepts(
    tiles: Blocks[TileBlock], slopes: Floats, allowance: Floats, batch: int, run: Run
) -> Floats:
    """The highest intercepts that keep the planes under every row: the principal solution."""
    intercepts = np.empty(len(slopes))
    for part in spans(len(slopes), _PLACING_SPEEDUP * batch):
        run.tell("placing planes", part.start / len(slopes))
        margin = _PRUNING_ALLOWANCES * allowance[part]
        intercepts[part] = np.min(tiles.map(TileBlock.intercepts, slopes[part], margin), axis=0)
    return intercepts
