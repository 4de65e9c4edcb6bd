"""Polytopes in the unit box, by their walls and their vertices."""

from itertools import product
from typing import NamedTuple

import numpy as np

from .._checks import Flags, Floats, Ints

# With more inputs, a box has too many corners to list a polytope by its vertices.
MOST_LISTED_INPUTS = 6
# As a share of a polytope: a part that is thinner is none, and a vertex that is this near a wall
# lies on it.
THIN = 1e-9
ON_A_WALL = 1e-10


class Polytope(NamedTuple):
    """The points where no wall is above 0. A wall is a plane: slopes, and then an intercept."""

    walls: Floats
    vertices: Floats

    @classmethod
    def unit_box(cls, inputs: int) -> "Polytope":
        """The box from 0 to 1."""
        corners = np.array(list(product((0.0, 1.0), repeat=inputs)))
        return cls(unit_walls(inputs), corners)

    def cut(self, walls: Floats) -> "Polytope":
        """The part within more walls, of which those that cut nothing off are left out.

        It may be flat, or have no vertices at all.
        """
        polytope = self
        for wall in normalised(walls):
            heights = heights_at(polytope.vertices, wall[None])[:, 0]
            if heights.max(initial=0.0) <= ON_A_WALL:
                continue
            inner, outer = polytope._edges(heights < -ON_A_WALL, heights > ON_A_WALL)
            shares = heights[inner] / (heights[inner] - heights[outer])
            starts, ends = polytope.vertices[inner], polytope.vertices[outer]
            crossings = starts + shares[:, None] * (ends - starts)
            vertices = np.vstack([polytope.vertices[heights <= ON_A_WALL], crossings])
            polytope = Polytope(np.vstack([polytope.walls, wall]), vertices)
        return polytope

    def _edges(self, is_start: Flags, is_end: Flags) -> tuple[Ints, Ints]:
        """Two vertices are joined unless a third lies on every wall that both lie on."""
        touching = (heights_at(self.vertices, self.walls) >= -2 * ON_A_WALL).astype(float)
        shared = touching[is_start] @ touching[is_end].T
        first, second = np.nonzero(shared >= self.vertices.shape[1] - 1)
        starts, ends = np.flatnonzero(is_start)[first], np.flatnonzero(is_end)[second]
        on_all = (touching[starts] * touching[ends]) @ touching.T == shared[first, second, None]
        is_edge = on_all.sum(axis=1) == 2
        return starts[is_edge], ends[is_edge]


def unit_walls(inputs: int) -> Floats:
    """The walls of the box from 0 to 1."""
    axes = np.eye(inputs)
    return np.column_stack([np.vstack([-axes, axes]), np.repeat([0.0, -1.0], inputs)])


def heights_at(points: Floats, planes: Floats) -> Floats:
    """Each plane at each point, (points, planes)."""
    return points @ planes[:, :-1].T + planes[:, -1]


def in_unit_box(planes: Floats, box: Floats) -> Floats:
    """The same planes, for inputs that are shares of the way across a box."""
    low, high = box.T
    return np.column_stack([planes[:, :-1] * (high - low), heights_at(low[None], planes)[0]])


def normalised(walls: Floats) -> Floats:
    """The same walls, each with a largest slope of 1."""
    sizes = np.abs(walls[:, :-1]).max(axis=1, keepdims=True, initial=0.0)
    return walls / np.where(sizes > 0, sizes, 1.0)


def own_axes(points: Floats) -> tuple[Floats, Floats]:
    """The centre of some points, and one vector for each direction in which they spread."""
    centre = points.mean(axis=0)
    _, extents, directions = np.linalg.svd(points - centre, full_matrices=False)
    spreads = extents > THIN * THIN**0.25 * max(extents[0], 1e-3)
    return centre, extents[spreads, None] * directions[spreads]


def simplices_of(vertices: Floats) -> tuple[Ints, Floats]:
    """Simplices that fill a polytope, in its own dimension, and the volume of each."""
    from scipy.spatial import Delaunay

    centre, axes = own_axes(vertices)
    local = (vertices - centre) @ np.linalg.pinv(axes)
    if len(axes) < 2:
        simplices = np.append(local.argmin(axis=0), local.argmax(axis=0) if len(axes) else 0)[None]
    elif len(vertices) == len(axes) + 1:
        simplices = np.arange(len(vertices))[None]
    else:
        simplices = Delaunay(local, qhull_options="QJ Qbb").simplices
    volumes = volumes_of(vertices[simplices.astype(np.int64)])
    has_volume = volumes > THIN**1.5 * volumes.max()
    return simplices[has_volume].astype(np.int64), volumes[has_volume]


def volumes_of(simplices: Floats) -> Floats:
    """Numbers in proportion to the volumes of simplices, (simplices, corners, inputs)."""
    edges = simplices[:, 1:] - simplices[:, :1]
    volumes: Floats = np.linalg.svd(edges, compute_uv=False).prod(axis=1)
    return volumes


def points_within(vertices: Floats, count: int, rng: np.random.Generator) -> Floats:
    """Points that are spread evenly over a polytope."""
    simplices, volumes = simplices_of(vertices)
    corners = vertices[rng.choice(simplices, count, p=volumes / volumes.sum())]
    mixes = rng.dirichlet(np.ones(simplices.shape[1]), count)
    points: Floats = np.einsum("pc,pck->pk", mixes, corners)
    return points
