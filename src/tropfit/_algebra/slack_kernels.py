"""The slack of a stored matrix, column by column, in each semiring."""

from typing import NamedTuple

import numpy as np

from .._checks import EPS, Flags, Floats, Indices, Ints
from .._numerics import strict_kernel, strict_step

# A semiring's law: how it multiplies.
PLUS, TIMES, MINIMUM = range(3)
# A slack is the result of two roundings, on inputs that were themselves rounded.
_ALLOWANCE = 2 * EPS
# Columns that are transposed together, so that the places being written stay in cache.
_STRIP = 64


class Columns(NamedTuple):
    """A sparse matrix: column j's rows and values lie from ``starts[j]`` to ``starts[j + 1]``."""

    starts: Ints
    rows: Indices
    values: Floats


# The same as a plain tuple, which is how a `System` pickles it.
PlainColumns = tuple[Ints, Indices, Floats]


@strict_kernel
def dense_columns(A: Floats, zero: float) -> PlainColumns:
    """The entries of A that are not the semiring's zero, by column: starts, rows and values."""
    m, n = A.shape
    starts = np.empty(n + 1, np.int64)
    for j in range(n + 1):
        starts[j] = 0
    for i in range(m):
        for j in range(n):
            starts[j + 1] += A[i, j] != zero
    ends = np.empty(n, np.int64)
    for j in range(n):
        ends[j] = starts[j]
        starts[j + 1] += starts[j]
    rows = np.empty(starts[n], np.int32)
    values = np.empty(starts[n])
    for left in range(0, n, _STRIP):
        for i in range(m):
            for j in range(left, min(n, left + _STRIP)):
                if A[i, j] != zero:
                    rows[ends[j]] = i
                    values[ends[j]] = A[i, j]
                    ends[j] += 1
    return starts, rows, values


@strict_kernel
def all_within(values: Floats, low: float) -> bool:
    """Whether every value is at least ``low``, and none is NaN or +inf."""
    good = True
    for k in range(len(values)):
        good &= (values[k] >= low) & (values[k] < np.inf)
    return good


@strict_step
def _multiply(law: int, a: float, x: float) -> float:
    if law == PLUS:
        return a + x
    if law == TIMES:
        return a * x
    return min(a, x)


@strict_step
def residuate(law: int, a: float, b: float) -> float:
    """The greatest x whose product with a is at most b."""
    if law == PLUS:
        return b - a
    if law == TIMES:
        return b / a
    return b if a > b else np.inf


@strict_step
def sum_allowance(a: float, b: float) -> float:
    """How far rounding may have moved b - a."""
    return _ALLOWANCE * abs(a) + _ALLOWANCE * abs(b)


@strict_step
def _allowance(law: int, a: float, b: float, spread: float) -> float:
    """How far rounding may have moved an entry's slack, given its column's rounding scale."""
    if law == PLUS:
        return sum_allowance(a, b) + spread
    if law == TIMES:
        return _ALLOWANCE * (abs(b) + abs(a) * spread)
    return _ALLOWANCE * abs(b)


@strict_step
def rounding_scale(law: int, a: float, b: float, x: float) -> float:
    """The scale of the rounding in a principal value x that this entry decides."""
    return sum_allowance(a, b) if law == PLUS else x


@strict_step
def entry_slack(law: int, a: float, b: float, x: float, spread: float) -> float:
    """How far an entry at its column's principal value falls short of b, beyond rounding."""
    gap = (b - a) - x if law == PLUS else b - _multiply(law, a, x)
    return max(0.0, gap - _allowance(law, a, b, spread))


class Reduction(NamedTuple):
    """An equation as the solvers see it. Several sides add an axis, and store no slack."""

    principal: Floats  # By column.
    spread: Floats  # By column: the scale of the rounding in its principal value.
    slack: Floats  # By entry, less its rounding allowance: compare it with a tolerance as it is.
    base: Floats  # By row: its error while no column reaches it.


@strict_kernel
def make_slack(
    A: PlainColumns, b: Floats, law: int, zero: float
) -> tuple[Floats, Floats, Floats, Floats]:
    """The fields of a `Reduction`."""
    starts, rows, entries = A
    x = np.empty(len(starts) - 1)
    spread = np.empty(len(x))
    slack = np.empty(len(entries))
    base = np.empty(len(b))
    for i in range(len(b)):
        base[i] = 0.0 if b[i] == zero else b[i] - zero
    for j in range(len(x)):
        lowest = np.inf
        largest_entry = zero
        spread[j] = 0.0
        for k in range(starts[j], starts[j + 1]):
            a = entries[k]
            target = b[rows[k]]
            value = residuate(law, a, target)
            largest_entry = max(largest_entry, a)
            if value < lowest:
                lowest = value
                spread[j] = rounding_scale(law, a, target, value)
        # In max-min nothing may limit a column; its largest entry then does all that +inf would.
        x[j] = largest_entry if law == MINIMUM and lowest == np.inf else lowest
        for k in range(starts[j], starts[j + 1]):
            if x[j] == zero or x[j] == np.inf:
                slack[k] = base[rows[k]]
            else:
                slack[k] = entry_slack(law, entries[k], b[rows[k]], x[j], spread[j])
    return x, spread, slack, base


@strict_kernel
def residuals(
    A: PlainColumns, b: Floats, law: int, zero: float, support: Ints, x: Floats, spread: Floats
) -> tuple[Floats, Floats]:
    """b - A ⊞ x from the matrix itself, and the size of each beyond what rounding explains."""
    starts, rows, entries = A
    product = np.empty(len(b))
    allowances = np.empty(len(b))
    for i in range(len(b)):
        product[i] = zero
        allowances[i] = 0.0
    for j in support:
        for k in range(starts[j], starts[j + 1]):
            i = rows[k]
            product[i] = max(product[i], _multiply(law, entries[k], x[j]))
    # A row is allowed the rounding of any term that could be its largest.
    for j in support:
        if x[j] == zero:
            continue
        for k in range(starts[j], starts[j + 1]):
            i = rows[k]
            allowance = 2 * _allowance(law, entries[k], b[i], spread[j])
            if _multiply(law, entries[k], x[j]) + allowance >= product[i]:
                allowances[i] = max(allowances[i], allowance)
    residual = np.empty(len(b))
    excess = np.empty(len(b))
    for i in range(len(b)):
        gap = 0.0 if b[i] == product[i] else b[i] - product[i]
        excess[i] = max(0.0, abs(gap) - allowances[i])
        residual[i] = gap if excess[i] > 0 else 0.0
    return residual, excess


@strict_kernel
def errors_left(starts: Ints, rows: Indices, slack: Floats, base: Floats, support: Ints) -> Floats:
    """Each row's least slack over the support."""
    errors = base.copy()
    for j in support:
        for k in range(starts[j], starts[j + 1]):
            errors[rows[k]] = min(errors[rows[k]], slack[k])
    return errors


@strict_kernel
def kept_starts(starts: Ints, kept: Flags) -> Ints:
    """Where each column starts once only the marked entries are left."""
    result = np.empty(len(starts), np.int64)
    result[0] = 0
    for j in range(len(starts) - 1):
        count = result[j]
        for k in range(starts[j], starts[j + 1]):
            count += kept[k]
        result[j + 1] = count
    return result
