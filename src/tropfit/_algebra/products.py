"""Max-plus and min-plus products, and the principal solution."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._checks import Floats, floats, is_dask, is_sparse, numeric, packed, refuse, shaped
from .._numerics import parallel_map, spans
from .._rows import dask_array, row_blocks
from .product_kernels import matrix_product, principal_by_columns, principal_by_rows, vector_product
from .system import ENTRY_RULE, NAN_RULE, System, right_side, sparse_columns

# The principal solution reads A in blocks of about 32 MB, so that a copy of one is affordable.
_BLOCK_ENTRIES = 4_000_000
_FEWEST_BLOCK_ROWS = 64
# A product is cut into enough tasks to share among threads, each short enough to hear Ctrl-C,
# but with enough rows to repay its copy of B's panels.
_FEWEST_TASKS = 8
_MOST_TASK_TERMS = 200_000_000
_FEWEST_TASK_ROWS = 16


def maxplus(A: ArrayLike, B: ArrayLike) -> Floats:
    """The max-plus product: entry (i, j) is the largest ``A[i, k] + B[k, j]``.

    Parameters
    ----------
    A : (m, n) array or SciPy sparse matrix
        Absent and masked entries are -inf.
    B : (n,) or (n, r) array
        (-inf) + (+inf) counts as -inf, so a principal solution can always be multiplied back.

    Returns
    -------
    (m,) or (m, r) array
    """
    return _product(A, B, 1.0)


def minplus(A: ArrayLike, B: ArrayLike) -> Floats:
    """The min-plus product: entry (i, j) is the least ``A[i, k] + B[k, j]``.

    The mirror image of `maxplus`: absent and masked entries are +inf, and so is (-inf) + (+inf).
    """
    return _product(A, B, -1.0)


def principal_solution(A: ArrayLike, b: ArrayLike) -> Floats:
    """The greatest x with ``maxplus(A, x) <= b``. If any x solves the equation, this one does.

    Parameters
    ----------
    A : (m, n) array, SciPy sparse matrix or Dask array
    b : (m,) or (m, r) array
        Each column of a matrix is a right-hand side of its own. A single column counts as a vector.

    Returns
    -------
    (n,) or (n, r) array
        +inf for a column that is all -inf.
    """
    if is_sparse(A):
        return System(A, b, "max-plus").principal
    matrix = dask_array(A) if is_dask(A) else numeric("A", A, -np.inf)
    shaped("A", matrix.shape, 2)
    target = right_side(b, matrix.shape, -np.inf)
    refuse("b", target, ~(target < np.inf), ENTRY_RULE)
    size = max(_FEWEST_BLOCK_ROWS, _BLOCK_ENTRIES // matrix.shape[1])
    parts = row_blocks([matrix, target], tuple, size, matrix.size).map(_block_principal)
    result: Floats = np.min(parts, axis=0)
    return result


def _block_principal(block: tuple[Any, ...]) -> Floats:
    first_row, matrix, target = block
    A = floats("A", matrix, -np.inf)
    b = packed(target)
    if b.ndim == 2:
        if not A.max() < np.inf:
            refuse("A", A, ~(np.inf > A), ENTRY_RULE, first_row)
        return 0.0 - maxplus(-b.T, A).T
    x = np.full(A.shape[1], np.inf)
    if abs(A.strides[0]) < abs(A.strides[1]):
        bad = principal_by_columns(_frozen(A.T), b, x)
    else:
        bad = principal_by_rows(_frozen(A), b, x)
    if bad:
        refuse("A", A, ~(np.inf > A), ENTRY_RULE, first_row)
    return x


def _frozen(array: Floats) -> Floats:
    """A read-only C-order view, so that writable and read-only input share one compilation."""
    view = np.require(array, requirements=["C", "A"]).view()
    view.flags.writeable = False
    return view


def _operand(name: str, value: Any, sign: float, *dimensions: int) -> Floats:
    array = floats(name, value, -sign * np.inf)
    shaped(name, array.shape, *dimensions)
    if np.isnan(array.max()):
        refuse(name, array, np.isnan(array), NAN_RULE)
    return _frozen(array if sign > 0 else -array)


def _product(A: Any, B: Any, sign: float) -> Floats:
    right = _operand("B", B, sign, 1, 2)
    left = A if is_sparse(A) else _operand("A", A, sign, 2)
    shaped("A", left.shape, 2)
    if left.shape[1] != len(right):
        raise ValueError(
            f"A has shape {left.shape} and B has shape {right.shape}: "
            "B needs one row for each column of A."
        )
    out = np.full((left.shape[0], *right.shape[1:]), -np.inf)
    if is_sparse(A):
        _sparse_product(A, right, sign, out)
    else:
        _dense_product(left, right, out)
    return out if sign > 0 else 0.0 - out


def _dense_product(left: Floats, right: Floats, out: Floats) -> None:
    multiply = vector_product if right.ndim == 1 else matrix_product
    rows = min(len(left) // _FEWEST_TASKS, _MOST_TASK_TERMS // right.size)
    tasks = spans(len(left), max(_FEWEST_TASK_ROWS, rows))
    work = len(left) * right.size
    parallel_map(lambda part: multiply(left[part], right, out[part]), tasks, work)


def _sparse_product(A: Any, right: Floats, sign: float, out: Floats) -> None:
    starts, rows, entries = sparse_columns("A", A, sign, np.isnan, NAN_RULE)
    columns = np.repeat(np.arange(A.shape[1]), np.diff(starts))
    with np.errstate(invalid="ignore"):
        for vector, result in zip(np.atleast_2d(right.T), np.atleast_2d(out.T), strict=True):
            np.fmax.at(result, rows, entries + vector[columns])
