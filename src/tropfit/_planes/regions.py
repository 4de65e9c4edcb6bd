"""The linear regions of a model: the polytopes on which one plane of each part is highest."""

from itertools import product
from typing import NamedTuple

import numpy as np

from .._checks import Flags, Floats
from .planes import Parts

# With more inputs, a box has too many corners to list its regions by their vertices.
MOST_LISTED_INPUTS = 6
# As a share of the polytope that is cut: a region that is thinner is none, and a vertex that is
# this near a wall lies on it.
_THIN = 1e-9
_ON_A_WALL = 1e-10


class Polytope(NamedTuple):
    """The points where no wall is above 0. A wall is a plane: slopes, and then an intercept."""

    walls: Floats
    vertices: Floats

    @classmethod
    def unit_box(cls, inputs: int) -> "Polytope":
        """The box from 0 to 1."""
        corners = np.array(list(product((0.0, 1.0), repeat=inputs)))
        return cls(unit_walls(inputs), corners)


class Region(NamedTuple):
    """Where these two planes are the highest of their parts."""

    added: int
    subtracted: int
    polytope: Polytope


def unit_walls(inputs: int) -> Floats:
    """The walls of the box from 0 to 1."""
    axes = np.eye(inputs)
    return np.column_stack([np.vstack([-axes, axes]), np.repeat([0.0, -1.0], inputs)])


def heights_at(points: Floats, planes: Floats) -> Floats:
    """Each plane at each point, (points, planes)."""
    return points @ planes[:, :-1].T + planes[:, -1]


def regions_of(parts: Parts, polytope: Polytope) -> list[Region]:
    """The regions within a polytope, in the order of their added planes."""
    return [
        Region(p, q, region)
        for p, cell in cells_within(polytope, parts.added)
        for q, region in cells_within(cell, parts.subtracted)
    ]


def cells_within(polytope: Polytope, planes: Floats) -> list[tuple[int, Polytope]]:
    """Each plane that is highest on some part of a polytope, with that part."""
    heights = heights_at(polytope.vertices, planes)
    leader = int(heights.sum(axis=0).argmax())
    leads = heights - heights[:, [leader]]
    rounding = _ON_A_WALL * np.abs(leads).max() + 16 * np.spacing(np.abs(heights).max())
    rivals = np.flatnonzero(leads.max(axis=0) > rounding)
    if not len(rivals):
        return [(leader, polytope)]
    places = np.append(leader, rivals)
    places = np.sort(places[np.unique(planes[places], axis=0, return_index=True)[1]])
    # In the polytope's own axes, a thin or a flat one is as round as any other.
    centre, axes = own_axes(polytope.vertices)
    relative = (planes[places] - planes[leader]) / leads.max()
    local, walls = (_in_axes(table, centre, axes) for table in (relative, polytope.walls))
    is_flat = np.abs(walls[:, :-1]).sum(axis=1) <= _THIN * np.abs(polytope.walls).sum(axis=1)
    points = _vertices(local, walls[~is_flat])
    below = heights_at(points, local)
    below -= below.max(axis=1, keepdims=True)
    on_plane = below >= -_ON_A_WALL * (1 + np.abs(local).sum(axis=1))
    on_wall = is_flat | (heights_at(points, walls) >= -_ON_A_WALL * np.abs(walls).sum(axis=1))
    cells = []
    for j, own in enumerate(on_plane.T):
        if own.sum() > len(axes) and _thickness(points[own]) > _THIN:
            neighbours = _are_facets(on_plane[own], len(axes)) & (np.arange(len(places)) != j)
            creases = planes[places[neighbours]] - planes[places[j]]
            sides = polytope.walls[_are_facets(on_wall[own], len(axes))]
            cell = Polytope(np.vstack([sides, normalised(creases)]), centre + points[own] @ axes)
            cells.append((int(places[j]), cell))
    return cells


def normalised(walls: Floats) -> Floats:
    """The same walls, each with a largest slope of 1."""
    sizes = np.abs(walls[:, :-1]).max(axis=1, keepdims=True, initial=0.0)
    return walls / np.where(sizes > 0, sizes, 1.0)


def own_axes(points: Floats) -> tuple[Floats, Floats]:
    """The centre of some points, and one vector for each direction in which they spread."""
    centre = points.mean(axis=0)
    _, extents, directions = np.linalg.svd(points - centre, full_matrices=False)
    spreads = extents > _THIN * _THIN**0.25 * max(extents[0], 1e-3)
    return centre, extents[spreads, None] * directions[spreads]


def _in_axes(planes: Floats, centre: Floats, axes: Floats) -> Floats:
    return np.column_stack([planes[:, :-1] @ axes.T, heights_at(centre[None], planes)[0]])


def _vertices(planes: Floats, walls: Floats) -> Floats:
    """The vertices of the cells: those of the space over the planes, with a lid at 3."""
    from scipy.spatial import HalfspaceIntersection, QhullError

    d = planes.shape[1] - 1
    over_planes = np.insert(planes, d, -1.0, axis=1)
    lid = np.append(np.eye(d + 1)[d], -3.0)
    halfspaces = np.vstack([over_planes, np.insert(walls, d, 0.0, axis=1), lid])
    inside = 2 * np.eye(d + 1)[d]
    try:
        corners = HalfspaceIntersection(halfspaces, inside).intersections
    except QhullError:  # Too many planes meet in one point, which Qhull can be told to allow.
        corners = HalfspaceIntersection(halfspaces, inside, qhull_options="Qx Q12").intersections
    points = corners[corners[:, -1] < 2, :-1]
    distinct: Floats = points[np.unique(points.round(11), axis=0, return_index=True)[1]]
    return distinct


def _thickness(points: Floats) -> float:
    return float(np.linalg.svd(points - points.mean(axis=0), compute_uv=False)[-1])


def _are_facets(touching: Flags, dimension: int) -> Flags:
    """A facet has that many vertices. Some lesser faces do too, and their walls do no harm."""
    enough: Flags = touching.sum(axis=0) >= dimension
    return enough


def count_by_programs(parts: Parts, walls: Floats) -> int:
    """The number of regions, by one linear program for each pair of planes."""
    added, subtracted = (
        [normalised(np.delete(part - plane, j, axis=0)) for j, plane in enumerate(part)]
        for part in (np.unique(part, axis=0) for part in parts)
    )
    cells = [cell for own in added if _has_room(cell := np.vstack([walls, own]))]
    if len(subtracted) == 1:
        return len(cells)
    return sum(_has_room(np.vstack([cell, own])) for cell in cells for own in subtracted)


def _has_room(walls: Floats) -> bool:
    from scipy.optimize import linprog

    matrix = np.column_stack([walls[:, :-1], np.ones(len(walls))])
    deepest = linprog(-np.eye(walls.shape[1])[-1], matrix, -walls[:, -1], bounds=(None, 1))
    return bool(deepest.success and -deepest.fun > 100 * _THIN)
