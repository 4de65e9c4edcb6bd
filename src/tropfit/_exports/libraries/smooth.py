"""A soft maximum as the nonlinear constraints of CVXPY, GPkit and Pyomo."""

import math
import operator
from functools import partial, reduce
from typing import Any

import numpy as np

from ..._errors import require
from ..._planes import Planes, SoftPlanes, alone, box_of, sign_of, table_of
from ..formulations import (
    COMPARE,
    NATURAL,
    TARGET,
    ExportOptions,
    check_inputs,
    each_input,
    refuse_gaps,
    relation_of,
)
from .for_cvxpy import CvxpyOperands, held_inputs, plane_heights, to_cvxpy
from .for_gpkit import (
    LARGEST_LOG,
    held_directly,
    held_in_gpkit,
    in_own_units,
    monomials,
    refuse_linear_space,
    to_gpkit,
)
from .for_pyomo import add_constraints, component_name
from .points import Points
from .pyomo_reader import PyomoReader, later_if_abstract
from .starts import start_near_model

# Softness that lifts a model by under this share of its size is past what solvers resolve.
_NEGLIGIBLE_LIFT = 1e-9


def _as_planes(model: SoftPlanes) -> Planes | None:
    """The bare planes, if the model is too sharp to be told from them."""
    reach = 1.0 if model.bounds is None else np.abs(box_of(model)).max(axis=1)
    size = ((np.abs(model.slopes) * reach).sum(axis=1) + np.abs(model.intercepts)).max()
    if math.log(model.pieces) / model.sharpness.min() > _NEGLIGIBLE_LIFT * size:
        return None
    return Planes(**{name: value for name, value in vars(model).items() if name != "sharpness"})


def _check_options(model: SoftPlanes, options: ExportOptions) -> None:
    if options.status is not None:
        raise ValueError(
            "A smooth model cannot take a status, whose form divides by 0 when the unit is off. "
            "Make planes of it with tropfit.approximate, or fit again without smooth."
        )
    if options.relax or options.formulation != "auto" or options.shared:
        raise ValueError(
            "shared, relax and formulation are for linear rows, and this model is smooth. Make "
            "planes of it with tropfit.approximate, or fit again without smooth."
        )
    if options.logs and model.space != "log":
        raise ValueError('logs=True is for a model with space="log", and this one is linear.')


def smooth_to_cvxpy(model: SoftPlanes, x: Any, y: Any, options: ExportOptions) -> Any:
    """See `SoftMaximum.to_cvxpy`."""
    _check_options(model, options)
    if relation_of(model, options.relation) != NATURAL[model.shape]:
        raise ValueError(
            f"relation={options.relation!r} is no convex set for this model, so CVXPY cannot hold "
            "it. Use to_pyomo, or make planes of the model with tropfit.approximate."
        )
    if planes := _as_planes(model):
        return to_cvxpy(alone(planes), x, y, options)
    if y is None and (options.relation or options.bounds):
        raise ValueError("relation and bounds make constraints, so they need y.")
    if y is None and np.ptp(model.sharpness):
        raise ValueError("An implicit model has no formula. Give y too, to get constraints.")
    operands = CvxpyOperands(model.input_names, x, y, None)
    refuse_gaps("y", operands.target, operands)
    check_inputs(model, operands, options.logs)
    is_geometric = model.space == "log" and not options.logs
    result = (_posynomial if is_geometric else _log_sum_exp)(model, operands)
    if y is None:
        return result
    return [result, *held_inputs(model, operands, options)]


def _log_sum_exp(model: SoftPlanes, operands: CvxpyOperands) -> Any:
    """The constraint on y or, without y, the model's value."""
    cp = operands.cp
    sign = sign_of(model)
    rates = sign * model.sharpness[:, None]
    exponents = plane_heights(operands, rates * table_of(model))
    if TARGET in operands.items:
        return cp.log_sum_exp(exponents - rates @ operands.row(TARGET), axis=0) <= 0
    return cp.reshape(cp.log_sum_exp(exponents, axis=0) / rates[0, 0], operands.shape, order="C")


def _posynomial(model: SoftPlanes, operands: CvxpyOperands) -> Any:
    """The same for a geometric program."""
    cp = operands.cp
    ones = cp.Constant(np.ones(operands.shape))
    y = operands.shaped_item(TARGET) if TARGET in operands.items else ones
    rates = (sign_of(model) * model.sharpness).tolist()
    roots = monomials(table_of(model), operands.shaped_inputs(), cp.multiply)
    terms = [
        (cp.multiply(ones, root) ** power / y) ** rate
        for (root, power), rate in zip(roots, rates, strict=True)
    ]
    total = reduce(operator.add, terms)
    return total <= 1 if TARGET in operands.items else total ** (1 / rates[0])


def smooth_to_gpkit(model: SoftPlanes, x: Any, y: Any, bounds: bool | str) -> list[Any]:
    """See `SoftMaximum.to_gpkit`."""
    refuse_linear_space(model)
    if planes := _as_planes(model):
        return to_gpkit(planes, x, y, bounds)
    *inputs, y = map(in_own_units, [*each_input(model.input_names, x), y])
    sign = sign_of(model)
    roots = monomials(table_of(model), inputs, operator.mul)
    terms = []
    constraints = []
    for k, (root, power) in enumerate(roots):
        ratio = (root / y ** (1 / power)) ** sign
        exponent = power * float(model.sharpness[k])
        if _largest_log(ratio) * exponent > LARGEST_LOG:
            # The power of its coefficient would overflow, so a new variable stands for the ratio.
            stand_in = _variable_like(ratio)
            constraints.append(stand_in >= ratio)
            ratio = stand_in
        terms.append(ratio**exponent)
    held = held_in_gpkit(model, inputs, bounds)
    return [reduce(operator.add, terms) <= 1, *constraints, *held]


def _largest_log(monomial: Any) -> float:
    """Of the coefficients of a monomial, or of an array of them."""
    entries = monomial.flat if isinstance(monomial, np.ndarray) else [monomial]
    return max(abs(math.log(getattr(entry.c, "magnitude", entry.c))) for entry in entries)


def _variable_like(monomial: Any) -> Any:
    gpkit = require("gpkit", "gpkit")
    is_array = isinstance(monomial, np.ndarray)
    return gpkit.VectorVariable(monomial.shape) if is_array else gpkit.Variable()


def smooth_to_pyomo(model: SoftPlanes, block: Any, x: Any, y: Any, options: ExportOptions) -> Any:
    """See `SoftMaximum.to_pyomo`."""
    _check_options(model, options)
    relation = relation_of(model, options.relation)
    is_sharp = _as_planes(model) is not None
    if is_sharp and model.pieces > 1 and relation != NATURAL[model.shape]:
        raise ValueError(
            f"This model is as sharp as its planes, so relation={relation!r} needs binaries. "
            "Fit it again without smooth."
        )
    name = component_name(block, options)
    action = later_if_abstract(partial(smooth_to_pyomo, model), block, x, y, options, name)
    if action is not None:
        return action
    pyo = require("pyomo.environ", "pyomo")
    points = Points(PyomoReader(), model.input_names, x, y, None)
    refuse_gaps("y", points.target, points)
    check_inputs(model, points, options.logs)
    takes_logs = model.space == "log" and not options.logs
    inward = pyo.log if takes_logs else operator.pos
    rates = (sign_of(model) * model.sharpness).tolist()
    relations: dict[Any, Any] = {}
    for at, key in enumerate(points.keys):
        inputs = [points.columns["x", k][at] for k in range(len(model.input_names))]
        target = inward(points.columns[TARGET][at])
        excesses = [
            target - intercept - sum(a * inward(b) for a, b in zip(slopes, inputs, strict=True))
            for *slopes, intercept in table_of(model).tolist()
        ]
        if not is_sharp:  # This excess has the sign of y less the model, as a plane's has.
            terms = [pyo.exp(-rate * excess) for rate, excess in zip(rates, excesses, strict=True)]
            excesses = [-pyo.log(sum(terms)) / min(rates, key=abs)]
        rows = [COMPARE[relation](excess, 0) for excess in excesses]
        are_variables = [bool(operand.is_variable[at]) for operand in points.inputs]
        rows += held_directly(model, inputs, are_variables, options)
        relations |= {(*key, j): row for j, row in enumerate(rows)}
    start_near_model(model, points, takes_logs)
    return add_constraints(block, name, points, relations)
