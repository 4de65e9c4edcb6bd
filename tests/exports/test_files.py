"""LP files read back by two solvers, points, and LaTeX set by pdflatex."""

import csv
import shutil
import subprocess

import gurobipy as gp
import highspy
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.exports.test_solved import bowl, shape  # noqa: F401
from tropfit import PiecewiseLinear

KEYWORDS = (
    "scenario Scenario pwlobj gencons lazy user cuts pwl sos s1 semi semis min max minimum st "
    "subject such bound bounds bin binary gen general generals int integers free inf infinity "
    "end obj constant delayed constraints piece_1 helper_y_fill_0 e1 nan"
)


def by_highs(path, point):
    solver = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    assert solver.readModel(str(path)) == highspy.HighsStatus.kOk
    for name, value in point.items():
        solver.changeColBounds(solver.getColByName(name)[1], value, value)
    solver.run()
    return solver.getObjectiveValue(), solver.getNumCol()


def by_gurobi(path, point):
    host = gp.read(str(path), gp.Env(params={"OutputFlag": 0}))
    for name, value in point.items():
        host.addConstr(host.getVarByName(name) == value)
    host.optimize()
    return host.ObjVal, host.NumVars


@pytest.mark.parametrize("solve", [by_highs, by_gurobi])
class TestLpFile:
    @pytest.mark.parametrize("inputs", [1, 2])
    @pytest.mark.parametrize("relation", [">=", "<=", "=="])
    def test_relations(self, solve, run, shape, inputs, relation, random):  # noqa: F811
        model = bowl(shape, inputs)
        model.save("m.json")
        run(f"export m.json --to lp --relation {relation} -o m.lp")
        for point in random.uniform(1, 4, (4, inputs)):
            value = solve("m.lp", dict(zip(model.input_names, point, strict=True)))[0]
            assert value == pytest.approx(model.predict([point])[0], abs=1e-5)

    def test_keywords_as_names(self, solve, tmp_path):
        for word in KEYWORDS.split():
            for names in ([word, "y"], ["x", word]):
                model = PiecewiseLinear(
                    [-1, 2], [0, -3], input_names=names[:1], target_name=names[1]
                )
                model.to_lp(tmp_path / "m.lp")
                assert solve(tmp_path / "m.lp", {}) == (pytest.approx(-1), 2), word


@given(
    st.lists(st.tuples(st.integers(-4, 4), st.integers(-4, 4)), min_size=1, max_size=8),
    st.sampled_from(["convex", "concave"]),
)
def test_breakpoints_are_the_corners(lines, kind):
    model = PiecewiseLinear(*np.transpose(lines), shape=kind, bounds=[(-2, 3)])
    x, y = model.breakpoints()
    dense = np.linspace(-2, 3, 501)
    np.testing.assert_allclose(np.interp(dense, x, y), model.predict(dense), atol=1e-12)
    assert (x[0], x[-1]) == (-2, 3)
    assert (np.abs(np.diff(np.diff(y) / np.diff(x))) > 0.5).all()


def test_points_by_group(run, tmp_path):
    (tmp_path / "t.csv").write_text("u,p,c\n=A,0,1\n=A,1,2\n=A,2,5\nB,1,1\nB,3,2\n")
    run("fit t.csv --by u --target c --pieces 1 -o m.json")
    header, *rows = csv.reader(run("export m.json --to points").stdout.splitlines())
    assert header == ["u", "p", "c"]
    assert [row[0] for row in rows] == ["'=A", "'=A", "B", "B"]
    np.testing.assert_allclose(np.array(rows)[2:, 1:].astype(float), [[1, 1], [3, 2]], atol=1e-6)
    with pytest.raises(ValueError, match="one input, and this one has 2"):
        bowl("convex", 2).breakpoints()


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_pdflatex_sets_any_name(run, tmp_path):
    names = ["p ≥ −5 °C", "CO₂ m³ ½ Ω ‰", "Größe ą ő þ «x»", "功率 Ж 😀 ϑ ά"]
    names.append(
        "".join(map(chr, [*range(32, 0x180), *range(0x370, 0x400), *range(0x2000, 0x2300)]))
    )
    PiecewiseLinear(np.eye(len(names)), np.ones(len(names)), input_names=names).save("m.json")
    run("export m.json --to latex -o m.tex")
    page = r"\documentclass{article}\usepackage{amsmath}\begin{document}\input{m}\end{document}"
    (tmp_path / "page.tex").write_text(page)
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "page.tex"]
    result = subprocess.run(command, capture_output=True, check=False)
    assert result.returncode == 0, result.stdout[-1500:]
    assert r"\geq" in (tmp_path / "m.tex").read_text("utf-8")
