"""How far a plane rises above a maximum of planes, anywhere within some walls in [-1, 1] ** d.

Each answer is one small linear program, and a pruning asks for a hundred thousand, so the loops
around them are compiled too.
"""

from typing import NamedTuple

import numpy as np

from .._checks import EPS, Floats, Ints
from .._numerics import (
    NONE,
    kernel,
    kernel_step,
    lowest,
    new_warm_start,
)

# A plane that is switched off sinks to this intercept, far under any other.
_SUNK = -1e100
# A height carries a few roundings of the largest coefficient.
_ROUNDINGS = 4
# If rounding defeats the solver it starts again here, away from the box's middle and faces.
_SECOND_START = 0.37


class Proofs(NamedTuple):
    """For each plane, the last proof of how far it rises above the kept ones."""

    planes: Floats  # Rows of slopes, then an intercept.
    rises: Floats  # If rounding defeats the solver this is inf, which is an upper bound too.
    peaks: Floats  # A point where the rise is reached.
    binding: Ints  # The planes that bind there, or NONE. A proof stands while these are kept.


class Envelope(NamedTuple):
    """The kept planes. Each question rewrites the table, so a thread needs its own envelope."""

    kept: Ints
    columns: Floats  # The kept planes, on their side.
    table: Floats  # One constraint on (point, depth, 1) a column: the faces, and then the planes.
    x: Floats
    warm_start: Ints
    largest: float  # The largest coefficient, or 1.


def new_proofs(planes: Floats) -> Proofs:
    """Planes of which nothing is proven yet."""
    rises = np.full(len(planes), np.inf)
    return Proofs(planes, rises, np.zeros_like(planes[:, :-1]), np.full(planes.shape, NONE))


def new_envelope(planes: Floats, kept: Ints, walls: Floats) -> Envelope:
    """The maximum of these planes."""
    d = planes.shape[1] - 1
    faces = 2 * d + len(walls)
    columns = np.ascontiguousarray(planes[kept].T)
    table = np.zeros((d + 2, faces + len(kept)))
    table[:d, :faces] = np.hstack([np.eye(d), -np.eye(d), walls[:, :-1].T])
    table[d + 1, :faces] = np.append(np.full(2 * d, -1.0), walls[:, -1])
    table[d, faces:] = -1.0
    largest = max(1.0, float(np.abs(columns).max()))
    return Envelope(kept, columns, table, np.ones(d + 2), new_warm_start(d), largest)


@kernel
def prove(envelope: Envelope, proofs: Proofs, which: Ints, enough: float, stop: bool) -> bool:
    """Record how far these planes rise, and say whether none is above ``enough``.

    A rise under that is only an upper bound, and comes with no point worth having. With ``stop``,
    the first that is above it is the last to be proven.
    """
    kept, _, table, x, warm_start, largest = envelope
    d = len(x) - 2
    faces = table.shape[1] - len(kept)
    noise = _ROUNDINGS * EPS * largest
    no_columns = warm_start[:0]
    all_within = True
    for j in which:
        least_depth = _write_table(envelope, proofs.planes[j])
        depth = np.inf
        for attempt in range(2):
            for k in range(d):
                x[k] = _SECOND_START if attempt else proofs.peaks[j, k]
            x[d] = least_depth
            x[d + 1] = 1.0
            for at in range(len(warm_start)):
                warm_start[at] = at if at < faces else NONE
            depth = lowest(table, table.shape[1], no_columns, x, -enough, noise, warm_start)
            if depth < np.inf:
                break
        is_solved = depth < np.inf
        proofs.rises[j] = -depth if is_solved else np.inf
        for k in range(d + 1):
            binds = is_solved and warm_start[k] >= faces
            proofs.binding[j, k] = kept[warm_start[k] - faces] if binds else NONE
        for k in range(d if is_solved else 0):
            proofs.peaks[j, k] = min(1.0, max(-1.0, x[k]))
        all_within &= proofs.rises[j] <= enough
        if stop and not all_within:
            break
    return all_within


@kernel_step
def _write_table(envelope: Envelope, plane: Floats) -> float:
    """Write each kept plane less this one. Returns a limit for the depth that never binds."""
    d = len(plane) - 1
    faces = envelope.table.shape[1] - len(envelope.kept)
    steepest = 0.0
    for k in range(d + 1):
        row = envelope.table[k + (k == d), faces:]
        column = envelope.columns[k]
        for at in range(len(column)):
            row[at] = column[at] - plane[k]
        steepest = max(steepest, abs(plane[k]))
    # Twice what two planes can differ by in the box.
    return -2 * (d + 1) * (envelope.largest + steepest)


def try_dropping(envelope: Envelope, proofs: Proofs, at: int, error: float) -> bool:
    """Switch ``kept[at]`` off, if every proof that it binds in holds without it."""
    j = envelope.kept[at]
    envelope.columns[-1, at] = _SUNK
    # Its own proof comes first, being the likeliest to fail.
    is_dropped = _still_within(envelope, proofs, np.array([j]), error)
    if is_dropped:
        dependants = np.flatnonzero((proofs.binding == j).any(axis=1))
        is_dropped = _still_within(envelope, proofs, dependants, error)
    if not is_dropped:
        envelope.columns[-1, at] = proofs.planes[j, -1]
        proofs.rises[j] = 0.0
        proofs.binding[j] = j
    return is_dropped


def _still_within(envelope: Envelope, proofs: Proofs, which: Ints, error: float) -> bool:
    """Prove these planes again, and keep their old proofs unless all are within the error."""
    old_rises = proofs.rises[which]
    old_binding = proofs.binding[which]
    if prove(envelope, proofs, which, error, True):
        return True
    proofs.rises[which] = old_rises
    proofs.binding[which] = old_binding
    return False
