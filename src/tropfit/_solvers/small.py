"""A short cut for the greedy on small, dense max-plus problems.

People solve such problems in loops, where the general path's calls would cost more than its work.
"""

import math
from typing import Any

import numpy as np

from .select import SupportGoal
from .small_kernels import DECLINED, NO_TOLERANCE, plain_greedy
from .solution import Solution

# With more entries, the general path's lazy evaluation repays its calls.
_MOST_ENTRIES = 4096
# The short cut does not scale its powers, so a larger p could overflow.
_LARGEST_P = 8


def small_greedy(A: Any, b: Any, goal: SupportGoal) -> Solution | None:
    """The greedy's answer, or None if the problem needs the general path."""
    p = goal.p
    is_cover = p == math.inf and goal.tol is not None
    if not ((p <= _LARGEST_P or is_cover) and _is_small_and_dense(A, b)):
        return None
    A = A.astype(float, order="C")
    b = b.astype(float)
    m, n = A.shape
    tol = NO_TOLERANCE if goal.tol is None else goal.tol
    limit = goal.limit or n
    x = np.empty(n)
    residual = np.empty(m)
    support = np.empty(n, np.int64)
    size, bound, error = plain_greedy(A, b, p, tol, min(limit, n), x, residual, support)
    if size == DECLINED:
        return None
    optimal = (error == 0 or limit == 1) if goal.tol is None else size <= bound
    return Solution(x, support[:size], residual, error, bound, optimal, p, (A, b))


def _is_small_and_dense(A: Any, b: Any) -> bool:
    return (
        type(A) is type(b) is np.ndarray
        and A.ndim == 2
        and 0 < A.size <= _MOST_ENTRIES
        and b.shape == (len(A),)
        and A.dtype.kind in "fi"
        and b.dtype.kind in "fi"
    )
