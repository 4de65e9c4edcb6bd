"""The proof: a convex function is furthest above a plane at a vertex of that plane's cell."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import ConvexHull, QhullError

from .._checks import Floats, Ints
from .oracle import Oracle

# How far Qhull's vertices may be off, as a share of the range of heights: as is, and joggled.
_HULL_ERROR = 1e-13
_JOGGLED_HULL_ERROR = 1e-7
# Stands for the range of heights when there is none, as with one plane.
_LEAST_RANGE = 1e-9


@dataclass(frozen=True)
class Cells:
    """Planes under the function, where each nearly touches it, and the vertices of their cells.

    ``meeting`` names the d + 1 planes at each vertex. -1 - k stands for a face across input k.
    ``gap`` bounds how far the function is above the highest plane, anywhere in the box.
    """

    planes: Floats
    centres: Floats
    vertices: Floats
    meeting: Ints
    gaps: Floats
    rooms: Floats  # What each gap was divided by.
    gap: float

    def __len__(self) -> int:
        return len(self.planes)

    def incidences(self) -> tuple[Ints, Ints]:
        """Every pair of a vertex and a plane that meets there."""
        rows, places = np.nonzero(self.meeting >= 0)
        return rows, self.meeting[rows, places]

    def extents(self) -> Floats:
        """Half of each cell's width along each input."""
        rows, owners = self.incidences()
        low = np.full_like(self.centres, 1.0)
        high = np.full_like(self.centres, -1.0)
        np.minimum.at(low, owners, self.vertices[rows])
        np.maximum.at(high, owners, self.vertices[rows])
        return (high - low) / 2


def cells_of(oracle: Oracle, planes: Floats, centres: Floats) -> Cells:
    """The cells of these planes. Planes without one are left out."""
    vertices, meeting, hull_error = _vertices(planes)
    values = oracle.values(vertices)
    rooms = oracle.rooms(vertices, values)
    gaps = oracle.checked_gaps(planes, centres, vertices, values) / rooms
    gap = max(0.0, float(gaps.max())) + (oracle.noise + hull_error) / float(rooms.min())
    is_plane = meeting >= 0
    with_cell = np.unique(meeting[is_plane])
    renumbered = np.where(is_plane, np.searchsorted(with_cell, meeting), meeting)
    return Cells(planes[with_cell], centres[with_cell], vertices, renumbered, gaps, rooms, gap)


def vertices_of(planes: Floats) -> Floats:
    """The vertices of the cells of any planes."""
    return _vertices(planes)[0]


def _vertices(planes: Floats) -> tuple[Floats, Ints, float]:
    """The vertices of the cells, what meets at each, and a bound on the error in their gaps.

    Each facet of the polar dual's hull is a vertex of the region over the planes and the box.
    """
    count = len(planes)
    d = planes.shape[1] - 1
    dual, height_range = _polar_dual(planes)
    hull, hull_error = _convex_hull(dual)
    lid = len(dual) - 1
    under_lid = (hull.simplices < lid).all(axis=1)
    meeting = hull.simplices[under_lid].astype(np.int64)
    facets = hull.equations[under_lid]
    vertices = np.clip(facets[:, :d] / -facets[:, -1:], -1, 1)

    # A vertex on a face of the box is put exactly there.
    rows, places = np.nonzero(meeting >= count)
    is_low_face, across = np.divmod(meeting[rows, places] - count, d)
    vertices[rows, across] = np.where(is_low_face, -1, 1)
    meeting[rows, places] = -1 - across
    return vertices, meeting, hull_error * height_range


def _polar_dual(planes: Floats) -> tuple[Floats, float]:
    """A point for each plane, high face, low face and last a lid; and the range of heights."""
    d = planes.shape[1] - 1
    # Heights are measured from the plane that is highest at the origin, in units of their range.
    relative = planes - planes[planes[:, -1].argmax()]
    peaks = np.abs(relative[:, :-1]).sum(axis=1) + relative[:, -1]
    height_range = max(_LEAST_RANGE, float(peaks.max()))
    normals = np.column_stack([relative[:, :-1] / height_range, -np.ones(len(planes))])
    depths = 1 - relative[:, -1:] / height_range
    axes = np.eye(d + 1)
    return np.vstack([normals / depths, axes[:d], -axes[:d], axes[d]]), height_range


def _convex_hull(points: Floats) -> tuple[ConvexHull, float]:
    try:
        return ConvexHull(points, qhull_options="Qt Qx"), _HULL_ERROR
    except QhullError:  # Too many planes meet in one point: joggle them apart.
        return ConvexHull(points, qhull_options="QJ"), _JOGGLED_HULL_ERROR
