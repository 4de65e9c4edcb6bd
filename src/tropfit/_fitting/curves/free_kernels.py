"""The fewest links of a path through a row of gates (Imai and Iri; Hakimi and Schmeichel).

A link runs on for as long as any line passes all its gates. The lines that do lie between a
steepest and a flattest, each a tangent to two convex hulls. When a gate is out of reach, the line
that came nearest is kept, and the next link must cross it after its last point of contact.

The ceiling is handled as a ground upside down: side 0 has the ground, and side 1 minus the ceiling.
"""

from typing import NamedTuple

import numpy as np

from ..._checks import Floats, Ints
from ..._numerics import strict_kernel, strict_step


class Link(NamedTuple):
    """For each side, the upper hull of its points and the lowest line ahead that clears them."""

    hulls: Floats  # (side, place, x or y)
    firsts: Ints  # The hull's points before this can no longer be touched.
    sizes: Ints
    lines: Floats  # (side, slope or x or y): a slope of -inf means that there is none yet.
    contacts: Ints  # The gate of each line's last contact.


@strict_kernel
def links(x: Floats, walls: Floats, joined: Floats, lines: Floats, ends: Floats) -> int:
    """Fill in each link but the last as (slope, x, y), and where it may end. Returns how many.

    ``walls`` holds both sides of the gates, and ``joined`` those of the corridor between them, or
    -inf where there is none. The last two lines are the flattest and the steepest last link.
    """
    link = Link(
        np.empty((2, len(x) + 1, 2)),
        np.zeros(2, np.int64),
        np.zeros(2, np.int64),
        np.full((2, 3), -np.inf),
        np.zeros(2, np.int64),
    )
    count = 0
    for i in range(len(x)):
        for side in range(2):
            if _height(link, side, x[i]) > -walls[1 - side, i]:
                keep_line(link, side, lines[count])
                ends[count, 0] = link.lines[side, 1]
                ends[count, 1] = _restart(link, side, i, x, walls, joined)
                count += 1
                break
        take_gate(link, x[i], walls[0, i], walls[1, i], i)
    for side in range(2):
        keep_line(link, side, lines[count + side])
    return count


@strict_step
def passes(link: Link, x: float, ground: float, roof: float) -> bool:
    """Whether a link can go on through a gate, whose ``roof`` is minus its ceiling."""
    return ground <= -roof and _height(link, 0, x) <= -roof and _height(link, 1, x) <= -ground


@strict_step
def take_gate(link: Link, x: float, ground: float, roof: float, gate: int) -> None:
    """Lead a link through a gate."""
    _tilt(link, 0, x, ground, gate)
    _tilt(link, 1, x, roof, gate)
    _push(link, 0, x, ground)
    _push(link, 1, x, roof)


@strict_step
def _height(link: Link, side: int, x: float) -> float:
    if link.lines[side, 0] == -np.inf:
        return -np.inf
    return float(link.lines[side, 2] + link.lines[side, 0] * (x - link.lines[side, 1]))


@strict_step
def keep_line(link: Link, side: int, out: Floats) -> None:
    """Write a side's line the right way up, as (slope, x, y)."""
    sign = 1.0 - 2 * side
    out[0] = sign * link.lines[side, 0]
    out[1] = link.lines[side, 1]
    out[2] = sign * link.lines[side, 2]


@strict_step
def _tilt(link: Link, side: int, x: float, y: float, gate: int) -> None:
    """Raise a side's line to clear a new point. It pivots on the other side's hull."""
    if y <= _height(link, side, x):
        return
    other = 1 - side
    steepest = -np.inf
    for at in range(link.firsts[other], link.sizes[other]):
        if link.hulls[other, at, 0] >= x:
            break
        slope = (y + link.hulls[other, at, 1]) / (x - link.hulls[other, at, 0])
        if slope < steepest:
            break
        steepest = slope
        link.firsts[other] = at
    link.lines[side, 0] = steepest
    link.lines[side, 1] = x
    link.lines[side, 2] = y
    link.contacts[side] = gate


@strict_step
def _push(link: Link, side: int, x: float, y: float) -> None:
    hull = link.hulls
    size = link.sizes[side]
    while size - link.firsts[side] > 1:
        before = (hull[side, size - 1, 1] - hull[side, size - 2, 1]) * (x - hull[side, size - 1, 0])
        after = (y - hull[side, size - 1, 1]) * (hull[side, size - 1, 0] - hull[side, size - 2, 0])
        if before > after:
            break
        size -= 1
    hull[side, size, 0] = x
    hull[side, size, 1] = y
    link.sizes[side] = size + 1


@strict_step
def _restart(link: Link, side: int, gate: int, x: Floats, walls: Floats, joined: Floats) -> float:
    """Start a link that crosses this side's line. Returns the x by which it must have."""
    other = 1 - side
    room_before = -joined[other, gate - 1] - _height(link, side, x[gate - 1])
    room_after = -joined[other, gate] - _height(link, side, x[gate])
    contact_x = link.lines[side, 1]
    contact_y = link.lines[side, 2]
    exit_x = x[gate]
    leaves_corridor = room_after < 0 and room_before < np.inf
    if leaves_corridor:
        share = max(room_before, 0.0) / (max(room_before, 0.0) - room_after)
        exit_x = max(contact_x, x[gate - 1] + share * (x[gate] - x[gate - 1]))
    exit_y = -_height(link, side, exit_x)
    for either in range(2):
        link.firsts[either] = 0
        link.sizes[either] = 0
        link.lines[either, 0] = -np.inf
    _push(link, side, contact_x, contact_y)
    for passed in range(link.contacts[side], gate):
        if x[passed] > contact_x:
            _push(link, side, x[passed], walls[side, passed])
    if leaves_corridor and exit_x < x[gate]:
        _tilt(link, other, exit_x, exit_y, gate)
        _push(link, other, exit_x, exit_y)
    return float(exit_x)
