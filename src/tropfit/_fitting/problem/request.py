"""The arguments of a fit, checked, and the model that its result becomes."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..._checks import SHAPES, SIDES, SPACES, Floats, flag, option
from ..._errors import counted
from ..._model import Model, PiecewiseLinear, SoftMaximum, difference_of
from ..._planes import checked_names, column_names, series_name
from ..._rows import BLOCK_ROWS, split_rows
from ..._run import Run
from .asymmetry import Asymmetry
from .interpolant import FOR_A_PROOF, NoInterpolant
from .problem import Problem
from .relative import Gauge
from .reporting import reported
from .rules import Rules, checked_slope_bounds, checked_through
from .verification import Outcome

LOSSES = ("squared", "max", "huber")


@dataclass(frozen=True)
class Request:
    """The data with its rules, and what the model needs besides its planes."""

    problem: Problem
    shape: str
    space: str
    input_names: tuple[str, ...]
    target_name: str
    shift: float = 0.0  # What the planes must rise by, once they are found.

    @classmethod
    def checked(
        cls,
        X: Any,
        y: Any,
        run: Run,
        *,
        shape: str = "convex",
        side: str = "both",
        space: str = "linear",
        slope_bounds: Any = None,
        weights: Any = None,
        through: Any = None,
        between: bool = False,
        relative: bool = False,
        quantile: float | None = None,
        expectile: float | None = None,
        input_names: Sequence[str] | None = None,
        target_name: str | None = None,
        block_rows: int = BLOCK_ROWS,
    ) -> "Request":
        """A request from a user's arguments. An automatic shape starts as convex."""
        option("shape", shape, (*SHAPES, "auto", "any"))
        option("side", side, SIDES)
        log = option("space", space, SPACES) == "log"
        run.tell("checking the data", 0.0)
        blocks, summary = split_rows(X, y, weights, log=log, size=block_rows)
        d = len(summary.low) - 1
        names = checked_names(
            column_names(X) if input_names is None else input_names,
            series_name(y) if target_name is None else target_name,
            d,
        )
        _warn_of_frames(X, y, *names)
        _warn_of_few_rows(summary.count, d)
        sign = -1.0 if shape == "concave" else 1.0
        rules = Rules(
            sign,
            side,
            checked_slope_bounds(slope_bounds, d),
            checked_through(through, d, log),
            Gauge.checked(flag("relative", relative), log, side, summary),
            Asymmetry.checked(quantile, expectile),
        )
        problem = Problem(blocks, summary, rules, run)
        if flag("between", between):
            problem = _between_the_rows(problem)
        return cls(problem, shape, space, *names)

    def aiming_at(self, error: float) -> "Request":
        """The request for the search's error. A band whose middle is off the rows needs a shift."""
        rules = self.problem.rules
        if not len(rules.through):
            return self
        shift = rules.gauge.centre(error)
        through = replace(rules.through, y=rules.through.y - shift)
        problem = replace(self.problem, rules=rules._replace(through=through))
        return replace(self, problem=problem, shift=shift)

    def place(self, point: Floats) -> str:
        """A point of the fitted space, in the user's names and units."""
        values = np.exp(point) if self.space == "log" else point
        pairs = zip(self.input_names, values, strict=True)
        return ", ".join(f"{name!r} = {value:.6g}" for name, value in pairs)

    def model(
        self,
        problem: Problem,
        outcome: Outcome,
        tolerance: float | None = None,
        slopes: str = "any",
        *,
        by_maximum: bool = False,
    ) -> Model:
        """The model for an outcome of this problem, or of its mirror image."""
        outcome, report = reported(problem, outcome, self.shift, by_maximum, self.space == "log")
        report = replace(report, tolerance=tolerance, slopes=slopes)
        planes = problem.rules.sign * outcome.planes + 0.0
        description: dict[str, Any] = {
            "space": self.space,
            "input_names": self.input_names,
            "target_name": self.target_name,
            "bounds": self._bounds(),
            "report": report,
        }
        if outcome.subtracted is not None:
            return difference_of(planes, outcome.subtracted, **description)
        description["shape"] = problem.shape
        if outcome.sharpness is not None:
            return SoftMaximum(planes[:, :-1], planes[:, -1], outcome.sharpness, **description)
        return PiecewiseLinear(planes[:, :-1], planes[:, -1], **description)

    def _bounds(self) -> Floats:
        """The box of the rows and of the points to pass through, in the user's units."""
        points = self.problem.rules.through.X
        if self.space == "log":
            points = np.exp(points)
        corners = np.vstack([self.problem.summary.ends, points])
        return np.column_stack([corners.min(axis=0), corners.max(axis=0)])


def _between_the_rows(problem: Problem) -> Problem:
    try:
        return problem.with_interpolant(FOR_A_PROOF)
    except NoInterpolant as reason:
        raise ValueError(
            f"between=True is not possible for this table: {reason}. The cells between its rows "
            "would be too many. Leave it out, or use fewer rows or inputs."
        ) from None


def _warn_of_few_rows(rows: int, inputs: int) -> None:
    if rows <= inputs:
        text = (
            f"The data has {counted(rows, 'row')} and {counted(inputs, 'input')}, too few rows to "
            "settle even one plane, so the model says little about other points. "
            "The table may be transposed."
        )
        warnings.warn(text, UserWarning, stacklevel=4)


def _warn_of_frames(X: Any, y: Any, inputs: tuple[str, ...], target: str) -> None:
    if target in inputs and series_name(y) == target:
        text = f"X has a column {target!r}, as y is named. If it is the target, drop it from X."
        warnings.warn(text, UserWarning, stacklevel=4)
    ours: Any = getattr(X, "index", None)
    theirs: Any = getattr(y, "index", None)
    indexed = hasattr(ours, "equals") and hasattr(theirs, "equals")
    if indexed and not ours.equals(theirs) and ours.isin(theirs).all():
        text = (
            "X and y have the same index in different orders, and rows are paired by position. "
            "To pair them by index, pass y.loc[X.index]."
        )
        warnings.warn(text, UserWarning, stacklevel=4)
