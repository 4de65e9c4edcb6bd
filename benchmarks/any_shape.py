"""shape="any" beside published counts, pwlf, and a triangulated grid in a MILP."""

from itertools import product

import numpy as np

import tropfit
from tests import cases

from .measure import table, timed

TABLES = ("furnas", "crystal", "fuselage", "airfoil")
# The least sums of squares known for 3, 5, 8 and 12 segments.
SQUARES = {
    "noisy sine": (21.3747, 2.64629, 1.6395, 1.47959),
    "two peaks": (15.27, 6.35993, 0.0821991, 0.0261378),
}


def tables():
    if not cases.data_folder():
        return
    rows = []
    for name in TABLES:
        X, y, options = cases.data_set(name)
        options = options | {"shape": "any"}
        for loss, pieces in product(("max", "squared"), (7, 15)):
            seconds, model = timed(lambda: tropfit.fit(X, y, pieces=pieces, loss=loss, **options))
            error = model.report.max_error if loss == "max" else model.report.rms_error
            split = f"{model.added.pieces} + {model.subtracted.pieces}"
            rows.append([name, loss, pieces, error, split, round(seconds, 1)])
    table("Tables of any shape", ["data", "loss", "pieces", "error", "planes", "s"], rows)


def curve(name):
    if name == "noisy sine":
        x = np.linspace(0, 10, 200)
        return x, np.sin(x) + np.random.default_rng(0).normal(0, 0.1, 200)
    x = np.linspace(0, 3, 300)
    return x, 1.03 * np.exp(-100 * (x - 1.2) ** 2) + np.exp(-100 * (x - 2) ** 2)


def least_squares(with_peer=True):
    rows = []
    for name, recorded in SQUARES.items():
        x, y = curve(name)
        tropfit.fit(x, y, pieces=2, shape="any")
        for pieces, known in zip((3, 5, 8, 12), recorded, strict=True):
            seconds, model = timed(lambda: tropfit.fit(x, y, pieces=pieces, shape="any"))
            ratio = np.square(model.predict(x) - y).sum() / known
            peer = ["", ""]
            if pieces == 8 and with_peer:
                import pwlf

                theirs = pwlf.PiecewiseLinFit(x, y, seed=0)
                their_seconds = timed(lambda: theirs.fit(pieces))[0]
                peer = [theirs.ssr / known, round(their_seconds / seconds)]
            rows.append([name, pieces, known, f"{ratio:.5f}", round(seconds, 2), *peer])
    header = ["data", "segments", "least known", "tropfit's ratio", "s", "pwlf's ratio"]
    table("Least squares with one input", [*header, "times faster than pwlf"], rows)


ERRORS = (0.1, 0.05, 0.01, 0.005)
# LinA's benchmark: each function, its interval, a bound on its curvature, and the least counts.
CURVES = {
    "x²": (np.square, (-3.5, 3.5), 2, (8, 12, 25, 35)),
    "ln x": (np.log, (1, 32), 1, (3, 4, 9, 13)),
    "sin x": (np.sin, (0, 2 * np.pi), 1, (5, 5, 13, 17)),
    "tanh x": (np.tanh, (-5, 5), 0.8, (3, 5, 9, 13)),
    "sin(x) / x": (lambda x: np.sin(x) / x, (1, 12), 0.34, (3, 5, 9, 12)),
    "2x² + x³": (lambda x: 2 * x**2 + x**3, (-2.5, 2.5), 19, (11, 15, 34, 47)),
    "exp(-x) sin x": (lambda x: np.exp(-x) * np.sin(x), (-4, 4), 110, (14, 19, 43, 61)),
    "exp(-100 (x - 2)²)": (lambda x: np.exp(-100 * (x - 2) ** 2), (0, 3), 200, (4, 5, 11, 14)),
}
# From Rebennack and Kallrath: each function, its box and a bound on its curvature.
SURFACES = {
    "x y": (lambda x, y: x * y, [(2, 8), (2, 4)], 1),
    "x sin y": (lambda x, y: x * np.sin(y), [(1, 4), (0.05, 3.1)], 5),
    "x exp(-x² - y²)": (lambda x, y: x * np.exp(-(x**2) - y**2), [(0.5, 2)] * 2, 3),
    "y² sin(x) / x": (lambda x, y: y**2 * np.sin(x) / x, [(1, 3), (1, 2)], 4),
}


def curves():
    rows = []
    for name, (f, bounds, curvature, least) in CURVES.items():
        x = np.linspace(*bounds, 1_000_001)
        row = [name, " ".join(map(str, least))]
        for given in (curvature, None):
            options = {"shape": "any", "curvature": given}
            tropfit.approximate(f, [bounds], max_error=1, **options)
            runs = [
                timed(lambda e=e: tropfit.approximate(f, [bounds], max_error=e, **options))
                for e in ERRORS
            ]
            for (_, model), error in zip(runs, ERRORS, strict=True):
                assert np.abs(model.predict(x) - f(x)).max() <= error
            row += [
                " ".join(str(model.pieces) for _, model in runs),
                round(max(s for s, _ in runs), 2),
            ]
        rows.append(row)
    table(
        "Functions of one input",
        ["f", "least", "proven", "longest s", "without curvature", "longest s"],
        rows,
    )


def surfaces():
    rows = []
    for name, (f, bounds, curvature) in SURFACES.items():
        X = np.random.default_rng(0).uniform(*np.transpose(bounds), (1_000_000, 2))
        for pieces in (7, 13):
            options = {"pieces": pieces, "shape": "any", "curvature": curvature}
            seconds, model = timed(
                lambda: tropfit.approximate(lambda X: f(*X.T), bounds, **options)
            )
            proven = model.report.max_error
            assert np.abs(model.predict(X) - f(*X.T)).max() <= proven
            rows.append([name, pieces, proven, round(seconds, 1)])
    table("Functions of two inputs", ["f", "pieces", "proven error", "s"], rows)


def _solve_seconds(tie, bounds, hours):
    """Meet a total of the first input at the least total of f. The second is tied to the first."""
    import pyomo.environ as pyo

    (low, high), (bottom, top) = bounds
    host = pyo.ConcreteModel()
    host.x = pyo.Var(range(hours), bounds=bounds[0])
    host.z = pyo.Var(range(hours), bounds=bounds[1])
    host.y = pyo.Var(range(hours))
    host.ties = pyo.ConstraintList()
    host.ties.add(sum(host.x.values()) == hours * (0.45 * low + 0.55 * high))
    for t, share in enumerate(np.random.default_rng(0).uniform(0, 0.7, hours)):
        host.ties.add(
            (host.z[t] - bottom) / (top - bottom) == share + 0.3 * (host.x[t] - low) / (high - low)
        )
    tie(host)
    host.goal = pyo.Objective(expr=sum(host.y.values()))
    solver = pyo.SolverFactory("highs")
    return timed(lambda: solver.solve(host, options={"time_limit": 60}))[0]


def solve_times(hours=12):
    import pyomo.environ as pyo
    from pyomo.contrib.piecewise import PiecewiseLinearFunction
    from scipy.interpolate import LinearNDInterpolator

    rows = []
    for name in ("x sin y", "y² sin(x) / x"):
        f, bounds, curvature = SURFACES[name]
        options = {"pieces": 13, "shape": "any", "curvature": curvature}
        model = tropfit.approximate(lambda X: f(*X.T), bounds, **options)
        low, high = np.transpose(bounds)
        X = np.random.default_rng(0).uniform(low, high, (100_000, 2))
        for size in range(2, 60):  # The coarsest grid whose error, once centred, is as small.
            points = low + (high - low) * cases.grid(np.linspace(0, 1, size), 2)
            gaps = LinearNDInterpolator(points, f(*points.T))(X) - f(*X.T)
            if np.ptp(gaps) / 2 <= model.report.max_error:
                break

        def triangulated(host, form):
            host.f = PiecewiseLinearFunction(points=list(map(tuple, points.tolist())), function=f)
            for t in host.y:
                host.ties.add(host.y[t] == host.f(host.x[t], host.z[t]))
            pyo.TransformationFactory(f"contrib.piecewise.{form}").apply_to(host)

        ours = _solve_seconds(lambda h: model.to_pyomo(h, [h.x, h.z], h.y), bounds, hours)
        forms = ("convex_combination", "multiple_choice", "disaggregated_logarithmic")
        theirs = min(
            _solve_seconds(lambda h, form=form: triangulated(h, form), bounds, hours)
            for form in forms
        )
        rows.append(
            [name, 2 * (size - 1) ** 2, round(theirs, 2), round(ours, 2), round(theirs / ours, 1)]
        )
    header = ["f", "triangles", "their s, best of 3 forms", "13 pieces, s", "times faster"]
    table(f"HiGHS on {hours} hours with y == f", header, rows)


def everything():
    for section in (tables, least_squares, curves, surfaces, solve_times):
        section()
