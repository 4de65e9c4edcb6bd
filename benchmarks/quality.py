"""Pieces and errors, beside recorded figures of the paper's recipe and of the peers."""

import contextlib
import io
import itertools

import numpy as np
from scipy import optimize, sparse

import tropfit
from tests import cases
from tropfit._cli.rehearsals import REHEARSALS

from .measure import geometric_mean, table, timed

# Tolerance: pieces by the paper's recipe, and by a cover search over hull slopes.
PIECES = {
    "lse3": {0.1: (16, 7), 0.05: (27, 13), 0.02: (39, 20), 0.01: (49, 27)},
    "airfoil": {0.391: (8, 4), 0.46: (5, 3)},
    "furnas": {27.6: (3, 3), 32.5: (3, 2)},
    "crystal": {0.0169: (5, 3)},
    "fuselage": {0.0903: (13, 8), 0.106: (12, 7), 0.142: (8, 5)},
}
# Pieces: the better RMS error of gpfit and LSPA.
RMS = {
    "lse3": {4: 0.12761, 8: 0.042476, 16: 0.019525},
    "airfoil": {4: 0.08788, 8: 0.058637, 16: 0.048965},
    "furnas": {4: 9.5586, 8: 9.4893, 16: 10.788},
    "crystal": {4: 0.0046777, 8: 0.0046058},
    "fuselage": {4: 0.074987, 8: 0.045864},
}
# AMAP and CAP, in the order of cases.NOISY.
NOISY = [(0.1004, 0.0927), (0.2968, 0.3116), (0.0648, 0.0649), (0.0679, 0.0464)]
# Twice the squared radius with which K circles cover a square (Nurmela and Östergård, 2000).
CIRCLES = {4: 0.25, 5: 0.21276, 7: 0.15047, 9: 0.10639, 12: 0.08183}


def _sets(targets):
    """The data sets that are at hand, once the kernels are compiled."""
    X, y, _ = cases.data_set("lse3")
    REHEARSALS["max-error"]()
    tropfit.fit(X, y, pieces=2)
    if cases.data_folder() is None:
        print("TROPFIT_DATA is not set, so only lse3 is run.\n")
    for name, goals in targets.items():
        if name == "lse3" or cases.data_folder():
            yield name, goals, *cases.data_set(name)


def gpfit_rms(X, y, pieces, options):
    """The best RMS error of three seeds of gpfit, on standardised inputs."""
    from gpfit.fit import fit

    if options.get("space") == "log":
        X, y = np.log(X), np.log(y)
    Z, y = (X - X.mean(axis=0)) / X.std(axis=0), -y if options.get("shape") == "concave" else y
    with contextlib.redirect_stdout(io.StringIO()), np.errstate(all="ignore"):
        fits = [fit(Z.T, y, pieces, fit_type="ma", seed=seed) for seed in range(3)]
    return min(
        float(np.sqrt(np.mean(((Z @ np.reshape(f.A, (pieces, -1)).T + f.B).max(axis=1) - y) ** 2)))
        for f in fits
    )


def fewest_pieces():
    rows = []
    for name, goals, X, y, options in _sets(PIECES):
        for error, others in goals.items():
            seconds, model = timed(lambda: tropfit.fit(X, y, max_error=error, **options))
            assert model.report.max_error <= error
            report = model.report
            rows.append(
                [
                    name,
                    report.floor,
                    error,
                    *others,
                    model.pieces,
                    report.lower_bound,
                    round(seconds, 1),
                ]
            )
    rows.append(["sum", "", "", *(sum(row[k] for row in rows) for k in range(3, 7)), ""])
    header = ["data", "floor", "max_error", "paper", "hull cover", "tropfit", "lower bound", "s"]
    table("Fewest pieces for a maximum error", header, rows)


def least_rms():
    rows = []
    for name, goals, X, y, options in _sets(RMS):
        for pieces, recorded in goals.items():
            seconds, model = timed(lambda: tropfit.fit(X, y, pieces=pieces, **options))
            theirs, error = timed(lambda: gpfit_rms(X, y, pieces, options))
            ours = model.report.rms_error
            rows.append(
                [
                    name,
                    pieces,
                    recorded,
                    error,
                    ours,
                    ours / recorded,
                    round(seconds, 2),
                    round(theirs, 2),
                ]
            )
    rows.append(
        ["geometric mean", "", "", "", "", geometric_mean([row[5] for row in rows]), "", ""]
    )
    header = ["data", "pieces", "peers", "gpfit", "tropfit", "ratio to peers", "s", "gpfit s"]
    table("Least RMS error for a piece count", header, rows)


def noisy():
    rows = []
    for (name, case), peers in zip(cases.NOISY.items(), NOISY, strict=True):
        errors, sizes, times = [], [], []
        for seed in range(3):
            X, y, fresh, truth = cases.noisy_case(*case, seed)
            seconds, model = timed(lambda: tropfit.fit(X, y))
            errors.append(np.sqrt(np.mean((model.predict(fresh) - truth) ** 2)))
            sizes.append(str(model.pieces))
            times.append(seconds)
        error = float(np.mean(errors))
        rows.append(
            [
                name,
                *peers,
                error,
                error / min(peers),
                ", ".join(sizes),
                round(float(np.median(times)), 1),
            ]
        )
    rows.append(["geometric mean", "", "", "", geometric_mean([row[4] for row in rows]), "", ""])
    table(
        "Noisy data, no goal",
        ["function", "AMAP", "CAP", "tropfit", "ratio", "pieces", "s"],
        rows,
    )


def _box_points(d):
    corners = list(itertools.product([-1, 1], repeat=d))
    return np.vstack([np.random.default_rng(0).uniform(-1, 1, (1_000_000, d)), corners])


def domain():
    rows = []
    problems = [(1, K, 0.5 / K**2) for K in (3, 10, 50)] + [(2, *item) for item in CIRCLES.items()]
    for d, pieces, best in [*problems, (3, 8, 0.375), (4, 16, 0.5)]:
        f = cases.Counted(cases.squares)
        seconds, model = timed(lambda: tropfit.approximate(f, [(-1, 1)] * d, pieces=pieces))
        X, error = _box_points(d), model.report.max_error
        assert np.abs(model.predict(X) - cases.squares(X)).max() <= error
        ratio = f"{error / best:.5f}"
        rows.append([d, pieces, best, f"{error:.6g}", ratio, f"{f.points:,}", round(seconds, 1)])
    header = ["inputs", "pieces", "best known", "proven", "ratio", "points asked of f", "s"]
    table("Whole-domain error for the sum of squares", header, rows)


def simplify():
    tropfit.PiecewiseLinear(*cases.benders_cuts(300, 4)).simplify(0.3, [(-1, 1)] * 4)
    cuts = tropfit.PiecewiseLinear(*cases.benders_cuts(5000, 10))
    X = np.random.default_rng(0).uniform(-1.5, 1.5, (100_000, 10)).clip(-1, 1)
    rows = []
    for error in (1.0, 0.5, 0.2, 0.0):
        seconds, small = timed(lambda: cuts.simplify(error, [(-1, 1)] * 10))
        assert (cuts.predict(X) - small.predict(X)).max() <= small.report.max_error + 1e-12
        rows.append([error, small.pieces, round(seconds, 1)])
    table("Pruning", ["max_error", "kept", "s"], rows)
    rows = []
    for count, d, error in (
        (1000, 3, 0.05),
        (3000, 3, 0.02),
        (2000, 4, 0.1),
        (3000, 6, 0.3),
        (1000, 8, 0.4),
    ):
        cuts = tropfit.PiecewiseLinear(*cases.benders_cuts(count, d, seed=2))
        seconds, small = timed(lambda: cuts.simplify(error, [(-1, 1)] * d))
        quick = cuts.simplify(error, [(-1, 1)] * d, effort=0.01)
        rows.append([count, d, error, small.pieces, quick.pieces, round(seconds, 1)])
    table("Other sizes", ["cuts", "inputs", "max_error", "kept", "with no search", "s"], rows)


def _highs_cover(A, seconds):
    covers, n = optimize.LinearConstraint(sparse.csr_array(1.0 * (A == 0)), 1), A.shape[1]
    options = {"time_limit": seconds}
    found = optimize.milp(
        np.ones(n), constraints=covers, integrality=1, bounds=(0, 1), options=options
    )
    return "none" if found.x is None else round(found.fun)


def covers():
    rows, sizes, times = [], [], []
    for seed in range(13):
        A, b = cases.example_2(seed)
        seconds, solution = timed(lambda: tropfit.solve(A, b, tol=2.5, p=np.inf, lateness=False))
        sizes, times = [*sizes, len(solution.support)], [*times, seconds]
    rows.append(
        [
            "Example 2, median of 13",
            "",
            int(np.median(sizes)),
            "",
            round(float(np.median(times)), 1),
        ]
    )
    for name, A, best in cases.cover_instances() if cases.data_folder() else []:
        seconds, solution = timed(lambda: tropfit.solve(A, np.zeros(len(A))))
        rows.append(
            [name, best, len(solution.support), _highs_cover(A, seconds), round(seconds, 1)]
        )
    table(
        "Sparsest solutions", ["instance", "best known", "tropfit", "HiGHS, same time", "s"], rows
    )
