"""What the fitters share, each written once.

- `fitter` says what a fitter is, and finds the best model for a piece count or an error from its
  stages. `rivals` does the same for several fitters.
- `working_set` fits on some rows, scans all of them for the worst, adds those, and fits again.
  `floored` adds what a maximum error needs: the least error that the rows allow.
- `walk` grows a model one piece at a time, and `folds` chooses among its stages when no goal is
  given.

A new loss is a `WalkFit` with a row in the table of `fitters`. It then has every goal, the choice
of shape, and the checks of the last step. One that reweights squares is a subclass of `SquaresFit`.
"""

from .fitter import Fitter, Stage
from .floored import LARGEST_LEVEL, Floor, FlooredFit, FlooredSet
from .folds import Validation, WalkFit, fewest_that_suffice, held_out
from .rivals import Rivals
from .walk import Budget, Lane, Walk, WalkTuning
from .working_set import Trial, WorkingSet

__all__ = [
    "LARGEST_LEVEL",
    "Budget",
    "Fitter",
    "Floor",
    "FlooredFit",
    "FlooredSet",
    "Lane",
    "Rivals",
    "Stage",
    "Trial",
    "Validation",
    "Walk",
    "WalkFit",
    "WalkTuning",
    "WorkingSet",
    "fewest_that_suffice",
    "held_out",
]
