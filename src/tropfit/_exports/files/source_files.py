"""Models as CSV, Python and C."""

import csv
import io
import json
import keyword
import re
import warnings

import numpy as np

from ..._planes import (
    Description,
    Models,
    Planes,
    SoftPlanes,
    breakpoints,
    identifiers,
    parts_of,
    sign_of,
    spreadsheet_text,
    table_of,
)
from . import smooth_source

# C99 tells names apart by their first 63 characters, and a repeated name needs a suffix.
_LONGEST_C_NAME = 60
_PYTHON_RESERVED = "|".join([*keyword.kwlist, "group|math|max|min|zip|MODELS|INPUTS|TARGET"])
_PYTHON_MAXIMUM = """
def _maximum(heights, planes):
    return max(heights)
"""


def csv_text(models: Models[Description]) -> str:
    """One row a plane: its group if any, its slopes, its intercept, the shape and the space."""
    first = next(iter(models.groups.values()))
    names = (*models.keys, *first.input_names)
    header = [spreadsheet_text(name) for name in names]
    words = ["intercept", "shape", "space"]
    if first.shape == "any":
        words.append("part")
    if isinstance(first, SoftPlanes):
        words.append("sharpness")
    for word in words:
        while word in header:
            word += "_"
        header.append(word)
    out = io.StringIO()
    writer = csv.writer(out)
    writer.writerow(header)
    for group, model in models.groups.items():
        label = list(map(spreadsheet_text, models.labels(group)))
        if isinstance(model, SoftPlanes):
            pairs = zip(table_of(model).tolist(), model.sharpness.tolist(), strict=True)
            rows = [[*row, model.shape, model.space, sharpness] for row, sharpness in pairs]
        elif isinstance(model, Planes):
            rows = [[*row, model.shape, model.space] for row in table_of(model).tolist()]
        else:
            parts = parts_of(model)._asdict().items()
            rows = [[*r, model.shape, model.space, n] for n, part in parts for r in part.tolist()]
        writer.writerows([*label, *row] for row in rows)
    return out.getvalue()


def points_text(models: Models[Description]) -> str:
    """One row a corner of a model of one input: its group if any, the input and the target."""
    first = next(iter(models.groups.values()))
    out = io.StringIO()
    writer = csv.writer(out)
    writer.writerow(map(spreadsheet_text, (*models.keys, *first.input_names, first.target_name)))
    for group, model in models.groups.items():
        label = list(map(spreadsheet_text, models.labels(group)))
        writer.writerows(
            [*label, float(x), float(y)] for x, y in zip(*breakpoints(model), strict=True)
        )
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
    is_smooth = isinstance(first, SoftPlanes)
    lines = [
        f'"""A {_kind(first)} model, written by tropfit."""',
        "",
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
        for sign, table in _signed_parts(model):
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


def _kind(model: Description) -> str:
    return "smooth" if isinstance(model, SoftPlanes) else "piecewise-linear"


def _c_comment(text: str) -> str:
    """Text that cannot end a comment, start another or form a trigraph."""
    return re.sub(r"[*?]", lambda sign: f"\\u{ord(sign[0]):04x}", json.dumps(text))


def c_text(models: Models[Description]) -> str:
    """C99 with ``double predict(const double *x)``, or ``predict_<group>`` for each group."""
    first = next(iter(models.groups.values()))
    lines = [f"/* A {_kind(first)} model of {_c_comment(first.target_name)}, written by tropfit."]
    lines += [f"   x[{k}] is {_c_comment(name)}" for k, name in enumerate(first.input_names)]
    lines.append("*/")
    if isinstance(first, SoftPlanes) or any(m.space == "log" for m in models.groups.values()):
        lines.append("#include <math.h>")
    names = identifiers([f"predict {group}" for group in models.groups], "", _LONGEST_C_NAME)
    for name, (group, model) in zip(names, models.groups.items(), strict=True):
        lines.append("")
        if models.by is not None:
            lines.append(f"/* Group {_c_comment(group)} */")
        lines += _c_function(name, model)
    return "\n".join([*lines, ""])


def _signed_parts(model: Description) -> list[tuple[int, list[list[float]]]]:
    """Each maximum of planes that is not 0, after the sign with which it counts."""
    if isinstance(model, SoftPlanes):
        sign = int(sign_of(model))
        return [(sign, np.column_stack([sign * table_of(model), model.sharpness]).tolist())]
    parts = zip((1, -1), parts_of(model), strict=True)
    return [(sign, (table + 0.0).tolist()) for sign, table in parts if table.any()]


def _c_function(name: str, model: Description) -> list[str]:
    d = len(model.input_names)
    log = model.space == "log"
    if isinstance(model, SoftPlanes):
        return smooth_source.c_function(name, *_signed_parts(model)[0], log)
    lines = [f"double {name}(const double *x)", "{", "    double total = 0;"]
    for sign, table in _signed_parts(model):
        lines += [
            "    {",
            "        /* The slopes of each plane, then its intercept. */",
            f"        static const double planes[{len(table)}][{d + 1}] = {{",
            *(f"            {{{', '.join(map(repr, row))}}}," for row in table),
            "        };",
            "        double best = 0;",
            f"        for (int j = 0; j < {len(table)}; j++) {{",
            f"            double height = planes[j][{d}];",
            f"            for (int k = 0; k < {d}; k++)",
            f"                height += planes[j][k] * {'log(x[k])' if log else 'x[k]'};",
            "            if (j == 0 || height > best)",
            "                best = height;",
            "        }",
            f"        total {'+' if sign > 0 else '-'}= best;",
            "    }",
        ]
    return [*lines, f"    return {'exp(total)' if log else 'total'};", "}"]
