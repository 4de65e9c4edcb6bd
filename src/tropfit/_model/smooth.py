"""`SoftMaximum`: a convex or concave model without kinks."""

from collections.abc import Sequence
from functools import partial
from typing import Any, NoReturn

import numpy as np
from numpy.typing import ArrayLike

from .._checks import SHAPES, Floats, Ints, finite, floats, option, refuse
from .._exports import smooth_to_cvxpy, smooth_to_gpkit, smooth_to_pyomo
from .._planes import Clock, Parts, Report, SoftPlanes
from .base import Model, described
from .model import checked_planes


class SoftMaximum(Model, SoftPlanes):
    """A maximum of planes with rounded corners, as ``fit(smooth=...)`` gives it.

    Its value is the y for which ``sum(exp(sharpness * (slopes @ x + intercepts - y)))`` is 1.

    A concave model is the mirror image, with the opposite sign in the exponent. In log space the
    sum is a posynomial.

    Parameters
    ----------
    slopes : (K, d) array, or (K,) for one input
    intercepts : (K,) array
    sharpness : positive number, or (K,) array
        The greater it is, the nearer the model is to the maximum of its planes.
    shape, space, input_names, target_name, bounds, report, domain : as for `PiecewiseLinear`

    Each is also an attribute, ``sharpness`` as a (K,) array, and ``pieces`` is K. A model cannot
    be changed.
    """

    def __init__(
        self,
        slopes: ArrayLike,
        intercepts: ArrayLike,
        sharpness: ArrayLike,
        *,
        shape: str = "convex",
        space: str = "linear",
        input_names: Sequence[str] | None = None,
        target_name: str | None = None,
        bounds: ArrayLike | None = None,
        report: Report | None = None,
        domain: Any = None,
        clock: Clock | None = None,
    ) -> None:
        slopes, intercepts = checked_planes(slopes, intercepts)
        super().__init__(
            slopes=slopes,
            intercepts=intercepts,
            sharpness=_checked_sharpness(sharpness, len(intercepts)),
            shape=option("shape", shape, SHAPES),
            **described(
                slopes.shape[1], space, input_names, target_name, bounds, report, domain, clock
            ),
        )

    def active_piece(self, X: ArrayLike) -> Ints:
        """The index of the term that has most say in each row's value."""
        return self._each_row(X, "piece")  # type: ignore[no-any-return]

    def simplify(self, *arguments: Any, **options: Any) -> NoReturn:
        """Refused: every term shapes the whole model."""
        raise ValueError(
            "A smooth model cannot be pruned, since every term shapes all of it. Fit it again with "
            "fewer pieces, or make planes of it with tropfit.approximate."
        )

    def to_pyomo(self, block: Any, x: Any, y: Any, **options: Any) -> Any:
        """One nonlinear constraint a point. The options are those of `PiecewiseLinear.to_pyomo`.

        A log-space model takes x and y themselves, unless ``logs`` is True.
        """
        return smooth_to_pyomo(self, block, x, y, self._options(options))

    def to_cvxpy(self, x: Any, y: Any = None, **options: Any) -> Any:
        """As `PiecewiseLinear.to_cvxpy`. An expression, without y, needs one sharpness for all."""
        return smooth_to_cvxpy(self, x, y, self._options(options))

    def to_gpkit(self, x: Any, y: Any, *, bounds: bool | str = False) -> list[Any]:
        """A log-space model as a posynomial constraint on positive x and y."""
        return smooth_to_gpkit(self, x, y, bounds)

    def _with_parts(self, parts: Parts, **description: Any) -> "SoftMaximum":
        planes = parts.added - parts.subtracted
        arrays = (planes[:, :-1], planes[:, -1], self.sharpness)
        return SoftMaximum(*arrays, shape=self.shape, **description)

    def __reduce__(self) -> tuple[Any, ...]:
        build = partial(SoftMaximum, shape=self.shape, **self._description)
        return build, (self.slopes, self.intercepts, self.sharpness)


def _checked_sharpness(value: ArrayLike, count: int) -> Floats:
    given = np.atleast_1d(floats("sharpness", value))
    if given.shape not in ((1,), (count,)):
        raise ValueError(
            f"sharpness must be one number, or one for each of the {count} planes, but has shape "
            f"{given.shape}."
        )
    finite("sharpness", given)
    refuse("sharpness", given, given <= 0, "it must be above 0")
    sharpness = np.resize(given, count)
    sharpness.flags.writeable = False
    return sharpness
