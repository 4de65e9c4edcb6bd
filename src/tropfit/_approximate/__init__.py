"""Models of a function, proven on a whole box.

A *cut* is a plane under the function, and its *centre* is where it nearly touches. A plane's *cell*
is where it is the highest. The *gap* between the function and the planes peaks at a vertex of a
cell, so listing the vertices proves the error. The search moves the cuts to narrow that gap.

`approximate.py` checks the arguments, and `ways.py` picks the method. Each works on a
`unit_function.py`, which `calls.py` wraps and `interior.py` keeps within any domain, and ends in
`goal.py`.

- One input is exact: `one_input.py`, with `convex_curve.py`, `any_curve.py` or `formula_curve.py`.
  `sums.py` adds such curves up.
- A convex function: `convex.py` (the steps), `oracle.py` (the cuts), `cells.py` (the proof),
  `search.py` (restarts and the count of planes, rehearsed on a `stand_in.py`), `moves.py` (adding
  and moving cuts) and `descent_step.py` (one move's linear program). `lower_bound.py` says how few
  pieces could do.
- Any other: `on_box.py` lends it the searches of `fit`, and `boxes.py` is the proof, from one of
the
  `enclosures.py`.
"""

from .approximate import approximate
from .ways import curve_of_formula

__all__ = ["approximate", "curve_of_formula"]
