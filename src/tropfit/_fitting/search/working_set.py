"""The working-set loop: fit on some rows, scan all of them for the worst, add those, and mend.

A fitter brings a generator of trials. Each time that it is resumed, the rows that its last trial
served worst have joined the set.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

from ..._rows import RowBlock
from ..problem import Frame, Outcome, Problem, Scan, Surface, measured, prepare, with_rows

# Rows beyond this share of the error would fail after the next move, so a check fetches them too.
_NEAR_MISS = 0.8
# A distance of so many units of rounding is no reason to fetch a row.
_ROUNDING_UNITS = 16
# A rough scan between the rows shows most failures, so an exact one is made only near a pass.
_ROUGH_PRECISION = 0.01
# A model that trespasses by this share of its RMS error loses nothing by a shift onto its side.
_SMALL_SHIFT = 1e-3


class Trial(NamedTuple):
    """A surface, and the maximum error that it should have on all the rows.

    An ``error`` of None stands for the one that it has on the working set. With inf, only the side
    counts.
    """

    surface: Surface
    error: float | None = None
    near_miss: float = _NEAR_MISS


class Check(NamedTuple):
    """A surface, its scan, how far off it is and, if it passed, its outcome."""

    surface: Surface
    scan: Scan
    distance: float
    outcome: Outcome | None


class WorkingSet:
    """Some of a problem's rows. A copy can grow without changing the original.

    Attributes
    ----------
    sample : the rows in the search's units, which stay the same as the set grows
    complete : whether a model that suits the set suits every row, and any interpolant
    has_grown : whether the last trial brought new rows
    least_distance : how far off the closest trial so far was
    spare : the share by which a trial's error on all rows may pass its error on the set
    """

    spare = 0.005

    def __init__(self, problem: Problem, size: int, frame: Frame | None = None) -> None:
        self.problem = problem
        self.run = problem.run
        self.has_grown = False
        self.least_distance = math.inf
        rows, is_all = problem.rows(size)
        self.complete = is_all and not problem.is_continuous
        self.load(rows, frame)

    def load(self, rows: RowBlock, frame: Frame | None = None) -> None:
        """Make these the rows of the set, in a given frame or else in their own."""
        self.rows = rows
        self.sample = prepare(rows, self.problem.rules, frame)
        self.frame = self.sample.frame

    def add(self, more: RowBlock) -> None:
        """Add rows to the set."""
        rows = with_rows(self.rows, more)
        self.has_grown = len(rows) > len(self.rows)
        if self.has_grown:
            self.load(rows, self.frame)

    def rounds(self, most: int) -> Iterator[int]:
        """The numbers of the rounds, for as long as each brings new rows."""
        for number in range(most):
            yield number
            if not self.has_grown:
                return

    def fitted(self, trials: Iterable[Trial]) -> Outcome | None:
        """The first trial that passes on all rows, or else the closest if that obeys the rules."""
        if self.complete:
            trial = next(iter(trials), None)
            return trial and measured(self.problem, trial.surface)
        check = self.closest(trials)
        if check is None or check.outcome is not None:
            return check and check.outcome
        return measured(self.problem, check.surface, self._exact(check.scan))

    def closest(self, trials: Iterable[Trial]) -> Check | None:
        """The loop itself. Returns the check that passed, or else the one that came closest."""
        closest = None
        for trial in trials:
            self.last_check = check = self.check(trial)
            if check.outcome is not None:
                return check
            self.least_distance = min(self.least_distance, check.distance)
            if closest is None or check.distance <= closest.distance:
                closest = check
            self.add(check.scan.worst)
        return closest

    def check(self, trial: Trial) -> Check:
        """Measure a trial on every row, and fetch the rows that it serves worst."""
        if trial.error is None:
            return self._against_itself(trial)
        if trial.error == math.inf:
            return self._against_the_side(trial)
        return self._against_an_error(trial, trial.error)

    def _against_an_error(self, trial: Trial, error: float) -> Check:
        problem = self.problem
        band = problem.rules.band(error)
        near = error + 2 * problem.forgiveness(trial.surface, error).most
        scan, distance = self._scan(trial, band, _ROUGH_PRECISION)
        if problem.is_continuous and distance <= near * (1 + 2 * _ROUGH_PRECISION):
            scan, distance = self._scan(trial, band, problem.precision)
        outcome = measured(problem, trial.surface, scan) if distance <= near else None
        passed = outcome is not None and outcome.meets(error, by_maximum=True)
        return Check(trial.surface, scan, distance, outcome if passed else None)

    def _against_itself(self, trial: Trial) -> Check:
        problem = self.problem
        own = problem.scan_of(self.rows, trial.surface)
        scan, distance = self._scan(trial, (own.over, own.under), self.spare / 2)
        near = (1 + self.spare) * problem.rules.error_of(own.over, own.under)
        passed = distance <= near + self._slack(trial)
        outcome = measured(problem, trial.surface, self._exact(scan)) if passed else None
        return Check(trial.surface, scan, distance, outcome)

    def _against_the_side(self, trial: Trial) -> Check:
        problem = self.problem
        scan, _ = self._scan(trial, problem.rules.band(math.inf), _ROUGH_PRECISION)
        distance = problem.rules.trespass(scan.over, scan.under)
        passed = distance <= _SMALL_SHIFT * scan.rms + self._slack(trial)
        outcome = measured(problem, trial.surface, self._exact(scan)) if passed else None
        return Check(trial.surface, scan, distance, outcome)

    def _scan(
        self, trial: Trial, band: tuple[float, float], precision: float
    ) -> tuple[Scan, float]:
        """The scan that fetches what is near the edges of a band or beyond, and its error."""
        width = sum(band) if sum(band) < math.inf else 0.0
        inset = (1 - trial.near_miss) * width / 2 - self._slack(trial)
        over, under = (edge - inset for edge in band)
        scan = replace(self.problem, precision=precision).scan(trial.surface, over, under)
        return scan, self.problem.rules.error_of(scan.over, scan.under)

    def _slack(self, trial: Trial) -> float:
        return _ROUNDING_UNITS * self.problem.rounding(trial.surface)

    def _exact(self, scan: Scan) -> Scan | None:
        """The scan, unless it was rough."""
        return None if self.problem.is_continuous else scan
