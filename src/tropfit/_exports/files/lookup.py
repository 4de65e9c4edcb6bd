"""A model of one input as a row for each segment, which is how files list a curve."""

from typing import NamedTuple

import numpy as np

from ..._checks import Floats
from ..._planes import Description, breakpoints, lines_between, points_of, segment_starts


class Lookup(NamedTuple):
    """The segments in the user's units, with a column a target.

    A place belongs to the last segment that starts at or before it, or else to the first. The one
    exception is a jump at the right end: no segment starts there, and the value is ``last``.
    """

    starts: Floats
    heights: Floats
    slopes: Floats  # These two are in the space of the planes.
    intercepts: Floats
    end: float
    last: Floats
    ends_in_a_jump: bool


def lookup_of(model: Description) -> Lookup:
    """The segments within the model's bounds."""
    x, y = breakpoints(model)
    Y = y.reshape(len(x), -1)
    at = segment_starts(x)
    ends_in_a_jump = bool(len(at) and x[-1] == x[-2])
    if not len(at):
        at = np.array([-1])
    slopes, intercepts = lines_between(*points_of(model))
    return Lookup(x[at], Y[at], slopes + 0.0, intercepts + 0.0, float(x[-1]), Y[-1], ends_in_a_jump)
