"""A least-squares loss on a sample, and the descent that lowers it by one small system a plane."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..._checks import Floats, Ints
from ..._numerics import evaluate
from ..problem import Frame, Sample
from .descent_kernels import Loss, Survey, descend

# A descent stops, unless told otherwise, when a step gains less than this share of the loss.
_TOLERANCE = 1e-4
# The measured work of a call, of a row, of a plane's system, and the terms summed in a nanosecond.
_CALL_WORK = 30_000
_ROW_WORK = 4
_SYSTEM_WORK = 12
_TERMS_PER_NANOSECOND = 16
# So much work passes between two looks at Ctrl-C.
_LONGEST_CALL = 2e8
# A row with no second plane counts as this far off, which has a finite square.
_LARGEST_GAP = 1e50


def new_loss(Z: Floats, y: Floats, over: Floats, under: Floats, frame: Frame) -> Loss:
    """Squares with these weights, without a ridge."""
    return Loss(Z, y, over, under, frame.low, frame.high, frame.stiffness, math.inf, 0.0)


def loss_on(sample: Sample, penalty: float = 0.0) -> Loss:
    """The squares of a sample, with a side or a point to hit as a penalty of this weight."""
    over_factor, under_factor = sample.asymmetry.factors
    over = over_factor * sample.weights + penalty * (sample.above == 0)
    under = under_factor * sample.weights + penalty * (sample.below == 0)
    over[sample.pinned] = under[sample.pinned] = penalty * len(sample)
    return new_loss(sample.Z, sample.y, over, under, sample.frame)


class Softening(NamedTuple):
    """The residual beyond which a loss is linear, and what a squared slope costs."""

    threshold: float = math.inf
    ridge: float = 0.0

    def applied(self, loss: Loss) -> Loss:
        """The loss with both."""
        return loss._replace(huber=float(self.threshold), ridge=float(self.ridge))


def plain_loss(sample: Sample, softening: Softening, planes: Floats) -> float:
    """The loss of planes, without any penalty or ridge."""
    loss = Softening(softening.threshold).applied(loss_on(sample))
    return PlaneDescent(loss).start(planes, 0).objective


def blank_survey(planes: Floats, rows: int) -> Survey:
    """The state before any row has been seen."""
    count, n = planes.shape
    values, runners_up, owners, weights = np.zeros((4, rows))
    return Survey(values, runners_up, owners, weights, np.zeros((count, n + 1, n)))


@dataclass
class PlaneIterate:
    """Planes, their loss, and what the last survey found on each row and for each plane."""

    planes: Floats
    state: Survey
    objective: float = math.inf
    removal_costs: Floats | None = None

    @property
    def pieces(self) -> int:
        """The number of planes."""
        return len(self.planes)

    def values_at(self, rows: Sample) -> Floats:
        """The model on any rows."""
        return evaluate(rows.points, self.planes)[0]

    @property
    def values(self) -> Floats:
        """The model's value on each row."""
        return self.state.values

    @property
    def owners(self) -> Ints:
        """Each row's highest plane."""
        return self.state.owners.astype(np.int64)

    def copy(self, count: int) -> "PlaneIterate":
        """A copy with room for this many planes. It keeps the sums, so few rows are booked anew."""
        values, runners_up, owners, weights, sums = self.state
        state = Survey(
            values.copy(), runners_up.copy(), owners.copy(), weights.copy(), _padded(sums, count)
        )
        return PlaneIterate(_padded(self.planes, count), state)


def _padded(array: Floats, count: int) -> Floats:
    if len(array) == count:
        return array.copy()
    longer = np.zeros((count, *array.shape[1:]))
    longer[: len(array)] = array
    return longer


@dataclass
class PlaneDescent:
    """A loss, with a count of the work that has been spent on it."""

    loss: Loss
    work: float = 0.0

    def start(self, planes: Floats, steps: int, tolerance: float = _TOLERANCE) -> PlaneIterate:
        """The planes after at most this many steps. With 0 steps they are only surveyed."""
        iterate = PlaneIterate(planes.copy(), blank_survey(planes, len(self.loss.y)))
        self.descend(iterate, steps, tolerance)
        return iterate

    def descend(
        self,
        iterate: PlaneIterate,
        steps: int,
        tolerance: float = _TOLERANCE,
        rival: float = math.inf,
    ) -> None:
        """Move downhill, in place. If it cannot beat the rival, only the loss is valid after."""
        n, m = self.loss.Z.shape
        count = len(iterate.planes)
        row_work = _ROW_WORK + count * (n + 2) / _TERMS_PER_NANOSECOND
        survey_work = m * row_work + _SYSTEM_WORK * count * n**2
        booking_work = m * n * n / count
        while True:
            allowed = min(steps, 2 + int(_LONGEST_CALL / survey_work))
            iterate.objective, surveys = descend(
                self.loss, iterate.planes, iterate.state, allowed, tolerance, rival
            )
            self.work += surveys * survey_work + booking_work + _CALL_WORK
            steps -= allowed
            if surveys <= allowed or steps <= 0:
                return

    def removal_costs(self, iterate: PlaneIterate) -> Floats:
        """How much the loss would rise without each plane, before the others move."""
        if iterate.removal_costs is None:
            rises = self._row_costs(iterate.state.runners_up) - self._row_costs(iterate.values)
            by_plane = np.bincount(iterate.owners, rises, len(iterate.planes))
            iterate.removal_costs = by_plane.astype(np.float64)
        return iterate.removal_costs

    def _row_costs(self, values: Floats) -> Floats:
        loss = self.loss
        weights = np.where(values > loss.y, loss.over, loss.under)
        gaps = np.minimum(np.abs(values - loss.y), _LARGEST_GAP)
        quadratic_part = np.minimum(gaps, loss.huber)
        costs: Floats = weights * quadratic_part * (2 * gaps - quadratic_part)
        return costs
