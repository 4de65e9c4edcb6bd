"""Fits that are judged by their maximum error.

At an error t, every plane must stay under each row's *ceiling* y + t, and each row needs one plane
that *serves* it by reaching its *ground* y - t. So the planes do not interact, each is a small
linear program (`problem.Bands`), and the fewest pieces are a smallest *cover* of the rows. An error
in the sample's scaled units is called a *level*.

Start at `fitter`. An error is the work of `fewest_pieces`:

1. `cover_set` holds a sample of the rows, to which checks on all rows add the worst.
2. `floor` finds the least error that any convex function has, and planes of the lower hull.
3. `greedy_cover` picks a first cover from those planes.
4. `cover_search`, with `cover_kernels`, removes planes by refitting the others.
5. `conflicts` bounds the count from below, which often ends that search early.
6. `narrowing` gives as many planes less error.
7. `proof` closes any gap that is left. From the `evidence` of some rows and their `pair_kernels`,
   `colouring` decides whether one plane fewer can do. Where that does not end, `fractional`,
   with `cliques` and `clique_kernels`, raises the bound.

A count of pieces is the work of `least_error`, which adds one plane at a time and narrows.

With ``between=True``, `exchange` carries the cover from the working set to the whole interpolant.
One input has an exact method, in `curves`.

If a plane is far steeper than the data, the search is repeated within the range of `slopes`.
"""

from .fitter import minimax_fit

__all__ = ["minimax_fit"]
