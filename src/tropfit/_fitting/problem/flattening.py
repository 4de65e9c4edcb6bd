"""Better planes for the same rows, and no more of them: less error, and flatter slopes."""

import math
from typing import NamedTuple

import numpy as np

from ..._checks import Floats, Ints
from .bands import Bands, cells

# Balancing stops after so many rounds, or when one gains less than this share.
_BALANCING_ROUNDS = 4
_LEAST_GAIN = 1e-6

# With one input and more pairs of a plane and a row than this, planes have little freedom left.
_MOST_PAIRS = 3e7
# The ridge on slopes, in squared errors. It grows with a plane's rows, so that it still counts.
_RIDGE = 0.5
_RIDGE_PER_ROW = 0.002
# A plane may spend this share of the spare error, if that cuts its steepness by this factor.
_SPARE_SHARE = 0.9
_WORTHWHILE_FLATTENING = 0.8


class Polished(NamedTuple):
    """Planes, and the least level at which as many serve their rows."""

    level: float
    planes: Floats


def flattest_planes(bands: Bands, planes: Floats, allowed: float) -> Polished:
    """Of the planes with the least maximum error, those nearest to least squares and flat.

    Planes at the rim can be nearly vertical. They may spend error up to ``allowed`` to flatten.
    """
    if bands.sample.coefficients == 2 and len(planes) * len(bands.sample) > _MOST_PAIRS:
        return Polished(_level_of(bands, planes), planes)
    level, planes = balanced(bands, planes)
    flattest = [
        _flattened(bands, rows, plane, level, allowed) for rows, plane in _cells(bands, planes)
    ]
    return Polished(level, np.array(flattest))


def _flattened(bands: Bands, rows: Ints, plane: Floats, level: float, allowed: float) -> Floats:
    weights = np.ones(len(rows))
    ridge = min(level, 1.0) ** 2 * (_RIDGE + _RIDGE_PER_ROW * len(rows))
    at_level = bands.fitted(rows, weights, ridge, level)
    if at_level is not None:
        plane = at_level
    if not allowed > level:
        return plane
    looser = bands.fitted(rows, weights, ridge, level + _SPARE_SHARE * (allowed - level))
    if looser is not None and _steepness(looser) < _WORTHWHILE_FLATTENING * _steepness(plane):
        return looser
    return plane


def balanced(bands: Bands, planes: Floats) -> Polished:
    """Give each plane its least error on the rows where it is highest."""
    level = math.inf
    for _ in range(_BALANCING_ROUNDS):
        refits = [bands.closest(rows, plane) for rows, plane in _cells(bands, planes)]
        errors = np.array([refit.error for refit in refits])
        if not errors.max() < level * (1 - _LEAST_GAIN):
            break
        level = float(errors.max())
        planes = np.array([refit.plane for refit in refits])
        # Planes with error to spare rise, and take rows from the plane that has none.
        planes[:, -1] += bands.lift * (level - errors)
    return Polished(level, planes)


def _cells(bands: Bands, planes: Floats) -> list[tuple[Ints, Floats]]:
    """Each plane that is highest somewhere, after those rows."""
    pairs = zip(cells(bands.owners(planes), len(planes)), planes, strict=True)
    return [(rows, plane) for rows, plane in pairs if len(rows)]


def _level_of(bands: Bands, planes: Floats) -> float:
    """The error of planes that touch the top of a band."""
    sample = bands.sample
    gaps = (planes[bands.owners(planes)] * sample.Z.T).sum(axis=1) - sample.y
    rooms = np.where(gaps > 0, sample.above, sample.below)
    return float((np.abs(gaps) / np.where(rooms > 0, rooms, np.inf)).max())


def _steepness(plane: Floats) -> float:
    return 1 + math.sqrt(float(np.square(plane[:-1]).sum()))
