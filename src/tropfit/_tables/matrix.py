"""A matrix or a vector from CSV, Excel, Parquet, .npy or Matrix Market."""

from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from .._checks import Floats
from .cells import EPSILONS, counts_rows, is_number
from .matrix_market import matrix_market
from .read import head_of, opened, read_array, read_table
from .source import Hints
from .table import Table
from .text import decoded


class Matrix(NamedTuple):
    """A dense or sparse matrix, notes on how it was read, and any names of its columns and rows."""

    values: Any
    notes: list[str]
    names: list[str] | None = None
    labels: list[str] | None = None


def read_matrix(
    path: str, hints: Hints, absent: float, length: int | None = None, labelled: bool = False
) -> Matrix:
    """The matrix in a file. ε stands for ``absent``, and a right-hand side has a ``length``."""
    source, data = opened(path)
    array = read_array(source, data)
    if isinstance(data, bytes) and b"%%matrixmarket" in head_of(data).replace(b"\0", b"").lower():
        text = decoded(data, hints.encoding, source, [])
        array = matrix_market(source, text, absent, length is not None)
    if array is not None:
        if labelled:
            raise ValueError(f"--labels is for tables, and {source} holds only a matrix.")
        return Matrix(array, [])
    table = read_table(source, data, hints)
    one_value_a_line = len(table) == length and length != 1
    if one_value_a_line and len(table.columns) > 1 and hints.separator is None:
        # Such a file needs no separator, so there a comma or a space is part of the number.
        with suppress(ValueError):
            unsplit = read_table(source, data, replace(hints, separator=";"))
            if all(map(is_number, unsplit.texts(0))) and not table.headed:
                unsplit.notes.append(
                    f"Each line of {source} was read as one number. If it holds several right-hand "
                    "sides, give --separator."
                )
                table = unsplit
    table.refuse_totals()
    used = _numeric_columns(table, labelled, length)
    values = _entries(table, used, absent)
    first_row_counts = len(used) > 2 and (values[0] == used).all()
    if first_row_counts and hints.header_line is None and not table.headed:
        table.notes.append(
            f"The first row of {source} counts 0, 1, 2, ... and was read as data. "
            "If it is a header, give --header-line."
        )
    names = [table.label(k) for k in used] if table.headed else None
    labels = table.texts(0) if used.start > 0 else None
    return Matrix(values, table.notes, names, labels)


def _entries(table: Table, used: range, absent: float) -> Floats:
    values = np.column_stack([table.numbers(k, absent) for k in used])
    missing = np.isnan(values)
    if missing.any():
        row, k = np.argwhere(missing)[0]
        failure = table.failure(row, used[k])
        if failure:
            raise ValueError(f"{failure}.")
        place = table.place(row, used[k])
        raise ValueError(f"{place} is missing. Write {absent:g} for an absent entry.")
    return values


def read_targets(path: str, hints: Hints, absent: float, A: Matrix) -> Matrix:
    """A value or a row of them for each row of A. If both name their rows, those are matched."""
    length = A.values.shape[0]
    b = read_matrix(path, hints, absent, length)
    is_row = b.values.shape == (1, length)
    if len(b.values) != length and not is_row:
        raise ValueError(
            f"{path} must have a row for each of the {length} rows of A, or be one row of {length} "
            f"values, but has shape {b.values.shape}. {' '.join([*b.notes, ''])}"
            "If a file was misread, give --separator or --header-line."
        )
    values = b.values.ravel() if b.values.size == length else b.values
    labels = b.names if is_row and length > 1 else b.labels
    places = {label: at for at, label in enumerate(labels or [])}
    if A.labels is None or labels == A.labels or places.keys().isdisjoint(A.labels):
        return b._replace(values=values)
    if len(places) < length or places.keys() != set(A.labels):
        pairs = zip(A.labels, labels or [], strict=True)
        in_A, in_b = next(pair for pair in pairs if pair[0] != pair[1])
        raise ValueError(
            f"{path} has {in_b!r} where A has {in_A!r}, and the labels do not pair off. "
            "Make them the same, or delete those of one file."
        )
    b.notes.append(f"The rows of {path} were put in the order of A, by their labels.")
    return b._replace(values=values[[places[label] for label in A.labels]])


def _numeric_columns(table: Table, labelled: bool, length: int | None) -> range:
    """The columns between any labels, which come first, and any remarks, which come last."""
    source = table.source
    end = len(table.columns)
    if labelled and end == 1:
        raise ValueError(f"{source} has only one column, so --labels leaves none.")
    while end > 1 and _is_remarks(table, end - 1):
        end -= 1
        table.notes.append(f"Column {table.label(end)!r} of {source} is text, and was skipped.")
    if end == 1:
        return range(end)
    counts = len(table) > 2 and counts_rows(table.texts(0))
    numbered = table.headed and counts
    all_words = _has_no_numbers(table, 0) and all(table.texts(0))
    if labelled or all_words or table.unfit(0) == "no name" or (numbered and length):
        table.notes.append(f"The first column of {source} was taken as row labels.")
        return range(1, end)
    if numbered:
        table.notes.append(
            f"Column {table.label(0)!r} of {source} counts the rows, and was read as data. "
            "If it only names them, give --labels."
        )
    elif counts and length:
        table.notes.append(
            f"The first column of {source} counts the rows, and was read as a right-hand side. "
            "If it only names them, delete it or give the file a header."
        )
    return range(end)


def _is_remarks(table: Table, k: int) -> bool:
    return table.headed and table.unfit(k) in ("text", "dates") and _has_no_numbers(table, k)


def _has_no_numbers(table: Table, k: int) -> bool:
    return not any(is_number(cell) or cell in EPSILONS for cell in table.texts(k))
