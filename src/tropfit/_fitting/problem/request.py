"""The data of a fit with its options, checked, and the model that its outcome becomes."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ..._checks import Floats
from ..._errors import counted, warn
from ..._model import Model
from ..._planes import (
    Clock,
    ClockedNumbers,
    Domain,
    checked_names,
    column_names,
    point_in_words,
    series_name,
    times_in,
)
from ..._rows import BLOCK_ROWS, split_rows, target_columns
from ..._run import Run
from .extent import Footprint, extent_of
from .interpolant import FOR_A_PROOF, NoInterpolant
from .options import FitOptions
from .outcome import Outcome
from .problem import Problem
from .relative import Gauge
from .reporting import reported
from .rules import Rules, checked_slope_bounds, checked_through


@dataclass(frozen=True)
class Request:
    """The problem, and what the model needs besides its planes."""

    options: FitOptions
    problem: Problem
    input_names: tuple[str, ...]
    target_name: str
    error: float | None  # What was asked for, as the search states it.
    shift: float  # What the planes must rise by, if the middle of their band is off the rows.

    @classmethod
    def checked(
        cls, X: Any, y: Any, options: FitOptions, run: Run, block_rows: int = BLOCK_ROWS
    ) -> "Request":
        """A request from a user's arguments. Any shape but "concave" starts as convex."""
        log = options.space == "log"
        run.tell("checking the data", 0.0)
        blocks, summary = split_rows(X, y, options.weights, log=log, size=block_rows)
        d = len(summary.low) - 1
        names = checked_names(
            column_names(X) if options.input_names is None else options.input_names,
            series_name(y) if options.target_name is None else options.target_name,
            d,
        )
        _warn_of_frames(X, y, *names)
        _warn_of_few_rows(summary.count, d)
        gauge = Gauge.checked(options.relative, log, options.side, summary)
        error = None if options.error is None else gauge.inward(options.error)
        shift = 0.0 if error is None else gauge.centre(error)
        through = checked_through(options.through, d, log)
        rules = Rules(
            -1.0 if options.shape == "concave" else 1.0,
            options.side,
            checked_slope_bounds(options.slope_bounds, d),
            replace(through, y=through.y - shift),
            gauge,
            options.asymmetry,
        )
        problem = Problem(blocks, summary, rules, run)
        if options.between:
            problem = _between_the_rows(problem)
        if options.between == "near":
            problem = problem.near() or problem
        return cls(options, problem, *names, error, shift)

    def place(self, point: Floats) -> str:
        """A point of the fitted space, in the user's names and units."""
        values = np.exp(point) if self.options.space == "log" else point
        return point_in_words(self.input_names, values, self.options.clock)

    def model(self, outcome: Outcome, by_maximum: bool, slopes: str = "any") -> Model:
        """The model for an outcome of this problem, or of its mirror image."""
        surface, report = reported(outcome, self.shift, by_maximum)
        tolerance = self.options.max_error
        domain, beyond_hull, hole_share, _ = self.extent
        unproven = None
        if (table := self.problem.interpolant) is not None:
            domain = replace(domain, gaps=table.gaps)
            unproven = 1 - (1 - table.gap_share) * (1 - (beyond_hull or 0.0))
        report = replace(
            report,
            tolerance=None if tolerance == np.inf else tolerance,
            slopes=slopes,
            unproven_share=unproven if self.options.between == "near" else unproven or None,
            beyond_hull=beyond_hull,
            hole_share=hole_share,
        )
        return surface.model(
            outcome.problem.rules.sign,
            space=self.options.space,
            input_names=self.input_names,
            target_name=self.target_name,
            bounds=domain.bounds,
            domain=domain,
            clock=self.options.clock,
            report=report,
        )

    @cached_property
    def extent(self) -> Footprint:
        """Where the rows are."""
        box = Domain.of_a_box(self.input_names, self.options.space, self._bounds())
        return extent_of(self.problem, box)

    def _bounds(self) -> Floats:
        """The box of the rows and of the points to pass through, in the user's units."""
        points = self.problem.rules.through.X
        if self.options.space == "log":
            points = np.exp(points)
        corners = np.vstack([self.problem.summary.ends, points])
        return np.column_stack([corners.min(axis=0), corners.max(axis=0)])


def with_numbers(X: Any, y: Any, options: FitOptions) -> tuple[Any, FitOptions]:
    """An input of dates as numbers, and the options for this data."""
    clock = options.clock
    if isinstance(X, ClockedNumbers):
        X, clock = X
    elif (times := times_in(X)) is not None:
        clock = Clock.suiting(times)
        names = column_names(X) if options.input_names is None else options.input_names
        X, options = clock.numbers(times), replace(options, input_names=names)
    return X, options.for_data(clock, len(target_columns(y)))


def _between_the_rows(problem: Problem) -> Problem:
    try:
        return problem.with_interpolant(FOR_A_PROOF)
    except NoInterpolant as reason:
        raise ValueError(
            f"A proof between the rows is not possible for this table: {reason}. The cells "
            "between its rows would be too many. Leave between=True out, or use fewer rows or "
            "inputs."
        ) from None


def _warn_of_few_rows(rows: int, inputs: int) -> None:
    if rows <= inputs:
        text = (
            f"The data has {counted(rows, 'row')} and {counted(inputs, 'input')}, too few rows to "
            "settle even one plane, so the model says little about other points. "
            "The table may be transposed."
        )
        warn(text)


def _warn_of_frames(X: Any, y: Any, inputs: tuple[str, ...], target: str) -> None:
    if target in inputs and series_name(y) == target:
        text = f"X has a column {target!r}, as y is named. If it is the target, drop it from X."
        warn(text)
    ours: Any = getattr(X, "index", None)
    theirs: Any = getattr(y, "index", None)
    indexed = hasattr(ours, "equals") and hasattr(theirs, "equals")
    if indexed and not ours.equals(theirs) and ours.isin(theirs).all():
        text = (
            "X and y have the same index in different orders, and rows are paired by position. "
            "To pair them by index, pass y.loc[X.index]."
        )
        warn(text)
