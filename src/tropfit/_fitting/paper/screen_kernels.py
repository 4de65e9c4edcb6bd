"""Gains in single precision, each with a bound on its error.

Within a tile, inputs run from -1 to 1, and heights are measured from the tile's own plane in units
of the largest error, so little is lost.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._checks import EPS, Floats, Ints
from ..._numerics import fused_step, kernel, kernel_step, least, most
from .tile_kernels import INPUT_GROUP, TILE, Tiles

Singles = NDArray[np.float32]

# A slack is off by at most these shares of its terms: those in the tile's units, and the user's.
_SINGLE_ROUNDING = 8 * 2.0**-24
_DOUBLE_ROUNDING = 16 * EPS
# A tile's sum is off by at most this share: a rounding for each term added, and a few in each.
_SUM_ROUNDING = (TILE + 8) * 2.0**-24
# Past this doubt, single precision could overflow, and its answer would be of no use.
_LARGEST_DOUBT = 1e3
# Planes are taken in whole vectors, of at most this many.
_LANES = 16
# So many planes stay in the first-level cache while a tile's rows pass them.
_PLANES_A_PASS = 1024


class _ScreenedRows(NamedTuple):
    """One tile, in its own units."""

    x: Singles
    y: Singles
    error: Singles
    floor: Singles


class _Extent(NamedTuple):
    """What sums up a tile's rows."""

    lowest: float  # The lowest fitted value, in its units like the next three.
    largest: float  # The largest |y|.
    errors: float  # Their sum.
    squares: float  # The sum of their squares.
    base: float  # The height of the tile's plane at its centre, in the user's units.
    magnitude: float  # The size of the user's terms.


class _ScreenedPlanes(NamedTuple):
    """The planes in a tile's units, on their side."""

    terms: Singles  # Slopes, and then the height at the centre.
    doubts: Floats  # How far a slack may be off.
    reaches: Floats  # The greatest height in the tile's box.


@kernel
def rough_gains(
    tiles: Tiles,
    errors: Floats,
    floors: Floats,
    slopes: Floats,
    lifts: Floats,
    peak: float,
    out: Floats,
) -> None:
    """Add each plane's fall in the sum of (error / peak) ** 2 to ``out[0]``, doubts to ``[1]``.

    A row's error falls no further than its floor.
    """
    n = len(lifts)
    slopes_by_input = slopes.T.copy()
    rows = _ScreenedRows(
        np.empty((INPUT_GROUP, TILE), np.float32),
        np.empty(TILE, np.float32),
        np.empty(TILE, np.float32),
        np.empty(TILE, np.float32),
    )
    planes = _ScreenedPlanes(np.empty((INPUT_GROUP + 1, n), np.float32), np.empty(n), np.empty(n))
    listed = np.empty(n, np.int64)
    terms = np.zeros((INPUT_GROUP + 1, n + _LANES), np.float32)
    squares = np.empty(n + _LANES, np.float32)
    for t in range(len(errors)):
        extent = _load_rows(tiles, t, errors[t], floors[t], 1 / peak, rows)
        _load_planes(tiles, t, slopes_by_input, lifts, 1 / peak, extent, planes)
        count = _list_reaching(planes, extent.lowest, listed, terms)
        for first in range(0, count, _PLANES_A_PASS):
            stop = min(first + _PLANES_A_PASS, count + -count % _LANES)
            _squares_left(rows, terms, first, squares[first:stop])
        for at in range(count):
            j = listed[at]
            doubt = planes.doubts[j]
            if doubt < _LARGEST_DOUBT:
                out[0, j] += extent.squares - squares[at]
                out[1, j] += 2 * doubt * (extent.errors + TILE * doubt)
                out[1, j] += _SUM_ROUNDING * extent.squares
            else:
                out[1, j] = np.inf


@kernel_step
def _load_rows(
    tiles: Tiles, t: int, error: Floats, floor: Floats, scale: float, rows: _ScreenedRows
) -> _Extent:
    x = tiles.X[t]
    y = tiles.y[t]
    slope = tiles.slope[t]
    a, b, c = slope[0], slope[1], slope[2]
    # The tile's plane passes through its first row.
    intercept = y[0] - a * x[0, 0] - b * x[1, 0] - c * x[2, 0]
    base = intercept
    terms = 0.0
    for k in range(INPUT_GROUP):
        centre = tiles.centre[t, k]
        half_width = tiles.half_width[t, k]
        terms += abs(slope[k]) * (abs(centre) + half_width)
        base += slope[k] * centre
        for i in range(TILE):
            rows.x[k, i] = (x[k, i] - centre) / half_width if half_width else 0.0
    lowest = np.inf
    largest = 0.0
    errors = 0.0
    squares = 0.0
    magnitude = 0.0
    for i in range(TILE):
        height = (y[i] - a * x[0, i] - b * x[1, i] - c * x[2, i] - intercept) * scale
        share = error[i] * scale
        rows.y[i] = height
        rows.error[i] = share
        rows.floor[i] = floor[i] * scale
        lowest = least(lowest, height - share)
        largest = most(largest, abs(height))
        errors += share
        squares += share * share
        magnitude = most(magnitude, abs(y[i]))
    return _Extent(lowest, largest, errors, squares, base, magnitude + terms)


@kernel_step
def _load_planes(
    tiles: Tiles,
    t: int,
    slopes: Floats,
    lifts: Floats,
    scale: float,
    extent: _Extent,
    planes: _ScreenedPlanes,
) -> None:
    terms, doubts, reaches = planes
    for j in range(len(lifts)):
        doubts[j] = abs(lifts[j]) + extent.magnitude
        reaches[j] = 0.0
    for k in range(INPUT_GROUP):
        tile_slope = tiles.slope[t, k]
        stretch = tiles.half_width[t, k] * scale
        farthest = abs(tiles.centre[t, k]) + tiles.half_width[t, k]
        for j in range(len(lifts)):
            slope = (slopes[k, j] - tile_slope) * stretch
            terms[k, j] = slope
            reaches[j] += abs(slope)
            doubts[j] += abs(slopes[k, j]) * farthest
    u, v, w = tiles.centre[t, 0], tiles.centre[t, 1], tiles.centre[t, 2]
    for j in range(len(lifts)):
        at_centre = slopes[0, j] * u + slopes[1, j] * v + slopes[2, j] * w + lifts[j]
        height = (at_centre - extent.base) * scale
        terms[INPUT_GROUP, j] = height
        size = reaches[j] + abs(height) + extent.largest + 1
        doubts[j] = _DOUBLE_ROUNDING * scale * doubts[j] + _SINGLE_ROUNDING * size
        reaches[j] += height + doubts[j]


@kernel_step
def _list_reaching(planes: _ScreenedPlanes, lowest: float, listed: Ints, terms: Singles) -> int:
    """List the planes that may improve a row of the tile, with their terms. Returns how many."""
    count = 0
    for j in range(len(listed)):
        listed[np.uint64(count)] = j
        count += not planes.reaches[j] < lowest
    for k in range(len(terms)):
        for at in range(count):
            terms[k, at] = planes.terms[k, np.uint64(listed[at])]
    return count


@fused_step
def _squares_left(rows: _ScreenedRows, terms: Singles, start: int, squares: Singles) -> None:
    """The sum of squared errors that each plane from ``start`` leaves. Vectors run along them."""
    a = terms[0, start:]
    b = terms[1, start:]
    c = terms[2, start:]
    height = terms[3, start:]
    for j in range(len(squares)):
        squares[j] = 0.0
    for i in range(0, TILE, 2):  # Two rows stay in registers while the planes pass them.
        if not rows.error[i] + rows.error[i + 1]:
            continue  # Padding.
        first = _row(rows, i)
        second = _row(rows, i + 1)
        for j in range(len(squares)):
            plane = (a[j], b[j], c[j], height[j])
            squares[j] = squares[j] + _square_left(first, plane) + _square_left(second, plane)


@kernel_step
def _row(rows: _ScreenedRows, i: int) -> tuple[float, ...]:
    return rows.x[0, i], rows.x[1, i], rows.x[2, i], rows.y[i], rows.error[i], rows.floor[i]


@fused_step
def _square_left(row: tuple[float, ...], plane: tuple[float, ...]) -> float:
    u, v, w, y, error, floor = row
    a, b, c, height = plane
    slack = y - height - a * u - b * v - c * w
    left = slack if slack < error else error
    left = left if left > floor else floor
    return left * left
