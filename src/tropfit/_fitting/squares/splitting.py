"""The best split of a maximum of planes, for other algorithms that grow one."""

import numpy as np

from ..._checks import Floats
from ..._numerics import RngState
from .descent_kernels import Loss, Survey
from .split_kernels import best_split

# A split tries this many more creases than the cells that it looks at.
EXTRA_CREASES = 2
_NO_SUMS = np.zeros((1, 1, 1))


def with_split(
    Z: Floats,
    y: Floats,
    weights: Floats,
    planes: Floats,
    values: Floats,
    owners: Floats,
    breadth: int,
    rng_state: RngState,
) -> Floats | None:
    """The planes with one of them split in two, if that lowers the weighted squares.

    ``values`` and ``owners`` are the planes' maximum on each row, and the plane that gives it.
    """
    unbounded = np.full(len(Z), np.inf)
    loss = Loss(Z, y, weights, weights, -unbounded, unbounded, np.ones(len(Z)), np.inf, 0.0)
    state = Survey(values, values, owners, weights, _NO_SUMS)
    halves = np.empty((2, len(Z)))
    j = best_split(loss, state, breadth, breadth + EXTRA_CREASES, rng_state, halves)
    if j < 0:
        return None
    grown = np.vstack([planes, planes[j] + halves[1]])
    grown[j] += halves[0]
    return grown
