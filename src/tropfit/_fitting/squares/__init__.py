"""Convex fits that are judged by a sum over the rows: squares, or a loss that is built on them.

Read in this order:

1. `fitter` runs a walk on a sample, and finishes a stage on all rows when it is wanted.
2. `walk` has the moves of a stage: splits from `split_kernels`, and removing and re-inserting
   planes. On a small table of one input, a search of the knots takes their place.
3. `descent` and `descent_kernels` lower the loss of a fixed number of planes.
4. `obeying` makes sides and points hold exactly.
5. `huber` and `quantiles` are the other losses, each a small subclass of the fitter.

`splitting` lends its splits to other algorithms.
"""

from .descent_kernels import solve_in_place
from .fitter import SquaresFit
from .huber import HuberFit, huber_threshold
from .quantiles import ExpectileFit, QuantileFit
from .splitting import with_split
from .walk import SquaresWalk

__all__ = [
    "ExpectileFit",
    "HuberFit",
    "QuantileFit",
    "SquaresFit",
    "SquaresWalk",
    "huber_threshold",
    "solve_in_place",
    "with_split",
]
