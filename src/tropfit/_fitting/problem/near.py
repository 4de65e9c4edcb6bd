"""``between="near"``: the interpolant without its long cells.

At the rim of a table, a long, thin simplex joins rows that are far apart. Its chord is no evidence
of what lies between them, and a model that must follow it gets absurd slopes.
"""

from itertools import combinations

import numpy as np

from ..._planes import Gaps, volumes_of
from .interpolant import Interpolant, merged_cells

# A simplex is long if its longest edge is over this many times that of the median one.
_LONG = 3.0
# A simplex with under this share of the whole volume is flat.
_FLAT = 1e-14


def near_part(table: Interpolant) -> Interpolant:
    """The cells whose rows are near each other, and the rest as ``gaps``, if there is any."""
    if table.mesh is None:
        return table
    points, simplices, spheres = table.mesh
    pairs = list(combinations(range(simplices.shape[1]), 2))
    lengths = np.column_stack(
        [
            np.linalg.norm(points[simplices[:, a]] - points[simplices[:, b]], axis=1)
            for a, b in pairs
        ]
    )
    reach = _LONG * float(np.median(lengths.max(axis=1)))
    is_long = lengths.max(axis=1) > reach
    volumes = volumes_of(points[simplices]) if is_long.any() else np.zeros(len(simplices))
    is_gap = is_long & (volumes > _FLAT * volumes.sum())
    if not is_gap.any():
        return table
    cells = merged_cells(simplices[~is_long], spheres[~is_long])
    for size in range(2, simplices.shape[1]):  # A long simplex may still have short faces.
        faces = []
        for face in combinations(range(simplices.shape[1]), size):
            edges = [pairs.index(pair) for pair in combinations(face, 2)]
            is_short = is_long & (lengths[:, edges].max(axis=1) <= reach)
            faces.append(np.sort(simplices[is_short][:, face], axis=1))
        cells.append(np.unique(np.vstack(faces), axis=0))
    used, corners = np.unique(simplices[is_gap], return_inverse=True)
    widths = np.ptp(table.X, axis=0)
    reaches = reach * np.where(widths > 0, widths, 1.0)
    return table._replace(
        cells=[own for own in cells if len(own)],
        mesh=None,
        gaps=Gaps(table.X[used], corners.reshape(-1, simplices.shape[1]), reaches),
        gap_share=float(volumes[is_gap].sum() / volumes.sum()),
    )
