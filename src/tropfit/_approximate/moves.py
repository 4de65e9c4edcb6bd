"""Ways to narrow the gap between a function and the planes under it.

Every plane made here is a cut or a convex combination of cuts, so it stays under the function.
"""

import numpy as np

from .._checks import Floats
from .._numerics import evaluate
from .._run import Run
from .cells import Cells, cells_of
from .descent_step import descent_step
from .oracle import Oracle

_RANDOM_STREAM = 5

# Work is counted and not timed, so that a seed repeats. It is roughly in nanoseconds.
_WORK_A_HULL = 8e5
_WORK_A_VERTEX_AND_INPUT = 1500
_HEIGHTS_A_NANOSECOND = 3
_WORK_A_PROGRAM_ENTRY = 15
# The total is not known beforehand, so progress shows one half after this much.
_HALFWAY_WORK = 3e9

# A vertex may sit on a kink, where differences give a poor cut. So a new cut steps off it, by
# between these powers of 10 of the way into a cell, and a little to one side.
_STEP_OFF_POWERS = (-3, -1)
_STEP_OFF_SCATTER = 0.5
# At the limit of what cuts can resolve, new ones no longer clear this share of the gap at their
# own vertices. Each try steps off anew, so a few are made.
_LEAST_CLEARED_SHARE = 0.3
_MOST_STALLS = 12

# Vertices pull on a centre by a power of their gaps. It grows, so at last only the worst count.
_FIRST_POWER = 1.5
_POWER_GROWTH = 8
# Keeps a cell without any gap from having no pull at all.
_LEAST_PULL = 1e-9
# The share of a centre's last move that carries over, since neighbours shift only gradually.
_MOMENTUM = 0.6

# The trust region's radius, as a share of each cell's extent. It grows after a step that gains a
# good share of what the program foresaw, and shrinks after a fair one or, faster, a poor one.
_FIRST_RADIUS = 0.15
_LARGEST_RADIUS = 0.5
_GOOD_SHARE = 0.5
_FAIR_SHARE = 0.1
_GOOD_FACTOR = 1.5
_FAIR_FACTOR = 0.7
_POOR_FACTOR = 0.35
# The radius at which descent ends is this power of the precision, shared among the planes.
_LAST_RADIUS_POWER = 1.5
# Gains dwindle, so a descent is given up if this many more of its last would not beat its rival.
_STEPS_TO_CATCH_UP = 5


class Mover:
    """The moves, with a count of their work."""

    def __init__(self, oracle: Oracle, run: Run) -> None:
        self.oracle = oracle
        self.run = run
        self.rng = run.random(_RANDOM_STREAM)
        self.d = oracle.d
        self.work = 0.0

    def cells(self, centres: Floats, planes: Floats | None = None) -> Cells:
        """The cells of these planes, by default the cuts at these points."""
        centres = np.clip(centres, -1, 1)
        if planes is None:
            planes = self.oracle.cuts(centres)
        cells = cells_of(self.oracle, planes, centres)
        height_work = len(centres) * self.d / _HEIGHTS_A_NANOSECOND
        vertex_work = _WORK_A_VERTEX_AND_INPUT * self.d + height_work
        self.work += _WORK_A_HULL + len(cells.vertices) * vertex_work
        self.run.tell("placing planes", self.work / (self.work + _HALFWAY_WORK * self.run.effort))
        return cells

    def grow(self, cells: Cells, count: int, goal: float = 0.0) -> Cells:
        """Add cuts until there are ``count``, or the gap meets the goal or stops falling."""
        stalls = 0
        while len(cells) < count and cells.gap > goal and stalls < _MOST_STALLS:
            batch = min(count - len(cells), 1 + len(cells) // 2)
            points = self._stepped_off(cells, self._worst_vertices(cells, batch, goal))
            planes = np.vstack([cells.planes, self.oracle.cuts(points)])
            grown = self.cells(np.vstack([cells.centres, points]), planes)
            if _rise_at_worst_vertex(cells, grown) > _LEAST_CLEARED_SHARE * cells.gap:
                cells = grown
                stalls = 0
            else:
                stalls += 1
        return cells

    def _worst_vertices(self, cells: Cells, count: int, goal: float) -> list[int]:
        """Up to ``count`` vertices with over half of the worst gap, and no two neighbours."""
        least_gap = max(goal, cells.gap / 2)
        chosen: list[int] = []
        taken: set[int] = set()
        for vertex in np.argsort(-cells.gaps, kind="stable"):
            if len(chosen) >= count or (chosen and cells.gaps[vertex] <= least_gap):
                break
            planes = {j for j in cells.meeting[vertex].tolist() if j >= 0}
            if not planes <= taken and len(planes & taken) <= 1:
                chosen.append(int(vertex))
                taken |= planes
        return chosen

    def _stepped_off(self, cells: Cells, chosen: list[int]) -> Floats:
        """A random point close to each of these vertices."""
        vertices = cells.vertices[chosen]
        inwards = cells.centres[cells.meeting[chosen].max(axis=1)] - vertices
        scatter = self.rng.uniform(-_STEP_OFF_SCATTER, _STEP_OFF_SCATTER, inwards.shape)
        directions = inwards + np.abs(inwards).max(axis=1, keepdims=True) * scatter
        lengths = 10 ** self.rng.uniform(*_STEP_OFF_POWERS, (len(chosen), 1))
        points: Floats = np.clip(vertices + directions * lengths, -1, 1)
        return points

    def equalise(self, cells: Cells, rounds: int) -> Cells:
        """Move each centre towards its cell's worst vertices. Returns the best seen."""
        best = cells
        velocity = np.zeros_like(cells.centres)
        for done in range(rounds):
            power = _FIRST_POWER * _POWER_GROWTH ** (done / rounds)
            pull = _weighted_centroids(cells, power) - cells.centres
            velocity = _MOMENTUM * velocity + pull / (1 + power)
            cells = self.cells(cells.centres + velocity)
            if len(cells) < len(velocity):  # A plane lost its cell.
                cells = self.grow(cells, len(velocity))
                velocity = np.zeros_like(cells.centres)
            if cells.gap < best.gap:
                best = cells
        return best

    def descend(
        self, cells: Cells, goal: float, precision: float, work: float, rival: float = np.inf
    ) -> Cells:
        """Descend to a local minimum of the gap, by linear programs in a trust region.

        It stops at the goal, when gains fall under a share ``precision`` of the gap, when the
        work is spent, or when it has no hope of a gap under ``rival``.
        """
        program_work = _WORK_A_PROGRAM_ENTRY * len(cells.vertices) * len(cells) * (self.d + 1) ** 3
        if program_work > work:
            return cells
        work_limit = self.work + work
        radius = _FIRST_RADIUS
        while cells.gap > goal and self.work < work_limit:
            if radius <= precision**_LAST_RADIUS_POWER / len(cells):
                break
            trial, foreseen = self._trial_step(cells, radius)
            gain = cells.gap - trial.gap
            if gain > 0:
                cells = trial
            negligible = precision * cells.gap
            converged = foreseen < negligible and radius**2 < precision
            hopeless = cells.gap - _STEPS_TO_CATCH_UP * foreseen > rival
            if converged or hopeless:
                break
            radius = _next_radius(radius, gain, foreseen, negligible)
        return cells

    def _trial_step(self, cells: Cells, radius: float) -> tuple[Cells, float]:
        """The cells after one step, and the gain that was foreseen."""
        step, work = descent_step(self.oracle, cells, radius)
        self.work += work
        if step is None:
            return cells, 0.0
        return self.cells(step.centres, step.planes), step.foreseen_gain


def _next_radius(radius: float, gain: float, foreseen: float, negligible: float) -> float:
    if gain > _GOOD_SHARE * foreseen > negligible:
        return min(_LARGEST_RADIUS, _GOOD_FACTOR * radius)
    if gain > _FAIR_SHARE * foreseen and foreseen > negligible:
        return _FAIR_FACTOR * radius
    return _POOR_FACTOR * radius


def _rise_at_worst_vertex(before: Cells, after: Cells) -> float:
    vertex = before.vertices[before.gaps.argmax(), None]
    old_height, _ = evaluate(vertex, before.planes)
    new_height, _ = evaluate(vertex, after.planes)
    return float((new_height[0] - old_height[0]) / before.rooms[before.gaps.argmax()])


def _weighted_centroids(cells: Cells, power: float) -> Floats:
    """The mean of each cell's vertices, weighted by this power of their gaps."""
    rows, owners = cells.incidences()
    weights = (np.maximum(cells.gaps[rows], 0) / cells.gap + _LEAST_PULL) ** power
    sums = [np.bincount(owners, weights * column) for column in cells.vertices[rows].T]
    return np.column_stack(sums) / np.bincount(owners, weights)[:, None]
