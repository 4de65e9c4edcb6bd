"""A model through every row of a small table, for when the search has not reached an error.

A steep enough bowl, added to any rows, makes them convex. So one part is the bowl's tangents at the
rows, and the other is those tangents raised by the targets.
"""

import numpy as np

from ..problem import Outcome, Problem, measured, prepare

_MOST_ROWS = 250


def interpolating(problem: Problem) -> Outcome | None:
    """Two planes a row, through the middle of its band. None if the table is not small."""
    if problem.summary.count > _MOST_ROWS or problem.interpolant is not None:
        return None
    sample = prepare(problem.rows(_MOST_ROWS)[0], problem.rules)
    points, groups = np.unique(sample.points, axis=0, return_inverse=True)
    y = np.empty(len(points))
    for k in range(len(points)):
        rows = sample[np.flatnonzero(groups.ravel() == k)]
        low = rows.y.argmin()
        high = rows.y.argmax()
        share = rows.above[low] / (rows.above[low] + rows.below[high] or 1.0)
        y[k] = rows.y[rows.pinned][0] if rows.pinned.any() else rows.y[low] + share * np.ptp(rows.y)
    distances = np.square(points[:, None] - points).sum(axis=2) + np.eye(len(y))
    steepness = float(((y[:, None] - y) / distances).max())
    bowl = steepness * np.column_stack([2 * points, -np.square(points).sum(axis=1)])
    raised = bowl.copy()
    raised[:, -1] += y
    return measured(problem, sample.frame.restored_parts(raised, bowl))
