"""The best of several fitters of one loss. A tie goes to the smaller, then to the first."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import count

from ..problem import Outcome, OutOfReach
from .fitter import Fitter, Stage

# Two losses are equal if they are within this share, and so many units of rounding.
_TIE_SHARE = 1e-6
_TIE_ROUNDINGS = 64


class Rivals(Fitter):
    """A rival is only searched if its floor leaves it a chance."""

    def __init__(self, rivals: Sequence[Fitter]) -> None:
        super().__init__(rivals[0].problem)
        self.rivals = rivals
        self.by_maximum = rivals[0].by_maximum

    def stages(self) -> Iterator[Stage]:
        return map(self.finished, map(self.best, count(1)))

    def floor(self, enough: float = math.inf) -> float:
        return min(rival.floor(enough) for rival in self.rivals)

    def best(self, pieces: int) -> Outcome | None:
        found: list[tuple[float, Outcome]] = []
        equal = math.inf  # The highest loss that is as good as the least so far.
        hopeful = (rival for rival in self.rivals if not found or rival.floor(equal) <= equal)
        for rival, outcome in _answers(hopeful, lambda rival: rival.best(pieces)):
            loss = rival.loss(outcome)
            found.append((loss, outcome))
            rounding = _TIE_ROUNDINGS * outcome.problem.rounding(outcome.surface)
            equal = min(equal, loss * (1 + _TIE_SHARE) + rounding)
        leaders = [outcome for loss, outcome in found if loss <= equal]
        return min(leaders, key=lambda outcome: outcome.pieces, default=None)

    def within(self, error: float, most: int | None = None) -> Outcome | None:
        hopeful = [rival for rival in self.rivals if rival.floor(error) <= error]
        hopeful = hopeful or [min(self.rivals, key=lambda rival: rival.floor())]
        fewest: Outcome | None = None
        misses = []

        def search(rival: Fitter) -> Outcome | None:
            return rival.within(error, most if fewest is None else fewest.pieces - 1)

        for _, outcome in _answers(hopeful, search):
            if not self.meets(outcome, error):
                misses.append(outcome)
            elif fewest is None or outcome.pieces < fewest.pieces:
                fewest = outcome
                if fewest.pieces <= 2:  # Every kind of model holds the single planes.
                    break
        return fewest or self.best_of(misses)

    def last_resort(self, error: float) -> Outcome | None:
        answers = _answers(self.rivals, lambda rival: rival.last_resort(error))
        return next((outcome for _, outcome in answers if self.meets(outcome, error)), None)

    def cross_validated(self) -> Outcome | None:
        answers = _answers(self.rivals, lambda rival: rival.cross_validated())
        return next((outcome for _, outcome in answers), None)


def _answers(
    rivals: Iterable[Fitter], ask: Callable[[Fitter], Outcome | None]
) -> Iterator[tuple[Fitter, Outcome]]:
    """Each rival that finds a model, in turn. The goal is out of reach only if it is for all."""
    failures = []
    asked = 0
    for rival in rivals:
        asked += 1
        try:
            if (outcome := ask(rival)) is not None:
                yield rival, outcome
        except OutOfReach as failure:
            failures.append(failure)
    if len(failures) == asked:
        raise min(failures, key=lambda failure: failure.floor)
