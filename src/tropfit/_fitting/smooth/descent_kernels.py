"""The linear systems of a descent on a soft maximum.

The parameters are each plane's coefficients, and then the logarithm of each sharpness, or of the
one that all share.
"""

import numpy as np

from ..._checks import Floats
from ..._numerics import kernel, kernel_step
from ..squares import solve_in_place

# Rows go through each step together, so that it vectorises.
_CHUNK = 256


@kernel
def add_normal_equations(
    Z: Floats,
    planes: Floats,
    values: Floats,
    shares: Floats,
    weights: Floats,
    gaps: Floats,
    matrix: Floats,
    side: Floats,
) -> None:
    """Add the rows to the lower triangle of Gauss-Newton's matrix, and to its right-hand side."""
    size = len(side)
    derivatives = np.empty((size, _CHUNK))
    weighted = np.empty(_CHUNK)
    depths = np.empty(_CHUNK)
    for first in range(0, len(values), _CHUNK):
        rows = min(_CHUNK, len(values) - first)
        start = np.uint64(first)
        _fill_derivatives(Z, planes, values, shares, first, rows, depths, derivatives)
        for a in range(size):
            total = 0.0
            for i in range(rows):
                weighted[i] = weights[start + np.uint64(i)] * derivatives[a, i]
                total += weighted[i] * gaps[start + np.uint64(i)]
            side[a] -= total
            for b in range(a + 1 if len(matrix) else 0):
                total = 0.0
                for i in range(rows):
                    total += weighted[i] * derivatives[b, i]
                matrix[a, b] += total


@kernel_step
def _fill_derivatives(
    Z: Floats,
    planes: Floats,
    values: Floats,
    shares: Floats,
    first: int,
    rows: int,
    depths: Floats,
    derivatives: Floats,
) -> None:
    """The derivative of each row of a chunk by each parameter."""
    count, n = planes.shape
    start = np.uint64(first)
    for a in range(count * n, len(derivatives)):
        for i in range(rows):
            derivatives[a, i] = 0.0
    for j in range(count):
        for i in range(rows):
            depths[i] = values[start + np.uint64(i)]
        for k in range(n):
            coefficient = planes[j, k]
            for i in range(rows):
                at = start + np.uint64(i)
                derivatives[j * n + k, i] = shares[j, at] * Z[k, at]
                depths[i] -= coefficient * Z[k, at]
        own = min(count * n + j, len(derivatives) - 1)
        for i in range(rows):
            derivatives[own, i] -= shares[j, start + np.uint64(i)] * depths[i]


@kernel
def solve_system(matrix: Floats, vector: Floats) -> None:
    """`solve_in_place`, for Python."""
    solve_in_place(matrix, vector)
