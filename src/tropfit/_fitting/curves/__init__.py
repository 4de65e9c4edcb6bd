"""The methods for one input, which the other fitters call.

A maximum error is exact here. The rows make a *corridor* of *gates*, each with a *ground* and a
*ceiling*, and a model is a `path` through it. `convex` and `free`, with their kernels, find the
path of fewest segments that bends one way or any way. `fitter` does so for a table, and
`approximate` for a function.

`knots` and `knot_kernels` find the least squares of a small table, by a search over the knots.
"""

from .convex import CONVEX, Hull
from .fitter import ConvexCurveFit, FreeCurveFit, is_curve
from .free import FREE
from .knots import KnotSearch
from .path import Corridor, Path, Traced, Tracer, narrowest

__all__ = [
    "CONVEX",
    "FREE",
    "ConvexCurveFit",
    "Corridor",
    "FreeCurveFit",
    "Hull",
    "KnotSearch",
    "Path",
    "Traced",
    "Tracer",
    "is_curve",
    "narrowest",
]
