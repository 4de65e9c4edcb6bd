"""Least squares with one input, as a search over where the knots lie among the rows.

At the optimum each knot is on a row, or else between two rows whose lines are fitted apart and
happen to cross there (Hudson, 1966). A *place* 2 i is row i, and 2 i + 1 is the gap after it. For
given places the fit is a tridiagonal system in the heights of the segments' ends.
"""

from typing import NamedTuple

import numpy as np

from ..._checks import Floats, Ints
from ..._numerics import RngState, int64, kernel, kernel_step, random_below

# A shorter segment would lose its sums to cancellation. The input's deviation is 1.
_SHORTEST = 1e-5
_LEAST_GAIN = 1e-13
# A restart moves up to this many knots.
_MOST_MOVED = int64(3)
_COIN = int64(2)
_STEP_GROWTH = 3
_SHAKE = int64(4)
# A restart carries on from a result that leaves up to this share more unexplained than the best.
_WORSE_ACCEPTED = 0.05


class Series(NamedTuple):
    """Distinct rising x, and the sum of w y y.

    Attributes
    ----------
    sums : for each target, the running w, w x, w x x, w y and w x y
    pinned : places that must be among the knots
    rows, least_rows : the running count of rows, and the fewest that a segment may rest on
    overshoots : in each gap, how far a knot may be from the line across it
    """

    x: Floats
    sums: Floats
    squares: float
    convex: bool
    pinned: Ints
    rows: Ints
    least_rows: int
    overshoots: Floats


class _Room(NamedTuple):
    """Work space: other places, the tridiagonal system, and each segment's line and end."""

    moved: Ints
    chosen: Ints
    system: Floats
    segments: Floats


@kernel
def search_knots(
    series: Series, places: Ints, restarts: int, rng_state: RngState, segments: Floats
) -> float:
    """Improve the sorted places, and fill in each segment's slope, intercept and end.

    With no restarts, every choice of places is tried. Returns the sum of squares that the fit
    explains, or -inf if no places were valid.
    """
    size = len(places)
    system = np.empty((2 * size + 2, 3))
    room = _Room(np.empty(size, np.int64), np.empty(size, np.int64), system, segments)
    current = np.empty(size, np.int64)
    trial = np.empty(size, np.int64)
    if not restarts:
        _try_all(series, places, trial, room)
    best = _descend(series, places, room)
    _copy(places, current)
    for _ in range(restarts):
        _copy(current, trial)
        _scatter(trial, len(series.x), rng_state)
        value = _slide(series, trial, room)
        if value > best + _LEAST_GAIN * abs(value):
            best = _descend(series, trial, room)
            _copy(trial, places)
        if value > best - _WORSE_ACCEPTED * (series.squares - best):
            _copy(trial, current)
    return _settled(series, places, room)


@kernel_step
def _copy(places: Ints, out: Ints) -> None:
    for k in range(len(places)):
        out[k] = places[k]


@kernel_step
def _try_all(series: Series, places: Ints, trial: Ints, room: _Room) -> None:
    """Count through all rising places, as an odometer does, and keep the best."""
    size = len(trial)
    last_place = 2 * len(series.x) - 4
    for k in range(size):
        trial[k] = 2 + k
    best = -np.inf
    while True:
        value = _explained(series, trial, room)
        if value > best and _joins(series, trial, room):
            best = value
            _copy(trial, places)
        k = size - 1
        while k >= 0 and trial[k] >= last_place - (size - 1 - k):
            k -= 1
        if k < 0:
            return
        trial[k] += 1
        for later in range(k + 1, size):
            trial[later] = trial[later - 1] + 1


@kernel_step
def _scatter(places: Ints, points: int, rng_state: RngState) -> None:
    """Move a few knots to random rows. A jump in the data takes two side by side."""
    place = int64(0)
    for turn in range(1 + random_below(rng_state, _MOST_MOVED)):
        beside = turn > 0 and random_below(rng_state, _COIN) == 0
        # Each segment is as likely as any other, since short ones lie where the data bends.
        segment = random_below(rng_state, len(places) + 1)
        first = places[segment - 1] // 2 if segment else 0
        last = places[segment] // 2 if segment < len(places) else points - 1
        row = first + 1 + random_below(rng_state, max(1, last - first - 1))
        place = place + 2 if beside else 2 * row
        _move(places, random_below(rng_state, len(places)), place, places)
    for k in range(len(places) * random_below(rng_state, _COIN)):
        # Knots hold each other in place, so half the time all of them are shaken.
        shake = random_below(rng_state, 2 * _SHAKE + 1) - _SHAKE
        _move(places, k, max(2, places[k] + shake), places)


@kernel_step
def _slide(series: Series, places: Ints, room: _Room) -> float:
    """Slide each knot in turn by ever longer steps while that helps, until none moves."""
    best = _settled(series, places, room)
    unmoved = 0
    k = int64(0)
    while unmoved < len(places):
        unmoved += 1
        for step in (-1, 1, -2, 2):
            while 2 <= places[k] + step <= 2 * len(series.x) - 4:
                value = _moved(series, places, k, places[k] + step, best, room)
                if value <= best:
                    break
                best = value
                unmoved = 0
                _copy(room.moved, places)
                step *= _STEP_GROWTH
        k = (k + 1) % len(places)
    return best


@kernel_step
def _descend(series: Series, places: Ints, room: _Room) -> float:
    """Move each knot in turn to its best place, until none moves."""
    best = _settled(series, places, room)
    unmoved = 0
    k = int64(0)
    while unmoved < len(places):
        unmoved += 1
        for place in range(2, 2 * len(series.x) - 3):
            value = _moved(series, places, k, place, best, room)
            if value > best:
                best = value
                unmoved = 0
                _copy(room.moved, room.chosen)
        if not unmoved:
            _copy(room.chosen, places)
        k = (k + 1) % len(places)
    return best


@kernel_step
def _moved(series: Series, places: Ints, k: int, place: int, rival: float, room: _Room) -> float:
    """The fit with knot k at this place, or -inf unless it beats a rival."""
    _move(places, k, place, room.moved)
    value = _explained(series, room.moved, room)
    if value > rival and not _joins(series, room.moved, room):  # Joining can only explain less.
        value = _settled(series, room.moved, room)
    return value if value > rival + _LEAST_GAIN * abs(value) else -np.inf


@kernel_step
def _settled(series: Series, places: Ints, room: _Room) -> float:
    """The fit once each knot whose lines cross outside its gap has moved to the nearer row."""
    while True:
        value = _explained(series, places, room)
        if value == -np.inf or _joins(series, places, room):
            return value
        is_moved = False
        for k in range(len(places)):
            knot = room.segments[k, 2]
            row = places[k] // 2
            if places[k] % 2 and not series.x[row] <= knot <= series.x[row + 1]:
                places[k] += 1 if knot > series.x[row] else -1
                is_moved = True
        if not is_moved:
            return -np.inf


@kernel_step
def _move(places: Ints, k: int, place: int, out: Ints) -> None:
    """The sorted places with knot k at a new one."""
    _copy(places, out)
    at = k
    while at > 0 and out[at - 1] > place:
        out[at] = out[at - 1]
        at -= 1
    while at + 1 < len(out) and out[at + 1] < place:
        out[at] = out[at + 1]
        at += 1
    out[at] = place


@kernel_step
def _explained(series: Series, places: Ints, room: _Room) -> float:
    """The fit that is free to jump in gaps, where the lines of several targets cannot cross."""
    pinned = 0
    first = 0
    for s in range(len(places) + 1):
        place = min(places[s] if s < len(places) else 2 * len(series.x), 2 * len(series.x) - 2)
        if series.rows[place // 2 + 1] - series.rows[first] < series.least_rows:
            return -np.inf
        if place % 2 and len(series.sums) > 1:
            return -np.inf
        first = place // 2 + 1
        pinned += pinned < len(series.pinned) and place == series.pinned[pinned]
    if pinned < len(series.pinned):
        return -np.inf
    value = 0.0
    for target in range(len(series.sums)):
        value += _explained_of(series.x, series.sums[target], places, room)
    return value


@kernel_step
def _explained_of(x: Floats, sums: Floats, places: Ints, room: _Room) -> float:
    """The same for one target. Each end has a diagonal, a coupling and a side."""
    _, _, system, segments = room
    node = 0
    first = 0
    left = x[0]
    system[0, 0] = system[0, 2] = 0.0
    for s in range(len(places) + 1):
        place = places[s] if s < len(places) else 2 * len(x) - 2
        last = place // 2
        if last >= len(x) or x[last] - left < _SHORTEST:
            return -np.inf
        shrink = 1 / (x[last] - left)
        w = sums[last + 1, 0] - sums[first, 0]
        wx = sums[last + 1, 1] - sums[first, 1]
        wy = sums[last + 1, 3] - sums[first, 3]
        wu = (wx - left * w) * shrink
        wuu = (sums[last + 1, 2] - sums[first, 2] - left * (2 * wx - left * w)) * shrink**2
        wuy = (sums[last + 1, 4] - sums[first, 4] - left * wy) * shrink
        system[node, 0] += w - 2 * wu + wuu
        system[node, 1] = wu - wuu
        system[node, 2] += wy - wuy
        node += 1
        system[node, 0] = wuu
        system[node, 2] = wuy
        segments[s, 0] = shrink
        segments[s, 1] = left
        segments[s, 2] = x[last]
        first = last + 1
        left = x[min(len(x) - 1, last + place % 2)]
        if place % 2:
            system[node, 1] = 0.0
            node += 1
            system[node, 0] = system[node, 2] = 0.0
    return _solve(system, node)


@kernel_step
def _solve(system: Floats, last: int) -> float:
    """Turn the sides into heights. Returns the sum of squares explained."""
    value = 0.0
    for node in range(last + 1):
        system[node, 0] = 1 / system[node, 0]
        value += system[node, 2] ** 2 * system[node, 0]
        if node < last:
            ratio = system[node, 1] * system[node, 0]
            system[node + 1, 0] -= ratio * system[node, 1]
            system[node + 1, 2] -= ratio * system[node, 2]
    system[last, 2] *= system[last, 0]
    for node in range(last - 1, -1, -1):
        system[node, 2] -= system[node, 1] * system[node + 1, 2]
        system[node, 2] *= system[node, 0]
    return value


@kernel_step
def _joins(series: Series, places: Ints, room: _Room) -> bool:
    """Fill in the segments, and say whether they bend the right way and cross in their gaps."""
    _, _, system, segments = room
    node = 0
    is_valid = True
    for s in range(len(places) + 1):
        left = segments[s, 1]
        segments[s, 0] *= system[node + 1, 2] - system[node, 2]
        segments[s, 1] = system[node, 2] - segments[s, 0] * left
        node += 1 + (places[s] % 2 if s < len(places) else 0)
        if s == 0:
            continue
        bend = segments[s, 0] - segments[s - 1, 0]
        if series.convex and bend < 0 and not _is_pinned(series, places[s - 1]):
            is_valid = False
        if places[s - 1] % 2:
            crossing = (segments[s - 1, 1] - segments[s, 1]) / bend
            if not segments[s - 1, 2] <= crossing <= left:
                is_valid = False
            before, after = crossing - segments[s - 1, 2], left - crossing
            if abs(bend) * before * after > series.overshoots[places[s - 1] // 2] * (
                before + after
            ):
                is_valid = False
            segments[s - 1, 2] = crossing
    return is_valid


@kernel_step
def _is_pinned(series: Series, place: int) -> bool:
    matches = 0
    for pinned in series.pinned:
        matches += pinned == place
    return matches > 0
