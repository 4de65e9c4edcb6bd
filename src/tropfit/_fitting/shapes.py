"""Convex or concave: choosing between them, and saying so when the other would be better."""

import math
from collections.abc import Callable
from dataclasses import replace
from itertools import islice

from .._errors import warn
from .._rows import RowBlock
from .._run import Run
from .bends import bends_both_ways
from .curves import KnotSearch
from .failures import in_words
from .problem import Problem, Request, Sample, prepare
from .search import Fitter, Rivals
from .squares import SquaresWalk

# Makes the fitter of a problem, for the shape that the problem has.
Build = Callable[[Problem], Fitter]

# The other shape gets a warning if its floor is under this share, on more rows than chance needs.
_MUCH_LOWER = 0.5
_ROWS_PER_COEFFICIENT = 3
# Convex wins a tie, which is two errors within these shares of each other.
_FLOOR_TIE = 1e-9
_SQUARES_TIE = 1e-6
# By squares, shapes are compared by a quick fit of few pieces to few rows.
_TRIAL_ROWS = 2000
_TRIAL_PIECES = 4
_TRIAL_EFFORT = 0.02
_TRIAL_ROUNDINGS = 1e3
# With so few rows of one input, a search of the knots alone is that fit.
_TINY_ROWS = 30
# One shape can explain this share more of the squares by chance: a base, and a part for each
# coefficient over the rows.
_CHANCE = 0.06
_CHANCE_PER_COEFFICIENT = 12
_MOST_CHANCE = 0.98
_MOST_CUBIC_INPUTS = 6
# An error under this share of the target's range is no reason to change the shape.
_NEGLIGIBLE_ERROR = 1e-6


def by_floor(request: Request, build: Build) -> Fitter:
    """The fitter of the shape asked for or, for "auto", both shapes, the lower floor first."""
    problem = request.problem
    own = build(problem)
    floor = own.floor()
    rows = problem.rows(_TRIAL_ROWS)[0] if 0 < floor < math.inf else problem.rules.through[:0]
    if request.error is None:
        _warn_if_neither(problem, rows)
    if request.options.shape == "auto":
        if not floor and problem.inputs == 1:  # The other shape can only tie if both are a line.
            return own
        other = build(problem.mirrored())
        return Rivals(
            [other, own] if other.floor(floor) < floor * (1 - _FLOOR_TIE) else [own, other]
        )
    is_feasible = request.error is None or floor <= request.error
    if is_feasible and len(rows) > _ROWS_PER_COEFFICIENT * (problem.inputs + 1):
        limit = _MUCH_LOWER * floor
        if (lower := build(problem.mirrored()).floor(limit)) < limit * (1 - _FLOOR_TIE):
            better, worse = (in_words(problem, error, 3) for error in (lower, floor))
            _warn(problem, f"a maximum error of {better} instead of {worse}")
    return own


def by_squares(request: Request, build: Build) -> Fitter:
    """The fitter of the shape asked for or, for "auto", of the one that a quick fit prefers.

    The quick fit ignores points to pass through. With those, or after a tie, both shapes are tried.
    """
    problem = request.problem
    rows = problem.rows(_TRIAL_ROWS)[0]
    rows = rows[rows.weights > 0]
    if not len(rows):
        return build(problem)
    own, other = _trial_errors(problem, rows)
    _warn_if_neither(problem, rows, min(own, other))
    if request.options.shape == "auto":
        shapes = [problem, problem.mirrored()][:: -1 if other < own * (1 - _SQUARES_TIE) else 1]
        first = build(shapes[0])
        in_doubt = math.isclose(own, other, rel_tol=_SQUARES_TIE) or len(problem.rules.through)
        return Rivals([first, build(shapes[1])]) if in_doubt else first
    chance = _CHANCE + _CHANCE_PER_COEFFICIENT * (problem.inputs + 1) / len(rows)
    if other < own * math.sqrt(1 - min(_MOST_CHANCE, chance)):
        gain = f"an RMS error of {other:.3g} instead of {own:.3g} with {_TRIAL_PIECES} pieces"
        _warn(problem, gain)
    return build(problem)


def _warn_if_neither(problem: Problem, rows: RowBlock, shaped: float | None = None) -> None:
    """Warn if a polynomial that bends both ways fits far better than either shape."""
    rows = rows[rows.weights > 0]
    if len(rows) < _ROWS_PER_COEFFICIENT * _TRIAL_PIECES or problem.inputs > _MOST_CUBIC_INPUTS:
        return
    if problem.rules.has_slope_bounds:
        return
    gain = bends_both_ways(prepare(rows, problem.rules.freed()))
    if gain is None:
        return
    if shaped is None:
        shaped = min(_trial_errors(problem, rows))
    span = problem.summary.high[-1] - problem.summary.low[-1]
    if gain < _MUCH_LOWER * shaped and shaped > _NEGLIGIBLE_ERROR * span:
        warn('The data is neither convex nor concave, so shape="any" should fit it much better.')


def _trial_errors(problem: Problem, rows: RowBlock) -> tuple[float, float]:
    """The RMS errors of quick fits of this shape and the other, without sides or points."""
    sample = prepare(rows, problem.rules.freed())
    run = replace(problem.run, effort=_TRIAL_EFFORT, seed=0)
    return _trial_error(sample, run), _trial_error(sample.mirrored(), run)


def _trial_error(sample: Sample, run: Run) -> float:
    if len(sample) <= _TINY_ROWS and KnotSearch.suits_planes(sample):
        loss = KnotSearch.of(sample, True, run).least_loss(_TRIAL_PIECES)
    else:
        walk = SquaresWalk(sample, run, alone=True)
        loss = min(iterate.objective for iterate in islice(walk.stages(), _TRIAL_PIECES))
    rounding = _TRIAL_ROUNDINGS * sample.frame.input_rounding
    return sample.frame.scale * (math.sqrt(loss / len(sample)) + rounding)


def _warn(problem: Problem, gain: str) -> None:
    other = problem.mirrored().shape
    warn(f'The data looks {other}, not {problem.shape}: shape="{other}" reaches {gain}.')
