"""What real models hold, what is refused, and what a user is told."""

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunction

import tropfit
from tests.linearize.test_bounds import bound_of


def binaries_in(model):
    return sum(own.is_binary() for own in model.component_data_objects(pyo.Var))


def with_variables(**bounds):
    model = pyo.ConcreteModel()
    for name, ends in bounds.items():
        model.add_component(name, pyo.Var(bounds=ends))
    return model


def closed(linear, rounds=15):
    for _ in range(rounds):
        bound = bound_of(linear.model, mip_rel_gap=1e-6)
        truth = linear.load()
        if truth.violation < 1e-5 and abs(truth.objective - bound) < 1e-4 * max(1, abs(bound)):
            break
        linear.refine()
    return bound, truth


def test_a_model_with_all_the_usual_parts():
    units = pyo.units
    m = pyo.ConcreteModel()
    m.price = pyo.Param([0, 1], initialize={0: 2.0, 1: 4.0}, mutable=True, units=1 / units.m**2)
    m.scale = pyo.Var(initialize=3)
    m.scale.fix()
    m.plots = pyo.Block([0, 1])
    for plot in m.plots.values():
        plot.a, plot.b = (pyo.Var(within=pyo.NonNegativeReals, units=units.m) for _ in range(2))
        plot.area = pyo.Expression(expr=plot.a * plot.b)
        plot.fence = pyo.Constraint(expr=(1 * units.m, plot.a + plot.b, 4 * units.m))
    m.unused = pyo.Block()
    m.unused.row = pyo.Constraint(expr=pyo.ceil(m.plots[0].a) <= 0)
    m.unused.deactivate()
    m.other = pyo.Objective(expr=pyo.log(m.plots[0].a))
    m.other.deactivate()
    m.goal = pyo.Objective(
        expr=m.scale * sum(m.price[k] * m.plots[k].area for k in m.plots), sense=-1
    )
    before = str(m.goal.expr), m.plots[0].a.bounds, len(list(m.component_objects()))

    linear = tropfit.linearize(m, relax=True)
    rows = linear.model.component_data_objects((pyo.Constraint, pyo.Objective), active=True)
    assert {getattr(row, "body", row.expr).polynomial_degree() for row in rows} == {1}
    assert m.plots[0].a.value is None
    bound, truth = closed(linear)
    assert 72 <= bound <= 72.01
    assert truth.objective == pytest.approx(72, rel=1e-3)
    assert m.plots[1].a.value == pytest.approx(2, abs=0.05)
    assert before == (str(m.goal.expr), m.plots[0].a.bounds, len(list(m.component_objects())))


@pytest.mark.parametrize(
    "formula",
    [
        "x * y * z",
        "x / (y + z)",
        "x**y + 2**z",
        "sqrt(x**2 + y**2) - log(z * y)",
        "exp(sin(x * y)) * z",
        "abs(x - y) * tanh(z) + (x - z)**2",
    ],
)
@pytest.mark.parametrize("relax", [False, True])
def test_a_row_keeps_to_its_stated_error(formula, relax, random):
    m = with_variables(x=(1, 2), y=(0.5, 2), z=(1, 3), w=(None, None))
    names = {"x": m.x, "y": m.y, "z": m.z} | vars(pyo)
    m.row = pyo.Constraint(expr=m.w == eval(formula, names))
    m.goal = pyo.Objective(expr=m.w)
    linear = tropfit.linearize(m, max_error={"row": 0.2}, relax=relax)
    for shares in [(0, 0, 0), (1, 0, 1), *random.random((2, 3))]:
        for name, share in zip("xyz", shares, strict=True):
            own = linear.model.component(name)
            own.fix(own.lb + share * (own.ub - own.lb))
        found = []
        for sense in (pyo.minimize, pyo.maximize):
            linear.model.goal.sense = sense
            bound_of(linear.model)
            assert linear.load().violation <= 0.2 * (1 + relax) + 1e-6
            found.append(m.w.value)
        true = pyo.value(eval(formula, names))
        assert not relax or found[0] - 1e-6 <= true <= found[1] + 1e-6


def test_refining_without_relax_removes_the_violation():
    m = with_variables(x=(0, 3), y=(0, 3))
    m.circle = pyo.Constraint(expr=m.x**2 + m.y**2 + m.x * m.y == 3)
    m.goal = pyo.Objective(expr=m.x + m.y, sense="maximize")
    linear = tropfit.linearize(m, max_share=0.02)
    with pytest.raises(ValueError, match=r"Solve linear\.model first"):
        linear.load()
    bound_of(linear.model)
    first = linear.load()
    assert first.constraint == "circle"
    assert first.violation == pytest.approx(abs(pyo.value(m.circle.body) - 3))
    assert f"circle, by {first.violation:.3g}" in str(first)
    truth = closed(linear)[1]
    assert truth.violation < first.violation / 20
    assert truth.objective == pytest.approx(2, abs=0.01)


def test_what_needs_no_binary_gets_none():
    m = with_variables(x=(-2, 2), y=(-2, 2), z=(1, 5))
    m.on = pyo.Var(within=pyo.Binary)
    m.ellipse = pyo.Constraint(expr=m.x**2 + m.x * m.y + m.y**2 <= 3)
    m.goal = pyo.Objective(expr=m.x + m.y + pyo.exp(m.z) * m.on - 4 * m.on**2 - pyo.log(m.z))
    linear = tropfit.linearize(m, relax=True)
    assert closed(linear)[0] == pytest.approx(-2 - np.log(5), abs=1e-3)
    assert binaries_in(linear.model) == 1


def test_equal_terms_are_one_line_and_are_fitted_once(monkeypatch):
    from tropfit._linearize import allotting

    fits = []
    fitted = allotting.fitted_band
    monkeypatch.setattr(allotting, "fitted_band", lambda *own: fits.append(own) or fitted(*own))
    m = pyo.ConcreteModel()
    m.p = pyo.Var(range(24), bounds=(0, 50))
    m.demand = pyo.Constraint(range(24), rule=lambda m, t: m.p[t] >= t)
    m.goal = pyo.Objective(expr=sum((1 + t) * m.p[t] ** 0.7 for t in range(24)))
    stages = set()
    linear = tropfit.linearize(m, progress=lambda stage, _: stages.add(stage))
    (line,) = [line.split() for line in str(linear).splitlines() if "^0.7" in line]
    assert line[:3] == ["p[0]^0.7", "goal", "24"]
    assert 24 * int(line[-1]) == binaries_in(linear.model)
    assert len(fits) == 1
    assert "fitting terms" in stages


def test_bounds_come_from_the_constraints():
    m = with_variables(x=(None, None), y=(None, None), z=(None, None))
    m.rows = pyo.ConstraintList()
    for a, b in ((1, 1), (1, -1), (-1, 1), (-1, -1)):  # Only an LP sees that a diamond is bounded.
        m.rows.add(a * m.x + b * m.y <= 2)
    m.rows.add(m.z**2 <= 4)
    m.rows.add(m.x >= m.y)
    m.goal = pyo.Objective(expr=m.x * m.y + m.z**3 + pyo.sqrt(m.x - m.y))
    assert closed(tropfit.linearize(m, relax=True))[0] == pytest.approx(-8, abs=1e-3)


def test_every_term_that_cannot_be_held_is_listed():
    m = with_variables(x=(0, None), y=(-1, 1), z=(0, 1))
    m.f = pyo.ExternalFunction(lambda value: value)
    m.wide = pyo.Constraint(expr=m.x * m.z >= 0)
    m.pole = pyo.Constraint(expr=1 / m.y + m.x >= 0)
    m.outside = pyo.Constraint(expr=m.f(m.z) <= 1)
    m.steps = pyo.Constraint(expr=pyo.floor(m.z) + m.z**2 <= 1)
    m.either = Disjunction(expr=[[m.z <= 0], [m.z >= 1]])
    with pytest.raises(ValueError, match="5 parts of this model") as refusal:
        tropfit.linearize(m)
    for text in (
        "wide: x*z is unbounded. Give x an upper bound.",
        "pole: 1/y has a pole, or is undefined, where y is 0. Bound y",
        "outside: f(z",
        "steps: floor(z) is of a kind",
        "either is a disjunction",
    ):
        assert text in str(refusal.value)


def test_a_linear_model_passes_through():
    m = with_variables(x=(0, None))
    m.least = pyo.Param(initialize=2, mutable=True)
    m.row = pyo.Constraint(expr=m.x >= m.least)
    m.goal = pyo.Objective(expr=3 * m.x)
    linear = tropfit.linearize(m)
    assert len(list(linear.model.component_objects())) == len(list(m.component_objects()))
    assert bound_of(linear.model) == 6
    assert linear.load().objective == 6
    assert linear.refine() == 0
    assert "no nonlinear term" in str(linear)


@pytest.mark.parametrize(
    ("options", "reason"),
    [({"max_error": {"nothing": 1}}, "no constraint"), ({"max_share": 0}, "above 0")],
)
def test_bad_options(options, reason):
    with pytest.raises(ValueError, match=reason):
        tropfit.linearize(with_variables(x=(0, 1)), **options)


def test_values_come_back_to_their_own_entries_of_an_unordered_set():
    """A copy of such a set may list its members in another order."""
    for draw in range(150):
        labels = {f"unit {draw}.{k}": k for k in range(5)}
        m = pyo.ConcreteModel()
        m.units = pyo.Set(initialize=list(labels), ordered=False)
        m.x = pyo.Var(m.units, bounds=(0, 9))
        linear = tropfit.linearize(m)
        for label, value in labels.items():
            linear.model.x[label].value = value
        linear.load()
        assert {label: m.x[label].value for label in labels} == labels
