"""Slacks of planes on rows of data, computed on the fly and never stored.

Rows sit in tiles of near neighbours. A tile knows a box around its rows and a plane under their
current fitted values, which proves for most planes that they cannot improve any row in it.
Inputs are padded with zeros to a multiple of `INPUT_GROUP`. ``lift`` is a plane's intercept plus
its rounding allowance, and slacks are clipped at zero.
"""

from typing import NamedTuple

import numpy as np

from ..._algebra import fill_powers
from ..._checks import EPS, Floats
from ..._numerics import kernel, kernel_step, least, most

# Rows in a tile: enough to repay the test that skips it, and few enough to keep its box tight.
TILE = 256
# Inputs that one pass over a tile takes together. The loops below spell out all three.
INPUT_GROUP = 3
# Sweeps of coordinate descent for a tile's slope. A rough one will do.
_FIT_SWEEPS = 2
# A footing is lowered by this share of its terms' size for each input, to stay a bound.
_FOOTING_ROUNDING = 4 * EPS
# A first pass over one tile in this many gives the full pass values to prune with.
_SAMPLE_STRIDE = 16
# A sum may leave out rows whose power is under this share of the worst row's: at large p, most.
NEGLIGIBLE = 1e-26


class Tiles(NamedTuple):
    """Rows of data in tiles. The first axis of every array is the tile."""

    X: Floats  # (tiles, inputs, TILE)
    y: Floats  # (tiles, TILE)
    centre: Floats  # (tiles, inputs): of the box around the rows.
    half_width: Floats  # (tiles, inputs): of that box.
    slope: Floats  # (tiles, inputs): roughly fits the rows. Any slope keeps the bounds valid.


@kernel
def fit_boxes_and_slopes(tiles: Tiles) -> None:
    """Fill in each tile's box, and its slope, which starts as zeros."""
    X, y, centre, half_width, slope = tiles
    residual = np.empty(TILE)
    for t in range(len(y)):
        for i in range(TILE):
            residual[i] = y[t, i]
        for _ in range(_FIT_SWEEPS):
            for k in range(X.shape[1]):
                x = X[t, k]
                low = x[0]
                high = x[0]
                for i in range(TILE):
                    low = least(low, x[i])
                    high = most(high, x[i])
                centre[t, k] = (low + high) / 2
                half_width[t, k] = (high - low) / 2
                if high > low:
                    slope[t, k] += _remove_trend(x, residual)


@kernel_step
def _remove_trend(x: Floats, residual: Floats) -> float:
    """Take the least-squares slope along one input out of the residual, and return it."""
    mean_x = 0.0
    mean_residual = 0.0
    for i in range(TILE):
        mean_x += x[i] / TILE
        mean_residual += residual[i] / TILE
    covariance = 0.0
    variance = 0.0
    for i in range(TILE):
        offset = x[i] - mean_x
        covariance += offset * (residual[i] - mean_residual)
        variance += offset * offset
    slope = covariance / variance if 0 < variance < np.inf else 0.0
    for i in range(TILE):
        residual[i] -= slope * (x[i] - mean_x)
    return slope


@kernel_step
def fill_slacks(x: Floats, y: Floats, slope: Floats, lift: float, out: Floats) -> None:
    """How far each row of one tile lies above a plane. These are not yet clipped at zero."""
    a, b, c = slope[0], slope[1], slope[2]
    for i in range(len(out)):
        out[i] = y[i] - lift - a * x[0, i] - b * x[1, i] - c * x[2, i]
    for k in range(INPUT_GROUP, len(slope), INPUT_GROUP):
        a, b, c = slope[k], slope[k + 1], slope[k + 2]
        u, v, w = x[k], x[k + 1], x[k + 2]
        for i in range(len(out)):
            out[i] -= a * u[i] + b * v[i] + c * w[i]


@kernel_step
def fill_reaches(tiles: Tiles, t: int, slopes_by_input: Floats, out: Floats) -> None:
    """For each slope, its greatest height in tile t's box, measured along the tile's own slope."""
    for j in range(len(out)):
        out[j] = 0.0
    for k in range(len(slopes_by_input)):
        centre = tiles.centre[t, k]
        half_width = tiles.half_width[t, k]
        tile_slope = tiles.slope[t, k]
        for j in range(len(out)):
            slope = slopes_by_input[k, j]
            out[j] += slope * centre + abs(slope - tile_slope) * half_width


@kernel
def footings(tiles: Tiles, errors: Floats, out: Floats) -> None:
    """For each tile, the height at its centre of its slope, lowered to lie under y - errors.

    A plane whose reach is under this footing improves no row of the tile.
    """
    X, y, centre, half_width, slope = tiles
    slacks = np.empty(TILE)
    for t in range(len(y)):
        fill_slacks(X[t], y[t], slope[t], 0.0, slacks)
        height = np.inf
        magnitude = 0.0
        for i in range(TILE):
            height = least(height, slacks[i] - errors[t, i])
            magnitude = most(magnitude, abs(y[t, i]))
        for k in range(X.shape[1]):
            height += slope[t, k] * centre[t, k]
            magnitude += abs(slope[t, k]) * (abs(centre[t, k]) + half_width[t, k])
        out[t] = height - _FOOTING_ROUNDING * X.shape[1] * magnitude


@kernel
def lower_intercepts(
    tiles: Tiles, footing: Floats, slopes: Floats, margin: Floats, intercepts: Floats
) -> None:
    """Lower each intercept to the least y - slope . x."""
    X = tiles.X
    y = tiles.y
    slopes_by_input = slopes.T.copy()
    reach = np.empty(len(slopes))
    slacks = np.empty(TILE)
    for stride in (_SAMPLE_STRIDE, 1):
        for t in range(0, len(y), stride):
            fill_reaches(tiles, t, slopes_by_input, reach)
            for j in range(len(slopes)):
                if footing[t] - reach[j] <= intercepts[j] + margin[j]:
                    fill_slacks(X[t], y[t], slopes[j], 0.0, slacks)
                    lowest = intercepts[j]
                    for i in range(TILE):
                        lowest = least(lowest, slacks[i])
                    intercepts[j] = lowest


@kernel_step
def copy_and_largest(error: Floats, copy: Floats) -> float:
    """Copy a tile's errors, and return the largest."""
    largest = 0.0
    for i in range(TILE):
        copy[i] = error[i]
        largest = most(largest, error[i])
    return largest


@kernel
def norms_after(
    X: Floats,
    y: Floats,
    errors: Floats,
    slopes: Floats,
    lifts: Floats,
    p: float,
    peaks: Floats,
    totals: Floats,
) -> None:
    """For each plane, the largest error left by adding it and the sum of (error / that) ** p."""
    left = np.empty(TILE)
    powers = np.empty(TILE)
    negligible_share = NEGLIGIBLE ** (1 / p)
    for t in range(len(y)):
        largest_error = copy_and_largest(errors[t], left)
        for j in range(len(lifts)):
            if largest_error <= negligible_share * peaks[j]:
                continue
            fill_slacks(X[t], y[t], slopes[j], lifts[j], left)
            largest_left = 0.0
            for i in range(TILE):
                left[i] = least(most(left[i], 0.0), errors[t, i])
                largest_left = most(largest_left, left[i])
            peak = max(peaks[j], largest_left)
            if largest_left > negligible_share * peak and p != np.inf:
                fill_powers(left, 1 / peak, p, powers)
                total = totals[j] * (peaks[j] / peak) ** p if peak > peaks[j] else totals[j]
                for i in range(TILE):
                    total += powers[i]
                totals[j] = total
            peaks[j] = peak


@kernel
def envelope(
    X: Floats, y: Floats, slopes: Floats, lifts: Floats, low: Floats, high: Floats
) -> None:
    """Lower ``low`` to each row's least slack over the planes, and raise ``high`` to its most."""
    slacks = np.empty(TILE)
    for t in range(len(y)):
        for j in range(len(lifts)):
            fill_slacks(X[t], y[t], slopes[j], lifts[j], slacks)
            for i in range(TILE):
                slack = most(slacks[i], 0.0)
                low[t, i] = least(low[t, i], slack)
                high[t, i] = most(high[t, i], slack)
