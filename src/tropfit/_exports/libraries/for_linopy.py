"""A model as linopy constraints. They are put together in NumPy, with one call for each block."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ..._checks import Flags, Floats, Ints
from ..._errors import require
from ..._planes import Description, Models
from ..formulations import (
    STATUS,
    TARGET,
    Block,
    ExportOptions,
    Operand,
    Operands,
    Plan,
    Symbol,
    check_space,
    each_input,
    free_name,
    plan_for,
)
from .labels import coords_of, data_like, indexes_of, is_variable, variable_like
from .targets import operand_names

_SIGNS = {">=": ">=", "<=": "<=", "==": "="}


class _Sums(NamedTuple):
    """At each point, linopy's numbers for some variables, their coefficients, and a constant."""

    labels: Ints
    factors: Floats
    constants: Floats

    def times(self, other: "_Sums") -> "_Sums":
        """The product of two, of which one has no variables."""
        own, data = (other, self) if other.labels.size else (self, other)
        factors = own.factors * data.constants[:, None]
        return _Sums(own.labels, factors, own.constants * data.constants)


class LinopyOperands(Operands):
    """The inputs, y and any status at each entry of y that is not masked."""

    def __init__(self, names: Sequence[str], x: Any, y: Any, status: Any) -> None:
        self._xarray = require("xarray", "linopy")
        given = {TARGET: ("y", y)}
        for k, (name, value) in enumerate(zip(names, each_input(names, x), strict=True)):
            given["x", k] = (f"Input {name!r}", value)
        if status is not None:
            given[STATUS] = ("status", status)
        items = self._aligned(given)
        self.shape = tuple(map(len, self._indexes.values()))
        self._exists = np.ones(math.prod(self.shape), bool)
        if is_variable(items[TARGET]):
            self._exists = self.at_points(_is_present(items[TARGET]))
        for symbol, item in items.items():
            if is_variable(item) and not (present := self.at_points(_is_present(item))).all():
                raise ValueError(
                    f"{given[symbol][0]} is masked{self.place(int(present.argmin()))}, but y is "
                    "not. Mask y there too or, if it is an expression, fill it with fillna(0)."
                )
        self._items = items
        self.sums = {symbol: self._sums_of(item) for symbol, item in items.items()}
        self.inputs = [self._read(("x", k)) for k in range(len(names))]
        self.target = self._read(TARGET)
        self.status = None if status is None else self._read(STATUS)

    def _aligned(self, given: dict[Symbol, tuple[str, Any]]) -> dict[Symbol, Any]:
        self._indexes: dict[str, Any] = {}
        items = {}
        for symbol, (what, value) in given.items():
            if is_variable(value):
                self.host = value.model
                value = value if hasattr(value, "dims") else value.to_linexpr()
                for dim, index in indexes_of(value).items():
                    self._indexes.setdefault(dim, index)
                items[symbol] = variable_like(what, value, self._indexes)
        data = {s: data_like(*pair, self._indexes) for s, pair in given.items() if s not in items}
        return items | data

    def at_points(self, array: Any) -> Any:
        """An array on some of the dimensions, with a row for each point."""
        extra = [dim for dim in array.dims if dim not in self._indexes]
        own = [dim for dim in self._indexes if dim in array.dims]
        values = array.variable.transpose(*own, *extra).values
        tail = values.shape[len(own) :]
        sizes = [len(index) if dim in own else 1 for dim, index in self._indexes.items()]
        spread = np.broadcast_to(values.reshape((*sizes, *tail)), (*self.shape, *tail))
        return spread.reshape(len(self._exists), *tail)[self._exists]

    def _sums_of(self, item: Any) -> _Sums:
        if not is_variable(item):
            values = self.at_points(item)
            return _Sums(np.zeros((len(values), 0), np.int64), np.zeros((len(values), 0)), values)
        if hasattr(item, "labels"):
            labels = self.at_points(item.labels)[:, None]
            return _Sums(labels, np.ones(labels.shape), np.zeros(len(labels)))
        labels, factors, constants = map(self.at_points, (item.vars, item.coeffs, item.const))
        return _Sums(labels, np.where(labels < 0, 0.0, factors), np.nan_to_num(constants))

    def _read(self, symbol: Symbol) -> Operand:
        item = self._items[symbol]
        labels, factors, constants = self.sums[symbol]
        if not is_variable(item):
            return Operand.of_data(constants)
        if hasattr(item, "labels"):
            is_whole = bool(item.attrs.get("binary") or item.attrs.get("integer"))
            low, high = map(self.at_points, (item.lower, item.upper))
            low = 0.0 if item.attrs.get("semi_continuous") else low
            return Operand.of_variables(len(labels), low, high, is_whole)
        if symbol != STATUS:
            return Operand.of_variables(len(labels))
        ends = np.where(
            factors > 0, self._by_label("upper")[labels], self._by_label("lower")[labels]
        )
        high = constants + (factors * np.where(factors, ends, 0.0)).sum(axis=1)
        return Operand.of_variables(len(labels), high=high)

    def _by_label(self, attribute: str) -> Floats:
        """The bounds or the solution of all the host's variables. The last entry is 0."""
        variables = [variable for _, variable in self.host.variables.items()]
        table = np.zeros(2 + max(int(variable.labels.max()) for variable in variables))
        for variable in variables:
            values = variable.data.get(attribute, variable.labels * np.nan)
            table[variable.labels.values] = values.broadcast_like(variable.labels).values
        table[-1] = 0.0
        return table

    def _places(self, at: Any) -> tuple[Any, ...]:
        return np.unravel_index(np.flatnonzero(self._exists)[at], self.shape) if self.shape else ()

    def label(self, at: int) -> Any:
        labels = zip(self._indexes.items(), self._places(at), strict=True)
        return ", ".join(f"{dim} {index[place]}" for (dim, index), place in labels) or ()

    def labels_along(self, by: Any, known: Sequence[Any]) -> Sequence[Any]:
        dims = list(self._indexes)
        if by is None:
            texts = set(map(str, known))
            found = [dim for dim in dims if texts.intersection(map(str, self._indexes[dim][:50]))]
            by = found[0] if len(found) == 1 else by
        if not isinstance(by, str) or by not in dims:
            raise ValueError(
                f"by must name the dimension of y that holds the units, one of "
                f"{', '.join(map(repr, dims))}, not {by!r}."
            )
        labels: list[Any] = self._indexes[by][self._places(slice(None))[dims.index(by)]].tolist()
        return labels

    def solved(self) -> dict[Symbol, Floats]:
        solution = self._by_label("solution")
        return {
            symbol: constants + (factors * solution[labels]).sum(axis=1)
            for symbol, (labels, factors, constants) in self.sums.items()
        }

    def pulls(self) -> Floats | None:
        objective = self.host.objective
        labels, factors, _ = self.sums[TARGET]
        if labels.shape[1] != 1 or not objective.is_linear or not objective.vars.size:
            return None
        own, weights = objective.vars.values.ravel(), objective.coeffs.values.ravel()
        totals = np.bincount(own[own >= 0], weights[own >= 0], labels.max() + 1)
        pulls: Floats = totals[labels[:, 0]] * factors[:, 0]
        return pulls if objective.sense == "max" else -pulls

    def are_in_other_rows(self, points: Flags) -> bool:
        labels = self.sums[TARGET].labels[points]
        return any(
            np.isin(labels, row.vars.values).any() for _, row in self.host.constraints.items()
        )

    def shaped(self, values: Any) -> Any:
        return self.labelled(values, np.nan if values.dtype == float else False)

    def labelled(self, values: Any, fill: Any, *extra: str) -> Any:
        """Values that have a row for each point, on the labels of y and any more dimensions."""
        full = np.full((len(self._exists), *values.shape[1:]), fill, values.dtype)
        full[self._exists] = values
        coords = coords_of(self._indexes, list(self._indexes))
        counted = {dim: np.arange(size) for dim, size in zip(extra, values.shape[1:], strict=True)}
        counted.pop("_term", None)
        shape = (*self.shape, *values.shape[1:])
        return self._xarray.DataArray(
            full.reshape(shape), coords.assign(counted), [*self._indexes, *extra]
        )


def _is_present(variable: Any) -> Any:
    if hasattr(variable, "labels"):
        return variable.labels != -1
    # A masked variable leaves its coefficient behind, where a gap that was filled leaves none.
    was_filled = variable.const.notnull() & variable.coeffs.isnull().all("_term")
    return (variable.vars != -1).any("_term") | (variable.const.fillna(0) != 0) | was_filled


def to_linopy(
    models: Models[Description], host: Any, x: Any, y: Any, options: ExportOptions
) -> Any:
    """See `Model.to_linopy`."""
    check_space(models, options)
    operands = LinopyOperands(operand_names(models), x, y, options.status)
    plan = plan_for(models, operands, options)
    name = options.name or free_name(host.constraints.data.__contains__)
    sums = dict(operands.sums)
    for k, is_multiplied in enumerate(plan.multiplied):
        if is_multiplied.any():
            sums["x", k] = sums["x", k].times(sums[STATUS])
    helpers = _helper_labels(host, operands, plan, name)
    constraints: list[Any] = []
    for block in plan.blocks():
        full_name = f"{name}_{block.name}" if constraints else name
        if full_name in host.constraints.data and constraints:
            full_name += f"_{len(constraints)}"
        constraints.append(_add_block(host, operands, block, sums, helpers, full_name))
    return constraints[0] if constraints else None


def _helper_labels(host: Any, operands: LinopyOperands, plan: Plan, name: str) -> Ints:
    """Make the helpers. Returns linopy's number for each point and helper."""
    labels = [np.zeros((len(operands), 0), np.int64)]
    for kind, helper in plan.helpers.items():
        dim = f"{name}_{kind}"
        mask = operands.labelled(plan.has_helper(kind), False, dim)
        domain: dict[str, Any] = {"binary": True}
        if not helper.is_binary:
            domain = {"lower": helper.low, "upper": helper.high, "integer": helper.is_whole}
        own = None if mask.values.all() else mask
        variables = host.add_variables(coords=mask.coords, name=dim, mask=own, **domain)
        labels.append(operands.at_points(variables.labels))
    return np.hstack(labels)


def _add_block(
    host: Any,
    operands: LinopyOperands,
    block: Block,
    sums: dict[Symbol, _Sums],
    helpers: Ints,
    name: str,
) -> Any:
    labels = [block.picked(helpers)]
    factors = [block.weights]
    constants = block.constants
    for symbol, coefficients in block.operands.items():
        own = sums[symbol]
        factors.append(coefficients[:, :, None] * own.factors[:, None])
        labels.append(np.broadcast_to(own.labels[:, None], factors[-1].shape))
        constants = constants - coefficients * own.constants[:, None]
    weights = np.concatenate(factors, axis=2)
    arrays = [
        np.where(weights, np.concatenate(labels, axis=2), -1),
        weights,
        constants,
        block.exists,
    ]
    dims = [f"{name}_piece"]
    if block.name.startswith(("low_", "high_")):
        arrays, dims = [array[:, 0] for array in arrays], []
    terms = {
        "vars": operands.labelled(arrays[0], -1, *dims, "_term"),
        "coeffs": operands.labelled(arrays[1], 0.0, *dims, "_term"),
    }
    dataset = require("xarray", "linopy").Dataset(terms)
    left = require("linopy", "linopy").LinearExpression(dataset, host)
    right = operands.labelled(arrays[2], 0.0, *dims)
    mask = operands.labelled(arrays[3], False, *dims)
    sign = _SIGNS[block.relation]
    return host.add_constraints(left, sign, right, name, mask=None if mask.values.all() else mask)
