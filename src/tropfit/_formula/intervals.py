"""Arrays of intervals, whose arithmetic rounds outward. An end may be infinite."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._checks import EPS, Floats

# Each result is widened by so many units in the last place. NumPy's functions are within 4.
_ARITHMETIC_ULPS = 2
_FUNCTION_ULPS = 8
# This covers a result that underflows.
_TINY = 1e-307
_HUGE = float(np.finfo(float).max)


@dataclass(frozen=True, slots=True)
class Interval:
    """Bounds on each of some numbers."""

    low: Any
    high: Any

    @classmethod
    def at(cls, value: Any) -> "Interval":
        """Numbers that are known exactly."""
        return cls(np.float64(value), np.float64(value))

    def __neg__(self) -> "Interval":
        return Interval(-self.high, -self.low)

    def __add__(self, other: "Interval | float") -> "Interval":
        other = _interval(other)
        return outward(self.low + other.low, self.high + other.high, tiny=0.0)

    def __sub__(self, other: "Interval | float") -> "Interval":
        return self + -_interval(other)

    def __mul__(self, other: "Interval | float") -> "Interval":
        other = _interval(other)
        a, b = self.low * other.low, self.low * other.high
        c, d = self.high * other.low, self.high * other.high
        # No number is infinite, so 0 times an infinite end is 0. The other products bound that.
        low = np.fmin(np.fmin(a, b), np.fmin(c, d))
        high = np.fmax(np.fmax(a, b), np.fmax(c, d))
        is_zero = np.isnan(low)
        product = outward(np.where(is_zero, 0.0, low), np.where(is_zero, 0.0, high))
        # Underflow changes no sign.
        is_positive = ((self.low >= 0) & (other.low >= 0)) | ((self.high <= 0) & (other.high <= 0))
        is_negative = ((self.low >= 0) & (other.high <= 0)) | ((self.high <= 0) & (other.low >= 0))
        return product.within(np.where(is_positive, 0, -np.inf), np.where(is_negative, 0, np.inf))

    def __pow__(self, power: float) -> "Interval":
        """Where the power is not whole, the part below 0 is left out."""
        if power in (0, 1):
            return self if power else Interval.at(1.0)
        if power < 0:
            return (self**-power).inverse()
        if power % 2 == 1:
            return self.rising(lambda x: x**power)
        base = abs(self) if power % 2 == 0 else self.within(0.0, np.inf)
        return base.rising(lambda x: x**power).within(0.0, np.inf)

    def __abs__(self) -> "Interval":
        low = np.maximum(np.maximum(self.low, -self.high), 0.0)
        return Interval(low, np.maximum(-self.low, self.high))

    def inverse(self) -> "Interval":
        """1 over each number."""
        has_zero_inside = (self.low < 0) & (self.high > 0)
        low = np.where(has_zero_inside | (self.high == 0), -np.inf, 1 / self.high)
        return outward(low, np.where(has_zero_inside | (self.low == 0), np.inf, 1 / self.low))

    def rising(self, function: Callable[[Floats], Floats]) -> "Interval":
        """A function that never falls."""
        return outward(function(self.low), function(self.high), _FUNCTION_ULPS)

    def within(self, low: Any, high: Any) -> "Interval":
        """The part between two ends that are known to hold."""
        ends = (np.minimum(np.maximum(end, low), high) for end in (self.low, self.high))
        return Interval(*ends)

    def holds_any(self, start: float, period: float) -> Any:
        """Whether it may hold start plus a multiple of the period."""
        turns = outward(self.low - start, self.high - start, tiny=8 * EPS) * (1 / period)
        return np.floor(turns.high) >= np.ceil(turns.low)


def _interval(value: Interval | float) -> Interval:
    return value if isinstance(value, Interval) else Interval.at(value)


def outward(low: Any, high: Any, ulps: int = _ARITHMETIC_ULPS, tiny: float = _TINY) -> Interval:
    """Two computed ends, moved apart by what rounding may have done. NaN is no bound."""
    low, high = np.minimum(low, _HUGE), np.maximum(high, -_HUGE)
    low = low - (ulps * EPS * np.abs(low) + tiny)
    high = high + (ulps * EPS * np.abs(high) + tiny)
    return Interval(np.fmax(low, -np.inf), np.fmin(high, np.inf))


def where(condition: Any, one: Interval, other: Interval) -> Interval:
    """One interval where the condition holds, and elsewhere the other."""
    low = np.where(condition, one.low, other.low)
    return Interval(low, np.where(condition, one.high, other.high))
