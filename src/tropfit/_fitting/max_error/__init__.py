"""Fits that are judged by their maximum error.

At an error t, every plane must stay under each row's *ceiling* y + t, and each row needs one plane
that *serves* it by reaching its *ground* y - t. So the planes do not interact, each is a small
linear program (`problem.Bands`), and the fewest pieces are a smallest *cover* of the rows. An error
in the sample's scaled units is called a *level*.

`fit(max_error=...)` is `fewest_pieces`. It reaches steps 1 to 3 through its `WorkingSet`:

1. `working_set` holds a sample of the rows, checks planes on all rows, and adds the worst.
2. `floor` finds the least error that any convex function has, and planes of the lower hull.
3. `greedy_cover` picks a first cover from those planes.
4. `cover_search`, with `cover_kernels`, removes planes by refitting the others.
5. `conflicts` bounds the count from below, which often ends that search early.
6. `polish` gives the planes the least error, and then the flattest slopes.
7. `proof` closes any gap that is left. From the `evidence` of some rows and their `pair_kernels`,
   `colouring` decides whether one plane fewer can do. Where that does not end, `fractional`,
   with `cliques` and `clique_kernels`, raises the bound.

With one input, `sweep`, `corridor` and `sweep_kernels` do steps 2 to 5 exactly. With several and
``between=True``, `exchange` carries the cover from the working set to the whole interpolant.
`least_error` turns the question round, for `fit(pieces=..., loss="max")`.
"""

from .corridor import Hull, convex_lines
from .fewest_pieces import fewest_pieces
from .least_error import least_error, least_errors
from .working_set import OutOfReach, WorkingSet

__all__ = [
    "Hull",
    "OutOfReach",
    "WorkingSet",
    "convex_lines",
    "fewest_pieces",
    "least_error",
    "least_errors",
]
