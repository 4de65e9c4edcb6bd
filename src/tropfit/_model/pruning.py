"""Pruning planes to a few, within an error that is proven within some walls in [-1, 1] ** d.

The pruned model falls short of the whole by the most that any dropped plane rises above it, which
is one linear program a plane. Points where one rises too far are witnesses, and the planes to keep
are a set cover of the witnesses. Covering and proving take turns until no witness is left.

Two searches do that. One starts from the smallest cover of the witnesses, which suits a problem
that they describe well. Where they do not, the other changes only a part of a good cover at a time.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import sparse

from .._checks import Floats, Ints
from .._numerics import NONE, parallel_map, spans
from .._run import Run
from .._solvers import shrink_cover
from .envelope import new_envelope, new_proofs, prove, try_dropping
from .witnesses import as_cover, covering

# Programs between reports of progress, and for one thread, which must first build an envelope.
_PROGRAMS_A_BATCH = 2048
_PROGRAMS_A_TASK = 256
# Witnesses go stale as planes join, so a round seeks only the worst, and adds only a few planes.
_LEAST_WITNESSES = 200
_WITNESSES_A_KEPT_PLANE = 4
_KEPT_PLANES_AN_ADDITION = 4
_PROGRAMS_A_WITNESS = 2
# A larger covering problem would take gigabytes.
_MOST_COVER_ENTRIES = 2e7


class _PruningBudget(NamedTuple):
    """The most rounds and programs at an effort of 1, and each cover search's share of effort."""

    rounds: int
    programs: int
    cover_effort: float


_RESTARTS = _PruningBudget(60, 60_000, 0.03)
_EXCHANGES = _PruningBudget(80, 65_000, 0.01)
# Restarts need many rounds. If a share of their budget buys no more than these, it is not worth
# more.
_TRIAL_SHARE = 0.3
_FEW_ROUNDS = 10
# But with fewer planes than this, one lucky restart can save several percent.
_MANY_PLANES = 150
# Exchanges follow if the proof needs this many times the planes of the last cover. At first they
# drop a share of the planes in each round.
_POOR_COVER = 1.2
_FIRST_EXCHANGE = 0.18


class Pruner:
    """Planes, with the last proof of how far each rises above the kept ones."""

    def __init__(self, planes: Floats, walls: Floats, error: float, run: Run) -> None:
        self._walls = walls
        self._planes = planes
        self._columns = np.ascontiguousarray(planes.T)
        self._error = error
        self._run = run
        self._proofs = new_proofs(planes)
        self._programs = 0
        self._witnesses: list[sparse.csr_array] = []

    def small_cover(self) -> Ints:
        """A small set of planes with a proof."""
        highest_at_origin = self._planes[:, -1].argmax()
        best = self._completed(np.array([highest_at_origin]))
        if len(best) == 1:
            return best
        is_poor = False
        for done, spent in enumerate(self._rounds(_RESTARTS)):
            is_slow = spent > _TRIAL_SHARE and done <= _FEW_ROUNDS
            if is_poor and is_slow and len(best) > _MANY_PLANES:
                break
            cover = self._shrunk(best, 1, _RESTARTS)
            if len(cover) >= len(best):
                return best
            best = min(best, self._completed(cover), key=len)
            is_poor = len(best) > _POOR_COVER * len(cover)
        return self._exchanged(best) if is_poor else best

    def _exchanged(self, best: Ints) -> Ints:
        """Drop the planes that are missed least and mend the proof, with ever fewer at a time."""
        kept = best
        for spent in self._rounds(_EXCHANGES):
            dropped = 1 + int(_FIRST_EXCHANGE * (1 - spent) * len(kept))
            cover = self._shrunk(kept, max(1, len(kept) - dropped), _EXCHANGES)
            kept = self._mended(cover, len(self._planes))
            if self._proofs.rises.max() <= self._error:
                best = min(best, kept, key=len)
        return min(map(self.without_redundant, (best, self._completed(kept))), key=len)

    def _rounds(self, budget: _PruningBudget) -> Iterator[float]:
        """Before each round that a budget allows, the share of it that is spent."""
        effort = self._run.effort
        first = self._programs
        for done in range(int(budget.rounds * effort)):
            spent = max(done / budget.rounds, (self._programs - first) / budget.programs) / effort
            if spent > 1 or sum(covers.nnz for covers in self._witnesses) > _MOST_COVER_ENTRIES:
                return
            self._run.tell("choosing planes", spent)
            yield spent

    def _shrunk(self, kept: Ints, enough: int, budget: _PruningBudget) -> Ints:
        """A cover of the witnesses by fewer planes, down to ``enough``, if a search finds one."""
        problem = as_cover(sparse.vstack(self._witnesses, format="csr"))
        return np.sort(shrink_cover(problem, kept, enough, self._run.part(budget.cover_effort)))

    def without_redundant(self, kept: Ints) -> Ints:
        """These planes without each that the proof can spare, last first."""
        self.rises(kept, self._error)
        envelope = new_envelope(self._planes, kept, self._walls)
        stays = np.ones(len(kept), bool)
        left = len(kept)
        for at in reversed(range(len(kept))):
            self._run.tell("dropping planes", 1 - at / len(kept))
            if left > 1 and try_dropping(envelope, self._proofs, at, self._error):
                stays[at] = False
                left -= 1
        return kept[stays]

    def rises(self, kept: Ints, enough: float) -> Floats:
        """Bring every plane's rise up to date. One under ``enough`` is only an upper bound."""
        self._update(kept, enough, len(self._planes))
        return self._proofs.rises

    def _update(self, kept: Ints, enough: float, most: int) -> Ints:
        """Prove again each plane whose proof fell, and the ``most`` highest that may have sunk."""
        proofs = self._proofs
        proofs.rises[kept] = 0.0
        proofs.binding[kept] = kept[:, None]
        is_kept = np.zeros(len(self._planes) + 1, bool)
        is_kept[kept] = True
        is_kept[NONE] = True
        proof_stands = is_kept[proofs.binding].all(axis=1)
        too_high = np.flatnonzero(proof_stands & (proofs.rises > enough))
        stale = np.union1d(np.flatnonzero(~proof_stands), self._highest(too_high, most))

        def prove_some(which: Ints) -> None:
            prove(new_envelope(self._planes, kept, self._walls), proofs, which, enough, False)

        for part in spans(len(stale), _PROGRAMS_A_BATCH):
            self._run.tell("proving the error", part.start / len(stale))
            batch = stale[part]
            parallel_map(prove_some, [batch[task] for task in spans(len(batch), _PROGRAMS_A_TASK)])
        self._programs += len(stale)
        return stale

    def _highest(self, planes: Ints, count: int) -> Ints:
        return planes[np.argsort(-self._proofs.rises[planes], kind="stable")[:count]]

    def _completed(self, kept: Ints) -> Ints:
        """These planes and enough more for a proof."""
        while True:
            kept = self._mended(kept, 1 + len(kept) // _KEPT_PLANES_AN_ADDITION)
            if self._proofs.rises.max() <= self._error:
                return kept

    def _mended(self, kept: Ints, most: int) -> Ints:
        """These planes and up to so many more, for the worst witnesses, which are kept."""
        rises = self._proofs.rises
        wanted = _LEAST_WITNESSES + _WITNESSES_A_KEPT_PLANE * len(kept)
        fresh = self._update(kept, self._error, _PROGRAMS_A_WITNESS * wanted)
        worst = self._highest(fresh[rises[fresh] > self._error], wanted)
        if not len(worst):
            return kept
        covers = covering(self._columns, self._proofs.peaks[worst], self._error)
        self._witnesses.append(covers)
        return np.union1d(kept, self._additions(kept, covers, worst, most))

    def _additions(self, kept: Ints, covers: sparse.csr_array, raisers: Ints, most: int) -> Ints:
        """More planes, each covering the most witnesses that are still uncovered."""
        offers = covers.copy()
        offers.data = ~np.isin(offers.indices, kept, kind="table")
        offers.eliminate_zeros()
        # A witness that rounding leaves uncovered is covered by the plane that raised it.
        bare = np.flatnonzero(np.diff(offers.indptr) == 0)
        offers += sparse.csr_array((np.ones(len(bare), bool), (bare, raisers[bare])), offers.shape)
        return as_cover(offers).greedy(np.inf, 0.0, most, self._run.part(1)).columns
