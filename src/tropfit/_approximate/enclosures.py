"""What is known of a function within a box: from its formula, its curvature or its convexity."""

from typing import Any

import numpy as np

from .._checks import Floats
from .._fitting.problem import corner_bits
from .._formula import Node, enclosure_at, strays_on, strays_on_cells
from .any_curve import refuse_curvature
from .boxes import Enclosure
from .unit_function import UnitFunction

# Without a curvature, the function is taken to bend this many times as much as a grid shows.
_CAUTION = 1.5
_CHORD_POINTS = 33


def by_formula(formula: Node, function: UnitFunction, corners: Floats) -> Enclosure:
    """By interval arithmetic, which assumes nothing."""
    flat = corners.reshape(-1, corners.shape[2])
    at_corners = enclosure_at(formula, flat, flat)[0]
    if function.interior is None:
        span, over, under = strays_on(formula, corners[:, 0], corners[:, -1])
        strays = (over + under)[:, function.free]
    else:
        span, over, under = strays_on_cells(formula, corners)
        values = at_corners.low.reshape(corners.shape[:2])
        with np.errstate(invalid="ignore"):
            # At a wall where the slope has no bound, the range sets the gap. It is due to the rise
            # along each axis, and what the corners do not explain of it is due to all.
            unexplained = span.high - span.low - np.ptp(values, axis=1)
            by_range = np.abs(_edges(values)).max(axis=2) + _shared(unexplained, function, corners)
        is_wild = np.isinf(over + under).any(axis=1) & np.isfinite(by_range).all(axis=1)
        strays = np.where(is_wild[:, None], by_range, over + under)
    with np.errstate(invalid="ignore"):
        low = at_corners.low.reshape(corners.shape[:2]) - under.sum(axis=1, keepdims=True)
        high = at_corners.high.reshape(corners.shape[:2]) + over.sum(axis=1, keepdims=True)
    # Where the derivatives are wild, the range of the values says more.
    low = np.where(low.max(axis=1, keepdims=True) >= span.low[:, None], low, span.low[:, None])
    high = np.where(high.min(axis=1, keepdims=True) <= span.high[:, None], high, span.high[:, None])
    return Enclosure(low, high, strays)


def by_bends(bends: Floats, function: UnitFunction, corners: Floats) -> Enclosure:
    """Along a side of length h, a function strays from its chord by at most bend x h² / 8."""
    values = _at_corners(function, corners)
    strays = (_edges(corners[:, :, function.free]) ** 2 @ bends).max(axis=2) / 8
    stray = strays.sum(axis=1, keepdims=True)
    return Enclosure(values - stray, values + stray, strays)


def by_convexity(function: UnitFunction, corners: Floats) -> Enclosure:
    """A convex function is under the interpolant of the corners, by a gap that is concave.

    So along each axis that gap is nowhere more than twice what it is in the middle.
    """
    values = _at_corners(function, corners)
    bits = corner_bits(corners.shape[1])
    # The middles of the near faces, of the far faces and of the box.
    mixes = np.column_stack([2 - 2 * bits, 2 * bits, np.ones(len(bits))]).T / len(bits)
    middles = (corners[:, :1] + mixes @ (corners - corners[:, :1])).reshape(-1, corners.shape[2])
    inside = function.points(function.in_unit_box(middles))
    heights = function.sign * function.f(inside).reshape(len(corners), -1)
    gaps = function.sign * values.mean(axis=1) - heights[:, -1]
    noise = function.margin * function.scale
    if gaps.min() < -noise:
        suspects = function.in_unit_box(corners[gaps.argmin()])
        pairs = np.triu_indices(len(suspects), 1)
        function.check_chords(suspects[pairs[0]], suspects[pairs[1]], _CHORD_POINTS)
    near, far = np.split(heights[:, :-1], 2, axis=1)
    sags = ((near + far) / 2 - heights[:, -1:]).clip(0)
    strays = len(bits) * (sags + _shared(gaps - sags.sum(axis=1), function, corners))
    other = values - function.sign * len(bits) * np.abs(gaps)[:, None]
    return Enclosure(np.minimum(values, other), np.maximum(values, other), strays)


def _edges(at_corners: Floats) -> Floats:
    """The change along each edge of each box, (boxes, axes, edges, ...)."""
    bits = corner_bits(at_corners.shape[1]).T
    return np.stack([at_corners[:, far == 1] - at_corners[:, far == 0] for far in bits], axis=1)


def _shared(amounts: Floats, function: UnitFunction, corners: Floats) -> Floats:
    """An amount for each box, laid on its axes in proportion to their lengths."""
    lengths = np.abs(_edges(corners[:, :, function.free] / function.widths)).max(axis=(2, 3))
    shares: Floats = lengths / np.maximum(lengths.max(axis=1, keepdims=True), 1e-300)
    shares *= amounts.clip(0)[:, None]
    return shares


def _at_corners(function: UnitFunction, corners: Floats) -> Floats:
    return function.f(corners.reshape(-1, corners.shape[2])).reshape(corners.shape[:2])


def bends_on_grid(function: UnitFunction, X: Floats, curvature: float | None) -> Floats:
    """A bound on the second derivative along each input that varies, in the user's units.

    X has an axis for the patches, one for each axis of their cubes, and one for the inputs.
    """
    y = function.f(X.reshape(-1, X.shape[-1])).reshape(X.shape[:-1])
    units = np.ones(function.d) if curvature is not None else function.widths
    bends = np.zeros(function.d)
    for axis in range(1, y.ndim):
        steps = np.delete(np.diff(X[..., function.free], axis=axis), 0, axis) / units
        differences = np.abs(np.diff(y, 2, axis=axis)) - function.margin * function.scale
        seen = differences.clip(0) / np.maximum(np.square(steps).sum(axis=-1), 1e-300)
        if curvature is None:
            moves = steps.reshape(-1, function.d).any(axis=0)
            bends = np.maximum(bends, moves * _CAUTION * seen.max() / units**2)
            continue
        bends[:] = curvature
        first: list[Any] = list(np.unravel_index(seen.argmax(), seen.shape))
        first[axis] = slice(first[axis], first[axis] + 3)
        U = function.in_unit_box(X[tuple(first)])
        refuse_curvature(function, U, float(seen.max() / (curvature or 1e-300)))
    return bends
