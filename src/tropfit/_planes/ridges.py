"""A model that is a sum of curves, each in one linear form of the inputs.

A maximum of planes is such a sum if its planes are all the sums of one line from each curve. They
are written in the order of nested loops, so the curves can be read back from them.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._checks import Floats
from .planes import Parts

# Planes agree with a sum of curves if they do to this share of their size.
_AGREEMENT = 1e-11


class CurveAlong(NamedTuple):
    """The parts of a curve in ``direction @ x``."""

    direction: Floats
    parts: Parts


def summed(curves: Sequence[CurveAlong], plane: Floats) -> Parts:
    """The parts of the sum of some curves and a plane."""
    tables = [plane[None], np.zeros((1, len(plane)))]
    for direction, parts in curves:
        for side, lines in enumerate(parts):
            planes = np.column_stack([np.outer(lines[:, 0], direction), lines[:, 1]])
            tables[side] = (tables[side][:, None] + planes).reshape(-1, len(plane))
    return Parts(*tables)


def curves_in(parts: Parts) -> tuple[list[CurveAlong], Floats] | None:
    """The inverse of `summed`, if the parts are such a sum."""
    curves: list[CurveAlong] = []
    plane = parts.added[0] - parts.subtracted[0]
    zero = np.zeros((1, 2))
    for side, planes in enumerate(parts):
        while len(planes) > 1:
            if (peeled := _innermost(planes)) is None:
                return None
            direction, lines, planes = peeled
            if not direction.any():  # An input was fixed, and left only a constant.
                plane[-1] += (1 - 2 * side) * lines[:, 1].max()
                continue
            twins = [
                k for k, own in enumerate(curves) if np.allclose(own.direction, direction, 0, 1e-9)
            ]
            tables = list(curves.pop(twins[0]).parts) if twins else [zero, zero]
            tables[side] = (tables[side][:, None] + lines).reshape(-1, 2)
            curves.append(CurveAlong(direction, Parts(*tables)))
    return curves, plane


def _innermost(planes: Floats) -> tuple[Floats, Floats, Floats] | None:
    """The direction and the lines of the innermost loop, and the planes of the others."""
    slack = _AGREEMENT * np.abs(planes).max()
    steps = planes - planes[0]
    k = int(np.abs(steps[1, :-1]).argmax())
    direction = steps[1, :-1] / (steps[1, k] if abs(steps[1, k]) > slack else np.inf)
    is_along = np.abs(steps[:, :-1] - np.outer(steps[:, k], direction)).max(axis=1) <= slack
    run = len(planes) if is_along.all() else int(is_along.argmin())
    if run < 2 or len(planes) % run:
        return None
    table = planes.reshape(-1, run, planes.shape[1])
    if np.abs(table - table[:, :1] - steps[:run]).max() > slack:
        return None
    return direction, steps[:run, [k, -1]], table[:, 0]
