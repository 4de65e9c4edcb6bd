"""An equation A ⊞ x = b in any of the four semirings, reduced to its slack. b may be a matrix."""

from collections.abc import Callable
from copy import copy
from typing import Any

import numpy as np

from .._checks import (
    Flags,
    Floats,
    Indices,
    Ints,
    floats,
    is_sparse,
    packed,
    place,
    refuse,
    shaped,
    spell,
)
from .sides_kernels import Sides, fill_principals
from .slack_kernels import (
    MINIMUM,
    PLUS,
    TIMES,
    Reduction,
    all_within,
    dense_columns,
    kept_starts,
    make_slack,
    residuals,
)

ALGEBRAS = ("max-plus", "min-plus", "max-times", "max-min")
ENTRY_RULE = "entries must be finite or -inf"
NAN_RULE = "use an infinity for an absent entry"
_RULES = {
    "max-plus": ENTRY_RULE,
    "min-plus": "in min-plus, entries must be finite or +inf",
    "max-times": "in max-times, entries must be finite and at least 0",
    "max-min": ENTRY_RULE,
}
# The entries of b are numbered with 32 bits.
_MOST_TARGETS = 2**31 - 1
_LAWS = {"max-times": TIMES, "max-min": MINIMUM}


def right_side(b: Any, shape: tuple[int, ...], zero: float) -> Floats:
    """b with one row for each of a matrix of this shape. A single column counts as a vector."""
    target = _filled(b, zero) if is_sparse(b) else floats("b", b, zero)
    if target.ndim == 2 and target.shape[1] == 1:
        target = target[:, 0]
    shaped("b", target.shape, 1, 2)
    if len(target) != shape[0]:
        raise ValueError(
            f"A has shape {shape} and b has shape {target.shape}: "
            f"b needs one {'entry' if target.ndim == 1 else 'row'} for each row of A."
        )
    if target.size > _MOST_TARGETS:
        raise ValueError(f"b has {target.size:,} entries, and the limit is {_MOST_TARGETS:,}.")
    return packed(target)


def _filled(b: Any, zero: float) -> Floats:
    """A sparse b as an array, with the semiring's zero for what is absent."""
    table = b if b.ndim == 2 else b.reshape(-1, 1)
    starts, rows, values = sparse_columns("b", table, 1.0, np.isnan, NAN_RULE)
    filled = np.full(table.shape, zero)
    filled[rows, np.repeat(np.arange(table.shape[1]), np.diff(starts))] = values
    return filled


def sparse_columns(
    name: str, A: Any, sign: float, is_bad: Callable[[Floats], Flags], rule: str
) -> tuple[Ints, Indices, Floats]:
    """The stored entries by column, times ``sign``. Stored zeros are kept."""
    rows, columns, values = _stored_entries(A)
    order = np.lexsort((rows, columns))
    rows = rows[order]
    columns = columns[order]
    values = sign * floats(name, values)[order]
    twice = np.flatnonzero((np.diff(rows) == 0) & (np.diff(columns) == 0))
    if len(twice):
        raise ValueError(
            f"{place(name, (rows[twice[0]], columns[twice[0]]))} is stored twice. SciPy would add "
            f"the two and a semiring would not: keep one, or call {name}.sum_duplicates()."
        )
    bad = np.flatnonzero(is_bad(values))
    if len(bad):
        k = bad[np.argmin(rows[bad])]
        raise ValueError(
            f"{place(name, (rows[k], columns[k]))} is {spell(sign * values[k])}: {rule}."
        )
    starts = np.searchsorted(columns, np.arange(A.shape[1] + 1)).astype(np.int64)
    return starts, rows.astype(np.int32), values


def _stored_entries(A: Any) -> tuple[Any, Any, Any]:
    """The rows, columns and values of a SciPy sparse matrix."""
    if A.format != "dia":
        table = A.tocoo()
        return table.row, table.col, table.data
    # This format's own conversions drop stored zeros.
    columns = np.broadcast_to(np.arange(A.data.shape[1]), A.data.shape)
    rows = columns - A.offsets[:, None]
    inside = (rows >= 0) & (rows < A.shape[0]) & (columns < A.shape[1])
    return rows[inside], columns[inside], A.data[inside]


class System:
    """The checked equation, its principal solution and its slack.

    Min-plus is held as max-plus with every sign reversed. ``zero`` is the value that stands for
    "absent": -inf, or 0 in max-times and in max-min on data with no negative entry.

    A pickled `Solution` holds one of these, so the attributes keep their names and plain types.
    """

    def __init__(self, A: Any, b: Any, algebra: str) -> None:
        self.algebra = algebra
        self.sign = -1.0 if algebra == "min-plus" else 1.0
        self.law = _LAWS.get(algebra, PLUS)
        self.zero = 0.0 if algebra == "max-times" else -np.inf
        if algebra == "max-min" and not (_has_negative("A", A) or _has_negative("b", b)):
            self.zero = 0.0
        if is_sparse(A):
            shaped("A", A.shape, 2)
            self.shape = tuple(A.shape)
            self.columns = self._sparse_columns(A)
        else:
            matrix = floats("A", A, self.sign * self.zero)
            shaped("A", matrix.shape, 2)
            self.shape = matrix.shape
            self.columns = dense_columns(self._checked("A", matrix), self.zero)
        self.b = self._checked("b", right_side(b, self.shape, self.sign * self.zero)).copy()
        self.principal, self.spread, self.slack, self.base = self.reduced(self.b)

    def reduced(self, b: Floats) -> Reduction:
        """Principal solution, rounding scales, slacks and base errors for this right-hand side."""
        if b.ndim == 1:
            return Reduction(*make_slack(self.columns, b, self.law, self.zero))
        principal, spread = np.empty((2, self.shape[1], b.shape[1]))
        fill_principals(Sides(self.columns, b, principal, spread, self.law, self.zero))
        base = np.subtract(b, self.zero, out=np.zeros(b.shape), where=b != self.zero)
        return Reduction(principal, spread, np.zeros(0), base)

    def against(self, b: Floats) -> "System":
        """The same matrix with another right-hand side, which is signed and checked already."""
        other = copy(self)
        other.b = b
        other.principal, other.spread, other.slack, other.base = self.reduced(b)
        return other

    @property
    def sides(self) -> Sides:
        """What the slacks are computed from, if b is a matrix."""
        return Sides(self.columns, self.b, self.principal, self.spread, self.law, self.zero)

    def residuals(self, support: Ints, x: Floats) -> tuple[Floats, Floats]:
        """b - A ⊞ x from the entries and not the slack, and its size beyond rounding."""
        if x.ndim == 1:
            return residuals(self.columns, self.b, self.law, self.zero, support, x, self.spread)
        gaps, excess = np.empty((2, *self.b.shape))
        for side in range(x.shape[1]):
            b, own, spread = (array[:, side].copy() for array in (self.b, x, self.spread))
            found = residuals(self.columns, b, self.law, self.zero, support, own, spread)
            gaps[:, side], excess[:, side] = found
        return gaps, excess

    def _sparse_columns(self, A: Any) -> tuple[Ints, Indices, Floats]:
        """The checked entries by column, without those that are the semiring's zero."""
        starts, rows, values = sparse_columns("A", A, self.sign, self._is_bad, _RULES[self.algebra])
        present = values != self.zero
        return kept_starts(starts, present), rows[present], values[present]

    def _is_bad(self, values: Floats) -> Flags:
        return ~((values >= self.zero) & (values < np.inf))

    def _checked(self, name: str, array: Floats) -> Floats:
        signed = packed(array if self.sign > 0 else -array)
        if not all_within(signed.ravel(), self.zero):
            refuse(name, array, self._is_bad(signed), _RULES[self.algebra])
        return signed


def _has_negative(name: str, value: Any) -> bool:
    entries = value.tocoo().data if is_sparse(value) else value
    return bool((floats(name, entries, 0.0) < 0).any())
