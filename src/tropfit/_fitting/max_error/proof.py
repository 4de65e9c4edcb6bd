"""Closing the gap between a model's pieces and their lower bound, from both ends."""

from contextlib import closing
from typing import NamedTuple

from ..._checks import Floats
from ..._rows import RowBlock
from ..problem import Outcome, sensible_planes
from ..search import Trial
from .colouring import Colouring
from .cover_set import CoverSet
from .evidence import Evidence
from .fractional import fractional_bound

# Work at an effort of 1, in nanoseconds of a typical core. The exact search goes first. It mostly
# ends soon or never, so its first turn has a limit at any effort.
_FIRST_WORK = 1.5e8
_MOST_FIRST_WORK = 1e9
# The fractional bound comes next. It gains ever less, so its work grows by this power of effort.
_FRACTIONAL_WORK = 5e8
_FRACTIONAL_POWER = 0.7
# The exact search goes on if that leaves at most one piece and this share of the bound open.
_LATER_WORK = 2e8
_HOPEFUL_GAP = 0.08
_SLICE_WORK = 5e7
# The measured work of a check, for each row and plane, and for each round.
_ROW_WORK = 2
_CHECK_WORK = 3e6


class RankedRows(NamedTuple):
    """Rows, the hardest to serve first. No two of the first ``apart`` can share a plane."""

    rows: RowBlock
    apart: int


def narrowed(rows: CoverSet, outcome: Outcome, ranked: RankedRows, error: float) -> Outcome:
    """An outcome with no more pieces than this one, and no lower a bound."""
    if outcome.lower_bound == outcome.pieces:
        return outcome
    proof = _Proof(rows, outcome, ranked, error)
    effort = rows.run.effort
    with closing(proof):
        proof.search(min(_FIRST_WORK * effort, _MOST_FIRST_WORK))
        if proof.gap > 1:  # Weights seldom gain the very last piece.
            proof.weigh(_FRACTIONAL_WORK * effort**_FRACTIONAL_POWER)
        if proof.gap <= 1 + _HOPEFUL_GAP * proof.bound:
            proof.search(_LATER_WORK * effort)
    return proof.best.with_proof(outcome.floor, proof.bound)


class _Proof:
    """The smallest model so far, and the highest bound."""

    def __init__(self, rows: CoverSet, outcome: Outcome, ranked: RankedRows, error: float) -> None:
        self.best = outcome
        self.bound = outcome.lower_bound or 1
        self._rows = rows
        self._error = error
        self._apart = ranked.apart
        self._evidence = Evidence(rows, ranked.rows, error)
        self._colouring: Colouring | None = None

    @property
    def gap(self) -> int:
        return self.best.pieces - self.bound

    def close(self) -> None:
        """Drop the present question."""
        if self._colouring is not None:
            self._colouring.close()
        self._colouring = None

    def weigh(self, work: float) -> None:
        """Raise the bound by weighing the rows."""
        pieces = self.best.pieces
        self.bound = fractional_bound(self._evidence, self.bound, pieces, work, self._rows.run)

    def search(self, work: float) -> None:
        """Ask whether one piece fewer can do, and take any model that does."""
        left = work
        while left > 0 and self.gap > 0:
            self._rows.run.tell("proving the fewest", 1 - left / work)
            fewer = self.best.pieces - 1
            colouring = self._colouring or Colouring(self._evidence, fewer, self._apart)
            self._colouring = colouring
            before = colouring.work
            planes = colouring.advance(min(left, _SLICE_WORK))
            left -= colouring.work - before
            if colouring.is_refuted:
                self.bound = fewer + 1
            elif colouring.is_stuck:
                return
            elif planes is not None:
                left -= _CHECK_WORK + _ROW_WORK * self._rows.problem.summary.count * len(planes)
                self._check(colouring, planes)

    def _check(self, colouring: Colouring, planes: Floats) -> None:
        """Take planes that serve every row, or else fetch the rows that they miss."""
        evidence = self._evidence
        sensible = sensible_planes(evidence.bands, planes, self._rows.level(self._error)).planes
        check = self._rows.check(Trial(self._rows.surface(sensible), self._error, near_miss=1.0))
        if check.outcome is not None:
            self.best = check.outcome
            self.close()
        elif evidence.add(check.scan.worst):
            colouring.forget_planes()
        else:
            colouring.is_stuck = True
