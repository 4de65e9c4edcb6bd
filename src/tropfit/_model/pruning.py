"""Pruning planes to a few, within an error that is proven within some walls in [-1, 1] ** d.

The pruned model falls short of the whole by the most that any dropped plane rises above it, which
is one linear program a plane. Points where one rises too far are witnesses, and the planes to keep
are a set cover of the witnesses. Covering and proving take turns until no witness is left.
"""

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
# The budget at an effort of 1, which is a few seconds, and each cover search's share of effort.
_ROUNDS = 60
_PROGRAMS = 60_000
_COVER_EFFORT = 0.03
# A larger covering problem would take gigabytes.
_MOST_COVER_ENTRIES = 2e7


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
        rounds = _ROUNDS * self._run.effort
        program_limit = self._programs + _PROGRAMS * self._run.effort
        for done in range(int(rounds)):
            entries = sum(covers.nnz for covers in self._witnesses)
            if self._programs > program_limit or entries > _MOST_COVER_ENTRIES:
                break
            self._run.tell("choosing planes", done / rounds)
            problem = as_cover(sparse.vstack(self._witnesses, format="csr"))
            cover = shrink_cover(problem, best, self._run.part(_COVER_EFFORT))
            if len(cover) >= len(best):
                break
            best = min(best, self._completed(np.sort(cover)), key=len)
        return best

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
        """These planes and enough more for a proof. The witnesses that ask for them are kept."""
        rises = self._proofs.rises
        while True:
            wanted = _LEAST_WITNESSES + _WITNESSES_A_KEPT_PLANE * len(kept)
            fresh = self._update(kept, self._error, _PROGRAMS_A_WITNESS * wanted)
            if rises.max() <= self._error:
                return kept
            worst = self._highest(fresh[rises[fresh] > self._error], wanted)
            if not len(worst):
                continue
            covers = covering(self._columns, self._proofs.peaks[worst], self._error)
            self._witnesses.append(covers)
            kept = np.union1d(kept, self._additions(kept, covers, worst))

    def _additions(self, kept: Ints, covers: sparse.csr_array, raisers: Ints) -> Ints:
        """A few more planes, each covering the most witnesses that are still uncovered."""
        offers = covers.copy()
        offers.data = ~np.isin(offers.indices, kept, kind="table")
        offers.eliminate_zeros()
        # A witness that rounding leaves uncovered is covered by the plane that raised it.
        bare = np.flatnonzero(np.diff(offers.indptr) == 0)
        offers += sparse.csr_array((np.ones(len(bare), bool), (bare, raisers[bare])), offers.shape)
        most = 1 + len(kept) // _KEPT_PLANES_AN_ADDITION
        return as_cover(offers).greedy(np.inf, 0.0, most, self._run.part(1)).columns
