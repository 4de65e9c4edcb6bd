"""`PiecewiseLinear.simplify`: bring the planes to the unit box, prune them, and report."""

import numpy as np
from numpy.typing import ArrayLike

from .._checks import EPS, Floats, Ints, box, loggable, number
from .._planes import Planes, Report, sign_of
from .._run import Run
from .pruning import Pruner

# Scaled planes differ by far less than this, so a larger error would only risk overflow.
_LARGEST_SCALED_ERROR = 1e6
# What the linear programs may lose for each coefficient of a plane, in units of EPS.
_SOLVER_ROUNDINGS = 16


def simplified(
    model: Planes, max_error: float, bounds: ArrayLike | None, run: Run
) -> tuple[Ints, Floats, Report]:
    """The planes to keep, the box, and the report. See `PiecewiseLinear.simplify`."""
    error = number("max_error", max_error)
    if bounds is None and model.bounds is None:
        raise ValueError(
            "This model has no bounds of its own: give bounds, one (low, high) pair an input."
        )
    ends = box("bounds", model.bounds if bounds is None else bounds, len(model.input_names))
    planes, magnitudes = _on_unit_box(model, ends)
    candidates = _candidates(planes)
    scale = float(np.abs(planes[candidates]).max()) or 1.0
    magnitude = float(magnitudes[candidates].max()) / scale
    noise = EPS * (2 * magnitude + _SOLVER_ROUNDINGS * planes.shape[1])
    tolerance = min(error / scale, _LARGEST_SCALED_ERROR) + noise

    pruner = Pruner(planes[candidates] / scale, tolerance, run)
    kept = pruner.small_cover() if error else np.arange(len(candidates))
    kept = pruner.without_redundant(kept)
    reached = max(0.0, float(pruner.rises(kept, 0.0).max()))

    # What is only rounding, at 0 or beyond the tolerance, is not reported.
    proven = 0.0 if reached <= noise else reached * scale
    report = Report(
        max_error=min(error, proven) if reached <= tolerance else proven,
        certified="domain",
        tolerance=error,
        slopes="given",
        side="below" if sign_of(model) > 0 else "above",
    )
    run.tell("done", 1.0)
    return candidates[kept], ends, report


def _on_unit_box(model: Planes, ends: Floats) -> tuple[Floats, Floats]:
    """Convex planes on [-1, 1] ** d, less the highest at the origin; and their former sizes."""
    if model.space == "log":
        ends = np.log(loggable("bounds", ends))
    low, high = ends.T
    slopes = sign_of(model) * model.slopes
    intercepts = sign_of(model) * model.intercepts
    at_middle = intercepts + (slopes * (low + high) / 2).sum(axis=1)
    planes = np.column_stack([slopes * (high - low) / 2, at_middle])
    reach = np.maximum(abs(low), abs(high))
    magnitudes = np.abs(intercepts) + (np.abs(slopes) * reach).sum(axis=1)
    return planes - planes[at_middle.argmax()], magnitudes


def _candidates(planes: Floats) -> Ints:
    """The distinct planes that reach 0 somewhere. The size of the others would set the scale."""
    peaks = np.abs(planes[:, :-1]).sum(axis=1) + planes[:, -1]
    reaching = np.flatnonzero(peaks >= 0)
    _, first_copies = np.unique(planes[reaching], axis=0, return_index=True)
    return reaching[np.sort(first_copies)]
