"""The corners of a model of one input."""

import numpy as np

from .._checks import EPS, Floats
from .planes import Description, Parts, SoftPlanes

# A corner that lies within this many units of rounding of the line through its neighbours is none.
_STRAIGHT_ULPS = 16


def refuse_smooth(model: Description, purpose: str) -> None:
    """Refuse a model without flat pieces, and name the way to one that has them."""
    if not isinstance(model, SoftPlanes):
        return
    if model.space == "log":  # It is convex or concave only in the logs.
        what = "its logs"
        arguments = "lambda u: np.log(model.predict(np.exp(u))), np.log(model.bounds)"
    else:
        what = "it"
        arguments = "model.predict, model.bounds"
    raise ValueError(
        f"{purpose} needs flat pieces, and this model is smooth. Make planes of {what} with "
        f"`tropfit.approximate({arguments}, max_error=..., shape=model.shape)`, or fit again "
        "without smooth."
    )


def parts_of_lines(lines: Floats, knots: Floats, anchor: float = -np.inf) -> Parts:
    """Planes that take a curve's bends upwards, and planes to subtract that take those downwards.

    At the ``anchor`` the second part is 0, so there the difference loses no digits.
    """
    place = int(np.searchsorted(knots, anchor))
    bends = np.diff(lines[:, 0])
    changes = np.column_stack([np.abs(bends), -np.abs(bends) * knots])
    parts = []
    for start, is_own in ((lines[place], bends > 0), (np.zeros(2), bends < 0)):
        left = np.vstack([start, -changes[:place][is_own[:place]][::-1]]).cumsum(axis=0)
        right = np.vstack([start, changes[place:][is_own[place:]]]).cumsum(axis=0)
        parts.append(np.vstack([left[:0:-1], right]))
    return Parts(*parts)


def corners(parts: Parts, low: float, high: float) -> tuple[Floats, Floats]:
    """The corners between two ends, in the space of the planes."""
    added = _HighestLines(parts.added)
    subtracted = _HighestLines(parts.subtracted)
    inner = np.append(added.crossings, subtracted.crossings)
    x = np.unique([low, high, *inner[(low < inner) & (inner < high)]])
    y = added.at(x) - subtracted.at(x) + 0.0
    rounding = _STRAIGHT_ULPS * EPS * (added.size_at(x) + subtracted.size_at(x))
    kept = bending(x, y[:, None], rounding[:, None])
    return x[kept], y[kept]


def bending(x: Floats, Y: Floats, rounding: Floats) -> list[int]:
    """The ends of some polylines, and the points where one bends by more than its rounding."""
    kept = [0]
    for k in range(1, len(x) - 1):
        share = (x[k] - x[kept[-1]]) / (x[k + 1] - x[kept[-1]])
        line = Y[kept[-1]] + share * (Y[k + 1] - Y[kept[-1]])
        if (np.abs(line - Y[k]) > rounding[k]).any():
            kept.append(k)
    return [*kept, len(x) - 1][: len(x)]


class _HighestLines:
    """The lines that are highest somewhere, from left to right, and where they cross."""

    def __init__(self, table: Floats) -> None:
        lines: list[tuple[float, float]] = []
        starts: list[float] = []
        for slope, intercept in table[np.lexsort((-table[:, 1], table[:, 0]))].tolist():
            if lines and slope == lines[-1][0]:
                continue
            start = -np.inf
            while lines:
                start = (lines[-1][1] - intercept) / (slope - lines[-1][0])
                if start > starts[-1]:
                    break
                lines.pop()
                starts.pop()
            lines.append((slope, intercept))
            starts.append(start)
        self._lines = np.array(lines)
        self.crossings = np.array(starts[1:])

    def _terms(self, x: Floats) -> Floats:
        lines = self._lines[np.searchsorted(self.crossings, x)]
        return np.array([lines[:, 0] * x, lines[:, 1]])

    def at(self, x: Floats) -> Floats:
        values: Floats = self._terms(x).sum(axis=0)
        return values

    def size_at(self, x: Floats) -> Floats:
        sizes: Floats = np.abs(self._terms(x)).sum(axis=0)
        return sizes
