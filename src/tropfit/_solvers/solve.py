"""`solve`: the sparsest x with A ⊞ x close to b."""

import math
from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from .._algebra import ALGEBRAS, MINIMUM, TIMES, System
from .._checks import Floats, Ints, option, whole
from .._errors import InfeasibleError, counted, name_rows
from .._run import Progress, Run
from .select import Choice, SupportGoal, select
from .shared import SharedSlack
from .slack import StoredSlack
from .small import small_greedy
from .solution import NO_CENTRING, Solution, centred_x, evaluate

_NO_COLUMNS = ()
# The last check recomputes the error from A, so it allows more rounding than the solvers do.
_FINAL_LENIENCE = 1 + 1e-13
# Enough of the worst rows for a message to point at the trouble.
_ROWS_NAMED = 5


def solve(
    A: ArrayLike,
    b: ArrayLike,
    *,
    tol: float | None = None,
    p: float = 2,
    max_support: int | None = None,
    lateness: bool = True,
    method: str = "search",
    algebra: str = "max-plus",
    keep: Iterable[int] = _NO_COLUMNS,
    effort: float = 1.0,
    time_limit: float | None = None,
    seed: int = 0,
    progress: Progress | None = None,
) -> Solution:
    """Find x with as few finite entries as possible and ``‖b - A ⊞ x‖_p <= tol``.

    Row i of the max-plus product A ⊞ x is the largest ``A[i, j] + x[j]``. So an entry of -inf in x
    drops its column of A. The columns that remain are the support.

    Parameters
    ----------
    A : (m, n) array, masked array or SciPy sparse matrix
        Absent and masked entries are the semiring's zero, -inf in max-plus. A stored 0 is 0.
    b : (m,) or (m, r) array, masked array or SciPy sparse matrix
        The columns of a matrix share one support, and the norm is that of the whole residual.
        A single column counts as a vector.
    tol : float, optional
        The bound on the norm. With neither this nor ``max_support`` it is 0.
    p : float
        The norm: any p > 0, or ``inf`` for the largest residual.
    max_support : int, optional
        The most columns to use. Alone, it asks for the least error.
    lateness : bool
        Whether A ⊞ x <= b must hold. ``False`` needs ``p=inf``.
    method : {"search", "greedy", "exact"}
        The paper's Algorithm 1 is "greedy"; "search" improves on it; "exact" proves the optimum.
    algebra : {"max-plus", "min-plus", "max-times", "max-min"}
    keep : iterable of int
        Columns that must be in the support.
    effort : float
        Scales the work of the search.
    time_limit : float, optional
        Seconds after which search and proof stop with the best found.
    seed : int
    progress : callable, optional
        Called with a stage's name and the fraction of it that is done.

    Raises
    ------
    InfeasibleError
        If the tolerance is not met.
    """
    goal = SupportGoal.checked(p, tol, max_support, "max_support", method)
    run = Run.checked(effort, seed, progress, time_limit)
    if tol is None and max_support is None:
        goal.tol = 0.0
    is_plain = algebra == "max-plus" and lateness is True and keep is _NO_COLUMNS
    if method == "greedy" and is_plain and progress is None:
        solution = small_greedy(A, b, goal)
        if solution is not None:
            return solution
    system = System(A, b, option("algebra", algebra, ALGEBRAS))
    _check_lateness(lateness, system, goal)
    return _solve_system(system, goal, lateness, keep, run)


def _solve_system(
    system: System, goal: SupportGoal, lateness: bool, keep: Iterable[int], run: Run
) -> Solution:
    """Reduce the equation to its slack, choose a support, and check the result against A."""
    # In max-times, raising x does not raise every row alike, so it is b that is raised.
    is_raised = not lateness and system.law == TIMES
    aim = system.against(system.b + goal.tol) if is_raised and goal.tol else system
    slack = _slack_of(aim)
    principal = aim.principal.reshape(system.shape[1], -1).max(axis=1)
    kept = _checked_keep(keep, principal, system, goal.limit)
    run.tell("choosing columns", 0.0)
    rest = slack.after(kept) if len(kept) else slack
    choice = select(rest, _remaining_goal(goal, lateness, len(kept)), run)
    support, bound = _whole_support(slack, principal, kept, choice, run)
    centre = not lateness and slack.error(support, math.inf) < math.inf
    x = centred_x(system, support) if centre else system.principal
    solution, excess = evaluate(system, support, x, goal.p, bound, choice.optimal)
    if goal.tol is not None and not (choice.met and excess <= goal.tol * _FINAL_LENIENCE):
        raise _infeasible(solution, goal.tol, choice, goal.limit, system)
    return solution


def _slack_of(system: System) -> StoredSlack | SharedSlack:
    if system.b.ndim == 2:
        return SharedSlack(system.sides, system.base.ravel())
    starts, rows, _ = system.columns
    return StoredSlack(starts, rows, system.slack, system.base)


def _remaining_goal(goal: SupportGoal, lateness: bool, kept: int) -> SupportGoal:
    """The goal for the columns that are not kept. Without lateness, centring halves the error."""
    tol = 2 * goal.tol if goal.tol and not lateness else goal.tol
    limit = None if goal.limit is None else goal.limit - kept
    return SupportGoal(goal.p, tol, limit, goal.method)


def _whole_support(
    slack: StoredSlack | SharedSlack, principal: Floats, kept: Ints, choice: Choice, run: Run
) -> tuple[Ints, int]:
    """The kept and the chosen columns in order, and a lower bound on their number."""
    support = np.union1d(kept, choice.columns) if len(kept) else np.sort(choice.columns)
    bound = choice.bound + len(kept)
    if not len(support) and slack.base.any():
        # The empty support is no answer while b asks for anything.
        support = slack.greedy(1.0, 0.0, 1, run).columns
        bound = 1
    if not choice.met:
        support = support[np.isfinite(principal[support])]
    return support, min(bound, len(support))


def _check_lateness(lateness: object, system: System, goal: SupportGoal) -> None:
    if not isinstance(lateness, bool | np.bool_):
        raise ValueError(f"lateness must be True or False, not {lateness!r}.")
    if lateness:
        return
    if goal.p != math.inf:
        raise ValueError(
            f"lateness=False needs p=inf, not p={goal.p:g}: only for the maximum error is the "
            "best x on a support known. Or solve with lateness and call .centered()."
        )
    if system.law == MINIMUM:
        raise ValueError(NO_CENTRING)
    if system.law == TIMES and goal.tol is None:
        raise ValueError(
            "In max-times, lateness=False needs tol, because the slack depends on it. "
            "Or solve with lateness and call .centered()."
        )


def _checked_keep(
    keep: Iterable[int], principal: Floats, system: System, limit: int | None
) -> Ints:
    """The distinct columns to keep."""
    if not isinstance(keep, Iterable):
        raise ValueError(f"keep must be a list of column numbers, not {keep!r}.")
    columns = [whole(f"keep[{at}]", column, 0) for at, column in enumerate(keep)]
    if not columns:
        return np.zeros(0, np.int64)
    for at, column in enumerate(columns):
        if column >= len(principal):
            raise ValueError(
                f"keep[{at}] is {column}, but A has {counted(len(principal), 'column')}."
            )
        if principal[column] == math.inf:
            raise ValueError(f"keep[{at}] is column {column}, which has no entry and does nothing.")
        if principal[column] == system.zero:
            raise ValueError(
                f"keep[{at}] is column {column}, which overshoots b whatever its value, "
                f"because it reaches a row where b is {system.sign * system.zero:g}."
            )
    kept = np.unique(columns)
    if limit is not None and len(kept) > limit:
        raise ValueError(f"keep has {len(kept)} columns, more than max_support={limit}.")
    return kept


def _infeasible(
    best: Solution, tol: float, choice: Choice, limit: int | None, system: System
) -> InfeasibleError:
    size = np.abs(best.residual).reshape(system.shape[0], -1).max(axis=1)
    rows = [int(row) for row in np.argsort(-size, kind="stable")[:_ROWS_NAMED] if size[row] > 0]
    if len(choice.columns) == system.shape[1] and best.error == math.inf:
        rows = [row for row in rows if size[row] == math.inf]
        text = (
            f"No x comes within {tol:g}: no usable column reaches {name_rows(rows)}, so the best "
            "possible error is inf. Give each such row an entry in A, or drop it."
        )
    elif len(choice.columns) == system.shape[1]:
        text = (
            f"No x comes within {tol:g}; the best possible is {best.error:.6g} "
            f"({name_rows(rows)}). Raise tol a little above that, or pass max_support alone."
        )
    else:
        text = (
            f"With max_support={limit} the best {'possible' if choice.optimal else 'found'} is "
            f"{best.error:.6g} ({name_rows(rows)}), not {tol:g}. Raise max_support or tol"
            + ("." if choice.optimal else ', or try method="exact".')
        )
    return InfeasibleError(text, best.error, rows)
