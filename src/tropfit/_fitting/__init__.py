"""From data to a model. The files here only pick a fitter, and each folder holds one algorithm.

`fit` and `tradeoff` check a request with `problem`, and look up its fitter in the table of
`fitters`. `shapes` chooses between convex and concave, with the help of `bends`, and `any_shape`
sets both against a difference. `goals` asks the fitter for what the request wants, and checks the
answer. `failures` words what is out of reach.

What the fitters share is in `search`, and the methods for one input are in `curves`. `paper` is the
published regression, which stands apart.
"""

from .fit import fit, fitted
from .tradeoff import Tradeoff, tradeoff

__all__ = ["Tradeoff", "fit", "fitted", "tradeoff"]
