"""``tropfit export``."""

from collections.abc import Callable
from functools import partial
from typing import Annotated

from typer import Option

from ..options import Group, ModelPath, Output, switch
from ..outputs import check_paths, emit
from .show import models_at


def command(
    *,
    path: ModelPath,
    to: Annotated[str, Option(metavar="FORMAT", help="lp, csv, points, python, c or latex.")],
    bounds: Annotated[bool, switch("Keep an LP's inputs within the model's bounds.")] = True,
    domain: Annotated[
        bool, switch("Keep them within its domain too, such as its rows' hull.", "--domain")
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
        bool,
        switch(
            "Let an LP's target be off by the proven error, for a bound on the true optimum.",
            "--relax",
        ),
    ] = False,
    formulation: Annotated[
        str,
        Option(
            metavar="NAME",
            help="How an LP writes binaries: auto, multiple_choice, incremental or big_m.",
        ),
    ] = "auto",
    name: Annotated[
        str | None,
        Option("--name", metavar="NAME", help="The C function's name. Default: predict."),
    ] = None,
    table: Annotated[
        bool, switch("In C, a table of breakpoints with a search, for one input.", "--table")
    ] = False,
    number_type: Annotated[
        str | None,
        Option(
            "--type",
            metavar="TYPE",
            help="A C table's numbers: double, float, or int (whole numbers). Implies --table.",
        ),
    ] = None,
    clamp: Annotated[
        bool, switch("In C, hold each input within the model's bounds.", "--clamp")
    ] = False,
    group: Group = None,
    output: Output = None,
) -> None:
    """Write a saved model for a solver, a spreadsheet, a program or a paper."""
    from ..._checks import option
    from ..._exports import (
        COptions,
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
    c_options = COptions(
        COptions.name if name is None else name,
        table or number_type is not None,
        COptions.type if number_type is None else number_type,
        clamp,
    )
    writers: dict[str, Callable[..., str]] = {
        "lp": partial(lp_text, options=options),
        "csv": csv_text,
        "points": points_text,
        "python": python_text,
        "c": partial(c_text, options=c_options),
        "latex": latex_text,
    }
    write = writers[option("--to", to.lower(), list(writers))]
    flags = {
        "--domain": domain,
        "--relation": relation,
        "--relax": relax,
        "--formulation": formulation != "auto",
    }
    for flag, is_given in flags.items():
        if is_given and to.lower() != "lp":
            raise ValueError(
                f"{flag} goes with --to lp. The other formats hold the function itself."
            )
    c_flags = {
        "--name": name is not None,
        "--table": table,
        "--type": number_type is not None,
        "--clamp": clamp,
    }
    for flag, is_given in c_flags.items():
        if is_given and to.lower() != "c":
            raise ValueError(f"{flag} goes with --to c. Leave it out for --to {to}.")
    check_paths([path], output)
    models = models_at(path, group)
    if to.lower() != "lp" and are_mixed(models):
        raise ValueError("The groups differ in their kind of model, so export each with --group.")
    emit(write(models), output)
