"""Rows of data in checked blocks, and the reductions that fitting needs of all of them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from .._checks import (
    Floats,
    Ints,
    finite,
    floats,
    frame_columns,
    is_dask,
    is_frame,
    loggable,
    numeric,
    packed,
    refuse,
    shaped,
)
from .blocks import Blocks, row_blocks
from .lazy import collected, dask_array, warn_of_separate_shuffles
from .row_kernels import extreme_rows, row_hashes

# A block of this many rows stays in the processor's cache through a scan.
BLOCK_ROWS = 65_536
# The elementary steps that one pass spends on a number, roughly.
_WORK_PER_VALUE = 8
# Real tables have up to a few hundred inputs. Beyond this, even a few hundred rows take minutes.
MOST_INPUTS = 1000


@dataclass(frozen=True)
class RowBlock:
    """Inputs, targets, weights and each row's number in the user's data."""

    X: Floats
    y: Floats
    weights: Floats
    numbers: Ints

    def __getitem__(self, rows: Any) -> "RowBlock":
        return RowBlock(self.X[rows], self.y[rows], self.weights[rows], self.numbers[rows])

    def __len__(self) -> int:
        return len(self.y)

    @staticmethod
    def joined(blocks: Sequence["RowBlock"]) -> "RowBlock":
        """Several blocks as one."""
        parts = zip(*((b.X, b.y, b.weights, b.numbers) for b in blocks), strict=True)
        return RowBlock(*(np.concatenate(part) for part in parts))

    def hashes(self) -> Floats:
        """A number in [0, 1] for each row that depends on its values alone."""
        out = np.empty(len(self), np.uint64)
        row_hashes(self.X.view(np.uint64), self.y.view(np.uint64), out)
        return (out >> np.uint64(11)).astype(np.int64) / 2.0**53

    def thinned(self, share: float) -> "RowBlock":
        """A pseudo-random share of the rows, the same in any order and any blocks."""
        return self if share >= 1 else self[np.flatnonzero(self.hashes() < share)]

    def distinct(self) -> "RowBlock":
        """The rows in sorted order, with exact repeats merged and their weights added."""
        if not len(self):
            return self
        rows = self[np.lexsort((self.weights, self.y, *self.X.T[::-1]))]
        changes = (rows.X[1:] != rows.X[:-1]).any(axis=1) | (rows.y[1:] != rows.y[:-1])
        firsts = np.flatnonzero(np.append(True, changes))
        weights = np.add.reduceat(rows.weights, firsts)
        return RowBlock(rows.X[firsts], rows.y[firsts], weights, rows.numbers[firsts])

    def extent(self) -> tuple[Floats, Floats]:
        """The least and greatest value of each input."""
        columns = np.arange(self.X.shape[1])
        ends = np.zeros((2, len(columns)), np.int64)
        extreme_rows(self.X, ends)
        return self.X[ends[0], columns], self.X[ends[1], columns]


class Summary(NamedTuple):
    """The number of rows, their total weight, and the range of each input and then the target.

    ``ends`` holds the least and the greatest inputs before any logarithm was taken. ``least`` is
    the size of the target that is nearest to 0 without being 0.
    """

    count: int  # type: ignore[assignment]
    weight: float
    low: Floats
    high: Floats
    ends: Floats
    least: float


def points(name: str, X: Any) -> Any:
    """Inputs as a 2-D NumPy or Dask array, not copied. A 1-D array is one input."""
    array = dask_array(X) if is_dask(X) else numeric(name, X)
    shaped(name, array.shape, 1, 2)
    return array[:, None] if array.ndim == 1 else array


def per_row(name: str, values: Any, rows: int) -> Any:
    """One value a row, as a 1-D NumPy or Dask array."""
    array = dask_array(values) if is_dask(values) else numeric(name, values)
    if array.ndim == 2 and array.shape[1] == 1:
        array = array[:, 0]
    shaped(name, array.shape, 1)
    if len(array) != rows:
        raise ValueError(f"X has {rows} rows and {name} has {len(array)}: they must match.")
    return array


def target_columns(y: Any) -> list[Any]:
    """Each target alone: y itself, unless it has several columns."""
    if is_frame(y):
        is_several = len(frame_columns(y)) > 1
    else:
        first = y[0] if isinstance(y, list | tuple) and y else None
        shape: Any = (
            (0, len(first))
            if isinstance(first, Sequence | np.ndarray) and np.ndim(first)
            else getattr(y, "shape", ())
        )
        is_several = len(shape) == 2 and shape[1] > 1
    if not is_several:
        return [y]
    return list((dask_array(y) if is_dask(y) else numeric("y", y)).T)


def paired(X: Any, y: Any, weights: Any = None, *, most_inputs: int | None = None) -> list[Any]:
    """X, y and any weights as NumPy or Dask arrays. Computed together, their rows pair up."""
    X, y, weights = collected([X, y, weights])
    arrays = [points("X", X)]
    inputs = arrays[0].shape[1]
    # This comes before y is counted, as a transposed X has the wrong number of rows too.
    if most_inputs is not None and inputs > most_inputs:
        raise ValueError(
            f"The data has {inputs:,} inputs, and the limit is {most_inputs:,}. The table may be "
            "transposed: it needs one row for each point, and one column for each input."
        )
    arrays.append(per_row("y", y, len(arrays[0])))
    if weights is not None:
        arrays.append(per_row("weights", weights, len(arrays[0])))
    warn_of_separate_shuffles(arrays)
    return arrays


def checked_points(name: str, X: Any, first: int, log: bool) -> Floats:
    """A block of finite float64 values, or of their logarithms."""
    array = finite(name, packed(floats(name, X)), first)
    return np.log(loggable(name, array, first)) if log else array


def _load(log: bool, item: tuple[Any, ...]) -> RowBlock:
    first, X, y, *rest = item
    X = checked_points("X", X, first, log)
    y = checked_points("y", y, first, log)
    numbers = np.arange(first, first + len(y))
    if not rest:
        return RowBlock(X, y, np.ones(len(y)), numbers)
    weights = checked_points("weights", rest[0], first, False)
    refuse("weights", weights, weights < 0, "a weight cannot be negative", first)
    return RowBlock(X, y, weights, numbers)


def split_rows(
    X: Any, y: Any, weights: Any = None, *, log: bool = False, size: int = BLOCK_ROWS
) -> tuple[Blocks[RowBlock], Summary]:
    """Check the data in one pass, and return it in blocks with its summary."""
    arrays = paired(X, y, weights, most_inputs=MOST_INPUTS)
    work = _WORK_PER_VALUE * arrays[0].size
    blocks = row_blocks(arrays, partial(_load, log), size, work)
    counts, totals, lows, highs, leasts = zip(*blocks.map(_summarise), strict=True)
    if not sum(totals) > 0:
        raise ValueError("weights are all zero: at least one row must count.")
    low = np.min(lows, axis=0)
    high = np.max(highs, axis=0)
    ends = np.array([low[:-1], high[:-1]])
    if log:
        by_block = np.array(row_blocks(arrays[:1], tuple, size, work).map(_ends))
        ends = np.array([by_block[:, 0].min(axis=0), by_block[:, 1].max(axis=0)])
    return blocks, Summary(sum(counts), sum(totals), low, high, ends, min(leasts))


def _ends(item: tuple[Any, ...]) -> Floats:
    X = floats("X", item[1])
    return np.array([X.min(axis=0), X.max(axis=0)])


def _summarise(block: RowBlock) -> tuple[int, float, Floats, Floats, float]:
    low, high = block.extent()
    low = np.append(low, block.y.min())
    high = np.append(high, block.y.max())
    least = float(np.abs(block.y).min(where=block.y != 0, initial=np.inf))
    return len(block), float(block.weights.sum()), low, high, least
