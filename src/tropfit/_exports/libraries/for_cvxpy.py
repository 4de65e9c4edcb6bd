"""A model as a CVXPY expression, or as CVXPY constraints."""

import math
from functools import reduce
from operator import add
from typing import Any

import numpy as np

from ..._errors import counted, require
from ..._planes import Description, box_of
from ..formulations import (
    COMPARE,
    STATUS,
    TARGET,
    ExportOptions,
    LinearRow,
    OperandData,
    Switch,
    Symbol,
    check_inputs,
    check_space,
    each_input,
    formulation_for,
    refuse_gaps,
    relation_of,
    switch_of_data,
)
from .arrays import data_of, numbers_like, refuse_other_labels
from .for_gpkit import monomials, one_sided

# These atoms only rearrange the entries of a variable.
_REARRANGING = ("index", "special_index", "reshape", "transpose", "Promote", "broadcast_to")


class CvxpyOperands:
    """The inputs, y and any status as expressions of one shape, and the data among them."""

    def __init__(self, model: Description, x: Any, y: Any, status: Any) -> None:
        self.cp = require("cvxpy", "cvxpy")
        names = [f"Input {name!r}" for name in model.input_names]
        given = dict(zip(names, self._columns(model, x, y), strict=True))
        given |= {
            what: value for what, value in (("y", y), ("status", status)) if value is not None
        }
        refuse_other_labels(given)
        self.shape = self._common_shape(list(given.values()))
        self.items = {what: self._expression(what, value) for what, value in given.items()}
        self.data = {what: _data_in(item) for what, item in self.items.items()}
        self.inputs = [self.items[what] for what in names]
        self.input_data = [self.data[what] for what in names]
        for what in ("y", "status"):
            refuse_gaps(what, self.data.get(what))

    def _columns(self, model: Description, x: Any, y: Any) -> list[Any]:
        d = len(model.input_names)
        if not isinstance(x, self.cp.Expression):
            return [self._stacked(value) for value in each_input(model, x)]
        if d == 1 and getattr(y, "shape", None) == x.shape:
            return [x]
        if x.shape[-1:] == (d,) and x.ndim <= 2:
            return [x[k] if x.ndim == 1 else x[:, k] for k in range(d)]
        if d > 1:
            raise ValueError(f"x has shape {x.shape}, but the model has {counted(d, 'input')}.")
        return [x]

    def _stacked(self, value: Any) -> Any:
        is_list = isinstance(value, list | tuple)
        if is_list and any(isinstance(entry, self.cp.Expression) for entry in value):
            return self.cp.hstack(value)
        return value

    def _common_shape(self, values: list[Any]) -> tuple[int, ...]:
        """That of the expressions and the arrays. A series counts only if nothing else has one."""
        series = [value for value in values if hasattr(value, "iloc") or isinstance(value, dict)]
        others = [np.shape(value) for value in values if not any(value is s for s in series)]
        shape = np.broadcast_shapes(*others)
        return shape or max((getattr(s, "shape", (len(s),)) for s in series), key=len, default=())

    def _expression(self, what: str, value: Any) -> Any:
        if isinstance(value, self.cp.Expression):
            return value
        numbers = np.array(numbers_like(what, value, self.shape))
        refuse_gaps(what, data_of(numbers))
        return self.cp.Constant(numbers)

    def flat(self, item: Any) -> Any:
        """An operand as one row, with an entry for each point."""
        spread = item if item.shape == self.shape else item + np.zeros(self.shape)
        return self.cp.reshape(spread, (1, math.prod(self.shape)), order="F")

    def switch(self) -> Switch:
        """What is known of the status."""
        if (data := self.data["status"]) is not None:
            return switch_of_data(data)
        leaf = self.items["status"]
        while type(leaf).__name__ in _REARRANGING:
            leaf = leaf.args[0]
        attributes = getattr(leaf, "attributes", {})
        if attributes.get("boolean") is True:
            return Switch()
        ends = attributes.get("bounds") and leaf.bounds
        most = math.inf if not ends or ends[1] is None else float(np.max(ends[1], initial=1.0))
        return Switch(most, most <= 1 and attributes.get("integer") is True)


def _data_in(item: Any) -> OperandData | None:
    if item.variables():
        return None
    is_set = all(parameter.value is not None for parameter in item.parameters())
    return data_of(np.asarray(item.value if is_set else [], float))


def to_cvxpy(model: Description, x: Any, y: Any, options: ExportOptions) -> Any:
    """See `Model.to_cvxpy`."""
    if y is None and (options.relation or options.status is not None or options.bounds):
        raise ValueError("relation, status and bounds make constraints, so they need y.")
    is_geometric = model.space == "log" and not options.logs and options.status is None
    if not is_geometric:
        check_space(model, options)
    operands = CvxpyOperands(model, x, y, options.status)
    if y is not None and not is_geometric:
        formulation = formulation_for(model, options, operands.input_data, operands.switch)
        return _linear_constraints(operands, formulation)
    check_inputs(model, operands.input_data, options.logs, 4)
    natural, planes = one_sided(model)
    build = _geometric_expression if is_geometric else _linear_expression
    expression = build(operands, planes, natural == ">=")
    if y is None:
        return expression
    relation = relation_of(model, options.relation)
    if relation != natural and len(planes) > 1:
        raise ValueError(
            f"A geometric program cannot hold relation={relation!r}, which needs binaries. Give "
            "variables that stand for log x and log y, and say so with logs=True."
        )
    held = held_inputs(model, operands, options) if options.bounds else []
    return [COMPARE[relation](operands.items["y"], expression), *held]


def held_inputs(model: Description, operands: CvxpyOperands, options: ExportOptions) -> list[Any]:
    """Constraints that keep the inputs that are variables within the bounds."""
    box = box_of(model, "bounds=True")
    if model.space == "log" and not options.logs:
        box = np.exp(box)
    spans = zip(operands.inputs, box.tolist(), strict=True)
    pairs = [(item >= low, item <= high) for item, (low, high) in spans if item.variables()]
    return [constraint for pair in pairs for constraint in pair]


def _geometric_expression(operands: CvxpyOperands, planes: Any, is_maximum: bool) -> Any:
    cp = operands.cp
    ones = cp.Constant(np.ones(operands.shape))
    roots = monomials(planes, operands.inputs, cp.multiply)
    terms = [cp.multiply(ones, term) ** power for term, power in roots]
    return terms[0] if len(terms) == 1 else (cp.maximum if is_maximum else cp.minimum)(*terms)


def plane_heights(operands: CvxpyOperands, planes: Any) -> Any:
    """A row for each plane. One product an input lets CVXPY see the sign of its slopes."""
    terms = [planes[:, [k]] @ operands.flat(item) for k, item in enumerate(operands.inputs)]
    return reduce(add, terms) + np.outer(planes[:, -1], np.ones(math.prod(operands.shape)))


def _linear_expression(operands: CvxpyOperands, planes: Any, is_maximum: bool) -> Any:
    cp = operands.cp
    extreme = (cp.max if is_maximum else cp.min)(plane_heights(operands, planes), axis=0)
    return cp.reshape(extreme, operands.shape, order="F")


def _linear_constraints(operands: CvxpyOperands, formulation: Any) -> list[Any]:
    """One matrix constraint a block, with a row for each of its rows and a column a point."""
    cp = operands.cp
    points = math.prod(operands.shape)
    symbols = {("x", k): operands.flat(item) for k, item in enumerate(operands.inputs)}
    symbols[TARGET] = operands.flat(operands.items["y"])
    if "status" in operands.items:
        symbols[STATUS] = operands.flat(operands.items["status"])
        for k, data in enumerate(operands.input_data):
            if data is not None:
                symbols["x", k] = cp.multiply(symbols["x", k], symbols[STATUS])
    matrices = [([symbol], item) for symbol, item in symbols.items()]
    for kind, helper in formulation.helpers.items():
        variable = cp.Variable((helper.size, points), boolean=helper.binary)
        matrices.append(([(kind, j) for j in range(helper.size)], variable))
    return [_block(rows, matrices, points) for rows in formulation.blocks.values()]


def _block(rows: list[LinearRow], matrices: list[tuple[list[Symbol], Any]], points: int) -> Any:
    terms = []
    for symbols, item in matrices:
        coefficients = np.array([[row.terms.get(s, 0.0) for s in symbols] for row in rows])
        if coefficients.any():
            terms.append(coefficients @ item)
    constants = np.outer([row.constant for row in rows], np.ones(points))
    return COMPARE[rows[0].relation](reduce(add, terms), constants)
