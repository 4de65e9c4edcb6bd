"""Candidate slopes for the paper's regression."""

import math
import warnings

import numpy as np
from numpy.typing import ArrayLike

from ..._checks import Floats, finite, floats, whole
from ..._numerics import spans
from ..._rows import checked_points, in_memory, paired

# A grid of 400 MB: anything larger is far more likely a slip than a plan.
_MOST_ENTRIES = 50_000_000
_GB_AN_ENTRY = 8e-9
# Counts from here on are too long to read in full.
_LONGEST_COUNT = 1e15
# A last step that falls short of ``high`` by only this share of a step still counts.
_STEP_ROUNDING = 1e-9
# A local fit takes this many neighbours for each of its coefficients, to average out noise,
_NEIGHBOURS_A_TERM = 3
# and includes squares only if the data has this many rows for each.
_ROWS_A_TERM = 4
# Squares are scaled down, so that where a fit is ambiguous the slopes take the credit.
_SQUARE_SCALE = 0.01
# Directions in which the neighbours spread less than this share of the most are left out.
_LEAST_SPREAD = 1e-5
# Entries of the neighbourhoods that are held at once.
_BLOCK_ENTRIES = 1_000_000
# Candidate slopes need not be converged centres.
_KMEANS_ROUNDS = 30


def slope_grid(low: ArrayLike, high: ArrayLike, step: ArrayLike, *, dim: int = 1) -> Floats:
    """A grid of candidate slopes for `tropical_regression`.

    Each entry of a slope runs from ``low`` to ``high``, both included, in steps of ``step``.

    Each of the three is one number, or one for each of the ``dim`` inputs.

    Returns
    -------
    (n, dim) array
    """
    whole("dim", dim)
    given = {"low": low, "high": high, "step": step}
    arrays = {name: finite(name, floats(name, value)) for name, value in given.items()}
    for name, array in arrays.items():
        if array.shape not in ((), (dim,)):
            raise ValueError(
                f"{name} must be one number or dim={dim} of them, but has shape {array.shape}."
            )
    first, last, stride = (np.broadcast_to(array, dim) for array in arrays.values())
    if (stride <= 0).any():
        raise ValueError(f"step must be above 0, not {stride.min():g}.")
    if (first > last).any():
        raise ValueError(
            f"low is above high: {first[first > last][0]:g} > {last[first > last][0]:g}."
        )
    with np.errstate(over="ignore"):
        counts = np.floor((last - first) / stride + _STEP_ROUNDING) + 1
        total = float(counts.prod())
    if total * dim > _MOST_ENTRIES:
        size = f"{total:,.0f}" if total < _LONGEST_COUNT else f"{total:.3g}"
        gigabytes = _GB_AN_ENTRY * total * dim
        raise ValueError(
            f"This grid would hold {size} slopes ({gigabytes:.3g} GB), and the limit is "
            f"{_MOST_ENTRIES // dim:,}. Use a larger step, take slopes from the data with "
            "gradient_slopes, or call fit, which needs none."
        )
    grid = np.empty((int(total), dim))
    for k, count in enumerate(counts):
        places = np.arange(len(grid)) // int(counts[k + 1 :].prod()) % int(count)
        grid[:, k] = np.minimum(first[k] + stride[k] * places, last[k])
    return grid


def gradient_slopes(
    X: ArrayLike, y: ArrayLike, *, clusters: int | None = None, seed: int = 0
) -> Floats:
    """The data's gradients, as candidate slopes for `tropical_regression`.

    On a full grid, in any row order, they are central differences, one-sided at the edges.
    Elsewhere each comes from a least-squares fit to the row's nearest neighbours.

    Returns
    -------
    (m, d) array
        One slope a row or, with ``clusters``, at most that many k-means centres.
    """
    X, y = in_memory(paired(X, y))
    inputs = checked_points("X", X, 0, False)
    target = checked_points("y", y, 0, False)
    count = None if clusters is None else whole("clusters", clusters)
    distinct, source = np.unique(inputs, axis=0, return_inverse=True)
    source = source.ravel()
    means = np.bincount(source, target) / np.bincount(source)
    axes = [np.unique(column) for column in distinct.T]
    if math.prod(map(len, axes)) == len(distinct):
        slopes = _grid_slopes(axes, means)[source]
    else:
        slopes = _local_slopes(distinct, means)[source]
    return slopes if count is None else _centres(slopes, count, whole("seed", seed, 0))


def _grid_slopes(axes: list[Floats], y: Floats) -> Floats:
    """Finite differences on a full grid whose rows are in sorted order."""
    table = y.reshape([len(axis) for axis in axes])
    partials = [
        np.gradient(table, axis, axis=k) if len(axis) > 1 else 0 * table
        for k, axis in enumerate(axes)
    ]
    return np.column_stack([partial.ravel() for partial in partials])


def _local_slopes(X: Floats, y: Floats) -> Floats:
    """The slopes of a least-squares fit to each row's nearest neighbours."""
    from scipy.spatial import KDTree

    m, d = X.shape
    spread = np.where(np.ptp(X, axis=0) > 0, X.std(axis=0), 1.0)
    scaled = (X - X[0]) / spread
    tree = KDTree(scaled)
    terms = 2 * d + 1
    neighbours = min(m, _NEIGHBOURS_A_TERM * terms)
    with_squares = m >= _ROWS_A_TERM * terms
    slopes = np.empty(X.shape)
    for part in spans(m, max(1, _BLOCK_ENTRIES // (neighbours * d))):
        _, rows = tree.query(scaled[part], range(1, neighbours + 1))
        offsets = scaled[rows] - scaled[part, None]
        slopes[part] = _fitted_slopes(offsets, y[rows] - y[part, None], with_squares)
    result: Floats = slopes / spread
    return result


def _fitted_slopes(offsets: Floats, rises: Floats, with_squares: bool) -> Floats:
    """One slope for each neighbourhood, from offsets of shape (rows, neighbours, inputs)."""
    radius = np.abs(offsets).max(axis=(1, 2))[:, None, None]
    design = offsets / radius
    if with_squares:
        # Squares of each input soak up the curvature that would tilt a one-sided neighbourhood.
        design = np.concatenate([design, _SQUARE_SCALE * design**2], axis=2)
    design -= design.mean(axis=1, keepdims=True)
    coefficients = np.linalg.pinv(design, rcond=_LEAST_SPREAD) @ rises[..., None]
    slopes: Floats = (coefficients / radius)[:, : offsets.shape[2], 0]
    return slopes


def _centres(slopes: Floats, count: int, seed: int) -> Floats:
    from scipy.cluster.vq import kmeans2

    distinct = np.unique(slopes, axis=0)
    if len(distinct) <= count:
        return distinct
    spread = np.where(np.ptp(slopes, axis=0) > 0, slopes.std(axis=0), 1.0)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "One of the clusters is empty")
        centres, labels = kmeans2(slopes / spread, count, _KMEANS_ROUNDS, minit="++", rng=seed)
    result: Floats = centres[np.unique(labels)] * spread
    return result
