"""One target of one input in C: a table of breakpoints, and a binary search in it."""

import textwrap
from collections.abc import Iterable

import numpy as np

from ..._planes import Description
from .lookup import Lookup, lookup_of

# A float must place each breakpoint to within this share of the input's range.
_COARSEST_FLOAT = 1e-4


def array_lines(kind: str, name: str, entries: Iterable[object]) -> list[str]:
    """A constant array."""
    words = list(map(str, entries))
    rows = textwrap.wrap(", ".join(words), 88, break_on_hyphens=False)
    head = f"    static const {kind} {name}[{len(words)}] = {{"
    return [head, *(f"        {row}" for row in rows), "    };"]


def clamp_lines(low: object, high: object) -> list[str]:
    """Hold x between two ends, either of which may be None."""
    ends = ((sign, end) for sign, end in (("<", low), (">", high)) if end is not None)
    return [
        line for sign, end in ends for line in (f"    if (x {sign} {end})", f"        x = {end};")
    ]


def end_jump_lines(end: object, last: object) -> list[str]:
    """The value at a jump at the right end."""
    return [f"    if (x == {end}) /* The curve ends in a jump. */", f"        return {last};"]


def search_lines(count: int) -> list[str]:
    """Leave in ``i`` the segment of x. An int may have only 16 bits."""
    index = "int" if count < 2**15 else "long"
    return [
        "    /* The last segment that starts at or before x, or else the first. */",
        f"    {index} i = 0, past = {count};",
        "    while (past - i > 1) {",
        f"        {index} middle = i + (past - i) / 2;",
        "        if (x < xs[middle])",
        "            past = middle;",
        "        else",
        "            i = middle;",
        "    }",
    ]


def floating_function(name: str, model: Description, kind: str, clamp: bool) -> list[str]:
    """The function in double or in float."""
    table = lookup_of(model)
    suffix = "f" if kind == "float" else ""
    if suffix:
        _check_fits_a_float(model, table)

    def spell(value: float) -> str:
        return f"{np.float32(value)!s}f" if suffix else repr(float(value))

    lines = [
        f"{kind} {name}({kind} x)",
        "{",
        "    /* Where each segment starts, its value there, and its slope. */",
        *array_lines(kind, "xs", map(spell, table.starts)),
        *array_lines(kind, "ys", map(spell, table.heights[:, 0])),
        *array_lines(kind, "slopes", map(spell, table.slopes[:, 0])),
    ]
    if clamp:
        lines += clamp_lines(spell(table.starts[0]), spell(table.end))
    if table.ends_in_a_jump:
        lines += end_jump_lines(spell(table.end), spell(table.last[0]))
    value = "ys[i] + slopes[i] * (x - xs[i])"
    if model.space == "log":
        value = f"ys[i] * pow{suffix}(x / xs[i], slopes[i])"
    return [*lines, *search_lines(len(table.starts)), f"    return {value};", "}"]


def _check_fits_a_float(model: Description, table: Lookup) -> None:
    x = np.append(table.starts, table.end)
    values = np.concatenate([x, table.heights[:, 0], table.last])
    limits = np.finfo(np.float32)
    sizes = np.abs(np.append(values, table.slopes))
    is_too_small = model.space == "log" and values.min() < float(limits.tiny)
    if is_too_small or sizes.max() > float(limits.max):
        worst = values.min() if is_too_small else sizes.max()
        raise ValueError(
            f"The table of {model.target_name!r} holds {worst:g}, which is beyond the range of a "
            "float. Use the type double, or other units."
        )
    move = np.abs(x.astype(np.float32) - x).max()
    if move > _COARSEST_FLOAT * np.ptp(x) > 0:
        raise ValueError(
            f"A float would move a breakpoint of {model.input_names[0]!r} by {move:g}, in a range "
            f"of {np.ptp(x):g}. Use the type double, or count the input from a nearer origin."
        )
