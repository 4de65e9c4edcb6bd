"""A model as linopy constraints."""

import math
from functools import reduce
from operator import add
from typing import Any

import numpy as np

from ..._errors import require
from ..._planes import Description
from ..formulations import (
    STATUS,
    TARGET,
    ExportOptions,
    LinearRow,
    OperandData,
    Switch,
    Symbol,
    check_space,
    each_input,
    formulation_for,
    free_name,
    refuse_gaps,
    switch_of_data,
)
from .labels import coords_of, data_like, indexes_of, is_variable, variable_like

_SIGNS = {">=": ">=", "<=": "<=", "==": "="}


class _LinopyOperands:
    """The inputs, y and any status on the labels of y, and where y exists."""

    def __init__(self, given: dict[str, Any]) -> None:
        self.xarray = require("xarray", "linopy")
        given = {what: _without_scalars(value) for what, value in given.items()}
        indexes: dict[str, Any] = {}
        for value in filter(is_variable, given.values()):
            for dim, index in indexes_of(value).items():
                indexes.setdefault(dim, index)
        self.items = {
            what: (variable_like if is_variable(value) else data_like)(what, value, indexes)
            for what, value in given.items()
        }
        self.indexes = indexes
        everywhere = np.ones(tuple(map(len, indexes.values())), bool)
        self.exists = self.xarray.DataArray(everywhere, coords_of(indexes, [*indexes]), [*indexes])
        if is_variable(self.items["y"]):
            self.exists = self.exists & _is_present(self.items["y"])
        self.data = {what: self._checked(what, item) for what, item in self.items.items()}

    def _where_y_exists(self, array: Any) -> Any:
        spread = array.broadcast_like(self.exists).transpose(*self.exists.dims)
        return spread.to_numpy()[self.exists.to_numpy()]

    def _label(self, at: int) -> Any:
        places = np.argwhere(self.exists.to_numpy())[at]
        labels = zip(self.indexes.items(), places, strict=True)
        return ", ".join(f"{dim} {index[place]}" for (dim, index), place in labels) or ()

    def _checked(self, what: str, item: Any) -> OperandData | None:
        if is_variable(item):
            present = self._where_y_exists(_is_present(item))
            if not present.all():
                place = OperandData(present, self._label).place(int(present.argmin()))
                raise ValueError(f"{what} is masked{place}, but y is not. Mask y there too.")
            return None
        data = OperandData(self._where_y_exists(item), self._label)
        refuse_gaps(what, data)
        self.items[what] = item.where(np.isfinite(item), 0.0)
        return data

    def switch(self) -> Switch:
        """What is known of the status."""
        if (data := self.data["status"]) is not None:
            return switch_of_data(data)
        status = self.items["status"]
        if not hasattr(status, "upper"):
            return Switch(math.inf, False)
        if status.attrs.get("binary"):
            return Switch()
        most = float(self._where_y_exists(status.upper).max(initial=1.0))
        return Switch(most, most <= 1 and bool(status.attrs.get("integer")))


def _without_scalars(value: Any) -> Any:
    """One entry of a variable, or of an expression, as a variable without dimensions."""
    return value.to_linexpr() if is_variable(value) and not hasattr(value, "dims") else value


def _is_present(variable: Any) -> Any:
    if hasattr(variable, "labels"):
        return variable.labels != -1
    return (variable.vars != -1).any("_term") | (variable.const.fillna(0) != 0)


def to_linopy(model: Description, host: Any, x: Any, y: Any, options: ExportOptions) -> Any:
    """See `Model.to_linopy`."""
    check_space(model, options)
    names = [f"Input {name!r}" for name in model.input_names]
    given = {"y": y} | dict(zip(names, each_input(model, x), strict=True))
    if options.status is not None:
        given["status"] = options.status
    operands = _LinopyOperands(given)
    data = [operands.data[what] for what in names]
    formulation = formulation_for(model, options, data, operands.switch)
    name = options.name or free_name(host.constraints.data.__contains__)
    symbols = {("x", k): operands.items[what] for k, what in enumerate(names)}
    symbols[TARGET] = operands.items["y"]
    if options.status is not None:
        status = symbols[STATUS] = operands.items["status"]
        symbols |= {("x", k): status * symbols["x", k] for k in range(len(data)) if data[k]}
    helpers = {}
    for kind, helper in formulation.helpers.items():
        mask = operands.exists.expand_dims({f"{name}_{kind}": np.arange(helper.size)}, -1)
        ends = {} if helper.binary else {"lower": -math.inf}
        helpers[kind] = host.add_variables(
            coords=mask.coords, name=f"{name}_{kind}", mask=mask, binary=helper.binary, **ends
        )
    constraints: list[Any] = []
    for block, rows in formulation.blocks.items():
        full_name = f"{name}_{block}" if constraints else name
        is_bound = block.startswith(("low_", "high_"))
        dim = None if is_bound else f"{full_name}_piece"
        left, right = _sides(operands, rows, dim, symbols, helpers)
        mask = None if operands.exists.all() else operands.exists.broadcast_like(right)
        sign = _SIGNS[rows[0].relation]
        constraints.append(host.add_constraints(left, sign, right, name=full_name, mask=mask))
    return constraints[0]


def _sides(
    operands: _LinopyOperands,
    rows: list[LinearRow],
    dim: str | None,
    symbols: dict[Symbol, Any],
    helpers: dict[str, Any],
) -> tuple[Any, Any]:
    """The variable terms and the constants of a block, along ``dim`` or as its only row."""

    def along(values: list[Any]) -> Any:
        if dim is None:
            return values[0]
        return operands.xarray.DataArray(values, {dim: np.arange(len(rows))})

    right = operands.xarray.zeros_like(operands.exists, float) + along([r.constant for r in rows])
    terms = []
    for symbol, item in symbols.items():
        coefficients = [row.terms.get(symbol, 0.0) for row in rows]
        if any(coefficients) and is_variable(item):
            terms.append(item * along(coefficients))
        elif any(coefficients):
            right = right - item * along(coefficients)
    for kind, variable in helpers.items():
        # Each pass takes one more of these variables from every row, so that rows stay sparse.
        used = [[(j, c) for (of, j), c in row.terms.items() if of == kind] for row in rows]
        for turn in range(max(map(len, used))):
            pairs = [own[turn] if turn < len(own) else (0, 0.0) for own in used]
            picked = variable.isel({variable.name: along([j for j, _ in pairs])}, drop=True)
            term = picked * along([coefficient for _, coefficient in pairs])
            terms.append(term.drop_vars(variable.name, errors="ignore"))
    left = reduce(add, terms)
    if set(indexes_of(left)) != set(right.dims):
        left = left * operands.xarray.ones_like(right)
    return left, right
