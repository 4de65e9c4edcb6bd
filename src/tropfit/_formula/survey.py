"""A first look at a formula on a box: where it is undefined, and where it is extreme."""

from collections.abc import Callable

import numpy as np

from .._checks import Flags, Floats
from .enclosing import enclosure_at
from .tree import Node, inputs_in, values_at

# Boxes are halved until so many are in doubt, or they are this narrow beside the whole.
_MOST_BOXES = 4000
_MOST_HALVINGS = 52
# A box is settled if its range passes the values found by under this share of their spread.
_LOOSENESS = 0.5


class Undefined(ValueError):
    """A formula has no finite value at or near ``point``."""

    def __init__(self, message: str, point: Floats | None = None) -> None:
        super().__init__(message)
        self.point = np.zeros(0) if point is None else point


def extreme_points(
    node: Node,
    ends: Floats,
    spell: Callable[[Floats], str],
    reaches: Callable[[Floats, Floats], Flags] | None = None,
) -> Floats:
    """Two points near the least and the greatest value, however narrow a spike they are on.

    Raises if the formula is undefined, or has no bound, somewhere. ``reaches`` says which boxes
    matter, and by default all do. ``spell`` writes a point.
    """
    used = [k for k in sorted(inputs_in(node)) if ends[k, 0] < ends[k, 1]]
    low, high = ends.T[:, None].copy()
    points, values = np.zeros((0, len(ends))), np.zeros(0)
    for halving in range(1 + _MOST_HALVINGS * len(used)):
        fresh = np.vstack([low, high, (low + high) / 2])
        fresh = fresh if reaches is None else fresh[reaches(fresh, fresh)]
        points, values = np.vstack([points, fresh]), np.append(values, _finite(node, fresh, spell))
        if len(values):
            extremes = [values.argmin(), values.argmax()]
            points, values = points[extremes], values[extremes]
        span, doubt = enclosure_at(node, low, high)
        least, most = values if len(values) else (np.inf, -np.inf)
        slack = _LOOSENESS * max(most - least, 0.0) + 1e-12 * np.abs(values).max(initial=0.0)
        is_open = doubt | (span.low < least - slack) | (span.high > most + slack)
        if reaches is not None:
            is_open &= reaches(low, high)
        is_unbounded = is_open & (np.isinf(span.low) | np.isinf(span.high))
        if not is_open.any() or not used:
            return points
        last = (low[is_unbounded] + high[is_unbounded]) / 2
        # Of too many boxes, a pole is pursued first, since that is a matter of one point.
        order = np.flatnonzero(is_open)
        order = order[np.lexsort((~doubt[order], ~is_unbounded[order]))][: _MOST_BOXES // 2]
        low, high = _halved(low[order], high[order], used[halving % len(used)])
    if len(last):
        raise Undefined(
            f"The formula has no bound near {spell(last[0])}: it has a pole there, or is "
            "undefined. Narrow the bounds to leave that point out.",
            last[0],
        )
    return points


def _finite(node: Node, X: Floats, spell: Callable[[Floats], str]) -> Floats:
    values = values_at(node, X)
    if not np.isfinite(values).all():
        at = int(np.isfinite(values).argmin())
        what = "undefined" if np.isnan(values[at]) else "infinite"
        raise Undefined(
            f"The formula is {what} at {spell(X[at])}. It must be finite everywhere within the "
            "bounds, so narrow those, or give a domain that leaves this point out.",
            X[at],
        )
    return values


def _halved(low: Floats, high: Floats, k: int) -> tuple[Floats, Floats]:
    lower_ends, upper_starts = high.copy(), low.copy()
    lower_ends[:, k] = upper_starts[:, k] = (low[:, k] + high[:, k]) / 2
    return np.vstack([low, upper_starts]), np.vstack([lower_ends, high])
