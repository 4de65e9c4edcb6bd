"""A model applied to a user's table."""

from typing import NamedTuple

import numpy as np

from .._checks import Flags, Floats, Ints
from .._errors import counted, did_you_mean
from .._model import Model, listed
from .._planes import Models, default_names
from .._tables import Name, Table, stem
from .console import note, working
from .forms import table_to_predict
from .options import Form, Reading
from .rows import complete_rows, grouped, located, with_dates_counted

# Rows are predicted in blocks, so that a large table is not copied whole.
_BLOCK_ROWS = 100_000


class Predictions(NamedTuple):
    """Each target's value on each complete row of a table. It is NaN where a group has no model."""

    table: Table
    rows: Ints
    target_names: tuple[str, ...]
    values: Floats


def predicted(
    models: Models[Model],
    path: str,
    inputs: list[str] | None,
    reading: Reading,
    form: Form,
    drop: bool,
    date_order: str | None,
) -> Predictions:
    """The models applied to the table in a file, each to the rows of its group."""
    first = next(iter(models.groups.values()))
    names = inputs or [Name(name) for name in first.input_names]
    with working() as progress:
        table = table_to_predict(
            path, names, first.target_name, models.keys, reading, form, progress
        )
    given = list(map(stem, inputs or [])) if form.wide else inputs
    used = _inputs(table, first.input_names, given)
    keys = [table.find(key) for key in models.keys]
    if len({model.clock for model in models.groups.values()}) > 1:
        raise ValueError("These groups count their dates differently. Pick one with --group.")
    counted_table = (
        with_dates_counted(table, used, date_order, first.clock)[0] if first.clock else table
    )
    X, rows = complete_rows(counted_table, used, keys, drop)
    blank = []
    values = np.full((len(rows), len(first.target_names)), np.nan)
    outside = np.zeros(X.shape, bool)
    unproven = np.zeros(len(X), bool)
    with working():
        for name, at in grouped(table, keys, rows).items():
            if name in models.failed:
                blank.append(name)
                continue
            if name not in models.groups:
                place = table.place(rows[at[0]], keys[0])
                hint = did_you_mean(name, models.groups)
                raise ValueError(f"{place}: there is no model for {name!r}.{hint}")
            model = models.groups[name]
            for block in np.split(at, range(_BLOCK_ROWS, len(at), _BLOCK_ROWS)):
                points = X[block]
                with located(table, rows[block], used):
                    values[block] = model.predict(points).reshape(len(points), -1)
                if model.bounds is not None:
                    low, high = model.bounds.T
                    outside[block] = (points < low) | (points > high)
                if not model.domain.is_box:
                    unproven[block] = ~model.contains(points)
    if blank:
        groups = counted(len(blank), "group")
        note(f"Warning: predictions are blank for {groups} with no model: {listed(blank)}.")
    if len(rows) < len(table):
        note(f"Dropped {counted(len(table) - len(rows), 'row')} with missing values.")
    _warn_outside(table, rows, used, X, outside, first.clock is not None)
    _warn_outside_the_domain(table, rows[unproven & ~outside.any(axis=1)], used[0])
    return Predictions(table, rows, first.target_names, values)


def _warn_outside(
    table: Table, rows: Ints, used: list[int], X: Floats, outside: Flags, is_dated: bool
) -> None:
    if not outside.any():
        return
    row, k = np.argwhere(outside)[0]
    value = table.texts(used[k])[rows[row]] if is_dated else f"{X[row, k]:.10g}"
    count = counted(int(outside.any(axis=1).sum()), "row")
    note(
        f"Warning: the error is not proven for {count} outside the fitted bounds. "
        f"The first is at {table.place(rows[row], used[k])}: {value}."
    )


def _warn_outside_the_domain(table: Table, rows: Ints, column: int) -> None:
    if len(rows):
        note(
            f"Warning: the error is not proven for {counted(len(rows), 'row')} within the bounds "
            f"but outside the model's domain. The first is at {table.place(rows[0], column)}."
        )


def _inputs(table: Table, names: tuple[str, ...], given: list[str] | None) -> list[int]:
    """The table's column for each input: as given, by name or, without names, in order."""
    quoted = ", ".join(map(repr, names))
    if given:
        if len(given) != len(names):
            raise ValueError(f"Give --input once for each of {quoted}, in that order.")
        return [table.find(name) for name in given]
    try:
        return [table.find(name, by_place=False) for name in names]
    except ValueError as error:
        if table.headed and names != default_names(len(names)):
            raise ValueError(f"{error} To use other names, give --input for each input.") from None
    numeric = [k for k in range(len(table.names)) if table.unfit(k) is None]
    if len(numeric) != len(names):
        raise ValueError(
            f"{table.source} has {counted(len(numeric), 'numeric column')} but not the names "
            f"{quoted}. Say which to use, with --input for each."
        )
    note(f"The columns of {table.source} were taken in order as {quoted}.")
    return numeric
