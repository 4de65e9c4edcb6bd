"""`PiecewiseLinear.simplify`: bring the planes to the unit box, prune them, and report."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._checks import EPS, Floats, Ints, box, loggable, number
from .._planes import Domain, Planes, Report, normalised, restricted, sign_of, stated, table_of
from .._run import Run
from .pruning import Pruner

# Scaled planes differ by far less than this, so a larger error would only risk overflow.
_LARGEST_SCALED_ERROR = 1e6
# What the linear programs may lose for each coefficient of a plane, in units of EPS.
_SOLVER_ROUNDINGS = 16


def simplified(
    model: Planes, max_error: float, bounds: ArrayLike | None, given: Any, run: Run
) -> tuple[Ints, dict[str, Any]]:
    """The planes to keep, and what changes in the description. See `PiecewiseLinear.simplify`."""
    error = number("max_error", max_error)
    ends = model.bounds if bounds is None else box("bounds", bounds, len(model.input_names))
    if ends is not None and model.space == "log":
        loggable("bounds", ends)
    domain = restricted(Domain.of_a_box(model.input_names, model.space, ends), given)
    if domain.bounds is None:
        raise ValueError(
            "This model has no bounds of its own: give bounds, a (low, high) pair for each input."
        )
    kept, reached = pruned(sign_of(model) * table_of(model), domain, error, run)
    report = Report(
        max_error=reached,
        certified="domain",
        tolerance=error,
        slopes="given",
        side="below" if sign_of(model) > 0 else "above",
    )
    both = stated(domain, model.domain)
    low, high = model.domain.box.T
    stays_inside = (low <= domain.box.T).all() and (high >= domain.box.T).all()
    if stays_inside and (model.domain.is_box or both.tight_box() is not None):
        domain = both
    run.tell("done", 1.0)
    return kept, {"bounds": domain.bounds, "domain": domain, "report": report}


def pruned(table: Floats, domain: Domain, error: float, run: Run) -> tuple[Ints, float]:
    """Few of some planes whose maximum is within an error of that of all, and how near it is."""
    planes, magnitudes = _centred(table, domain.box)
    planes -= planes[planes[:, -1].argmax()]
    candidates = _candidates(planes)
    scale = float(np.abs(planes[candidates]).max()) or 1.0
    magnitude = float(magnitudes[candidates].max()) / scale
    noise = EPS * (2 * magnitude + _SOLVER_ROUNDINGS * planes.shape[1])
    tolerance = min(error / scale, _LARGEST_SCALED_ERROR) + noise

    pruner = Pruner(planes[candidates] / scale, _centred_walls(domain), tolerance, run)
    kept = pruner.small_cover() if error else np.arange(len(candidates))
    kept = pruner.without_redundant(kept)
    reached = max(0.0, float(pruner.rises(kept, 0.0).max()))

    # What is only rounding, at 0 or beyond the tolerance, is not reported.
    proven = 0.0 if reached <= noise else reached * scale
    return candidates[kept], min(error, proven) if reached <= tolerance else proven


def _centred(table: Floats, ends: Floats) -> tuple[Floats, Floats]:
    """Planes on [-1, 1] ** d, and their former sizes."""
    low, high = ends.T
    slopes, intercepts = table[:, :-1], table[:, -1]
    at_middle = intercepts + (slopes * (low + high) / 2).sum(axis=1)
    reach = np.maximum(abs(low), abs(high))
    magnitudes = np.abs(intercepts) + (np.abs(slopes) * reach).sum(axis=1)
    return np.column_stack([slopes * (high - low) / 2, at_middle]), magnitudes


def _centred_walls(domain: Domain) -> Floats:
    """Each gives way by its rounding, so that the two of an equality leave something between."""
    walls, magnitudes = _centred(domain.all_walls, domain.box)
    walls[:, -1] -= EPS * magnitudes
    return normalised(walls[walls[:, :-1].any(axis=1)])


def _candidates(planes: Floats) -> Ints:
    """The distinct planes that reach 0 somewhere. The size of the others would set the scale."""
    peaks = np.abs(planes[:, :-1]).sum(axis=1) + planes[:, -1]
    reaching = np.flatnonzero(peaks >= 0)
    _, first_copies = np.unique(planes[reaching], axis=0, return_index=True)
    return reaching[np.sort(first_copies)]
