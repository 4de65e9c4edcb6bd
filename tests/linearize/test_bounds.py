"""With ``relax=True`` no true point is cut off, before refining or after it."""

import numpy as np
import pyomo.environ as pyo
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import tropfit
from tests import cases
from tropfit._formula import parsed, values_at
from tropfit._linearize.bands import fitted_band, refined, tightened
from tropfit._run import Run

CURVES = [
    *("({})**2", "({})**3", "abs({})", "sin(2 * {})", "cos({})", "tanh({})", "atan({})"),
    *("exp({} / 4)", "sqrt(abs({}))", "log(1 + ({})**2)", "1 / (2 + cos({}))", "abs({})**1.5"),
]
WORDS = ("sin", "cos", "tanh", "exp", "sqrt", "log")
IN_PYOMO = {word: getattr(pyo, word) for word in (*WORDS, "atan")}
IN_NUMPY = {word: getattr(np, word) for word in WORDS} | {"atan": np.arctan}


def random_formula(random, depth):
    kind = random.integers(5) if depth else 0
    if kind == 0:
        return random.choice(["x", "y", "n", "(x - y)", "(2 * x + 0.5)", "(1 - n)"])
    one, other = (random_formula(random, depth - 1) for _ in range(2))
    if kind == 1:
        return f"({one} + {random.normal():.2f} * {other})"
    return f"({one} * {other})" if kind == 2 else random.choice(CURVES).format(one)


def bound_of(model, **options):
    """The solver's bound, or None if it finds the model infeasible."""
    options = {"mip_rel_gap": 1e-4, **options}
    result = pyo.SolverFactory("highs").solve(model, load_solutions=False, options=options)
    if not len(result.solution):
        assert "infeasible" in str(result.solver.termination_condition).lower()
        return None
    model.solutions.load_from(result)
    objective = next(model.component_data_objects(pyo.Objective, active=True))
    return result.problem.lower_bound if objective.is_minimizing() else result.problem.upper_bound


def check_random_model(seed, rounds, share):
    random = np.random.default_rng(seed)
    ends = np.sort(random.uniform(-2, 2, (2, 2)).round(1), axis=1) + np.array([0, 0.2])
    most = int(random.choice([1, 3]))
    grid = np.meshgrid(*(np.linspace(*own, 301) for own in ends), np.arange(most + 1.0))
    points = IN_NUMPY | dict(zip("xyn", grid, strict=True))
    model = pyo.ConcreteModel()
    model.x, model.y = (pyo.Var(bounds=tuple(own)) for own in ends.tolist())
    model.n = pyo.Var(bounds=(0, most), domain=pyo.Integers)
    symbols = IN_PYOMO | {"x": model.x, "y": model.y, "n": model.n}
    goal, *rows = (f"{random_formula(random, 2)} + {random_formula(random, 2)}" for _ in range(3))
    sense = int(random.choice([1, -1]))
    model.goal = pyo.Objective(expr=eval(goal, symbols), sense=sense)
    model.rows = pyo.ConstraintList()
    known = tuple(random.integers(grid[0].shape))
    is_feasible = np.ones(grid[0].shape, bool)
    for row in rows:
        values = eval(row, points)
        below, above = [(np.inf, 0.1), (0.1, np.inf), (0.3, 0.3), (0, 0)][random.integers(4)]
        low, high = values[known] - below, values[known] + above
        is_feasible &= (low <= values) & (values <= high)
        model.rows.add((float(low), eval(row, symbols), float(high)))
    best = (sense * eval(goal, points))[is_feasible].min()
    linear = tropfit.linearize(model, max_share=share, relax=True)
    last = -np.inf
    for _ in range(rounds):
        bound = sense * bound_of(linear.model)
        assert last - 3e-4 * (1 + abs(last)) <= bound <= best + 1e-6 * (1 + abs(best)), (goal, rows)
        last = bound
        linear.load()
        linear.refine()


@settings(max_examples=20)
@given(st.integers(0, 10**6))
def test_random_models_against_dense_search(seed):
    check_random_model(seed, 2, 0.02)


@pytest.mark.parametrize(
    "formula", ["x^2", "sqrt(x)", "x^5 - 2*x^3", "abs(x - 0.7)", "sin(9*x) * x", "exp(8*x)"]
)
def test_a_refined_band_holds_its_curve_and_lies_within_the_last(formula, random):
    curve = parsed(formula, ["x"])
    width = np.ptp(values_at(curve, np.c_[[0.0, 2.0]]))
    band, finer = (fitted_band(curve, (0.0, 2.0), share * width, Run()) for share in (0.01, 0.001))
    for step in [">=", "<=", 0.0, 2.0, 0.7, 0.7, 0.7001, *random.uniform(0, 2, 10), *band.x[:3]]:
        old = band
        band = tightened(old, finer, step) if isinstance(step, str) else refined(old, curve, step)
        x = np.union1d(band.x, np.linspace(0, 2, 20_001))
        values = values_at(curve, x[:, None])
        low, high = (np.interp(x, band.x, side) for side in (band.low, band.high))
        rounding = 1e-12 * np.ptp(values)
        assert (low <= values).all()
        assert (values <= high).all()
        assert (low >= np.interp(x, old.x, old.low) - rounding).all()
        assert (high <= np.interp(x, old.x, old.high) + rounding).all()


@pytest.mark.usefixtures("data")
def test_every_bound_on_minlplib_is_valid():
    for name, (model, optimum) in cases.minlplib().items():
        linear = tropfit.linearize(model, relax=True, max_share=0.01)
        for _ in range(2):
            bound = bound_of(linear.model, mip_rel_gap=0.1 if "adhya" in name else 1e-3)
            assert bound <= optimum + 1e-6 * max(1, abs(optimum)), name
            linear.refine()


def test_an_infeasible_model_gives_an_infeasible_milp():
    model = pyo.ConcreteModel()
    model.x, model.y = pyo.Var(bounds=(-2, 2)), pyo.Var(bounds=(-2, 2))
    model.disc = pyo.Constraint(expr=model.x**2 + model.y**2 <= 1)
    model.far = pyo.Constraint(expr=model.x * model.y >= 0.6)
    model.goal = pyo.Objective(expr=model.x)
    assert bound_of(tropfit.linearize(model, relax=True).model) is None
    model.far.set_value(model.x**2 >= 9)
    assert bound_of(tropfit.linearize(model, relax=True).model) is None
