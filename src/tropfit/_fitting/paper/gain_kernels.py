"""What each candidate plane would gain, tile by tile. This is where the greedy spends its time."""

import numpy as np

from ..._algebra import fill_powers
from ..._checks import EPS, Floats, Ints
from ..._numerics import kernel, kernel_step, least, most
from .tile_kernels import (
    NEGLIGIBLE,
    TILE,
    Tiles,
    copy_and_largest,
    fill_reaches,
    fill_slacks,
)

# A plane's reach is raised by this share of its terms' size, so that rounding skips no tile.
_REACH_ROUNDING = 16 * EPS
# Marks a row that a plane does not improve. Its power counts as 0.
_UNCHANGED = -1.0


@kernel
def gains(
    tiles: Tiles,
    footing: Floats,
    errors: Floats,
    slopes: Floats,
    lifts: Floats,
    p: float,
    peak: float,
    out: Floats,
) -> None:
    """Add each plane's fall in the sum of (error / peak) ** p.

    At p = inf, add the rows with an error above ``peak`` that the plane brings within it.
    """
    slopes_by_input = slopes.T.copy()
    reach = np.empty(len(slopes))
    planes = np.empty(len(slopes), np.int64)
    slacks = np.empty(TILE)
    before = np.empty(TILE)
    scratch = np.empty(TILE)
    scale = 1 / peak
    negligible_error = peak * NEGLIGIBLE ** (1 / p)
    for t in range(len(errors)):
        x = tiles.X[t]
        y = tiles.y[t]
        error = errors[t]
        if copy_and_largest(error, scratch) <= negligible_error:
            continue
        fill_reaches(tiles, t, slopes_by_input, reach)
        count = _list_reaching(reach, lifts, footing[t], planes)
        if p != 1 and p != 2 and p != np.inf:
            fill_powers(scratch, scale, p, before)
        for j in planes[:count]:
            fill_slacks(x, y, slopes[j], lifts[j], slacks)
            if p == np.inf:
                gain = _rows_covered(slacks, error, peak)
            elif p == 1:
                gain = _fall_in_sum(slacks, error, scale)
            elif p == 2:
                gain = _fall_in_squares(slacks, error, scale)
            elif _mark_unchanged(slacks, error) < TILE:
                _copy_changed(slacks, before, scratch)
                gain = _sum(scratch)
                fill_powers(slacks, scale, p, scratch)
                gain -= _sum(scratch)
            else:
                gain = 0.0
            out[j] += max(gain, 0.0)


@kernel_step
def _list_reaching(reach: Floats, lifts: Floats, footing: float, planes: Ints) -> int:
    """List the planes that may improve a row of this tile, using up ``reach``. Returns how many."""
    for j in range(len(reach)):  # In a loop of its own, this vectorises.
        rounding = _REACH_ROUNDING * (abs(reach[j]) + abs(lifts[j]))
        reach[j] = reach[j] + lifts[j] + rounding
    count = 0
    for j in range(len(reach)):
        planes[np.uint64(count)] = j
        count += not reach[j] < footing
    return count


@kernel_step
def _rows_covered(slacks: Floats, error: Floats, radius: float) -> float:
    count = 0.0
    for i in range(TILE):
        count += 1.0 if (slacks[i] <= radius) & (error[i] > radius) else 0.0
    return count


@kernel_step
def _fall_in_sum(slacks: Floats, error: Floats, scale: float) -> float:
    fall = 0.0
    for i in range(TILE):
        fall += (error[i] - least(most(slacks[i], 0.0), error[i])) * scale
    return fall


@kernel_step
def _fall_in_squares(slacks: Floats, error: Floats, scale: float) -> float:
    fall = 0.0
    for i in range(TILE):
        left = least(most(slacks[i], 0.0), error[i])
        fall += ((error[i] - left) * scale) * ((error[i] + left) * scale)
    return fall


@kernel_step
def _mark_unchanged(slacks: Floats, error: Floats) -> int:
    """Clip the slacks that improve their row at zero, and mark the others. Counts the marks."""
    improved = 0
    for i in range(TILE):
        improved += slacks[i] < error[i]
        slacks[i] = most(slacks[i], 0.0) if slacks[i] < error[i] else _UNCHANGED
    return TILE - improved


@kernel_step
def _copy_changed(slacks: Floats, powers: Floats, out: Floats) -> None:
    """Copy the unmarked rows' powers, and 0 for the others."""
    for i in range(TILE):
        out[i] = 0.0 if slacks[i] < 0 else powers[i]


@kernel_step
def _sum(values: Floats) -> float:
    total = 0.0
    for i in range(TILE):
        total += values[i]
    return total
