"""A log-space model as the monomials of a geometric program."""

import math
import operator
from collections.abc import Callable
from functools import reduce
from itertools import compress
from typing import Any

import numpy as np

from ..._checks import Floats, flag_or
from ..._errors import require
from ..._planes import Description, box_of, parts_of
from ..formulations import COMPARE, NATURAL, ExportOptions, each_input, needs_binaries

# The largest logarithm that a monomial's coefficient may have, with room for a solver's own use.
LARGEST_LOG = 100.0


def one_sided(model: Description) -> tuple[str, Floats]:
    """The relation that needs no binaries, and the planes that y then keeps to."""
    added, subtracted = parts_of(model)
    for relation in (NATURAL[model.shape], ">=", "<="):
        if relation != "==" and not needs_binaries(model, relation):
            return relation, added - subtracted
    raise ValueError(
        "This model is neither convex nor concave, so it needs binary variables, which only linear "
        "constraints can have. Use to_pyomo, to_linopy, to_gurobi, to_pulp or to_cvxpy(x, y)."
    )


def monomials(
    planes: Floats, x: list[Any], times: Callable[[Any, Any], Any]
) -> list[tuple[Any, float]]:
    """Each plane as (monomial, power). A root keeps its coefficient from under- or overflowing."""
    terms = []
    for *slopes, intercept in planes.tolist():
        power = max(1.0, abs(intercept) / LARGEST_LOG)
        factors = [
            value ** (slope / power) for value, slope in zip(x, slopes, strict=True) if slope
        ]
        terms.append((reduce(times, factors, math.exp(intercept / power)), power))
    return terms


def refuse_linear_space(model: Description) -> None:
    """Refuse a model that is not made of monomials."""
    if model.space != "log":
        raise ValueError(
            'A geometric program needs monomials, which come from a fit with space="log". '
            "For this model use to_cvxpy, to_pyomo, to_linopy or to_lp."
        )


def in_own_units(value: Any) -> Any:
    """A variable, a quantity or an array of them, as a plain number of its own units."""
    if hasattr(value, "magnitude"):
        return value.magnitude
    if isinstance(value, list | tuple | np.ndarray) and np.asarray(value).dtype == object:
        entries = np.frompyfunc(in_own_units, 1, 1)(np.asarray(value))
        return require("gpkit", "gpkit").NomialArray(entries)
    units = getattr(value, "units", None)
    return value if units is None else value / units


def to_gpkit(model: Description, x: Any, y: Any, bounds: bool | str) -> list[Any]:
    """See `Model.to_gpkit`."""
    refuse_linear_space(model)
    *inputs, y = map(in_own_units, [*each_input(model.input_names, x), y])
    relation, planes = one_sided(model)
    terms = monomials(planes, inputs, operator.mul)
    constraints = [COMPARE[relation](y ** (1 / power), term) for term, power in terms]
    return constraints + held_in_gpkit(model, inputs, bounds)


def held_in_gpkit(model: Description, inputs: list[Any], bounds: bool | str) -> list[Any]:
    """`held_directly`, for GPkit."""
    are_variables = [np.asarray(value).dtype == object for value in inputs]
    return held_directly(model, inputs, are_variables, ExportOptions(bounds=bounds))


def held_directly(
    model: Description,
    inputs: list[Any],
    are_variables: list[bool],
    options: ExportOptions,
    times: Callable[[Any, Any], Any] = operator.mul,
) -> list[Any]:
    """What ``bounds`` asks of an export that is not linear, as comparisons of the inputs."""
    if not flag_or("bounds", options.bounds, "domain"):
        return []
    is_geometric = model.space == "log" and not options.logs
    box = box_of(model, "bounds=True")
    spans = zip(inputs, (np.exp(box) if is_geometric else box).tolist(), strict=True)
    constraints = []
    for value, (low, high) in compress(spans, are_variables):
        constraints += [value >= low, value <= high]
    tables = {"<=": model.domain.walls, "==": model.domain.flats}
    for relation, table in tables.items() if options.bounds == "domain" else ():
        walls = table[table[:, :-1][:, are_variables].any(axis=1)]
        if is_geometric:
            sides = [(term, 1) for term, _ in monomials(walls, inputs, times)]
        else:
            sides = [(sum(map(operator.mul, wall, inputs)), -wall[-1]) for wall in walls.tolist()]
        constraints += [COMPARE[relation](*pair) for pair in sides]
    return constraints
