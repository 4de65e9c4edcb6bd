"""A `Curve` with jumps and several targets: solved in every library, and in every file."""

import csv
import io

import highspy
import numpy as np
import pandas as pd
import pytest

from tests.exports.targets import ALL, Case, pulp_
from tests.exports.test_files import by_gurobi, by_highs
from tropfit import Curve, Groups, Report
from tropfit._exports import csv_text, latex_text, points_text, python_text
from tropfit._planes import Models, alone

# It jumps up at its left end, down at 4, and up at its right end.
X = np.array([1, 1, 3, 4, 4, 6, 6.0])
Y = np.array([1, 8, 9, 12, 2, 3, 10.0])
TARIFF = Curve(X, Y)
PLACES = np.array([1, 2, 3.5, 4, 5, 6])
LOW = np.array([1, 8.5, 10.5, 2, 2.5, 3])
HIGH = np.array([8, 8.5, 10.5, 12, 2.5, 10])
PUMP = Curve(
    [0, 2, 4, 4, 6],
    [[9, 1], [8, 3], [5, 6], [2, 7], [1, 5]],
    input_names=["flow"],
    target_name=["head", "power"],
)


def hourly(values):
    return pd.Series(values, 10 + np.arange(len(values)), dtype=float)


def close(values, scale=1.0):
    return pytest.approx(np.asarray(values, float), abs=1e-5 * scale)


class Rewired:
    """Stands for a curve in `targets`, and makes its x and y from the problem's x, data and y."""

    def __init__(self, curve, wiring):
        self.curve = curve
        self.wiring = wiring

    def __getattr__(self, name):
        def call(*arguments, **options):
            *host, inputs, y = arguments
            return getattr(self.curve, name)(*host, *self.wiring(*inputs, y), **options)

        return call


# Two of the problems fix x by its bounds, which the export takes for a limit of the user's.
@pytest.mark.filterwarnings("ignore:Input 'x1' cannot be 0")
@pytest.mark.parametrize("solve", ALL)
class TestEveryLibrary:
    @pytest.mark.parametrize(("sense", "relation", "side"), [(1, "==", LOW), (-1, "<=", HIGH)])
    def test_both_sides_of_a_jump(self, solve, sense, relation, side):
        case = Case(hourly(PLACES), [], sense, verdicts=[])
        assert solve(TARIFF, case, relation=relation)[1] == close(side)
        assert case.verdicts[0], case.verdicts

    def test_nothing_between_the_sides(self, solve):
        case = Case(hourly([1, 4, 6]), [], -1, far=7)
        assert solve(TARIFF, case)[1] == close([1, 2, 3])

    @pytest.mark.parametrize(
        ("most", "sense", "relation", "side"), [(1, 1, ">=", LOW), (3, -1, "==", HIGH)]
    )
    def test_a_status_and_a_count(self, solve, most, sense, relation, side):
        running = np.minimum([2, 1, 3, 2, 1, 3, 0], most)
        first = hourly(running * [*PLACES, 0])
        case = Case(first, [], sense, hourly(running), verdicts=[])
        assert solve(TARIFF, case, relation=relation)[1] == close(running * [*side, 0])
        assert case.verdicts[0], case.verdicts

    def test_nothing_between_the_sides_with_a_count(self, solve):
        case = Case(hourly([2, 8, 12]), [], -1, hourly([2, 2, 2]), far=15)
        assert solve(TARIFF, case)[1] == close([2, 4, 6])

    @pytest.mark.parametrize(
        ("sense", "side", "running"), [(1, LOW, None), (-1, HIGH, [2, 0, 1, 3, 1, 2])]
    )
    def test_x_as_data(self, solve, sense, side, running):
        on = running and hourly(running)
        case = Case(hourly(0 * PLACES), [hourly(PLACES)], sense, on, verdicts=[])
        model = Rewired(TARIFF, lambda x, data, y: ([data], y))
        assert solve(model, case)[1] == close(side * (running or 1))
        assert case.verdicts[0], case.verdicts

    @pytest.mark.parametrize(("sense", "side"), [(1, LOW), (-1, HIGH)])
    def test_in_watts(self, solve, sense, side):
        case = Case(hourly(1e8 * PLACES), [], sense, far=1e10, verdicts=[])
        assert solve(Curve(1e8 * X, 1e8 * Y), case)[1] == close(1e8 * side, 1e8)
        assert case.verdicts[0], case.verdicts

    @pytest.mark.parametrize(("sense", "side"), [(1, LOW - 0.25), (-1, HIGH + 0.25)])
    def test_relax(self, solve, sense, side):
        model = Curve(X, Y, report=Report(max_error=0.25, certified="domain"))
        case = Case(hourly(PLACES), [], sense, verdicts=[])
        assert solve(model, case, relax=True)[1] == close(side)
        assert case.verdicts[0], case.verdicts

    @pytest.mark.parametrize(
        ("pack", "relation"),
        [
            (lambda head, power: [head, power], "=="),
            (lambda head, power: {"power": power, "head": head}, ["<=", ">="]),
        ],
        ids=["list", "dict"],
    )
    def test_targets_take_the_same_side(self, solve, pack, relation):
        # At the jump, the best head and the best power are on the same side or on opposite ones.
        model = Rewired(PUMP, lambda x, flow, y: ([flow], pack(x, y)))
        sense = -1 if relation == "==" else 1
        case = Case(hourly([np.nan] * 3), [hourly([1, 4, 5])], sense, weights=(1, 5), verdicts=[])
        head, power = solve(model, case, relation=relation)
        assert head == close([8.5, 2 if sense < 0 else 5, 1.5])
        assert power == close([2, 7 if sense < 0 else 6, 6])
        assert case.verdicts[0], case.verdicts

    @pytest.mark.parametrize("running", [None, [2, 0]])
    def test_targets_of_a_variable(self, solve, running):
        # The power equals the flow only at 5.5.
        model = Rewired(PUMP, lambda x, y: ([x], [y, x]))
        case = Case(hourly([np.nan] * 2), [], 1, running and hourly(running), verdicts=[])
        units = np.array(running or [1, 1])
        assert np.array(solve(model, case)) == close(np.outer([5.5, 1.25], units))
        assert case.verdicts[0], case.verdicts

    def test_groups(self, solve):
        other = Curve([0, 2, 2, 5], [0, 20, 30, 31])
        groups = Groups({10: TARIFF, 11: other, 12: Curve([0, 4], [0, 8])})
        by = {"by": [10, 11, 12]} if solve.__name__ in ("cvxpy", "gurobi_matrix") else {}
        case = Case(hourly([4, 2, 1]), [], -1, verdicts=[])
        assert solve(groups, case, **by)[1] == close([12, 30, 2])
        assert case.verdicts[0], case.verdicts


def test_groups_of_several_targets():
    double = Curve(PUMP.x, 2 * PUMP.y, input_names=["flow"], target_name=PUMP.target_names)
    model = Rewired(Groups({10: PUMP, 11: double}), lambda x, flow, y: ([flow], [x, y]))
    case = Case(hourly([np.nan] * 2), [hourly([1, 4])], 1, verdicts=[])
    assert np.array(pulp_(model, case)) == close([[8.5, 10], [2, 12]])
    assert case.verdicts[0], case.verdicts


class TestCheck:
    def test_either_side_and_nothing_between(self):
        assert TARIFF.check(PLACES, LOW) and TARIFF.check(PLACES, HIGH)
        assert not TARIFF.check(np.array([4.0]), np.array([7.0]))
        assert not TARIFF.check(np.array([4.1]), np.array([12.0]))

    def test_in_log_space(self):
        model = Curve(X, Y, space="log")
        for side in ([1, 12, 3], [8, 2, 10]):
            assert model.check(np.log([1, 4, 6]), np.log(side), logs=True)

    def test_targets_must_be_on_the_same_side(self):
        flow = np.array([4.0, 4])
        assert PUMP.check(flow, np.array([[5, 6], [2, 7.0]]))
        assert not PUMP.check(flow, np.array([[5, 6], [5, 7.0]]))

    def test_the_room_of_the_further_side(self):
        report = Report(max_error=1.0, certified="domain", side="below")
        model = Curve([0, 1, 1, 2], [0, 0, 1.2, 1.2], report=report)
        assert model.check(np.array([1.0]), np.array([0.9]), relax=True)
        assert not model.check(np.array([1.0]), np.array([1.1]), relax=True)

    def test_a_unit_that_is_off(self):
        assert PUMP.check(np.zeros(2), np.zeros((2, 2)), status=np.zeros(2))

    def test_beside_a_jump_on_a_steep_segment(self):
        model = Curve([0, 1, 1, 1.001, 1000], [0, 0, 5, 9, 9])
        assert model.check(np.array([1.0005]), np.array([7.0]))


@pytest.mark.parametrize("solve", [by_highs, by_gurobi])
class TestLpFile:
    @pytest.mark.parametrize(("relation", "side"), [("==", LOW), (">=", LOW), ("<=", HIGH)])
    def test_jumps(self, solve, tmp_path, relation, side):
        TARIFF.to_lp(tmp_path / "m.lp", relation=relation)
        name = TARIFF.input_names[0]
        assert [solve(str(tmp_path / "m.lp"), {name: x})[0] for x in PLACES] == close(side)

    def test_targets(self, solve, tmp_path):
        PUMP.to_lp(tmp_path / "m.lp", relation=["<=", ">="])
        values = [solve(str(tmp_path / "m.lp"), {"flow": x})[0] for x in (1, 4, 5)]
        assert values == close([-6.5, 1, 4.5])


def test_an_lp_file_has_one_set_of_binaries_and_nothing_between_the_sides(tmp_path):
    PUMP.to_lp(tmp_path / "m.lp")
    solver = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    solver.readModel(str(tmp_path / "m.lp"))
    assert solver.getLp().integrality_.count(highspy.HighsVarType.kInteger) == 2
    solver.changeColBounds(solver.getColByName("head")[1], 2.1, 4.9)
    solver.run()
    assert solver.getModelStatus() == highspy.HighsModelStatus.kInfeasible


class TestFiles:
    @pytest.mark.parametrize("model", [TARIFF, PUMP, Curve(X, Y, space="log"), Curve([2], [3])])
    def test_python(self, model):
        module = {}
        exec(python_text(alone(model)), module)
        places = np.arange(0.5, 8, 0.25)
        np.testing.assert_allclose(list(map(module["predict"], places)), model.predict(places))

    def test_csv_and_points(self):
        header, *rows = csv.reader(io.StringIO(csv_text(alone(PUMP))))
        assert header[:4] == ["flow_from", "flow_to", "head_from", "head_to"]
        assert [row[:2] for row in rows] == [["0.0", "2.0"], ["2.0", "4.0"], ["4.0", "6.0"]]
        assert list(map(float, rows[2][2:10])) == [2, 1, -0.5, 4, 7, 5, -1, 11]
        table = pd.read_csv(io.StringIO(csv_text(alone(TARIFF))))
        assert table.iloc[:, 2:4].to_numpy().tolist() == [[1, 8], [8, 9], [9, 12], [2, 3], [3, 10]]
        assert table.iloc[:, 4].isna().tolist() == [True, False, False, False, True]
        points = pd.read_csv(io.StringIO(points_text(alone(PUMP))))
        assert list(points) == ["flow", "head", "power"]
        assert np.array_equal(points, np.column_stack([PUMP.x, PUMP.y]))

    def test_latex(self):
        text = latex_text(alone(Curve(X, Y, input_names=["p"], report=Report(max_error=0.1))))
        assert r"3\,\text{p} & 3 \le \text{p} < 4 \\" in text
        assert r"4 \le \text{p} < 6 \\" + "\n" + r"  10 & \text{p} = 6" in text
        assert latex_text(alone(PUMP)).count(r"\begin{cases}") == 2

    def test_names_stay_text(self):
        names = ('"""\n', "@a}%")
        model = Curve(PUMP.x, PUMP.y, input_names=["=x"], target_name=names)
        models = Models(("site",), {"+a": model}, {})
        for write in (csv_text, points_text):
            header, row, *_ = csv.reader(io.StringIO(write(models)))
            assert not any(cell[0] in "=+@" for cell in [*header, row[0]])
        module = {}
        exec(python_text(models), module)
        assert (module["TARGET"], module["predict"]("+a", 4)) == (names, (2, 7))
        assert r"\text{@a\}\%}" in latex_text(models)


def test_pypsa():
    pytest.importorskip("pypsa")
    from tests.exports.test_pypsa import HOURS, one_generator, solved_cost

    network = one_generator()
    with pytest.raises(ValueError, match="jumps at 1"):
        TARIFF.to_pypsa(network, "Generator", "marginal_cost", "gas")
    with pytest.raises(ValueError, match="one target"):
        PUMP.to_pypsa(network, "Generator", "marginal_cost", "gas")
    cost = Curve([40, 60, 80, 100], [1000, 1800, 2000, 3000])
    cost.to_pypsa(network, "Generator", "marginal_cost", "gas")
    assert solved_cost(network) == pytest.approx(HOURS @ cost.predict([50, 70, 100]))
