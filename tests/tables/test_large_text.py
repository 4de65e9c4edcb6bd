"""A large text file gives the same table, error and predictions by PyArrow as cell by cell."""

import random
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path
from unittest import mock

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tropfit._cli.writing import write_with_columns
from tropfit._tables import Hints, fields, is_packed, large, read, read_table

LINES = 900
KINDS = {
    "float": lambda rng, row: repr(rng.gauss(0, 1) * 10 ** rng.randint(-6, 12)),
    "fixed": lambda rng, row: f"{rng.uniform(1, 999):.3f}",
    "count": lambda rng, row: str(row + 1),
    "padded": lambda rng, row: f"{row:05}",
    "gaps": lambda rng, row: rng.choice(["", "NA", "1.50", "-2", "+3e2"]),
    "label": lambda rng, row: rng.choice(["north", "Süd 2", "=A1", "-x", "b "]),
    "empty": lambda rng, row: "",
}
ODD_CELLS = [
    *["", " ", "x", "nan", "+nan", "nan(1)", "-inf", "1e999", "1e-999", "0x1F", "1_0", "1d2", "ε"],
    *["1,5", "1.5", "1.234", "1 234", " 7 ", "\t7", "−3", "٣", ".5", "5.", "-0", "1e", "Total"],
    *['"', '"1"', '"a,b"', ' "a;b"', '"a""b"', '"a"b', 'a"b', '"a\nb"', '" a"', '"=1,2"', "#N/A"],
    *["# a", "\xa0// a", "% a", "\ufeff1", "\r", "\0", "\x1a", "\x0c", "Note: a", "7" * 140_000],
]
# These are errors: a row too wide, a quote never closed, a NUL, and the start of too long a cell.
SPOILING_CELLS = {"1,5", '"', "\0", "7" * 9}
ODD_LINES = ["", "  ", "# remark", "Source: a test bench", "1", "{header}", "\n{header}"]
ODD_LINES += ["# {header}", "{line}{gap}", "{line}{gap}9", "{gap}{gap}", '"', "\n{line}"]
PLACES = st.sampled_from([0, 1, *range(397, 440), 470, *range(495, 503), LINES - 1])
ENCODINGS = ["utf-8", "utf-8", "utf-8-sig", "cp1252", "utf-16"]


@st.composite
def files(draw):
    rng = random.Random(draw(st.integers(0, 99)))
    gap = draw(st.sampled_from([",", ",", ";", "\t", "|", ", ", " ", "   "]))
    mark = "." if "," in gap else draw(st.sampled_from(".,"))
    allowed = list(KINDS)[:4] if gap.isspace() and gap != "\t" else list(KINDS)
    kinds = draw(st.lists(st.sampled_from(allowed), max_size=3))
    kinds.insert(draw(st.integers(0, len(kinds))), draw(st.sampled_from(["float", "fixed"])))
    rows = [[KINDS[kind](rng, row).replace(".", mark) for kind in kinds] for row in range(LINES)]
    if draw(st.integers(0, 5)) == 1:
        rows = [[f'"{row[0]}"', *row[1:]] for row in rows]
    for row, cell in draw(st.lists(st.tuples(PLACES, st.sampled_from(ODD_CELLS)), max_size=3)):
        rows[row][rng.randrange(len(kinds))] = cell
    names = ["a", "b", "c", "d", "e"][: len(kinds) + draw(st.sampled_from([0, 0, 0, 0, 1, -1]))]
    header = gap.join(names)
    ending = draw(st.sampled_from(["", "", "", gap]))
    lines = [gap.join(row) + ending for row in rows]
    for row, line in draw(st.lists(st.tuples(PLACES, st.sampled_from(ODD_LINES)), max_size=2)):
        lines[row] = line.format(header=header, line=lines[row], gap=gap)
    above = draw(st.sampled_from([[header], [], ["Test 7 of May", "", header], ["# " + header]]))
    below = draw(st.sampled_from([[""], [], ["", "Source: a test bench"]]))
    text = draw(st.sampled_from(["\n", "\r\n"])).join(above + lines + below)
    return text.encode(draw(st.sampled_from(ENCODINGS)), "replace")


@contextmanager
def treated_as_large():
    with (
        mock.patch.object(read, "LEAST_LARGE_BYTES", 0),
        mock.patch.object(large, "BLOCK_BYTES", 500),
        mock.patch.object(fields, "BLOCK_CELLS", 700),
    ):
        yield


def attempt(function, *arguments):
    try:
        return function(*arguments)
    except ValueError as error:
        return str(error)


def described(table, output):
    """All that a command can learn from a table, and what it would write."""
    if isinstance(table, str):
        return table
    columns = range(len(table.names))
    rows = np.delete(np.arange(len(table)), slice(300, None, 7))
    write_with_columns(table, rows, ["p"], np.sqrt(rows)[:, None], str(output))
    return {
        "layout": (table.names, table.headed, table.separator, table.notes),
        "lines": list(table.lines),
        "cells": [list(column) for column in table.columns],
        "unfit": [table.unfit(k) for k in columns],
        "numbers": [attempt(lambda k: table.numbers(k, -np.inf).tobytes(), k) for k in columns],
        "totals": attempt(table.refuse_totals),
        "written": output.read_bytes(),
    }


def compare(data, hints, output):
    """Check that both ways agree, and say whether PyArrow's was taken."""
    expected = described(attempt(read_table, "data", data, hints, ["a"]), output)
    with treated_as_large():
        table = attempt(read_table, "data", data, hints, ["a"])
        assert described(table, output) == expected
    return not isinstance(table, str) and is_packed(table)


def test_both_ways_give_the_same_table_or_error(tmp_path):
    taken = []
    hints = [Hints()] * 5 + [Hints(decimal=","), Hints(header_line=0), Hints(header_line=420)]

    @settings(max_examples=50)
    @given(files(), st.sampled_from(hints))
    def check(data, hints):
        taken.append(compare(data, hints, tmp_path / "out"))

    check()
    assert np.mean(taken) > 0.4


@pytest.mark.parametrize("line", ["{},2.5,x", "1.5,{},x", "1.5,2.5,{}"])
def test_each_odd_cell_inside_a_block(tmp_path, line):
    """The other blocks are regular, so only a cell that spoils the whole file may stop PyArrow."""
    not_taken = set()
    for cell in ODD_CELLS:
        lines = ["a,b,c", *["1.5,2.5,x"] * 950]
        lines[475] = line.format(cell)
        if not compare("\n".join(lines).encode(), Hints(), tmp_path / "out"):
            not_taken.add(cell[:9])
    assert not_taken <= SPOILING_CELLS


@pytest.mark.parametrize("encoding", ENCODINGS[1:])
@pytest.mark.parametrize(
    ("header", "line"),
    [
        ("a,b,c", "{0}.25,Süd,"),
        ('"a","b"', '{0}.25,"x, ""y"""'),
        ("a;b", "{0},25;north"),
        ("a\tb", "{0}.25\t7\t"),
        ("a b", "  {0}.25    7"),
        ("a, b", "{0}.25, 7"),
    ],
)
def test_usual_files_are_read_by_pyarrow(header, line, encoding):
    body = [line.format(row) for row in range(1000)]
    lines = ["Test of May", header, *body[:500], "", "# pause", *body[500:], "Source: a bench"]
    with treated_as_large():
        table = read_table("data", "\r\n".join(lines).encode(encoding), Hints(), ["a"])
    assert is_packed(table)
    assert table.numbers(0).tolist() == [row + 0.25 for row in range(1000)]
    assert list(table.lines) == [*range(3, 503), *range(505, 1005)]


def test_numbers_are_written_as_python_writes_them(random, tmp_path):
    values = random.normal(size=20_000) * 10.0 ** random.integers(-8, 20, 20_000)
    values[:8] = [0, -0.0, 1e-4, 1e9, 3, np.inf, 5e-324, np.nan]
    with treated_as_large():
        table = read_table("data", b"a\n" + b"007\n" * len(values), Hints())
    assert is_packed(table)
    write_with_columns(table, np.arange(len(values)), ["p"], values[:, None], str(tmp_path / "out"))
    expected = [f"007,{value!r}".removesuffix("nan") for value in values.tolist()]
    assert (tmp_path / "out").read_text().splitlines() == ["a,p", *expected]


def test_groups_are_fitted_and_predicted_alike(run):
    lines = [f"{'ns'[row % 2]};{row},5;{abs(row - 500)},25" for row in range(1000)]
    Path("data").write_text("\n".join(["unit;x;y", *lines]))
    with treated_as_large():
        assert is_packed(read_table("data", Path("data").read_bytes(), Hints()))
        run("fit data --target y --by unit --pieces 2 --output model.json")
        written = run("predict model.json data").stdout
    assert written == run("predict model.json data").stdout
    *cells, prediction = written.splitlines()[451].split(",")
    assert cells == ["n", "450.5", "50.25"]
    assert float(prediction) == pytest.approx(50.25, abs=0.01)


def test_a_failed_write_keeps_the_old_file(tmp_path):
    output = tmp_path / "out"
    output.write_text("old")
    with treated_as_large():
        table = read_table("data", b"a\n" + b"1\n" * 2000, Hints())
    with mock.patch.object(fields, "_spelled", side_effect=MemoryError), pytest.raises(MemoryError):
        write_with_columns(table, np.arange(2000), ["p"], np.ones((2000, 1)), str(output))
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


def test_only_regular_text_may_pass_the_lower_limit():
    regular = b"a,b\n" + b"1,2\n" * 1000
    with treated_as_large(), mock.patch.object(read, "MOST_IRREGULAR_BYTES", 1000):
        assert len(read_table("data", regular, Hints())) == 1000
        with pytest.raises(ValueError, match=r"over the limit.*line 1002, has 3 cells"):
            read_table("data", regular + b"1,2,3\n", Hints())


def test_progress_rises_through_the_file():
    shares = []
    with treated_as_large():
        read_table("data", b"1,2\n" * 5000, Hints(), (), lambda _, share: shares.append(share))
    assert shares == sorted(set(shares))
    assert shares[0] < 0.1 < 0.9 < shares[-1] <= 1


def test_a_small_file_does_not_import_pyarrow():
    code = (
        "import sys; from tropfit._tables import Hints, read_table; "
        "read_table('data', b'1,2\\n' * 5000, Hints()).numbers(0); "
        "sys.exit('pyarrow' in sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True)
