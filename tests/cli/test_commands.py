import csv
import json
import runpy
from pathlib import Path

import numpy as np
import pytest

import tropfit

GROUPS = "unit,x,y\n" + "".join(
    f"{name},{x},{y}\n"
    for name, ys in {"=a": (1, 0, 1), "007": (-2, 0, -2)}.items()
    for x, y in zip((-1, 0, 1), ys, strict=True)
)


@pytest.fixture
def bowl(run):
    Path("bowl.csv").write_text(
        "x,y\n" + "".join(f"{x},{(x - 5) ** 2 + 1}\n" for x in range(1, 10))
    )


def test_main_job(run, data):
    furnas = data / "hydro_furnas.csv"
    said = run(
        "fit", furnas, "--target", "power_MW", "--max-error", 32.5, "-o", "model.json"
    ).stdout
    assert said.count("power_MW <= ") == 2
    assert "not between them" in said
    rows = np.loadtxt(run("predict model.json", furnas).stdout.splitlines()[1:], delimiter=",")
    assert (
        np.abs(rows[:, -1] - rows[:, -2]).max()
        == tropfit.load("model.json").report.max_error
        <= 32.5
    )
    assert run("show model.json").stdout in said


def test_fuel_curves_by_unit(run, data):
    curves = data / "rts_fuel_curves.csv"
    run("fit --target MMBtu_per_h --by unit --increasing MW --max-error 1 -o m.json", curves)
    assert len(tropfit.load_groups("m.json")) == 73
    rows = np.loadtxt(
        run("predict m.json", curves).stdout.splitlines()[1:], delimiter=",", usecols=(2, 3)
    )
    assert np.abs(rows[:, 0] - rows[:, 1]).max() <= 1


def test_an_infeasible_group_does_not_lose_the_others(run):
    Path("g.csv").write_text(GROUPS)
    failed = run(
        "fit g.csv --target y --by unit --shape convex --max-error 0.1 -o m.json --plot g.png",
        code=1,
    )
    assert "No model for unit '007'" in failed.stderr
    assert "lines 6, 5, 7" in failed.stderr
    rows = list(csv.reader(run("predict m.json g.csv").stdout.splitlines()))
    assert [(row[0], row[3] and round(float(row[3]), 9)) for row in rows[3:5]] == [
        ("'=a", 1),
        ("007", ""),
    ]
    assert "Group '007' has no model" in run("show m.json --group 007", code=2).stderr


WEIGHTED_GROUPS = "unit,x,y,w\na,1,1,1\na,2,4,1\nb,1,2,0\nb,2,3,{}\nc,1,1,2\nc,2,5,1\n"


def test_a_group_without_weight_is_named_and_does_not_lose_the_others(run):
    Path("g.csv").write_text(WEIGHTED_GROUPS.format(0))
    said = run("fit g.csv --target y --weights w --by unit --pieces 1 -o m.json", code=1).stderr
    assert "No model for unit 'b'" in said
    assert "weights are all zero" in said
    assert list(tropfit.load_groups("m.json")) == ["a", "c"]


def test_a_bad_cell_or_flag_is_not_blamed_on_a_group(run):
    Path("g.csv").write_text(WEIGHTED_GROUPS.format(-1))
    command = "fit g.csv --target y --by unit --pieces 1 -o m.json"
    assert "line 5" in run(f"{command} --weights w", code=2).stderr
    assert "group" not in run(f"{command} --loss least", code=2).stderr.lower()
    assert not Path("m.json").exists()


def test_groups_in_every_export(run):
    Path("g.csv").write_text(GROUPS)
    run("fit g.csv --target y --by unit --max-error 0 -o m.json")
    run("export m.json --to python -o m.py")
    predict = runpy.run_path("m.py")["predict"]
    assert [predict("=a", 3), predict("007", 3)] == pytest.approx([3, -6])
    for kind, sign in {
        "lp": "y_007",
        "c": "predict_007",
        "csv": "'=a",
        "latex": r"\text{007}",
    }.items():
        assert sign in run("export m.json --to", kind).stdout


def test_flags_reach_the_fit(run, bowl):
    def fitted(flags):
        return json.loads(run(f"fit bowl.csv --target y --json --threads 1 {flags}").stdout)

    assert min(fitted("--pieces 3 --increasing x")["slopes"]) == [0]
    assert max(fitted("--pieces 3 --decreasing x")["slopes"]) == [0]
    assert np.ravel(fitted("--pieces 2 --slope-bounds x=-2:3")["slopes"]) == pytest.approx([-2, 3])
    assert fitted("--pieces 1 --through 0,0")["intercepts"] == [pytest.approx(0, abs=1e-12)]
    assert fitted("--pieces 1 --loss max --side below")["report"]["max_error"] == pytest.approx(16)
    assert fitted("--rms-error 0.5 --log --shape convex")["space"] == "log"


def test_predict_warns_outside_the_bounds(run, bowl):
    run("fit bowl.csv --target y --max-error 1 -o m.json")
    assert "outside" not in run("predict m.json bowl.csv").stderr
    assert "1 row outside the fitted bounds" in run("predict m.json -", stdin="x\n3\n12\n").stderr


def test_tradeoff_and_simplify(run, bowl):
    assert json.loads(run("tradeoff bowl.csv --target y --json --plot t.svg").stdout)["max_error"][
        :2
    ] == pytest.approx([8, 2])
    assert "<svg" in Path("t.svg").read_text()
    run("fit bowl.csv --target y --max-error 0 -o m.json --plot m.png")
    run("simplify m.json --max-error 0 --bounds 5.2:5.8 -o s.json")
    assert tropfit.load("s.json").pieces == 1


@pytest.mark.parametrize(
    ("command", "code", "message"),
    [
        ("fit bowl.csv --target y --max-error 1 --shape concave", 1, "--shape convex reaches 0"),
        ("fit bowl.csv --target y --max-error -1", 2, "--max-error must be at least 0"),
        ("fit bowl.csv --target y --input y", 2, "named twice"),
        ("fit bowl.csv --target y -o bowl.csv", 2, "would replace a file"),
        ("fit bowl.csv --target y -o no/m.json", 2, "folder does not exist"),
        ("fit bowl.csv --target y --plot m.txt", 2, "must end in"),
        ("fit bowl.csv --target y --increasing y", 2, "not an input"),
        (
            "fit - --target y --log",
            2,
            "standard input, line 3, column 'x' is 0: log space needs values above 0.",
        ),
        ("fit none.csv --target y", 2, "none.csv: No such file"),
        ("fit none/*.parquet --target y", 2, "No file matches"),
        ("show bowl.csv", 2, "not a tropfit model"),
        ("export bowl.csv --to pyton", 2, "Did you mean 'python'"),
        ("solve bowl.csv -", 2, "a row for each of the 9 rows of A"),
    ],
)
def test_failures(run, bowl, command, code, message):
    assert message in run(command, code=code, stdin="x,y\n1,1\n0,2\n").stderr
    assert [path.name for path in Path().iterdir()] == ["bowl.csv"]
