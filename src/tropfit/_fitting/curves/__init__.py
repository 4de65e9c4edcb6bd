"""The methods for one input, which the other fitters call.

A maximum error is exact here. The rows make a *corridor* of *gates*, each with a *ground* and a
*ceiling*, and a model is a `path` through it. `convex` and `free`, with their kernels, find the
path of fewest segments that bends one way or any way. `fitter` does so for a table, and
`approximate` for a function.

`knots` and `knot_kernels` find the least squares of a small table, by a search over the knots.

Jumps, given knots, several targets and rounding work on a whole `table`. `jumps` and `jump_kernels`
are exact. `heights` finds the best heights for any knots, and `shared` moves those for a maximum
error.
"""

from .convex import CONVEX, Hull
from .fitter import ConvexCurveFit, FreeCurveFit, is_curve
from .free import FREE
from .heights import by_maximum, by_squares, multiples, on_multiples
from .jumps import (
    JumpGates,
    JumpSquares,
    joined_where_free,
    without_empty_segments,
    without_weak_jumps,
)
from .knots import KnotSearch
from .path import Corridor, Path, Traced, Tracer, narrowest
from .shared import fewest_shared, narrowest_shared
from .table import CurveLayout, CurveTable

__all__ = [
    "CONVEX",
    "FREE",
    "ConvexCurveFit",
    "Corridor",
    "CurveLayout",
    "CurveTable",
    "FreeCurveFit",
    "Hull",
    "JumpGates",
    "JumpSquares",
    "KnotSearch",
    "Path",
    "Traced",
    "Tracer",
    "by_maximum",
    "by_squares",
    "fewest_shared",
    "is_curve",
    "joined_where_free",
    "multiples",
    "narrowest",
    "narrowest_shared",
    "on_multiples",
    "without_empty_segments",
    "without_weak_jumps",
]
