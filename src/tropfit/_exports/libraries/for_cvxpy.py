"""A model as a CVXPY expression, or as CVXPY constraints."""

import math
from collections.abc import Sequence
from functools import reduce
from operator import add
from typing import Any

import numpy as np

from ..._errors import counted, require
from ..._planes import Description, Models
from ..formulations import (
    COMPARE,
    TARGET,
    ExportOptions,
    Helper,
    Operand,
    check_inputs,
    check_space,
    each_input,
    plan_for,
    refuse_gaps,
    relation_of,
)
from .arrays import ArrayOperands
from .for_gpkit import held_directly, monomials, one_sided
from .targets import operand_names

# These atoms only rearrange the entries of a variable.
_REARRANGING = ("index", "special_index", "reshape", "transpose", "Promote", "broadcast_to")


class CvxpyOperands(ArrayOperands):
    """The inputs, y and any status as expressions. Without a y, the inputs set the shape."""

    def __init__(self, names: Sequence[str], x: Any, y: Any, status: Any) -> None:
        self.cp = require("cvxpy", "cvxpy")
        inputs = self._columns(names, x, y)
        given = [value for value in (*inputs, y, status) if value is not None]
        self.shape = getattr(y, "shape", ()) or self._common_shape(given)
        self._status = status
        self.load(names, inputs, y, status)

    def _columns(self, names: Sequence[str], x: Any, y: Any) -> list[Any]:
        d = len(names)
        if not isinstance(x, self.cp.Expression):
            return [self._stacked(value) for value in each_input(names, x)]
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

    def is_expression(self, value: Any) -> bool:
        return isinstance(value, self.cp.Expression)

    def reshaped(self, value: Any, shape: tuple[int, ...]) -> Any:
        return self.cp.reshape(value, shape, order="C")

    def flat(self, value: Any) -> Any:
        if value.shape != self.shape:  # A product, since a geometric program cannot add 0.
            value = self.cp.multiply(np.ones(self.shape), value)
        return value if value.ndim == 1 else self.reshaped(value, (value.size,))

    def shaped_item(self, symbol: tuple[str, int]) -> Any:
        """An input or y as an expression in the shape of y."""
        item = self.items[symbol]
        item = item if self.is_expression(item) else self.cp.Constant(item)
        return item if item.shape == self.shape else self.reshaped(item, self.shape)

    def shaped_inputs(self) -> list[Any]:
        """Each input in the shape of y."""
        return [self.shaped_item(("x", k)) for k in range(len(self.inputs))]

    def row(self, symbol: tuple[str, int]) -> Any:
        """An input or y as a matrix of one row."""
        return self.cp.reshape(self.items[symbol], (1, len(self)), order="C")

    def read(self, value: Any) -> Operand:
        count = math.prod(self.shape)
        if not value.variables():
            return Operand.of_data(self._numbers(value), is_fixed=not value.parameters())
        leaf = _leaf(value)
        if not isinstance(leaf, self.cp.Variable):
            return Operand.of_variables(count)
        attributes = leaf.attributes
        low, high = (self._numbers(self._bound(value, side)) for side in (0, 1))
        is_whole = attributes["boolean"] is True or attributes["integer"] is True
        operand = Operand.of_variables(count, low, high, is_whole)
        can_change = self.is_expression(self._bound(value, 1))
        return operand._replace(bound_can_change=np.full(count, can_change))

    def read_status(self, value: Any) -> Operand:
        operand = self.read(value)
        if type(value).__name__ != "AddExpression" or not value.variables():
            return operand
        terms = [self.read_status(term) for term in value.args]
        if any(
            own.bound_can_change.any() or not (own.is_variable | own.is_fixed).all()
            for own in terms
        ):
            return operand
        return operand._replace(high=np.sum([own.high for own in terms], axis=0))

    def _bound(self, value: Any, side: int) -> Any:
        """The lower or the upper bound of the variable that an expression rearranges, likewise."""
        if not isinstance(value, self.cp.Variable):
            inner = self._bound(value.args[0], side)
            own = value.copy([self.cp.Constant(np.zeros(value.args[0].shape)) + inner])
            return own if own.parameters() else own.value
        attributes = value.attributes
        if attributes["boolean"] is True:
            return float(side)
        if attributes.get("bounds") is not None and value.bounds[side] is not None:
            return value.bounds[side]
        is_signed = (value.is_nonneg(), value.is_nonpos())[side]
        return 0.0 if is_signed else (-np.inf, np.inf)[side]

    def _numbers(self, value: Any) -> Any:
        if self.is_expression(value):
            is_set = all(parameter.value is not None for parameter in value.parameters())
            value = value.value if is_set else np.nan
        return self.spread(np.asarray(value, float))

    def most(self) -> Any:
        status = self._status
        return self.flat(
            self._like_y("status", self._bound(status, 1) if status.variables() else status)
        )

    def times(self, one: Any, other: Any) -> Any:
        is_data = isinstance(one, np.ndarray) and isinstance(other, np.ndarray)
        return one * other if is_data else self.cp.multiply(one, other)

    def new(self, kind: str, helper: Helper, count: int) -> Any:
        if helper.is_binary:
            return self.cp.Variable(count, boolean=True)
        if helper.high == math.inf:
            return self.cp.Variable(count, nonneg=helper.low == 0)
        return self.cp.Variable(count, bounds=[helper.low, helper.high], integer=helper.is_whole)

    def solved_values(self, item: Any) -> Any:
        return np.nan if item.value is None else item.value


def _leaf(value: Any) -> Any:
    while type(value).__name__ in _REARRANGING:
        value = value.args[0]
    return value


def to_cvxpy(models: Models[Description], x: Any, y: Any, options: ExportOptions) -> Any:
    """See `Model.to_cvxpy`."""
    model = models.first
    makes_rows = options.status is not None or options.relation or options.bounds or options.relax
    if y is None and (makes_rows or models.keys):
        raise ValueError(
            "relation, status, bounds, relax and groups make constraints, so they need y."
        )
    is_geometric = model.space == "log" and not options.logs and options.status is None
    if not is_geometric or models.keys or options.relax:
        check_space(models, options)
    operands = CvxpyOperands(operand_names(models), x, y, options.status)
    if y is not None and not is_geometric:
        return _linear_constraints(models, operands, options)
    refuse_gaps("y", operands.target, operands)
    check_inputs(model, operands, options.logs)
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
    held = held_inputs(model, operands, options)
    return [COMPARE[relation](operands.shaped_item(TARGET), expression), *held]


def held_inputs(model: Description, operands: CvxpyOperands, options: ExportOptions) -> list[Any]:
    """`held_directly`, for CVXPY."""
    inputs = operands.shaped_inputs()
    are_variables = [bool(item.variables()) for item in inputs]
    return held_directly(model, inputs, are_variables, options, operands.cp.multiply)


def _geometric_expression(operands: CvxpyOperands, planes: Any, is_maximum: bool) -> Any:
    cp = operands.cp
    ones = cp.Constant(np.ones(operands.shape))
    roots = monomials(planes, operands.shaped_inputs(), cp.multiply)
    terms = [cp.multiply(ones, term) ** power for term, power in roots]
    return terms[0] if len(terms) == 1 else (cp.maximum if is_maximum else cp.minimum)(*terms)


def plane_heights(operands: CvxpyOperands, planes: Any) -> Any:
    """A row for each plane. One product an input lets CVXPY see the sign of its slopes."""
    terms = [planes[:, [k]] @ operands.row(("x", k)) for k in range(len(operands.inputs))]
    return reduce(add, terms) + np.outer(planes[:, -1], np.ones(math.prod(operands.shape)))


def _linear_expression(operands: CvxpyOperands, planes: Any, is_maximum: bool) -> Any:
    cp = operands.cp
    extreme = (cp.max if is_maximum else cp.min)(plane_heights(operands, planes), axis=0)
    return cp.reshape(extreme, operands.shape, order="C")


def _linear_constraints(
    models: Models[Description], operands: CvxpyOperands, options: ExportOptions
) -> list[Any]:
    """One constraint a block. If all points have its rows, it has a column for each point."""
    constraints = []
    for block, left, right in operands.sides(plan_for(models, operands, options)):
        left = operands.cp.Constant(np.zeros(len(right))) if left is None else left
        if block.exists.all():
            left = operands.cp.reshape(left, block.exists.T.shape, order="F")
            right = right.reshape(block.exists.shape).T
        constraints.append(COMPARE[block.relation](left, right))
    return constraints
