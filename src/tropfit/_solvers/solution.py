"""The result of `solve`."""

import math
from dataclasses import dataclass, field

import numpy as np

from .._algebra import MINIMUM, PLUS, System, errors_left, norm
from .._checks import Floats, Ints

NO_CENTRING = (
    "Centring does not carry over to max-min: raising x by a constant does not raise "
    "min(A, x) by it, so the error is not halved. Keep lateness=True."
)
# Bisection stops a few ulps from the answer.
_BISECTION_WIDTH = 1e-15


@dataclass(frozen=True, eq=False, slots=True)
class Solution:
    """A sparse solution of A ⊞ x = b.

    Attributes
    ----------
    x : (n,) array, or (n, r) if b has r columns
        The semiring's zero (-inf in max-plus) outside the support.
    support : (k,) array of int
        The chosen columns, in increasing order.
    residual : (m,) or (m, r) array
        b - A ⊞ x, with what is only rounding set to 0.
    error : float
        The p-norm of the residual, over all its entries.
    lower_bound : int
        No support that holds the kept columns meets the tolerance with fewer columns. Without a
        tolerance, none matches this error with fewer.
    optimal : bool
        Whether it is proven that no support is smaller or, for ``max_support`` alone, that none
        of that size has less error.
    """

    x: Floats
    support: Ints
    residual: Floats
    error: float
    lower_bound: int
    optimal: bool
    _p: float = field(repr=False)
    _problem: System | tuple[Floats, Floats] = field(repr=False)

    def centered(self) -> "Solution":
        """The least maximum error on this support, if A ⊞ x may exceed b: the paper's SMMAE.

        In max-plus it adds half the largest residual to x, so that A ⊞ x lies on both sides of b.
        Each column of a matrix b gets its own shift. ``residual`` and ``error`` are recomputed, in
        the same norm; ``lower_bound`` and ``optimal`` still describe the support.
        """
        given = self._problem
        system = given if isinstance(given, System) else System(*given, "max-plus")
        x = centred_x(system, self.support)
        return evaluate(system, self.support, x, self._p, self.lower_bound, self.optimal)[0]


def evaluate(
    system: System, support: Ints, values: Floats, p: float, bound: int, optimal: bool
) -> tuple[Solution, float]:
    """The solution with these values on the support, and its error beyond rounding."""
    x = np.full(values.shape, system.zero)
    x[support] = values[support]
    residual, excess = system.residuals(support, x)
    if system.sign < 0:
        # Unlike negation, this never gives -0.0.
        x = 0.0 - x
        residual = 0.0 - residual
    solution = Solution(x, support, residual, norm(residual.ravel(), p), bound, optimal, p, system)
    return solution, norm(excess.ravel(), p)


def centred_x(system: System, support: Ints) -> Floats:
    """The values that give this support its least maximum error."""
    if system.law == MINIMUM:
        raise ValueError(NO_CENTRING)
    gap = system.residuals(support, system.principal)[0]
    if gap.max() == math.inf:
        row = np.argwhere(gap == math.inf)[0, 0]
        raise ValueError(
            f"Row {row} is not reached by the support, so its error is infinite "
            "and no shift can halve it. Allow more columns."
        )
    largest_gaps = gap.max(axis=0)
    if system.law == PLUS:
        shifted: Floats = system.principal + largest_gaps / 2
        return shifted
    if gap.ndim == 1:
        return _centred_by_bisection(system, support, largest_gaps)
    sides = (system.against(b.copy()) for b in system.b.T)
    return np.column_stack([centred_x(side, support) for side in sides])


def _centred_by_bisection(system: System, support: Ints, high: float) -> Floats:
    """The greatest x with A ⊠ x <= b + t is best for t, so find the least t that suffices."""
    starts, rows, _ = system.columns
    low = 0.0
    while high - low > _BISECTION_WIDTH * high:
        middle = (low + high) / 2
        raised = system.reduced(system.b + middle)
        if errors_left(starts, rows, raised.slack, raised.base, support).max() <= 2 * middle:
            high = middle
        else:
            low = middle
    return system.reduced(system.b + high).principal
