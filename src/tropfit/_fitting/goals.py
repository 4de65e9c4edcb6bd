"""What a request asks of its fitter, and the last step, through which every model leaves."""

from .._errors import warn
from .._model import Model, distance_between
from .failures import explaining, missed_error, missed_rules
from .problem import Outcome, Request, measured
from .search import Fitter

# A distance between the rows gets a warning if it is this many times the error on them.
_WELL_OVER = 1.5
# Under this share of the target, a distance is rounding.
_ROUNDING_SHARE = 1e-9


def answer(request: Request, fitter: Fitter) -> Model:
    """The model for the request's goal."""
    model = request.model(outcome_for(request, fitter), fitter.by_maximum)
    _warn_of_gaps_between(request, model)
    return model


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


def _warn_of_gaps_between(request: Request, model: Model) -> None:
    report = model.report
    if report.between is None or report.worst_point is None:
        return
    is_share = report.relative or model.space == "log"
    size = 1.0 if is_share else abs(float(model.predict([report.worst_point])[0]))
    error = max(report.tolerance or 0.0, report.max_error or 0.0)
    if report.between > _WELL_OVER * error + _ROUNDING_SHARE * size:
        remedy = "To make the error hold there too, give between=True."
        if request.options.smooth is not None:
            remedy = (
                "That matters unless the truth is as curved there as the model: add rows to see."
            )
        warn(
            f"Between the rows this model is {distance_between(model)}, and an optimiser will "
            f"find such points. {remedy}"
        )
