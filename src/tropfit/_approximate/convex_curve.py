"""What `one_input` needs for a convex function: chords bracket it, and tangents run through."""

from functools import partial

import numpy as np

from .._checks import Floats
from .._fitting.curves import CONVEX
from .calls import point_text
from .one_input import Bracket, Method, interleaved, widest_nearby
from .oracle import Oracle
from .unit_function import NOISE_MARGIN, WrongShape

_FIRST_POINTS = 33
# Stands for the bend beyond an end of the box, of which nothing is known.
_UNKNOWN_BEND = 1e100
_LEAST_BEND = 1e-100
_SUSPECT_CHORD_POINTS = 257


def convex_method(oracle: Oracle) -> Method:
    """The method for this function."""
    return Method(partial(_bracket, oracle), CONVEX, _FIRST_POINTS)


def _bracket(oracle: Oracle, points: Floats, values: Floats, noise: Floats) -> Bracket:
    """A convex function is under each chord, and over the chords on either side, extended."""
    lengths = np.diff(points)
    slopes = np.diff(values) / lengths
    bends = np.diff(slopes)
    noise_between = widest_nearby(noise)
    bulges = -bends / (1 / lengths[:-1] + 1 / lengths[1:])
    _refuse_bulge(oracle, points, bulges - NOISE_MARGIN * widest_nearby(noise_between))
    doubt = 2 * noise_between / lengths
    left = np.append(_UNKNOWN_BEND, bends + doubt[:-1]).clip(_LEAST_BEND)
    right = np.append(bends + doubt[1:], _UNKNOWN_BEND).clip(_LEAST_BEND)
    shares = right / (left + right)
    middles = np.minimum(points[:-1] + shares * lengths, points[1:])
    x = interleaved(points, middles)
    chords = interleaved(values, values[:-1] + shares * np.diff(values))
    depths = interleaved(np.zeros(len(points)), lengths * left * shares)
    # Half of the margin is for the rounding on the way back to the user's units.
    allowance = (1 + NOISE_MARGIN / 2) * interleaved(noise, noise_between)
    return Bracket(x, chords - depths - allowance, chords + allowance)


def _refuse_bulge(oracle: Oracle, points: Floats, bulges: Floats) -> None:
    at = int(bulges.argmax())
    if bulges[at] > 0:
        ends = points[[at, at + 2], None]
        oracle.check_chords(ends[:1], ends[1:], _SUSPECT_CHORD_POINTS)
        place = point_text(oracle.points(points[at + 1, None, None])[0])
        raise WrongShape(f"f is not {oracle.shape} near {place}, or its values are noisy.")
