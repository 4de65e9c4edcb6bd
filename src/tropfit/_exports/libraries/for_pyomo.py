"""A model as Pyomo constraints."""

import math
import sys
from functools import cache, partial
from typing import Any

from ..._errors import require
from ..._planes import Description
from ..formulations import (
    COMPARE,
    ExportOptions,
    Formulation,
    Helper,
    Switch,
    check_space,
    formulation_for,
    free_name,
)
from .keys import Keyed, as_key, label_of
from .points import UNKNOWN, Library, Points


class Pyomo(Library):
    """Pyomo's components, with or without units, of both its modelling layers."""

    def __init__(self) -> None:
        self.pyo = require("pyomo.environ", "pyomo")

    def keyed(self, what: str, value: Any) -> Keyed:
        if getattr(value, "is_indexed", bool)():
            index = value.index_set()
            has_default = value.ctype is self.pyo.Param and index.isfinite()
            labels = [label for label in index if label in value] if has_default else value
            items = {as_key(label): value[label] for label in labels}
            sets = [s for s in index.subsets() for _ in range(s.dimen if s.dimen in (2, 3) else 1)]
            part = Keyed(items, True, tuple(s.local_name for s in sets))
            if len(sets) != part.rank:
                part = Keyed(items)
        elif getattr(value, "_is_container", False) and not hasattr(value, "keys"):
            part = Keyed({(at,): item for at, item in enumerate(value)}, labelled=False)
        else:
            part = super().keyed(what, value)
        if "pint" not in sys.modules:  # Without it, nothing has units.
            return part
        return part._replace(items={key: self._bare(item) for key, item in part.items.items()})

    def _bare(self, item: Any) -> Any:
        """An item as a plain number of its own units."""
        if not self.is_expression(item):
            return item
        own = getattr(item, "get_units", None)
        units = own() if own else self.pyo.units.get_units(item)
        return item if units is None or str(units) == "dimensionless" else item / units

    def is_expression(self, item: Any) -> bool:
        return hasattr(item, "is_potentially_variable")

    def number(self, item: Any) -> float | None:
        if item.is_potentially_variable() and (item.is_variable_type() or _has_variables(item)):
            return None
        value = self.pyo.value(item, exception=False)
        return UNKNOWN if value is None else float(value)

    def switch(self, item: Any) -> Switch:
        if item.is_variable_type():
            most = math.inf if item.ub is None else float(item.ub)
            return Switch(max(1.0, most), item.is_integer() and most <= 1)
        if not item.is_potentially_variable():
            return Switch(max(1.0, float(self.pyo.value(item))), False)
        from pyomo.contrib.fbbt.fbbt import compute_bounds_on_expr

        highest = compute_bounds_on_expr(item)[1]
        return Switch(math.inf if highest is None else max(1.0, highest), False)


@cache
def pyomo_library() -> Pyomo:
    """The one reader of Pyomo's components."""
    return Pyomo()


def _has_variables(expression: Any) -> bool:
    from pyomo.core.expr import identify_variables

    return next(identify_variables(expression), None) is not None


def to_pyomo(model: Description, block: Any, x: Any, y: Any, options: ExportOptions) -> Any:
    """See `Model.to_pyomo`."""
    check_space(model, options)
    library = pyomo_library()
    points = Points(library, model, x, y, options)
    formulation = formulation_for(model, options, points.data, points.switch)
    name = component_name(block, options)
    if hasattr(block, "add_component"):
        points.add_helpers(formulation, partial(_variables, library.pyo, block, name, points))
    else:
        points.add_helpers(formulation, partial(_kernel_variables, block, name, points))
    return add_constraints(block, name, points, _relations(points, formulation))


def component_name(block: Any, options: ExportOptions) -> str:
    """The name that was given, if it is free, or else a fresh one."""
    name = options.name or free_name(block.__dict__.__contains__)
    if hasattr(block, name):
        raise ValueError(f"The block already has a component {name!r}. Give another name.")
    return name


def add_constraints(block: Any, name: str, points: Points, relations: dict[Any, Any]) -> Any:
    """One component for these relations, each under its point's key and its row number."""
    pyo = pyomo_library().pyo
    if not hasattr(block, "add_component"):
        kernel = require("pyomo.kernel", "pyomo")
        entries = {label_of(key): kernel.constraint(row) for key, row in relations.items()}
        setattr(block, name, kernel.constraint_dict(entries))
        return getattr(block, name)
    if points.keys == [()]:
        constraints = pyo.ConstraintList()
        block.add_component(name, constraints)
        for relation in relations.values():
            constraints.add(relation)
        return constraints
    labels = pyo.Set(initialize=list(map(label_of, points.keys)))
    rows = 1 + max((key[-1] for key in relations), default=0)
    constraints = pyo.Constraint(labels, range(rows))
    block.add_component(name, constraints)
    for key, relation in relations.items():
        constraints[key] = relation
    return constraints


def _relations(points: Points, formulation: Formulation) -> dict[Any, Any]:
    from pyomo.core.expr import LinearExpression, MonomialTermExpression

    relations = {}
    for at, j, terms, relation, constant in points.rows(formulation):
        monomials = [MonomialTermExpression(term) for term in terms if term[1].is_variable_type()]
        if terms and len(monomials) == len(terms):  # This is twice as quick as adding them up.
            total = LinearExpression(monomials)
        else:
            total = sum(coefficient * item for coefficient, item in terms)
        holds = COMPARE[relation](total, constant)
        if holds is False:
            raise ValueError(f"Row {j} of the model fails on the data at {points.keys[at]}.")
        if holds is not True:
            relations[*points.keys[at], j] = holds
    return relations


def _variables(pyo: Any, block: Any, name: str, points: Points, kind: str, helper: Helper) -> Any:
    keys = [label_of((*key, j)) for key in points.keys for j in range(helper.size)]
    variables = pyo.Var(keys, domain=pyo.Binary if helper.binary else pyo.Reals)
    block.add_component(f"{name}_{kind}", variables)
    return [variables[key] for key in keys]


def _kernel_variables(block: Any, name: str, points: Points, kind: str, helper: Helper) -> Any:
    kernel = require("pyomo.kernel", "pyomo")
    domain = kernel.Binary if helper.binary else kernel.Reals
    variables = [kernel.variable(domain=domain) for _ in range(len(points.keys) * helper.size)]
    setattr(block, f"{name}_{kind}", kernel.variable_list(variables))
    return variables
