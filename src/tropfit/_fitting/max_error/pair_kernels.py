"""Which rows cannot share a plane with a given one: a linear program for each."""

from typing import NamedTuple

import numpy as np

from ..._checks import Flags, Floats, Ints
from ..._numerics import NONE, kernel, kernel_step, lowest

_WARM_START_PER_VARIABLE = 4
# A pair is apart only if it misses the limit by this many units of its plane's rounding.
_ROUNDINGS = 32
# A plane steeper than this is a poor start for the next program.
_STEEPEST_START = 1e3


class PairPrograms(NamedTuple):
    """The table of some `Bands`, the level to serve rows at, and the one that proves them apart."""

    table: Floats
    common: int
    level: float
    limit: float
    rounding: float


@kernel
def mark_apart(programs: PairPrograms, row: int, others: Ints, apart: Flags) -> None:
    """Mark the others that are proven apart from the row."""
    table, common, level, limit, rounding = programs
    n = len(table) - 2
    x = np.empty(n + 2)
    pair = np.empty(2, np.int64)
    warm_start = np.empty(_WARM_START_PER_VARIABLE * (n + 1), np.int64)
    for k in range(n):
        x[k] = 0.0
    for k in range(len(warm_start)):
        warm_start[k] = NONE
    pair[0] = common + row
    for at in range(len(others)):
        apart[at] = True
    for at in range(len(others)):
        if not apart[at]:
            continue
        pair[1] = common + others[at]
        for k in range(len(warm_start)):
            if warm_start[k] >= common:  # The last pair's ground does not bind this one.
                warm_start[k] = NONE
        size = _size(x)
        for k in range(n):
            x[k] = x[k] if size < _STEEPEST_START else 0.0
        x[n] = level
        x[n + 1] = 1.0
        cutoff = limit + _ROUNDINGS * rounding * _STEEPEST_START
        error = lowest(table, common, pair, x, cutoff, rounding, warm_start)
        apart[at] = error > limit + _ROUNDINGS * rounding * _size(x)
        if error <= limit:
            _clear_served(table, common, x, others, apart)


@kernel_step
def _size(x: Floats) -> float:
    total = 1.0
    for k in range(len(x) - 2):
        total += abs(x[k])
    return total


@kernel_step
def _clear_served(table: Floats, common: int, x: Floats, others: Ints, apart: Flags) -> None:
    """A plane that serves the row vouches for every other row that it serves."""
    for at in range(len(others)):
        violation = 0.0
        for k in range(len(x)):
            violation += table[k, common + others[at]] * x[k]
        if violation <= 0:
            apart[at] = False
