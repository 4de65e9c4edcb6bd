"""A formula of one input, bracketed between its values by interval arithmetic."""

from functools import partial

import numpy as np

from .._checks import Floats
from .._fitting.curves import CONVEX, FREE
from .._formula import Node, enclosure_at, strays_on
from .one_input import Bracket, Method, interleaved, widest_nearby
from .unit_function import NOISE_MARGIN, UnitFunction

_FIRST_POINTS = 65
# Stands for a bound that is not known yet, in the function's scaled values.
_FAR = 1e12


def formula_method(formula: Node, function: UnitFunction) -> Method:
    """The method for the shape that the function's options ask for."""
    tracer = FREE if function.options.shape == "any" else CONVEX
    return Method(partial(_bracket, formula, function), tracer, _FIRST_POINTS)


def _bracket(
    formula: Node, function: UnitFunction, points: Floats, values: Floats, noise: Floats
) -> Bracket:
    """A tent twice as high as the formula can stray from a chord covers it.

    Where its slope has no bound, the range of its values lifts the ends of the chord too.
    """
    X = function.points(points[:, None])
    y = function.f(X)[:, 0]
    exact = enclosure_at(formula, X, X)[0]
    span, over, under = strays_on(formula, X[:-1], X[1:])
    sides = []
    for strays, at_points, beyond in (
        (over, exact.high - y, span.high - np.minimum(y[:-1], y[1:])),
        (under, y - exact.low, np.maximum(y[:-1], y[1:]) - span.low),
    ):
        tents = 2 * strays.sum(axis=1)
        is_flat = beyond < tents / 2
        lifts = np.where(is_flat, beyond, 0.0)
        ends = np.maximum(at_points, widest_nearby(np.pad(lifts, 1)))
        middles = np.where(is_flat, lifts, tents) + widest_nearby(at_points)
        sides.append(np.minimum(interleaved(ends, middles) / function.scale, _FAR))
    above, below = sides[:: int(function.sign)]
    x = interleaved(points, (points[:-1] + points[1:]) / 2)
    chords = interleaved(values, (values[:-1] + values[1:]) / 2)
    allowance = (1 + NOISE_MARGIN / 2) * interleaved(noise, widest_nearby(noise))
    return Bracket(x, chords - below - allowance, chords + above + allowance)
