"""``tropfit solve``."""

import json
import math
from dataclasses import asdict, replace
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from ..._errors import counted
from ..console import note, working
from ..options import AsJson, Output, Reading, Work, switch
from ..outputs import check_paths, emit

if TYPE_CHECKING:
    from ..._solvers import Solution


def command(
    *,
    matrix: Annotated[
        str, Argument(metavar="A", help="The matrix: CSV, Excel, Parquet, .npy or Matrix Market.")
    ],
    targets: Annotated[
        str,
        Argument(
            metavar="B",
            help="The right-hand side: a vector, or a matrix whose columns share the support.",
        ),
    ],
    tol: Annotated[
        float | None,
        Option(
            metavar="E", help="Find the fewest columns that leave a residual of at most this norm."
        ),
    ] = None,
    p: Annotated[
        float, Option("--p", "-p", metavar="P", help="The norm: any number above 0, or inf.")
    ] = 2,
    max_support: Annotated[
        int | None,
        Option(metavar="K", help="The most columns to use. Alone, it asks for the least error."),
    ] = None,
    method: Annotated[
        str,
        Option(
            metavar="WORD",
            help="greedy is quickest, search improves on it, and exact proves the optimum.",
        ),
    ] = "search",
    algebra: Annotated[
        str, Option(metavar="WORD", help="max-plus, min-plus, max-times or max-min.")
    ] = "max-plus",
    lateness: Annotated[
        bool, switch("Keep the product at or under b. --no-lateness needs --p inf.")
    ] = True,
    keep: Annotated[
        list[int] | None, Option(metavar="J", help="A column that must be used, counted from 0.")
    ] = None,
    labels: Annotated[
        bool, switch("The first column of A names the rows, even if by numbers.", "--labels")
    ] = False,
    time_limit: Annotated[
        float | None, Option(metavar="SECONDS", help="Stop with the best found.")
    ] = None,
    output: Output = None,
    as_json: AsJson = False,
    reading: Reading,
    work: Work,
) -> None:
    """Find a sparse x whose max-plus product with A is close to b.

    Rows and columns count from 0. --output writes JSON.
    """
    from ..._solvers import solve
    from ..._tables import Hints, read_matrix, read_targets

    check_paths([matrix, targets], output, kind="JSON")
    hints = Hints(**asdict(reading))
    absent = {"min-plus": math.inf, "max-times": 0.0}.get(algebra, -math.inf)
    A = read_matrix(matrix, hints, absent, labelled=labels)
    b = read_targets(targets, replace(hints, sheet=None), absent, A)
    for text in A.notes + b.notes:
        note(text)
    with working(work.threads) as progress:
        solution = solve(
            A.values,
            b.values,
            tol=tol,
            p=p,
            max_support=max_support,
            lateness=lateness,
            method=method,
            algebra=algebra,
            keep=keep or (),
            time_limit=time_limit,
            effort=work.effort,
            seed=work.seed,
            progress=progress,
        )
    if output is not None or as_json:
        emit(json.dumps(_document(solution)) + "\n", output)
    if output != "-" and not as_json:
        _print(solution, p, A.names, b.names, has_tolerance=tol is not None or max_support is None)


def _document(solution: "Solution") -> dict[str, Any]:
    values = solution.x[solution.support].astype(object)
    values[abs(values) == math.inf] = None  # JSON has no infinity.
    return {
        "support": solution.support.tolist(),
        "values": values.tolist(),
        "error": solution.error if solution.error < math.inf else None,
        "lower_bound": solution.lower_bound,
        "optimal": bool(solution.optimal),
    }


def _print(
    solution: "Solution",
    p: float,
    names: list[str] | None,
    sides: list[str] | None,
    *,
    has_tolerance: bool,
) -> None:
    from ..._planes import printable

    values = solution.x.reshape(len(solution.x), -1)
    which = f" for {values.shape[1]:,} right-hand sides" if solution.x.ndim == 2 else ""
    print(
        f"{len(solution.support):,} of {counted(len(values), 'column')}{which}, with an error of "
        f"{solution.error:.6g} at p = {p:g}.\n"
    )
    if sides and solution.x.ndim == 2:
        print(f"  The values are for {', '.join(map(printable, sides))}.")
    for column in solution.support.tolist():
        name = f"  ({printable(names[column])})" if names else ""
        numbers = ", ".join(f"{value:.12g}" for value in values[column])
        print(f"  x[{column}] = {numbers}{name}")
    if solution.optimal:
        print("\nThis is proven optimal.")
        return
    fewest = counted(solution.lower_bound, "column")
    if has_tolerance:
        print(f"\nNo solution has fewer than {fewest}.")
    else:
        print(f"\nThis error takes at least {fewest}. Other columns may give a lower one.")
