"""Which side of a curve's jump a solution is on."""

import numpy as np

from ..._checks import Floats
from ..._planes import Polyline, points_of, target_of
from ..formulations import ExportOptions, room_of


def nearer_sides(
    model: Polyline, x: Floats, Y: Floats, values: Floats, options: ExportOptions, tolerance: float
) -> Floats:
    """The curve's ``values`` at x, or a side of a jump nearby if the solved Y fits that better.

    Nearby is within ``tolerance``, as a share of the range. All targets take the same side.
    """
    places, heights = points_of(model) if options.logs else (model.x, model.y)
    heights = heights.reshape(len(places), -1)
    sizes = np.where(np.ptp(heights, axis=0), np.ptp(heights, axis=0), 1.0)

    def misses(solved: Floats, expected: Floats) -> Floats:
        distances = np.abs(solved - expected)
        for j in range(Y.shape[1]) if options.relax else ():
            low, high = (
                e.factor * expected[..., j] + e.shift for e in room_of(target_of(model, j))
            )
            # Any point within the room beats any beyond it, and then the nearer wins.
            beyond = np.abs(solved[:, j] - np.clip(solved[:, j], low, high))
            distances[:, j] = beyond + tolerance * distances[:, j]
        worst: Floats = (distances / sizes).max(axis=1)
        return worst

    values = values.copy()
    for at in np.flatnonzero(np.diff(places) == 0):
        near = np.flatnonzero(np.abs(x - places[at]) <= tolerance * np.ptp(places))
        for side in heights[at : at + 2]:
            values[near[misses(Y[near], side) < misses(Y[near], values[near])]] = side
    return values
