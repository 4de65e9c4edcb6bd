"""Algorithm 1 of the paper on a matrix of slacks. `gain_heap` finds each step's column."""

from typing import NamedTuple

import numpy as np

from .._algebra import Columns, power
from .._checks import Floats, Ints
from .._numerics import int64, most, strict_kernel, strict_step
from .gain_heap import GAIN, NO_COLUMN, Gains, Tally, Unstored, entries_of, forget_gains, pop_best
from .rounding import BOUND_MARGIN, LENIENCE

STARTING, RUNNING, MET, STUCK = range(4)
TALLY = np.dtype(
    [
        ("status", np.int64),
        ("size", np.int64),  # Columns in the support.
        ("heap_size", np.int64),
        ("unreached", np.int64),  # Rows whose error is still infinite.
        ("bound", np.int64),  # No smaller support meets the tolerance.
        ("scale", float),
        ("total", float),  # The sum of (error / scale) ** p over the other rows.
        ("peak_total", float),  # The largest total since the last recount.
        ("first_total", float),  # For `ratio_bound`: a bound on the total before any step,
        ("last_excess", float),  # and the total's excess over the goal before the last.
    ]
)
# Entries read before a return to Python, which reports progress and hears Ctrl-C.
_WORK_A_CALL = 30_000_000
# A running total that has fallen to this share of its peak has lost digits, and is recounted.
_RECOUNT_SHARE = 1e-3
# Under this total the powers are near underflow, and the scale is reset.
_RESCALE_BELOW = 1e-100


class GreedyState(NamedTuple):
    """What carries a run from one call of `advance` to the next."""

    errors: Floats  # Each row's error so far.
    support: Ints  # The chosen columns, in the order of choice.
    heap: Ints  # The other columns, the greatest gain first.
    gains: Gains
    tally: Tally


def new_greedy_state(base: Floats, columns: int) -> GreedyState:
    """The state of an empty support."""
    return GreedyState(
        errors=base.copy(),
        support=np.empty(columns, np.int64),
        heap=np.arange(columns, dtype=np.int64),
        gains=np.empty(columns, GAIN),
        tally=np.zeros(1, TALLY)[0],
    )


@strict_kernel
def advance(
    slack: Columns,
    unstored: Unstored | None,
    state: GreedyState,
    p: float,
    tol: float,
    limit: int,
    most_ties: int,
) -> None:
    """Add columns until the norm meets ``tol``, or for a fraction of a second."""
    errors, support, heap, gains, tally = state
    gains_are_bounds = tally["status"] != STARTING
    if tally["status"] == STARTING:
        _start(slack, unstored, errors, len(heap), p, tally)
    work = 0
    while work < _WORK_A_CALL:
        if _recount_if_in_doubt(errors, p, tol, tally):
            gains_are_bounds = False
        goal = power(tol / tally["scale"], p)
        if tally["unreached"] == 0 and tally["total"] <= goal * LENIENCE:
            tally["status"] = MET
            return
        if not gains_are_bounds:
            forget_gains(heap, tally["heap_size"], gains)
            gains_are_bounds = True
        best, entries_read = pop_best(slack, unstored, errors, heap, gains, tally, p, most_ties)
        work += entries_read
        if best == NO_COLUMN or tally["size"] >= limit:
            tally["status"] = STUCK
            return
        _lower_errors(slack, entries_of(slack, unstored, errors, best, int64(0)), errors)
        support[tally["size"]] = best
        _count_step(gains[best]["reached"], gains[best]["fall"], goal, tally)


@strict_step
def _start(
    slack: Columns, unstored: Unstored | None, errors: Floats, columns: int, p: float, tally: Tally
) -> None:
    """Scale by the largest finite slack or error, and take the first count."""
    scale = _largest_finite(errors)
    shortest = len(errors)
    for column in range(columns):
        first, end = entries_of(slack, unstored, errors, column, int64(0))
        scale = max(scale, _largest_finite(slack.values[first:end]))
        shortest = min(shortest, end - first)
    tally["scale"] = scale if scale > 0 else 1.0
    _recount(errors, p, tally)
    tally["first_total"] = tally["total"] + tally["unreached"]
    if shortest < tally["unreached"]:
        tally["first_total"] = np.inf  # The paper's ratio needs every slack to be finite.
    tally["heap_size"] = columns
    tally["status"] = RUNNING


@strict_step
def _largest_finite(values: Floats) -> float:
    largest = 0.0
    for k in range(len(values)):
        largest = most(largest, values[k] if values[k] < np.inf else 0.0)
    return largest


@strict_step
def _recount(errors: Floats, p: float, tally: Tally) -> None:
    """Compute the total and the unreached rows afresh."""
    total = 0.0
    unreached = 0
    for i in range(len(errors)):
        if errors[i] == np.inf:
            unreached += 1
        else:
            total += power(errors[i] / tally["scale"], p)
    tally["unreached"] = unreached
    tally["total"] = total
    tally["peak_total"] = total


@strict_step
def _recount_if_in_doubt(errors: Floats, p: float, tol: float, tally: Tally) -> bool:
    """The running total cancels, so it is recounted before anything rests on it.

    Returns whether the scale changed, which voids every gain.
    """
    near_goal = power(tol / tally["scale"], p) + BOUND_MARGIN * tally["peak_total"]
    far_fallen = _RECOUNT_SHARE * tally["peak_total"]
    if tally["unreached"] > 0 or tally["total"] > max(near_goal, far_fallen):
        return False
    _recount(errors, p, tally)
    largest = _largest_finite(errors)
    if largest == 0 or tally["total"] >= _RESCALE_BELOW:
        return False
    tally["scale"] = largest
    tally["first_total"] = np.inf
    _recount(errors, p, tally)
    return True


@strict_step
def _lower_errors(slack: Columns, entries: tuple[int, int], errors: Floats) -> None:
    _, rows, values = slack
    for k in range(entries[0], entries[1]):
        errors[rows[k]] = min(errors[rows[k]], values[k])


@strict_step
def _count_step(reached: float, fall: float, goal: float, tally: Tally) -> None:
    """Take the best column's gain off the tally, and raise the lower bound."""
    unreached = tally["unreached"]
    total = tally["total"]
    # No column gains more than this one, which bounds how many any support needs.
    needed = 0.0
    if unreached > 0 and reached > 0:
        needed = unreached / reached
    elif unreached == 0 and fall > 0:
        needed = (total * (1 - BOUND_MARGIN) - goal) / (fall + BOUND_MARGIN * total)
    tally["bound"] = max(tally["bound"], int(np.ceil(needed)))
    tally["last_excess"] = np.inf if unreached else total - goal
    tally["unreached"] = unreached - int(reached)
    tally["total"] = total - fall
    tally["peak_total"] = max(tally["peak_total"], tally["total"])
    tally["size"] += 1
