"""One step of descent: mix each plane with cuts around its centre, to lower the worst gap.

To first order each vertex's gap is linear in the weights of the mix, so they are a linear program.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from .._checks import Floats, Ints
from .._numerics import minimise
from .cells import Cells
from .oracle import Oracle

# Only vertices whose gap is this near the worst, as a share of it, can be the worst after a step.
_ACTIVE_SHARE = 0.02
_ACTIVE_SHARE_A_RADIUS = 2
# The far cut is taken just inside its cell, since the vertex itself may sit on a kink.
_FAR_VERTEX_WEIGHT = 0.99
_FAR_CENTRE_WEIGHT = 0.01
# Small costs keep the planes that do not bind where they are, or lift them to a tangent.
_TANGENT_COST = -1e-5
_MOVE_COST = 1e-4
# The change in the gap is scaled to be near 1, so this only keeps the program bounded.
_LARGEST_CHANGE = 1e3
# The work of a program, in the units of `Mover.work`.
_WORK_A_PROGRAM = 3e6
_WORK_AN_ENTRY_AND_PIVOT = 25
# Where many planes meet the system for the shares is singular. These keep it solvable, and say
# what in its answer is only rounding.
_TINY = 1e-12
_RANK_TOLERANCE = 1e-9
_LEAST_SHARE = 1e-7


class Step(NamedTuple):
    """The planes and centres after a step, and the fall in the gap that the program foresees."""

    planes: Floats
    centres: Floats
    foreseen_gain: float


def descent_step(oracle: Oracle, cells: Cells, radius: float) -> tuple[Step | None, float]:
    """The best step within the radius, or None if the solver fails, and the work that it took."""
    count, d = cells.centres.shape
    active = _active_vertices(cells, radius)
    vertices = cells.vertices[active]
    meeting = cells.meeting[active]

    # The cuts that each plane may mix with: near ones, and last a far one.
    far_points = _far_points(cells, vertices, meeting)
    points = np.concatenate([_near_points(cells, radius), far_points[:, None]], axis=1)
    cuts = oracle.cuts(np.vstack([vertices, points.reshape(-1, d)]))
    gradients = cuts[: len(active), :-1]
    if oracle.options.relative:  # The room changes too, as a vertex slides.
        gradients = gradients * (1 - oracle.sign_of_values * cells.gaps[active, None])
    changes = cuts[len(active) :].reshape(count, -1, d + 1) - cells.planes[:, None]
    shifts = points - cells.centres[:, None]
    # Only a little of the far cut is on offer, and it does not move the centre.
    changes[:, -1] *= radius
    shifts[:, -1] = 0.0

    # What each of them would take off the gap at each vertex of its plane.
    shares = _shares(cells.planes, meeting, gradients)
    rows, places = np.nonzero(shares > 0)
    owners = meeting[rows, places]
    tilts = np.einsum("rwk,rk->rw", changes[owners, :, :-1], vertices[rows])
    lifts = (tilts + changes[owners, :, -1]) * shares[rows, places, None]
    lifts /= cells.rooms[active][rows, None]

    unit = cells.gap * radius
    slack = cells.gaps.max() - cells.gaps[active]
    solution = _best_mix(lifts / unit, rows, owners, slack / unit, count)
    pivots = min(len(active), count * (d + 1))
    work = _WORK_A_PROGRAM + _WORK_AN_ENTRY_AND_PIVOT * lifts.size * pivots
    if solution is None:
        return None, work

    # The solver's tolerances must not take a mix outside the convex combinations.
    weights = np.maximum(solution[:-1], 0).reshape(count, -1, 1)
    weights /= np.maximum(1, weights.sum(axis=1, keepdims=True))
    planes = cells.planes + (weights * changes).sum(axis=1)
    centres = cells.centres + (weights * shifts).sum(axis=1)
    return Step(planes, centres, -solution[-1] * unit), work


def _active_vertices(cells: Cells, radius: float) -> Ints:
    """The vertices that could be the worst after a step, in rising order of gap."""
    share = _ACTIVE_SHARE + _ACTIVE_SHARE_A_RADIUS * radius
    active = np.flatnonzero(cells.gaps >= cells.gaps.max() - share * cells.gap)
    return active[np.argsort(cells.gaps[active], kind="stable")]


def _near_points(cells: Cells, radius: float) -> Floats:
    """Each centre, and a step from it both ways along each input: (planes, 2 d + 1, d)."""
    d = cells.centres.shape[1]
    directions = np.vstack([np.zeros(d), np.eye(d), -np.eye(d)])
    steps = radius * directions * cells.extents()[:, None]
    return np.clip(cells.centres[:, None] + steps, -1, 1)


def _far_points(cells: Cells, vertices: Floats, meeting: Ints) -> Floats:
    """A point by each cell's worst vertex. Across a kink only a cut there can turn the plane."""
    worst = cells.centres.copy()
    rows, places = np.nonzero(meeting >= 0)
    worst[meeting[rows, places]] = vertices[rows]  # The worst comes last, and so stays.
    return _FAR_VERTEX_WEIGHT * worst + _FAR_CENTRE_WEIGHT * cells.centres


def _shares(planes: Floats, meeting: Ints, gradients: Floats) -> Floats:
    """How much of a rise in each plane at a vertex comes off its gap, as the vertex slides.

    They are the weights that mix the planes' slopes, and the faces' normals, into the gradient.
    """
    d = gradients.shape[1]
    is_plane = meeting >= 0
    plane_normals = np.column_stack([planes[:, :-1], np.ones(len(planes))])
    face_normals = np.eye(d + 1)[d - 1 :: -1]  # Reversed, so that index -1 - k finds face k.
    normals = np.vstack([plane_normals, face_normals])
    system = normals[meeting].transpose(0, 2, 1).copy()

    # Neighbours' slopes nearly agree, so measure them from one of them, in units of their spread.
    origin = normals[meeting.max(axis=1), :d]
    system[:, :d] -= origin[:, :, None] * system[:, d:]
    spread = np.abs(system[:, :d] * system[:, d:]).max(axis=(1, 2))[:, None] + _TINY
    system[:, :d] /= np.where(is_plane, spread, 1.0)[:, None]
    wanted = np.column_stack([(gradients - origin) / spread, np.ones(len(meeting))])

    shares = (np.linalg.pinv(system, rcond=_RANK_TOLERANCE) @ wanted[..., None])[..., 0]
    shares = np.where(is_plane, np.maximum(shares, _TINY), 0.0)
    shares /= shares.sum(axis=1, keepdims=True)
    return np.where(shares > _LEAST_SHARE, shares, 0.0)


def _best_mix(lifts: Floats, rows: Ints, owners: Ints, slack: Floats, count: int) -> Floats | None:
    """The weight of each cut of each plane, and last the change in the worst gap.

    Cut w of plane ``owners[r]`` takes ``lifts[r, w]`` off the gap of vertex ``rows[r]``.
    """
    cuts_a_plane = lifts.shape[1]
    vertex_count = len(slack)
    weight_count = count * cuts_a_plane
    weights = np.arange(weight_count)
    lift_columns = owners[:, None] * cuts_a_plane + np.arange(cuts_a_plane)

    # Blocks of (entries, rows, columns). For each vertex, lifts + change >= -slack.
    lift_block = lifts.ravel(), rows.repeat(cuts_a_plane), lift_columns.ravel()
    change_block = (
        np.ones(vertex_count),
        np.arange(vertex_count),
        np.full(vertex_count, weight_count),
    )
    # For each plane, the weights sum to at most 1.
    sum_block = np.ones(weight_count), vertex_count + weights // cuts_a_plane, weights
    blocks = zip(lift_block, change_block, sum_block, strict=True)
    entries, entry_rows, entry_columns = map(np.concatenate, blocks)
    matrix = sparse.csc_array((entries, (entry_rows, entry_columns)))
    row_low = np.append(-slack, np.zeros(count))
    row_high = np.append(np.full(vertex_count, np.inf), np.ones(count))

    plane_costs = [_TANGENT_COST] + [_MOVE_COST] * (cuts_a_plane - 1)
    cost = np.append(np.tile(plane_costs, count) / count, 1.0)
    low = np.append(np.zeros(weight_count), -_LARGEST_CHANGE)
    high = np.append(np.ones(weight_count), _LARGEST_CHANGE)
    return minimise(cost, matrix, (row_low, row_high), (low, high)).x
