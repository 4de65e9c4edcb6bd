"""The surfaces of Rebennack and Kallrath (2015), beside the fewest regions that are published."""

import time

import tropfit

from .measure import table

WIDE = {"x": (0.5, 7.5), "y": (0.5, 3.5)}
COARSE = (1, 0.5, 0.25, 0.1, 0.05)
# The bounds, the errors, and the best published continuous models: theirs, or Kazda and Li's.
SURFACES = {
    "x^2 - y^2": (WIDE, (1.5, 1, 0.5, 0.25, 0.1), (6, 6, 15, 32, 60)),
    "x^2 + y^2": (WIDE, (1.5, 1, 0.5, 0.25, 0.1), (6, 6, 14, 25, 60)),
    "x * y": ({"x": (2, 8), "y": (2, 4)}, COARSE, (4, 6, 12, 30, 57)),
    "x * exp(-x^2 - y^2)": (
        {"x": (0.5, 2), "y": (0.5, 2)},
        (0.1, 0.05, 0.03, 0.01, 0.001),
        (1, 2, 4, 18, 181),
    ),
    "x * sin(y)": ({"x": (1, 4), "y": (0.05, 3.1)}, COARSE, (2, 3, 8, 15, 27)),
    "y^2 * sin(x) / x": (
        {"x": (1, 3), "y": (1, 2)},
        (0.5, 0.25, 0.1, 0.05, 0.03),
        (2, 4, 6, 12, 25),
    ),
}


def surfaces():
    rows = []
    totals = [0, 0]
    for formula, (bounds, errors, published) in SURFACES.items():
        regions = []
        seconds = []
        for error in errors:
            start = time.process_time()
            model = tropfit.approximate(formula, bounds, max_error=error, shape="any")
            seconds.append(f"{time.process_time() - start:.1f}")
            assert model.report.certified == "domain"
            regions.append(model.regions)
        totals = [totals[0] + sum(published), totals[1] + sum(regions)]
        rows.append(
            [
                f"`{formula}`",
                *(" ".join(map(str, own)) for own in (errors, published, regions, seconds)),
            ]
        )
    header = ["formula", "errors", "published", "tropfit", "processor s"]
    table("Linear regions, each with a proof", header, [*rows, ["sum", "", *totals, ""]])
