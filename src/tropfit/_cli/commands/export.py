"""``tropfit export``."""

from collections.abc import Callable
from functools import partial
from typing import Annotated

from typer import Option

from ..options import Group, ModelPath, Output
from ..outputs import check_paths, emit
from .show import models_at


def command(
    *,
    path: ModelPath,
    to: Annotated[str, Option(metavar="FORMAT", help="lp, csv, points, python, c or latex.")],
    bounds: Annotated[bool, Option(help="Keep an LP's inputs within the model's bounds.")] = True,
    domain: Annotated[
        bool, Option("--domain", help="Keep them within its domain too, such as its rows' hull.")
    ] = False,
    relation: Annotated[
        str | None,
        Option(
            metavar="SIGN",
            help="An LP's target against the model. Default: '>=' if that is convex, '<=' if "
            "concave, and '==' for any shape.",
        ),
    ] = None,
    relax: Annotated[
        bool, Option("--relax", help="Give an LP's target the model's proven error as room.")
    ] = False,
    formulation: Annotated[
        str,
        Option(
            metavar="NAME",
            help="How an LP writes binaries: auto, multiple_choice, incremental or big_m.",
        ),
    ] = "auto",
    group: Group = None,
    output: Output = None,
) -> None:
    """Write a saved model for a solver, a spreadsheet, a program or a paper."""
    from ..._checks import option
    from ..._exports import (
        ExportOptions,
        c_text,
        csv_text,
        latex_text,
        lp_text,
        points_text,
        python_text,
    )
    from ..._model import are_mixed

    if domain and not bounds:
        raise ValueError(
            "--domain does not go with --no-bounds: the domain lies within the bounds."
        )
    held = "domain" if domain else bounds
    options = ExportOptions(relation, bounds=held, relax=relax, formulation=formulation)
    writers: dict[str, Callable[..., str]] = {
        "lp": partial(lp_text, options=options),
        "csv": csv_text,
        "points": points_text,
        "python": python_text,
        "c": c_text,
        "latex": latex_text,
    }
    write = writers[option("--to", to.lower(), list(writers))]
    flags = {
        "--domain": domain,
        "--relation": relation,
        "--relax": relax,
        "--formulation": formulation != "auto",
    }
    for name, is_given in flags.items():
        if is_given and to.lower() != "lp":
            raise ValueError(
                f"{name} goes with --to lp. The other formats hold the function itself."
            )
    check_paths([path], output)
    models = models_at(path, group)
    if to.lower() != "lp" and are_mixed(models):
        raise ValueError("The groups differ in their kind of model, so export each with --group.")
    emit(write(models), output)
