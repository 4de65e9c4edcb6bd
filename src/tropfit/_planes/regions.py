"""The linear regions of a model: the polytopes on which one plane of each part is highest."""

from typing import NamedTuple

import numpy as np

from .._checks import Flags, Floats
from .planes import Parts
from .polytope import ON_A_WALL, THIN, Polytope, heights_at, normalised, own_axes


class Region(NamedTuple):
    """Where these two planes are the highest of their parts."""

    added: int
    subtracted: int
    polytope: Polytope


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
    rounding = ON_A_WALL * np.abs(leads).max() + 16 * np.spacing(np.abs(heights).max())
    rivals = np.flatnonzero(leads.max(axis=0) > rounding)
    if not len(rivals):
        return [(leader, polytope)]
    places = np.append(leader, rivals)
    places = np.sort(places[np.unique(planes[places], axis=0, return_index=True)[1]])
    # In the polytope's own axes, a thin or a flat one is as round as any other.
    centre, axes = own_axes(polytope.vertices)
    relative = (planes[places] - planes[leader]) / leads.max()
    local, walls = (_in_axes(table, centre, axes) for table in (relative, polytope.walls))
    is_flat = np.abs(walls[:, :-1]).sum(axis=1) <= THIN * np.abs(polytope.walls).sum(axis=1)
    points = _vertices(local, walls[~is_flat])
    below = heights_at(points, local)
    below -= below.max(axis=1, keepdims=True)
    on_plane = below >= -ON_A_WALL * (1 + np.abs(local).sum(axis=1))
    on_wall = is_flat | (heights_at(points, walls) >= -ON_A_WALL * np.abs(walls).sum(axis=1))
    cells = []
    for j, own in enumerate(on_plane.T):
        if own.sum() > len(axes) and _thickness(points[own]) > THIN:
            neighbours = _are_facets(on_plane[own], len(axes)) & (np.arange(len(places)) != j)
            creases = planes[places[neighbours]] - planes[places[j]]
            sides = polytope.walls[_are_facets(on_wall[own], len(axes))]
            cell = Polytope(np.vstack([sides, normalised(creases)]), centre + points[own] @ axes)
            cells.append((int(places[j]), cell))
    return cells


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
    return bool(deepest.success and -deepest.fun > 100 * THIN)
