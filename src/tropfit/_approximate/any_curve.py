"""A function of one input and any shape, bracketed between its values by its curvature."""

from functools import partial

import numpy as np

from .._checks import Floats
from .._fitting.difference import fewest_links
from .calls import point_text
from .one_input import Bracket, Method, Path
from .unit_function import UnitFunction

# Without a bound, an interval is taken to bend by this many times the most that is seen near it.
_CAUTION = 2.0


def curve_method(function: UnitFunction, curvature: float | None) -> Method:
    """The method for a function whose second derivative on the unit box is at most this."""
    return Method(partial(_bracket, function, curvature), _path)


def _bracket(
    function: UnitFunction, curvature: float | None, points: Floats, values: Floats
) -> Bracket:
    """A function strays from a chord of length h by at most curvature x h² / 8, at its middle.

    The tangents of that parabola meet twice as far out.
    """
    lengths = np.diff(points)
    harmonic = 1 / lengths[:-1] + 1 / lengths[1:]
    bends = (np.abs(np.diff(np.diff(values) / lengths)) - function.margin * harmonic).clip(0)
    seen = 2 * bends / (lengths[:-1] + lengths[1:])
    if curvature is None:
        padded = np.pad(seen, 1, mode="edge")
        bounds = _CAUTION * np.maximum(padded[:-1], padded[1:])
    else:
        at = int(seen.argmax())
        refuse_curvature(
            function, points[at : at + 3, None], float(seen[at]) / (curvature or 1e-300)
        )
        bounds = np.full(len(lengths), curvature)
    between = np.arange(1, len(points))
    x = np.insert(points, between, points[:-1] + lengths / 2)
    chords = np.insert(values, between, values[:-1] + np.diff(values) / 2)
    strays = np.insert(np.zeros(len(points)), between, bounds * lengths**2 / 4)
    strays += function.noise + function.margin / 2
    return Bracket(x, chords - strays, chords + strays)


def refuse_curvature(function: UnitFunction, points: Floats, ratio: float) -> None:
    """Raise if three points on a line bend by more than the stated curvature allows."""
    if ratio > 1 + 1e-6:
        places = ", ".join(map(point_text, function.points(points)))
        raise ValueError(
            f"curvature is too small: the values of f at {places} need at least {ratio:.4g} times "
            "as much. Raise it, or leave it out if f has a kink."
        )


def _path(x: Floats, ground: Floats, ceiling: Floats) -> Path | None:
    links = fewest_links(x, ground, ceiling, (ground, ceiling))
    return links and Path(*links)
