"""A spline through a grid of the function's values, on which a search can be rehearsed.

The search makes most of its calls while it tries layouts that it then drops. Nothing is proven
here: the planes that are kept are cuts of the function itself.
"""

import numpy as np

from .._checks import Floats
from .._numerics import evaluate
from .oracle import Oracle

# The points along each input, for each number of inputs. With more, a spline is too slow.
_GRID_SIZES = {2: 41, 3: 17, 4: 9}
_DEGREE = 3


class StandIn(Oracle):
    """``misfit`` is its largest distance from the function on that function's samples."""

    def __init__(self, oracle: Oracle) -> None:
        from scipy.interpolate import NdBSpline, make_interp_spline

        self.__dict__.update(oracle.__dict__)
        d = oracle.d
        axis = np.linspace(-1, 1, _GRID_SIZES[d])
        grid = np.stack(np.meshgrid(*[axis] * d, indexing="ij"), axis=-1)
        coefficients = oracle.values(grid.reshape(-1, d)).reshape(grid.shape[:-1])
        for _ in range(d):
            spline = make_interp_spline(axis, coefficients, _DEGREE)
            coefficients = np.moveaxis(spline.c, 0, -1)
        self._spline = NdBSpline((spline.t,) * d, np.ascontiguousarray(coefficients), _DEGREE)
        misses = np.abs(self.values(oracle.samples) - oracle.sample_values)
        self.misfit = float((misses / oracle.rooms(oracle.samples, oracle.sample_values)).max())

    @staticmethod
    def exists_for(oracle: Oracle) -> bool:
        """Whether the function has a number of inputs that suits a spline."""
        return oracle.d in _GRID_SIZES

    def values(self, U: Floats) -> Floats:
        values: Floats = self._spline(U)
        return values

    def cuts(self, U: Floats) -> Floats:
        slopes = np.column_stack([self._spline(U, nu=order) for order in np.eye(self.d, dtype=int)])
        return np.column_stack([slopes, self.values(U) - (slopes * U).sum(axis=1)])

    def checked_gaps(self, planes: Floats, centres: Floats, U: Floats, values: Floats) -> Floats:
        """A spline need not be quite convex, so nothing is checked."""
        return values - evaluate(U, planes)[0]
