"""One input: the slopes that can serve each row, and the fewest slopes that serve them all."""

import numpy as np

from ..._checks import Floats, Ints
from ..._numerics import strict_kernel, strict_step


@strict_kernel
def lower_hull(x: Floats, y: Floats, out: Ints) -> int:
    """The vertices of the lower convex hull of points sorted by x. Returns their number."""
    size = 0
    for i in range(len(x)):
        if size and x[out[size - 1]] == x[i]:
            if y[out[size - 1]] <= y[i]:
                continue
            size -= 1
        while size > 1:
            a = out[size - 2]
            b = out[size - 1]
            if (y[b] - y[a]) * (x[i] - x[b]) < (y[i] - y[b]) * (x[b] - x[a]):
                break
            size -= 1
        out[size] = i
        size += 1
    return size


@strict_kernel
def right_tangents(hull_x: Floats, hull_y: Floats, x: Floats, y: Floats, out: Floats) -> None:
    """For points under a hull, sorted by x, the slope of each one's tangent to the right."""
    first = 0  # The first vertex to the right of the point.
    last = len(hull_x) - 1
    probe = 0
    for i in range(len(x)):
        while first <= last and hull_x[first] <= x[i]:
            first += 1
        if first > last:
            out[i] = np.inf
            continue
        # Gallop out from the last point's vertex, then bisect, for the first edge that turns up.
        low = first
        high = last
        step = 1
        probe = max(probe, first)
        while low < high:
            if not low <= probe < high:
                probe = (low + high) // 2
            rise = hull_y[probe + 1] - hull_y[probe]
            run = hull_x[probe + 1] - hull_x[probe]
            if rise * (hull_x[probe] - x[i]) >= (hull_y[probe] - y[i]) * run:
                high = probe
                probe -= step
            else:
                low = probe + 1
                probe += step
            step *= 2
        probe = low
        out[i] = (hull_y[low] - y[i]) / (hull_x[low] - x[i])


@strict_kernel
def common_ranges(
    low: Floats, high: Floats, x: Floats, joined: Floats, hull_x: Floats, hull_y: Floats
) -> int:
    """Replace the first ranges by what each longest run of them has in common. Returns how many.

    Where the ground is joined, a run takes its steepest line, and the next starts where that ends.
    """
    count = 0
    touched = 0
    for i in range(1, len(low)):
        if low[i] <= high[count] and high[i] >= low[count]:
            low[count] = max(low[count], low[i])
            high[count] = min(high[count], high[i])
            continue
        slope = high[count]
        count += 1
        low[count] = low[i]
        high[count] = high[i]
        if joined[i - 1] == -np.inf or low[i] <= slope:
            continue
        low[count - 1] = slope
        if joined[i] == -np.inf or x[i] == x[i - 1]:
            continue
        touched = _touched(hull_x, hull_y, touched, slope)
        before = hull_y[touched] + slope * (x[i - 1] - hull_x[touched]) - joined[i - 1]
        after = hull_y[touched] + slope * (x[i] - hull_x[touched]) - joined[i]
        if after < 0:
            share = max(before, 0.0) / (max(before, 0.0) - after)
            end_x = x[i - 1] + share * (x[i] - x[i - 1])
            end_y = joined[i - 1] + share * (joined[i] - joined[i - 1])
            steepest = _right_tangent(hull_x, hull_y, touched, end_x, end_y)
            high[count] = max(low[count], min(high[count], steepest))
    return count + 1


@strict_step
def _touched(hull_x: Floats, hull_y: Floats, first: int, slope: float) -> int:
    """The vertex, from ``first`` on, at which a line of this slope touches the hull."""
    at = first
    while at + 1 < len(hull_x):
        if hull_y[at + 1] - hull_y[at] > slope * (hull_x[at + 1] - hull_x[at]):
            break
        at += 1
    return at


@strict_step
def _right_tangent(hull_x: Floats, hull_y: Floats, first: int, x: float, y: float) -> float:
    """The least slope from a point to the vertices on its right, which are after ``first``."""
    least = np.inf
    for at in range(first, len(hull_x)):
        if hull_x[at] > x:
            slope = (hull_y[at] - y) / (hull_x[at] - x)
            if slope > least:
                break
            least = slope
    return least
