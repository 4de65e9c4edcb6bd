"""Named columns, and their numbers."""

import math
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import islice, starmap

import numpy as np

from .._checks import Floats, option
from .._errors import counted, did_you_mean
from .cells import (
    EPSILONS,
    Exact,
    Failed,
    folded,
    is_missing,
    quoted,
    resembles_number,
    shown_mark,
    unit_of,
    value_of,
)
from .dates import ORDERS, Times, column_times, meant_as_dates
from .packed import PackedColumn

Column = Sequence[str] | Floats
_PLAIN = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")
_TOTAL = re.compile(r"(?i)((grand |sub-?)?totals?|totale|sum|summe|gesamt|average|mean|合计) ?:?")
_UNNAMED = re.compile(r"|Unnamed: \d+|__index_level_\d+__|__null_dask_index__")
# Such as 1.234 and 1,234.
_EITHER_MARK = r"^[-+]?[1-9]\d{0,2}[.,]\d{3}$"
# Enough cells to tell what a column holds, and its decimal mark, without parsing all of it.
_SAMPLE_CELLS = 2000
_SAMPLE_MARKS = 50
# With this share of numbers, a column's words are more likely mistakes than its content.
_LEAST_NUMERIC_SHARE = 0.25
# Totals and means stand at the foot of a sheet, a few at most.
_FOOTER_ROWS = 5
# This keeps a message readable.
_MOST_LISTED_NAMES = 30


@dataclass
class Table:
    """Columns of text or of numbers. ``lines`` has each row's place, which is called a ``unit``."""

    source: str
    names: list[str]
    columns: list[Column]
    lines: Sequence[int]
    unit: str = "line"
    headed: bool = True
    separator: str = ""
    decimal: str | None = None
    notes: list[str] = field(default_factory=list)
    workbook: bool = False
    # What stood before each number along the top of a grid, such as "R(T=".
    axis_label: str = ""

    def __len__(self) -> int:
        return len(self.lines)

    def label(self, k: int) -> str:
        """A column's name, or one made from its place."""
        return self.names[k] or f"column{k + 1}"

    def place(self, row: int, k: int) -> str:
        """``data.csv, line 7, column 'power'``."""
        return f"{self.source}, {self.unit} {self.lines[row]}, column {self.label(k)!r}"

    def find(self, name: str, by_place: bool = True) -> int:
        """The column with this name, in any letter case, or else at this place counted from 1."""
        labels = [self.label(k) for k in range(len(self.names))]
        for spelling in (str, folded):
            matches = [k for k, label in enumerate(labels) if spelling(label) == spelling(name)]
            if len(matches) > 1:
                raise ValueError(
                    f"Columns {matches[0] + 1} and {matches[1] + 1} of {self.source} are both "
                    f"named {name!r}. Rename one."
                )
            if matches:
                return matches[0]
        if by_place and name.isdecimal() and 1 <= int(name) <= len(labels):
            return int(name) - 1
        raise ValueError(self._no_such_column(name, labels))

    def _no_such_column(self, name: str, labels: list[str]) -> str:
        listed = ", ".join(map(repr, labels[:_MOST_LISTED_NAMES]))
        if len(labels) > _MOST_LISTED_NAMES:
            listed += ", ..."
        text = f"{self.source} has no column {name!r}.{did_you_mean(name, labels)} It has {listed}."
        if "," in name:
            text += " To name several, repeat the flag."
        if not self.headed:
            text += " No header was found: name columns by number, or give --header-line."
        return text

    def unfit(self, k: int) -> str | None:
        """Why a column is no input unless it is asked for, or None if it holds numbers."""
        column = self.columns[k]
        if isinstance(column, np.ndarray):
            if len(column) and np.isnan(column).all():
                return "empty"
        else:
            filled = (cell for _, cell in _at_least(column, ".") if not is_missing(cell))
            sample = list(islice(filled, _SAMPLE_CELLS))
            # A column of failed formulas stays in, so that the fault is reported.
            if not sample and not (self.workbook and any(isinstance(c, Failed) for c in column)):
                return "empty"
            content = _other_content(sample) if sample else None
            if content:
                return content
        if self.headed and _UNNAMED.fullmatch(self.names[k]):
            return "no name"
        return None

    def failure(self, row: int, k: int) -> str | None:
        """The place, the cause and the way out, if this cell's formula gave no value."""
        cell = self.columns[k][row]
        return f"{self.place(row, k)} holds {cell.cause}" if isinstance(cell, Failed) else None

    def note_failures(self, used: Iterable[int]) -> None:
        """Warn of failed formulas in these columns, where a blank is passed over."""
        cells = ((row, k) for k in used for row in range(len(self))) if self.workbook else ()
        failures = list(filter(None, starmap(self.failure, cells)))
        if failures:
            count = counted(len(failures), "such cell")
            self.notes.append(f"Warning: {failures[0]}. Took {count} as blank.")

    def refuse_totals(self) -> None:
        """Raise if one of the last rows is labelled as a summary of the others."""
        for k, column in enumerate(self.columns):
            if isinstance(column, np.ndarray):
                continue
            for row in range(max(1, len(self) - _FOOTER_ROWS), len(self)):
                if _TOTAL.fullmatch(column[row].strip()) and column.count(column[row]) == 1:
                    raise ValueError(
                        f"{self.place(row, k)}: {column[row].strip()!r} marks a summary row, which "
                        "would be read as data. Delete the row or, if it is data, relabel it."
                    )

    def texts(self, k: int) -> list[str]:
        """A column as text."""
        column = self.columns[k]
        if isinstance(column, np.ndarray):
            return [
                "" if math.isnan(value) else repr(value).removesuffix(".0")
                for value in column.tolist()
            ]
        return ["" if isinstance(cell, Failed) else cell.strip() for cell in column]

    def plain(self, k: int) -> list[str]:
        """A column as text for a CSV file: its numbers get a decimal point and no grouping."""
        texts = self.texts(k)
        values = None if isinstance(self.columns[k], np.ndarray) else self.numbers_if_any(k)
        if values is None:
            return texts
        return list(map(plain_number, texts, values.tolist()))

    def times(self, k: int, order: str | None = None) -> Times | None:
        """A column's instants, with NaT where one is missing, and their zone. None if not dates.

        With a zone, the instants are in UTC. ``order`` is "dmy" or "mdy", for dates such as
        3/4/2031. Any remark on the reading is added to ``notes``.
        """
        column = self.columns[k]
        if isinstance(column, np.ndarray) or self.unfit(k) != "dates":
            return None
        if order is not None:
            option("--date-order", order, ORDERS)
        return column_times(column, order, lambda row: self.place(row, k), self.notes)

    def numbers_if_any(self, k: int) -> Floats | None:
        """A column's numbers, or None if it holds anything else."""
        if self.unfit(k) in ("text", "dates", "empty"):
            return None
        try:
            return self.numbers(k)
        except ValueError:
            return None

    def numbers(self, k: int, absent: float | None = None) -> Floats:
        """A column's numbers, with NaN where one is missing. ``absent`` is what ε stands for."""
        column = self.columns[k]
        if isinstance(column, np.ndarray):
            return column.astype(float, copy=False)
        mark = self.mark(k)
        if not isinstance(column, PackedColumn):
            return self._values(k, range(len(column)), column, mark, absent)
        values, rows, cells = column.parsed(mark)
        values[rows] = self._values(k, rows, cells, mark, absent)
        return values

    def _values(
        self, k: int, rows: Sequence[int], cells: Sequence[str], mark: str, absent: float | None
    ) -> Floats:
        """The numbers in these cells, which are in these rows of a column."""
        # The quick way, for plain numbers. Python alone would take 1_000 for one.
        if mark == "." and "_" not in "".join(cells):
            try:
                return np.array(list(map(float, cells)))
            except ValueError:
                pass
        values = np.full(len(cells), np.nan)
        for at, (row, cell) in enumerate(zip(rows, cells, strict=True)):
            value = absent if cell.strip() in EPSILONS else value_of(cell, mark)
            if value is not None:
                values[at] = value
            elif not is_missing(cell):
                raise ValueError(
                    f"{self.place(row, k)}: {quoted(cell)} is not a number"
                    f"{self._advice(row, cell, mark)}"
                )
        return values

    def _advice(self, row: int, cell: str, mark: str) -> str:
        if shown_mark(cell):
            return (
                f" with {mark!r} as the decimal mark, as elsewhere. Correct it, or set --decimal."
            )
        if unit_of(cell):
            return ". Move the unit to the header, or choose other columns."
        if row == 0 and not self.headed:
            return f". If this {self.unit} is the header, give --header-line {self.lines[0]}."
        return ". Correct it, or choose other columns."

    def mark(self, k: int) -> str:
        """The decimal mark: as given, by this column's cells, by the others', or else by custom."""
        column = self.columns[k]
        if isinstance(column, np.ndarray):
            return "."
        mark = self.decimal or _commonest_mark(column)
        if mark:
            return mark
        doubtful = (
            row
            for row, cell in _at_least(column, "[.,]")
            if ("." in cell or "," in cell) and value_of(cell, ".") != value_of(cell, ",")
        )
        row = next(doubtful, None)
        if row is None:
            return "."
        marks = {
            _commonest_mark(other) for other in self.columns if not isinstance(other, np.ndarray)
        } - {None}
        if len(marks) == 1:
            return str(marks.pop())
        # Only 1.234 and 1,234 are left. A writer who groups thousands leaves small numbers bare.
        unmarked = (cell for _, cell in _at_least(column, "^[^.,]*$"))
        bare = any(cell.strip().isdecimal() and not isinstance(cell, Exact) for cell in unmarked)
        customary = self.separator == "," or (self.separator != ";" and not bare)
        if customary and not any("," in cell for _, cell in _at_least(column, ",")):
            return "."
        cell = column[row].strip()
        raise ValueError(
            f"{self.place(row, k)}: {cell!r} could be {value_of(cell, '.'):g} or "
            f"{value_of(cell, ','):g}. Say which is the decimal mark: --decimal . or --decimal ,"
        )


def _at_least(column: Sequence[str], pattern: str, unless: str = "") -> Iterable[tuple[int, str]]:
    """Rows and their cells, among which are all that hold the one pattern and not the other."""
    if isinstance(column, PackedColumn):
        return column.matching(pattern, unless)
    return enumerate(column)


def plain_number(text: str, value: float) -> str:
    """A cell that needs no change keeps its spelling, as an identifier such as 007 must."""
    if math.isnan(value) or (_PLAIN.fullmatch(text) and float(text) == value):
        return text
    return repr(value)


def _other_content(cells: list[str]) -> str | None:
    """What these cells hold, unless it is numbers.

    Numbers with stray words, or all with one unit, stay in, so that the fault is reported.
    """
    numbers = sum(map(resembles_number, cells))
    if 2 * numbers <= len(cells) and meant_as_dates(cells):
        return "dates"
    if numbers >= _LEAST_NUMERIC_SHARE * len(cells):
        return None
    units = set(map(unit_of, cells))
    return None if len(units) == 1 and None not in units and len(set(cells)) > 1 else "text"


def _commonest_mark(column: Sequence[str]) -> str | None:
    cells = (cell for _, cell in _at_least(column, "[.,]", unless=_EITHER_MARK))
    marks = Counter(islice(filter(None, map(shown_mark, cells)), _SAMPLE_MARKS))
    return marks.most_common(1)[0][0] if marks else None
