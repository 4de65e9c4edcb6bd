"""Delaunay simplices in whole numbers, for points whose spacing spans too many decades for Qhull.

The method is Bowyer and Watson's: a new point takes the place of every simplex whose sphere holds
it. It is exact, and about a hundred times slower than Qhull.
"""

import math
from fractions import Fraction
from itertools import combinations
from operator import mul

import numpy as np

from ..._checks import Floats, Ints

# A simplex is its corners, in rising order. A sphere is a linear function of (x, 1, x @ x) that is
# negative inside.
Simplex = tuple[int, ...]
Sphere = tuple[int, ...]


def exact_simplices(points: Floats) -> tuple[Ints, Ints]:
    """The corners of each simplex, and a number that simplices on one sphere share."""
    lifted = [(*point, 1, sum(x * x for x in point)) for point in _with_outer_corners(points)]
    mesh = _Mesh(lifted, tuple(range(len(points), len(lifted))))
    for corner in range(len(points)):
        mesh.insert(corner)
    inner = [simplex for simplex in mesh.spheres if simplex[-1] < len(points)]
    names: dict[Sphere, int] = {}
    spheres = [names.setdefault(mesh.spheres[simplex], len(names)) for simplex in inner]
    return np.array(inner, np.int64).reshape(-1, points.shape[1] + 1), np.array(spheres, np.int64)


def _with_outer_corners(points: Floats) -> list[list[int]]:
    """The points as whole numbers, and then a simplex that no sphere of theirs reaches."""
    d = points.shape[1]
    exact = [[Fraction(x) for x in point] for point in points.tolist()]
    unit = max(x.denominator for point in exact for x in point)
    whole = [[int(x * unit) for x in point] for point in exact]
    far = (4 * d * max(abs(x) for point in whole for x in point)) ** (d + 2)
    axes = [[far * (k == axis) for k in range(d)] for axis in range(d)]
    return [*whole, *axes, [-far] * d]


class _Mesh:
    """Simplices with their spheres, and those that meet at each face."""

    def __init__(self, lifted: list[tuple[int, ...]], outer: Simplex) -> None:
        self.spheres: dict[Simplex, Sphere] = {}
        self._lifted = lifted
        self._at_face: dict[Simplex, set[Simplex]] = {}
        self._add(outer)

    def insert(self, corner: int) -> None:
        """Add a point, unless it is there already."""
        # The points come in order, so the newest simplices are the nearest.
        front = [next((s for s in reversed(self.spheres) if self._holds(s, corner)), ())]
        if not front[0]:
            return
        cavity = set(front)
        rim = []
        while front:
            simplex = front.pop()
            for face in _faces(simplex):
                other = next(iter(self._at_face[face] - {simplex}), None)
                if other in cavity:
                    continue
                if other is not None and self._holds(other, corner):
                    cavity.add(other)
                    front.append(other)
                else:
                    rim.append(face)
        for simplex in cavity:
            del self.spheres[simplex]
            for face in _faces(simplex):
                self._at_face[face].remove(simplex)
        for face in rim:
            self._add(tuple(sorted((*face, corner))))

    def _holds(self, simplex: Simplex, corner: int) -> bool:
        return bool(sum(map(mul, self.spheres[simplex], self._lifted[corner])) < 0)

    def _add(self, simplex: Simplex) -> None:
        self.spheres[simplex] = _sphere([list(self._lifted[corner]) for corner in simplex])
        for face in _faces(simplex):
            self._at_face.setdefault(face, set()).add(simplex)


def _faces(simplex: Simplex) -> list[Simplex]:
    return list(combinations(simplex, len(simplex) - 1))


def _sphere(rows: list[list[int]]) -> Sphere:
    """The smallest function that is 0 on these rows, by Bareiss's elimination without fractions."""
    last_pivot = 1
    for k in range(len(rows)):
        chosen = next(i for i in range(k, len(rows)) if rows[i][k])
        rows[k], rows[chosen] = rows[chosen], rows[k]
        pivot = rows[k]
        for i, row in enumerate(rows):
            if i != k:
                pairs = zip(row, pivot, strict=True)
                rows[i] = [(pivot[k] * own - row[k] * other) // last_pivot for own, other in pairs]
        last_pivot = pivot[k]
    sphere = [*(-row[-1] for row in rows), last_pivot]
    divisor = math.gcd(*sphere) * (1 if last_pivot > 0 else -1)
    return tuple(value // divisor for value in sphere)
