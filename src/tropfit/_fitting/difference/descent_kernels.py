"""Damped Gauss-Newton for the p-norm of a difference of two maxima.

Given each row's highest plane in both parts, the model is linear in its coefficients. The objective
is log(norm) + ridge x (the squares of the slopes), so the ridge fades as the fit becomes exact.
"""

from typing import NamedTuple

import numpy as np

from ..._checks import Floats
from ..._numerics import heights, kernel, kernel_step, least, most

# Levenberg and Marquardt: damping rises after a failed step, and falls after a good one.
_FIRST_DAMPING = 1e-3
_LEAST_DAMPING = 1e-9
_MOST_DAMPING = 1e4
_DAMPING_RISE = 6.0
_DAMPING_FALL = 3.0
# Every coefficient is damped by this share of the mean curvature too, which holds idle planes.
_SHARED_DAMPING = 0.02
# Rows change planes slowly, so steps keep their direction. Momentum builds up while they succeed.
_FIRST_MOMENTUM = 0.4
_MOST_MOMENTUM = 0.9
# A descent gives up if its recent gains would not catch a rival in this many steps.
_STEPS_TO_CATCH_UP = 15
# A row with less than this share of the largest weight is left out of a step.
_LEAST_WEIGHT = 1e-7
_TINY = 1e-150


class Norm(NamedTuple):
    """A row's error is its distance from y times its scale, ``over`` or ``under``.

    The power is 2 ** ``doublings``. At a power of 2, errors beyond ``huber`` count linearly.
    """

    Z: Floats
    y: Floats
    over: Floats
    under: Floats
    stiffness: Floats
    doublings: int
    huber: float
    ridge: float


class PartsSurvey(NamedTuple):
    """For each row: each part's height, highest plane and runner-up's height, and its weight."""

    tops: Floats
    owners: Floats  # As floats, so that they vectorise with the heights.
    runners_up: Floats
    weights: Floats
    scratch: Floats


@kernel
def descend(
    norm: Norm,
    planes: Floats,
    added: int,
    state: PartsSurvey,
    steps: int,
    tolerance: float,
    rival: float,
) -> tuple[float, int]:
    """Improve the planes in place. The first are ``added``. Returns the objective and the surveys.

    ``state`` leaves describing the planes.
    """
    count, n = planes.shape
    pairs = np.empty((added, count - added, n + 1, n))
    curvature = np.empty((count * n, count * n))
    factor = np.empty((count * n, count * n))
    gradient = np.empty(count * n)
    step = np.zeros(count * n)
    last_move = np.zeros(count * n)
    trial = np.empty((count, n))
    best = np.inf
    damping = _FIRST_DAMPING
    momentum = 0.0
    gain = np.inf
    surveys = 0
    done = steps == 0
    while True:  # Once done, a last survey of the best planes fills in the state.
        for at in range(count * n):
            move = 0.0 if done else step[at] + momentum * last_move[at]
            trial[at // n, at % n] = planes[at // n, at % n] + move
        value = _survey(norm, trial, added, state)
        surveys += 1
        if done:
            return value, surveys
        if value < best:
            for at in range(count * n):
                last_move[at] = trial[at // n, at % n] - planes[at // n, at % n]
                planes[at // n, at % n] = trial[at // n, at % n]
            gain = best - value if gain == np.inf else (gain + best - value) / 2
            best = value
            momentum = least(_MOST_MOMENTUM, _FIRST_MOMENTUM + (1 - _FIRST_MOMENTUM) * momentum)
            damping = most(_LEAST_DAMPING, damping / _DAMPING_FALL)
            _sum_by_pair(norm, state, pairs)
            _assemble(norm, planes, pairs, curvature, gradient)
        elif momentum:
            momentum = 0.0
        else:
            damping = most(_FIRST_DAMPING, damping * _DAMPING_RISE)
        needed = most(tolerance, (best - rival) / _STEPS_TO_CATCH_UP)
        done = surveys >= steps or gain < needed or damping > _MOST_DAMPING
        if not done:
            _damped_step(curvature, gradient, damping, factor, step)


@kernel_step
def _survey(norm: Norm, planes: Floats, added: int, state: PartsSurvey) -> float:
    """The objective. Each row's weight becomes the gradient's share for a unit of its residual."""
    tops, owners, runners_up, weights, errors = state
    m = len(norm.y)
    penalty = 0.0
    for j in range(len(planes)):
        part = 0 if j < added else 1
        place = j - part * added
        heights(norm.Z, planes[j], errors)
        _compete(errors, place, tops[part], owners[part], runners_up[part])
        for k in range(planes.shape[1]):
            penalty += norm.ridge * norm.stiffness[k] * planes[j, k] * planes[j, k]
    largest = _TINY
    for i in range(m):
        residual = tops[0, i] - tops[1, i] - norm.y[i]
        weights[i] = norm.over[i] if residual > 0 else norm.under[i]
        errors[i] = abs(residual) * weights[i]
        largest = most(largest, errors[i])
    total = _weigh(norm, errors, weights, largest)
    return float(np.log(largest) + np.log(total) / (1 << norm.doublings) + penalty)


@kernel_step
def _compete(values: Floats, place: int, tops: Floats, owners: Floats, runners_up: Floats) -> None:
    for i in range(len(values)):
        top = tops[i] if place else -1e300
        runners_up[i] = most(runners_up[i] if place else -1e300, least(top, values[i]))
        owners[i] = place if values[i] > top else owners[i]
        tops[i] = most(top, values[i])


@kernel_step
def _weigh(norm: Norm, errors: Floats, weights: Floats, largest: float) -> float:
    """Turn scales into weights. Returns the sum of the powers of the errors over the largest."""
    total = _TINY
    for i in range(len(errors)):
        errors[i] /= largest
        weights[i] = (weights[i] / largest) ** 2
    if norm.doublings == 1:
        huber = least(norm.huber / largest, 2.0)
        for i in range(len(errors)):
            quadratic_part = least(errors[i], huber)
            total += quadratic_part * (2 * errors[i] - quadratic_part)
            weights[i] *= huber / most(huber, errors[i])
    else:
        for doubling in range(norm.doublings):
            for i in range(len(errors)):
                errors[i] = errors[i] * errors[i] if errors[i] > 1e-20 else 0.0
                weights[i] *= errors[i] if doubling < norm.doublings - 1 else 1.0
        for i in range(len(errors)):
            total += errors[i]
    for i in range(len(errors)):
        is_felt = norm.doublings == 1 or errors[i] > _LEAST_WEIGHT
        weights[i] = weights[i] / total if is_felt else 0.0
    return total


@kernel_step
def _sum_by_pair(norm: Norm, state: PartsSurvey, pairs: Floats) -> None:
    """The Gram matrix of each pair of planes' rows, with their gradient as its last row."""
    Z = norm.Z
    n = len(Z)
    for p in range(pairs.shape[0]):
        for q in range(pairs.shape[1]):
            for k in range(n + 1):
                for c in range(n):
                    pairs[p, q, k, c] = 0.0
    for i in range(len(norm.y)):
        if state.weights[i] == 0:
            continue
        sums = pairs[np.uint64(state.owners[0, i]), np.uint64(state.owners[1, i])]
        residual = state.tops[0, i] - state.tops[1, i] - norm.y[i]
        for k in range(n):
            term = state.weights[i] * Z[k, i]
            sums[n, k] += term * residual
            for c in range(k, n):
                sums[k, c] += term * Z[c, i]


@kernel_step
def _assemble(
    norm: Norm, planes: Floats, pairs: Floats, curvature: Floats, gradient: Floats
) -> None:
    """The upper triangle of the Gauss-Newton matrix, and the gradient."""
    added, subtracted, _, n = pairs.shape
    steepening = (1 << norm.doublings) - 1.0
    for row in range(len(gradient)):
        for column in range(row, len(gradient)):
            curvature[row, column] = 0.0
        curvature[row, row] = 2 * norm.ridge * norm.stiffness[row % n]
        gradient[row] = curvature[row, row] * planes[row // n, row % n]
    for p in range(added):
        for q in range(subtracted):
            first = p * n
            second = (added + q) * n
            for k in range(n):
                gradient[first + k] += pairs[p, q, n, k]
                gradient[second + k] -= pairs[p, q, n, k]
                for c in range(k, n):
                    entry = steepening * pairs[p, q, k, c]
                    curvature[first + k, first + c] += entry
                    curvature[second + k, second + c] += entry
                    curvature[first + k, second + c] = -entry
                    curvature[first + c, second + k] = -entry


@kernel_step
def _damped_step(
    curvature: Floats, gradient: Floats, damping: float, factor: Floats, step: Floats
) -> None:
    """Solve by elimination. Most pairs of planes share no row, so it skips the zeros."""
    size = len(step)
    mean = _TINY
    for k in range(size):
        mean += curvature[k, k] / size
    for k in range(size):
        step[k] = -gradient[k]
        for c in range(k, size):
            factor[k, c] = curvature[k, c]
        factor[k, k] += damping * (curvature[k, k] + _SHARED_DAMPING * mean)
    for k in range(size):
        for row in range(k + 1, size):
            if factor[k, row] != 0:
                ratio = factor[k, row] / factor[k, k]
                step[row] -= ratio * step[k]
                _subtract(factor[row, row:], factor[k, row:], ratio)
    for k in range(size - 1, -1, -1):
        for c in range(k + 1, size):
            step[k] -= factor[k, c] * step[c]
        step[k] /= factor[k, k]


@kernel_step
def _subtract(target: Floats, source: Floats, ratio: float) -> None:
    for i in range(len(target)):
        target[i] -= ratio * source[i]
