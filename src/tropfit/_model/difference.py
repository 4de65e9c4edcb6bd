"""`ConvexDifference`: a piecewise-linear model of any shape."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

from numpy.typing import ArrayLike

from .._checks import Floats, Ints
from .._planes import Clock, Parts, Report, table_of
from .._run import Progress
from .base import Model, described
from .model import PiecewiseLinear


class ConvexDifference(Model):
    """A model of any shape, as ``fit(shape="any")`` gives it.

    Its value is ``added(x) - subtracted(x)``, where each part is a maximum of planes.

    Parameters
    ----------
    added, subtracted : convex PiecewiseLinear
        In log space their difference is that of their logarithms, so the model is their ratio.
    space, input_names, target_name, bounds, domain : optional
        By default those of ``added``.
    report : Report, optional

    Each is also an attribute, and ``shape`` is "any". A model cannot be changed.
    """

    added: PiecewiseLinear
    subtracted: PiecewiseLinear

    def __init__(
        self,
        added: PiecewiseLinear,
        subtracted: PiecewiseLinear,
        *,
        space: str | None = None,
        input_names: Sequence[str] | None = None,
        target_name: str | None = None,
        bounds: ArrayLike | None = None,
        report: Report | None = None,
        domain: Any = None,
        clock: Clock | None = None,
    ) -> None:
        parts = {"added": added, "subtracted": subtracted}
        for name, part in parts.items():
            if not isinstance(part, PiecewiseLinear) or part.shape != "convex":
                raise ValueError(f"{name} must be a convex PiecewiseLinear.")
        if (added.input_names, added.space) != (subtracted.input_names, subtracted.space):
            raise ValueError("added and subtracted must have the same inputs and the same space.")
        description = described(
            len(added.input_names),
            space or added.space,
            added.input_names if input_names is None else input_names,
            added.target_name if target_name is None else target_name,
            added.bounds if bounds is None else bounds,
            report,
            added.domain if domain is None and space in (None, added.space) else domain,
            clock or added.clock,
        )
        super().__init__(shape="any", **description)
        description["report"] = None
        for name, part in parts.items():
            named = PiecewiseLinear(part.slopes, part.intercepts, **description)
            object.__setattr__(self, name, named)

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError(f"A model cannot be changed, so {name!r} cannot be set.")

    @cached_property
    def pieces(self) -> int:
        """P + Q - 1, for parts of P and Q planes. With one input, the segments in its bounds."""
        if len(self.input_names) == 1 and self.bounds is not None:
            return max(1, len(self.breakpoints()[0]) - 1)
        return self.added.pieces + self.subtracted.pieces - 1

    def _parts(self) -> Parts:
        return Parts(table_of(self.added), table_of(self.subtracted))

    def active_piece(self, X: ArrayLike) -> Ints:
        """The number of the linear region that each row lies in.

        It is p * Q + q, where p and q are the highest planes of the two parts, and Q is the count
        of subtracted planes.
        """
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
    ) -> "ConvexDifference":
        """Each part pruned as by `PiecewiseLinear.simplify`.

        Their errors have opposite signs, so the whole stays within the larger of the two.
        """
        added, subtracted = (
            part.simplify(
                max_error, bounds, domain=domain, effort=effort, seed=seed, progress=progress
            )
            for part in (self.added, self.subtracted)
        )
        reached = max(part.report.max_error or 0.0 for part in (added, subtracted))
        report = replace(added.report, max_error=reached, side="both")
        return ConvexDifference(added, subtracted, report=report)

    def _with_parts(self, parts: Parts, **description: Any) -> "ConvexDifference":
        return difference_of(*parts, **description)

    def __reduce__(self) -> tuple[Any, ...]:
        return partial(ConvexDifference, **self._description), (self.added, self.subtracted)


def difference_of(added: Floats, subtracted: Floats, **description: Any) -> ConvexDifference:
    """The model for two tables of planes, each row its slopes and then its intercept."""
    parts = [PiecewiseLinear(table[:, :-1], table[:, -1]) for table in (added, subtracted)]
    model = ConvexDifference(*parts, **description)
    if (model.report.lower_bound or 0) <= model.pieces:
        return model
    # A bend that is lost in rounding is no segment.
    description["report"] = replace(model.report, lower_bound=model.pieces)
    return ConvexDifference(*parts, **description)
