"""A formula that is a sum of curves: each is fitted alone, with a share of the error.

Their regions multiply, so the shares are chosen to make the product of the segments least.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cache
from itertools import permutations

import numpy as np

from .._checks import EPS, Floats
from .._fitting.problem import TIE_SHARE, FitOptions
from .._formula import Node, Ridge, affine_form, ridges_of
from .._model import Model, difference_of
from .._planes import CurveAlong, parts_of, summed

# With more segments than this in a curve, equal shares of the error are as good as any.
_MOST_TRADED_SEGMENTS = 16
_MOST_PLANES = 1_000_000
# Counts that miss the error by under this share may be an exact tie, and get a finer look.
_NEAR_TIE = 2e-4
_TIE_PRECISION = TIE_SHARE / 10

# The model of a formula of one input between two ends, for some options and to some precision.
CurveFitter = Callable[[Node, Floats, FitOptions, float | None], Model]


def sum_of_curves(
    formula: Node,
    ends: Floats,
    vertices: Floats | None,
    options: FitOptions,
    fit_curve: CurveFitter,
) -> tuple[Model, float] | None:
    """The model and its proven error, if the formula is such a sum and the options suit one.

    Given the vertices of a domain, each curve is needed only over its range there.
    """
    split = ridges_of(formula)
    if split is None or options.relative or options.through is not None or not split[0]:
        return None
    ridges, rest = split
    curves = _Curves(ridges, [_range_of(r, ends, vertices) for r in ridges], options, fit_curve)
    models = (
        curves.with_pieces(options.pieces)
        if options.pieces
        else curves.within(options.max_error or 0.0)
    )
    if (
        max(math.prod(map(len, own)) for own in zip(*map(parts_of, models), strict=True))
        > _MOST_PLANES
    ):
        return None
    slopes, intercept = affine_form(rest) or ({}, 0.0)
    plane = np.append(_dense(slopes.items(), len(ends)), intercept)
    along = [
        CurveAlong(_dense(r.slopes, len(ends)), parts_of(m))
        for r, m in zip(ridges, models, strict=True)
    ]
    parts = summed(along, plane)
    sizes = np.append(np.abs(ends).max(axis=1), 1.0)
    rounding = (2 + len(ridges)) * EPS * sum((np.abs(part) @ sizes).max() for part in parts)
    parts.added[:, -1] += {"both": 0, "below": -rounding, "above": rounding}[options.side]
    return difference_of(*parts), _error(models) + 2 * rounding


def _dense(slopes: Iterable[tuple[int, float]], inputs: int) -> Floats:
    dense = np.zeros(inputs)
    for k, slope in slopes:
        dense[k] = slope
    return dense


def _range_of(ridge: Ridge, ends: Floats, vertices: Floats | None) -> Floats:
    slopes = _dense(ridge.slopes, len(ends))
    if vertices is not None and len(vertices):
        return np.array([[(vertices @ slopes).min(), (vertices @ slopes).max()]])
    low_and_high: Floats = np.sort(slopes[:, None] * ends, axis=1).sum(axis=0)[None]
    return low_and_high


def _error(models: Sequence[Model]) -> float:
    return sum(model.report.max_error or 0.0 for model in models)


def _pieces(models: Sequence[Model]) -> int:
    return sum(math.prod(map(len, own)) for own in zip(*map(parts_of, models), strict=True)) - 1


class _Curves:
    """The curves of a sum, and their models for each count of segments."""

    def __init__(
        self, ridges: list[Ridge], ends: list[Floats], options: FitOptions, fit_curve: CurveFitter
    ) -> None:
        self._ridges = ridges
        self._options = options
        self._fit_curve = fit_curve
        self._ends = ends
        self._of_count = cache(self._fitted)

    def _fitted(
        self, k: int, pieces: int | None, precision: float | None = None, error: float | None = None
    ) -> Model:
        options = replace(self._options, pieces=pieces, max_error=error)
        return self._fit_curve(self._ridges[k].curve, self._ends[k], options, precision)

    def within(self, error: float) -> list[Model]:
        """The models with the least product of segments whose errors sum to no more than this."""
        models: list[Model] = []
        for k in range(len(self._ridges)):  # Each takes its share of what the others have left.
            share = (error - _error(models)) / (len(self._ridges) - k)
            models.append(self._fitted(k, None, error=max(0.0, share) * (1 - TIE_SHARE)))
        while error and (better := next(self._trades(models, error), None)):
            models = better
        return models

    def _trades(self, models: list[Model], error: float) -> Iterator[list[Model]]:
        """Smaller sums within the error, in which one curve has fewer segments and another more."""
        counts = [model.pieces for model in models]
        for k, other in permutations(range(len(models)), 2):
            if max(counts[k], counts[other]) > _MOST_TRADED_SEGMENTS:
                continue
            for fewer in range(counts[k] - 1, max(0, counts[k] - 3), -1):
                trial = counts.copy()
                trial[k], trial[other] = fewer, (counts[k] * counts[other] - 1) // fewer
                found = [
                    self._of_count(j, own) if j in (k, other) else models[j]
                    for j, own in enumerate(trial)
                ]
                if error < _error(found) < error * (1 + _NEAR_TIE):
                    found = [self._of_count(j, own, _TIE_PRECISION) for j, own in enumerate(trial)]
                if _error(found) <= error * (1 + TIE_SHARE / 2):
                    yield found

    def with_pieces(self, pieces: int) -> list[Model]:
        """Segments go to the curve that gains most, for as long as the sum has so few pieces."""
        counts = [1] * len(self._ridges)
        models = [self._of_count(k, 1) for k in range(len(counts))]
        while True:
            trials = []
            for k, count in enumerate(counts):
                for more in (count + 1 + count // 20, count + 2 + count // 10):
                    trial = [*models[:k], self._of_count(k, more), *models[k + 1 :]]
                    if _pieces(trial) <= pieces and _error(trial) < _error(models) * (
                        1 - _NEAR_TIE
                    ):
                        trials.append(((_error(trial) - _error(models)) / (more - count), k, more))
            if not trials:
                return models
            _, k, more = min(trials)
            counts[k] = more
            models[k] = self._of_count(k, counts[k])
