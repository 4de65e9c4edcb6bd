"""Levenberg and Marquardt's descent of a p-norm, for a soft maximum of a fixed number of planes."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..._checks import Floats
from ..._numerics import evaluate_softly
from ..problem import Sample
from .descent_kernels import add_normal_equations, solve_system

# Beyond these, in a sample's units, exponents or intercepts grow past what solvers take.
_LOG_SHARPNESS = (math.log(1e-3), math.log(1e3))
_FIRST_DAMPING = 1e-3
_DAMPING_RISE = 4
_DAMPING_FALL = 5
_DAMPING_RANGE = (1e-15, 1e6)
# Each parameter is damped by its own curvature, and by this share of the mean.
_LEAST_SCALE = 1e-2
_HOLD = 1e200
# A step that gains under this share of what was foretold gets a correction.
_POOR_AGREEMENT = 0.7
# A failed step that promised under this share of the tolerance has found a minimum.
_NEGLIGIBLE_SHARE = 1e-3
_FEWEST_STEPS = 12
# A descent gives up if its recent gains would not catch a rival in this many steps.
_STEPS_TO_CATCH_UP = 40
_STEPS_BEFORE_JUDGING = 8
_GAIN_MEMORY = 0.7
_EXACT_ERROR = 1e-14
_LEAST_WEIGHT = 1e-12
# The measured work of a step, of a plane on a row, and of a pair of parameters on a row.
_STEP_WORK = 250_000
_TERM_WORK = 30
_PAIR_WORK = 0.1


class Terms(NamedTuple):
    """Planes, and the logarithms of their sharpness: one each, or one for all."""

    planes: Floats
    logs: Floats

    @property
    def sharpness(self) -> Floats:
        """That of each plane."""
        sharpness: Floats = np.exp(self.logs) * np.ones(len(self.planes))
        return sharpness


class SmoothIterate(NamedTuple):
    """Terms, the logarithm of their norm, and their value and shares on each row."""

    terms: Terms
    objective: float
    values: Floats
    shares: Floats

    @property
    def pieces(self) -> int:
        """The number of terms."""
        return len(self.terms.planes)

    def values_at(self, rows: Sample) -> Floats:
        """The model on any rows."""
        return evaluate_softly(rows.points, self.terms.planes, self.terms.sharpness)[0]


class _Box(NamedTuple):
    """The bounds on the parameters, as one vector each, and the shape of the planes."""

    low: Floats
    high: Floats
    shape: tuple[int, ...]

    @classmethod
    def around(cls, terms: Terms, sample: Sample) -> "_Box":
        ends = zip((sample.frame.low, sample.frame.high), _LOG_SHARPNESS, strict=True)
        low, high = (
            np.append(np.tile(bounds, len(terms.planes)), np.full(len(terms.logs), log))
            for bounds, log in ends
        )
        return cls(low, high, terms.planes.shape)

    def terms_at(self, point: Floats) -> Terms:
        point = np.minimum(np.maximum(point, self.low), self.high)
        size = math.prod(self.shape)
        return Terms(point[:size].reshape(self.shape), point[size:])


class _NormalEquations(NamedTuple):
    """Gauss-Newton's matrix for the objective, minus its gradient, and each row's weight."""

    matrix: Floats
    side: Floats
    weights: Floats


@dataclass
class SmoothDescent:
    """The norm of each row's distance from y, times its ``over`` or ``under`` scale."""

    sample: Sample
    y: Floats
    over: Floats
    under: Floats
    power: float = 2.0
    ridge: float = 0.0  # What a squared slope adds to the objective.
    work: float = 0.0

    def survey(self, terms: Terms) -> SmoothIterate:
        """Evaluate terms."""
        values, shares = evaluate_softly(self.sample.points, terms.planes, terms.sharpness)
        sizes = np.abs(self._scales(values) * (values - self.y)) + _EXACT_ERROR
        largest = float(sizes.max())
        objective = (
            math.log(largest) + math.log(((sizes / largest) ** self.power).sum()) / self.power
        )
        objective += self.ridge * float((self.sample.frame.stiffness * terms.planes**2).sum())
        return SmoothIterate(terms, objective, values, shares)

    def _scales(self, values: Floats) -> Floats:
        return np.where(values > self.y, self.over, self.under)

    def descend(
        self, terms: Terms, work: float, tolerance: float, rival: float = math.inf
    ) -> SmoothIterate:
        """The iterate after so much work, or once steps gain too little to catch a rival."""
        box = _Box.around(terms, self.sample)
        row_work = _TERM_WORK * len(terms.planes) + _PAIR_WORK * len(box.low) ** 2
        step_work = _STEP_WORK + len(self.y) * row_work
        best = self.survey(box.terms_at(np.append(*terms)))
        system = self._system(best)
        damping = _FIRST_DAMPING
        gain = 0.0
        last_fall = math.inf
        for step in range(max(_FEWEST_STEPS, int(work / step_work))):
            self.work += step_work
            trial, foretold = self._step(best, system, damping, box)
            fall = best.objective - trial.objective
            if not fall > 0:
                damping *= _DAMPING_RISE
                if damping > _DAMPING_RANGE[1] or foretold < _NEGLIGIBLE_SHARE * tolerance:
                    break
                continue
            gain = _GAIN_MEMORY * gain + (1 - _GAIN_MEMORY) * fall
            best = trial
            # While each fall is larger than the last, the damping is what keeps them small.
            least = 0.0 if fall > last_fall else tolerance
            last_fall = fall
            needed = max(least, (best.objective - rival) / _STEPS_TO_CATCH_UP)
            if gain < needed and step > _STEPS_BEFORE_JUDGING:
                break
            # Nielsen's rule: the damping follows how well the linear model foretold the fall.
            agreement = fall / max(fall, foretold)
            damping *= max(1 / _DAMPING_FALL, 1 - (2 * agreement - 1) ** 3)
            damping = max(_DAMPING_RANGE[0], damping)
            system = self._system(best)
        return best

    def _step(
        self, start: SmoothIterate, system: _NormalEquations, damping: float, box: _Box
    ) -> tuple[SmoothIterate, float]:
        """The iterate after one step, and the fall that the linear model foretold."""
        matrix, side, weights = system
        point = np.append(*start.terms)
        is_held = ((point <= box.low) & (side < 0)) | ((point >= box.high) & (side > 0))
        drag = damping * (matrix.diagonal() + _LEAST_SCALE * matrix.trace() / len(side))
        damped = matrix + np.diag(np.where(is_held, _HOLD, drag))
        move = _solved(damped, side)
        trial = self.survey(box.terms_at(point + move))
        foretold = float((move * (side + drag * move)).sum()) / 2
        if self.power == 2 and start.objective - trial.objective < _POOR_AGREEMENT * foretold:
            # Valleys here are long and curved. A second solve, for the gaps that the step really
            # left, bends it back to the floor (geodesic acceleration: Transtrum and Sethna, 2012).
            pull = self._sums(start, weights, trial.values, np.zeros((0, 0)))
            pull -= self._ridges(start.terms) * (point + move) + drag * move
            bent = self.survey(box.terms_at(point + move + _solved(damped, pull)))
            trial = min(trial, bent, key=lambda iterate: iterate.objective)
        return trial, foretold

    def _system(self, iterate: SmoothIterate) -> _NormalEquations:
        scales = self._scales(iterate.values)
        sizes = np.abs(scales * (iterate.values - self.y)) + _EXACT_ERROR
        powers = (sizes / sizes.max()) ** (self.power - 2)
        weights = powers * (powers > _LEAST_WEIGHT) * scales**2 / (powers * sizes**2).sum()
        ridges = self._ridges(iterate.terms)
        matrix = np.zeros((len(ridges), len(ridges)))
        side = self._sums(iterate, weights, iterate.values, matrix)
        side -= ridges * np.append(*iterate.terms)
        return _NormalEquations((self.power - 1) * matrix + np.diag(ridges), side, weights)

    def _sums(
        self, iterate: SmoothIterate, weights: Floats, values: Floats, matrix: Floats
    ) -> Floats:
        """The right-hand side for these values. The matrix is filled too, unless it is empty."""
        planes, logs = iterate.terms
        side = np.zeros(planes.size + len(logs))
        arrays = (self.sample.Z, planes, iterate.values, iterate.shares, weights)
        add_normal_equations(*arrays, values - self.y, matrix, side)
        return side

    def _ridges(self, terms: Terms) -> Floats:
        ridges = np.zeros(terms.planes.size + len(terms.logs))
        by_plane = ridges[: terms.planes.size].reshape(terms.planes.shape)
        by_plane[:] = 2 * self.ridge * self.sample.frame.stiffness
        return ridges


def _solved(matrix: Floats, side: Floats) -> Floats:
    solution = side.copy()
    solve_system(matrix.copy(), solution)
    return solution
