"""`tropical_regression`: the paper's sparse fit on given slopes."""

import math

import numpy as np
from numpy.typing import ArrayLike

from ..._checks import Floats, finite, floats, shaped
from ..._errors import InfeasibleError, counted, name_rows
from ..._model import PiecewiseLinear
from ..._run import Progress, Run
from ..._solvers import Choice, SupportGoal, select
from ..problem import FitOptions, Outcome, Problem, Request, Surface
from .plane_slack import PlaneSlack

# Larger blocks make tighter tiles, and so skip more of them.
_BLOCK_ROWS = 1_000_000
# A message names a few of the rows whose error is at least this share of the worst.
_NEAR_WORST = 0.98
_ROWS_NAMED = 5


def tropical_regression(
    X: ArrayLike,
    y: ArrayLike,
    slopes: ArrayLike,
    *,
    tol: float | None = None,
    p: float = 2,
    max_pieces: int | None = None,
    centered: bool = False,
    method: str = "greedy",
    effort: float = 1.0,
    time_limit: float | None = None,
    seed: int = 0,
    progress: Progress | None = None,
) -> PiecewiseLinear:
    """Raise planes with the given slopes until they touch the data from below, and keep few.

    This is `solve` for ``A[i, j] = slopes[j] @ X[i]`` and ``b = y``, but A is never built.

    Parameters
    ----------
    X : (m, d) or (m,) array, memory map, data frame or Dask array
    y : (m,) array
    slopes : (n, d) array, or (n,) for one input
    tol : float, optional
        The bound on the p-norm of the residuals, before any centring: the paper's SGLE.
    p : float
        Any p > 0, or ``inf``.
    max_pieces : int, optional
        Alone, it asks for the least error. With neither this nor ``tol``, every slope is kept:
        the GLE of Maragos and Theodosis.
    centered : bool
        Raise the result by half its largest residual: the SMMAE, or the MMAE.
    method, effort, time_limit, seed, progress
        As in `solve`.

    Raises
    ------
    InfeasibleError
        If the tolerance is not met.
    """
    goal = SupportGoal.checked(p, tol, max_pieces, "max_pieces", method)
    run = Run.checked(effort, seed, progress, time_limit)
    if not isinstance(centered, bool | np.bool_):
        raise ValueError(f"centered must be True or False, not {centered!r}.")
    options = FitOptions(side="both" if centered else "below")
    request = Request.checked(X, y, options, run, _BLOCK_ROWS)
    problem = request.problem
    candidates = _checked_slopes(slopes, problem.inputs)
    slack = PlaneSlack(problem.blocks, problem.summary, candidates, run)
    planes = np.column_stack([candidates, slack.intercepts])
    bound = None
    if tol is not None or max_pieces is not None:
        choice = select(slack, goal, run)
        planes = planes[np.sort(choice.columns)]
        bound = max(1, choice.bound)
        if not choice.met:
            best = slack.error(choice.columns, goal.p)
            raise _infeasible(problem, planes, best, goal, choice, len(candidates))
    surface = Surface(planes)
    scan = problem.scan(surface)
    if centered or scan.over > 0:
        surface = surface.raised(scan.under / 2 if centered else -scan.over)
        scan = problem.scan(surface)
    run.tell("done", 1.0)
    outcome = Outcome(problem, surface, scan.max_error, scan.rms, None, bound)
    model = request.model(outcome, by_maximum=False, slopes="given")
    assert isinstance(model, PiecewiseLinear)
    return model


def _checked_slopes(slopes: ArrayLike, inputs: int) -> Floats:
    array = floats("slopes", slopes)
    shaped("slopes", array.shape, 1, 2)
    table = finite("slopes", array).reshape(len(array), -1)
    if table.shape[1] != inputs:
        raise ValueError(f"slopes has shape {array.shape}, but X has {counted(inputs, 'column')}.")
    return table


def _infeasible(
    problem: Problem, planes: Floats, best: float, goal: SupportGoal, choice: Choice, count: int
) -> InfeasibleError:
    surface = Surface(planes)
    worst = problem.scan(surface, math.inf, _NEAR_WORST * problem.scan(surface).under).worst
    rows = np.sort(worst.numbers[:_ROWS_NAMED]).tolist()
    reached = (
        f"the best {'possible' if choice.optimal else 'found'} is {best:.6g} ({name_rows(rows)})"
    )
    if len(planes) == count:
        text = (
            f"These slopes do not come within {goal.tol:g}; {reached}. Raise tol, add slopes or "
            "call fit."
        )
    else:
        text = f"With max_pieces={goal.limit} {reached}, not {goal.tol:g}. Raise max_pieces or tol."
    return InfeasibleError(text, best, rows)
