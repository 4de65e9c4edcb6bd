"""A column of dates as instants, with their time zone."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from datetime import datetime
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .cells import is_missing, quoted
from .date_cells import FIRST_SHORT_YEAR, SpelledDate, is_date, spelled_date
from .packed import PackedColumn

Times = tuple[NDArray[np.datetime64], str | None]
Place = Callable[[int], str]
ORDERS = ("dmy", "mdy")
_ORDER_WORDS = {"dmy": "day first", "mdy": "month first"}


class StoredTimes(Sequence[str]):
    """A chunked array of PyArrow's dates or timestamps, which also reads as text."""

    def __init__(self, cells: Any) -> None:
        self.cells = cells

    def __len__(self) -> int:
        return len(self.cells)

    def __getitem__(self, at: Any) -> Any:
        if isinstance(at, slice):
            return list(StoredTimes(self.cells[at]))
        return _text(self.cells[at].as_py())

    def __iter__(self) -> Iterator[str]:
        return (_text(cell.as_py()) for cell in self.cells)


def _text(time: object) -> str:
    return "" if time is None else str(time)


def meant_as_dates(cells: Sequence[str]) -> bool:
    """Whether dates are at least half of these cells, so that any other is a mistake."""
    return 2 * sum(map(is_date, cells)) >= len(cells)


def column_times(column: Sequence[str], order: str | None, place: Place, notes: list[str]) -> Times:
    """The instants in a column that is meant as dates, and their zone."""
    if isinstance(column, StoredTimes):
        return _arrow_times(column.cells, safe=False), getattr(column.cells.type, "tz", None)
    if isinstance(column, PackedColumn):
        # The quick way, for ISO 8601 without offsets or blanks.
        with suppress(ValueError):
            return _arrow_times(column.cells, safe=True), None
    cells = list(column)
    dates = _spelled_dates(cells, place)
    order = order or _evident_order(dates, cells, place)
    instants = np.full(len(cells), np.datetime64("NaT", "us"))
    for row, date in dates.items():
        instant = date.instant(order)
        if instant is None:
            raise ValueError(f"{place(row)}: {quoted(cells[row])} {_no_such_date(date, order)}")
        instants[row] = instant
    zone, remarks = _zone(dates, cells, place)
    short = next((row for row, date in dates.items() if date.has_short_year), None)
    if short is not None:
        remarks.append(
            f"{place(short)}: {quoted(cells[short])} was read as ending in a year of two digits, "
            f"from {FIRST_SHORT_YEAR} to {FIRST_SHORT_YEAR + 99}."
        )
    notes += [remark for remark in remarks if remark not in notes]
    return instants, zone


def _arrow_times(cells: Any, safe: bool) -> NDArray[np.datetime64]:
    import pyarrow

    micros = cells.cast(pyarrow.timestamp("us"), safe=safe).cast("int64")
    if micros.null_count:
        micros = micros.fill_null(np.iinfo(np.int64).min)  # This is how NumPy stores NaT.
    chunks = [np.from_dlpack(chunk) for chunk in micros.chunks]
    return np.concatenate(chunks).view("datetime64[us]")


def _spelled_dates(cells: list[str], place: Place) -> dict[int, SpelledDate]:
    """The date in each row that is not missing."""
    dates = {}
    for row, cell in enumerate(cells):
        date = spelled_date(cell)
        if date is not None:
            dates[row] = date
        elif not is_missing(cell):
            raise ValueError(
                f"{place(row)}: {quoted(cell)} is not a date, as the rest of the column is. Write "
                "it like 2031-03-25 or 2031-03-25 14:30, or choose other columns."
            )
    return dates


def _evident_order(dates: dict[int, SpelledDate], cells: list[str], place: Place) -> str:
    """The order of the first cell that can be read only one way."""
    doubt = ""
    for row, date in dates.items():
        if not date.is_open:
            continue
        day_first, month_first = map(date.instant, ORDERS)
        if day_first and month_first:
            if day_first != month_first and not doubt:
                readings = f"{_in_words(day_first)} or {_in_words(month_first)}"
                doubt = f"{place(row)}: {quoted(cells[row])} could be {readings}."
        elif day_first or month_first:
            return "dmy" if day_first else "mdy"
    if doubt:
        raise ValueError(f"{doubt} Say which comes first: --date-order dmy or --date-order mdy.")
    return "dmy"


def _in_words(time: datetime) -> str:
    return f"{time.day} {time:%B %Y}"


def _no_such_date(date: SpelledDate, order: str) -> str:
    other = "mdy" if order == "dmy" else "dmy"
    if date.instant(other) is None:
        return "is not a day and time that exists. Correct it."
    return (
        f"is not a date with the {_ORDER_WORDS[order]}, as the column is read. Correct it or, if "
        f"every date has the {_ORDER_WORDS[other]}, give --date-order {other}."
    )


def _zone(
    dates: dict[int, SpelledDate], cells: list[str], place: Place
) -> tuple[str | None, list[str]]:
    """The one offset of the dates, or UTC and a note if they have several."""
    first_rows: dict[int | None, int] = {}
    for row, date in dates.items():
        first_rows.setdefault(date.offset(), row)
    offsets = [offset for offset in first_rows if offset is not None]
    if not offsets:
        return None, []
    if None in first_rows:
        naive, zoned = first_rows[None], first_rows[offsets[0]]
        has, other_has = ("no", "one") if naive > zoned else ("a", "none")
        row, other = max(naive, zoned), min(naive, zoned)
        raise ValueError(
            f"{place(row)}: {quoted(cells[row])} has {has} time zone, but {quoted(cells[other])} "
            f"above it has {other_has}. Give every time an offset, or none."
        )
    first, *others = map(_zone_name, offsets)
    if not others:
        return first, []
    where = place(first_rows[offsets[1]])
    return "UTC", [f"{where}: the offset changes from {first} to {others[0]}, so times are in UTC."]


def _zone_name(offset: int) -> str:
    hours, minutes = divmod(abs(offset), 60)
    return f"{'-' if offset < 0 else '+'}{hours:02}:{minutes:02}" if offset else "UTC"
