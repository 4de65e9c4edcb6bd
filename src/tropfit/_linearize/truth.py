"""A solution, held against the user's own objective and constraints."""

import math
from dataclasses import dataclass
from typing import Any

from .._errors import counted, require
from .._planes import printable
from .reading import span_of


@dataclass(frozen=True, repr=False)
class Truth:
    """What the nonlinear model says of a solution. It prints as a sentence.

    Attributes
    ----------
    objective : float
        The true objective there, or None unless the model has exactly one.
    violation : float
        The most by which a true constraint fails. It is infinite where one is undefined.
    constraint : str
        The name of that constraint, or None if all hold.
    violations : dict
        The same for each constraint that fails, by name, the worst first.
    """

    objective: float | None
    violation: float
    constraint: str | None
    violations: dict[str, float]

    def __repr__(self) -> str:
        start = "" if self.objective is None else f"The true objective is {self.objective:.10g}. "
        if self.constraint is None:
            return f"{start}Every true constraint holds."
        return (
            f"{start}The solution violates {counted(len(self.violations), 'true constraint')}, and "
            f"the worst is {printable(self.constraint)}, by {self.violation:.3g}. Unless that is "
            "within your tolerance, its objective may be better than the true optimum."
        )


def truth_of(model: Any) -> Truth:
    """At the present values of a model's variables."""
    pyo = require("pyomo.environ", "pyomo")
    violations = {}
    for constraint in model.component_data_objects(pyo.Constraint, active=True):
        low, high = span_of(constraint)
        value = _value_of(pyo, constraint.body)
        if not low <= value <= high:
            violations[constraint.name] = (
                math.inf if math.isnan(value) else max(low - value, value - high)
            )
    violations = dict(sorted(violations.items(), key=lambda pair: -pair[1]))
    objectives = list(model.component_data_objects(pyo.Objective, active=True))
    objective = _value_of(pyo, objectives[0]) if len(objectives) == 1 else None
    return Truth(
        objective, max(violations.values(), default=0.0), next(iter(violations), None), violations
    )


def _value_of(pyo: Any, expression: Any) -> float:
    try:
        return float(pyo.value(expression, exception=False))
    except (TypeError, ValueError, ArithmeticError):
        return math.nan
