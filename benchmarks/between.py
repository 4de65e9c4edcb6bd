"""Errors that hold between the rows, and the estimate where no interpolant exists."""

import warnings

import numpy as np

import tropfit
from tests import cases, truth
from tropfit._fitting.problem import FitOptions, Outcome, Request, Surface
from tropfit._run import Run

from .measure import table, timed


def _tables():
    yield "lse3", *cases.data_set("lse3")[:2], (0.2, 0.1, 0.05)
    for size, errors in ((5, (0.05,)), (9, (0.1, 0.05))):
        X = cases.grid(np.linspace(-1, 1, size), 2)
        yield f"bowl, {size} x {size}", X, cases.squares(X), errors
    yield "turbine", *cases.turbine(), (0.5, 0.2, 0.1)


def proofs():
    warnings.filterwarnings("ignore", "Between the rows")
    rows = []
    for name, X, y, errors in _tables():
        points = np.random.default_rng(0).uniform(X.min(0), X.max(0), (1_000_000, X.shape[1]))
        values = truth.interpolated(X, y, points)
        tropfit.fit(X, y, max_error=errors[0], between=True)
        for error in errors:
            base, plain = timed(lambda: tropfit.fit(X, y, max_error=error))
            seconds, model = timed(lambda: tropfit.fit(X, y, max_error=error, between=True))
            sampled = np.abs(model.predict(points) - values).max()
            assert sampled - 1e-12 <= model.report.max_error <= error + 1e-12, (sampled, model)
            on_rows = [plain.pieces, round(plain.report.between / error, 1), round(base, 2)]
            proven = [model.pieces, model.report.lower_bound, round(seconds, 2)]
            rows.append([name, error, *on_rows, *proven])
    rows.append(["sum", "", sum(r[2] for r in rows), "", "", sum(r[5] for r in rows), "", ""])
    header = ["table", "max_error", "pieces, rows only", "its distance over max_error", "s"]
    table("Between the rows", [*header, "pieces, between", "lower bound", "s, between"], rows)


def cost_of_the_report():
    """The time to measure `report.between`, as a share of the rest of the fit."""
    warnings.filterwarnings("ignore", "Between the rows")
    random = np.random.default_rng(0)
    tables = {"turbine": (*cases.turbine(), 0.5), "lse3": (*cases.data_set("lse3")[:2], 0.05)}
    for size, d, error in ((5, 1, 0.01), (10_000, 1, 0.01), (3000, 2, 0.1), (1000, 3, 0.3)):
        X = random.uniform(-1, 1, (size, d))
        tables[f"{size:,} random rows, {d} inputs"] = X, cases.squares(X), error
    rows = []
    for name, (X, y, error) in tables.items():
        whole, model = timed(lambda: tropfit.fit(X, y, max_error=error), 3)
        request = Request.checked(X, y, FitOptions(), Run())
        surface = Surface(np.column_stack([model.slopes, model.intercepts]))
        outcome = Outcome(request.problem, surface, error, error)
        without = timed(lambda: request.model(outcome, by_maximum=False), 3)[0]
        extra = timed(lambda: request.model(outcome, by_maximum=True), 3)[0] - without
        rows.append([name, round(whole, 4), f"{extra / (whole - extra):.0%}"])
    table("Measuring report.between", ["table", "fit, s", "added"], rows)


def estimates():
    rows = []
    for d, size, error in ((4, 2000, 0.5), (6, 3000, 1.0), (10, 2000, 1.5), (20, 5000, 3.0)):
        X, fresh = np.split(np.random.default_rng(d).uniform(-1, 1, (size + 100_000, d)), [size])
        model = tropfit.fit(X, cases.squares(X), max_error=error)
        misses = np.abs(model.predict(fresh) - cases.squares(fresh)) > model.report.max_error
        share = model.report.miss_share
        rows.append(
            [
                d,
                size,
                model.pieces,
                f"{share:.1%}",
                f"{misses.mean():.1%}",
                round(misses.mean() / share, 2),
            ]
        )
    header = ["inputs", "rows", "pieces", "miss_share", "of 100,000 new points", "ratio"]
    table("The estimate of misses", header, rows)


def everything():
    proofs()
    cost_of_the_report()
    estimates()
