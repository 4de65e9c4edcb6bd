"""The rows of a user's table: which are complete, how they group, and their places."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from .._checks import Flags, Floats, Ints, option, spell
from .._errors import InfeasibleError, counted, name_rows
from .._planes import Clock, Times, group_name, places_by_label
from .._tables import Table
from .console import note

# How the library's errors begin when they blame one number: the array, its row and its column.
_CELL = re.compile(r"^(X|y|weights)\[(\d+)(?:, (\d+))?\]")


def with_dates_counted(
    table: Table, inputs: Sequence[int], order: str | None, clock: Clock | None = None
) -> tuple[Table, Clock | None]:
    """A copy in which an only input of dates is numbers, by a given clock or else by its own."""
    said = len(table.notes)
    order = order and option("--date-order", order, ("dmy", "mdy"))
    found = table.times(inputs[0], order) if len(inputs) == 1 else None
    for text in table.notes[said:]:
        note(text)
    if found is None:
        if clock is not None:
            raise ValueError(f"The model takes dates, and {table.place(0, inputs[0])} holds none.")
        return table, None
    clock = clock or Clock.suiting(Times(*found))
    columns = list(table.columns)
    columns[inputs[0]] = clock.numbers(Times(*found))
    return replace(table, columns=columns), clock


def complete_rows(
    table: Table, used: Sequence[int], keys: Sequence[int], drop: bool
) -> tuple[Floats, Ints]:
    """These columns' values in the rows that have them all, and those rows."""
    values = np.empty((len(table), len(used)))
    for at, k in enumerate(used):
        values[:, at] = table.numbers(k)
    infinite = np.isinf(values)
    if infinite.any():
        row, k = np.argwhere(infinite)[0]
        raise ValueError(
            f"{table.place(row, used[k])} is {spell(values[row, k])}: every value must be finite."
        )
    missing = np.isnan(values)
    for key in keys:
        unlabelled = [not text for text in table.texts(key)]
        missing = np.column_stack([missing, unlabelled])
        used = [*used, key]
    complete = ~np.asarray(missing.any(axis=1))
    if complete.all():
        return values, np.arange(len(values))
    if drop and complete.any():
        return values[complete], np.flatnonzero(complete)
    row, k = np.argwhere(missing)[0]
    failure = table.failure(row, used[k])
    if failure:
        or_drop = ", or give --drop-missing" if complete.any() else ", or choose other columns"
        raise ValueError(f"{failure}{or_drop}.")
    raise ValueError(f"{table.place(row, used[k])} is missing. {_missing_advice(table, complete)}")


def _missing_advice(table: Table, complete: Flags) -> str:
    if complete.any():
        count = counted(int((~complete).sum()), "such row")
        advice = f"Fill it in, or give --drop-missing to drop {count}."
    else:
        advice = "Every row lacks a value."
    if table.workbook:
        advice += (
            " Merged cells after the first read as blank, as do failed formulas in any "
            "format but .xlsx: unmerge, or open and save the workbook."
        )
    return advice


def grouped(table: Table, keys: Sequence[int], rows: Ints) -> dict[str, Ints]:
    """For each group that these columns label, in order of appearance, its places in the rows."""
    if not keys:
        return {"": np.arange(len(rows))}
    labels = list(zip(*map(table.texts, keys), strict=True))
    places = places_by_label(labels[row] for row in rows.tolist())
    return {group_name(label): own for label, own in places.items()}


def blames_a_cell(error: ValueError) -> bool:
    """Whether an error of the library is about one number of the table."""
    return bool(_CELL.match(str(error)))


@contextmanager
def located(
    table: Table, rows: Sequence[int] | Ints, inputs: Sequence[int], **others: int
) -> Iterator[None]:
    """Reword the library's errors, which count rows of arrays, to name lines of the file."""

    def place(match: re.Match[str]) -> str:
        array, row, column = match.groups()
        k = inputs[int(column)] if array == "X" else others[array]
        return table.place(rows[int(row)], k)

    try:
        yield
    except InfeasibleError as error:
        lines = [table.lines[rows[row]] for row in error.rows]
        text = str(error).replace(f"({name_rows(error.rows)})", f"({name_rows(lines, table.unit)})")
        raise InfeasibleError(text, error.best_error, lines) from None
    except ValueError as error:
        text = _CELL.sub(place, str(error))
        raise ValueError(re.sub(r", also in row \d+", "", text)) from None
