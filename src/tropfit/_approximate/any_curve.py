"""A function of one input and any shape, bracketed between its values by its curvature."""

from functools import partial

import numpy as np

from .._checks import Floats
from .._fitting.curves import FREE
from .calls import point_text
from .one_input import Bracket, Method, interleaved, widest_nearby
from .unit_function import NOISE_MARGIN, UnitFunction

# A bump that is narrower than one of this many steps can go unseen without a curvature.
_FIRST_POINTS = 513
# Without a bound, an interval is taken to bend by this many times the most that is seen near it.
_CAUTION = 2.0


def curvature_method(function: UnitFunction, curvature: float | None) -> Method:
    """The method for a function whose second derivative is at most this, in the user's units."""
    scaled = None if curvature is None else curvature * float(function.bend_units()[0])
    return Method(partial(_bracket, function, scaled), FREE, _FIRST_POINTS)


def _bracket(
    function: UnitFunction, curvature: float | None, points: Floats, values: Floats, noise: Floats
) -> Bracket:
    """A function strays from a chord of length h by at most curvature x h² / 8, at its middle.

    The tangents of that parabola meet twice as far out.
    """
    lengths = np.diff(points)
    harmonic = 1 / lengths[:-1] + 1 / lengths[1:]
    margins = NOISE_MARGIN * widest_nearby(widest_nearby(noise))
    bends = (np.abs(np.diff(np.diff(values) / lengths)) - margins * harmonic).clip(0)
    seen = 2 * bends / (lengths[:-1] + lengths[1:])
    if curvature is None:
        bounds = _CAUTION * widest_nearby(np.pad(seen, 1, mode="edge"))
    else:
        at = int(seen.argmax())
        refuse_curvature(
            function, points[at : at + 3, None], float(seen[at]) / (curvature or 1e-300)
        )
        bounds = np.full(len(lengths), curvature)
    x = interleaved(points, points[:-1] + lengths / 2)
    chords = interleaved(values, values[:-1] + np.diff(values) / 2)
    strays = interleaved(np.zeros(len(points)), bounds * lengths**2 / 4)
    strays += (1 + NOISE_MARGIN / 2) * interleaved(noise, widest_nearby(noise))
    return Bracket(x, chords - strays, chords + strays)


def refuse_curvature(function: UnitFunction, points: Floats, ratio: float) -> None:
    """Raise if three points on a line bend by more than the stated curvature allows."""
    if ratio > 1 + 1e-6:
        places = ", ".join(map(point_text, function.points(points)))
        raise ValueError(
            f"curvature is too small: the values of f at {places} need at least {ratio:.4g} times "
            "as much. Raise it, or leave it out if f has a kink."
        )
