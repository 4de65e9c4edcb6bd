"""A model as PuLP constraints."""

import math
from typing import Any

from ..._errors import require
from ..._planes import Description, Models
from ..formulations import COMPARE, ExportOptions, Helper, check_space, plan_for
from .keys import label_of
from .points import Entry, Library, Points
from .targets import operand_names


class PulpReader(Library):
    """``problem`` is where the rows will go, if anywhere."""

    def __init__(self, problem: Any = None) -> None:
        self.pulp = require("pulp", "pulp")
        self._problem = problem

    def is_expression(self, item: Any) -> bool:
        return isinstance(item, self.pulp.LpVariable | self.pulp.LpAffineExpression)

    def _is_variable(self, item: Any) -> bool:
        return isinstance(item, self.pulp.LpVariable)

    def read(self, item: Any) -> Entry:
        if not self._is_variable(item):
            return Entry()
        return Entry.of_variable(item.lowBound, item.upBound, item.cat != self.pulp.LpContinuous)

    def read_status(self, item: Any) -> Entry:
        if self._is_variable(item):
            return self.read(item)
        terms = ((self.read(variable), factor) for variable, factor in item.items())
        return Entry.of_sum(item.constant, terms)

    def solved(self, item: Any) -> float | None:
        value: float | None = item.value()
        return value

    def pulls(self, items: list[Any]) -> list[float] | None:
        objective = self._problem.objective
        if not isinstance(objective, self.pulp.LpAffineExpression):
            return None
        sign = 1.0 if self._problem.sense == self.pulp.LpMaximize else -1.0
        factors = {variable.name: factor for variable, factor in objective.items()}
        return [
            sign * factors.get(own.name, 0.0) if self._is_variable(own) else 0.0 for own in items
        ]

    def are_in_rows(self, items: list[Any]) -> bool:
        names = {item.name for item in items}
        rows = self._problem.constraints
        rows = rows() if callable(rows) else rows.values()
        return any(variable.name in names for row in rows for variable, _ in row.items())


def to_pulp(
    models: Models[Description], problem: Any, x: Any, y: Any, options: ExportOptions
) -> dict[Any, Any]:
    """See `Model.to_pulp`."""
    check_space(models, options)
    library = PulpReader(problem)
    pulp = library.pulp
    points = Points(library, operand_names(models), x, y, options.status)
    plan = plan_for(models, points, options)
    # PuLP replaces some signs in names, so two labels could clash. Points go by number instead.
    name = options.name or f"tropfit_{problem.numConstraints() + 1}"
    variable = getattr(problem, "add_variable", pulp.LpVariable)

    def new(kind: str, helper: Helper, places: list[tuple[int, int]]) -> list[Any]:
        category = pulp.LpInteger if helper.is_whole else pulp.LpContinuous
        ends = [end if math.isfinite(end) else None for end in (helper.low, helper.high)]
        return [variable(f"{name}_{kind}_{at}_{j}", *ends, category) for at, j in places]

    constraints = {}
    for at, j, terms, relation, constant in points.rows(plan, new):
        total = pulp.lpSum(item if factor == 1 else factor * item for factor, item in terms)
        row = COMPARE[relation](total, constant)
        # PuLP 4 keeps a copy of the row and returns it. PuLP 3 keeps the row itself.
        kept = problem.addConstraint(row, f"{name}_{at}_{j}")
        constraints[label_of((*points.keys[at], j))] = row if kept is None else kept
    return constraints
