"""The fewest lines whose maximum runs through a corridor, along one input.

The highest line of any slope touches the lower hull of the ceiling, so each point of the ground can
be reached by a range of slopes: those between its two tangents to that hull. The pieces of a convex
function own consecutive stretches, so taking the longest stretch each time gives the fewest.
"""

from typing import NamedTuple

import numpy as np

from ..._checks import Floats
from .convex_kernels import common_ranges, lower_hull, right_tangents
from .path import Corridor, Obstacle, Path, Tracer


class Hull(NamedTuple):
    """The vertices of the lower hull of the ceiling."""

    x: Floats
    y: Floats

    @classmethod
    def of(cls, x: Floats, ceiling: Floats) -> "Hull":
        """From points that are sorted by x."""
        vertices = np.empty(len(x), np.int64)
        count = lower_hull(x, ceiling, vertices)
        return cls(x[vertices[:count]], ceiling[vertices[:count]])

    @property
    def edge_slopes(self) -> Floats:
        """The slope from each vertex to the next."""
        return np.diff(self.y) / np.diff(self.x)

    def intercepts(self, slopes: Floats) -> Floats:
        """Of the lines with these slopes that touch the hull from below."""
        touched = np.searchsorted(self.edge_slopes, slopes)
        result: Floats = self.y[touched] - slopes * self.x[touched]
        return result


def _obstacle(corridor: Corridor) -> Obstacle | None:
    """The ground that is furthest above the highest convex function under the ceiling."""
    x, ground, ceiling, _, limits = corridor
    hull = Hull.of(x, ceiling)
    # Beyond the vertices where the hull's slope passes a limit, that function runs at the limit.
    first = int(np.searchsorted(hull.edge_slopes, limits[0], "left"))
    last = max(first, int(np.searchsorted(hull.edge_slopes, limits[1], "right")))
    corners = hull.x[first : last + 1]
    beyond = x - x.clip(corners[0], corners[-1])
    rises = np.where(beyond < 0, limits[0], np.where(beyond > 0, limits[1], 0.0)) * beyond
    gaps = ground - np.interp(x, corners, hull.y[first : last + 1]) - rises
    gate = int(gaps.argmax())
    if gaps[gate] <= 0:
        return None
    right = int(np.searchsorted(corners, x[gate]))
    ends = corners[np.clip([right - 1, right], 0, len(corners) - 1)]
    share = (x[gate] - ends[0]) / (ends[1] - ends[0]) if ends[1] > ends[0] else 1.0
    shares = np.array([1 - share, share])
    return Obstacle(gaps[gate], gate, np.searchsorted(x, ends), shares, rises[gate])


def _trace(corridor: Corridor) -> Path:
    """The fewest lines under the hull of the ceiling that reach the ground."""
    x, ground, ceiling, (joined, _), limits = corridor
    hull = Hull.of(x, ceiling)
    right = np.empty(len(x))
    right_tangents(hull.x, hull.y, x, ground, right)
    mirrored = np.empty(len(x))
    right_tangents(-hull.x[::-1], hull.y[::-1].copy(), -x[::-1], ground[::-1].copy(), mirrored)
    lowest = np.clip(-mirrored[::-1], *limits)
    highest = np.clip(right, *limits)
    low = np.minimum(lowest, highest)  # Rounding may cross them.
    high = np.maximum(lowest, highest)
    count = common_ranges(low, high, x, joined, hull.x, hull.y)
    slopes = np.clip(0.0, low[:count], high[:count])
    bounded = np.flatnonzero(np.isfinite(low[:count]) & np.isfinite(high[:count]))
    slopes[bounded] = (low[bounded] + high[bounded]) / 2
    slopes = np.unique(slopes)
    intercepts = hull.intercepts(slopes)
    knots = np.maximum.accumulate(-np.diff(intercepts) / np.diff(slopes))
    return Path(np.column_stack([slopes, intercepts]), knots)


CONVEX = Tracer(_obstacle, _trace)
