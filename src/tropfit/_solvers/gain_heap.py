"""The greedy's choice of a column, by lazy evaluation on a heap of gains.

A column's gain is a pair: the rows of infinite error that it reaches, then the fall in the sum of
(error / scale) ** p over the others. Gains only shrink as the support grows, so a stale gain is
still an upper bound, and a heap of stale gains finds the exact best column.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._algebra import Columns, Sides, column_gain, list_slacks, power
from .._checks import Floats, Ints
from .._numerics import int64, strict_step
from .rounding import TIE

NO_COLUMN = -1
# One record a column, so that comparing two columns reads two cache lines.
GAIN = np.dtype(
    [
        ("reached", float),  # Rows of infinite error that it reaches, or `_USELESS`.
        ("fall", float),  # The fall in the sum of powers.
        ("magnitude", float),  # The sum of the fall's terms, which scales its rounding.
        ("step", np.int64),  # The size of the support when all this was computed.
    ]
)
Gains = NDArray[np.void]
# A record of `greedy_kernels.TALLY`, whose fields a kernel can change in place.
Tally = Any
_USELESS = -1.0
_NEVER = -1
# A visit to a column costs about as much as reading this many of its entries.
_VISIT_WORK = 16


class Unstored(NamedTuple):
    """Slacks to compute as they are needed. A finite radius makes them a cover: 0 or absent."""

    sides: Sides
    radius: float


@strict_step
def entries_of(
    slack: Columns, unstored: Unstored | None, errors: Floats, column: int, half: int
) -> tuple[int, int]:
    """The places in ``slack`` from which and up to which a column's entries lie.

    If they are not stored, those that lower an error are first written to one of its halves.
    """
    starts, rows, values = slack
    if unstored is None:
        return starts[column], starts[column + 1]
    first = half * (len(rows) // 2)
    room = slice(first, first + len(rows) // 2)
    count = list_slacks(unstored.sides, column, errors, unstored.radius, rows[room], values[room])
    if unstored.radius < np.inf:
        for k in range(first, first + count):
            values[k] = 0.0
    return first, first + count


@strict_step
def _sift(heap: Ints, size: int, at: int, gains: Gains) -> None:
    """Move one entry to its place in the heap: more rows, then more fall, then lower index."""
    column = heap[at]
    key = (gains[column]["reached"], gains[column]["fall"], -column)
    while at > 0:
        above = (at - 1) // 2
        parent = heap[above]
        if (gains[parent]["reached"], gains[parent]["fall"], -parent) > key:
            break
        heap[at] = parent
        at = above
    while 2 * at + 1 < size:
        below = 2 * at + 1
        child = heap[below]
        child_key = (gains[child]["reached"], gains[child]["fall"], -child)
        sibling = heap[min(below + 1, size - 1)]
        sibling_key = (gains[sibling]["reached"], gains[sibling]["fall"], -sibling)
        if sibling_key > child_key:
            below += 1
            child = sibling
            child_key = sibling_key
        if child_key < key:
            break
        heap[at] = child
        at = below
    heap[at] = column


@strict_step
def forget_gains(heap: Ints, size: int, gains: Gains) -> None:
    """Make every gain infinite and stale, so that each is computed before it is trusted."""
    for column in range(len(gains)):
        gains[column]["reached"] = np.inf
        gains[column]["fall"] = np.inf
        gains[column]["step"] = _NEVER
    for at in range(size):
        _sift(heap, at + 1, at, gains)


@strict_step
def _refresh_gain(
    slack: Columns,
    unstored: Unstored | None,
    column: int,
    errors: Floats,
    p: float,
    scale: float,
    gain: Any,
) -> None:
    """Compute a column's gain against the present errors."""
    starts, rows, values = slack
    if unstored is not None:
        sides, radius = unstored
        lowered, newly, old, new = column_gain(sides, column, errors, radius, p, scale, values)
        gain["reached"] = newly if lowered else _USELESS
        gain["fall"] = old - new
        gain["magnitude"] = old + new
        return
    reached = 0.0
    fall = 0.0
    magnitude = 0.0
    useful = False
    for k in range(starts[column], starts[column + 1]):
        error = errors[rows[k]]
        if values[k] < error:
            useful = True
            after = power(values[k] / scale, p)
            before = 0.0 if error == np.inf else power(error / scale, p)
            reached += error == np.inf
            fall += before - after
            magnitude += before + after
    gain["reached"] = reached if useful else _USELESS
    gain["fall"] = fall
    gain["magnitude"] = magnitude


@strict_step
def _wins_tie(
    slack: Columns, unstored: Unstored | None, errors: Floats, p: float, a: int, b: int
) -> bool:
    """Whether column a is better than b, judged on only the rows where they differ."""
    _, rows, values = slack
    peak = 0.0
    sum_a = 0.0
    sum_b = 0.0
    at_a, end_a = entries_of(slack, unstored, errors, a, int64(0))
    at_b, end_b = entries_of(slack, unstored, errors, b, int64(1))
    while at_a < end_a or at_b < end_b:
        row_a = rows[at_a] if at_a < end_a else len(errors)
        row_b = rows[at_b] if at_b < end_b else len(errors)
        error_a = errors[min(row_a, row_b)]
        error_b = error_a
        if row_a <= row_b:
            error_a = min(error_a, values[at_a])
            at_a += 1
        if row_b <= row_a:
            error_b = min(error_b, values[at_b])
            at_b += 1
        if min(error_a, error_b) >= (1 - TIE) * max(error_a, error_b):
            continue
        # Tied columns leave equally many rows unreached, so those cancel.
        error_a = error_a if error_a < np.inf else 0.0
        error_b = error_b if error_b < np.inf else 0.0
        larger = max(error_a, error_b)
        if larger > peak:
            shrink = power(peak / larger, p)
            sum_a *= shrink
            sum_b *= shrink
            peak = larger
        if peak > 0:
            sum_a += power(error_a / peak, p)
            sum_b += power(error_b / peak, p)
    if abs(sum_a - sum_b) <= TIE * max(sum_a, sum_b):
        return a < b
    return sum_a < sum_b


@strict_step
def _reading_work(slack: Columns, unstored: Unstored | None, column: int) -> int:
    if unstored is None:
        return int(slack.starts[column + 1] - slack.starts[column] + _VISIT_WORK)
    starts = unstored.sides.A[0]
    return int((starts[column + 1] - starts[column]) * unstored.sides.B.shape[1] + _VISIT_WORK)


@strict_step
def pop_best(
    slack: Columns,
    unstored: Unstored | None,
    errors: Floats,
    heap: Ints,
    gains: Gains,
    tally: Tally,
    p: float,
    most_ties: int,
) -> tuple[int, int]:
    """Take the best column off the heap, or `NO_COLUMN` if none helps. Also returns the work.

    Columns that are popped wait behind the heap's end, and all but the best go back.
    """
    end = tally["heap_size"]
    size = end
    best: Any = np.int64(NO_COLUMN)  # As a literal, it would compile `_wins_tie` twice.
    work = 0
    # What a column must gain to tie with the first that was popped.
    tie_reached = -np.inf
    tie_fall = -np.inf
    while size > 0 and end - size < most_ties:
        column = heap[0]
        gain = gains[column]
        if gain["reached"] < tie_reached or gain["fall"] < tie_fall:
            break
        if gain["step"] != tally["size"]:
            _refresh_gain(slack, unstored, column, errors, p, tally["scale"], gain)
            gain["step"] = tally["size"]
        elif gain["reached"] == _USELESS:
            break
        else:
            if best == NO_COLUMN:
                best = column
                tie_reached = gain["reached"]
                tie_fall = gain["fall"] - TIE * gain["magnitude"]
            elif _wins_tie(slack, unstored, errors, p, column, best):
                best = column
            size -= 1
            heap[0] = heap[size]
            heap[size] = column
        work += _reading_work(slack, unstored, column)
        if size > 0:
            root = 0 * size  # A literal 0 would compile `_sift` a second time.
            _sift(heap, size, root, gains)
    for at in range(size, end):
        if heap[at] != best:
            heap[size] = heap[at]
            size += 1
            _sift(heap, size, size - 1, gains)
    tally["heap_size"] = size
    return best, work
