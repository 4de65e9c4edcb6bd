"""The path of the fewest links through a corridor, which may bend either way."""

import numpy as np

from ..._checks import Floats
from .free_kernels import links
from .path import Corridor, Obstacle, Path, Tracer


def _obstacle(corridor: Corridor) -> Obstacle | None:
    """A gate that is shut, or one whose ground the slope limits put out of reach of another."""
    x, ground, ceiling, _, limits = corridor
    gate = int((ground - ceiling).argmax())
    worst = Obstacle(ground[gate] - ceiling[gate], gate, np.array([gate]), np.ones(1))
    # The highest slope limits the rise to the right, and the lowest the rise to the left.
    for slope, step in ((limits[1], 1), (limits[0], -1)):
        if not np.isfinite(slope):
            continue
        gates = np.arange(len(x))[::step]
        starts = (ceiling - slope * x)[gates]
        gaps = (ground - slope * x)[gates] - np.minimum.accumulate(starts)
        last = int(gaps.argmax())
        if gaps[last] > worst.gap:
            gate, start = gates[last], gates[starts[: last + 1].argmin()]
            rise = slope * (x[gate] - x[start])
            worst = Obstacle(gaps[last], gate, np.array([start]), np.ones(1), rise)
    return worst if worst.gap > 0 else None


def _trace(corridor: Corridor) -> Path:
    """A link bends only as far as two gates force it, so it keeps to any limits that all allow."""
    x, ground, ceiling, joined, limits = corridor
    anchored = np.empty((len(x) + 2, 3))
    ends = np.empty((len(x), 2))
    count = links(
        x, np.array([ground, -ceiling]), np.array([joined[0], -joined[1]]), anchored, ends
    )
    anchored[count] = _last_link(
        anchored[count : count + 2], x[-1], ground[-1], ceiling[-1], limits
    )
    slopes, anchors_x, anchors_y = anchored[: count + 1].T
    slopes = slopes.clip(*limits)
    ahead = anchors_y[1:] + slopes[1:] * (anchors_x[:-1] - anchors_x[1:]) - anchors_y[:-1]
    with np.errstate(all="ignore"):
        knots = np.nan_to_num(anchors_x[:-1] - ahead / np.diff(slopes))
    lines = np.column_stack([slopes, anchors_y - slopes * anchors_x])
    return Path(lines, np.maximum.accumulate(knots.clip(*ends[:count].T)))


def _last_link(
    extremes: Floats, x: float, ground: float, ceiling: float, limits: tuple[float, float]
) -> Floats:
    """A line between the flattest and the steepest, as (slope, x, y)."""
    flattest, steepest = extremes
    known = [line for line in extremes if np.isfinite(line[0])]
    if not known:
        return np.array([np.clip(0.0, *limits), x, (ground + ceiling) / 2])
    if len(known) == 1 or flattest[0] >= steepest[0]:
        return np.array(known[0])
    slope = np.clip((flattest[0] + steepest[0]) / 2, *limits)
    share = (slope - flattest[0]) / (steepest[0] - flattest[0])
    low, high = (line[2] + line[0] * (x - line[1]) for line in extremes)
    return np.array([slope, x, low + share * (high - low)])


FREE = Tracer(_obstacle, _trace)
