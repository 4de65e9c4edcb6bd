"""Segments that need not meet: the longest that passes a row of gates, and the least squares."""

import numpy as np

from ..._checks import Floats, Ints
from ..._numerics import kernel, kernel_step, strict_kernel
from .free_kernels import Link, keep_line, passes, take_gate

# A gate has two halves, which are the two sides of a jump if a segment ends there. This is both.
WHOLE = 2


@strict_kernel
def run_from(
    x: Floats, walls: Floats, first: int, half: int, last: int, hulls: Floats, lines: Floats
) -> int:
    """Take gates for one target, from a half of the first, until one is out of reach.

    ``walls`` is (half, side, gate), as for `links`. Of the gate ``last``, no half is taken. Returns
    the first gate that was not, and fills in the flattest and the steepest line.
    """
    counts = np.zeros((3, 2), np.int64)
    link = Link(hulls, counts[0], counts[1], np.full((2, 3), -np.inf), counts[2])
    gate = first
    while gate < last and passes(link, x[gate], walls[half, 0, gate], walls[half, 1, gate]):
        take_gate(link, x[gate], walls[half, 0, gate], walls[half, 1, gate], gate)
        gate += 1
        half = WHOLE
    for side in range(2):
        keep_line(link, side, lines[side])
    return gate


@kernel
def least_squares_cuts(
    sums: Floats, cuts: Ints, least_rows: int, costs: Floats, parents: Ints
) -> None:
    """For each count of segments and each cut, the least squares to its left, and the cut before.

    ``sums`` is (kind, cut): the running w, w x and w x x, then w y and w x y for each target, and
    last the w y y of all. ``cuts`` is (kind, cut): the rows to its left, the first cut that a
    segment which ends at it may start at, and the cut after the last such.
    """
    own = np.empty(sums.shape[1])
    rounding = 1e-14 * sums[-1, -1]  # Of cuts that are as good, the first is taken.
    costs[:] = np.inf
    costs[0, 0] = 0.0
    for end in range(1, sums.shape[1]):
        first, stop = cuts[1, end], cuts[2, end]
        while stop > first and cuts[0, end] - cuts[0, stop - 1] < least_rows:
            stop -= 1
        _residual_squares(sums, end, first, stop, own)
        for count in range(1, len(costs)):
            best = np.inf
            for start in range(first, stop):
                if costs[count - 1, start] + own[start] < best - rounding:
                    best = costs[count - 1, start] + own[start]
                    parents[count, end] = start
            costs[count, end] = best


@kernel_step
def _residual_squares(sums: Floats, end: int, first: int, stop: int, out: Floats) -> None:
    """Of the best lines from each of some cuts to another."""
    for start in range(first, stop):
        out[start] = sums[-1, end] - sums[-1, start]
    for kind in range(3, len(sums) - 1, 2):
        for start in range(first, stop):
            w = sums[0, end] - sums[0, start]
            wx = sums[1, end] - sums[1, start]
            wy = sums[kind, end] - sums[kind, start]
            spread = sums[2, end] - sums[2, start] - wx * wx / w
            trend = sums[kind + 1, end] - sums[kind + 1, start] - wx * wy / w
            out[start] -= wy * wy / w + trend * trend / (abs(spread) + 1e-15 * sums[2, -1])
