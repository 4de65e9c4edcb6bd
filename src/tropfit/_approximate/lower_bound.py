"""A least count of pieces for a function of several inputs, from its values at some points.

A model that is within the error on the box is so at those points, so a bound for them holds.
"""

import numpy as np

from .._checks import Floats
from .._fitting.max_error import minimax_fit
from .._fitting.problem import FitOptions, OutOfReach, Request
from .._run import Run
from .cells import Cells, vertices_of
from .oracle import Oracle

# The samples cannot tell more pieces than this apart, so the bound would be of no use.
_MOST_PIECES = 100
# The share of the effort that each fit gets, and the most fits.
_EFFORT_SHARE = 0.3
_ROUNDS = 6


def least_count(oracle: Oracle, cells: Cells, run: Run) -> int | None:
    """A count that every model within the goal's error needs, where that is cheap to find."""
    if oracle.options.max_error is None or len(cells) > _MOST_PIECES:
        return None
    U = np.vstack([oracle.samples, cells.vertices])
    bound = 1
    for _ in range(_ROUNDS):
        if bound >= len(cells):
            break
        try:
            planes, proven = _fit_at(U, oracle, run.part(_EFFORT_SHARE))
        except OutOfReach:  # The error is down at the noise.
            break
        bound = max(bound, proven)
        if proven < len(planes):
            break
        # This smaller model is likeliest to fail at the vertices of its cells.
        U = np.vstack([U, vertices_of(planes)])
    return min(bound, len(cells))


def _fit_at(U: Floats, oracle: Oracle, run: Run) -> tuple[Floats, int]:
    """The fewest convex planes found for the function at these points, and their lower bound."""
    relative = oracle.options.relative
    above, below = oracle.room
    side = "both" if above and below else "above" if above else "below"
    y = oracle.values(U) + (oracle.level / oracle.scale if relative else 0.0)
    problem = Request.checked(U, y, FitOptions(side=side, relative=relative), run).problem
    error = problem.rules.gauge.inward((oracle.options.max_error or 0.0) / oracle.unit)
    outcome = minimax_fit(problem).within(error)
    return outcome.surface.planes, outcome.lower_bound or 1
