"""Intervals of a formula on boxes, and of how far it strays from the interpolant of their corners.

Along a side of length h, a function is within h² / 8 times its second derivative of its chord.
Where that has no bound, as at a kink, it is within h / 4 times the spread of its slope.
"""

from collections.abc import Callable
from functools import partial, reduce
from typing import Any, NamedTuple

import numpy as np

from .._checks import EPS, Flags, Floats
from .functions import Elementary, power_function
from .intervals import Interval, outward, where
from .tree import Node

_ZERO = Interval.at(0.0)


class _Jet(NamedTuple):
    """A value, and its first two derivatives along each input that it depends on.

    ``doubt`` says where an argument may have left its function's domain.
    """

    value: Interval
    derivatives: dict[int, tuple[Interval, Interval]]
    doubt: Any = False


class Strays(NamedTuple):
    """For each box, the formula's range, and how far it can be from the interpolant.

    ``over`` and ``under`` have a column for each input, and are to be summed.
    """

    range: Interval
    over: Floats
    under: Floats


def enclosure_at(node: Node, low: Floats, high: Floats) -> tuple[Interval, Flags]:
    """The range on each box where the formula is defined, and whether it may be undefined there."""
    jet = _jet_of(node, partial(_on_boxes, low, high, False))
    zeros = np.zeros(len(low))
    return Interval(zeros + jet.value.low, zeros + jet.value.high), (zeros + jet.doubt) > 0


def strays_on(node: Node, low: Floats, high: Floats) -> Strays:
    """How the formula behaves within each box, of which these are the two far corners."""
    return _strays(_jet_of(node, partial(_on_boxes, low, high, True)), high - low)


def strays_on_cells(node: Node, corners: Floats) -> Strays:
    """The same for multilinear images of a cube, with a column for each axis of that.

    ``corners`` is (cells, corners, inputs). Bit k of a corner's number is set at the far end of
    axis k.
    """
    numbers = np.arange(corners.shape[1])
    bits = [1 << axis for axis in range(len(numbers).bit_length() - 1)]

    def of_input(k: int) -> _Jet:
        own = corners[:, :, k]
        edges = (own[:, numbers | bit] - own[:, numbers & ~bit] for bit in bits)
        slopes = (outward(edge.min(axis=1), edge.max(axis=1), tiny=0.0) for edge in edges)
        derivatives = {axis: (slope, _ZERO) for axis, slope in enumerate(slopes)}
        return _Jet(Interval(own.min(axis=1), own.max(axis=1)), derivatives)

    def narrowed(argument: Node, jet: _Jet) -> _Jet:
        """By the mean value theorem, which sees that x - y hardly changes along a wall x = y."""
        value, is_in_doubt = enclosure_at(argument, corners[:, 0], corners[:, 0])
        for slope, _ in jet.derivatives.values():
            value += slope * Interval(0.0, 1.0)
        return jet._replace(
            value=where(is_in_doubt, jet.value, jet.value.within(value.low, value.high))
        )

    return _strays(_jet_of(node, of_input, narrowed), np.ones((len(corners), len(bits))))


def _strays(jet: _Jet, widths: Floats) -> Strays:
    over, under = np.zeros((2, *widths.shape))
    widths = widths * (1 + 8 * EPS)
    with np.errstate(all="ignore"):
        for k, (slope, bend) in jet.derivatives.items():
            by_slope = (slope.high - slope.low) * widths[:, k] / 4
            for strays, against in ((over, -bend.low), (under, bend.high)):
                by_bend = np.maximum(against, 0.0) * widths[:, k] ** 2 / 8
                least = np.fmin(np.fmin(by_bend, by_slope), np.inf)
                strays[:, k] = np.where(widths[:, k] > 0, least, 0.0)
    zeros = np.zeros(len(widths))
    return Strays(Interval(zeros + jet.value.low, zeros + jet.value.high), over, under)


def _on_boxes(low: Floats, high: Floats, with_derivatives: bool, k: int) -> _Jet:
    derivatives = {k: (Interval.at(1.0), _ZERO)} if with_derivatives else {}
    return _Jet(Interval(low[:, k], high[:, k]), derivatives)


def _jet_of(
    root: Node,
    of_input: Callable[[int], _Jet],
    narrowed: Callable[[Node, _Jet], _Jet] = lambda _, jet: jet,
) -> _Jet:
    def jet(node: Node) -> _Jet:
        if node.kind == "constant":
            return _Jet(Interval.at(node.number), {})
        if node.kind == "input":
            return of_input(int(node.number))
        if node.kind == "*" and node.parts[0] == node.parts[1] and len(node.parts) == 2:
            return _applied(power_function(2), jet(node.parts[0]))
        parts = [jet(part) for part in node.parts]
        if node.kind == "/":
            return _product(
                parts[0], _applied(power_function(-1), narrowed(node.parts[1], parts[1]))
            )
        if node.kind == "min":
            return _negative(reduce(_maximum, map(_negative, parts)))
        if node.kind in _COMBINING:
            return reduce(_COMBINING[node.kind], parts)
        is_plain = node.parts[0].kind == "input"
        return _applied(node.function, parts[0] if is_plain else narrowed(node.parts[0], parts[0]))

    with np.errstate(all="ignore"):
        return jet(root)


def _negative(jet: _Jet) -> _Jet:
    return _Jet(-jet.value, {k: (-a, -b) for k, (a, b) in jet.derivatives.items()}, jet.doubt)


def _sum(one: _Jet, other: _Jet) -> _Jet:
    derivatives = one.derivatives | other.derivatives
    for k in one.derivatives.keys() & other.derivatives.keys():
        (slope, bend), (other_slope, other_bend) = one.derivatives[k], other.derivatives[k]
        derivatives[k] = (slope + other_slope, bend + other_bend)
    return _Jet(one.value + other.value, derivatives, one.doubt | other.doubt)


def _product(one: _Jet, other: _Jet) -> _Jet:
    halves = (
        _Jet(_ZERO, {k: (a * by.value, b * by.value) for k, (a, b) in own.derivatives.items()})
        for own, by in ((one, other), (other, one))
    )
    derivatives = _sum(*halves).derivatives
    for k in one.derivatives.keys() & other.derivatives.keys():
        slope, bend = derivatives[k]
        derivatives[k] = (slope, bend + one.derivatives[k][0] * other.derivatives[k][0] * 2)
    return _Jet(one.value * other.value, derivatives, one.doubt | other.doubt)


def _maximum(one: _Jet, other: _Jet) -> _Jet:
    leads, trails = one.value.low >= other.value.high, other.value.low >= one.value.high
    derivatives = {}
    for k in one.derivatives.keys() | other.derivatives.keys():
        ours, theirs = (own.derivatives.get(k, (_ZERO, _ZERO)) for own in (one, other))
        slope = Interval(
            np.minimum(ours[0].low, theirs[0].low), np.maximum(ours[0].high, theirs[0].high)
        )
        bend = Interval(np.minimum(ours[1].low, theirs[1].low), np.inf)  # A kink only bends up.
        derivatives[k] = (
            where(leads, ours[0], where(trails, theirs[0], slope)),
            where(leads, ours[1], where(trails, theirs[1], bend)),
        )
    value = Interval(
        np.maximum(one.value.low, other.value.low), np.maximum(one.value.high, other.value.high)
    )
    return _Jet(value, derivatives, one.doubt | other.doubt)


def _applied(function: Elementary, jet: _Jet) -> _Jet:
    x = jet.value
    value = function.value(x)
    leaves_domain = (x.low < function.domain[0]) | (x.high > function.domain[1])
    doubt = jet.doubt | leaves_domain | np.isinf(value.low) | np.isinf(value.high)
    if not jet.derivatives:
        return _Jet(value, {}, doubt)
    # Across a pole the derivatives say nothing, whatever their own intervals are.
    has_pole = np.isinf(value.low) | np.isinf(value.high) | leaves_domain
    unknown = Interval(-np.inf, np.inf)
    slope, bend = (where(has_pole, unknown, rule(x)) for rule in (function.slope, function.bend))
    derivatives = {k: (slope * a, bend * a**2 + slope * b) for k, (a, b) in jet.derivatives.items()}
    return _Jet(value, derivatives, doubt)


_COMBINING = {"+": _sum, "*": _product, "max": _maximum}
