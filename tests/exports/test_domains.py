"""``bounds="domain"`` keeps a solver where the proof holds."""

from importlib.metadata import version

import cvxpy as cp
import highspy
import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest

import tropfit
from tests.cases import CHP_CORNERS, chp_cost, chp_rows
from tests.exports import targets
from tropfit import PiecewiseLinear, SoftMaximum

ROWS = chp_rows()
HEAT = pd.Series([0.0, 60, 150, 180])
MOST_POWER = 247 - 32 / 180 * HEAT


def chp(units=1.0, **options):
    options = {"max_error": 40, "between": "near", "input_names": ["P", "H"], **options}
    return tropfit.fit(ROWS * units, chp_cost(ROWS), **options)


MODEL = chp()


@pytest.mark.parametrize("relation", [">=", "=="])
@pytest.mark.parametrize("running", [None, [2, 0, 1, 3]])
@pytest.mark.parametrize("solve", targets.ALL)
def test_each_library_stops_at_the_edge_that_the_data_gives(solve, running, relation):
    units = np.ones(4) if running is None else np.array(running)
    status = None if running is None else pd.Series(running)
    case = targets.Case(HEAT * np.nan, [HEAT], 1.0, status, 1e5, (100.0, 1.0), [])
    power, cost = solve(MODEL, case, relation=relation, bounds="domain")
    assert power == pytest.approx((units * MOST_POWER).tolist(), abs=1e-5)
    expected = units * MODEL.predict(np.column_stack([MOST_POWER, HEAT]))
    assert cost == pytest.approx(expected, abs=1e-3)
    assert not case.verdicts[0].outside.any()
    assert (case.verdicts[0].stopped == (units > 0)).all()


@pytest.mark.parametrize("units", [1e-6, 1.0, 1e6])
@pytest.mark.parametrize(
    "options",
    [{}, {"relation": "=="}, {"relation": "<="}, {"relation": "==", "formulation": "big_m"}],
)
@pytest.mark.parametrize("shared", [None, (), ["H"]])
def test_every_corner_is_reached_and_none_is_passed(shared, options, units):
    if "formulation" in options and units > 1 and version("highspy").startswith("1.10."):
        pytest.skip("HiGHS 1.10 stops short of this optimum, which newer ones find")
    model = chp(units)
    host = pyo.ConcreteModel()
    host.P, host.H, host.cost = (pyo.Var(range(4)) for _ in range(3))
    host.on = pyo.Var(range(4), domain=pyo.Binary)
    host.runs = pyo.Constraint(range(4), rule=lambda m, t: m.on[t] == 1)
    extra = {} if shared is None else {"status": host.on, "shared": shared}
    model.to_pyomo(host, [host.P, host.H], host.cost, bounds="domain", **options, **extra)
    ways = [(-1, -1), (-1, 1), (1, 1), (1, -1)]
    gain = sum(a * host.P[t] + b * host.H[t] for t, (a, b) in enumerate(ways))
    host.goal = pyo.Objective(expr=-gain / units)
    pyo.SolverFactory("highs").solve(host, options={"mip_rel_gap": 0})
    found = np.array([[host.P[t].value, host.H[t].value] for t in range(4)]) / units
    assert found == pytest.approx(CHP_CORNERS, abs=1e-3)


def test_only_the_regions_that_meet_the_domain_get_a_binary():
    model = PiecewiseLinear(np.eye(3), np.zeros(3), bounds=[(0, 1)] * 3, domain=["x1 >= x2"])
    x, y = cp.Variable(3), cp.Variable()
    rows = model.to_cvxpy(x, y, relation="==", bounds="domain")
    problem = cp.Problem(cp.Maximize(x[1] - x[0] + y), rows)
    assert problem.solve(cp.HIGHS) == pytest.approx(1)
    assert sum(v.size for v in problem.variables() if v.attributes["boolean"]) == 2


def test_rows_on_a_line_hold_the_variables_to_it():
    along = np.linspace(0, 1, 9)
    model = tropfit.fit(np.column_stack([along, 3 - 2 * along]), along**2, pieces=3)
    x, y = cp.Variable(2), cp.Variable()
    for relation in (">=", "=="):
        rows = model.to_cvxpy(x, y, relation=relation, bounds="domain")
        cp.Problem(cp.Minimize(x[1]), [*rows, x[0] == 0.3]).solve(cp.HIGHS)
        assert x.value == pytest.approx([0.3, 2.4])


def test_an_lp_file(tmp_path):
    model = PiecewiseLinear([[1, 2]], [0], bounds=[(0, 1)] * 2, domain=["x1 + x2 >= 1.5"])
    model.to_lp(tmp_path / "a.lp", bounds="domain")
    solver = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    solver.readModel(str(tmp_path / "a.lp"))
    solver.run()
    assert solver.getObjectiveValue() == pytest.approx(2)


@pytest.mark.parametrize("sharpness", [None, 5])
def test_a_geometric_program(sharpness):
    described = {"space": "log", "bounds": [(1, 10)] * 2, "domain": ["x1 * x2 >= 16"]}
    planes = (np.eye(2), np.zeros(2))
    model = (
        SoftMaximum(*planes, sharpness, **described)
        if sharpness
        else PiecewiseLinear(*planes, **described)
    )
    x, y = cp.Variable(2, pos=True), cp.Variable(pos=True)
    cp.Problem(cp.Minimize(y), model.to_cvxpy(x, y, bounds="domain")).solve(gp=True)
    assert x.value == pytest.approx([4, 4], rel=1e-3)


def test_warnings_only_where_the_variables_can_go_well_outside(random):
    def export(model, P=(None, None), H=(None, None), **options):
        host = pyo.ConcreteModel()
        host.P, host.H, host.cost = pyo.Var(bounds=P), pyo.Var(bounds=H), pyo.Var()
        model.to_pyomo(host, [host.P, host.H], host.cost, **options)

    for options in ({}, {"bounds": True}):
        with pytest.warns(UserWarning, match="reach 'P' = 81, 'H' = 180, well outside"):
            export(MODEL, **options)
    export(MODEL, P=(100, 220), H=(0, 110))
    export(MODEL, bounds="domain")
    scattered = random.random((200, 2))
    export(tropfit.fit(scattered, scattered.sum(axis=1), pieces=1), bounds=True)
    with pytest.warns(UserWarning, match="No point of the model's domain has 'P' = 90, 'H' = 170"):
        MODEL.to_cvxpy([90, 170], cp.Variable(), bounds="domain")


def test_check_tells_outside_from_unproven():
    X = np.array([[150, 80], [81, 180], [150, 143], [81, 104.8]])
    verdict = MODEL.check(X, MODEL.predict(X))
    assert verdict.outside.tolist() == [False, True, False, False]
    assert verdict.unproven.tolist() == [False, False, True, False]
    assert not verdict.trusted
    assert 'bounds="domain"' in str(verdict)
    assert "rows that are far apart" in str(verdict)


def test_a_bound_needs_the_whole_domain_proven():
    x, y = cp.Variable(2), cp.Variable()
    with pytest.raises(ValueError, match="left a part of the domain unproven"):
        MODEL.to_cvxpy(x, y, bounds="domain", relax=True)
    inner = MODEL.within([(120, 200), (20, 100)])
    rows = inner.to_cvxpy(x, y, bounds="domain", relax=True)
    bound = cp.Problem(cp.Minimize(y), rows).solve(cp.HIGHS)
    assert 0 <= chp_cost(np.array([[120, 20]]))[0] - bound <= 80
