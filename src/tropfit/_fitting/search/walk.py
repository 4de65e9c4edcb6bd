"""The walk: a model on a sample, grown one piece at a time by searches that run side by side.

A stage never depends on how many follow, so one walk gives the models of every smaller size too.
Work is counted in nanoseconds of a typical core, roughly, but never read from a clock.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from functools import cached_property, partial
from itertools import count
from typing import ClassVar, Generic, NamedTuple, Protocol, TypeVar

import numpy as np

from ..._checks import Floats
from ..._numerics import RngState, new_rng_state, parallel_map
from ..._run import Run
from ..problem import Sample

# A fixed number of lanes keeps the result from depending on the threads.
_LANES = 2
# Past so many pieces, stages get ever less work.
_FULL_WORK_PIECES = 16
# The walk ends after this many stages in a row that find no use for another piece.
_MOST_STALLS = 3
# It also ends at an RMS error of so many units of rounding, and this much besides.
_EXACT_ROUNDINGS = 8
_EXACT_RESIDUAL = 1e-12


class WalkTuning(NamedTuple):
    """A walk's stream of random numbers, and the work of a stage in each lane at an effort of 1."""

    stream: int
    stage_work: float


class Lane(NamedTuple):
    """One of the searches of a stage, with random numbers of its own for Python and for kernels."""

    number: int
    random: np.random.Generator
    rng_state: RngState


class Budget(NamedTuple):
    """The most work and the most moves of one lane in one stage."""

    work: float
    moves: float

    def shares(self, work_done: Callable[[], float], least: int = 1) -> Iterator[float]:
        """Before each move that it allows, and at ``least`` so many, the share that is spent."""
        for move in count():
            spent = max(work_done() / self.work, move / self.moves)
            if spent >= 1 and move >= least:
                return
            yield spent


class Iterate(Protocol):
    """A model on the way, in the sample's units."""

    @property
    def objective(self) -> float:
        """What the walk lowers, with its penalties."""

    @property
    def pieces(self) -> int:
        """The size of the model."""

    def values_at(self, rows: Sample) -> Floats:
        """The model on any rows."""


T = TypeVar("T", bound=Iterate)


class Walk(ABC, Generic[T]):
    """A kind of model brings its moves and its descent. ``sample`` may grow between stages."""

    tuning: ClassVar[WalkTuning]

    def __init__(self, sample: Sample, run: Run, *, alone: bool = False) -> None:
        """A walk that is ``alone`` has one lane."""
        self.sample = sample
        self.run = run
        self.lane_count = 1 if alone else _LANES

    @abstractmethod
    def first(self) -> T:
        """A model of one piece."""

    @abstractmethod
    def most_moves(self, size: int, work: float) -> float:
        """A limit on a stage's moves, without which a tiny table would get very many."""

    @abstractmethod
    def searched(self, last: T, size: int, budget: Budget, lane: Lane) -> T:
        """The best model of at most ``size`` pieces that one lane finds from the last stage."""

    @abstractmethod
    def settled(self, winner: T) -> T:
        """The winner of a stage, descended to the end."""

    def stages(self) -> Iterator[T]:
        """The models of at most 1, 2, 3, ... pieces, until more pieces stop helping."""
        last = self.settled(self.first())
        stalls = 0
        for size in count(2):
            yield last
            if stalls == _MOST_STALLS or self.sample.coefficients == 1 or self._is_exact(last):
                return
            winner = self.next_stage(last, size)
            stalls = 0 if winner.pieces > last.pieces else stalls + 1
            last = self.settled(winner)

    def next_stage(self, last: T, size: int) -> T:
        """The best that any lane finds."""
        work = self.tuning.stage_work * self.run.effort * min(1.0, _FULL_WORK_PIECES / size)
        search = partial(self.searched, last, size, Budget(work, self.most_moves(size, work)))
        return min(parallel_map(search, self._lanes), key=lambda trial: trial.objective)

    @cached_property
    def _lanes(self) -> list[Lane]:
        randoms = (self.run.random(self.tuning.stream, k) for k in range(self.lane_count))
        return [Lane(k, random, new_rng_state(random)) for k, random in enumerate(randoms)]

    def _is_exact(self, iterate: T) -> bool:
        gaps = iterate.values_at(self.sample) - self.sample.y
        return bool(np.mean(gaps**2) <= exact_residual(self.sample) ** 2)


def exact_residual(sample: Sample) -> float:
    """A residual that counts as 0."""
    return _EXACT_ROUNDINGS * sample.frame.input_rounding + _EXACT_RESIDUAL
