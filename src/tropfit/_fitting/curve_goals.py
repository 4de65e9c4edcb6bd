"""Each goal, for a curve with jumps, given knots, a least count of rows, or several targets."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import cache
from itertools import count, islice

import numpy as np

from .._checks import Floats
from .._errors import InfeasibleError, counted, name_rows
from .._planes import heights_along
from .._run import Run
from .curves import (
    CurveLayout,
    CurveTable,
    JumpGates,
    JumpSquares,
    KnotSearch,
    by_maximum,
    by_squares,
    fewest_shared,
    joined_where_free,
    narrowest,
    narrowest_shared,
    without_weak_jumps,
)
from .problem import FitOptions
from .search import fewest_that_suffice, held_out

_MOST_SEGMENTS = 64
_LOOKAHEAD = 4
_FOLD_EFFORT = 0.1
_FOLD_ROWS = 3000
# Cross-validation takes a further segment only if that gains this many standard errors.
_STANDARD_ERRORS = 1.0
# On up to so many rows, error that the count leaves to spare is saved, to this share.
_MOST_NARROWED = 100_000
_SPARE_PRECISION = 0.01
_PRECISION = 1e-9
_LARGEST_LEVEL = 1e12

# One target's own exact curve, for a level or for a count of segments.
Alone = Callable[[int, float | None, int | None], CurveLayout]


class CurveGoals:
    """``lower_bound`` is the fewest segments that the last level allows, where that is known."""

    def __init__(self, table: CurveTable, options: FitOptions, alone: Alone, run: Run) -> None:
        self.lower_bound: int | None = None
        self._table = table
        self._options = options
        self._knots = np.setdiff1d(options.knots or [], table.ends)
        self._alone = alone
        self._run = run
        self._own = cache(self._own_knots)
        if options.pieces is not None and options.pieces <= len(self._knots):
            raise ValueError(
                f"{counted(len(self._knots), 'knot')} between the ends make {len(self._knots) + 1} "
                f"pieces, and pieces is {options.pieces}. Allow more."
            )

    def within(self, level: float) -> CurveLayout:
        """The fewest segments within a level of the maximum error."""
        if self._options.jumps:
            return self._jumping_within(level)
        table = self._table
        own = [self._alone(j, level, None) for j in range(table.Y.shape[1])]
        self.lower_bound = max(len(self._knots) + 1, *(layout.segments for layout in own))
        x = np.unique(np.concatenate([self._knots, table.ends, *(layout.x for layout in own)]))
        union = CurveLayout(x, np.hstack([heights_along(*layout, x) for layout in own]))
        if not level or not (table.above + table.below).any(axis=0).all():
            return union
        scaled = table._replace(above=level * table.above, below=level * table.below)
        found = fewest_shared(
            scaled, self._knots, self._own, self.lower_bound, len(x) - 1, self._run
        )
        return union if found is None else found.layout

    def _jumping_within(self, level: float) -> CurveLayout:
        gates = JumpGates(self._table, self._knots)
        runs = gates.runs(level)
        if runs is None:
            best = narrowest(gates.runs, len(gates.x), level, _LARGEST_LEVEL, 1e-6)
            rows = gates.shut_gate(level).tolist()
            raise InfeasibleError(
                f"Even a jump has only two sides, and the rows at one x need more "
                f"({name_rows(rows)}). Raise max_error or, if the data is noisy, leave it out.",
                math.inf if best is None else best.level * (self._options.max_error or 1.0),
                rows,
            )
        self.lower_bound = runs.segments
        if len(gates.x) > _MOST_NARROWED:
            return gates.layout(runs)
        spare = narrowest(
            lambda own: gates.runs(own, runs.segments), runs.segments, 0.0, level, _SPARE_PRECISION
        )
        return gates.layout(runs if spare is None else spare.path)

    def _own_knots(self, segments: int) -> list[Floats]:
        knots = []
        for j in range(self._table.Y.shape[1]):
            with suppress(InfeasibleError):
                knots.append(self._alone(j, None, segments).x)
        return knots

    def least_maximum(self, segments: int) -> CurveLayout | None:
        """The least maximum error with so many segments."""
        if not self._options.jumps:
            found = narrowest_shared(self._table, self._knots, segments, self._own, self._run)
            return found and found.layout
        gates = JumpGates(self._table, self._knots)
        best = narrowest(
            lambda own: gates.runs(own, segments), segments, 0.0, _LARGEST_LEVEL, _PRECISION
        )
        return best and gates.layout(best.path)

    def least_squares(self, segments: int) -> CurveLayout | None:
        """The least squares with so many segments."""
        table = self._table
        if not self._options.jumps:
            stages = list(islice(self._stages(table, self._run), segments - len(self._knots)))
            return min(filter(None, stages), key=self.squares, default=None)
        layout = JumpSquares(
            table, self._knots, self._least_rows, min(segments, len(table.x))
        ).layout(segments)
        return layout and self._joined(layout)

    def within_rms(self, errors: Sequence[float]) -> CurveLayout | None:
        """The first stage within an RMS error for each target, or else the last."""
        layout = None
        for layout in filter(None, islice(self._stages(self._table, self._run), _MOST_SEGMENTS)):
            if (self.rms_errors(layout) <= np.add(errors, 1e-12 * self._table.scales)).all():
                break
        return layout and self._joined(layout)

    def cross_validated(self) -> CurveLayout | None:
        """The count of segments that predicts held-out rows best. Given knots alone need none."""
        if len(self._knots) and not self._options.jumps:
            return self.least_squares(len(self._knots) + 1)
        table = self._table
        sample = table.only(np.flatnonzero(table.weights)[:: 1 + len(table.x) // _FOLD_ROWS])
        folds = held_out(np.arange(1, len(sample.x) - 1), len(sample.x), self._run)
        walks = [self._stages(sample.only(~out), self._run.part(_FOLD_EFFORT)) for out in folds]
        losses: list[Floats] = []
        best = 0
        while folds and len(losses) < min(_MOST_SEGMENTS, best + _LOOKAHEAD):
            self._run.tell("cross-validating", len(losses) / (best + _LOOKAHEAD))
            layouts = [next(walk, None) for walk in walks]
            if any(layout is None for layout in layouts):
                break
            pairs = zip(map(sample.only, folds), filter(None, layouts), strict=True)
            losses.append(
                np.concatenate(
                    [
                        own.weights * ((own.gaps(layout) / table.scales) ** 2).sum(axis=1)
                        for own, layout in pairs
                    ]
                )
            )
            best = int(np.argmin([loss.sum() for loss in losses]))
        stage = fewest_that_suffice(losses, best, 1e-20, _STANDARD_ERRORS) if losses else 0
        layout = self.least_squares(len(self._knots) + 1 + stage)
        if layout is None or len(layout.x) == layout.segments + 1:
            return layout
        rivals = islice(self._continuous_stages(table, self._run.part(_FOLD_EFFORT)), 1 + stage)
        return without_weak_jumps(table, layout, self._knots, rivals)

    @property
    def _least_rows(self) -> int:
        return self._options.min_rows or 1

    def _joined(self, layout: CurveLayout) -> CurveLayout:
        return joined_where_free(self._table, layout, self._knots)

    def _stages(self, table: CurveTable, run: Run) -> Iterator[CurveLayout | None]:
        """Least squares on the given knots alone, and then with one more segment each time."""
        if not self._options.jumps:
            yield from self._continuous_stages(table, run)
            return
        most = 0
        for segments in count(len(self._knots) + 1):
            if segments > len(table.x):
                return
            if segments > most:
                most = 2 * segments + _LOOKAHEAD
                program = JumpSquares(table, self._knots, self._least_rows, most)
            yield program.layout(segments)

    def _continuous_stages(self, table: CurveTable, run: Run) -> Iterator[CurveLayout | None]:
        for knots in KnotSearch.stages_of(table, self._knots, self._least_rows, run):
            yield by_squares(table, knots)

    def rms_errors(self, layout: CurveLayout) -> Floats:
        """For each target."""
        table = self._table.sided_by(layout)
        errors: Floats = np.sqrt(table.weights @ table.gaps(layout) ** 2 / table.weights.sum())
        return errors

    def squares(self, layout: CurveLayout) -> float:
        """The loss that least squares lowers."""
        return float(((self.rms_errors(layout) / self._table.scales) ** 2).sum())

    def refitted(self, layout: CurveLayout, knots: Floats, is_maximum: bool) -> CurveLayout | None:
        """The best heights for knots that have moved a little from those of a layout."""
        table = self._table.sided_by(layout)
        if not is_maximum:
            return by_squares(table, knots)
        found = by_maximum(table, knots)
        return found and found.layout
