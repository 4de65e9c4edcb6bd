"""What other libraries pass over in silence is read whole, or refused with its place."""

import json
from pathlib import Path

import openpyxl
import pandas as pd
import pyarrow
import pytest
from pyarrow import parquet

from tropfit._tables import Hints, opened, read_table


def save_workbook(*rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.save("data.xlsx")


def rows_fitted(run, path, flags=""):
    return json.loads(run(f"fit {path} --target y --pieces 1 --json {flags}").stdout)["rows"]


@pytest.mark.parametrize(
    ("cell", "cause"), [("#REF!", "the error #REF!"), ("=1+1", "a formula with no stored value")]
)
@pytest.mark.parametrize("at", [1, 2, 4])
def test_a_row_of_failed_formulas(run, cell, cause, at):
    rows = [("x", "y"), (1, 2), (2, 4), (3, 6)]
    save_workbook(*rows[:at], (cell, cell), *rows[at:])
    said = run("fit data.xlsx --target y --pieces 1", code=2).stderr
    assert f"row {at + 1}, column 'x' holds {cause}" in said
    assert "Dropped 1 row" in run("fit data.xlsx --target y --pieces 1 --drop-missing").stdout


def test_a_column_of_failed_formulas(run):
    save_workbook(("z", "x", "y"), ("=B2", 1, 2, None, "#REF!"), ("=B3", 2, 4))
    assert "row 2, column 'z' holds" in run("fit data.xlsx --target y", code=2).stderr
    assert rows_fitted(run, "data.xlsx", "--input x") == 2


def test_a_failed_formula_in_a_grid(run):
    save_workbook(("a", 1, 2), (1, 3, "#DIV/0!"), (2, 5, 6))
    assert "holds the error #DIV/0!" in run("fit data.xlsx --grid --pieces 1").stderr


@pytest.mark.parametrize(("symmetry", "entries"), [("symmetric", 6), ("skew-symmetric", 3)])
def test_a_symmetric_array_that_is_cut_short(run, symmetry, entries):
    text = f"%%MatrixMarket matrix array real {symmetry}\n% note\n3 3\n" + "1\n" * (entries - 1)
    Path("b").write_text("1\n1\n1\n")
    Path("A").write_text(text)
    said = run("solve A b --tol 9", code=2).stderr
    assert f"line {entries + 2} with {entries - 1} of the {entries} entries" in said
    Path("A").write_text(text + "1\n")
    run("solve A b --tol 9")


@pytest.mark.parametrize("path", ["parts/a.parquet", "parts"])
def test_a_named_range_index(run, monkeypatch, path):
    monkeypatch.setattr("tropfit._tables.part_files._PART_ROWS", 2)
    Path("parts").mkdir()
    frame = pd.DataFrame({"y": [1, 2, 3, 4]}, pd.RangeIndex(10, 50, 10, name="load"))
    frame.to_parquet("parts/a.parquet", row_group_size=2)
    found = json.loads(run(f"fit {path} --target y --pieces 1 --json").stdout)
    assert found["slopes"] == [[pytest.approx(0.1)]]


def test_which_files_of_a_folder_are_read(run):
    read = ["parts/a.parquet", "parts/000000_0", "parts/sub/b.parquet", "elsewhere/c.parquet"]
    for path in [*read, "parts/_temporary/d.parquet", "parts/sub/b.parquet.bak"]:
        Path(path).parent.mkdir(exist_ok=True)
        pd.DataFrame({"x": [1, 2], "y": [2, 4]}).to_parquet(path)
    Path("parts/sub/README").write_text("Loads")
    Path("parts/linked").symlink_to("../elsewhere")
    Path("parts/latest").symlink_to("sub")
    assert rows_fitted(run, "parts/*") == 8
    assert rows_fitted(run, "parts/*/*.parquet") == 4
    assert rows_fitted(run, "parts/**/*.parquet") == 6
    assert rows_fitted(run, "parts/_temp*/*") == 2
    Path("parts/sub/up").symlink_to("..")
    assert rows_fitted(run, "parts") == 8


def test_large_keys_with_a_null(tmp_path):
    keys = [2**60, 2**60 + 1, None]
    parquet.write_table(pyarrow.table({"key": keys}), tmp_path / "data")
    table = read_table(*opened(str(tmp_path / "data")), Hints())
    assert table.texts(0) == [str(keys[0]), str(keys[1]), ""]
    assert table.numbers(0)[0] == 2**60
