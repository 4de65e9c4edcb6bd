"""Grids, wide tables, several keys, and layouts that are easy to misread."""

import io
import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import tropfit
from tropfit._planes import Models, group_name

GRID = [["-10", "2.4", "2.0", "1.7"], ["0", "3.1", "2.6", "2.1"], ["10", "4.1", "3.3", "2.7"]]


@pytest.fixture(autouse=True)
def files(run):
    shutil.copytree(Path(__file__).parent / "files", ".", dirs_exist_ok=True)


def write(text, name="data"):
    Path(name).write_text(text.replace(" / ", "\n") + "\n", encoding="utf-8")


def fitted(run, command, *more):
    result = run(f"fit {command}", *more, "--json")
    return json.loads(result.stdout), result.stderr


def test_a_separator_inside_brackets(run):
    found, _ = fitted(run, "long_header.csv --target fuel --input load --pieces 1")
    assert found["slopes"][0] + found["intercepts"] == pytest.approx([13, -4])
    write("f[a,b],y / 1,3 / 2,5")
    assert fitted(run, "data --target y --pieces 1 --input", "f[a,b]")[0]["slopes"] == [
        [pytest.approx(2)]
    ]


def test_a_header_longer_than_its_rows(run):
    write("x,y,remark / 1,3 / 2,5")
    found, said = fitted(run, "data --target y --pieces 1")
    assert found["slopes"] == [[pytest.approx(2)]]
    assert "has 3 names, but no row has more than 2 cells" in said
    write("x,y,remark / 1,3, / 2,5,")
    assert "Warning" not in fitted(run, "data --target y --pieces 1")[1]


@pytest.mark.parametrize(
    ("command", "flag"),
    [
        ("grid_named.csv --target COP --pieces 1", "--grid"),
        ("grid_blank.csv --target 2 --input 3 --pieces 1 --drop-missing", "--grid"),
        ("numeric_header.csv --target 3 --input 2 --pieces 1", "--header-line 1"),
        ("wide_blank_tail.csv --target 3 --input 2 --pieces 1", "--header-line 1"),
        ("wide_units.csv --by unit --input p1 --target cost1 --max-error 1", "--wide --input 'p*'"),
    ],
)
def test_a_doubtful_reading_names_the_flag(run, command, flag):
    assert flag in fitted(run, command)[1]


def test_inputs_named_by_numbers(run):
    said = run("fit numbered_inputs.csv --target protein --pieces 2 -o m.json").stderr
    assert "--grid" not in said
    model = tropfit.load("m.json")
    written = pd.read_csv(io.StringIO(run("predict m.json numbered_inputs.csv").stdout))
    assert written.predicted_protein.tolist() == pytest.approx(model.predict(written))
    found = json.loads(run("predict m.json - --json", stdin="500,400\n2,1\n").stdout)
    assert found["predictions"] == pytest.approx(model.predict([[1, 2]]))


def test_a_second_table(run):
    said = run("fit stacked_comment.csv --target fuel --pieces 1", code=2).stderr
    assert "line 7, starts a second table" in said
    write("x,y / 1,3 / 2,5 / x,z / 1,30 / 2,50")
    assert "line 4, starts a second table" in run("fit data --target y", code=2).stderr
    write("# x,y / 1,3 / 2,5 / # x,y / 3,7 / # checked, twice / 4,9")
    assert fitted(run, "data --target y --pieces 1")[0]["rows"] == 4


@pytest.mark.parametrize("footer", [" / Source: test bench", "Source: bench, 2024", "* Estimated,"])
def test_a_footer(run, footer):
    write(f"x,y / 1,3 / 2,5 / {footer}")
    found, said = fitted(run, "data --target y --pieces 1")
    assert found["rows"] == 2
    assert "Skipped as titles or comments" in said


def test_a_bad_last_row_is_no_footer(run):
    write("unit,x,y / a,1,3 / b,2,5 / c,,")
    assert "line 4, column 'x' is missing" in run("fit data --target y", code=2).stderr


def test_a_wanted_name_settles_the_separator(run):
    write("x|y|note / 1|3|7,1,2 / 2|5|8,4,2 / 3|7|9,5,2")
    assert fitted(run, "data --target y --input x --pieces 1")[0]["slopes"] == [[pytest.approx(2)]]


def grid(corner="air \\ water", separator=",", top="", mark=".", ticks=("30", "40", "50")):
    rows = [[corner, *ticks] if corner is not None else ticks, *GRID]
    return top + "\n".join(separator.join(row).replace(".", mark) for row in rows)


@pytest.mark.parametrize(
    "text",
    [
        grid(),
        grid(""),
        grid("COP"),
        grid("air"),
        grid("0"),
        grid(None),
        grid(None, " "),
        grid(separator=" "),
        grid(separator=";", mark=",", ticks=("30.0", "40.0", "50.0")),
        grid(top="Heat pump 7\nYear,2024\n\n,water,,\n"),
        grid(ticks=("30°C", "40°C", "50°C")),
        grid() + "\n\nSource: the maker",
    ],
)
def test_every_grid_gives_the_plain_tables_plane(run, text):
    Path("data").write_text(text, encoding="utf-8")
    found, _ = fitted(run, "data --grid --input air --input water --target COP --pieces 1")
    cells = np.array(GRID, float)
    X = [[air, water, 1] for air in cells[:, 0] for water in (30, 40, 50)]
    plane = np.linalg.lstsq(X, cells[:, 1:].ravel())[0]
    assert found["slopes"][0] + found["intercepts"] == pytest.approx(plane)


def test_the_names_of_a_grid(run):
    found, _ = fitted(run, "grid_named.csv --grid --input air --input water --pieces 1")
    assert (found["rows"], found["target_name"]) == (12, "COP")
    assert found["bounds"] == [[-10, 20], [30, 50]]
    assert fitted(run, "grid_blank.csv --grid --pieces 1")[0]["input_names"] == ["row", "column"]
    write(grid())
    found, _ = fitted(run, "data --grid --input water --input air --pieces 1")
    assert found["bounds"] == [[30, 50], [-10, 10]]
    assert "--input twice" in run("fit data --grid --input air", code=2).stderr
    assert "names where a grid has" in run("fit footer.csv --grid", code=2).stderr


def test_a_grid_with_holes_in_a_workbook(run):
    frame = pd.DataFrame([[1, 2, None], [None, 4, 7]], index=[5, 1], columns=[0.5, 3, 2])
    frame.to_excel("map.xlsx", startrow=2, startcol=1)
    assert "Skipped 2 blank cells" in run("fit map.xlsx --grid --pieces 1 -o m.json").stderr
    written = pd.read_csv(io.StringIO(run("predict m.json map.xlsx --grid").stdout))
    assert written.to_numpy()[:, :3].tolist() == [[5, 0.5, 1], [5, 3, 2], [1, 3, 4], [1, 2, 7]]
    assert "pieces" in run("tradeoff map.xlsx --grid --max-pieces 2").stdout


def test_wide(run):
    write("plant,price_2,price_1,p2,p1,p3,price_3 / A,210,100,20,10,30,340 / B,125,60,10,5,,")
    flags = "--wide --by plant --input p* --target price_* --max-error 0"
    run(f"fit data {flags} -o m.json")
    models = tropfit.load_groups("m.json")
    assert models["A"].predict([10, 20, 30]) == pytest.approx([100, 210, 340])
    assert models["B"].bounds.tolist() == [[5, 10]]
    found = json.loads(run("predict m.json data --wide --json").stdout)
    assert found["predictions"] == pytest.approx([210, 100, 340, 125, 60])
    write("plant,p1,p2,price_1,price_2 / A,1,2,5,")
    assert "line 2, column 'price' is missing" in run(f"fit data {flags}", code=2).stderr
    write("plant,p1,p2,price_1 / A,1,2,5")
    assert "no partner 'price_2'" in run(f"fit data {flags}", code=2).stderr


def test_several_keys(run):
    run("fit two_keys.csv --target cost --input p --by site --by unit --pieces 2 -o m.json")
    models = tropfit.load_groups("m.json")
    assert list(models) == [("N", "1"), ("S", "1")]
    assert tropfit.load("m.json", group=("S", 1)).predict([2]) == pytest.approx([105])
    found = json.loads(run("predict m.json two_keys.csv --json").stdout)
    assert found["predictions"] == pytest.approx([10, 21, 34, 50, 105, 170], abs=1e-6)
    assert run("show m.json --group S --group 1").stdout == run("show m.json --group S/1").stdout
    assert run("export m.json --to csv").stdout.startswith("site,unit,p,")


@given(st.lists(st.text("a/\\\n"), min_size=2, max_size=3))
def test_labels_survive_in_a_groups_name(labels):
    models = Models(("key",) * len(labels), {}, {})
    assert models.labels(group_name(labels)) == tuple(labels)


def test_many_groups_get_a_short_summary(run):
    rows = [f"{unit},{x},{unit * x * x}" for unit in range(1, 41) for x in (-1, 0, 1)]
    write(" / ".join(["unit,x,y", *rows]))
    said = run("fit data --target y --by unit --pieces 1 --loss max --shape convex").stdout
    assert "Maximum error: 0.5 to 20. The largest: '40' (20), '39' (19.5)" in said
    assert len(said.splitlines()) < 10


@pytest.mark.parametrize(
    "header", [",,40,50", "COP,NaN,40,50", "air,#REF!,40,50", "air,30,x,50", "air,about 30,40,50"]
)
def test_a_bad_cell_in_the_top_of_a_grid_is_refused(run, tmp_path, header):
    path = tmp_path / "gap.csv"
    path.write_text(f"{header}\n-10,2.4,2.0,1.7\n0,3.1,2.6,2.1\n10,4.1,3.3,2.7\n")
    result = run("fit --grid --pieces 1", path, code=2)
    assert "where the top of a grid needs a number" in " ".join(result.stderr.split())
