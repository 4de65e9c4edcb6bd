"""A model as PuLP constraints."""

import math
from typing import Any

from ..._errors import require
from ..._planes import Description
from ..formulations import ExportOptions, Helper, Switch, check_space, formulation_for
from .keys import label_of
from .points import Library, Points


class _Pulp(Library):
    def __init__(self) -> None:
        self.pulp = require("pulp", "pulp")

    def is_expression(self, item: Any) -> bool:
        return isinstance(item, self.pulp.LpVariable | self.pulp.LpAffineExpression)

    def switch(self, item: Any) -> Switch:
        most = getattr(item, "upBound", None)
        if most is None:
            return Switch(math.inf, False)
        return Switch(max(1.0, most), item.cat != self.pulp.LpContinuous and most <= 1)


def to_pulp(
    model: Description, problem: Any, x: Any, y: Any, options: ExportOptions
) -> dict[Any, Any]:
    """See `Model.to_pulp`."""
    check_space(model, options)
    library = _Pulp()
    pulp = library.pulp
    points = Points(library, model, x, y, options)
    formulation = formulation_for(model, options, points.data, points.switch)
    # PuLP replaces some signs in names, so two labels could clash. Points go by number instead.
    name = options.name or f"tropfit_{problem.numConstraints() + 1}"
    variable = getattr(problem, "add_variable", pulp.LpVariable)

    def new(kind: str, helper: Helper) -> list[Any]:
        category = pulp.LpBinary if helper.binary else pulp.LpContinuous
        places = [(at, j) for at in range(len(points.keys)) for j in range(helper.size)]
        return [variable(f"{name}_{kind}_{at}_{j}", cat=category) for at, j in places]

    points.add_helpers(formulation, new)
    senses = {">=": pulp.LpConstraintGE, "<=": pulp.LpConstraintLE, "==": pulp.LpConstraintEQ}
    constraints = {}
    for at, j, terms, relation, constant in points.rows(formulation):
        total = pulp.lpSum(item if factor == 1 else factor * item for factor, item in terms)
        constraint = pulp.LpConstraint(total, senses[relation], f"{name}_{at}_{j}", constant)
        problem.addConstraint(constraint)
        constraints[label_of((*points.keys[at], j))] = constraint
    return constraints
