"""Starting values for the Pyomo variables of a smooth model.

A nonlinear solver starts a variable that has no value at 0. There a logarithm does not exist, and
far from the model its exponentials overflow, so the solver would stop before its first step.
"""

from typing import Any

import numpy as np

from ..._errors import require
from ..._planes import SoftPlanes, box_of, sign_of
from ..formulations import TARGET
from .points import Points


def start_near_model(model: SoftPlanes, points: Points, takes_logs: bool) -> None:
    """Start inputs mid-box, and y on the planes. A variable that has a value keeps it."""
    count = len(model.input_names)
    middle = np.zeros(count) if model.bounds is None else box_of(model).mean(axis=1)
    inputs = np.empty((len(points.keys), count))
    for k, wanted in enumerate(np.exp(middle) if takes_logs else middle):
        inputs[:, k] = [_started(item, float(wanted)) for item in points.columns["x", k]]
    if takes_logs:
        inputs = np.log(inputs, out=np.full_like(inputs, middle), where=inputs > 0)
    sign = sign_of(model)
    # Not the compiled `evaluate`: an export never loads Numba.
    heights = sign * (sign * (inputs @ model.slopes.T + model.intercepts)).max(axis=1)
    targets = np.exp(heights) if takes_logs else heights
    for item, wanted in zip(points.columns[TARGET], targets.tolist(), strict=True):
        _started(item, wanted)


def _started(item: Any, wanted: float) -> float:
    """The item's value. If it has none, `wanted`, which a variable takes, within its bounds."""
    from pyomo.core.expr import identify_variables

    value_of = require("pyomo.environ", "pyomo").value
    present = value_of(item, exception=False)
    if present is not None:
        return float(present)
    variables = list(identify_variables(item))
    if len(variables) != 1 or variables[0].value is not None or variables[0].fixed:
        return wanted
    variable = variables[0]
    low = -np.inf if variable.lb is None else variable.lb
    high = np.inf if variable.ub is None else variable.ub
    start = float(np.clip(wanted, low, high))
    variable.value = round(start) if variable.is_integer() else start
    present = value_of(item, exception=False)
    return wanted if present is None else float(present)
