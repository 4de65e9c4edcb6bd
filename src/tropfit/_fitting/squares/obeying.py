"""Planes that keep to their side and hit their points exactly, near those that nearly do."""

import math

import numpy as np

from ..._checks import Floats
from ..problem import Bands, Sample, cells
from .descent import PlaneDescent, PlaneIterate, Softening, loss_on, plain_loss

# A stiff penalty brings the planes close first.
_PENALTY = 1e3
_STEPS = 30
# Exact refits alternate with new cells so many times, or until one gains less than this share.
_ROUNDS = 4
_LEAST_GAIN = 1e-4


def obeying(sample: Sample, softening: Softening, planes: Floats) -> Floats | None:
    """The planes, or None if none were found."""
    bands = Bands(sample)
    stiff = PlaneDescent(softening.applied(loss_on(sample, _PENALTY)))
    planes = stiff.start(planes, _STEPS).planes
    best = None
    best_loss = math.inf
    for _ in range(_ROUNDS):
        refitted = _refitted(bands, softening, stiff.start(planes, 0))
        if refitted is None:
            break
        loss = plain_loss(sample, softening, refitted)
        if loss > best_loss * (1 - _LEAST_GAIN):
            break
        planes = best = refitted
        best_loss = loss
    return best


def _refitted(bands: Bands, softening: Softening, iterate: PlaneIterate) -> Floats | None:
    """Each plane fitted to its own rows, under the rules."""
    gaps = np.abs(iterate.values - bands.sample.y)
    weights = bands.sample.weights * np.minimum(1, softening.threshold / np.maximum(gaps, 1e-100))
    planes = [
        bands.fitted(rows, weights[rows], softening.ridge, math.inf)
        for rows in cells(iterate.owners, iterate.pieces)
        if len(rows)
    ]
    return None if any(plane is None for plane in planes) else np.array(planes)
