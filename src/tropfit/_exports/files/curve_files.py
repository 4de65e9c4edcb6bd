"""A `Curve` as CSV and as Python."""

from typing import Any

from ..._planes import Description, Models, breakpoints
from .lookup import lookup_of

_PYTHON_VALUE = """
def _value(logs, starts, segments, end, last, x):
    if x == end:
        values = last
    else:
        i = max(bisect.bisect_right(starts, x) - 1, 0)
        if logs:
            values = [y * math.pow(x / starts[i], slope) for y, slope in segments[i]]
        else:
            values = [y + slope * (x - starts[i]) for y, slope in segments[i]]
    return tuple(values) if len(values) > 1 else values[0]
"""


def segment_columns(model: Description) -> list[str]:
    """The header of `segment_rows`."""
    columns = [f"{model.input_names[0]}_{word}" for word in ("from", "to")]
    for name in model.target_names:
        columns += [f"{name}_{word}" for word in ("from", "to", "slope", "intercept")]
    return [*columns, "shape", "space"]


def segment_rows(model: Description) -> list[list[Any]]:
    """A row a segment. A jump at an end lies between no two, so it gets a row without a line."""
    x, y = breakpoints(model)
    Y = y.reshape(len(x), -1).tolist()
    table = lookup_of(model)
    lines = zip(table.slopes.tolist(), table.intercepts.tolist(), strict=True)
    blank = [""] * len(Y[0])
    rows = []
    for k in range(max(1, len(x) - 1)):
        after = min(k + 1, len(x) - 1)
        is_segment = x[k] < x[after]
        if is_segment or k == 0 or after == len(x) - 1:
            line = next(lines) if is_segment else (blank, blank)
            cells = [cell for own in zip(Y[k], Y[after], *line, strict=True) for cell in own]
            rows.append([float(x[k]), float(x[after]), *cells, model.shape, model.space])
    return rows


def python_lines(models: Models[Description], parameters: str, key: str, x: str) -> list[str]:
    """The module below its docstring."""
    names = models.first.target_names
    lines = [
        "import bisect",
        "import math",
        "",
        f"INPUTS = {models.first.input_names!a}",
        f"TARGET = {names if len(names) > 1 else names[0]!a}",
        "# Whether the curve is straight in logarithms, where each segment starts, each target's",
        "# value there and its slope, and then the right end and the values there.",
        "MODELS = {",
    ]
    for group, model in models.groups.items():
        table = lookup_of(model)
        lines.append(f"    {group!a}: ({model.space == 'log'}, {table.starts.tolist()}, [")
        for own in zip(table.heights.tolist(), table.slopes.tolist(), strict=True):
            lines.append(f"        {list(zip(*own, strict=True))},")
        lines.append(f"    ], {table.end!r}, {table.last.tolist()}),")
    what = "values, in the order of TARGET" if len(names) > 1 else "value"
    return [
        *lines,
        "}",
        "",
        _PYTHON_VALUE,
        "",
        f"def predict({parameters}):",
        f'    """The curve\'s {what}. At a jump the right side counts."""',
        f"    return _value(*MODELS[{key}], {x})",
        "",
    ]
