"""The columns to fit, chosen from a table by the flags."""

import re
from collections.abc import Sequence
from contextlib import AbstractContextManager, ExitStack
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from .._errors import counted
from .._planes import Clock, ClockedNumbers, printable
from .._run import Progress
from .._tables import Table, open_parts, read_parts
from .console import note
from .forms import required_target, table_to_fit, warn_if_wide
from .options import PREDICTED, ColumnFlags, Form, Reading, RuleFlags
from .rows import complete_rows, grouped, located, with_dates_counted
from .rules import arguments

# A total in a spreadsheet may be rounded to this share of itself.
_TOTAL_ROUNDING = 1e-4


@dataclass
class ChosenData:
    """The chosen columns of a table. ``values`` holds the inputs, the targets, then any weights.

    ``others`` has the columns of "y" and "weights", and ``rows`` the table's row for each value.
    ``further`` has those of any other targets, and ``clock`` says how an input of dates is counted.
    """

    table: Table
    inputs: list[int]
    others: dict[str, int]
    keys: list[int]
    left_out: dict[str, str] = field(default_factory=dict)
    values: Any = None
    rows: Any = None
    further: list[int] = field(default_factory=list)
    clock: Clock | None = None

    @property
    def X(self) -> Any:
        return self.values[:, : len(self.inputs)]

    @property
    def y(self) -> Any:
        first = len(self.inputs)
        return self.values[
            :, slice(first, first + 1 + len(self.further)) if self.further else first
        ]

    @property
    def targets(self) -> list[int]:
        return [self.others["y"], *self.further]

    def groups(self) -> dict[str, "ChosenData"]:
        """The data of each group, or all of it under ""."""
        if not self.keys:
            return {"": self}
        places = grouped(self.table, self.keys, self.rows)
        return {
            name: replace(self, values=self.values[at], rows=self.rows[at])
            for name, at in places.items()
        }

    def columns(self) -> dict[str, Any]:
        """What was used and what was not, for JSON."""
        return {
            "rows": len(self.rows),
            "dropped_rows": len(self.table) - len(self.rows),
            "left_out": self.left_out,
        }

    def summary(self) -> str:
        """What was used and what was not, in words."""
        label = self.table.label
        dropped = len(self.table) - len(self.rows)
        text = f"{counted(len(self.rows), 'row')}. Inputs: {', '.join(map(label, self.inputs))}."
        text += f" Target{'s' * bool(self.further)}: {', '.join(map(label, self.targets))}."
        if "weights" in self.others:
            text += f" Weights: {label(self.others['weights'])}."
        if self.left_out:
            listed = ", ".join(f"{name} ({why})" for name, why in self.left_out.items())
            text += f" Left out: {listed}."
        if dropped:
            text += f" Dropped {counted(dropped, 'row')} with missing values."
        return printable(text)

    def arguments(self, rules: RuleFlags) -> dict[str, Any]:
        """This data and these rules, as the arguments of `fit` or `tradeoff`."""
        options = arguments(rules, self.table, self.inputs) | {"X": self.X, "y": self.y}
        options["input_names"] = [self.table.label(k) for k in self.inputs]
        names = list(map(self.table.label, self.targets))
        options["target_name"] = names if self.further else names[0]
        if self.clock is not None:
            options["X"] = ClockedNumbers(self.X, self.clock)
        if "weights" in self.others:
            options["weights"] = self.values[:, -1]
        return options

    def naming_lines(self) -> AbstractContextManager[None]:
        """Within this, the library's errors name lines of the file."""
        return located(self.table, self.rows, self.inputs, **self.others)

    def fitted(self, function: Any, rules: RuleFlags, **options: Any) -> Any:
        """Call `fit` or `tradeoff` on this data."""
        options |= self.arguments(rules)
        with self.naming_lines():
            return function(**options)


def load(
    path: str,
    columns: ColumnFlags,
    by: Sequence[str],
    reading: Reading,
    form: Form,
    progress: Progress | None,
    stack: ExitStack,
) -> ChosenData:
    """The data to fit. A cluster stays connected for as long as the stack."""
    frame = None
    is_pattern = re.search(r"[*?]", path) and not Path(path).exists()
    if columns.scheduler or is_pattern or Path(path).is_dir():
        for flag, given in {"--by": by, "--grid": form.grid, "--wide": form.wide}.items():
            if given:
                raise ValueError(
                    f"{flag} needs the data in one file, not in parts or on a cluster."
                )
        frame, table = open_parts(path, columns.scheduler, stack)
    else:
        table, columns = table_to_fit(path, columns, by, reading, form, progress)
    data = _chosen_columns(table, columns, by)
    if data.further and (form.grid or form.wide):
        raise ValueError("--grid and --wide take one --target.")
    used = [*data.inputs, *data.targets, *list(data.others.values())[1:]]
    if frame is None:
        data.table, data.clock = with_dates_counted(table, data.inputs, columns.date_order)
        table = data.table
        data.values, data.rows = complete_rows(table, used, data.keys, columns.drop_missing)
        _warn_of_total_row(data)
        warn_if_wide(table, data.inputs, data.others["y"])
    else:
        data.values = read_parts(frame, table, used, columns.drop_missing)
        data.rows = range(len(data.values))
    return data


def _warn_of_total_row(data: ChosenData) -> None:
    """A spreadsheet's row of totals may have no label. It could be data too, so it stays."""
    rest = data.values[:-1]
    last = data.values[-1]
    is_sum = np.allclose(rest.sum(axis=0), last, rtol=_TOTAL_ROUNDING, atol=0)
    # With zeros or very few rows, that may well be chance.
    if is_sum and len(rest) > 2 and last.all():
        place = f"{data.table.source}, {data.table.unit} {data.table.lines[data.rows[-1]]},"
        note(f"Warning: {place} is the sum of the rows above. If it is not data, delete it.")


def _chosen_columns(table: Table, columns: ColumnFlags, by: Sequence[str]) -> ChosenData:
    others = {"y": table.find(required_target(columns))}
    if columns.weights is not None:
        others["weights"] = table.find(columns.weights)
    inputs = [table.find(name) for name in columns.inputs or []]
    data = ChosenData(table, inputs, others, [table.find(name) for name in dict.fromkeys(by)])
    data.further = [table.find(name) for name in (columns.targets or [])[1:]]
    roles = [*data.inputs, *others.values(), *data.further, *data.keys]
    prediction = PREDICTED + table.label(others["y"])
    for k in range(len(table.names)):
        if roles.count(k) > 1:
            raise ValueError(
                f"Column {table.label(k)!r} is named twice. A column can have one role only."
            )
        if k in roles:
            continue
        reason = "not asked for" if columns.inputs else table.unfit(k)
        if reason or table.label(k) == prediction:
            data.left_out[table.label(k)] = reason or "a prediction"
        else:
            data.inputs.append(table.find(table.label(k)))
    dated = [name for name, reason in data.left_out.items() if reason == "dates"]
    if not data.inputs and len(dated) == 1:
        del data.left_out[dated[0]]
        data.inputs.append(table.find(dated[0]))
    if not data.inputs and dated:
        raise ValueError(f"{table.source} has several columns of dates. Choose one, with --input.")
    if not data.inputs:
        if table.separator:
            advice = "If it was misread, give --separator."
        else:
            advice = "A frame's index counts only if saved as a column."
        raise ValueError(f"{table.source} has no numeric column to use as an input. {advice}")
    return data
