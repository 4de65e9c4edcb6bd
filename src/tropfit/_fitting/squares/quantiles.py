"""Expectiles and quantiles. The one tilts the squares, and the other the distances.

A quantile's loss has a kink, which the walk rounds off as Huber's loss does. At the end the kink
goes back, and the model is shifted until the right share of the rows lies under it.
"""

import math

import numpy as np

from ..._checks import Floats
from ..._rows import RowBlock
from ..problem import Outcome, Problem, Sample, Surface
from .descent import PlaneDescent, Softening, loss_on
from .fitter import SquaresFit
from .huber import robust_deviation

# The kink is rounded off over this many deviations.
_ROUNDING = 0.2
_LEAST_RIDGE = 0.01
# The rounding of the kink shrinks by this factor so many times, with a descent after each.
_SHRINKAGE = 4
_SHRINKINGS = 8
_DESCENT = (80, 1e-8)
# Each pass over the rows narrows the shift down to one of so many bins.
_BINS = 4096
_PASSES = 4


class ExpectileFit(SquaresFit):
    """Squares that weigh a row above the model unlike one below it."""

    is_seeded = False

    def loss(self, outcome: Outcome) -> float:
        rows = self.rows.rows
        gaps = outcome.surface.at(rows.X)[0] - self.problem.rules.sign * rows.y
        losses = self.row_losses(self.sample, gaps / self.rows.frame.scale)
        return float((self.sample.weights * losses).sum())

    def row_losses(self, rows: Sample, gaps: Floats) -> Floats:
        return rows.asymmetry.losses(gaps)


class QuantileFit(ExpectileFit):
    """Distances that weigh a row above the model unlike one below it."""

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        # Each stage rounds the kink by its own amount, so estimates say little.
        self.estimate_factor = math.inf
        self.losses_compare = self.rows.complete

    @staticmethod
    def softener(sample: Sample, gaps: Floats, ridge: float) -> Softening:
        deviation = robust_deviation(sample, gaps)
        return Softening(_ROUNDING * deviation, _ROUNDING * max(ridge, _LEAST_RIDGE) * deviation**2)

    def on_every_row(self, planes: Floats, softening: Softening) -> Surface:
        if self.rows.complete and not self.ridge:
            loss = loss_on(self.sample)
            for shrinking in range(1, _SHRINKINGS + 1):
                sharper = Softening(softening.threshold / _SHRINKAGE**shrinking)
                planes = PlaneDescent(sharper.applied(loss)).start(planes, *_DESCENT).planes
        surface = super().on_every_row(planes, softening)
        return surface.raised(self._quantile_of_residuals(surface))

    def _quantile_of_residuals(self, surface: Surface) -> float:
        problem = self.problem
        scan = problem.scan(surface)
        low = -scan.over
        high = scan.under
        for _ in range(_PASSES):
            edges = np.linspace(low, high, _BINS + 1)
            weights = sum(problem.blocks.map(_histogram, surface, problem.rules.sign, edges))
            totals = np.cumsum(weights)
            wanted = self.sample.asymmetry.quantile * totals[-1]
            chosen = min(_BINS, int(np.searchsorted(totals, wanted)))
            low = edges[max(0, chosen - 1)]
            high = edges[chosen]
        return high


def _histogram(block: RowBlock, surface: Surface, sign: float, edges: Floats) -> Floats:
    """The weight of the residuals that each edge is the first to reach."""
    residuals = sign * block.y - surface.at(block.X)[0]
    return np.bincount(np.searchsorted(edges, residuals), block.weights, _BINS + 2).astype(float)
