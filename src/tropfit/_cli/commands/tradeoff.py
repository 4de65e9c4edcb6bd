"""``tropfit tradeoff``."""

import json
from contextlib import ExitStack
from typing import Annotated

from typer import Option

from ..console import working
from ..options import AsJson, ColumnFlags, DataPath, Form, Plot, Reading, RuleFlags, Work
from ..outputs import check_paths, save_picture


def command(
    *,
    path: DataPath,
    max_pieces: Annotated[int, Option(metavar="K", help="The most pieces to try.")] = 12,
    loss: Annotated[
        str | None,
        Option(metavar="WORD", help="What to minimise: max (default), squared or huber."),
    ] = None,
    plot: Plot = None,
    as_json: AsJson = False,
    columns: ColumnFlags,
    rules: RuleFlags,
    reading: Reading,
    form: Form,
    work: Work,
) -> None:
    """Show the error for each piece count, to help in choosing a tolerance."""
    from ..._fitting import tradeoff
    from ..data import load

    check_paths([path], None, plot)
    with ExitStack() as stack:
        progress = stack.enter_context(working(work.threads))
        data = load(path, columns, (), reading, form, progress, stack)
        curve = data.fitted(
            tradeoff,
            rules,
            max_pieces=max_pieces,
            loss=loss,
            effort=work.effort,
            seed=work.seed,
            progress=progress,
        )
    if plot:
        save_picture(curve.plot(), plot)
    if as_json:
        figures = {
            "pieces": curve.pieces.tolist(),
            "max_error": curve.max_error.tolist(),
            "rms_error": curve.rms_error.tolist(),
            "floor": curve.floor,
            "relative": rules.relative,
            "shape": curve.models[0].shape,
        }
        print(json.dumps(figures | data.columns()))
    else:
        print(f"{data.summary()}\n\n{curve}")
