"""A goal that is out of reach, in the user's words and with the way out."""

import math
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from .._errors import InfeasibleError, counted
from .._model import share_in_words
from .max_error import minimax_fit
from .problem import Outcome, OutOfReach, Problem, Request

_DIGITS = 6
_ROWS_FOR_A_JUMP = 100_000
_KINDS = {"auto": "convex or concave", "any": "continuous"}
_TOO_WIDE = (
    "Rounding keeps the fit from working: with several inputs, the target spans too many decades "
    'for a relative error. Give space="log", or an absolute error.'
)


@contextmanager
def explaining(request: Request) -> Iterator[None]:
    """Turn a floor that is too high into the user's error."""
    try:
        yield
    except OutOfReach as failure:
        problem = failure.problem
        shape = request.options.shape
        error = request.error or 0.0
        if failure.floor == math.inf and not (len(problem.rules.through) or problem.has_zeros):
            raise InfeasibleError(_TOO_WIDE, math.inf) from None  # Nothing else can be in conflict.
        rows = [int(row) for row in failure.rows if row >= 0]
        text = _cause(failure, rows, _KINDS.get(shape, shape), error)
        if failure.place is not None:
            subject = "It" if problem.interpolant is None else "The table's interpolant"
            text += f"\n{subject} is furthest out at {request.place(failure.place)}."
        other = "" if shape in _KINDS else _other_shape(problem, max(error, failure.floor / 2))
        if not other and shape != "any" and failure.proven:
            other = '\nIf the data is neither convex nor concave, give shape="any".'
        text += _offer_of_jumps(problem, error) or other + _offer_of_near(problem, error)
        raise InfeasibleError(text, problem.rules.gauge.outward(failure.floor), rows) from None


def missed_error(request: Request, best: Outcome, by_maximum: bool) -> InfeasibleError:
    """The failure of a search that could not tell whether the error can be reached."""
    problem = request.problem
    name = "max_error" if by_maximum else "rms_error"
    reached = best.error(by_maximum)
    return InfeasibleError(
        f"No model with {'a maximum' if by_maximum else 'an RMS'} error of "
        f"{in_words(problem, request.error or 0.0)} was found; the best found is "
        f"{in_words(problem, reached)}, with {counted(best.pieces, 'piece')}. A better one may "
        f"exist. Raise {name} or effort or, if the data is noisy, leave it out so that "
        f"cross-validation chooses.{_offer_of_near(problem, None)}",
        problem.rules.gauge.outward(reached),
    )


def missed_rules(request: Request) -> InfeasibleError:
    """The failure of so few pieces to obey the rules."""
    pieces = request.options.pieces
    size = f"of {counted(pieces, 'piece')}" if pieces else "with few pieces"
    remedy = "drop a point" if len(request.problem.rules.through) else "drop a rule"
    return InfeasibleError(
        f"No model {size} was found that {_rules_in_words(request.problem)}. "
        f"Allow more pieces, or {remedy}.",
        math.inf,
    )


def _cause(failure: OutOfReach, rows: list[int], kind: str, error: float) -> str:
    problem = failure.problem
    goal = in_words(problem, error)
    subject, place = problem.blame(rows)
    if not failure.proven:
        is_wide = problem.is_wide and problem.rules.gauge.unit
        advice = ', or give space="log" for a target of so many decades' if is_wide else ""
        return (
            f"Rounding keeps the fit from coming within {goal} of {subject}; the best found is "
            f"{in_words(problem, failure.floor)}{place}. Raise max_error{advice}."
        )
    rules = _rules_in_words(problem)
    if failure.floor == math.inf:
        return f"No {kind} function {rules}{place}. Drop or move one of the points."
    function = f"{kind} function that {rules}" if rules else f"{kind} function"
    gauge = problem.rules.gauge
    best = gauge.outward(failure.floor)
    floor = f"{_rounded_up(100 * best)}%" if gauge.relative else _rounded_up(best)
    if not failure.exact:
        floor = f"at least {floor}"
    advice = (
        ", check those rows or, if the data is noisy, leave it out so that cross-validation chooses"
    )
    return (
        f"No {function} comes within {goal} of {subject}; the best possible is {floor}{place}. "
        f"Raise max_error{advice if place else ''}."
    )


def in_words(problem: Problem, error: float, digits: int = _DIGITS) -> str:
    """An error of the search, as the user states it."""
    gauge = problem.rules.gauge
    value = gauge.outward(error)
    return f"{100 * value:.{digits}g}%" if gauge.relative else f"{value:.{digits}g}"


def _rules_in_words(problem: Problem) -> str:
    rules = problem.rules
    phrases = []
    if rules.side != "both":
        also = "" if problem.interpolant is None else ", between the rows too,"
        phrases.append(f"stays {rules.side} the data{also}")
    if rules.has_slope_bounds:
        phrases.append("keeps to the slope bounds")
    if len(rules.through):
        phrases.append("passes through the given points")
    if problem.has_zeros:
        phrases.append("is 0 wherever the target is")
    return " and ".join(phrases).removesuffix(",")


def near_in_words(near: Problem) -> str:
    """What a problem without its long cells leaves out."""
    assert near.interpolant is not None
    share = share_in_words(near.interpolant.gap_share)
    return f'between="near" leaves those cells out, which are {share} of the domain'


def _offer_of_near(problem: Problem, error: float | None) -> str:
    """A line that blames long cells, if there are some and the rows alone allow this error."""
    near = problem.near()
    if near is None or (error is not None and minimax_fit(near).floor(error) > error):
        return ""
    return (
        "\nbetween=True also follows long, thin cells between rows that are far apart, whose "
        f"chords are no evidence. {near_in_words(near)}."
    )


def _offer_of_jumps(problem: Problem, error: float) -> str:
    """A line that offers jumps, if only pairs of rows at one x are too far apart for an error."""
    rows = problem.rows(_ROWS_FOR_A_JUMP)[0] if problem.inputs == 1 else None
    if rows is None:
        return ""
    _, firsts, counts = np.unique(rows.X[:, 0], return_index=True, return_counts=True)
    is_apart = rows.y[firsts + counts - 1] - rows.y[firsts] > sum(problem.rules.band(error))
    if not is_apart.any() or counts[is_apart].max() > 2 or is_apart.mean() > 1 / 2:
        return ""
    return "\nTwo rows share an x there. If they are the two sides of a jump, give jumps=True."


def _other_shape(problem: Problem, enough: float) -> str:
    """A line that offers the other shape, if its floor is this low."""
    other = minimax_fit(problem.mirrored())
    floor = other.floor(enough)
    if floor > enough or floor == math.inf:
        return ""
    name = other.problem.shape
    result = f"reaches {in_words(problem, floor)}" if other.rows.complete else "comes closer"
    return f'\nThe data looks {name}: shape="{name}" {result}.'


def _rounded_up(value: float) -> str:
    """A few digits that still work when they are typed back in."""
    text = f"{value:.{_DIGITS}g}"
    if float(text) >= value * (1 - 1e-15):
        return text
    last_digit = 10.0 ** (math.floor(math.log10(value)) + 1 - _DIGITS)
    return f"{float(text) + last_digit:.{_DIGITS}g}"
