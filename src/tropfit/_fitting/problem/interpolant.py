"""The interpolant: what a user would do with a table, as cells with a value at each corner.

It is straight lines for one input, multilinear on a full grid, and otherwise linear on Delaunay
simplices, with the inputs scaled to their ranges.
"""

import itertools
import math
from typing import NamedTuple

import numpy as np

from ..._checks import Floats, Ints
from ..._errors import counted
from ..._planes import Gaps
from ..._rows import RowBlock
from .exact_delaunay import exact_simplices

# Rows lie in a lower dimension if their extent across it is under this share of that along it.
_FLAT = 1e-10
# Where more rows than this lie on one sphere, their cell is too large a program to keep whole.
_MOST_CORNERS = 32
# Qhull works with squares, so it cannot resolve an edge under this share of the ranges.
_SHORTEST_EDGE = 1e-7


class Limits(NamedTuple):
    """The most rows for 1, 2, ... inputs, on a full grid and scattered.

    ``exact`` is the most that may be triangulated in whole numbers.
    """

    grid: tuple[int, ...]
    scattered: tuple[int, ...]
    exact: float = math.inf


# Within these, a proof takes at most about a minute.
FOR_A_PROOF = Limits(
    (1_000_000, 1_000_000, 300_000, 50_000, 8000), (1_000_000, 200_000, 30_000, 3000)
)
# Within these, one measurement adds little to a fit.
FOR_A_REPORT = Limits((15_000, 15_000, 10_000, 1500), (15_000, 3000, 1000), 300)


class NoInterpolant(Exception):
    """The table has too many rows or inputs. The message says which."""


class Triangulation(NamedTuple):
    """Scaled points, their Delaunay simplices, and a number for the sphere of each."""

    points: Floats
    simplices: Ints
    spheres: Ints


class Interpolant(NamedTuple):
    """The distinct points, their highest and lowest targets, and the cells between them.

    Each array of ``cells`` names the corners of cells that have equally many. In a grid, corner
    number c of a cell is at the far end of axis k if bit k of c is set. ``gaps`` are simplices
    of the ``mesh`` that the cells leave out, and ``gap_share`` is their share of its volume.
    """

    X: Floats
    highest: Floats
    lowest: Floats
    numbers: Ints
    cells: list[Ints]
    is_grid: bool
    mesh: Triangulation | None = None
    gaps: Gaps | None = None
    gap_share: float = 0.0

    @property
    def is_curve(self) -> bool:
        """Whether the points lie along one line."""
        return all(cells.shape[1] == 2 for cells in self.cells)


def interpolant_of(rows: RowBlock, limits: Limits) -> Interpolant:
    """The interpolant of rows that are distinct and sorted."""
    firsts = np.flatnonzero(np.append(True, (rows.X[1:] != rows.X[:-1]).any(axis=1)))
    X = rows.X[firsts]
    sizes = [size for column in X.T if (size := len(np.unique(column))) > 1]
    is_grid = len(sizes) > 1 and math.prod(sizes) == len(X)
    mesh = None
    if is_grid:
        _check_size(len(X), len(sizes), limits.grid, "a full grid")
        cells = [_grid_cells(sizes)]
    else:
        points = _in_own_dimension(X)
        _check_size(len(X), points.shape[1], limits.scattered, "rows that are no full grid")
        mesh = _mesh_of(points, limits)
        cells = _cells_without_a_mesh(points) if mesh is None else merged_cells(*mesh[1:])
    highest = np.maximum.reduceat(rows.y, firsts)
    lowest = np.minimum.reduceat(rows.y, firsts)
    return Interpolant(X, highest, lowest, rows.numbers[firsts], cells, is_grid, mesh)


def _check_size(points: int, inputs: int, most: tuple[int, ...], kind: str) -> None:
    if inputs > len(most):
        raise NoInterpolant(
            f"for {kind} the limit is {len(most)} independent inputs, and there are {inputs}"
        )
    if inputs and points > most[inputs - 1]:
        raise NoInterpolant(
            f"for {kind} in {counted(inputs, 'input')} the limit is {most[inputs - 1]:,} "
            f"points, and there are {points:,}"
        )


def _grid_cells(sizes: list[int]) -> Ints:
    places = np.arange(math.prod(sizes)).reshape(sizes)
    ends = (slice(None, -1), slice(1, None))
    corners = [
        places[corner[::-1]].ravel() for corner in itertools.product(ends, repeat=len(sizes))
    ]
    return np.column_stack(corners)


def _in_own_dimension(X: Floats) -> Floats:
    """The points scaled to their ranges, without any direction in which they do not spread."""
    widths = np.ptp(X, axis=0)
    origin = np.clip(0.0, X.min(axis=0), X.max(axis=0))  # Small inputs keep their digits.
    scaled: Floats = (X - origin)[:, widths > 0] / widths[widths > 0]
    if scaled.shape[1] < 2:
        return scaled
    _, extents, directions = np.linalg.svd(scaled - scaled.mean(axis=0), full_matrices=False)
    spreads = extents > _FLAT * extents[0]
    return scaled if spreads.sum() == scaled.shape[1] else scaled @ directions[spreads].T


def _cells_without_a_mesh(points: Floats) -> list[Ints]:
    if points.shape[1] == 1:
        order = np.argsort(points[:, 0], kind="stable")
        return [np.column_stack([order[:-1], order[1:]])]
    return [np.arange(len(points))[None]] if points.shape[1] else []


def _mesh_of(points: Floats, limits: Limits) -> Triangulation | None:
    """None if the points are on a line, or are one simplex."""
    if points.shape[1] < 2 or len(points) == points.shape[1] + 1:
        return None
    found = _qhull_simplices(points - points.mean(axis=0))
    if found is None and len(points) > limits.exact:
        raise NoInterpolant("some rows are too close together, beside the ranges of the inputs")
    return Triangulation(points, *(found or exact_simplices(points)))


def _qhull_simplices(points: Floats) -> tuple[Ints, Ints] | None:
    """As `exact_simplices`, or None if rounding may have spoilt them."""
    from scipy.spatial import Delaunay, QhullError

    try:
        mesh = Delaunay(points)
    except QhullError:
        return None
    corners = points[mesh.simplices]
    pairs = itertools.combinations(range(corners.shape[1]), 2)
    shortest = min(np.abs(corners[:, a] - corners[:, b]).max(axis=1).min() for a, b in pairs)
    if len(mesh.coplanar) or shortest < _SHORTEST_EDGE:
        return None
    order = np.lexsort(mesh.equations.T)
    is_new = np.append(True, np.diff(mesh.equations[order], axis=0).any(axis=1))
    return mesh.simplices[order].astype(np.int64), np.cumsum(is_new)


def merged_cells(simplices: Ints, spheres: Ints) -> list[Ints]:
    """Simplices on one sphere as one cell, as in a grid with holes.

    There the triangulation is a matter of chance. A bound on the whole cell holds for each one.
    """
    order = np.argsort(spheres, kind="stable")
    starts = np.unique(spheres[order], return_index=True)[1]
    counts = np.diff(starts, append=len(order))
    by_size: dict[int, list[Ints]] = {simplices.shape[1]: [simplices[order[starts[counts == 1]]]]}
    for start, count in zip(starts[counts > 1], counts[counts > 1], strict=True):
        parts = simplices[order[start : start + count]]
        corners = np.unique(parts)
        cells = corners[None] if len(corners) <= _MOST_CORNERS else parts
        by_size.setdefault(cells.shape[1], []).append(cells)
    return [cells for cells in map(np.vstack, by_size.values()) if len(cells)]
