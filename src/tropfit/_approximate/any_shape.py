"""A model of a function of any shape. With a bound on its curvature, the error is proven.

With several inputs the function is tabulated on a grid. The model's distance from the grid's
interpolant is proven as for any table, and the curvature bounds that of the interpolant from f.
"""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from .._checks import Floats
from .._fitting import is_hopeless
from .._fitting.difference import DifferenceFit, most_pieces, parts_of_path
from .._fitting.problem import ROOM, Request
from .._model import ConvexDifference, difference_of
from .._run import Run
from .any_curve import curve_method, refuse_curvature
from .goal import Goal
from .one_input import Refinement
from .unit_function import UnitFunction, spread_points

# A bump that is narrower than one of this many steps can go unseen without a curvature.
_FIRST_CURVE_POINTS = 513
# For 2, 3 and 4 inputs: the points along each input of the grid, at least and at most.
_GRID_SIZES = {2: (129, 700), 3: (33, 66), 4: (13, 14)}
# A finer grid is taken until the function is within this share of the error of its interpolant.
_STRAY_SHARE = 0.03
_LARGEST_STRAY_SHARE = 0.9
# Without a curvature, the function is taken to stray this many times as far as the grid suggests.
_CAUTION = 1.5
_SAMPLES = 10_000
_SAMPLE_STREAM = 1


def any_model(
    function: UnitFunction, goal: Goal, curvature: float | None, run: Run
) -> ConvexDifference:
    """The model, without its names."""
    if goal.relative:
        function.refuse_change_of_sign(function.samples, function.sample_values)
    if function.d == 1:
        added, subtracted, error, lower_bound = _along_one_input(function, goal, curvature, run)
    elif function.d in _GRID_SIZES:
        added, subtracted, error = _on_a_grid(function, goal, curvature, run)
        lower_bound = None
    elif curvature is None:
        return _on_samples(function, goal, run)
    else:
        raise ValueError(
            f"curvature proves an error for up to {max(_GRID_SIZES)} inputs. Leave it out."
        )
    report = goal.report(function, difference_of(added, subtracted).predict, error)
    report = replace(report, lower_bound=lower_bound)
    if curvature is None:
        report = replace(report, certified="data", searched=True)
    return difference_of(added, subtracted, report=report)


def _along_one_input(
    function: UnitFunction, goal: Goal, curvature: float | None, run: Run
) -> tuple[Floats, Floats, float, int | None]:
    goal.refuse_too_many(1)
    scaled = None if curvature is None else curvature * float(function.bend_units()[0])
    method = curve_method(function, scaled)
    refinement = Refinement(
        function, method, goal.room(function), goal.relative, run, _FIRST_CURVE_POINTS
    )
    path, level, lower_bound = goal.along_one_input(function, refinement)
    added, subtracted = parts_of_path(*path)
    subtracted[:, -1] -= function.level / function.scale  # Only one part carries the level.
    tables = [np.column_stack(function.restored(part)) for part in (added, subtracted)]
    return tables[0], tables[1], level * goal.unit(function), lower_bound


class _Grid:
    """The function on a grid. ``stray`` bounds its distance from the interpolant, in its units."""

    def __init__(self, function: UnitFunction, size: int, curvature: float | None) -> None:
        d = function.d
        U = np.stack(np.meshgrid(*[np.linspace(-1, 1, size)] * d, indexing="ij"), axis=-1)
        self.X = function.points(U.reshape(-1, d))
        self.y = function.f(self.X)[:, 0]
        values = self.y.reshape(U.shape[:-1]) / function.scale
        bends = np.zeros(d)
        for k in range(d):
            seen = np.abs(np.diff(values, 2, axis=k))
            bends[k] = _CAUTION * seen.max()
            if curvature is not None:
                bends[k] = curvature * function.bend_units()[k] * (2 / (size - 1)) ** 2
                first: list[Any] = list(np.unravel_index(seen.argmax(), seen.shape))
                first[k] = slice(first[k], first[k] + 3)
                ratio = (seen.max() - function.margin) / (bends[k] or 1e-300)
                refuse_curvature(function, U[tuple(first)], float(ratio))
        self.stray = function.scale * float(bends.sum() / 8 + function.margin)

    def allowance(self, goal: Goal) -> float:
        """What straying adds to the error. A model that keeps to a side is moved that far too."""
        both_ways = self.stray * (1 if goal.side == "both" else 2)
        if not goal.relative:
            return both_ways
        least = float(np.abs(self.y).min()) - self.stray
        return 2 * both_ways / least if least > 0 else math.inf


def _on_a_grid(
    function: UnitFunction, goal: Goal, curvature: float | None, run: Run
) -> tuple[Floats, Floats, float]:
    grid = _Grid(function, _GRID_SIZES[function.d][0], curvature)
    if goal.error is not None:
        grid = _fine_enough(function, grid, goal, goal.error, curvature)
    request = Request.checked(grid.X, grid.y, run, side=goal.side, relative=goal.relative)
    search = DifferenceFit(request.problem, "max")
    gauge = request.problem.rules.gauge
    most = min(goal.pieces or 2**31, most_pieces(function.d))
    errors: list[float] = []
    for outcome in filter(None, search.stages(most)):
        errors.append(gauge.outward(outcome.max_error))
        run.tell("adding pieces", len(errors) / most)
        if goal.error is not None and errors[-1] + grid.allowance(goal) <= goal.error:
            proven = _proven(search, grid, goal, run)
            if proven[2] <= goal.error:
                return proven
        if goal.error is not None and is_hopeless(errors, goal.error, most):
            break
    if goal.error is not None:
        cause = f"none was in sight within the limit of {most} pieces"
        raise goal.missed(cause, min(errors) + grid.allowance(goal), len(errors))
    return _proven(search, _fine_enough(function, grid, goal, errors[-1], curvature), goal, run)


def _fine_enough(
    function: UnitFunction, grid: _Grid, goal: Goal, error: float, curvature: float | None
) -> _Grid:
    least, most = _GRID_SIZES[function.d]
    excess = grid.allowance(goal) / (_STRAY_SHARE * error + 1e-300)
    if excess > 1 and grid.stray > 2 * function.margin * function.scale:
        grid = _Grid(function, int(min(most, least * excess**0.5 + 1)), curvature)
    if grid.allowance(goal) > _LARGEST_STRAY_SHARE * (goal.error or math.inf) or (
        grid.allowance(goal) == math.inf
    ):
        raise ValueError(
            f"Between the {most} points along each input that can be checked, f may stray by "
            f"{grid.stray:.3g}, which is too much for this error. Raise max_error, narrow the "
            "bounds, or give a smaller curvature if one holds."
        )
    return grid


def _proven(
    search: DifferenceFit, grid: _Grid, goal: Goal, run: Run
) -> tuple[Floats, Floats, float]:
    """The last stage, finished against the grid's whole interpolant."""
    options: dict[str, Any] = {"side": goal.side, "relative": goal.relative, "between": True}
    problem = Request.checked(grid.X, grid.y, run, **options).problem
    outcome = search.finished(search.walk.parts, problem)
    assert outcome is not None and outcome.subtracted is not None
    above, below = ROOM[goal.side]
    outcome.planes[:, -1] += (above - below) * grid.stray
    error = problem.rules.gauge.outward(outcome.max_error) + grid.allowance(goal)
    return outcome.planes, outcome.subtracted, error


def _on_samples(function: UnitFunction, goal: Goal, run: Run) -> ConvexDifference:
    X = function.points(spread_points(function.d, _SAMPLES, run.random(_SAMPLE_STREAM)))
    model: ConvexDifference = goal.fitted(X, function.f(X)[:, 0], "any", run)
    return model
