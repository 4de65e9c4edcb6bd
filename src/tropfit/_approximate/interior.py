"""A domain that is no box: points inside it, and patches that fill it.

A patch is a simplex, taken as the image of a cube whose faces are partly collapsed. That map is
linear along each axis of the cube. So a proof by boxes carries over, and all their corners are
inside the domain, where alone the function may be defined.
"""

import numpy as np

from .._checks import EPS, Flags, Floats, Ints
from .._planes import Domain, heights_at, simplices_of

# A point keeps so many units of rounding inside each wall, however a user writes that wall.
_ROUNDINGS = 4
# A wall that the centre is this near, as a share of the ranges, holds as an equality.
_FLAT = 1e-10


class Interior:
    """``patches`` holds the corners of the simplices, unless the inputs are too many."""

    def __init__(self, domain: Domain) -> None:
        self.domain = domain
        self._low, self._high = domain.box.T
        self._widths = self._high - self._low
        vertices = domain.vertices
        self._centre = _deep_point(domain) if vertices is None else vertices.mean(axis=0)
        is_flat = domain.depths(self._centre[None], self._centre[None])[0] > -_FLAT
        self._flats = domain.all_walls[is_flat]
        self._walls = domain.all_walls[~is_flat]
        self._onto_flats = (
            np.linalg.pinv(self._flats[:, :-1] * self._widths, 1e-10).T * self._widths
        )
        self.vertices = np.zeros((0, len(self._low))) if vertices is None else vertices
        self.patches = None
        self.dimension = int(np.count_nonzero(self._widths))
        if vertices is not None:
            shares = (vertices - self._low) / np.where(self._widths > 0, self._widths, 1.0)
            self.patches = vertices[simplices_of(shares)[0]]
            self.dimension = self.patches.shape[1] - 1

    def inside(self, X: Floats) -> Floats:
        """The points themselves, or where the way from each to the centre enters the domain."""
        if len(self._flats):
            X = X - heights_at(X, self._flats) @ self._onto_flats
        margins = _ROUNDINGS * EPS * heights_at(np.abs(X), np.abs(self._walls))
        heights = np.hstack([heights_at(X, self._walls) + margins, X - self._high, self._low - X])
        centre = self._centre[None]
        depths = np.hstack(
            [-heights_at(centre, self._walls), self._high - centre, centre - self._low]
        )
        beyond = heights.clip(0)
        shares = (beyond / np.maximum(beyond + depths, 1e-300)).max(axis=1, keepdims=True)
        moved: Floats = (X + shares * (self._centre - X)).clip(self._low, self._high)
        return moved

    def spread(self, X: Floats, rng: np.random.Generator) -> Floats:
        """For points that are spread over the box, as many that are spread over the domain."""
        entries = self.inside(X)
        shares = (1.3 * rng.random((len(X), 1))).clip(0, 1) ** (1 / self.dimension)
        was_moved = (entries != X).any(axis=1, keepdims=True)
        return np.where(was_moved, self._centre + shares * (entries - self._centre), X)

    def on_patches(self, patches: Ints, U: Floats) -> Floats:
        """Each point of the cube from -1 to 1, on its patch."""
        assert self.patches is not None
        X = self.patches[patches, 0]
        for k, shares in enumerate((1 + U.T[:, :, None]) / 2):
            X = (1 - shares) * X + shares * self.patches[patches, k + 1]
        return self.inside(X)

    def reaches(self, low: Floats, high: Floats) -> Flags:
        """Whether each box may meet the domain. A box that is a point must be well inside it."""
        walls = np.vstack([self._walls, self._flats])
        slopes = walls[:, :-1].T
        lowest = low @ slopes.clip(0) + high @ slopes.clip(None, 0) + walls[:, -1]
        margins = _ROUNDINGS * EPS * heights_at(np.abs(low), np.abs(walls))
        is_point = (low == high).all(axis=1, keepdims=True)
        may_meet: Flags = (lowest <= np.where(is_point, -margins, margins)).all(axis=1)
        return may_meet


def _deep_point(domain: Domain) -> Floats:
    """A point that is as far as can be from every wall and every bound."""
    from scipy.optimize import linprog

    low, high = domain.box.T
    axes = np.eye(len(low))
    A = np.vstack([domain.A, axes, -axes])
    spans = np.abs(A) @ (high - low)
    equalities = np.column_stack([domain.A_eq, np.zeros(len(domain.A_eq))])
    deepest = linprog(
        -np.eye(len(low) + 1)[-1],
        np.column_stack([A, spans]),
        np.concatenate([domain.b, high, -low]),
        equalities,
        domain.b_eq,
        bounds=(None, None),
    )
    point: Floats = deepest.x[:-1]
    return point
