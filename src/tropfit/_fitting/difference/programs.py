"""Linear programs for a difference whose rows keep their highest planes.

The model is under a row's ceiling if every added plane is, less that row's own subtracted plane. It
is over the ground if the row's own added plane is, less every subtracted one. Both are linear, so a
solution is a true model. Only the tightest of those constraints are given to the solver.
"""

import numpy as np
from scipy import sparse

from ..._checks import Floats, Ints
from ..._numerics import minimise
from ..problem import Difference, Sample, product

_CONSTRAINTS_PER_COEFFICIENT = 6
# A larger program takes seconds, for a gain of under a per cent.
_MOST_POLISHED_COEFFICIENTS = 150
_POLISHING_STEPS = 4
# The coefficients may move by this share of the error, and by this much less after a failure.
_FIRST_RADIUS = 0.1
_RADIUS_DECAY = 4
_REPAIRS = 25
_FAR = 1e6
_ROUNDINGS = 8


class _Constraints:
    """``gaps`` is by how much each is broken at a level of 0, and ``rooms`` what a level mends."""

    def __init__(self, sample: Sample, model: Difference) -> None:
        self._sample = sample
        self._model = model
        added, subtracted = (product(part, sample.Z) for part in model.parts)
        self._owners = (added.argmax(axis=0), subtracted.argmax(axis=0))
        over = added - subtracted.max(axis=0) - sample.y
        under = sample.y - added.max(axis=0) + subtracted
        self.gaps = np.vstack([over, under]).ravel()
        rooms = [sample.above] * len(added) + [sample.below] * len(subtracted)
        self.rooms = np.concatenate(rooms)

    def level(self) -> float:
        """The least level at which those with room hold."""
        has_room = self.rooms > 0
        return float((self.gaps[has_room] / self.rooms[has_room]).max(initial=0.0))

    def breach(self) -> float:
        """By how much those without room are broken."""
        return float(self.gaps[self.rooms == 0].max(initial=0.0))

    def tightest(self, excess: Floats) -> tuple[sparse.csr_array, Ints]:
        """The constraints with most excess, as rows over the coefficients, and their places."""
        n, m = self._sample.Z.shape
        added = len(self._model.planes)
        size = n * (self._model.pieces + 1)
        count = min(int(np.isfinite(excess).sum()), _CONSTRAINTS_PER_COEFFICIENT * size)
        chosen = np.sort(np.argpartition(-excess, count - 1)[:count])
        planes, rows = np.divmod(chosen, m)
        others = np.where(planes < added, added + self._owners[1][rows], self._owners[0][rows])
        Z = self._sample.Z[:, rows].T
        columns = np.hstack([n * plane[:, None] + np.arange(n) for plane in (planes, others)])
        starts = 2 * n * np.arange(count + 1)
        matrix = (np.hstack([Z, -Z]).ravel(), columns.ravel(), starts)
        return sparse.csr_array(matrix, shape=(count, size)), chosen

    def moved(self, step: Floats) -> Difference:
        """The difference after a step in all its coefficients."""
        planes = np.vstack(self._model.parts) + step.reshape(-1, self._sample.coefficients)
        return Difference(*np.split(planes, [len(self._model.planes)]))


def polished(sample: Sample, model: Difference) -> Difference:
    """A difference with less maximum error, after a few steps in a trust region."""
    now = _Constraints(sample, model)
    if sample.coefficients * model.pieces > _MOST_POLISHED_COEFFICIENTS or not now.level():
        return model
    radius = _FIRST_RADIUS * now.level()
    for _ in range(_POLISHING_STEPS):
        excess = now.gaps - now.level() * now.rooms
        matrix, chosen = now.tightest(excess)
        # The variables are the step and the change in the level, in units of the radius.
        matrix = sparse.hstack([matrix, -now.rooms[chosen, None]])
        box = np.append(np.ones(matrix.shape[1] - 1), _FAR)
        sides = (np.full(len(chosen), -np.inf), -excess[chosen] / radius)
        x = minimise(np.eye(len(box))[-1], matrix, sides, (-box, box)).x
        if x is None:
            break
        moved = now.moved(radius * x[:-1])
        trial = _Constraints(sample, moved)
        if trial.level() + trial.breach() < now.level() + now.breach():
            model = moved
            now = trial
        else:
            radius /= _RADIUS_DECAY
    return model


def repaired(sample: Sample, model: Difference) -> Difference:
    """The nearest difference that keeps to its side and hits its points, if one is found."""
    for _ in range(_REPAIRS):
        now = _Constraints(sample, model)
        breach = now.breach()
        if breach <= _ROUNDINGS * sample.rounding:
            break
        matrix, chosen = now.tightest(np.where(now.rooms == 0, now.gaps, -np.inf))
        # A step is a rise less a fall, in units of the breach, and their sum is least.
        size = 2 * matrix.shape[1]
        sides = (np.full(len(chosen), -np.inf), -now.gaps[chosen] / breach)
        box = (np.zeros(size), np.full(size, _FAR))
        x = minimise(np.ones(size), sparse.hstack([matrix, -matrix]), sides, box).x
        if x is None:
            break
        model = now.moved(breach * np.subtract(*np.split(x, 2)))
    return model
