"""Reading Pyomo's components, with or without units, of both its modelling layers."""

import math
import sys
from collections.abc import Callable
from typing import Any
from weakref import WeakKeyDictionary

from ..._errors import require
from ..formulations import ExportOptions
from .keys import Keyed, as_key
from .points import Entry, Library

# A loop over time meets the same objective again and again. For each, this holds its expression and
# how it pulls on each variable.
_PULLS: WeakKeyDictionary[Any, tuple[Any, dict[int, float]]] = WeakKeyDictionary()
# For each host, the variables that were seen in its constraints.
_CONSTRAINED: WeakKeyDictionary[Any, set[int]] = WeakKeyDictionary()


class PyomoReader(Library):
    """``block`` is where the rows will go, if anywhere."""

    def __init__(self, block: Any = None) -> None:
        self.pyo = require("pyomo.environ", "pyomo")
        self._host: Any = block.model() if hasattr(block, "add_component") else None

    def keyed(self, what: str, value: Any) -> Keyed:
        if type(value).__name__ == "IndexedComponent_slice":
            value = self.pyo.Reference(value)
        if getattr(value, "is_indexed", bool)():
            part = self._indexed(what, value)
        elif getattr(value, "_is_container", False) and not hasattr(value, "keys"):
            part = Keyed({(at,): item for at, item in enumerate(value)}, labelled=False)
        else:
            part = super().keyed(what, value)
        if "pint" not in sys.modules:  # Without it, nothing has units.
            return part
        return part._replace(items={key: self._bare(item) for key, item in part.items.items()})

    def _indexed(self, what: str, component: Any) -> Keyed:
        index = component.index_set()
        for own in index.subsets():
            if hasattr(own, "get_discretization_info") and not own.get_discretization_info():
                raise ValueError(
                    f"{what} is indexed by the ContinuousSet {own.local_name!r}, which has not "
                    "been discretised, so the points that this adds would be left free. Apply the "
                    "discretisation first, and export after it."
                )
        labels = component
        if component.ctype is self.pyo.Param and index.isfinite():
            labels = [label for label in index if label in component]
        elif component.ctype is self.pyo.Var and index.isfinite() and not component.is_reference():
            labels = index  # A variable that is not dense has only the entries used so far.
        items = {as_key(label): component[label] for label in labels}
        sets = [s for s in index.subsets() for _ in range(s.dimen if s.dimen in (2, 3) else 1)]
        part = Keyed(items, True, tuple(s.local_name for s in sets))
        return part if len(sets) == part.rank else Keyed(items)

    def _bare(self, item: Any) -> Any:
        """An item as a plain number of its own units."""
        from pyomo.core.base.units_container import UnitsError

        if not self.is_expression(item):
            return item
        own = getattr(item, "get_units", None)
        try:
            units = own() if own else self.pyo.units.get_units(item)
        except UnitsError:  # Its parts have different units, and each counts in its own.
            return item
        return item if units is None or str(units) == "dimensionless" else item / units

    def is_expression(self, item: Any) -> bool:
        return hasattr(item, "is_potentially_variable")

    def read(self, item: Any) -> Entry:
        if item.is_variable_type():
            low, high = (item.value, item.value) if item.fixed else item.bounds
            return Entry.of_variable(low, high, item.is_integer())
        if item.is_potentially_variable() and _variables_in(item):
            return Entry()
        value = self.solved(item)
        return Entry.of_data(math.nan if value is None else value, item.is_constant())

    def read_status(self, item: Any) -> Entry:
        """A fixed variable may be freed later, so its bounds count and not its value."""
        entry = self.read(item)
        if not entry.is_variable:
            return entry
        most = self.most(item)
        can_change = self.is_expression(most) and not most.is_constant()
        value = self.solved(most)
        return entry._replace(
            high=math.nan if value is None else value, bound_can_change=can_change
        )

    def most(self, item: Any) -> Any:
        if item.is_variable_type():
            return math.inf if item.ub is None else item.upper
        variables = _variables_in(item)
        if not variables:
            return item
        from pyomo.contrib.fbbt.fbbt import compute_bounds_on_expr
        from pyomo.repn import generate_standard_repn

        fixed = [variable for variable in variables if variable.fixed]
        try:
            for variable in fixed:
                variable.unfix()
            form = generate_standard_repn(item, compute_values=False, quadratic=False)
            if not form.is_linear():
                return compute_bounds_on_expr(item)[1] or math.inf
        finally:
            for variable in fixed:
                variable.fix()
        most = form.constant
        for factor, variable in zip(form.linear_coefs, form.linear_vars, strict=True):
            is_rising = (self.solved(factor) or 0.0) >= 0
            if (variable.ub if is_rising else variable.lb) is None:
                return math.inf
            most = most + factor * (variable.upper if is_rising else variable.lower)
        return most

    def solved(self, item: Any) -> float | None:
        value = self.pyo.value(item, exception=False)
        return None if value is None else float(value)

    def pulls(self, items: list[Any]) -> list[float] | None:
        if self._host is None:
            return None
        objectives = list(self._host.component_data_objects(self.pyo.Objective, active=True))
        if len(objectives) != 1 or objectives[0].expr is None:
            return None
        expression, pulls = _PULLS.get(self._host, (None, {}))
        if expression is not objectives[0].expr:
            pulls = self._pulls_of(objectives[0])
            _PULLS[self._host] = (objectives[0].expr, pulls)
        return [pulls.get(id(item), 0.0) for item in items]

    def _pulls_of(self, objective: Any) -> dict[int, float]:
        from pyomo.repn import generate_standard_repn

        form = generate_standard_repn(objective.expr, compute_values=False, quadratic=False)
        sign = -1.0 if objective.is_minimizing() else 1.0
        pairs = zip(form.linear_vars, form.linear_coefs, strict=True)
        pulls = {id(variable): sign * (self.solved(factor) or 0.0) for variable, factor in pairs}
        return pulls | {id(variable): 0.0 for variable in form.nonlinear_vars}

    def are_in_rows(self, items: list[Any]) -> bool:
        wanted = set(map(id, items))
        if not wanted & _CONSTRAINED.get(self._host, set()):
            rows = self._host.component_data_objects(self.pyo.Constraint, active=True)
            _CONSTRAINED[self._host] = {id(own) for row in rows for own in _variables_in(row.expr)}
        return bool(wanted & _CONSTRAINED[self._host])


def _variables_in(expression: Any) -> list[Any]:
    from pyomo.core.expr import identify_variables

    return list(identify_variables(expression))


def later_if_abstract(
    export: Callable[..., Any], block: Any, x: Any, y: Any, options: ExportOptions, name: str
) -> Any:
    """In an abstract model, a step that makes the export for each instance. Otherwise None."""
    pyo = require("pyomo.environ", "pyomo")
    if not hasattr(block, "add_component") or not _is_waiting(pyo, [y, x, options.status]):
        return None

    def build(own: Any) -> None:
        host = own.model()
        x_there, y_there, status = (_twin(pyo, host, value) for value in (x, y, options.status))
        export(own, x_there, y_there, options._replace(status=status, name=name))

    action = pyo.BuildAction(rule=build)
    block.add_component(f"{name}_later", action)
    return action


def _is_waiting(pyo: Any, value: Any) -> bool:
    """Whether an operand is yet to be built. In a rule of an abstract model, it no longer is."""
    if type(value) is dict:
        value = list(value.values())
    if isinstance(value, list | tuple):
        return any(_is_waiting(pyo, own) for own in value)
    if isinstance(value, pyo.Component):
        return not value.is_constructed()
    is_expression = hasattr(type(value), "is_potentially_variable")
    return is_expression and any(_is_waiting(pyo, own) for own in getattr(value, "args", ()))


def _twin(pyo: Any, instance: Any, value: Any) -> Any:
    """What stands for an operand of an abstract model in one of its instances."""
    if type(value) is dict:
        return {key: _twin(pyo, instance, own) for key, own in value.items()}
    if isinstance(value, list | tuple):
        return [_twin(pyo, instance, own) for own in value]
    if isinstance(value, pyo.Component):
        return instance.find_component(value)
    if hasattr(value, "is_potentially_variable"):
        raise ValueError(
            "In an AbstractModel, each operand must be a whole component, such as m.x, or data. "
            "Give an expression as an Expression component, or export after create_instance."
        )
    return value
