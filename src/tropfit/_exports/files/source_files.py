"""Models as CSV and Python."""

import csv
import io
import keyword
import warnings
from typing import Any

import numpy as np

from ..._planes import (
    Description,
    Models,
    Planes,
    Polyline,
    SoftPlanes,
    breakpoints,
    identifiers,
    parts_of,
    sign_of,
    spreadsheet_text,
    table_of,
)
from . import curve_files, smooth_source

_PYTHON_RESERVED = "|".join([*keyword.kwlist, "group|math|max|min|zip|MODELS|INPUTS|TARGET"])
_PYTHON_MAXIMUM = """
def _maximum(heights, planes):
    return max(heights)
"""


def csv_text(models: Models[Description]) -> str:
    """One row a plane, or a segment of a curve, after its group if any."""
    is_curve = isinstance(models.first, Polyline)
    names = models.keys if is_curve else (*models.keys, *models.first.input_names)
    header = [spreadsheet_text(name) for name in names]
    words = (curve_files.segment_columns if is_curve else _plane_columns)(models.first)
    for word in map(spreadsheet_text, words):
        while word in header:
            word += "_"
        header.append(word)
    out = io.StringIO()
    writer = csv.writer(out)
    writer.writerow(header)
    for group, model in models.groups.items():
        label = list(map(spreadsheet_text, models.labels(group)))
        rows = curve_files.segment_rows(model) if is_curve else _plane_rows(model)
        writer.writerows([*label, *row] for row in rows)
    return out.getvalue()


def _plane_columns(model: Description) -> list[str]:
    """What follows the slopes."""
    words = ["intercept", "shape", "space"]
    if model.shape == "any":
        words.append("part")
    if isinstance(model, SoftPlanes):
        words.append("sharpness")
    return words


def _plane_rows(model: Description) -> list[list[Any]]:
    if isinstance(model, SoftPlanes):
        pairs = zip(table_of(model).tolist(), model.sharpness.tolist(), strict=True)
        return [[*row, model.shape, model.space, sharpness] for row, sharpness in pairs]
    if isinstance(model, Planes):
        return [[*row, model.shape, model.space] for row in table_of(model).tolist()]
    parts = parts_of(model)._asdict().items()
    return [[*row, model.shape, model.space, n] for n, part in parts for row in part.tolist()]


def points_text(models: Models[Description]) -> str:
    """One row a corner of a model of one input: its group if any, the input and each target."""
    first = next(iter(models.groups.values()))
    out = io.StringIO()
    writer = csv.writer(out)
    writer.writerow(map(spreadsheet_text, (*models.keys, *first.input_names, *first.target_names)))
    for group, model in models.groups.items():
        label = list(map(spreadsheet_text, models.labels(group)))
        writer.writerows([*label, *row] for row in np.column_stack(breakpoints(model)).tolist())
    if first.space == "log":
        text = "This model is straight between its points on logarithmic axes only."
        warnings.warn(text, UserWarning, stacklevel=2)
    return out.getvalue()


def python_text(models: Models[Description]) -> str:
    """A module with ``predict(inputs...)``, or ``predict(group, inputs...)``."""
    first = next(iter(models.groups.values()))
    inputs = ", ".join(identifiers(first.input_names, _PYTHON_RESERVED))
    parameters = inputs if models.by is None else f"group, {inputs}"
    key = '""' if models.by is None else "group"
    head = [f'"""A {kind_of(first)} model, written by tropfit."""', ""]
    if isinstance(first, Polyline):
        return "\n".join([*head, *curve_files.python_lines(models, parameters, key, inputs)])
    is_smooth = isinstance(first, SoftPlanes)
    lines = [
        *head,
        "import math",
        "",
        f"INPUTS = {first.input_names!a}",
        f"TARGET = {first.target_name!a}",
        "# Whether planes are in logarithms, and then each maximum of planes after its sign.",
        f"# A plane is its slopes, then its intercept{', then its sharpness' * is_smooth}.",
        "MODELS = {",
    ]
    for group, model in models.groups.items():
        lines.append(f"    {group!a}: ({model.space == 'log'}, [")
        for sign, table in signed_parts(model):
            lines.append(f"        ({sign}, [")
            lines += [f"            {row}," for row in table]
            lines.append("        ]),")
        lines.append("    ]),")
    return "\n".join(lines) + (
        f'''
}}

{smooth_source.PYTHON if is_smooth else _PYTHON_MAXIMUM}

def _value(logs, parts, point):
    point = [math.log(value) for value in point] if logs else point
    total = 0.0
    for sign, planes in parts:
        heights = []
        for plane in planes:
            height = plane[len(point)]
            for slope, value in zip(plane, point):
                height += slope * value
            heights.append(height)
        total += sign * _maximum(heights, planes)
    return math.exp(total) if logs else total


def predict({parameters}):
    """The model's value at one point, whose inputs are in the order of INPUTS."""
    return _value(*MODELS[{key}], [{inputs}])
'''
    )


def kind_of(model: Description) -> str:
    """The word for the model in the first line of a file."""
    return "smooth" if isinstance(model, SoftPlanes) else "piecewise-linear"


def signed_parts(model: Description) -> list[tuple[int, list[list[float]]]]:
    """Each maximum of planes that is not 0, after the sign with which it counts."""
    if isinstance(model, SoftPlanes):
        sign = int(sign_of(model))
        return [(sign, np.column_stack([sign * table_of(model), model.sharpness]).tolist())]
    parts = zip((1, -1), parts_of(model), strict=True)
    return [(sign, (table + 0.0).tolist()) for sign, table in parts if table.any()]
