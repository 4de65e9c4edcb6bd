"""What is known of a function within a box: from its formula, its curvature or its convexity."""

from typing import Any

import numpy as np

from .._checks import Floats
from .._formula import Node, enclosure_at, strays_on
from .any_curve import refuse_curvature
from .boxes import Enclosure
from .oracle import Oracle
from .unit_function import UnitFunction

# Without a curvature, the function is taken to bend this many times as much as a grid shows.
_CAUTION = 1.5


def by_formula(formula: Node, function: UnitFunction, corners: Floats) -> Enclosure:
    """By interval arithmetic, which assumes nothing."""
    flat = corners.reshape(-1, corners.shape[2])
    at_corners = enclosure_at(formula, flat, flat)[0]
    span, over, under = strays_on(formula, corners[:, 0], corners[:, -1])
    with np.errstate(invalid="ignore"):
        low = at_corners.low.reshape(corners.shape[:2]) - under.sum(axis=1, keepdims=True)
        high = at_corners.high.reshape(corners.shape[:2]) + over.sum(axis=1, keepdims=True)
    # Where the derivatives are wild, the range of the values says more.
    low = np.where(low.max(axis=1, keepdims=True) >= span.low[:, None], low, span.low[:, None])
    high = np.where(high.min(axis=1, keepdims=True) <= span.high[:, None], high, span.high[:, None])
    return Enclosure(low, high, (over + under)[:, function.free])


def by_bends(bends: Floats, function: UnitFunction, corners: Floats) -> Enclosure:
    """Along a side of length h, a function strays from its chord by at most bend x h² / 8."""
    values = _at_corners(function, corners)
    strays = bends * (corners[:, -1] - corners[:, 0])[:, function.free] ** 2 / 8
    stray = strays.sum(axis=1, keepdims=True)
    return Enclosure(values - stray, values + stray, strays)


def by_convexity(oracle: Oracle, corners: Floats) -> Enclosure:
    """A convex function is under the interpolant of the corners, and over a cut at the centre."""
    values = _at_corners(oracle, corners)
    centres = oracle.in_unit_box(corners.mean(axis=1))
    slopes, intercepts = oracle.restored(oracle.cuts(centres))
    cuts = np.einsum("bck,bk->bc", corners, slopes) + intercepts[:, None]
    widths = (corners[:, -1] - corners[:, 0])[:, oracle.free] / oracle.widths
    strays = (
        np.abs(values - cuts).max(axis=1, keepdims=True)
        * widths
        / widths.max(axis=1, keepdims=True)
    )
    return Enclosure(np.minimum(values, cuts), np.maximum(values, cuts), strays)


def _at_corners(function: UnitFunction, corners: Floats) -> Floats:
    return function.f(corners.reshape(-1, corners.shape[2])).reshape(corners.shape[:2])


def bends_on_grid(function: UnitFunction, U: Floats, curvature: float | None) -> Floats:
    """A bound on the second derivative along each input that varies, in the user's units."""
    y = function.f(function.points(U.reshape(-1, function.d))).reshape(U.shape[:-1])
    steps = function.widths / (len(y) - 1)
    bends = np.zeros(function.d)
    for k in range(function.d):
        differences = np.abs(np.diff(y, 2, axis=k))
        seen = max(0.0, differences.max() - function.margin * function.scale) / steps[k] ** 2
        bends[k] = _CAUTION * seen if curvature is None else curvature
        first: list[Any] = list(np.unravel_index(differences.argmax(), differences.shape))
        first[k] = slice(first[k], first[k] + 3)
        refuse_curvature(function, U[tuple(first)], float(seen / (bends[k] or 1e-300)))
    return bends
