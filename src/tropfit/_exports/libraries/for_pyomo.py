"""A model as Pyomo constraints."""

from functools import partial
from typing import Any

from ..._errors import require
from ..._planes import Description, Models
from ..formulations import COMPARE, ExportOptions, Helper, check_space, free_name, plan_for
from .keys import label_of
from .points import Points
from .pyomo_reader import PyomoReader, later_if_abstract
from .targets import operand_names


def to_pyomo(
    models: Models[Description], block: Any, x: Any, y: Any, options: ExportOptions
) -> Any:
    """See `Model.to_pyomo`."""
    check_space(models, options)
    name = component_name(block, options)
    action = later_if_abstract(partial(to_pyomo, models), block, x, y, options, name)
    if action is not None:
        return action
    points = Points(PyomoReader(block), operand_names(models), x, y, options.status)
    plan = plan_for(models, points, options)
    new = _variables if hasattr(block, "add_component") else _kernel_variables
    rows = points.rows(plan, partial(new, block, name, points))
    return add_constraints(block, name, points, _relations(points, rows))


def component_name(block: Any, options: ExportOptions) -> str:
    """The name that was given, if it is free, or else a fresh one."""
    taken = block.__dict__
    name = options.name or free_name(lambda name: name in taken or f"{name}_later" in taken)
    if hasattr(block, name):
        raise ValueError(f"The block already has a component {name!r}. Give another name.")
    return name


def add_constraints(block: Any, name: str, points: Points, relations: dict[Any, Any]) -> Any:
    """One component for these relations, each under its point's key and its row number."""
    pyo = require("pyomo.environ", "pyomo")
    if not hasattr(block, "add_component"):
        kernel = require("pyomo.kernel", "pyomo")
        entries = {label_of(key): kernel.constraint(row) for key, row in relations.items()}
        setattr(block, name, kernel.constraint_dict(entries))
        return getattr(block, name)
    if points.keys == [()]:
        constraints = pyo.ConstraintList()
        _add(block, name, constraints)
        for relation in relations.values():
            constraints.add(relation)
        return constraints
    labels = pyo.Set(initialize=list(map(label_of, points.keys)))
    rows = 1 + max((key[-1] for key in relations), default=0)
    constraints = pyo.Constraint(labels, range(rows))
    _add(block, name, constraints)
    for key, relation in relations.items():
        constraints[key] = relation
    return constraints


def _add(block: Any, name: str, component: Any) -> None:
    block.add_component(name, component)
    component.construct()  # While an instance of an abstract model is made, Pyomo would wait.


def _relations(points: Points, rows: Any) -> dict[Any, Any]:
    from pyomo.core.expr import LinearExpression, MonomialTermExpression

    relations = {}
    for at, j, terms, relation, constant in rows:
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


def _domain(layer: Any, helper: Helper) -> Any:
    return layer.Binary if helper.is_binary else layer.Integers if helper.is_whole else layer.Reals


def _variables(
    block: Any, name: str, points: Points, kind: str, helper: Helper, places: list[Any]
) -> list[Any]:
    pyo = require("pyomo.environ", "pyomo")
    keys = [label_of((*points.keys[at], j)) for at, j in places]
    variables = pyo.Var(keys, domain=_domain(pyo, helper), bounds=(helper.low, helper.high))
    _add(block, f"{name}_{kind}", variables)
    return [variables[key] for key in keys]


def _kernel_variables(
    block: Any, name: str, points: Points, kind: str, helper: Helper, places: list[Any]
) -> list[Any]:
    kernel = require("pyomo.kernel", "pyomo")
    domain = kernel.IntegerSet if helper.is_whole else kernel.RealSet
    variables = [kernel.variable(domain_type=domain, lb=helper.low, ub=helper.high) for _ in places]
    setattr(block, f"{name}_{kind}", kernel.variable_list(variables))
    return variables
