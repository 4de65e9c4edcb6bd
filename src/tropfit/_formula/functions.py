"""The functions of one argument that a formula may use, each with its two derivatives."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from .intervals import Interval, outward, where

Rule = Callable[[Interval], Interval]
_EVERYTHING = Interval(-np.inf, np.inf)


class Elementary(NamedTuple):
    """A function of numbers, intervals of it and of its derivatives, and where it is defined."""

    at: Callable[[Any], Any]
    value: Rule
    slope: Rule
    bend: Rule
    domain: tuple[float, float] = (-np.inf, np.inf)


def _rising(function: Any, slope: Rule, bend: Rule, *domain: float) -> Elementary:
    low, high = domain or (-np.inf, np.inf)

    def value(x: Interval) -> Interval:
        return x.within(low, high).rising(function)

    return Elementary(function, value, slope, bend, (low, high))


def _wave(function: Any, peak: float) -> Rule:
    def value(x: Interval) -> Interval:
        ends = (function(x.low), function(x.high))
        between = Interval(np.minimum(*ends), np.maximum(*ends)).rising(np.positive)
        low = np.where(x.holds_any(peak + math.pi, math.tau), -1.0, between.low)
        high = np.where(x.holds_any(peak, math.tau), 1.0, between.high)
        return Interval(low, high).within(-1.0, 1.0)

    return value


_sin = _wave(np.sin, math.pi / 2)
_cos = _wave(np.cos, 0.0)


def _exp(x: Interval) -> Interval:
    return x.rising(np.exp).within(0.0, np.inf)


def _tan(x: Interval) -> Interval:
    return where(x.holds_any(math.pi / 2, math.pi), _EVERYTHING, x.rising(np.tan))


def _cosh(x: Interval) -> Interval:
    return abs(x).rising(np.cosh)


def _sinh(x: Interval) -> Interval:
    return x.rising(np.sinh)


def _sign(x: Interval) -> Interval:
    return Interval(
        np.where(x.low >= 0, 1.0, -1.0), np.where((x.low < 0) & (x.high <= 0), -1.0, 1.0)
    )


def _kink(x: Interval) -> Interval:
    return Interval(np.zeros(np.shape(x.low)), np.where((x.low < 0) & (x.high > 0), np.inf, 0.0))


def _logarithm(function: Any, base: float) -> Elementary:
    scale = outward(1 / math.log(base), 1 / math.log(base))
    return _rising(
        function, lambda x: _positive(x) ** -1 * scale, lambda x: -(x**-2) * scale, 0.0, np.inf
    )


def _positive(x: Interval) -> Interval:
    return x.within(0.0, np.inf)


def _circle(x: Interval) -> Interval:
    """1 - x², where that is not negative."""
    return _positive(-(x**2) + 1)


_ASIN = _rising(np.arcsin, lambda x: _circle(x) ** -0.5, lambda x: x * _circle(x) ** -1.5, -1, 1)

FUNCTIONS = {
    "abs": Elementary(np.abs, abs, _sign, _kink),
    "exp": Elementary(np.exp, _exp, _exp, _exp),
    "log": _logarithm(np.log, math.e),
    "log2": _logarithm(np.log2, 2),
    "log10": _logarithm(np.log10, 10),
    "sin": Elementary(np.sin, _sin, _cos, lambda x: -_sin(x)),
    "cos": Elementary(np.cos, _cos, lambda x: -_sin(x), lambda x: -_cos(x)),
    "tan": Elementary(
        np.tan, _tan, lambda x: _tan(x) ** 2 + 1, lambda x: _tan(x) * (_tan(x) ** 2 + 1) * 2
    ),
    "asin": _ASIN,
    "acos": Elementary(
        np.arccos,
        lambda x: -x.within(-1, 1).rising(lambda v: -np.arccos(v)),
        lambda x: -_ASIN.slope(x),
        lambda x: -_ASIN.bend(x),
        _ASIN.domain,
    ),
    "atan": _rising(np.arctan, lambda x: (x**2 + 1) ** -1, lambda x: x * (x**2 + 1) ** -2 * -2),
    "sinh": Elementary(np.sinh, _sinh, _cosh, _sinh),
    "cosh": Elementary(np.cosh, _cosh, _sinh, _cosh),
    "tanh": _rising(
        np.tanh, lambda x: _cosh(x) ** -2, lambda x: x.rising(np.tanh) * _cosh(x) ** -2 * -2
    ),
    "asinh": _rising(np.arcsinh, lambda x: (x**2 + 1) ** -0.5, lambda x: -x * (x**2 + 1) ** -1.5),
    "acosh": _rising(
        np.arccosh, lambda x: (x**2 - 1) ** -0.5, lambda x: -x * (x**2 - 1) ** -1.5, 1.0, np.inf
    ),
    "atanh": _rising(
        np.arctanh, lambda x: _circle(x) ** -1, lambda x: x * _circle(x) ** -2 * 2, -1.0, 1.0
    ),
}


def power_function(power: float) -> Elementary:
    """x to a fixed power."""

    def derivative(order: int) -> Rule:
        factor = math.prod(power - k for k in range(order))
        lower = power - order
        if power == round(power):
            return lambda x: x**lower * factor if factor else Interval.at(0.0)
        # The lower power is rounded, which changes the result by less than this share.
        slack = Interval(1 - 1e-12, 1 + 1e-12)
        return lambda x: _positive(x) ** lower * slack * factor

    domain = (-np.inf if power == round(power) else 0.0, np.inf)
    return Elementary(lambda x: x**power, lambda x: x**power, derivative(1), derivative(2), domain)
