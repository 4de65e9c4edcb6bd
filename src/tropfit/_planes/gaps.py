"""The parts of a domain where a fit with ``between="near"`` proves nothing."""

from itertools import combinations
from typing import NamedTuple

import numpy as np

from .._checks import Flags, Floats, Ints

# A point belongs to a corner of a simplex if that has more than this share in it.
_LEAST_SHARE = 1e-5


class Gaps(NamedTuple):
    """Simplices between rows, each of which has a long edge.

    Attributes
    ----------
    points : the rows, in the space of the planes
    cells : the corners of each simplex, as places among the points
    reach : an edge is long if, divided by this for each input, it is longer than 1
    """

    points: Floats
    cells: Ints
    reach: Floats

    def hold(self, X: Floats) -> Flags:
        """Whether each point is in a gap, and not on a face of one whose edges are all short."""
        held = np.zeros(len(X), bool)
        for corners in self.points[self.cells] / self.reach:
            shares = (X / self.reach - corners[0]) @ np.linalg.pinv(corners[1:] - corners[0])
            shares = np.column_stack([1 - shares.sum(axis=1), shares])
            is_inside = shares.min(axis=1) >= -_LEAST_SHARE
            for a, b in combinations(range(len(corners)), 2):
                if np.linalg.norm(corners[a] - corners[b]) > 1:
                    held |= is_inside & (shares[:, [a, b]].min(axis=1) > _LEAST_SHARE)
        return held
