"""``tropfit predict``."""

import json
from typing import Annotated

from typer import Option

from ..options import (
    PREDICTED,
    AsJson,
    DataPath,
    DateOrder,
    DropMissing,
    Form,
    Group,
    ModelPath,
    Output,
    Reading,
)
from ..outputs import check_paths, emit
from .show import models_at


def command(
    *,
    model_path: ModelPath,
    path: DataPath,
    inputs: Annotated[
        list[str] | None,
        Option(
            "--input", metavar="COL", help="The column for each input in turn. Default: by name."
        ),
    ] = None,
    group: Group = None,
    output: Output = None,
    as_json: AsJson = False,
    drop_missing: DropMissing = False,
    date_order: DateOrder = None,
    reading: Reading,
    form: Form,
) -> None:
    """Apply a saved model to a table, and write it as CSV with the predictions last."""
    import numpy as np

    from ..predictions import predicted
    from ..writing import write_with_columns

    check_paths([path, model_path], output, kind="JSON" if as_json else "CSV")
    models = models_at(model_path, group)
    table, rows, names, values = predicted(
        models, path, inputs, reading, form, drop_missing, date_order
    )
    if not as_json:
        write_with_columns(table, rows, [PREDICTED + name for name in names], values, output)
        return
    cells = np.where(np.isfinite(values), values, None)  # type: ignore[call-overload]
    content = {"target": names, "predictions": cells.tolist()}
    if len(names) == 1:
        content = {"target": names[0], "predictions": cells[:, 0].tolist()}
    emit(json.dumps(content) + "\n", output)
