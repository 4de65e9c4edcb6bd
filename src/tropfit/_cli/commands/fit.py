"""``tropfit fit``."""

from contextlib import ExitStack
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer import Option

from ..._errors import InfeasibleError
from ..console import EXIT_INFEASIBLE, note, working
from ..options import (
    AsJson,
    ColumnFlags,
    CurveFlags,
    DataPath,
    Form,
    Output,
    Plot,
    Reading,
    RuleFlags,
    Work,
)
from ..outputs import check_paths, save_picture
from .show import present

if TYPE_CHECKING:
    from ..._model import Model
    from ..._planes import Models
    from ..._run import Progress
    from ..data import ChosenData

# More would scroll the summary away. `show` prints them all.
_MOST_SHOWN_GROUPS = 8


def command(
    *,
    path: DataPath,
    max_error: Annotated[
        list[str] | None,
        Option(metavar="E", help="Find the fewest pieces that stay within E, or E%, of every row."),
    ] = None,
    rms_error: Annotated[
        list[float] | None,
        Option(
            metavar="E", help="Find the fewest pieces whose root-mean-square error is at most E."
        ),
    ] = None,
    pieces: Annotated[
        int | None, Option(metavar="K", help="Find the best fit with at most K pieces.")
    ] = None,
    loss: Annotated[
        str,
        Option(
            metavar="WORD",
            help="What the best fit minimises: squared, max, or huber, which ignores outliers.",
        ),
    ] = "squared",
    by: Annotated[
        list[str] | None,
        Option(metavar="COL", help="Fit one model for each value of this column; may be repeated."),
    ] = None,
    output: Output = None,
    plot: Plot = None,
    as_json: AsJson = False,
    columns: ColumnFlags,
    rules: RuleFlags,
    curve: CurveFlags,
    reading: Reading,
    form: Form,
    work: Work,
) -> None:
    """Fit a piecewise-linear model to a table.

    For example: tropfit fit table.csv --target fuel --max-error 0.5 --between -o model.json

    For noisy data, give none of --max-error, --rms-error and --pieces. Cross-validation then
    chooses the count of pieces. With several targets, give one error for all, or repeat it for
    each.
    """
    from ..._exports import warn_of_mixed_shapes
    from ..data import load
    from ..groups import fit_groups
    from ..rules import curve_arguments, tolerances

    check_paths([path], output, plot, "JSON")
    targets = len(columns.targets or [])
    error, rules = tolerances(max_error or [], targets, rules)
    options = {
        "max_error": error,
        "rms_error": rms_error and (rms_error if len(rms_error) > 1 < targets else rms_error[-1]),
        "pieces": pieces,
        "loss": loss,
        "effort": work.effort,
        "seed": work.seed,
    }
    with ExitStack() as stack:
        progress = stack.enter_context(working(work.threads))
        data = load(path, columns, by or (), reading, form, progress, stack)
        options |= curve_arguments(curve, data.clock)
        groups = data.groups()
        if data.keys:
            keys = tuple(map(data.table.label, data.keys))
            models = fit_groups(keys, groups, rules, options, progress)
        else:
            models = _fit_one(data, rules, options, progress)
        # Drawing reads the data, which may need the cluster.
        figure = _figure(models, groups) if plot else None
    if plot:
        save_picture(figure, plot)
    present(models, as_json, output, data.summary(), data.columns(), most_groups=_MOST_SHOWN_GROUPS)
    warn_of_mixed_shapes(models)
    if models.failed:
        raise typer.Exit(EXIT_INFEASIBLE)


def _fit_one(
    data: "ChosenData", rules: RuleFlags, options: dict[str, Any], progress: "Progress | None"
) -> "Models[Model]":
    from ..._fitting import fit
    from ..._planes import alone

    try:
        model = data.fitted(fit, rules, progress=progress, **options)
    except InfeasibleError:
        note(data.summary())
        raise
    return alone(model)


def _figure(models: "Models[Model]", groups: "dict[str, ChosenData]") -> Any:
    from ..._model import plot_groups, plot_model

    drawn = {name: (model, groups[name].X, groups[name].y) for name, model in models.groups.items()}
    return plot_model(*drawn[""]) if models.by is None else plot_groups(drawn)
