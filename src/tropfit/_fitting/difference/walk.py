"""A difference on a sample, one more piece at a time. Sides and points are only penalties here."""

import math
from functools import cache, cached_property

import numpy as np

from ..._checks import Floats
from ..._run import Run
from ..curves import KnotSearch
from ..problem import Difference, Sample
from ..search import Budget, Lane, Walk, WalkTuning
from ..squares import huber_threshold, with_split
from .beam import Beam
from .descent import DifferenceDescent, DifferenceIterate
from .descent_kernels import Norm


class _DifferenceTuning:
    """A descent is its most steps and its tolerance. A norm's power is 2 ** its doublings."""

    # A stage makes at most so many moves for each of its first pieces, and fewer on a small table.
    moves_per_piece = 60
    moves_per_piece_and_row = 0.375
    counted_pieces = 8
    # It ends sooner once so many moves have led back to its best model, which easy stages do fast.
    enough_returns = 8
    fewest_returns = 2
    settling_descent = (6, 1e-3)
    move_descent = (60, 1e-4)
    final_descent = (100, 1e-6)
    least_gain = 1e-6
    # For a maximum error, a move first settles at a low power, where more rows have a say.
    settling_doublings = 2
    search_doublings = 4
    last_doublings = 11
    # A squared slope of 1 costs this share of the error, which rules out parts that nearly cancel.
    ridge = 1e-5
    curve_ridge = 1e-12  # With one input the rows hold every segment in place.
    # The scale of a broken rule, beside that of a row.
    side_scale = 8.0
    point_scale = 30.0
    fresh_share = 0.25  # So much of a stage starts afresh from the models of the last one.
    most_breadth = 4
    most_removed = 3
    shuffling = 3  # A plane's cost of removal is scaled by a random number to this power.


_TUNING = _DifferenceTuning()
BOTH_PARTS = (0, 1)


class DifferenceWalk(Walk[DifferenceIterate]):
    """Least squares. ``growing`` names the parts that may have more than one plane."""

    tuning = WalkTuning(stream=13, stage_work=2e8)
    tries_knots = True
    rounds_to_settle = 1  # More, if the norm depends on the residuals.

    def __init__(
        self,
        sample: Sample,
        run: Run,
        ridge: float = 0.0,
        growing: tuple[int, ...] = BOTH_PARTS,
        *,
        alone: bool = False,
    ) -> None:
        super().__init__(sample, run, alone=alone)
        self._has_ridge = ridge > 0
        self._ridge = max(ridge, _TUNING.curve_ridge if sample.coefficients == 2 else _TUNING.ridge)
        self._growing = growing
        self._last_beams: dict[int, list[Difference]] = {}  # By lane.

    def norm(self, stiffening: float = 1.0) -> Norm:
        """The norm on the sample as it is now."""
        sample = self.sample
        for_points = _TUNING.point_scale * len(sample) ** 0.5
        penalties = stiffening * np.where(sample.pinned, for_points, _TUNING.side_scale)
        scales = sample.square_scales(penalties)
        return Norm(sample.Z, sample.y, *scales, sample.frame.stiffness, 1, math.inf, self._ridge)

    def retune(self, gaps: Floats, norm: Norm) -> None:
        """Set whatever of the norm depends on how far the model is from each row."""

    def sharpened(self, model: Difference) -> Difference:
        """The model carried on to stiff penalties."""
        descent = DifferenceDescent(self.norm(_TUNING.side_scale))
        return descent.start(model, *_TUNING.final_descent).in_use()

    def first(self) -> DifferenceIterate:
        return self._surveyed(Difference(*np.zeros((2, 1, self.sample.coefficients))))

    def _surveyed(self, model: Difference) -> DifferenceIterate:
        return DifferenceDescent(self.norm()).start(model, 0)

    def settled(self, winner: DifferenceIterate) -> DifferenceIterate:
        if self._knots is not None and self._knots.has_avoided_a_spike:
            return winner
        for _ in range(self.rounds_to_settle):
            norm = self.norm()
            winner = DifferenceDescent(norm).start(winner.model, *_TUNING.final_descent)
            self.retune(np.abs(winner.heights - norm.y), norm)
        return self._surveyed(winner.in_use())

    @cached_property
    def _knots(self) -> KnotSearch | None:
        suits = self.tries_knots and not self._has_ridge and KnotSearch.suits(self.sample)
        return KnotSearch.of(self.sample, False, self.run) if suits else None

    def next_stage(self, last: DifferenceIterate, size: int) -> DifferenceIterate:
        if self._knots is None:
            return super().next_stage(last, size)
        path = self._knots.one_more()
        return last if path is None else self._surveyed(Difference(*path.parts()))

    def most_moves(self, size: int, work: float) -> float:
        each = min(_TUNING.moves_per_piece, _TUNING.moves_per_piece_and_row * len(self.sample))
        return self.run.effort * each * min(size, _TUNING.counted_pieces)

    def searched(
        self, last: DifferenceIterate, size: int, budget: Budget, lane: Lane
    ) -> DifferenceIterate:
        norm = self.norm()
        main = DifferenceDescent(norm)
        mild_doublings = min(norm.doublings, _TUNING.settling_doublings)
        mild = DifferenceDescent(norm._replace(doublings=mild_doublings))
        beam = Beam(main.start(last.model, 0))
        parents = [last.model, *self._last_beams.get(lane.number, [])]
        steps = _TUNING.settling_descent[0] * (norm.doublings > 1)
        # A parent is surveyed only once it is drawn, since a stage may afford few moves.
        start = cache(lambda place: mild.start(parents[place], steps))
        enough_returns = max(_TUNING.fewest_returns, self.run.effort * _TUNING.enough_returns)
        shares = budget.shares(lambda: main.work + mild.work, len(self._growing))
        for move, spent in enumerate(shares):
            is_fresh = spent < _TUNING.fresh_share
            if is_fresh:
                trial = start(int(min(move, len(parents)) * lane.random.random() ** 2))
            else:
                trial = _reduced(mild, beam.drawn(spent, lane.random), lane)
            for _ in range(min(_TUNING.most_removed, size - trial.pieces)):
                trial = self._grown(mild, trial, lane)
            bar = beam.bar(spent)
            trial = main.start(trial.model, *_TUNING.move_descent, bar)
            if not is_fresh:  # Fresh moves share their parents, so their agreement says little.
                beam.count_return(trial)
            if trial.objective < bar - _TUNING.least_gain:
                beam.add(main.start(trial.in_use(), 0))
            if beam.returns >= enough_returns:
                break
        self._last_beams[lane.number] = [member.model for member in beam.members]
        return beam.best

    def _grown(
        self, descent: DifferenceDescent, iterate: DifferenceIterate, lane: Lane
    ) -> DifferenceIterate:
        """Split a plane of either part. With the other part fixed, that is a convex fit."""
        norm = descent.norm
        tops, owners, _, weights, _ = iterate.state
        breadth = int(lane.random.integers(1, _TUNING.most_breadth + 1))
        weights = weights / (weights.mean() or 1.0)
        for side in lane.random.permutation(self._growing):
            target = tops[1] + norm.y if side == 0 else tops[0] - norm.y
            part = iterate.model.parts[side]
            grown = with_split(
                norm.Z, target, weights, part, tops[side], owners[side], breadth, lane.rng_state
            )
            if grown is not None:
                return _with_part(descent, iterate, side, grown)
        return iterate


class HuberDifferenceWalk(DifferenceWalk):
    """Huber's loss, whose threshold follows the residuals."""

    tries_knots = False
    rounds_to_settle = 3
    _threshold = math.inf

    def norm(self, stiffening: float = 1.0) -> Norm:
        return super().norm(stiffening)._replace(huber=self._threshold)

    def retune(self, gaps: Floats, norm: Norm) -> None:
        self._threshold = huber_threshold(self.sample, gaps)


class MinimaxDifferenceWalk(DifferenceWalk):
    """A high power of the distance from the middle of each row's band."""

    tries_knots = False
    _level = 0.0

    def first(self) -> DifferenceIterate:
        if not self.sample.is_free:  # The middle of a band to one side depends on the error.
            self.rounds_to_settle = 3
        return super().first()

    def norm(self, stiffening: float = 1.0) -> Norm:
        sample = self.sample
        middles, scales = sample.band_middles(self._level)
        scales = np.where(sample.pinned, _TUNING.point_scale * scales.min(), scales)
        doublings = _TUNING.search_doublings
        return super().norm()._replace(y=middles, over=scales, under=scales, doublings=doublings)

    def retune(self, gaps: Floats, norm: Norm) -> None:
        self._level = float((gaps * norm.over)[~self.sample.pinned].max(initial=0.0))

    def sharpened(self, model: Difference, skipped: int = 0) -> Difference:
        """The model carried on to nearly the maximum error. So many low powers are ``skipped``."""
        norm = self.norm()
        for doublings in range(norm.doublings + 1 + skipped, _TUNING.last_doublings + 1):
            descent = DifferenceDescent(norm._replace(doublings=doublings))
            model = descent.start(model, *_TUNING.final_descent).model
        return self._surveyed(model).in_use()


def _reduced(
    descent: DifferenceDescent, iterate: DifferenceIterate, lane: Lane
) -> DifferenceIterate:
    """Remove a few planes that are cheap to lose."""
    for _ in range(1 + int(_TUNING.most_removed * lane.random.random() ** 2)):
        if iterate.pieces == 1:
            break
        costs = np.concatenate([_removal_costs(descent.norm, iterate, side) for side in BOTH_PARTS])
        place = int((costs * lane.random.random(len(costs)) ** _TUNING.shuffling).argmin())
        added = len(iterate.model.planes)
        side = int(place >= added)
        kept = np.delete(iterate.model.parts[side], place - side * added, axis=0)
        iterate = _with_part(descent, iterate, side, kept)
    return iterate


def _with_part(
    descent: DifferenceDescent, iterate: DifferenceIterate, side: int, planes: Floats
) -> DifferenceIterate:
    """The iterate with one part replaced, after a few steps."""
    added, subtracted = iterate.model.parts
    model = Difference(added, planes) if side else Difference(planes, subtracted)
    return descent.start(model, *_TUNING.settling_descent)


def _removal_costs(norm: Norm, iterate: DifferenceIterate, side: int) -> Floats:
    """How far, in squares, the model would move without each plane of a part."""
    size = len(iterate.model.parts[side])
    if size == 1:
        return np.array([np.inf])
    drops = (iterate.state.tops[side] - iterate.state.runners_up[side]) * norm.over
    return np.bincount(iterate.state.owners[side].astype(np.int64), drops**2, size).astype(float)
