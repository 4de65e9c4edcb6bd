"""The convex hull of some rows as a domain of few walls, and the holes that they leave in it."""

from dataclasses import replace

import numpy as np

from .._checks import EPS, Floats, Ints
from .domain import Domain
from .polytope import (
    ON_A_WALL,
    THIN,
    Polytope,
    heights_at,
    normalised,
    points_within,
    simplices_of,
)

MOST_HULL_INPUTS = 4
# Each wall is a row in the user's LP. A hull that has more gets only the walls that cut deepest,
# and none that cuts less than this share of the ranges.
MOST_WALLS = 36
_SHALLOW = 0.005
# A slope under this share of a wall's largest is rounding.
_ROUNDING = 1e-12
# A point is in a hole if its nearest row is further than this share of the ranges, and than so many
# times the spacing of the rows there.
_HOLE_RADIUS = 0.08
_HOLE_SPACINGS = 1.5
_HOLE_STEPS = 3
_HOLE_PROBES = 1000


class RowHull:
    """Points in a box, which is scaled to the unit box without the inputs that do not vary."""

    def __init__(self, X: Floats, box: Domain) -> None:
        self._box = box
        self._X = X
        self._lows = box.box[:, 0]
        widths = np.ptp(box.box, axis=1)
        self._free = np.flatnonzero(widths)
        self._widths = widths[self._free]
        self._points = self._in_unit_box(X)
        self._centre = self._points.mean(axis=0)
        spread = np.vstack([self._points - self._centre, np.zeros((len(self._free),) * 2)])
        directions = np.linalg.svd(spread, full_matrices=False)[2]
        extents = np.abs(spread @ directions.T).max(axis=0)
        rounding = 4 * EPS * (np.abs(box.box[self._free]).max(axis=1) / self._widths).sum()
        is_flat = extents <= ON_A_WALL + rounding
        self._normals = directions[is_flat]
        # Along these axes the points spread equally far, however thin they are.
        self._axes = directions[~is_flat] / extents[~is_flat, None]
        self._facets, self._corners = self._facets_and_corners()

    def _in_unit_box(self, X: Floats) -> Floats:
        shares: Floats = (X - self._lows)[:, self._free] / self._widths
        return shares

    def _facets_and_corners(self) -> tuple[Floats, Floats]:
        from scipy.spatial import ConvexHull, QhullError

        local = (self._points - self._centre) @ self._axes.T
        if len(self._axes) == 1:
            normals, corners = np.array([[-1.0], [1.0]]), [local.argmin(), local.argmax()]
        else:
            try:
                hull = ConvexHull(local)
            except QhullError:
                hull = ConvexHull(local, qhull_options="QJ")
            normals, corners = np.unique(hull.equations[:, :-1], axis=0), hull.vertices
        slopes = normals @ self._axes
        slopes[np.abs(slopes) < _ROUNDING * np.abs(slopes).max(axis=1, keepdims=True)] = 0.0
        return _touching(slopes, self._points[corners]), self._points[corners]

    def domain(self) -> Domain:
        """The hull or, if that has too many facets, a polytope around it."""
        flats = self._flats()
        polytope = Polytope.unit_box(len(self._free)).cut(np.vstack([flats, -flats]))
        walls: list[Floats] = []
        deep = 0
        while True:
            depths = heights_at(polytope.vertices, self._facets).max(axis=0)
            depths[depths <= THIN * np.abs(self._facets[:, :-1]).max(axis=1)] = 0.0
            if not depths.any():
                break
            if len(walls) == MOST_WALLS:
                del walls[deep:]
                break
            walls.append(self._facets[depths.argmax()])
            deep = len(walls) if depths.max() > 2 * _SHALLOW else deep
            polytope = polytope.cut(walls[-1][None])
        return replace(
            self._box, walls=self.around(self._restored(walls)), flats=self._restored(flats)
        )

    def _flats(self) -> Floats:
        """The equalities, each solved for another input."""
        from scipy.linalg import qr

        normals = self._normals
        if len(normals):
            pivots = qr(normals, mode="r", pivoting=True)[1][: len(normals)]
            normals = np.linalg.solve(normals[:, pivots], normals)
            normals[np.abs(normals) < _ROUNDING] = 0.0
        return np.column_stack([normals, -normals @ self._centre])

    def _restored(self, walls: Floats | list[Floats]) -> Floats:
        unit = np.reshape(walls, (-1, len(self._free) + 1))
        slopes = np.zeros((len(unit), len(self._lows)))
        slopes[:, self._free] = unit[:, :-1] / self._widths
        return normalised(np.column_stack([slopes, unit[:, -1] - slopes @ self._lows]))

    def around(self, walls: Floats) -> Floats:
        """Walls with these slopes, which touch the points."""
        return _touching(walls[:, :-1], self._X)

    def share_beyond(self, domain: Domain) -> float:
        """The share of a domain around the points that lies outside their hull."""
        assert domain.vertices is not None
        if heights_at(self._in_unit_box(domain.vertices), normalised(self._facets)).max() <= THIN:
            return 0.0
        inner, outer = (
            float(simplices_of((own - self._centre) @ self._axes.T)[1].sum())
            for own in (self._corners, self._in_unit_box(domain.vertices))
        )
        return max(0.0, 1 - inner / outer)

    def holes(self) -> tuple[float, Floats]:
        """The share of the hull that is far from every point, and the place that is furthest."""
        from scipy.spatial import KDTree

        points = np.unique(self._points, axis=0)
        probes = points_within(self._corners, _HOLE_PROBES, np.random.default_rng(0))
        snapped = np.column_stack(list(map(_onto_levels, probes.T, points.T)))
        tree = KDTree(points)
        distances, nearest = tree.query(snapped)
        spacings = tree.query(points[nearest], [1 + 2 * len(self._axes)])[0][:, 0]
        is_far = distances > np.maximum(_HOLE_RADIUS, _HOLE_SPACINGS * spacings)
        place = self._lows.copy()
        place[self._free] += probes[(distances * is_far).argmax()] * self._widths
        return float(is_far.mean()), place


def _touching(slopes: Floats, points: Floats) -> Floats:
    return np.column_stack([slopes, -(points @ slopes.T).max(axis=0)])


def _onto_levels(probes: Floats, values: Floats) -> Floats:
    """A step between two values of an input is no hole, unless those beside it are far shorter."""
    levels = np.unique(values)
    steps = np.diff(levels)
    beside = np.pad(steps, 1, constant_values=np.inf)
    is_hole = steps > _HOLE_STEPS * np.maximum(beside[:-2], beside[2:])
    nearest = levels[np.searchsorted((levels[1:] + levels[:-1]) / 2, probes)]
    return np.where(is_hole[np.searchsorted(levels[1:-1], probes)], probes, nearest)


def shadow_of(domain: Domain, inputs: Ints) -> Domain:
    """A domain for some of the inputs, which holds every value that they have in the whole one."""
    names = tuple(domain.input_names[k] for k in inputs)
    box = Domain.of_a_box(names, "linear", None if domain.bounds is None else domain.box[inputs])
    is_own = ~np.delete(domain.all_walls[:, :-1], inputs, axis=1).any(axis=1)
    shadow = box.also(domain.all_walls[is_own][:, [*inputs, -1]], box.flats)
    if is_own.all() or domain.vertices is None or not len(domain.vertices):
        return shadow
    corners = domain.vertices[:, inputs]
    box = replace(box, bounds=np.column_stack([corners.min(axis=0), corners.max(axis=0)]))
    is_listed = 1 < np.count_nonzero(np.ptp(corners, axis=0)) <= MOST_HULL_INPUTS
    return RowHull(corners, box).domain() if is_listed else box
