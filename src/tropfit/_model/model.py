"""`PiecewiseLinear`: a maximum or a minimum of planes."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._checks import SHAPES, Floats, Ints, finite, floats, option, shaped
from .._planes import Clock, Parts, Planes, Report
from .._run import Progress, Run
from .base import Model, described


class PiecewiseLinear(Model, Planes):
    """The maximum (convex) or the minimum (concave) of planes ``slopes[k] @ x + intercepts[k]``.

    Parameters
    ----------
    slopes : (K, d) array, or (K,) for one input
    intercepts : (K,) array
    shape : {"convex", "concave"}
    space : {"linear", "log"}
        In log space the planes take log x and give log y. The methods use x and y themselves.
    input_names, target_name : optional
        By default ``x1``, ``x2``, ... and ``y``.
    bounds : a (low, high) pair for each input, optional
        Where the model is meant to be used.
    report : Report, optional
    domain : list of linear constraints such as ``"x1 >= x2"``, or (A, b), optional
        The part of the bounds where it is meant to be used. The attribute is a `Domain`.
    clock : optional
        Set by a fit on dates: the ``unit`` and the ``origin`` that the input counts in.

    Each is also an attribute, and so is ``pieces``, which is K. A model cannot be changed.
    """

    def __init__(
        self,
        slopes: ArrayLike,
        intercepts: ArrayLike,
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
            shape=option("shape", shape, SHAPES),
            **described(
                slopes.shape[1], space, input_names, target_name, bounds, report, domain, clock
            ),
        )

    def active_piece(self, X: ArrayLike) -> Ints:
        """The index of the plane that gives each row its value. The lowest index wins a tie."""
        return self._each_row(X, "piece")  # type: ignore[no-any-return]

    def simplify(
        self,
        max_error: float,
        bounds: ArrayLike | None = None,
        *,
        domain: Any = None,
        effort: float = 1.0,
        seed: int = 0,
        progress: Progress | None = None,
    ) -> "PiecewiseLinear":
        """A small subset of these planes that stays within ``max_error`` of all of them.

        The error is proven by linear programming on the whole of ``bounds``, by default the
        model's own, or on the part of them within ``domain``, such as ``["x1 + x2 == 1"]``. At 0
        exactly the redundant planes go. The new report measures the distance from this model, and
        not from any data.
        """
        from .simplify import simplified

        run = Run.checked(effort, seed, progress)
        kept, description = simplified(self, max_error, bounds, domain, run)
        return self._rebuilt(self.slopes[kept], self.intercepts[kept], **description)

    @property
    def _rebuilt(self) -> "partial[PiecewiseLinear]":
        """The constructor, with everything but the planes filled in from this model."""
        return partial(PiecewiseLinear, shape=self.shape, **self._description)

    def _with_parts(self, parts: Parts, **description: Any) -> "PiecewiseLinear":
        planes = parts.added - parts.subtracted
        return PiecewiseLinear(planes[:, :-1], planes[:, -1], shape=self.shape, **description)

    def __reduce__(self) -> tuple[Any, ...]:
        return self._rebuilt, (self.slopes, self.intercepts)


def checked_planes(slopes: ArrayLike, intercepts: ArrayLike) -> tuple[Floats, Floats]:
    """Read-only copies, of shapes (K, d) and (K,)."""
    slopes = np.array(floats("slopes", slopes))
    intercepts = np.array(floats("intercepts", intercepts))
    shaped("slopes", slopes.shape, 1, 2)
    shaped("intercepts", intercepts.shape, 1)
    finite("slopes", slopes)
    finite("intercepts", intercepts)
    if len(slopes) != len(intercepts):
        raise ValueError(
            f"slopes has {len(slopes)} rows and intercepts has {len(intercepts)}: they must match."
        )
    slopes = slopes.reshape(len(slopes), -1)
    slopes.flags.writeable = False
    intercepts.flags.writeable = False
    return slopes, intercepts
