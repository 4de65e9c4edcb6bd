"""``tropfit approximate``."""

from typing import Annotated

from typer import Argument, Option

from ..console import working
from ..options import SHAPES, AsJson, Constraints, Output, Plot, RuleFlags, Work, switch
from ..outputs import check_paths, save_picture
from .show import present


def command(
    *,
    formula: Annotated[str, Argument(metavar="FORMULA", help="Such as 'x * sin(y)', in quotes.")],
    bounds: Annotated[
        list[str],
        Option(metavar="NAME=LOW:HIGH", help="The range of an input; once for each input."),
    ],
    domain: Constraints = None,
    max_error: Annotated[
        str | None,
        Option(
            metavar="E", help="Find the fewest pieces that stay within E, or E%, of the formula."
        ),
    ] = None,
    pieces: Annotated[
        int | None, Option(metavar="K", help="Find the least maximum error that K pieces can have.")
    ] = None,
    shape: Annotated[str, Option(metavar="WORD", help=SHAPES)] = "auto",
    side: Annotated[
        str,
        Option(metavar="WORD", help="below or above keeps the model on that side of the formula."),
    ] = "both",
    relative: Annotated[
        bool, switch("The maximum error is a share of the formula's value.", "--relative")
    ] = False,
    through: Annotated[
        list[str] | None,
        Option(metavar="X,...,Y", help="A point to hit exactly: its inputs, then its target."),
    ] = None,
    max_calls: Annotated[
        int | None, Option(metavar="N", help="Evaluate the formula at no more than N points.")
    ] = None,
    target: Annotated[str | None, Option(metavar="NAME", help="What to call the result.")] = None,
    output: Output = None,
    plot: Plot = None,
    as_json: AsJson = False,
    work: Work,
) -> None:
    """Approximate a formula, with its error proven at every point of the bounds.

    For example: tropfit approximate "exp(x)" --bounds x=0:2 --max-error 0.01 -o model.json
    """
    from ..._approximate import approximate
    from ..._planes import alone
    from ..rules import named_span, point, tolerance

    check_paths([], output, plot, "JSON")
    ends = {}
    for name, low, high in (named_span(text, "--bounds", "NAME") for text in bounds):
        if name.strip() in ends:
            raise ValueError(f"--bounds names {name.strip()!r} twice.")
        ends[name.strip()] = (low, high)
    if plot and len(ends) > 2:
        raise ValueError("--plot draws a formula of one or two inputs.")
    error, rules = tolerance(max_error, RuleFlags(relative=relative))
    with working(work.threads) as progress:
        model = approximate(
            formula,
            ends,
            domain=domain,
            max_error=error,
            pieces=pieces,
            shape=shape,
            side=side,
            relative=rules.relative,
            through=[point(text) for text in through or []],
            max_calls=max_calls,
            target_name=target,
            effort=work.effort,
            seed=work.seed,
            progress=progress,
        )
    if plot:
        save_picture(model.plot(), plot)
    present(alone(model), as_json, output)
