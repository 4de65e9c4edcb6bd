"""Models of a function, proven on a whole box.

A *cut* is a plane under the function, and its *centre* is where it nearly touches. A plane's *cell*
is where it is the highest. The *gap* between the function and the planes peaks at a vertex of a
cell, so listing the vertices proves the error. The search moves the cuts to narrow that gap.

Read `approximate.py` (the arguments), `convex.py` (the steps), `oracle.py` (cuts of a
`unit_function.py`, which `calls.py` wraps), `cells.py` (the proof), `search.py` (restarts and the
count of planes, rehearsed on a `stand_in.py`), `moves.py` (adding and moving cuts) and last
`descent_step.py` (one move's linear program). `lower_bound.py` says how few pieces could do, and
`goal.py` is the last step of every method.

One input has an exact method of its own: `one_input.py`, with `convex_curve.py` or `any_curve.py`.
`any_shape.py` is for several inputs and any shape, and `boxes.py` is its proof.
"""

from .approximate import approximate

__all__ = ["approximate"]
