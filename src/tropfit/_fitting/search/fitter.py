"""A fitter knows one kind of model and one loss. The goals are rules for which stage to take."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import count, islice

from ..problem import Outcome, Problem

# A later model must beat an earlier one by this factor.
_TIE = 1 - 1e-9
# An estimate under this share of the target's range may be an error of 0.
_NEGLIGIBLE_ERROR = 1e-9
# From this stage on, a search gives up if the pace of the last few stages cannot reach its error.
_FIRST_HOPELESS_STAGE = 16
_PACE_STAGES = 8
# An error may drop to 0 in one stage, so the pace need only promise this share of the present one.
_LEAST_SHARE = 1e-3


@dataclass
class Stage:
    """The best model found with one more piece. Finishing it on every row may be put off.

    ``estimate`` is about what its error will be. ``finish`` gives None if it cannot obey the rules.
    """

    estimate: float
    finish: Callable[[], Outcome | None]

    @cached_property
    def outcome(self) -> Outcome | None:
        """The finished model."""
        return self.finish()


class Fitter(ABC):
    """Only `stages` must be written. A fitter that has a more direct way overrides the goals.

    The stages must aim at the problem's rules. The last step refuses a model that breaks one.

    Attributes
    ----------
    by_maximum : whether an error is the maximum error, or else the RMS error
    most_pieces : the search for an error goes no further
    estimate_factor : a stage is finished if its estimate is within this factor of what is needed
    losses_compare : False if each stage has a loss of its own, so that the last one counts
    """

    by_maximum = False
    most_pieces = 300
    estimate_factor = 1.05
    losses_compare = True

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.run = problem.run
        self._seen: list[Stage] = []

    @abstractmethod
    def stages(self) -> Iterator[Stage]:
        """The models of at most 1, 2, 3, ... pieces. None may depend on how many follow."""

    def loss(self, outcome: Outcome) -> float:
        """What the fitter lowers."""
        return outcome.error(self.by_maximum)

    def floor(self, enough: float = math.inf) -> float:
        """A loss that no such model gets under. Any that is above ``enough`` will do."""
        return 0.0

    def last_resort(self, error: float) -> Outcome | None:
        """A model that may be within the error, however large, for when the search has given up."""
        return None

    def cross_validated(self) -> Outcome | None:
        """The model whose size predicts held-out rows best. That takes the walk of a `WalkFit`."""
        raise ValueError("This loss cannot be cross-validated, so it needs a goal. Give pieces.")

    def best(self, pieces: int) -> Outcome | None:
        """The least loss with at most this many pieces."""
        return self._best_of_first(pieces)

    def within(self, error: float, most: int | None = None) -> Outcome | None:
        """The first stage within the error, or else the best before that looks hopeless.

        Raises `OutOfReach` if the fitter can tell that no model is within it.
        """
        most = min(most or self.most_pieces, self.most_pieces)
        summary = self.problem.summary
        near = self.estimate_factor * error + _NEGLIGIBLE_ERROR * (summary.high - summary.low)[-1]
        estimates: list[float] = []
        for stage in islice(self.each_stage(), most):
            estimates.append(min([stage.estimate, *estimates[-1:]]))
            self.run.tell("adding pieces", error / (estimates[-1] or 1.0))
            if not stage.estimate > near and self.meets(stage.outcome, error):
                return stage.outcome
            if _is_hopeless(estimates, error, self.most_pieces):
                break
        return self._best_of_first(len(estimates))

    def meeting(self, error: float) -> Outcome | None:
        """As `within`, with the last resort if that misses the error."""
        best = self.within(error)
        if self.meets(best, error):
            return best
        last = self.last_resort(error)
        return last if self.meets(last, error) else best

    def meets(self, outcome: Outcome | None, error: float) -> bool:
        """Whether there is an outcome, and it is within the error."""
        return outcome is not None and outcome.meets(error, self.by_maximum)

    def best_of(self, outcomes: Iterable[Outcome | None]) -> Outcome | None:
        """The first of those with the least loss."""
        best = None
        for outcome in filter(None, outcomes):
            if best is None or self.loss(outcome) < _TIE * self.loss(best):
                best = outcome
        return best

    def finished(self, outcome: Outcome | None) -> Stage:
        """The stage for a model that is finished already."""
        return Stage(math.inf if outcome is None else self.loss(outcome), lambda: outcome)

    def each_stage(self) -> Iterator[Stage]:
        """`stages`, which are searched only once however often they are asked for."""
        for place in count():
            if place == len(self._seen):
                self._seen.extend(islice(self._unseen, 1))
            if place == len(self._seen):
                return
            yield self._seen[place]

    @cached_property
    def _unseen(self) -> Iterator[Stage]:
        return self.stages()

    def _best_of_first(self, pieces: int) -> Outcome | None:
        stages = []
        for stage in islice(self.each_stage(), pieces):
            stages.append(stage)
            self.run.tell("adding pieces", len(stages) / pieces)
        if not self.losses_compare:
            return next(filter(None, (stage.outcome for stage in reversed(stages))), None)
        near = self.estimate_factor * stages[-1].estimate
        return self.best_of(stage.outcome for stage in stages if not stage.estimate > near)


def _is_hopeless(errors: list[float], goal: float, most: int) -> bool:
    """Whether the stages that are left would miss the goal at the pace of the last few."""
    if len(errors) < _FIRST_HOPELESS_STAGE or not errors[-1]:
        return False
    if errors[-1 - _PACE_STAGES] == math.inf:
        return False
    pace = math.log(errors[-1 - _PACE_STAGES] / errors[-1]) / _PACE_STAGES
    needed = math.log(errors[-1] / max(goal, _LEAST_SHARE * errors[-1]))
    return pace * (most - len(errors)) < needed
