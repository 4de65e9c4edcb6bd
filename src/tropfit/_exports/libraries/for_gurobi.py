"""A model as Gurobi constraints."""

import math
from typing import Any

import numpy as np

from ..._errors import require
from ..._planes import Description
from ..formulations import (
    COMPARE,
    STATUS,
    TARGET,
    ExportOptions,
    Helper,
    Switch,
    check_space,
    each_input,
    formulation_for,
    refuse_gaps,
    switch_of_data,
)
from .arrays import data_of, numbers_like, refuse_other_labels, sides_of
from .keys import Keyed, label_of
from .points import Library, Points, suffix_of


class _Gurobi(Library):
    def __init__(self, host: Any) -> None:
        self.gp = require("gurobipy", "gurobi")
        self._host = host
        self._is_updated = False

    def keyed(self, what: str, value: Any) -> Keyed:
        if self.is_array(value):
            return Keyed({at: value[at].item() for at in np.ndindex(value.shape)}, labelled=False)
        return super().keyed(what, value)

    def is_array(self, value: Any) -> bool:
        return isinstance(value, self.gp.MVar | self.gp.MLinExpr)

    def is_expression(self, item: Any) -> bool:
        return isinstance(item, self.gp.Var | self.gp.LinExpr)

    def switch(self, item: Any) -> Switch:
        if not isinstance(item, self.gp.Var | self.gp.MVar):
            return Switch(math.inf, False)
        if not self._is_updated:  # A new variable's attributes cannot be read before.
            self._host.update()
            self._is_updated = True
        kinds = np.asarray(item.VType)
        most = float(np.max(np.where(kinds == "B", 1.0, item.UB), initial=1.0))
        return Switch(most, most <= 1 and bool(np.isin(kinds, ("B", "I")).all()))


def to_gurobi(model: Description, host: Any, x: Any, y: Any, options: ExportOptions) -> Any:
    """See `Model.to_gurobi`."""
    check_space(model, options)
    library = _Gurobi(host)
    # Gurobi leaves attributes with a leading underscore to the user.
    host._tropfit_exports = getattr(host, "_tropfit_exports", 0) + 1
    name = options.name or f"tropfit_{host._tropfit_exports}"
    if library.is_array(y) and y.ndim:
        return _over_array(library, model, host, x, y, options._replace(name=name))
    gp = library.gp
    points = Points(library, model, x, y, options)
    formulation = formulation_for(model, options, points.data, points.switch)

    def new(kind: str, helper: Helper) -> list[Any]:
        suffixes = [suffix_of(key, j) for key in points.keys for j in range(helper.size)]
        domain = _domain(helper)
        return [host.addVar(name=f"{name}_{kind}[{suffix}]", **domain) for suffix in suffixes]

    points.add_helpers(formulation, new)
    prefixes = [f"{name}[{suffix_of(key, 0)[:-1]}" for key in points.keys]
    constraints = gp.tupledict()
    for at, j, terms, relation, constant in points.rows(formulation):
        total = gp.LinExpr()
        for coefficient, item in terms:
            total.add(item, coefficient)
        constraint = host.addLConstr(total, relation[0], constant, f"{prefixes[at]}{j}]")
        constraints[label_of((*points.keys[at], j))] = constraint
    return constraints


def _domain(helper: Helper) -> dict[str, Any]:
    return {"vtype": "B"} if helper.binary else {"lb": -math.inf}


def _over_array(
    library: _Gurobi, model: Description, host: Any, x: Any, y: Any, options: ExportOptions
) -> list[Any]:
    """One matrix constraint for each row of the formulation."""
    d = len(model.input_names)
    if library.is_array(x) and x.shape == (*y.shape, d):
        x = [x[..., k] for k in range(d)]
    operands = {
        f"Input {name!r}": value
        for name, value in zip(model.input_names, each_input(model, x), strict=True)
    }
    if options.status is not None:
        operands["status"] = options.status
    refuse_other_labels(operands)
    items = [_as_array(library, what, value, y.shape) for what, value in operands.items()]
    data = [data_of(item) if isinstance(item, np.ndarray) else None for item in items]
    symbols = {("x", k): items[k] for k in range(d)} | {TARGET: y}
    if options.status is not None:
        refuse_gaps("status", data[d])
        symbols[STATUS] = items[d]
    formulation = formulation_for(
        model,
        options,
        data[:d],
        lambda: library.switch(items[d]) if (given := data[d]) is None else switch_of_data(given),
    )
    if options.status is not None:
        symbols |= {("x", k): items[k] * items[d] for k in range(d) if data[k] is not None}
    for kind, helper in formulation.helpers.items():
        shape = (*y.shape, helper.size)
        variables = host.addMVar(shape, name=f"{options.name}_{kind}", **_domain(helper))
        symbols |= {(kind, j): variables[..., j] for j in range(helper.size)}
    constraints = []
    for j, row in enumerate(formulation.rows):
        relation = COMPARE[row.relation](*sides_of(row, symbols.__getitem__))
        constraints.append(host.addConstr(relation, name=f"{options.name}_{j}"))
    return constraints


def _as_array(library: _Gurobi, what: str, value: Any, shape: tuple[int, ...]) -> Any:
    if isinstance(value, library.gp.Var):
        return library.gp.MVar.fromvar(value)
    if library.is_array(value) or library.is_expression(value):
        return value
    return numbers_like(what, value, shape)
