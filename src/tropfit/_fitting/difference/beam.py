"""The best few differences that a lane has found in one stage.

The best model of one size is often a dead end: the best of the next size may share few planes with
it, and divide them differently between the parts. So a search goes on from its runners-up too.
"""

import math

import numpy as np

from .descent import DifferenceIterate


class _BeamTuning:
    """An objective is a logarithm, so a gap between two is a share of the error."""

    width = 6
    twin_gap = 1e-2  # Models this close, with as many added planes, count as one.
    return_gap = 2e-3  # A move that ends this close to the best has found it again.


_TUNING = _BeamTuning()


class Beam:
    """Distinct iterates, the best first. Ever fewer are in play as a stage's budget is spent.

    ``returns`` counts the moves that have led back to the best since it last improved.
    """

    def __init__(self, first: DifferenceIterate) -> None:
        self.members = [first]
        self.returns = 0

    @property
    def best(self) -> DifferenceIterate:
        """The member with the least objective."""
        return self.members[0]

    def drawn(self, spent: float, random: np.random.Generator) -> DifferenceIterate:
        """Any member that is in play."""
        in_play = self.members[: _width(spent)]
        return in_play[int(len(in_play) * random.random())]

    def bar(self, spent: float) -> float:
        """The objective that a newcomer must beat to come into play."""
        width = _width(spent)
        return self.members[width - 1].objective if len(self.members) >= width else math.inf

    def count_return(self, trial: DifferenceIterate) -> None:
        """Note whether a move has found the best again, or something clearly better."""
        gap = trial.objective - self.best.objective
        if abs(gap) < _TUNING.return_gap:
            self.returns += 1
        elif gap < 0:
            self.returns = 0

    def add(self, newcomer: DifferenceIterate) -> None:
        """Take in an iterate in place of its twins, unless one of them is as good."""
        twins = (member for member in self.members if _are_twins(member, newcomer))
        if all(newcomer.objective < twin.objective for twin in twins):
            others = [member for member in self.members if not _are_twins(member, newcomer)]
            ranked = sorted([*others, newcomer], key=lambda member: member.objective)
            self.members = ranked[: _TUNING.width]


def _width(spent: float) -> int:
    return max(1, math.ceil(_TUNING.width * (1 - spent)))


def _are_twins(one: DifferenceIterate, other: DifferenceIterate) -> bool:
    is_close = abs(one.objective - other.objective) < _TUNING.twin_gap
    return is_close and len(one.model.planes) == len(other.model.planes)
