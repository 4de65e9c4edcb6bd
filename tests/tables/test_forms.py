"""Files as people save them, through every command that reads one."""

import io
import json
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

from tropfit import PiecewiseLinear

HEADER = ["débit", "head", "cost"]
ROWS = [
    [1000.5, -2.25, 7.5],
    [2000.25, 1.5, 3.125],
    [3500.0, 0.5, 12.0],
    [4000.75, -1.0, 40.5],
    [1500.0, 3.0, 9.0],
]


def text(separator=",", spell=repr, header=HEADER, top="", end="\n", tail=""):
    lines = [separator.join(header)] * bool(header) + [
        separator.join(map(spell, row)) for row in ROWS
    ]
    return top + "".join(line + tail + end for line in lines)


def german(value):
    return f"{value:,}".translate(str.maketrans(",.", ".,"))


def workbook():
    book, out = openpyxl.Workbook(), io.BytesIO()
    for row in [["A title"], [], HEADER, *ROWS]:
        book.active.append([None, *row])
    book.create_sheet("empty")
    book.save(out)
    return out.getvalue()


FRAME = pd.DataFrame(ROWS, columns=HEADER)
FORMS = {
    "clean": text(),
    **{
        code: text().encode(code)
        for code in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")
    },
    **{f"separator {s!r}": text(s) for s in (";", "\t", " ", "   ", "|", ", ", " ; ")},
    **{f"decimal comma {s!r}": text(s, german) for s in (";", "\t", " ")},
    "quoted decimal comma": text(",", lambda value: f'"{german(value)}"'),
    "thousands": text(",", lambda value: f'"{value:,}"'),
    "spaced thousands": text(";", lambda value: german(value).replace(".", "\u202f")),
    "minus sign": text().replace("-", "−"),
    "exponents": text(spell=lambda value: f"{value:.8E}"),
    "CR": text(end="\r"),
    "CRLF": text(end="\r\n"),
    "empty rows": text(end="\n\n,,\n", top="\n"),
    "trailing separators": text(tail=",,"),
    "title": text(top="Plant 7, tests of 2024\nYear,2024,\n\n"),
    "comments": text(top="# by me, on 1.2.2024, at home\n").replace(
        "3500", "# checked, twice\n3500"
    ),
    "commented header": "# " + text(" "),
    "units": text().replace("cost\n", "cost\nm³/s,m,-\n"),
    "dashes for units": text().replace("cost\n", "cost\n-,-,-\n"),
    "declared separator": text(";", top="sep=;\n"),
    "letter case": text(header=[name.upper() for name in HEADER]),
    "index": FRAME.to_csv(),
    "R's index": FRAME.to_csv(index_label=False),
    "Excel": workbook(),
    "Parquet": FRAME.to_parquet(),
}


def write(content, name="data"):
    Path(name).write_bytes(content.encode() if isinstance(content, str) else content)


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_clean_files_result(run, form):
    write(FORMS[form])
    X, y = np.array(ROWS)[:, :2], np.array(ROWS)[:, 2]
    plane = np.linalg.lstsq(np.column_stack([X, np.ones(5)]), y)[0]
    found = json.loads(run("fit data --target cost --pieces 1 --json").stdout)
    np.testing.assert_allclose(found["slopes"][0] + found["intercepts"], plane)
    PiecewiseLinear([[1, 10]], [0], input_names=HEADER[:2]).save("m.json")
    written = pd.read_csv(
        io.StringIO(run("predict m.json -", stdin=Path("data").read_bytes()).stdout)
    )
    assert written.iloc[:, -1].tolist() == (X @ [1, 10]).tolist()
    write("\n".join(str(row[0] + 1) for row in ROWS), "b")
    assert json.loads(run("solve data b --json").stdout)["values"] == [1]


def test_no_header(run):
    write(text(header=[], top="A title\n"))
    assert (
        "5 rows. Inputs: column1, column2. Target: column3."
        in run("fit data --target 3 --pieces 1 -o m.json").stdout
    )
    assert len(run("predict m.json data").stdout.splitlines()) == 6
    assert "--header-line" in run("fit data --target cost", code=2).stderr


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (text().replace("1.5,", "high,"), "line 3, column 'head': 'high' is not a number"),
        (text().replace("-2.25", "high"), "line 2, column 'head': 'high' is not a number"),
        (
            text().replace("1.5,", "n/a,"),
            "line 3, column 'head' is missing. Fill it in, or give --drop-missing",
        ),
        (text().replace("1.5,", "inf,"), "line 3, column 'head' is +inf"),
        (text().replace("1.5,", "1,5,"), "line 3, has 4 cells"),
        (text().replace("2000", '"2000'), "line 3: a quote is not closed"),
        (text(" ").replace(" 1.5", ""), "line 3, has 2 cells"),
        ("id,x,cost\na,1,2\nb,2,4\nTotal,3,6\n", "line 4, column 'id': 'Total' marks a summary"),
        (text(header=["a", "a", "cost"]), "both named 'a'"),
        (text(header=["a", "b", "costs"]), "Did you mean 'costs'?"),
        (
            "x;cost\n1,250;3\n2,500;4\n",
            "'1,250' could be 1250 or 1.25. Say which is the decimal mark: --decimal",
        ),
        ("x,y,cost\n1,5%,3\n2,6%,4\n", "'5%' is not a number"),
        (text(";").replace("1.5;", "1,5;"), "'1,5' is not a number with '.' as the decimal mark"),
        (b"x,cost\n\x81,1\n", "--encoding"),
        ("x,cost\n", "no rows of numbers"),
        (b"", "It is empty"),
        (b"PAR1 broken", "not a readable Parquet file"),
        (workbook()[:99], "not a readable Excel file"),
    ],
)
def test_doubt_is_named_with_its_place(run, content, message):
    write(content)
    assert message in run("fit data --target cost --pieces 1", code=2).stderr


def test_flags_settle_doubt(run):
    write("сила;cost\n1,250;5\n2,500;10\n".encode("cp1251"))
    for mark, slope in ((",", 4), (".", 0.004)):
        found = json.loads(
            run("fit data --target cost --pieces 1 --json --encoding cp1251 --decimal", mark).stdout
        )
        assert (found["input_names"], found["slopes"]) == (["сила"], [[pytest.approx(slope)]])
    with pd.ExcelWriter("book.xlsx") as book:
        FRAME.to_excel(book, sheet_name="old"), FRAME[:3].to_excel(book, sheet_name="new")
    assert "Pick one with --sheet" in run("fit book.xlsx --target cost", code=2).stderr
    assert "3 rows" in run("fit book.xlsx --target cost --sheet New").stdout


def test_summary_says_what_was_left_out_and_dropped(run):
    write(FRAME.assign(day="2024-01-02", blank=None, head=[1, None, 2, 4, 3]).to_csv())
    said = run("fit data --target cost --pieces 1 --drop-missing").stdout
    assert "Left out: column1 (no name), day (dates), blank (empty). Dropped 1 row" in said


def test_a_file_over_the_limit_is_refused_unread(run):
    with Path("data").open("wb") as file:
        file.truncate(2_100_000_000)
    assert "over the limit of 2,000 MB" in run("fit data --target y", code=2).stderr


@pytest.mark.parametrize("absent", ["-inf", "-Inf", "-Infinity", "−∞", "-oo", "ε", "-1.#INF"])
def test_spellings_of_minus_infinity(run, absent):
    write(f"{absent},1\n0,{absent}\n{absent},2\n"), write("3,5\n7,5\n4,5\n", "b")
    assert json.loads(run("solve data b --json").stdout)["values"] == [7.5, 2.5]


def test_matrix_market_and_npy(run):
    write("%%MatrixMarket matrix coordinate real general\n2 3 3\n1 1 0\n2 2 1.5\n2 3 -inf\n")
    np.save("b.npy", [1, 2])
    assert json.loads(run("solve data b.npy --json").stdout)["values"] == [1, 0.5]
    write("1,\n2,3\n")
    assert "Write -inf for an absent entry" in run("solve data b.npy", code=2).stderr
