"""Huber's loss: the square of a small residual, and only the size of an outlier's."""

import math

import numpy as np

from ..._checks import Floats
from ..problem import Sample
from .descent import Softening
from .fitter import SquaresFit

# The threshold in standard deviations, for 95% efficiency, and the deviation that a median implies.
_THRESHOLD = 1.345
_MEDIAN_TO_DEVIATION = 1.4826
# If most rows are fitted exactly, the deviation is still this share of the RMS error.
_LEAST_DEVIATION = 1e-7
# Without a ridge, a robust fit would spend a steep piece on an outlier at the rim.
_LEAST_RIDGE = 2.0


def robust_deviation(sample: Sample, gaps: Floats) -> float:
    """The standard deviation of the rows that are no outliers, given the distance of every row."""
    rms = math.sqrt(np.average(gaps**2, weights=sample.weights))
    median = float(np.quantile(gaps, 0.5, weights=sample.weights, method="inverted_cdf"))
    return max(_MEDIAN_TO_DEVIATION * median, _LEAST_DEVIATION * rms, sample.frame.input_rounding)


def huber_threshold(sample: Sample, gaps: Floats) -> float:
    """The distance beyond which a row counts as an outlier."""
    return _THRESHOLD * robust_deviation(sample, gaps)


class HuberFit(SquaresFit):
    """Each stage sets its own threshold, so their losses do not compare."""

    losses_compare = False
    is_seeded = False

    @staticmethod
    def softener(sample: Sample, gaps: Floats, ridge: float) -> Softening:
        deviation = robust_deviation(sample, gaps)
        return Softening(_THRESHOLD * deviation, max(ridge, _LEAST_RIDGE) * deviation**2)

    def row_losses(self, rows: Sample, gaps: Floats) -> Floats:
        return np.abs(gaps)
