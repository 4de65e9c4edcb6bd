"""A dual simplex for linear programs with few variables and very many constraints.

A fit solves thousands of these in microseconds each, where a general solver's set-up alone would
take milliseconds. It pivots on a shortlist of violated constraints, and scans them all only when
that list is satisfied. The tests hold it against HiGHS.
"""

from typing import NamedTuple

import numpy as np

from .._checks import Floats, Ints
from .jit import kernel, kernel_step, most
from .planes import heights

# The name of a basis slot that only holds a variable at its starting value.
HELD = -2
# The name of a slot that is no constraint.
NONE = -1

# A scan lists one constraint from each stretch: this many stretches for each entry of x.
_COMMON_STRETCHES = 2
_LISTED_BY_A_SCAN = _COMMON_STRETCHES + 1
# The shortlist has room for this many scans, and then starts again.
_SCANS_LISTED = 3
# A scan asks for more than the shortlist does, so what it lists is violated however sums round.
_SCAN_MARGIN = 1.5
# A pivot under this share of the largest entry is taken for a rounded 0.
_SMALLEST_PIVOT = 1e-10
# Harris's ratio test lets a multiplier turn negative by this much, to have a choice among ties.
_RATIO_SLACK = 1e-13
# A constraint with a smaller multiplier is not blamed for the answer.
_SMALLEST_MULTIPLIER = 1e-9
# When the inverse has shrunk by this factor, a nearly singular basis has left its rounding in it.
_SHRINKAGE_TO_REFINE = 1e3
# Beyond these, double precision no longer holds the basis.
_LARGEST_INVERSE = 1e15
_LARGEST_RESIDUAL = 1e-3
# Only a program that cycles takes more steps than the first plus the second times n squared.
_BASE_STEPS = 400
_STEPS_PER_ENTRY = 30
_WARM_START_PER_VARIABLE = 4


class _Tableau(NamedTuple):
    """The basis, in the first n slots of ``constraints`` and ``names``, and then the shortlist."""

    constraints: Floats
    names: Ints  # Each slot's column in the table, or HELD or NONE.
    inverse: Floats  # Of the basis. Its last column is minus the multipliers.
    tie_breakers: Floats  # The multipliers of a second objective.
    entering: Floats  # The entering constraint, as a combination of the basis.
    residuals: Floats


def new_warm_start(variables: int) -> Ints:
    """A blank warm start for a program with this many variables besides t."""
    return np.full(_WARM_START_PER_VARIABLE * (variables + 1), NONE)


@kernel
def lowest(
    table: Floats,
    common: int,
    chosen: Ints,
    x: Floats,
    cutoff: float,
    rounding: float,
    warm_start: Ints,
) -> float:
    """The least t for which ``(z, t, 1) @ table <= 0`` on some columns of the table.

    Those are the first ``common`` columns and the ``chosen`` ones. ``x`` enters as (a starting z, a
    lower limit for t, 1) and leaves as the answer. A value above ``cutoff`` is only a lower bound,
    inf means infeasible, and NaN means that rounding kept the method from finishing.

    ``warm_start`` leaves with the columns that force the answer in its first ``len(x) - 1`` places
    and other near misses after them. Columns that it names on entry are tried first, which spares
    most scans when a program differs little from the last.
    """
    n = len(x) - 1
    room = n + _SCANS_LISTED * _LISTED_BY_A_SCAN * len(x)
    tableau = _Tableau(
        np.empty((room, n + 1)),
        np.empty(room, np.int64),
        np.empty((n, n)),
        np.empty(n),
        np.empty(n),
        np.empty(n),
    )
    violations = np.empty(common + len(chosen))
    listed = _start(tableau, table, x, warm_start)
    peak = 1.0
    residual = 0.0
    answer = np.nan
    for _ in range(_BASE_STEPS + _STEPS_PER_ENTRY * n * n):
        tolerance = _tolerance(x, rounding, residual)
        enter = _most_violated(tableau, listed, x, tolerance)
        if enter < 0:
            first = listed if listed + _LISTED_BY_A_SCAN * len(x) <= room else n
            _measure(table, chosen, x, violations)
            listed = _shortlist(tableau, table, chosen, violations, _SCAN_MARGIN * tolerance, first)
            if listed == first:
                answer = x[n - 1]
                break
            continue
        leave = _ratio_test(tableau, enter)
        if leave < 0:
            answer = np.inf
            break
        size = _pivot(tableau, enter, leave)
        peak = max(peak, size)
        if peak > _SHRINKAGE_TO_REFINE * size:
            for i in range(2 * n):
                _refine(tableau, tableau.inverse[i % n], i % n)
            peak = size
        _refine(tableau, x, n)
        residual = _refine(tableau, x, n)
        if not size < _LARGEST_INVERSE or not residual < _LARGEST_RESIDUAL:
            break
        if x[n - 1] - 2 * residual > cutoff:
            answer = x[n - 1]
            break
    _leave_warm_start(tableau, listed, warm_start)
    return answer


@kernel_step
def _start(tableau: _Tableau, table: Floats, x: Floats, warm_start: Ints) -> int:
    """Hold each variable where it is, and list the warm start. Returns the slots in use."""
    constraints = tableau.constraints
    n = len(x) - 1
    for k in range(n):
        sign = 1.0 if k < n - 1 else -1.0
        for i in range(n):
            constraints[k, i] = sign if i == k else 0.0
            tableau.inverse[k, i] = constraints[k, i]
        constraints[k, n] = -sign * x[k]
        tableau.tie_breakers[k] = 0.0
        tableau.names[k] = HELD if k < n - 1 else NONE
    listed = n
    for at in range(len(warm_start)):
        name = warm_start[at]
        if name >= 0:
            tableau.names[listed] = name
            for k in range(n + 1):
                constraints[listed, k] = table[k, name]
            listed += 1
    return listed


@kernel_step
def _tolerance(x: Floats, rounding: float, residual: float) -> float:
    """The violation that rounding alone can cause at this vertex."""
    total = 0.0
    for k in range(len(x)):
        total += rounding * abs(x[k])
    return most(total, 2 * residual)


@kernel_step
def _most_violated(tableau: _Tableau, listed: int, x: Floats, tolerance: float) -> int:
    """The slot of the shortlist that is violated most, or -1."""
    constraints = tableau.constraints
    worst = tolerance
    slot = -1
    for at in range(len(x) - 1, listed):
        violation = 0.0
        for k in range(len(x)):
            violation += constraints[at, k] * x[k]
        if violation > worst:
            worst = violation
            slot = at
    return slot


@kernel_step
def _measure(table: Floats, chosen: Ints, x: Floats, violations: Floats) -> None:
    """The violation of each common column, and then of each chosen one."""
    common = len(violations) - len(chosen)
    heights(table, x, violations[:common])
    for at in range(len(chosen)):
        violation = 0.0
        for k in range(len(x)):
            violation += table[k, chosen[at]] * x[k]
        violations[common + at] = violation


@kernel_step
def _shortlist(
    tableau: _Tableau, table: Floats, chosen: Ints, violations: Floats, tolerance: float, slot: int
) -> int:
    """List the most violated constraint of each stretch, from ``slot`` on. Returns the end."""
    size = len(table)
    common = len(violations) - len(chosen)
    kinds = ((0, common, _COMMON_STRETCHES * size), (common, len(violations), size))
    for start, stop, stretches in kinds:
        width = (stop - start) // stretches + 1
        for first in range(start, stop, width):
            stretch = violations[first : min(stop, first + width)]
            worst = -np.inf
            for i in range(len(stretch)):
                worst = most(worst, stretch[i])
            if not worst > tolerance:
                continue
            at = 0
            while at < len(stretch) - 1 and stretch[at] < worst:
                at += 1
            name = first + at if first < common else chosen[first + at - common]
            tableau.names[slot] = name
            for k in range(size):
                tableau.constraints[slot, k] = table[k, name]
            slot += 1
    return slot


@kernel_step
def _ratio_test(tableau: _Tableau, enter: int) -> int:
    """The basis slot that gives way to this one, or -1 if the program is infeasible."""
    entering = tableau.entering
    inverse = tableau.inverse
    n = len(entering)
    largest = 0.0
    largest_held = 0.0
    leave = -1
    for i in range(n):
        entry = 0.0
        for k in range(n):
            entry += tableau.constraints[enter, k] * inverse[i, k]
        entering[i] = entry
        largest = max(largest, abs(entry))
        if tableau.names[i] == HELD and abs(entry) > largest_held:
            largest_held = abs(entry)
            leave = i
    smallest = _SMALLEST_PIVOT * largest
    if largest_held > smallest:  # A held variable is free to move, so it goes first.
        return leave
    limit = np.inf
    for i in range(n):
        if entering[i] > smallest:
            limit = min(limit, (max(0.0, -inverse[i, n - 1]) + _RATIO_SLACK) / entering[i])
    best = np.inf
    leave = -1
    for i in range(n):
        tied = entering[i] > smallest and -inverse[i, n - 1] <= limit * entering[i]
        if tied and tableau.tie_breakers[i] / entering[i] < best:
            best = tableau.tie_breakers[i] / entering[i]
            leave = i
    return leave


@kernel_step
def _pivot(tableau: _Tableau, enter: int, leave: int) -> float:
    """Exchange two slots and update the inverse. Returns the size of its largest entry."""
    constraints, names, inverse, tie_breakers, entering, _ = tableau
    n = len(entering)
    was_held = names[leave] == HELD
    step = 0.0 if was_held else tie_breakers[leave] / entering[leave]
    for k in range(n):
        inverse[leave, k] /= entering[leave]
    size = 0.0
    for i in range(n):
        factor = 0.0 if i == leave else entering[i]
        tie_breakers[i] -= step * factor
        for k in range(n):
            inverse[i, k] -= factor * inverse[leave, k]
            size = most(size, abs(inverse[i, k]))
    # Square roots are unrelated enough that the second objective has no ties of its own.
    tie_breakers[leave] = 1 + np.sqrt(leave + 2.0) if was_held else step
    for k in range(n + 1):
        leaving = 0.0 if was_held else constraints[leave, k]
        constraints[leave, k] = constraints[enter, k]
        constraints[enter, k] = leaving
    names[leave], names[enter] = names[enter], names[leave]
    return size


@kernel_step
def _refine(tableau: _Tableau, vector: Floats, unit: int) -> float:
    """One step of iterative refinement. Returns the largest residual before it.

    The vector is row ``unit`` of the inverse or, if there is no such row, the vertex.
    """
    constraints, _, inverse, _, _, residuals = tableau
    worst = 0.0
    for i in range(len(inverse)):
        residual = -1.0 if i == unit else 0.0
        for k in range(len(vector)):
            residual += constraints[i, k] * vector[k]
        residuals[i] = residual
        worst = max(worst, abs(residual))
    for i in range(len(inverse)):
        for k in range(len(inverse)):
            vector[k] -= residuals[i] * inverse[i, k]
    return worst


@kernel_step
def _leave_warm_start(tableau: _Tableau, listed: int, warm_start: Ints) -> None:
    """Name the constraints with a multiplier, then the rest of the basis and the newest listed."""
    names = tableau.names
    n = len(tableau.inverse)
    for i in range(len(warm_start)):
        warm_start[i] = NONE
    free = n
    for i in range(listed):
        slot = i if i < n else listed + n - 1 - i
        if i < n and tableau.inverse[i, n - 1] < -_SMALLEST_MULTIPLIER:
            warm_start[i] = names[i]
        elif free < len(warm_start) and names[slot] >= 0:
            warm_start[free] = names[slot]
            free += 1
