"""Several right-hand sides that share one matrix A.

Stacked, they would be one equation whose row ``i * r + c`` is row i of side c. That takes r times
the memory of A, so its slacks are computed one column at a time, as they are needed.
"""

from typing import NamedTuple

import numpy as np

from .._checks import Floats, Indices
from .._numerics import kernel_step, strict_kernel, strict_step
from .norms import fill_powers
from .slack_kernels import MINIMUM, PlainColumns, entry_slack, residuate, rounding_scale

# Powers are taken in runs of about this many, which vectorise and stay in cache.
RUN = 256


class Sides(NamedTuple):
    """What the slacks are computed from. The second axis of each array is the side."""

    A: PlainColumns
    B: Floats
    principal: Floats
    spread: Floats
    law: int
    zero: float


@strict_kernel
def fill_principals(sides: Sides) -> None:
    """The principal solution of each side, and the scale of its rounding."""
    (starts, rows, entries), B, principal, spread, law, zero = sides
    for j in range(len(principal)):
        lowest = principal[j]
        scale = spread[j]
        for c in range(len(lowest)):
            lowest[c] = np.inf
            scale[c] = 0.0
        largest_entry = zero
        for k in range(starts[j], starts[j + 1]):
            a = entries[k]
            targets = B[rows[k]]
            largest_entry = max(largest_entry, a)
            for c in range(len(lowest)):
                value = residuate(law, a, targets[c])
                is_lower = value < lowest[c]
                scale[c] = rounding_scale(law, a, targets[c], value) if is_lower else scale[c]
                lowest[c] = value if is_lower else lowest[c]
        for c in range(len(lowest)):
            if law == MINIMUM and lowest[c] == np.inf:
                lowest[c] = largest_entry


@strict_step
def list_slacks(
    sides: Sides, column: int, bars: Floats, radius: float, rows: Indices, slacks: Floats
) -> int:
    """List a column's stacked rows whose slack is within the radius and under their bar.

    Returns their number. The lists need room for one side more than the whole column.
    """
    (starts, plain_rows, entries), B, principal, spread, law, zero = sides
    x = principal[column]
    scale = spread[column]
    width = len(x)
    own = slacks[len(slacks) - width :]
    count = 0
    for k in range(starts[column], starts[column + 1]):
        a = entries[k]
        targets = B[plain_rows[k]]
        first = plain_rows[k] * width
        bar = bars[first : first + width]
        wanted = 0
        for c in range(width):
            slack = entry_slack(law, a, targets[c], x[c], scale[c])
            is_wanted = (x[c] != zero) & (slack <= radius) & (slack < bar[c])
            own[c] = slack if is_wanted else -1.0
            wanted += is_wanted
        # Without a branch, which the processor would often guess wrong.
        for c in range(width if wanted else 0):
            rows[np.uint64(count)] = first + c
            slacks[np.uint64(count)] = own[c]
            count += own[c] >= 0
    return count


@strict_kernel
def column_slacks(
    sides: Sides, column: int, bars: Floats, radius: float, rows: Indices, slacks: Floats
) -> int:
    """`list_slacks`, for Python."""
    return list_slacks(sides, column, bars, radius, rows, slacks)


@strict_step
def column_gain(
    sides: Sides, column: int, errors: Floats, radius: float, p: float, scale: float, room: Floats
) -> tuple[int, int, float, float]:
    """What a column does to the stacked rows that `list_slacks` would list, without listing them.

    Returns their number, how many of them had an infinite error, and the sums of their finite
    (error / scale) ** p before and after. ``room`` holds three times a `RUN` and a side.
    """
    (starts, rows, entries), B, principal, spread, law, zero = sides
    x = principal[column]
    rounding = spread[column]
    width = len(x)
    size = RUN + width
    lowered = 0
    reached = 0
    sum_before = 0.0
    sum_after = 0.0
    count = 0
    for k in range(starts[column], starts[column + 1]):
        a = entries[k]
        targets = B[rows[k]]
        error = errors[rows[k] * width :]
        before = room[count:]
        after = room[size + count :]
        own = 0
        for c in range(width):
            slack = entry_slack(law, a, targets[c], x[c], rounding[c])
            is_lower = (x[c] != zero) & (slack <= radius) & (slack < error[c])
            own += is_lower
            reached += is_lower & (error[c] == np.inf)
            before[c] = error[c] if is_lower & (error[c] < np.inf) else 0.0
            after[c] = slack if is_lower else 0.0
        lowered += own
        count += width * (own > 0 and radius == np.inf)  # In a cover, only the rows count.
        if count >= RUN or k == starts[column + 1] - 1:
            scratch = room[2 * size : 2 * size + count]
            sum_before += _sum_of_powers(room, scale, p, scratch)
            sum_after += _sum_of_powers(room[size:], scale, p, scratch)
            count = 0
    return lowered, reached, sum_before, sum_after


@kernel_step
def _sum_of_powers(values: Floats, scale: float, p: float, scratch: Floats) -> float:
    """Of as many values as the scratch holds, which it uses up."""
    inverse = 1 / scale
    total = 0.0
    if p == 2:
        for i in range(len(scratch)):
            total += (values[i] * inverse) ** 2
        return total
    fill_powers(values, inverse, p, scratch)
    for i in range(len(scratch)):
        total += scratch[i]
    return total
