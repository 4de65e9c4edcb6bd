"""Knots for a maximum error, where some are given or several targets must share them.

No exact method is known for those. The exact fits of each target alone say where knots should
be dense, and linear programs then move them.
"""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from ..._checks import Floats
from ..._run import Run
from .heights import Narrowest, by_maximum, moved_knots
from .table import CurveTable

_MOST_MOVES = 25
# A knot first moves by up to this share of the way to a neighbour, and last by the second.
_REACH = (0.4, 0.004)
_LEAST_GAIN = 1e-3
_POLISHED_STARTS = 2

# The knots of each target's own best curve of so many segments.
OwnKnots = Callable[[int], Sequence[Floats]]


def narrowest_shared(
    table: CurveTable, given: Floats, segments: int, own: OwnKnots, run: Run, enough: float = 0.0
) -> Narrowest | None:
    """The least level found with so many segments, or any that is within ``enough``."""
    starts = filter(
        None, (by_maximum(table, knots) for knots in _starts(table, given, segments, own))
    )
    best = None
    for start in sorted(starts, key=lambda found: found.level)[
        : 1 + int(run.effort * (_POLISHED_STARTS - 1))
    ]:
        found = _polished(table, given, start, run, enough)
        best = found if best is None or found.level < best.level else best
        if best.level <= enough:
            break
    return best


def fewest_shared(
    table: CurveTable, given: Floats, own: OwnKnots, least: int, most: int, run: Run
) -> Narrowest | None:
    """The fewest segments found within a level of 1, of which ``most`` are known to do."""
    best = None
    count = least
    while least < most:
        run.tell("placing breakpoints", least / most)
        found = narrowest_shared(table, given, count, own, run, enough=1.0)
        if found is not None and found.level <= 1:
            best, most = found, count
        else:
            least = count + 1
        # The error falls about as the square of the count.
        guess = round(count * np.sqrt(found.level)) if found is not None else count + 1
        count = min(max(guess, least), most - 1)
    return best


def _starts(table: CurveTable, given: Floats, segments: int, own: OwnKnots) -> Iterator[Floats]:
    fixed = np.union1d(table.ends, given)
    free = segments + 1 - len(fixed)
    if free <= 0:
        yield fixed
        return
    alone = [np.union1d(knots, table.ends) for knots in own(segments)]
    for knots in [
        *alone,
        *(np.union1d(knots, table.ends) for knots in own(free + 1) if len(given)),
    ]:
        yield _with_count(knots, fixed, segments + 1)
    if len(alone) > 1:
        places = np.unique(np.concatenate(alone))
        shares = [np.interp(places, knots, np.linspace(0, 1, len(knots))) for knots in alone]
        dense = np.append(0.0, np.diff(shares).max(axis=0).cumsum())
        yield _with_count(
            np.interp(np.linspace(0, dense[-1], segments + 1), dense, places), fixed, segments + 1
        )


def _with_count(knots: Floats, fixed: Floats, count: int) -> Floats:
    """The fixed knots and some others. Those nearest to a fixed one go, or long segments split."""
    others = np.setdiff1d(knots, fixed)
    others = others[np.argsort(-np.abs(others[:, None] - fixed).min(axis=1), kind="stable")]
    knots = np.union1d(fixed, others[: count - len(fixed)])
    while len(knots) < count:
        at = int(np.diff(knots).argmax())
        knots = np.insert(knots, at + 1, knots[at : at + 2].mean())
    return knots


def _polished(
    table: CurveTable, given: Floats, best: Narrowest, run: Run, enough: float
) -> Narrowest:
    share = _REACH[0]
    for _ in range(_MOST_MOVES):
        knots = best.layout.x
        lengths = np.pad(np.diff(knots), 1)
        reach = share * np.minimum(lengths[1:], lengths[:-1]) * ~np.isin(knots, given)
        if best.level <= enough or share < _REACH[1] or not reach.any():
            break
        found = by_maximum(table, moved_knots(table, best.layout, reach))
        if found is None or found.level > best.level * (1 - _LEAST_GAIN):
            share /= 3
        if found is not None and found.level < best.level:
            best = found
    return best
