"""A model of a function of several inputs and any shape.

A difference is searched on a grid, and then carried to the whole box by `boxes`. If the function
is convex or concave, the model of that shape is its rival.
"""

from collections.abc import Callable, Iterator
from dataclasses import fields, replace
from functools import partial
from itertools import count
from typing import Any

import numpy as np

from .._checks import Floats
from .._errors import InfeasibleError
from .._fitting.difference import MinimaxDifferenceFit
from .._fitting.problem import Difference, FitOptions, Outcome, Problem, Request, measured
from .._fitting.search import Fitter, Rivals, Stage
from .._model import ConvexDifference, Model, difference_of
from .._planes import parts_of
from .._run import Run
from .any_curve import refuse_curvature
from .boxes import Encloser, Enclosure, FunctionProblem
from .goal import missed, reported
from .unit_function import UnitFunction

# For 2, 3 and 4 inputs, the points along each input of the grid.
GRID_SIZES = {2: 129, 3: 33, 4: 13}
# Without a curvature, the function is taken to bend this many times as much as the grid shows.
_CAUTION = 1.5
# The proven error is within this share of one that was found. A rival's is known more finely.
_PRECISION = 1e-3
_RIVAL_PRECISION = 1e-7

# The model for some options if the function is convex or concave, and else None.
Shaped = Callable[[FitOptions], Model | None]


def any_model(
    function: UnitFunction, curvature: float | None, shaped: Shaped, run: Run
) -> ConvexDifference:
    """The model, without its names."""
    options = function.options
    d = function.d
    U = np.stack(np.meshgrid(*[np.linspace(-1, 1, GRID_SIZES[d])] * d, indexing="ij"), axis=-1)
    X = function.points(U.reshape(-1, d))
    y = function.f(X)[:, 0]
    if options.relative:
        function.refuse_zeros(U.reshape(-1, d), function.values(U.reshape(-1, d)))
    bends = _bends(function, U, y.reshape(U.shape[:-1]), curvature)
    request = Request.checked(X, y, options, run)
    problem = _on_the_box(request.problem, function, partial(_enclosure, function, bends))
    search = _DifferenceOnBox(request.problem, problem)
    fitter = Rivals([_ShapedOnBox(problem, options, shaped, curvature is not None), search])
    if request.error is None:
        outcome = fitter.best(options.pieces or 1)
    else:
        outcome = fitter.within(request.error)
    assert outcome is not None
    reached = problem.rules.gauge.outward(outcome.max_error)
    if request.error is not None and not fitter.meets(outcome, request.error):
        cause = f"none was in sight within the limit of {search.most_pieces} pieces"
        raise missed(options, cause, reached, outcome.pieces)
    parts = outcome.surface.parts
    return difference_of(*parts, report=reported(function, difference_of(*parts), reached))


def _on_the_box(grid: Problem, function: UnitFunction, enclose: Encloser) -> FunctionProblem:
    shared = {field.name: getattr(grid, field.name) for field in fields(Problem)}
    return replace(
        FunctionProblem(**shared, function=function, enclose=enclose), precision=_PRECISION
    )


def _bends(function: UnitFunction, U: Floats, y: Floats, curvature: float | None) -> Floats:
    """A bound on the second derivative along each input that varies, in the user's units."""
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


def _enclosure(function: UnitFunction, bends: Floats, corners: Floats) -> Enclosure:
    """Along a side of length h, a function strays from its chord by at most bend x h² / 8."""
    values = function.f(corners.reshape(-1, corners.shape[2])).reshape(corners.shape[:2])
    strays = bends * (corners[:, -1] - corners[:, 0])[:, function.free] ** 2 / 8
    stray = strays.sum(axis=1, keepdims=True)
    return Enclosure(values - stray, values + stray, strays)


class _DifferenceOnBox(Fitter):
    """A stage is carried from the grid to the box only if it is wanted."""

    by_maximum = True
    estimate_factor = 1.0

    def __init__(self, grid: Problem, problem: FunctionProblem) -> None:
        super().__init__(problem)
        self._search = MinimaxDifferenceFit(grid)
        self.most_pieces = self._search.most_pieces

    def stages(self) -> Iterator[Stage]:
        return self._search.stages_on(self.problem)


class _ShapedOnBox(Fitter):
    """The model of a convex or concave function. A proof from a curvature does not assume that."""

    by_maximum = True

    def __init__(self, problem: Problem, options: FitOptions, shaped: Shaped, prove: bool) -> None:
        super().__init__(replace(problem, precision=_RIVAL_PRECISION))
        self._options = options
        self._shaped = shaped
        self._prove = prove

    def stages(self) -> Iterator[Stage]:
        return map(self.finished, map(self.best, count(1)))

    def best(self, pieces: int) -> Outcome | None:
        return self._outcome(replace(self._options, max_error=None, pieces=pieces))

    def within(self, error: float, most: int | None = None) -> Outcome | None:
        return self._outcome(self._options)

    def _outcome(self, options: FitOptions) -> Outcome | None:
        try:
            model = self._shaped(options)
        except InfeasibleError:
            return None
        if model is None:
            return None
        surface = Difference(*parts_of(model))
        if self._prove:
            return measured(self.problem, surface)
        problem = self.problem
        on_grid = problem.scan_of(problem.rows(problem.summary.count)[0], surface)
        reached = problem.rules.gauge.inward(model.report.max_error or 0.0)
        return Outcome(problem, surface, max(reached, on_grid.max_error), on_grid.rms)
