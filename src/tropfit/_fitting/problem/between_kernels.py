"""How far a table can rise above a maximum of planes within each cell.

Against any mix of the planes, the table's excess peaks at a corner. The best mix and the worst mix
of the corners are the two sides of a matrix game, which is one small linear program.
"""

import numpy as np

from ..._checks import EPS, Floats, Ints
from ..._numerics import NONE, kernel, kernel_step, lowest


@kernel
def bound_cells(
    heights: Floats,
    values: Floats,
    rooms: Floats,
    cells: Ints,
    enough: float,
    bounds: Floats,
    mixes: Floats,
) -> None:
    """Bound each cell's excess, in units of its rooms, and give the mix of corners that sets it.

    ``heights`` has each plane's height at each point. A bound under ``enough`` may be loose.
    """
    corners = cells.shape[1]
    excess = np.empty((heights.shape[1], corners))
    x = np.empty(corners + 1)
    warm_start = np.empty(4 * corners, np.int64)
    for c in range(len(cells)):
        bounds[c] = _one_plane_bound(heights, values, rooms, cells[c], excess)
        for v in range(corners):
            mixes[c, v] = 1 / corners
        if bounds[c] <= enough:
            continue
        rivals, unit = _keep_rivals(excess, bounds[c])
        table = np.empty((corners + 1, rivals + corners))
        _fill_game(excess, rivals, table)
        for v in range(corners):
            x[v] = 1 / corners
        x[corners - 1] = 0.0
        x[corners] = 1.0
        for at in range(len(warm_start)):
            warm_start[at] = NONE
        gain = lowest(table, table.shape[1], warm_start[:0], x, np.inf, 4 * EPS, warm_start)
        if gain < np.inf:  # If rounding defeats the program, the first bound stands.
            bounds[c] -= gain * unit
            mixes[c, corners - 1] = 1.0
            for v in range(corners - 1):
                mixes[c, v] = x[v]
                mixes[c, corners - 1] -= x[v]


@kernel_step
def _one_plane_bound(
    heights: Floats, values: Floats, rooms: Floats, cell: Ints, excess: Floats
) -> float:
    """Fill in the excess over each plane at each corner, and give the best plane's largest."""
    bound = np.inf
    for j in range(len(excess)):
        peak = -np.inf
        for v in range(len(cell)):
            excess[j, v] = (values[cell[v]] - heights[cell[v], j]) / rooms[cell[v]]
            peak = max(peak, excess[j, v])
        bound = min(bound, peak)
    return bound


@kernel_step
def _keep_rivals(excess: Floats, bound: float) -> tuple[int, float]:
    """Move up the planes that beat the bound at some corner, as depths under it, scaled to 1."""
    rivals = 0
    unit = 1e-300
    for j in range(len(excess)):
        deepest = -np.inf
        for v in range(excess.shape[1]):
            excess[rivals, v] = bound - excess[j, v]
            deepest = max(deepest, excess[rivals, v])
        unit = max(unit, deepest)
        rivals += deepest >= 0
    for j in range(rivals):
        for v in range(excess.shape[1]):
            excess[j, v] /= unit
    return rivals, unit


@kernel_step
def _fill_game(depths: Floats, rivals: int, table: Floats) -> None:
    """Constraints on (all weights but the last, t, 1): no mixed depth over t, no weight under 0."""
    last = depths.shape[1] - 1
    for j in range(rivals):
        size = 1.0
        for v in range(last + 1):
            size = max(size, abs(depths[j, v]))
        for v in range(last):
            table[v, j] = (depths[j, v] - depths[j, last]) / size
        table[last, j] = -1 / size
        table[last + 1, j] = depths[j, last] / size
    for k in range(len(table)):
        for j in range(rivals, table.shape[1]):
            table[k, j] = 0.0
    for v in range(last):
        table[v, rivals + v] = -1.0
        table[v, rivals + last] = 1.0
    table[last + 1, rivals + last] = -1.0
