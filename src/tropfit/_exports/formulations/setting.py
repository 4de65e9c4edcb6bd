"""What a user asks of an export, and all that one point's formulation depends on."""

import math
import operator
from typing import Any, NamedTuple

from ..._planes import Description, unit_model_of

COMPARE = {">=": operator.ge, "<=": operator.le, "==": operator.eq}
NATURAL = {"convex": ">=", "concave": "<=", "any": "=="}
FORMULATIONS = ("auto", "multiple_choice", "incremental", "big_m")


class ExportOptions(NamedTuple):
    """The keywords that the methods for all modelling libraries share."""

    relation: Any = None
    status: Any = None
    bounds: bool | str = False
    logs: bool = False
    name: str | None = None
    shared: Any = ()
    relax: bool = False
    formulation: str = "auto"
    by: Any = None


class Switch(NamedTuple):
    """What is known of a status.

    Attributes
    ----------
    most : its highest value
    on_off : whether it is only ever 0 or 1
    can_change : whether ``most`` rests on a parameter, so that the rows must use that instead
    """

    most: float = 1.0
    on_off: bool = True
    can_change: bool = False


class Edge(NamedTuple):
    """A bound on the truth, as ``factor`` times the model plus ``shift``."""

    factor: float = 1.0
    shift: float = 0.0


Room = tuple[Edge, Edge]


class Setting(NamedTuple):
    """All that a formulation depends on besides the model.

    Attributes
    ----------
    box : holds the inputs of one unit, and is empty if the model has no bounds
    held : the inputs to keep within it
    cuts : the inputs that are fixed numbers, each with its value
    shared : the inputs that must be multiplied by the status, each with its range when that is 0
    keeps_domain : whether to keep the inputs within the model's domain too
    further : the relation and the room of each target but the first
    room : the lowest and the highest that y may be, if not the model itself
    """

    relation: str
    box: tuple[tuple[float, float], ...] = ()
    held: tuple[int, ...] = ()
    switch: Switch | None = None
    cuts: tuple[tuple[int, float], ...] = ()
    shared: tuple[tuple[int, float, float], ...] = ()
    room: Room | None = None
    formulation: str = "auto"
    keeps_domain: bool = False
    further: tuple[tuple[str, Room | None], ...] = ()


def room_of(model: Description) -> Room:
    """What the proven error says of the truth. Raises if the error is not proven."""
    report = model.report
    _refuse_unproven(model)
    error = report.max_error or 0.0
    # How far the model may be over the truth, and under it.
    over, under = error * (report.side != "below"), error * (report.side != "above")
    if not report.relative:
        return Edge(shift=-over), Edge(shift=under)
    unit = unit_model_of(model, "relax=True")
    sign = 1.0 if model.space == "log" or unit.base + unit.span / 2 >= 0 else -1.0
    if min(1 + sign * over, 1 - sign * under) <= 0:
        raise ValueError(f"relax=True needs a relative error under 100%, not {100 * error:g}%.")
    factors = (1 / (1 + sign * over), 1 / (1 - sign * under))
    if model.space == "log":
        return Edge(shift=math.log(factors[0])), Edge(shift=math.log(factors[1]))
    return Edge(factors[0]), Edge(factors[1])


def _refuse_unproven(model: Description) -> None:
    report = model.report
    if report.searched:
        cause = "this model's was only searched for. Give approximate a formula, or a curvature"
    elif report.max_error is None or report.certified is None:
        cause = "this model has none. Make it with approximate, or with fit and between=True"
    elif report.certified == "data":
        cause = (
            "this model's proof rests on its rows alone, while an optimiser goes between them. "
            "Fit it again with max_error and between=True"
        )
    elif model.domain.gaps is not None and report.unproven_share != 0:
        cause = (
            'between="near" left a part of the domain unproven. Fit it with between=True, '
            "or leave that part out with model.within"
        )
    else:
        return
    raise ValueError(f"relax=True needs an error that is proven wherever x can be, and {cause}.")
