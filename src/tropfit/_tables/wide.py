"""A wide table: one curve a line, with its points side by side."""

import re
from collections.abc import Sequence

import numpy as np

from .._checks import Floats, Ints
from .cells import folded
from .table import Column, Table

_NUMBERED = re.compile(r"(.*?)(\d+)(\D*)")


def stem(pattern: str) -> str:
    """The name of the column that a pattern's matches become: ``cost_*`` gives ``cost``."""
    if "*" not in pattern:
        return pattern
    before, after = pattern.split("*", 1)
    name = before.rstrip(" _.-") + after
    return re.sub(r"\(\)|\[\]", "", name).strip(" _.-")


def fills(pattern: str, name: str) -> str | None:
    """What the ``*`` of a pattern stands for in this name, if the name matches."""
    before, _, after = folded(pattern).partition("*")
    match = re.fullmatch(f"{re.escape(before)}(.+){re.escape(after)}", folded(name))
    return match[1].strip(" _.-") if match else None


def from_wide(table: Table, patterns: Sequence[str], kept: Sequence[str]) -> Table:
    """One row a point, with one column a pattern. Columns that are named in ``kept`` match none."""
    _check_patterns(patterns)
    matches = _matches(table, patterns, kept)
    points = _paired_points(table, patterns, matches)
    values = [np.column_stack([table.numbers(found[key]) for key in points]) for found in matches]
    # A point that lacks only some of its values stays, to be reported as missing.
    rows, places = np.nonzero(~np.isnan(values).all(axis=0))
    if not len(rows):
        raise ValueError(f"Every column that {patterns[0]!r} matches in {table.source} is empty.")
    used = {found[key] for found in matches for key in points}
    table.note_failures(sorted(used))
    labels = [k for k in range(len(table.names)) if k not in used]
    columns = [cells[rows, places] for cells in values]
    return lengthened(table, labels, rows, list(map(stem, patterns)), columns)


def _check_patterns(patterns: Sequence[str]) -> None:
    for pattern in patterns:
        if pattern.count("*") != 1 or not stem(pattern):
            raise ValueError(f"The pattern {pattern!r} must be a name with one *, such as 'p*'.")


def _matches(table: Table, patterns: Sequence[str], kept: Sequence[str]) -> list[dict[str, int]]:
    """For each pattern, its columns by what the ``*`` matched. The longest pattern wins a name."""
    matches: list[dict[str, int]] = [{} for _ in patterns]
    longest_first = sorted(range(len(patterns)), key=lambda at: -len(patterns[at]))
    excluded = {table.find(name) for name in kept}
    for k, name in enumerate(table.names):
        keys = ((at, fills(patterns[at], name)) for at in longest_first)
        at, key = next(((at, key) for at, key in keys if key), (0, None))
        if key is None or k in excluded:
            continue
        if key in matches[at]:
            raise ValueError(
                f"Columns {matches[at][key] + 1} and {k + 1} of {table.source} are both point "
                f"{key!r} of {patterns[at]!r}. Rename one."
            )
        matches[at][key] = k
    return matches


def _paired_points(
    table: Table, patterns: Sequence[str], matches: list[dict[str, int]]
) -> list[str]:
    """The points that every pattern has. A numbered one that some lack is an error."""
    points = [key for key in matches[0] if all(key in found for found in matches)]
    if len(patterns) == 1:  # With nothing to pair with, `p*` would take in `plant`.
        points = [key for key in points if key.isdecimal()] or points
    for pattern, found in zip(patterns, matches, strict=True):
        if not found:
            raise ValueError(f"No column of {table.source} matches {pattern!r}.")
    for found in matches:
        for key, k in found.items():
            if key not in points and (key.isdecimal() or not points):
                lacking = next(p for p, f in zip(patterns, matches, strict=True) if key not in f)
                raise ValueError(
                    f"Column {table.names[k]!r} of {table.source} has no partner "
                    f"{lacking.replace('*', key)!r}. Add that column, or delete this one."
                )
    return points


def lengthened(
    table: Table, labels: Sequence[int], rows: Ints, names: list[str], columns: Sequence[Floats]
) -> Table:
    """A table of these new columns, after the ``labels`` columns of the rows they came from."""
    repeated: list[Column] = []
    for k in labels:
        cells = table.plain(k)
        repeated.append([cells[row] for row in rows])
    return Table(
        table.source,
        names=[*(table.names[k] for k in labels), *names],
        columns=[*repeated, *columns],
        lines=[table.lines[row] for row in rows],
        unit=table.unit,
        separator=table.separator,
        decimal=".",
        notes=list(table.notes),
        workbook=table.workbook,
    )


def wide_patterns(table: Table, inputs: Sequence[int], target: int) -> tuple[str, str] | None:
    """Patterns for an input and the target, if both are one of several numbered columns."""
    target_pattern = _family(table, target)
    if target_pattern is None:
        return None
    for k in inputs:
        pattern = _family(table, k)
        if pattern is not None and pattern != target_pattern:
            return pattern, target_pattern
    return None


def _family(table: Table, k: int) -> str | None:
    match = _NUMBERED.fullmatch(table.names[k])
    if match is None or not match[1]:
        return None
    pattern = f"{match[1]}*{match[3]}"
    members = sum((fills(pattern, name) or "").isdecimal() for name in table.names)
    return pattern if members > 1 else None
