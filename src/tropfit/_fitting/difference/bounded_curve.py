"""Least squares with one input and bounds on its slope, as a first height, slopes and knots."""

import numpy as np
from scipy import sparse

from ..._checks import Floats
from ..._numerics import minimise
from ..curves import Path
from ..problem import Difference, Sample
from .descent_kernels import Norm

_MOST_EVALUATIONS = 60
# Knots that are closer than this are one.
_SAME_KNOT = 1e-9
_REPAIRS = 3
_FAR = 1e6


def within_slope_bounds(sample: Sample, norm: Norm, model: Difference) -> Difference:
    """The best curve near this one whose every slope is within the bounds."""
    from scipy.optimize import least_squares

    x = sample.Z[0]
    ends = np.array([x.min(), x.max()])
    low = sample.frame.low[0]
    high = max(sample.frame.high[0], np.nextafter(low, np.inf))
    knots = _knots(model, ends)
    heights = model.at(np.r_[ends[0], knots, ends[1]][:, None])[0]
    slopes = np.diff(heights) / np.diff(np.r_[ends[0], knots, ends[1]])
    count = len(slopes)

    def residuals(values: Floats) -> Floats:
        gaps = _basis(x, ends, np.sort(values[count + 1 :])) @ values[: count + 1] - sample.y
        scaled: Floats = gaps * np.where(gaps > 0, norm.over, norm.under)
        return scaled

    lower = np.r_[-np.inf, np.full(count, low), np.full(count - 1, ends[0])]
    upper = np.r_[np.inf, np.full(count, high), np.full(count - 1, ends[1])]
    start = np.r_[heights[0], slopes, knots].clip(lower, upper)
    robust = {"loss": "huber", "f_scale": norm.huber} if norm.huber < np.inf else {}
    values = start
    if high > np.nextafter(low, np.inf):
        bounds = (lower, upper)
        values = least_squares(
            residuals, start, bounds=bounds, max_nfev=_MOST_EVALUATIONS, **robust
        ).x
    else:
        values[0] -= np.average(residuals(start) / norm.over.clip(_SAME_KNOT), weights=norm.over**2)
    knots = np.sort(values[count + 1 :])
    linear = values[: count + 1]
    if sample.pinned.any():
        linear = _obeying(
            sample, _basis(x, ends, knots), linear, lower[: count + 1], upper[: count + 1]
        )
    lines = np.column_stack([linear[1:], np.full(count, linear[0] - linear[1] * ends[0])])
    return Difference(*Path(lines, knots).parts())


def _knots(model: Difference, ends: Floats) -> Floats:
    """Where neighbours by slope cross, in parts whose every plane is in use."""
    crossings: list[float] = []
    for part in model.parts:
        ordered = part[np.unique(part[:, 0], return_index=True)[1]]
        crossings.extend(-np.diff(ordered[:, 1]) / np.diff(ordered[:, 0]))
    knots = np.unique(crossings)
    knots = knots[(ends[0] + _SAME_KNOT < knots) & (knots < ends[1] - _SAME_KNOT)]
    return np.array(knots[np.diff(knots, prepend=-np.inf) > _SAME_KNOT])


def _basis(x: Floats, ends: Floats, knots: Floats) -> Floats:
    """A column of ones, and for each segment how much of it lies left of each x."""
    edges = np.r_[ends[0], knots, ends[1]]
    return np.column_stack([np.ones(len(x)), (x[:, None] - edges[:-1]).clip(0, np.diff(edges))])


def _obeying(sample: Sample, basis: Floats, values: Floats, low: Floats, high: Floats) -> Floats:
    """The nearest first height and slopes that hit the points and keep to the side."""
    ruled = np.flatnonzero((sample.above == 0) | (sample.below == 0))
    matrix = sparse.csr_array(np.hstack([basis[ruled], -basis[ruled]]))
    for _ in range(_REPAIRS):
        gaps = sample.y[ruled] - basis[ruled] @ values
        least = np.where(sample.below[ruled] == 0, gaps, -np.inf)
        most = np.where(sample.above[ruled] == 0, gaps, np.inf)
        breach = max(least.max(), -most.min())
        if breach <= sample.rounding:
            break
        reach = np.minimum(_FAR, np.r_[high - values, values - low].clip(0) / breach)
        sides = (least / breach, most / breach)
        x = minimise(np.ones(len(reach)), matrix, sides, (np.zeros(len(reach)), reach)).x
        if x is None:
            break
        values = values + breach * np.subtract(*np.split(x, 2))
    return values
