"""The one rule for rounding: by how much a model may pass its error at a point, and still count.

It is a few units in the last place of the numbers at that point, so a large value elsewhere in the
table excuses nothing. Terms that are far larger than the data calls for excuse nothing either.
"""

from typing import NamedTuple

import numpy as np

from ..._checks import EPS, Floats
from ..._rows import Summary
from .surfaces import Surface

# An error that is passed by no more than this share of itself is met.
TIE_SHARE = 1e-9
# The units in the last place that are forgiven at a point.
_UNITS = 16
# Steep planes round badly. That excuses at most this share of the error, and so many units in the
# last place of a plane that suits the table.
_LARGEST_SHARE = 1e-6
_TYPICAL_UNITS = 1024
# An error of 0 asks for an exact model. That is one within this share of the target's range or, for
# a relative error, within this share of each target.
_EXACT = 1e-12
_EXACT_RELATIVE = 1e-9


class Forgiveness(NamedTuple):
    """What is forgiven of a surface that should be within ``error``.

    If ``unit`` is not 0, the error at a row is multiplied by |y| / unit. Without an ``error``,
    rounding is forgiven only where that leaves no room at all, at a target of 0.
    """

    surface: Surface
    summary: Summary
    unit: float
    error: float | None

    def at(self, X: Floats, y: Floats) -> Floats:
        """The amount at each point, in the target's units."""
        if not self.unit:
            return self._absolute(X, y, self.error or 0.0)
        amounts = np.zeros(len(y))
        if self.error == 0:
            amounts = _EXACT_RELATIVE * np.abs(y)
        elif self.error is not None:
            amounts = np.minimum(self._local(X, y), self.most * np.abs(y) / self.unit)
        zeros = np.flatnonzero(y == 0)
        if len(zeros):
            amounts[zeros] = self._absolute(X[zeros], y[zeros], 0.0)
        return amounts

    @property
    def most(self) -> float:
        """The most that this can take off a maximum or an RMS error."""
        error = self.error or 0.0
        if self.unit:
            return _LARGEST_SHARE * error + _EXACT_RELATIVE * self.unit
        return max(self._cap(error), self._exact)

    def _absolute(self, X: Floats, y: Floats, error: float) -> Floats:
        return np.maximum(np.minimum(self._local(X, y), self._cap(error)), self._exact - error)

    def _local(self, X: Floats, y: Floats) -> Floats:
        return _UNITS * EPS * (np.abs(y) + self.surface.sizes_at(X))

    def _cap(self, error: float) -> float:
        low, high = self.summary.low, self.summary.high
        sizes = np.maximum(np.abs(low), np.abs(high))
        widths = np.where(high > low, high - low, np.inf)
        typical = sizes[-1] + (high[-1] - low[-1]) * (sizes / widths)[:-1].sum()
        span = high[-1] - low[-1]
        stake = error or span  # An exact model has no error to take a share of.
        if error and error < _EXACT_RELATIVE * span:  # Nor has one that is nearly exact.
            stake = max(error, min(span, self.summary.least))
        return float(_LARGEST_SHARE * stake + _TYPICAL_UNITS * EPS * typical)

    @property
    def _exact(self) -> float:
        """An error that is as good as 0. Unless 0 is asked for, it is small beside every y."""
        exact = _EXACT * float(self.summary.high[-1] - self.summary.low[-1])
        return exact if self.error == 0 else min(exact, _LARGEST_SHARE * self.summary.least)
