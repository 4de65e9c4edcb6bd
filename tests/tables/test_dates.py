"""Columns of dates and times."""

import io
from datetime import date, datetime

import numpy as np
import openpyxl
import pyarrow
import pytest
from pyarrow import parquet

from tropfit._tables import Hints, read_table


def table_of(*cells, separator=";"):
    lines = [f"day{separator}kWh", *(f"{cell}{separator}{k}" for k, cell in enumerate(cells))]
    return read_table("data", "\n".join(lines).encode(), Hints())


def assert_times(found, expected, zone=None):
    assert found[0].dtype == "datetime64[us]"
    np.testing.assert_array_equal(found[0], np.array(expected, "datetime64[us]"))
    assert found[1] == zone


@pytest.mark.parametrize("separator", [";", "\t", ","])
@pytest.mark.parametrize(
    ("cell", "expected"),
    [
        ("2031-03-25", "2031-03-25"),
        ("2031-03", "2031-03-01"),
        ("March 2031", "2031-03-01"),
        ("2031-03-25T14:30:05.25", "2031-03-25T14:30:05.25"),
        ("2031-03-25 14:30:05", "2031-03-25T14:30:05"),
        ("2031-03-25T14", "2031-03-25T14"),
        ("20310325T143005", "2031-03-25T14:30:05"),
        ("2031-03-25 24:00", "2031-03-26"),
        ("04.03.2031", "2031-03-04"),
        ("04.03.31 7:05", "2031-03-04T07:05"),
        ("3/3/2031", "2031-03-03"),
        ("25-03-2031", "2031-03-25"),
        ("3/25/2031 12:30 AM", "2031-03-25T00:30"),
        ("3/25/2031 2 pm", "2031-03-25T14"),
        ("2031/03/04", "2031-03-04"),
        ("4 Mar 2031", "2031-03-04"),
        ("04-Mar-99", "1999-03-04"),
        ('"Mar 4, 2031"', "2031-03-04"),
        ('"Tuesday, March 4th, 2031 12:30 PM"', "2031-03-04T12:30"),
    ],
)
def test_spellings(cell, expected, separator):
    table = table_of(cell, "", cell, separator=separator)
    assert table.names == ["day", "kWh"]
    assert (table.unfit(0), table.times(1)) == ("dates", None)
    assert_times(table.times(0), [expected, "NaT", expected])
    alone = read_table("data", f"day\n{cell}\n{cell}\n".encode(), Hints(), ["day"])
    assert_times(alone.times(0), [expected, expected])


def test_the_order_of_day_and_month():
    table = table_of("3/3/2031", "3/4/2031")
    with pytest.raises(ValueError, match=r"line 3.*3 April 2031 or 4 March 2031.*--date-order mdy"):
        table.times(0)
    assert_times(table.times(0, "dmy"), ["2031-03-03", "2031-04-03"])
    assert_times(table.times(0, "mdy"), ["2031-03-03", "2031-03-04"])
    assert_times(table_of("3/4/2031", "3/13/2031").times(0), ["2031-03-04", "2031-03-13"])


def test_offsets():
    assert_times(table_of("2031-03-01T01:00-03:30").times(0), ["2031-03-01T04:30"], "-03:30")
    assert_times(table_of("2031-03-01T01:00Z").times(0), ["2031-03-01T01"], "UTC")
    table = table_of("2031-03-30 01:00+01:00", "2031-03-30 03:00+0200")
    assert_times(table.times(0), ["2031-03-30T00", "2031-03-30T01"], "UTC")
    table.times(0)
    assert ["from +01:00 to +02:00" in note for note in table.notes] == [True]


@pytest.mark.parametrize(
    ("cell", "message"),
    [
        ("soon", "is not a date"),
        ("47912", "is not a date"),
        ("30/2/2031", "not a day and time that exists"),
        ("3/14/2031", "day first"),
        ("2031-03-01T00:00Z", "has a time zone"),
    ],
)
def test_a_bad_cell_is_placed(cell, message):
    with pytest.raises(ValueError, match=f"line 4, column 'day'.*{message}"):
        table_of("13/3/2031", "14/3/2031", cell).times(0)


def test_dates_leave_the_layout_and_the_decimal_mark_alone():
    text = b"Meter;01.03.2031\n\nday;kWh;T\n01.03.2031;1.250;2,5\n2 Mar 2031;;\n"
    table = read_table("data", text, Hints())
    assert_times(table.times(0), ["2031-03-01", "2031-03-02"])
    np.testing.assert_array_equal(table.numbers(1), [1250, np.nan])


def test_a_large_file():
    times = np.datetime64("2031-01-01T00:00:00") + np.arange(90_000)
    assert_times(table_of(*times.astype(str), separator=",").times(0), times)


def test_excel():
    book = openpyxl.Workbook()
    for row in [("day", "kWh"), (date(2031, 3, 4), 1), (datetime(2031, 3, 5, 6, 30), 2)]:
        book.active.append(row)
    book.save(stream := io.BytesIO())
    table = read_table("data", stream.getvalue(), Hints())
    assert_times(table.times(0), ["2031-03-04", "2031-03-05T06:30"])


@pytest.mark.parametrize(
    ("kind", "zone"),
    [
        (pyarrow.date32(), None),
        (pyarrow.timestamp("ns"), None),
        (pyarrow.timestamp("ms", "Europe/Berlin"), "Europe/Berlin"),
    ],
)
def test_parquet(kind, zone):
    days = pyarrow.array([datetime(2031, 3, 4), None]).cast(kind)
    parquet.write_table(pyarrow.table({"day": days}), stream := io.BytesIO())
    table = read_table("data", stream.getvalue(), Hints())
    assert_times(table.times(0), ["2031-03-04", "NaT"], zone)
    assert [text[:10] for text in table.texts(0)] == ["2031-03-04", ""]
