"""What a request asks of its fitter, and the last step, through which every model leaves."""

from .failures import explaining, missed_error, missed_rules
from .problem import Outcome, Request, measured
from .search import Fitter


def outcome_for(request: Request, fitter: Fitter) -> Outcome:
    """The outcome for the request's goal, after the last step."""
    with explaining(request):
        if request.error is not None:
            outcome = fitter.meeting(request.error)
        elif request.options.pieces is not None:
            outcome = fitter.best(request.options.pieces)
        else:
            outcome = fitter.cross_validated()
    return delivered(request, fitter, outcome)


def delivered(request: Request, fitter: Fitter, outcome: Outcome | None) -> Outcome:
    """The last step: raise unless the outcome obeys the rules and meets the error on every row."""
    if outcome is not None and not outcome.obeys_rules:
        outcome = measured(outcome.problem, outcome.surface)
    if outcome is None:
        raise missed_rules(request)
    if request.error is not None and not fitter.meets(outcome, request.error):
        raise missed_error(request, outcome, fitter.by_maximum)
    return outcome
