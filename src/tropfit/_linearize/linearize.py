"""`linearize`: a nonlinear Pyomo model in, and a linear one out."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np

from .._checks import flag, number
from .._errors import counted, require
from .._planes import printable
from .._run import Progress, Run
from .allotting import Allotter
from .linearization import Linearization
from .merging import merge_products
from .ranges import RangeFinder, is_plain
from .reading import TreeReader, span_of
from .splitting import Splitter
from .terms import Factored, ModelRow

_MOST_LISTED = 100
# Components that are no linear rows, and the transformation that makes rows of each.
_TO_TRANSFORM = {
    "Disjunction": "gdp.bigm",
    "LogicalConstraint": "core.logical_to_linear",
    "Complementarity": "mpec.simple_disjunction",
}


def linearize(
    model: Any,
    *,
    max_error: float | Mapping[Any, float] | None = None,
    max_share: float = 0.001,
    relax: bool = False,
    progress: Progress | None = None,
) -> Linearization:
    """A MILP for a nonlinear Pyomo model, in which each nonlinear term is piecewise linear.

    The model itself is left as it is. Parameters and fixed variables in its nonlinear rows count at
    their present values.

    Parameters
    ----------
    model : Pyomo ConcreteModel
    max_error : float or dict, optional
        How far each nonlinear constraint, and the objective, may be from the true one. A dict gives
        one for each, by component or by name. Those that it leaves out take ``max_share``.
    max_share : float
        Otherwise, each term's error is this share of its range.
    relax : bool
        Let each term be off its model by its error. Every true solution is then feasible, so the
        MILP's bound is a bound on the true optimum. A solution may miss a constraint by twice
        its error.
    progress : callable, optional
        Called with a stage's name and the fraction of it that is done.

    Returns
    -------
    Linearization
        Solve its ``model``, and then call ``load`` or ``refine``.

    Raises
    ------
    ValueError
        If some terms are unbounded, have a pole, or are of an unknown kind. It lists them all.
    """
    pyo = require("pyomo.environ", "pyomo")
    _refuse_other_models(pyo, model)
    share = number("max_share", max_share, positive=True)
    relax = flag("relax", relax)
    run = Run.checked(1.0, 0, progress)
    error_of = _errors_by_row(model, max_error)
    run.tell("copying the model", 0.0)
    copy = model.clone()
    # A copy of an unordered set may list its members in another order, so both are sorted.
    order = pyo.SortComponents.SORTED_INDICES
    variables = (own.component_data_objects(pyo.Var, sort=order) for own in (model, copy))
    twins = list(zip(*variables, strict=True))

    factored = Factored()
    reader = TreeReader(factored)
    faults = list(_other_components(pyo, copy))
    linear, plain = _split_rows(pyo, copy, factored, reader, faults, run)
    for own in factored.variables.values():
        if own.model() is not copy:
            raise ValueError(
                f"The variable {own.name} belongs to another model. Pass the whole one."
            )
    if factored.terms:
        RangeFinder(factored, reader, run).find(linear, plain)
    allotter = Allotter(factored, share, relax, run)
    allotter.allot(error_of)
    for symbol, fault in sorted(allotter.faults.items()):
        faults.append(f"{factored.terms[symbol].source.name}: {factored.name_of(symbol)} {fault}")
    if faults:
        raise ValueError(_listed(faults))
    result = Linearization(model, copy, twins, factored, relax, run)
    run.tell("done", 1.0)
    return result


def _refuse_other_models(pyo: Any, model: Any) -> None:
    if not hasattr(model, "add_component"):
        raise ValueError(f"linearize takes a Pyomo ConcreteModel, not a {type(model).__name__}.")
    if not model.is_constructed():
        raise ValueError(
            "This model is abstract. Call create_instance, and linearize the instance."
        )
    if model.parent_block() is not None:
        raise ValueError(f"{model.name} is a block of a larger model. Pass the whole model.")
    for own in model.component_objects():
        if hasattr(own, "get_discretization_info") and not own.get_discretization_info():
            raise ValueError(f"The ContinuousSet {own.name} must be discretised first.")


def _errors_by_row(model: Any, given: Any) -> Callable[[Any], float | None]:
    """The error of a row, by its own name or by that of its indexed component."""
    if not isinstance(given, Mapping):
        error = None if given is None else number("max_error", given, positive=True)
        return lambda _: error
    errors = {}
    for key, value in given.items():
        own = model.find_component(key)
        if own is None or own.ctype.__name__ not in ("Constraint", "Objective"):
            raise ValueError(f"max_error names {key}, which is no constraint or objective here.")
        errors[own.name] = number(f"max_error[{own.name!r}]", value, positive=True)
    return lambda row: errors.get(row.name, errors.get(row.parent_component().name))


def _other_components(pyo: Any, model: Any) -> Iterator[str]:
    for own in model.component_objects(active=True):
        kind = own.ctype.__name__
        if kind in _TO_TRANSFORM and any(entry.active for entry in own.values()):
            yield (
                f"{own.name} is a {kind.lower()}, which tropfit does not know. First apply "
                f'TransformationFactory("{_TO_TRANSFORM[kind]}").'
            )


def _split_rows(
    pyo: Any, model: Any, factored: Factored, reader: TreeReader, faults: list[str], run: Run
) -> tuple[list[Any], list[Any]]:
    """Add the nonlinear rows. Returns the linear constraints, and the others that are plain."""
    splitter = Splitter(factored)
    linear, plain = [], []
    rows = list(model.component_data_objects((pyo.Objective, pyo.Constraint), active=True))
    for done, row in enumerate(rows):
        run.tell("finding terms", done / len(rows))
        is_objective = row.ctype is pyo.Objective
        body = row.expr if is_objective else row.body
        if getattr(body, "polynomial_degree", int)() in (0, 1):
            linear += [] if is_objective else [row]
            continue
        tree = reader.tree(body)
        faults += [f"{row.name}: {text}." for text in reader.unknown]
        if is_objective:
            ends = (-np.inf, 0.0) if row.is_minimizing() else (0.0, np.inf)
        else:
            ends = (-np.inf, np.inf) if reader.unknown else span_of(row)
            plain += [row] if is_plain(tree) and not reader.unknown else []
        reader.unknown.clear()
        splitter.source = row
        factored.rows.append(ModelRow(row, splitter.form_of(tree), *ends, is_objective))
    merge_products(factored, splitter)
    return linear, plain


def _listed(faults: list[str]) -> str:
    lines = [f"  {printable(fault)}" for fault in faults[:_MOST_LISTED]]
    if len(faults) > _MOST_LISTED:
        lines.append(f"  ... and {len(faults) - _MOST_LISTED:,} more")
    return "\n".join(
        [f"{counted(len(faults), 'part')} of this model cannot be made linear:", *lines]
    )
