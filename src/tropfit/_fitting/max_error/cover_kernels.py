"""Row-weighting search for a cover by planes whose slopes move freely.

A step takes a row that no plane serves. A near plane is refitted, by linear programming, to serve
it too, giving up its lightest rows if it must. Rows that stay unserved gain weight, so the search
does not circle. When every row is served, the planes are recorded and the least needed one goes.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._checks import Floats, Ints
from ..._numerics import (
    NONE,
    RngState,
    heights,
    int64,
    kernel,
    kernel_step,
    least,
    lowest,
    random_below,
)

Marks = NDArray[np.uint8]

# After the planes come three more, counted here from the end: a trial, the best trial of this
# step, and a blank that serves no row.
SPARE_PLANES = 3
_TRIAL = 3
_BEST_TRIAL = 2
_BLANK = 1

# A step tries the nearest 2, 3 or 4 planes. One that has just moved goes last, or it moves back.
_FEWEST_TRIED = 2
_MORE_TRIED = int64(3)
_TABU_PENALTY = -1e200
# When a row must be given up, weights are blurred by up to 30 parts in 100, which breaks cycles.
_WEIGHT_PARTS = 100
_WEIGHT_BLUR = int64(30)
# The measured work of one linear program, in nanoseconds: a fixed part, the pivots, and the scans,
# in which a ground costs more than a ceiling because it is not read in order.
_PROGRAM_WORK = 1500
_PIVOT_WORK = 12
_GROUND_COST = 4
_ENTRIES_PER_NANOSECOND = 5
_MARKS_PER_NANOSECOND = 4


class Programs(NamedTuple):
    """What a search never changes: the parts of `Bands`, and the band at the search's level."""

    table: Floats
    common: int
    Z: Floats
    ceiling: Floats
    ground: Floats
    level: float
    rounding: float


class SearchState(NamedTuple):
    """What a search carries from one call to the next. Counters are arrays of one entry."""

    planes: Floats
    served: Marks  # For each plane, the rows that it serves.
    servers: Floats  # For each row, how many planes serve it.
    weights: Floats
    last_moved: Ints  # The step at which each plane last moved.
    best_planes: Floats
    size: Ints
    best_size: Ints
    step: Ints
    rng_state: RngState


class _Scratch(NamedTuple):
    rows: Ints  # The unserved rows, and later the grounds that a plane must reach.
    heights: Floats
    nearness: Floats
    x: Floats
    warm_start: Ints
    work: Floats  # One entry: the work done in this call.


@kernel
def search(programs: Programs, state: SearchState, enough: int, budget: float) -> None:
    """Search until ``enough`` planes serve every row, or the work is spent."""
    n, m = programs.Z.shape
    scratch = _Scratch(
        np.empty(m + 1, np.int64),
        np.empty(m),
        np.empty(len(state.planes)),
        np.empty(n + 2),
        np.empty(4 * (n + 1), np.int64),
        np.empty(1),
    )
    scratch.work[0] = 0.0
    while scratch.work[0] < budget and state.best_size[0] > enough:
        size = state.size[0]
        state.step[0] += 1
        unserved, unserved_weight = _raise_weights(state, scratch.rows)
        scratch.work[0] += 2 * m + size * n
        if unserved == 0:
            state.best_size[0] = size
            for j in range(size):
                for k in range(n):
                    state.best_planes[j, k] = state.planes[j, k]
        if unserved == 0 or size > max(1, state.best_size[0] - 1):
            _remove_least_needed(state)
            scratch.work[0] += size * m / _MARKS_PER_NANOSECOND
        else:
            row = scratch.rows[random_below(state.rng_state, unserved)]
            _serve(programs, state, scratch, row, unserved_weight)


@kernel_step
def _raise_weights(state: SearchState, unserved: Ints) -> tuple[int, float]:
    """Add 1 to the weight of each unserved row, and list it. Returns their number and weight."""
    servers = state.servers
    weights = state.weights
    count = 0
    total = 0.0
    for i in range(len(servers)):
        if servers[i] == 0:
            weights[i] += 1
            unserved[count] = i
            count += 1
            total += weights[i]
    return count, total


@kernel_step
def _remove_least_needed(state: SearchState) -> None:
    """Remove the plane that alone serves the least weight."""
    blank = len(state.planes) - _BLANK
    last = state.size[0] - 1
    best_gain = -np.inf
    leaving = int64(0)
    for j in range(last + 1):
        gain = _weight_gained(state, j, blank)
        if gain > best_gain:
            best_gain = gain
            leaving = j
    _replace(state, leaving, last)
    _replace(state, last, blank)
    state.size[0] = last


@kernel_step
def _serve(
    programs: Programs, state: SearchState, scratch: _Scratch, row: int, unserved_weight: float
) -> None:
    """Refit a few near planes to serve this row, and keep the refit that gains most weight."""
    size = state.size[0]
    nearness = scratch.nearness
    trial = len(state.planes) - _TRIAL
    best_trial = len(state.planes) - _BEST_TRIAL
    for j in range(size):
        just_moved = size > 2 and state.last_moved[j] == state.step[0] - 1
        nearness[j] = _TABU_PENALTY if just_moved else 0.0
        for k in range(len(programs.Z)):
            nearness[j] += state.planes[j, k] * programs.Z[k, row]
    best_gain = -np.inf
    chosen = int64(NONE)
    for _ in range(min(size, _FEWEST_TRIED + random_below(state.rng_state, _MORE_TRIED))):
        j = int64(0)
        for other in range(size):
            j = other if nearness[other] > nearness[j] else j
        nearness[j] = -np.inf
        gain, given_up = _refit(
            programs, state, scratch, j, row, trial, unserved_weight - best_gain
        )
        if gain > best_gain:
            best_gain = gain
            chosen = j
            trial, best_trial = best_trial, trial
        if given_up == 0 and best_gain > 0:
            break
    if chosen != NONE:
        _replace(state, chosen, best_trial)
        state.last_moved[chosen] = state.step[0]


@kernel_step
def _refit(
    programs: Programs,
    state: SearchState,
    scratch: _Scratch,
    j: int,
    row: int,
    trial: int,
    affordable: float,
) -> tuple[float, float]:
    """Make plane ``trial`` serve this row and as many as it can of those that only j serves.

    Returns the weight gained if it replaced j, and the weight given up. It stops, with a gain of
    -inf, when that reaches ``affordable``.
    """
    table, common, Z, ceiling, ground, level, rounding = programs
    grounds, values, _, x, warm_start, work = scratch
    n, m = Z.shape
    grounds[0] = common + row
    count = _list_own_rows(state, j, common, grounds)
    for at in range(len(warm_start)):
        warm_start[at] = NONE
    work[0] += 2 * m
    given_up = 0.0
    while given_up < affordable:
        for k in range(n):
            x[k] = state.planes[j, k]
        x[n] = 0.0
        x[n + 1] = 1.0
        reached = lowest(table, common, grounds[:count], x, level, rounding, warm_start)
        scans = (m + _GROUND_COST * count) * n / _ENTRIES_PER_NANOSECOND
        work[0] += _PROGRAM_WORK + _PIVOT_WORK * n * n * n + scans
        if reached <= level:
            for k in range(n):
                state.planes[trial, k] = x[k]
            lift(Z, ceiling, ground, rounding, state.planes[trial], values, state.served[trial])
            work[0] += m * (2 + n / 2)
            return _weight_gained(state, j, trial), given_up
        dropped = _give_up_lightest(state, scratch, common, count)
        if dropped == NONE:
            break
        count -= 1
        given_up += state.weights[dropped - common]
    return -np.inf, given_up


@kernel_step
def _list_own_rows(state: SearchState, j: int, common: int, grounds: Ints) -> int:
    """List, from the second place on, the grounds that only plane j reaches. Returns the end."""
    served = state.served
    servers = state.servers
    count = 1
    for i in range(len(servers)):
        grounds[count] = common + i
        count += (served[j, i] != 0) & (servers[i] == 1)
    return count


@kernel_step
def _give_up_lightest(state: SearchState, scratch: _Scratch, common: int, count: int) -> int:
    """Drop the lightest ground that the last program blamed, but never the first. Returns it."""
    grounds = scratch.rows
    warm_start = scratch.warm_start
    lightest = np.inf
    dropped = NONE
    for at in range(len(scratch.x) - 1):
        name = warm_start[at]
        if name >= common and name != grounds[0]:
            blur = _WEIGHT_PARTS + random_below(state.rng_state, _WEIGHT_BLUR)
            weight = state.weights[name - common] * blur
            if weight < lightest:
                lightest = weight
                dropped = name
    for at in range(len(warm_start)):
        warm_start[at] = NONE if warm_start[at] == dropped else warm_start[at]
    last = grounds[count - 1]
    for at in range(count - 1):
        grounds[at] = last if grounds[at] == dropped else grounds[at]
    return dropped


@kernel_step
def _weight_gained(state: SearchState, old: int, new: int) -> float:
    """The weight newly served, less the weight lost, if one plane replaces another."""
    served = state.served
    servers = state.servers
    weights = state.weights
    total = 0.0
    for i in range(len(servers)):
        no_other = 1.0 if servers[i] == served[old, i] else 0.0
        total += weights[i] * (np.float64(served[new, i]) - served[old, i]) * no_other
    return total


@kernel_step
def _replace(state: SearchState, old: int, new: int) -> None:
    """Put a copy of one plane in the place of another."""
    served = state.served
    servers = state.servers
    for i in range(len(servers)):
        servers[i] += np.float64(served[new, i]) - served[old, i]
    for i in range(len(servers)):
        served[old, i] = served[new, i]
    for k in range(state.planes.shape[1]):
        state.planes[old, k] = state.planes[new, k]


@kernel
def lift(
    Z: Floats,
    ceiling: Floats,
    ground: Floats,
    rounding: float,
    plane: Floats,
    values: Floats,
    served: Marks,
) -> None:
    """Move a plane up or down until it touches the ceiling, and mark the rows that it serves."""
    heights(Z, plane, values)
    rise = np.inf
    for i in range(len(values)):
        rise = least(rise, ceiling[i] - values[i])
    plane[len(plane) - 1] += rise
    size = 1.0
    for k in range(len(plane)):
        size += abs(plane[k])
    lenient_rise = rise + 4 * rounding * size  # As `Bands.slack`.
    for i in range(len(values)):
        served[i] = values[i] + lenient_rise >= ground[i]
