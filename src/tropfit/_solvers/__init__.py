"""Sparse max-plus equations: the fewest columns whose slacks leave an error within a tolerance.

A support leaves each row the least slack among its columns. The greedy adds the column that lowers
the norm most; local search then shrinks its support, and HiGHS can prove the result.

Read `solve` for the steps, `slack` for the problem, and `select` for how a goal picks a method.
`shared` is the problem with several right-hand sides.
The methods are `greedy`, `cover` (p = inf or tol = 0), `swap` (finite p) and `exact`, with
`bounds` to say when to stop. `small` is a short cut for tiny problems, and `solution` the result.
A file named `*_kernels` holds the compiled loops of its namesake.
"""

from .cover import shrink_cover
from .greedy import Selection, ratio_bound
from .rounding import BOUND_MARGIN, SUM_ROUNDING, TIE
from .select import Choice, SupportGoal, select
from .slack import Excerpt, Need, StoredSlack
from .solution import Solution
from .solve import solve

__all__ = [
    "BOUND_MARGIN",
    "SUM_ROUNDING",
    "TIE",
    "Choice",
    "Excerpt",
    "Need",
    "Selection",
    "Solution",
    "StoredSlack",
    "SupportGoal",
    "ratio_bound",
    "select",
    "shrink_cover",
    "solve",
]
