"""A function of several inputs as a table whose scan is a proof, so that `fit`'s searches serve it.

The searches work on a grid, and the points that `boxes` finds to be served worst join it.
"""

from collections.abc import Iterator
from dataclasses import fields, replace

import numpy as np

from .._checks import Floats
from .._fitting import fitter_for, outcome_for
from .._fitting.difference import MinimaxDifferenceFit
from .._fitting.problem import Difference, Outcome, Problem, Request, Surface, measured
from .._fitting.search import Fitter, Stage
from .._model import Model, redescribed
from .._planes import Planes, parts_of, sign_of, table_of
from .._run import Run
from .boxes import Encloser, FunctionProblem
from .goal import missed, reported
from .unit_function import UnitFunction

# For 1 to 5 inputs, the points along each input of the grid.
GRID_SIZES = {1: 513, 2: 129, 3: 33, 4: 13, 5: 7}
_LEAST_GRID_SIZE = 4
MOST_INPUTS = 4
# The proven error is within this share of one that was found.
_PRECISION = 1e-3
# A model that is given may have no error to spare, so its proof is made as fine as this if need be.
_FINEST_PRECISION = 1e-7


def grid_of(function: UnitFunction) -> Floats:
    """The grid in the user's units, with an axis for the patches and one for each of their own."""
    d = function.dimension
    size = max(_LEAST_GRID_SIZE, round(GRID_SIZES[d] / function.patches ** (1 / d)))
    places = np.indices([function.patches] + [size] * d)
    U = np.linspace(-1, 1, size)[places[1:].reshape(d, -1).T]
    return function.on_patches(places[0].ravel(), U).reshape(*places.shape[1:], -1)


class OnBox:
    """The request for a function's model, on its whole box."""

    def __init__(
        self, function: UnitFunction, enclose: Encloser, run: Run, U: Floats | None = None
    ) -> None:
        """``U`` holds the points of the table, which are by default the grid."""
        if U is None:
            grid = grid_of(function).reshape(-1, len(function.ends))
            X = np.vstack([grid, function.points(function.landmarks)])
            U = function.in_unit_box(X)
        else:
            X = function.points(U)
        if function.options.relative and function.d > 1:
            function.refuse_zeros(U, function.scaled(function.f(X)[:, 0]))
        table = Request.checked(X, function.f(X)[:, 0], function.options, run)
        table = replace(table, input_names=function.f.input_names or table.input_names)
        shared = {field.name: getattr(table.problem, field.name) for field in fields(Problem)}
        problem = FunctionProblem(**shared, function=function, enclose=enclose)
        self._function = function
        self._grid = table.problem
        self.request = replace(table, problem=replace(problem, precision=_PRECISION))

    def of_its_shape(self) -> Model:
        """The convex or the concave model, which the function itself need not be."""
        return self._model(outcome_for(self.request, fitter_for(self.request)))

    def of_any_shape(self, most: int | None = None) -> Model | None:
        """A difference. If it may have only so many pieces, and needs more, there is none."""
        request = self.request
        search = _DifferenceOnBox(self._grid, request.problem)
        if request.error is None:
            return self._model(outcome_for(request, search))
        outcome = search.within(request.error, most)
        if outcome is not None and search.meets(outcome, request.error):
            return self._model(outcome)
        if most is not None:
            return None
        outcome = outcome or outcome_for(request, search)
        reached = request.problem.rules.gauge.outward(outcome.max_error)
        cause = f"none was in sight within the limit of {search.most_pieces} pieces"
        raise missed(request.options, cause, reached, outcome.pieces)

    def proven(self, model: Model) -> Model | None:
        """A model that was found on an assumption, with a proof that needs none, if it has one."""
        problem = self.request.problem
        surface: Surface = Difference(*parts_of(model))
        if isinstance(model, Planes):
            surface = Surface(sign_of(model) * table_of(model))
            problem = problem if problem.shape == model.shape else problem.mirrored()
        claimed = problem.rules.gauge.inward(model.report.max_error or 0.0)
        allowed = self.request.error or claimed
        precision = np.clip((allowed / (claimed or 1.0) - 1) / 3, _FINEST_PRECISION, _PRECISION)
        is_cheap = self._function.d == 2 and model.pieces < 100
        if self.request.error is None and not is_cheap:
            precision = _PRECISION
        outcome = measured(replace(problem, precision=float(precision)), surface)
        limit = (
            self.request.error
            if self.request.error is not None
            else claimed * (1 + 50 * _PRECISION)
        )
        if outcome is None or not outcome.meets(limit, by_maximum=True):
            return None
        return self._model(outcome.with_proof(None, model.report.lower_bound))

    def holds_on_the_grid(self, model: Model) -> bool:
        """Whether a model keeps its error on the grid, which is finer than its own samples."""
        grid = self._grid
        scan = grid.scan(Difference(*parts_of(model)))
        return grid.rules.gauge.outward(scan.max_error) <= (model.report.max_error or 0.0) * (
            1 + 1e-9
        )

    def _model(self, outcome: Outcome) -> Model:
        model = outcome.surface.model(outcome.problem.rules.sign)
        reached = outcome.problem.rules.gauge.outward(outcome.max_error)
        return redescribed(
            model, report=reported(self._function, model, reached, outcome.lower_bound)
        )


class _DifferenceOnBox(Fitter):
    """A stage is carried from the grid to the box only if it is wanted."""

    by_maximum = True
    estimate_factor = 1.0

    def __init__(self, grid: Problem, problem: Problem) -> None:
        super().__init__(problem)
        self._search = MinimaxDifferenceFit(grid)
        self.most_pieces = self._search.most_pieces

    def stages(self) -> Iterator[Stage]:
        return self._search.stages_on(self.problem)
