"""What `approximate` is asked for, and the report or the failure that answers it."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from .._checks import Floats
from .._errors import InfeasibleError, counted
from .._fitting import fit
from .._fitting.problem import ROOM
from .._planes import Report
from .._run import Run
from .one_input import Proven, Refinement
from .search import FIRST_TRY_DIVISOR, MOST_PIECES
from .unit_function import UnitFunction

# A failure is described by the error of this share of the most pieces, which is quick to find.
_FAILURE_DIVISOR = 10 * FIRST_TRY_DIVISOR


class Goal(NamedTuple):
    """One of an error and a piece count, with the kind of error."""

    error: float | None
    pieces: int | None
    side: str
    relative: bool

    def room(self, function: UnitFunction) -> tuple[float, float]:
        """How many errors a model may be over and under the function's scaled values."""
        above, below = ROOM[self.side]
        return (above, below) if function.sign > 0 else (below, above)

    def unit(self, function: UnitFunction) -> float:
        """The user's error for a level of 1."""
        return 1.0 if self.relative else function.scale

    def report(
        self, function: UnitFunction, predict: Callable[[Floats], Floats], reached: float
    ) -> Report:
        """The report of a model whose error is proven on the box."""
        X = function.points(function.samples)
        gaps = (predict(X) - function.f(X)[:, 0]) / function.scale
        return Report(
            max_error=reached,
            rms_error=function.scale * float(np.sqrt(np.mean(gaps**2))),
            certified="domain",
            tolerance=self.error,
            slopes="any",
            side=self.side,
            rows=len(X),
            relative=self.relative,
        )

    def fitted(self, X: Floats, y: Floats, shape: str, run: Run) -> Any:
        """A model of samples, for when there are too many inputs for a proof."""
        return fit(
            X,
            y,
            max_error=self.error,
            pieces=self.pieces,
            loss="max",
            shape=shape,
            side=self.side,
            relative=self.relative,
            effort=run.effort,
            seed=run.seed,
            progress=run.progress,
        )

    def refuse_too_many(self, d: int) -> None:
        """Refuse a piece count past the limit."""
        if self.pieces is not None and self.pieces > MOST_PIECES[d - 1]:
            raise ValueError(f"pieces is {self.pieces:,}, and {piece_limit(d)}.")

    def missed(self, cause: str, best: float, pieces: int, advice: str = "") -> InfeasibleError:
        """The failure to reach the error."""
        return InfeasibleError(
            f"No model within {self.error:g} was found: {cause}. The best found is {best:.6g}, "
            f"with {counted(pieces, 'piece')}. Raise max_error{advice} or narrow the bounds.",
            best,
        )

    def too_few(self) -> InfeasibleError:
        """The failure of a piece count to reach any relative error."""
        text = "No model of so few pieces was found within 100% of f. Allow more pieces."
        return InfeasibleError(text, 1.0)

    def along_one_input(self, function: UnitFunction, refinement: Refinement) -> Proven:
        """The path that meets this goal."""
        if self.error is None:
            proven = refinement.least_error(self.pieces or 1)
        elif (proven := refinement.fewest(self.error / self.unit(function))) is None:
            best = refinement.least_error(MOST_PIECES[0] // _FAILURE_DIVISOR)
            if best is not None:
                cause = f"{piece_limit(1)}, and rounding hides the finest errors"
                raise self.missed(cause, best.level * self.unit(function), len(best.path.lines))
        if proven is None:
            raise self.too_few()
        return proven


def piece_limit(d: int) -> str:
    """The limit on pieces, in words."""
    return f"the limit for {counted(d, 'input')} is {counted(MOST_PIECES[d - 1], 'piece')}"
