"""The paper's greedy on a matrix of slacks. Its loops are in `greedy_kernels`."""

import math
from typing import NamedTuple

from .._algebra import Columns
from .._checks import Floats, Ints
from .._run import Run
from .gain_heap import Unstored
from .greedy_kernels import MET, RUNNING, advance, new_greedy_state
from .rounding import BOUND_MARGIN, CEILING_MARGIN

# A huge sparse problem can tie on every column at every step. So where under this share of the
# entries is stored, a step compares only enough ties to keep columns * ties near `_TIE_WORK`.
_SPARSE_SHARE = 0.25
_TIE_WORK = 4_000_000
_FEWEST_TIES = 16


class Selection(NamedTuple):
    """Columns, whether they meet the goal, and a proven least count for that goal."""

    columns: Ints
    met: bool
    bound: int


class Greedy(NamedTuple):
    """Slacks, and each row's error before any column is chosen.

    With ``unstored``, the matrix is only room for two columns. ``most_ties`` caps the columns that
    one step compares a second time. In a cover, gains count rows, so ties are exact and 1 will do.
    """

    matrix: Columns
    unstored: Unstored | None
    base: Floats
    columns: int
    most_ties: int

    def within(self, p: float, tol: float, limit: int, run: Run) -> Selection:
        """Add columns until the norm meets ``tol``, or there are ``limit`` of them."""
        state = new_greedy_state(self.base, self.columns)
        tally = state.tally
        while True:
            advance(self.matrix, self.unstored, state, p, tol, limit, self.most_ties)
            status = int(tally["status"])
            size = int(tally["size"])
            if status != RUNNING:
                break
            unreached = int(tally["unreached"])
            share_reached = 1 - unreached / len(self.base) if unreached else 0
            run.tell("choosing columns", max(size / limit, share_reached))
        met = status == MET
        bound = int(tally["bound"])
        if met:
            bound = max(
                bound, ratio_bound(size, float(tally["first_total"]), float(tally["last_excess"]))
            )
        return Selection(state.support[:size], met, bound)


def affordable_ties(entries: int, rows: int, columns: int) -> int:
    """How many tied columns a step may compare, in a matrix with so many stored entries."""
    is_dense = entries > _SPARSE_SHARE * rows * columns
    return columns if is_dense else max(_FEWEST_TIES, _TIE_WORK // columns)


def ratio_bound(size: int, first: float, previous: float) -> int:
    """The least count that the paper's approximation ratio allows.

    ``first`` bounds the sum of powers before the first step, and ``previous`` is its excess over
    the goal before the last.
    """
    if not BOUND_MARGIN * first < previous <= first < math.inf:
        return min(size, 1)
    return math.ceil(size / (1 + math.log(first / previous)) - CEILING_MARGIN)
