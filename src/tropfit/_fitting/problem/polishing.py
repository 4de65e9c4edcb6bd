"""Better planes for the same rows, and no more of them: less error, and the data's slopes."""

import math
from typing import NamedTuple

import numpy as np

from ..._checks import Flags, Floats, Ints
from .bands import Bands, cells
from .units import product

# Balancing stops after so many rounds, or when one gains less than this share.
_BALANCING_ROUNDS = 4
_LEAST_GAIN = 1e-6

# With one input and more pairs of a plane and a row than this, planes have little freedom left.
_MOST_PAIRS = 3e7
# The slopes of the data near a plane are those of its own rows, and at least so many a coefficient.
_NEAR_ROWS = 3
# The ridge on slopes, in squared errors.
_RIDGE = 0.05
# A plane may spend this share of the spare error, if that brings its slopes nearer by this factor.
_SPARE_SHARE = 0.9
_WORTHWHILE = 0.8
_SLIGHT_SLOPE = 0.3

# Rows that a plane must serve, and at which level.
_Duty = tuple[Ints, float]


class Polished(NamedTuple):
    """Planes, and the least level at which as many serve their rows."""

    level: float
    planes: Floats


def sensible_planes(bands: Bands, planes: Floats, allowed: float) -> Polished:
    """Of the planes with the least maximum error, those whose slopes are nearest to the data's.

    Planes at the rim can be nearly vertical. They may spend error up to ``allowed`` to mend that.
    """
    if bands.sample.coefficients == 2 and len(planes) * len(bands.sample) > _MOST_PAIRS:
        return Polished(_level_of(bands, planes), planes)
    level, planes = balanced(bands, planes)
    if level == math.inf:
        return Polished(level, planes)
    pairs = _cells(bands, planes)
    planes = np.array([plane for _, plane in pairs])
    looser = level + _SPARE_SHARE * max(0.0, allowed - level)
    servers = np.sum([_served(bands, plane, looser) for plane in planes], axis=0)
    for j, (rows, plane) in enumerate(pairs):
        is_served = _served(bands, plane, looser)
        servers -= is_served
        # An earlier plane may have left rows to this one, which must then go on serving them.
        with_those = np.union1d(rows, np.flatnonzero(is_served & (servers <= 0)))
        own = (rows, level) if len(with_those) == len(rows) else (with_those, looser)
        planes[j] = _nearest(bands, plane, own, (np.flatnonzero(servers <= 0), looser))
        servers += _served(bands, planes[j], looser)
    return Polished(level, planes)


def _nearest(bands: Bands, plane: Floats, own: _Duty, least: _Duty) -> Floats:
    """The plane nearest to the data around it that does its own duty or, if far nearer, less."""
    near = _rows_near(bands, own[0])
    weights = np.ones(len(near))
    ridge = min(own[1], 1.0) ** 2 * _RIDGE
    wanted = bands.least_squares(near, weights, ridge)[0]
    for (rows, level), factor in ((own, math.inf), (least, _WORTHWHILE)):
        limit = factor * _distance(plane, wanted)
        found = bands.fitted(near, weights, ridge, level, rows) if limit > _SLIGHT_SLOPE else None
        if found is not None and _distance(found, wanted) < limit:
            plane = found
    return plane


def _rows_near(bands: Bands, rows: Ints) -> Ints:
    """A plane's own rows of the table, and as many more as it takes to tell its slopes."""
    sample = bands.sample
    own = rows[sample.weights[rows] > 0]
    count = 2 if sample.coefficients == 2 else _NEAR_ROWS * sample.coefficients
    if len(own) >= count:
        return own
    real = np.flatnonzero(sample.weights > 0)
    distances = np.square(sample.points[real] - sample.points[rows].mean(axis=0)).sum(axis=1)
    return np.union1d(own, real[np.argsort(distances, kind="stable")[:count]])


def _served(bands: Bands, plane: Floats, level: float) -> Flags:
    sample = bands.sample
    ground = sample.y - level * sample.below - bands.slack(plane)
    is_served: Flags = product(plane[None], sample.Z)[0] >= ground
    return is_served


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


def _distance(plane: Floats, other: Floats) -> float:
    return _SLIGHT_SLOPE + math.sqrt(float(np.square(plane - other)[:-1].sum()))
