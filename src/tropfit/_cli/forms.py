"""A user's table as one row a point, whether it is kept so, as a grid, or as one curve a line."""

from collections.abc import Sequence
from dataclasses import asdict, replace

from .._run import Progress
from .._tables import (
    Hints,
    Table,
    fills,
    from_grid,
    from_wide,
    looks_like_grid,
    opened,
    read_table,
    stem,
    wide_patterns,
)
from .console import note
from .options import ColumnFlags, Form, Reading


def table_to_fit(
    path: str,
    columns: ColumnFlags,
    keys: Sequence[str],
    reading: Reading,
    form: Form,
    progress: Progress | None,
) -> tuple[Table, ColumnFlags]:
    """The table, and the columns as they are named in it."""
    inputs = columns.inputs or []
    target = columns.target
    if form.grid:
        table = _read(path, reading, form, [*inputs, *filter(None, [target])], progress)
        table = _said(from_grid(table, inputs, target))
        return table, replace(columns, target=table.names[-1])
    target = required_target(columns)
    named = [target, *inputs, *filter(None, [columns.weights])]
    table = _read(path, reading, form, [*named, *keys], progress)
    table.refuse_totals()
    if not form.wide:
        return _said(table, form, reading), columns
    if "*" not in target or not any("*" in name for name in inputs):
        raise ValueError("--wide needs patterns, such as --input 'p*' --target 'cost*'.")
    if len(table) > 1 and not keys and all("*" in name for name in inputs):
        note("Warning: the curves of all lines are fitted as one. For a model each, give --by.")
    weights = columns.weights and stem(columns.weights)
    columns = replace(columns, target=stem(target), inputs=list(map(stem, inputs)), weights=weights)
    return _said(_from_wide(table, named, keys)), columns


def required_target(columns: ColumnFlags) -> str:
    """The target's name, which only a grid can do without."""
    if columns.target is None:
        raise ValueError("Give --target, the column to model.")
    return columns.target


def table_to_predict(
    path: str,
    inputs: Sequence[str],
    target: str,
    keys: Sequence[str],
    reading: Reading,
    form: Form,
    progress: Progress | None,
) -> Table:
    """The table for a model with these names. In a wide table, ``p`` also stands for ``p*``."""
    table = _read(path, reading, form, [*inputs, *keys], progress)
    if form.grid:
        return _said(from_grid(table, inputs, target))
    if not form.wide:
        return _said(table, form, reading)
    patterns = [name if "*" in name or name in table.names else f"{name}*" for name in inputs]
    if not any("*" in name for name in patterns):
        raise ValueError("--wide needs a pattern, such as --input 'p*'.")
    long = _from_wide(table, patterns, keys)
    # The target's columns are side by side too, and would repeat on every row.
    kept = [k for k, name in enumerate(long.names) if not _is_point_of(target, name, keys)]
    names = [long.names[k] for k in kept]
    return _said(replace(long, names=names, columns=[long.columns[k] for k in kept]))


def _is_point_of(target: str, name: str, keys: Sequence[str]) -> bool:
    return name not in keys and (fills(f"{target}*", name) or "").isdecimal()


def _from_wide(table: Table, named: Sequence[str], keys: Sequence[str]) -> Table:
    patterns = [name for name in named if "*" in name]
    plain = [name for name in named if "*" not in name]
    return from_wide(table, patterns, [*plain, *keys])


def _read(
    path: str, reading: Reading, form: Form, wanted: Sequence[str], progress: Progress | None
) -> Table:
    if form.grid and form.wide:
        raise ValueError("Give --grid or --wide, not both.")
    hints = Hints(**asdict(reading), grid=form.grid)
    return read_table(*opened(path), hints, wanted, progress)


def _said(table: Table, form: Form | None = None, reading: Reading | None = None) -> Table:
    """The table, with its notes said. With the flags, also what they may lack."""
    for text in table.notes:
        note(text)
    if form is None or reading is None:
        return table
    if looks_like_grid(table):
        note(
            f"Warning: {table.source} looks like a grid, with one input along its top and another "
            "down its side. If it is one, give --grid."
        )
    elif not table.headed and reading.header_line is None and (table.separator or table.workbook):
        note(
            f"No header was found in {table.source}, so {table.unit} {table.lines[0]} is data. If "
            f"it is the header, give --header-line {table.lines[0]}."
        )
    return table


def warn_if_wide(table: Table, inputs: Sequence[int], target: int) -> None:
    """Warn if the target and an input are each one of several numbered columns."""
    patterns = wide_patterns(table, inputs, target)
    if patterns is not None:
        note(
            f"Warning: {table.source} may hold one curve a line. To fit all of its points, give "
            f"--wide --input {patterns[0]!r} --target {patterns[1]!r}."
        )
