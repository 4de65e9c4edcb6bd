"""Measuring a model on blocks of rows, and picking the rows that it serves worst."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._checks import Floats, Ints
from ..._rows import RowBlock, Summary
from .rounding import Forgiveness
from .surfaces import Surface

# The grid that spreads the worst rows has about 2 ** 5 boxes for each plane, and 2 ** 16 at most.
_EXTRA_BITS = 5
_MOST_BITS = 16
# A prime folds the boxes into a table of fixed size. Two that collide share one row.
_TABLE_SIZE = 16_381
# Keeps the upper end of an input's range inside the last box.
_INSET = 0.001
# A target of 0 has this share of the largest room, so that a miss there is huge but finite.
_LEAST_ROOM = 1e-100


class Scan(NamedTuple):
    """How far a model lies over and under the rows, its worst rows, and the planes in use."""

    over: float
    under: float
    rms: float
    worst: RowBlock
    used: Ints
    place: Floats | None = None  # Where the error is largest, if that is between the rows.

    @property
    def max_error(self) -> float:
        """The larger of the two distances."""
        return max(self.over, self.under) + 0.0


class ScanQuery(NamedTuple):
    """A surface for ``sign * y``, and how far over or under a row it must be to fetch that row.

    A distance leaves out what is ``forgiven``. If ``unit`` is not 0, it is then divided by
    |y| / unit.
    """

    surface: Surface
    sign: float
    over: float
    under: float
    summary: Summary
    unit: float = 0.0
    forgiven: Forgiveness | None = None


def scan_block(block: RowBlock, query: ScanQuery) -> Scan:
    """The scan of one block. Its ``rms`` is this block's part of that of all the rows."""
    gaps, owners = query.surface.at(block.X)
    gaps -= query.sign * block.y
    if query.forgiven is not None:
        amounts = query.forgiven.at(block.X, block.y)
        gaps -= gaps.clip(-amounts, amounts)
    over, under = _extremes(gaps)
    unit = max(over, under, 1e-300)  # Squares in this unit stay in range.
    scaled = gaps / unit
    squares = float(np.einsum("i,i,i->", scaled, scaled, block.weights))
    rms = unit * math.sqrt(squares / query.summary.weight)
    if query.unit:
        gaps /= np.maximum(np.abs(block.y) / query.unit, _LEAST_ROOM)
        over, under = _extremes(gaps)
    worst = block[np.arange(0)]  # A slice would keep the whole block in memory.
    if over > query.over or under > query.under:
        rows = np.flatnonzero((gaps > query.over) | (gaps < -query.under))
        worst = _representatives(block[rows], gaps[rows], owners[rows], query)
    return Scan(over, under, rms, worst, np.flatnonzero(np.bincount(owners)))


def _extremes(gaps: Floats) -> tuple[float, float]:
    return float(gaps.max(initial=-np.inf)), float(-gaps.min(initial=np.inf))


def merged(parts: Sequence[Scan], query: ScanQuery) -> Scan:
    """The scan of several blocks together."""
    candidates = RowBlock.joined([part.worst for part in parts])
    return Scan(
        over=max(part.over for part in parts),
        under=max(part.under for part in parts),
        rms=math.hypot(*(part.rms for part in parts)),
        worst=scan_block(candidates, query).worst,
        used=np.unique(np.concatenate([part.used for part in parts])),
    )


def joined_scan(
    scan: Scan,
    over: float,
    under: float,
    fetched: Sequence[RowBlock],
    query: ScanQuery,
    place: Floats | None = None,
) -> Scan:
    """A scan of the rows, with the distances and the worst points that were found between them."""
    worst = scan_block(RowBlock.joined([scan.worst, *fetched]), query).worst
    return Scan(over, under, scan.rms, worst, np.arange(len(query.surface.planes)), place)


def _representatives(rows: RowBlock, gaps: Floats, owners: Ints, query: ScanQuery) -> RowBlock:
    """The worst row on each side of each plane in each box of a grid. Near ones add nothing."""
    excess = np.maximum(gaps - query.over, -query.under - gaps)
    boxes = _boxes(rows.X, 2 * owners + (gaps > 0), query)
    largest = np.zeros(_TABLE_SIZE)
    np.maximum.at(largest, boxes, excess)
    tied = np.flatnonzero(excess == largest[boxes])
    # Hashes settle ties, so that the order of the rows does not.
    tied = tied[np.argsort(rows[tied].hashes(), kind="stable")]
    firsts = np.unique(boxes[tied], return_index=True)[1]
    return rows[tied[firsts]]


def _boxes(X: Floats, kinds: Ints, query: ScanQuery) -> Ints:
    """A place in the table for each row, from its kind and its box of the grid."""
    d = X.shape[1]
    low = query.summary.low
    widths = query.summary.high - low
    bits = min(len(query.surface.planes).bit_length() + _EXTRA_BITS, _MOST_BITS)
    boxes = kinds
    for k in range(min(d, bits)):
        steps = 2 ** len(range(k, bits, d))
        share = (X[:, k] - low[k]) / (widths[k] or 1.0)
        boxes = steps * boxes + (share * (steps - _INSET)).astype(np.int64)
    return boxes % _TABLE_SIZE
