"""From data to a model. The files here only pick a fitter, and each folder holds one algorithm.

`fitting` and `tradeoff` check a request with `problem`, and look up its fitter in the table of
`fitters`. `shapes` chooses between convex and concave, with the help of `bends`, and `any_shape`
sets both against a difference. `goals` asks the fitter for what the request wants, and checks the
answer. `failures` words what is out of reach, `advice` warns of what may mislead, and `groups` fits
each group of a table.

A curve with jumps, given knots, rounding or several targets goes through `curve_fit` and
`curve_goals` instead.

What the fitters share is in `search`, and the methods for one input are in `curves`. `paper` is the
published regression, which stands apart.
"""

from .fitters import fitter_for, refuse_out_of_reach
from .fitting import fit, fitted
from .goals import outcome_for
from .groups import attempts, failure_of_all, warnings_by_kind
from .tradeoff import Tradeoff, tradeoff

__all__ = [
    "Tradeoff",
    "attempts",
    "failure_of_all",
    "fit",
    "fitted",
    "fitter_for",
    "outcome_for",
    "refuse_out_of_reach",
    "tradeoff",
    "warnings_by_kind",
]
