"""What `one_input` needs for a convex function: chords bracket it, and tangents run through."""

from functools import partial

import numpy as np

from .._checks import Floats
from .._fitting.max_error import Hull, convex_lines
from .one_input import Bracket, Method, Path
from .oracle import Oracle, WrongShape

# Stands for the bend beyond an end of the box, of which nothing is known.
_UNKNOWN_BEND = 1e100
_LEAST_BEND = 1e-100
_SUSPECT_CHORD_POINTS = 257


def convex_method(oracle: Oracle) -> Method:
    """The method for this function."""
    return Method(partial(_bracket, oracle), _path)


def _bracket(oracle: Oracle, points: Floats, values: Floats) -> Bracket:
    """A convex function is under each chord, and over the chords on either side, extended."""
    lengths = np.diff(points)
    slopes = np.diff(values) / lengths
    bends = np.diff(slopes)
    _refuse_bulge(oracle, points, -bends / (1 / lengths[:-1] + 1 / lengths[1:]))
    doubt = 2 * oracle.noise / lengths
    left = np.append(_UNKNOWN_BEND, bends + doubt[:-1]).clip(_LEAST_BEND)
    right = np.append(bends + doubt[1:], _UNKNOWN_BEND).clip(_LEAST_BEND)
    shares = right / (left + right)
    between = np.arange(1, len(points))
    middles = np.minimum(points[:-1] + shares * lengths, points[1:])
    x = np.insert(points, between, middles)
    chords = np.insert(values, between, values[:-1] + shares * np.diff(values))
    depths = np.insert(np.zeros(len(points)), between, lengths * left * shares)
    # Half of the margin is for the rounding on the way back to the user's units.
    allowance = oracle.noise + oracle.margin / 2
    return Bracket(x, chords - depths - allowance, chords + allowance)


def _refuse_bulge(oracle: Oracle, points: Floats, bulges: Floats) -> None:
    at = int(bulges.argmax())
    if bulges[at] > oracle.margin:
        ends = points[[at, at + 2], None]
        oracle.check_chords(ends[:1], ends[1:], _SUSPECT_CHORD_POINTS)
        place = oracle.points(points[at + 1, None, None])[0]
        raise WrongShape(f"f is not {oracle.shape} near {place}, or its values are noisy.")


def _path(x: Floats, ground: Floats, ceiling: Floats) -> Path | None:
    hull = Hull.of(x, ceiling)
    if (ground > np.interp(x, hull.x, hull.y)).any():
        return None
    lines = convex_lines(hull, x, ground, ground, (-np.inf, np.inf))
    lines = lines[np.append(True, np.diff(lines[:, 0]) > 0)]
    return Path(lines, np.maximum.accumulate(-np.diff(lines[:, 1]) / np.diff(lines[:, 0])))
