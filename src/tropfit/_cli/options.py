"""Options that several commands share."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass, is_dataclass
from typing import Annotated, Any, get_origin

from typer import Argument, Option

# The panels of the help page.
_FILE = "Reading the file"
_COLUMNS = "Columns"
_RULES = "Rules for the model"
_CURVES = "Curves of one input"
_WORK = "Work"
# `predict` puts this before the target's name, and `fit` knows such a column by it.
PREDICTED = "predicted_"

DataPath = Annotated[
    str, Argument(metavar="DATA", help="CSV, Excel, Parquet or .npy file, or - for standard input.")
]
ModelPath = Annotated[str, Argument(metavar="MODEL", help="A saved model.")]
AsJson = Annotated[bool, Option("--json", help="Print the result as JSON.")]
Output = Annotated[
    str | None, Option("--output", "-o", metavar="FILE", help="Write the result here.")
]
Plot = Annotated[str | None, Option(metavar="FILE", help="Draw a picture: .png, .svg or .pdf.")]
Group = Annotated[
    list[str] | None,
    Option(metavar="NAME", help="Use only this group of a file from --by; repeat it for each key."),
]
Constraints = Annotated[
    list[str] | None,
    Option(metavar="TEXT", help="Only where this holds, such as 'p1 >= p2'; may be repeated."),
]
DateOrder = Annotated[
    str | None,
    Option(metavar="dmy|mdy", help="Whether 03/04 has its day first.", rich_help_panel=_FILE),
]
DropMissing = Annotated[
    bool,
    Option(
        "--drop-missing",
        help="Drop and count the rows with a missing value.",
        rich_help_panel=_FILE,
    ),
]


def _option(panel: str, metavar: str | None, text: str, *names: str, **limits: Any) -> Any:
    return Option(*names, metavar=metavar, help=text, rich_help_panel=panel, **limits)


@dataclass(frozen=True)
class Reading:
    """The fields of `Hints`."""

    separator: Annotated[
        str | None, _option(_FILE, "CHAR", "Between cells: a character, tab or space.")
    ] = None
    decimal: Annotated[str | None, _option(_FILE, ".|,", "The decimal mark.")] = None
    encoding: Annotated[str | None, _option(_FILE, "NAME", "A code page, such as cp1251.")] = None
    header_line: Annotated[
        int | None, _option(_FILE, "N", "The header's line, or 0 for none.", min=0)
    ] = None
    sheet: Annotated[str | None, _option(_FILE, "NAME", "The sheet of a workbook.")] = None


@dataclass(frozen=True)
class Form:
    """How the points are arranged, if not one a row."""

    grid: Annotated[
        bool,
        _option(_FILE, None, "One input runs down the side and one along the header.", "--grid"),
    ] = False
    wide: Annotated[
        bool,
        _option(_FILE, None, "One curve a line. Name columns by patterns, such as 'p*'.", "--wide"),
    ] = False


@dataclass(frozen=True)
class ColumnFlags:
    """Which columns to fit."""

    targets: Annotated[
        list[str] | None,
        _option(
            _COLUMNS,
            "COL",
            "The column to model, by name or number. A curve may have several.",
            "--target",
        ),
    ] = None
    inputs: Annotated[
        list[str] | None,
        _option(
            _COLUMNS, "COL", "An input; repeat it. Default: every other numeric column.", "--input"
        ),
    ] = None
    weights: Annotated[str | None, _option(_COLUMNS, "COL", "Each row's weight in the loss.")] = (
        None
    )
    drop_missing: DropMissing = False
    scheduler: Annotated[
        str | None,
        _option(_WORK, "ADDRESS", "A running Dask cluster, for DATA such as 'parts/*.parquet'."),
    ] = None
    date_order: DateOrder = None
    target: str | None = None  # The first of the targets, or what a form calls it. It has no flag.

    def __post_init__(self) -> None:
        if self.target is None and self.targets:
            object.__setattr__(self, "target", self.targets[0])


@dataclass(frozen=True)
class CurveFlags:
    """What only a fit of one input can have."""

    jumps: Annotated[bool, _option(_CURVES, None, "Let the curve break.", "--jumps")] = False
    knots: Annotated[
        list[str] | None,
        _option(_CURVES, "X,...", "Breakpoints that it must have.", "--knots", "--knot"),
    ] = None
    min_rows: Annotated[
        int | None, _option(_CURVES, "N", "The fewest rows that a segment may rest on.")
    ] = None
    round_to: Annotated[
        str | None, _option(_CURVES, "DX,DY", "Put the breakpoints on these multiples.")
    ] = None


@dataclass(frozen=True)
class RuleFlags:
    """What the model must obey."""

    shape: Annotated[str, _option(_RULES, "WORD", "convex, concave, auto for either, or any.")] = (
        "auto"
    )
    side: Annotated[str, _option(_RULES, "WORD", "both, or stay below or above every row.")] = (
        "both"
    )
    log: Annotated[bool, _option(_RULES, None, "Fit planes to the logarithms.", "--log")] = False
    increasing: Annotated[
        list[str] | None, _option(_RULES, "COL", "Never fall along this input.")
    ] = None
    decreasing: Annotated[
        list[str] | None, _option(_RULES, "COL", "Never rise along this input.")
    ] = None
    slope_bounds: Annotated[
        list[str] | None,
        _option(_RULES, "COL=LOW:HIGH", "Bound an input's slopes. Either end may be blank."),
    ] = None
    through: Annotated[
        list[str] | None,
        _option(_RULES, "X,...,Y", "A point to hit exactly: its inputs, then its target."),
    ] = None
    between: Annotated[
        bool, _option(_RULES, None, "The maximum error holds between the rows too.", "--between")
    ] = False
    between_near: Annotated[
        bool,
        _option(_RULES, None, "The same, but only between rows near each other.", "--between-near"),
    ] = False
    relative: Annotated[
        bool, _option(_RULES, None, "The maximum error is a share of the target.", "--relative")
    ] = False
    smooth: Annotated[
        str | None, _option(_RULES, "WORD", "softmax or implicit, for a model without kinks.")
    ] = None
    quantile: Annotated[
        float | None, _option(_RULES, "SHARE", "Keep this share of the rows under the model.")
    ] = None
    expectile: Annotated[
        float | None, _option(_RULES, "LEVEL", "As a quantile, for squared distances.")
    ] = None


@dataclass(frozen=True)
class Work:
    """How hard to try."""

    effort: Annotated[float, _option(_WORK, "X", "Scales the work of the search.")] = 1.0
    seed: Annotated[int, _option(_WORK, "N", "The same seed gives the same result.")] = 0
    threads: Annotated[int | None, _option(_WORK, "N", "The most threads to use.", min=1)] = None


def _flags_of(group: Any) -> list[inspect.Parameter]:
    members = inspect.signature(group).parameters.values()
    return [member for member in members if get_origin(member.annotation) is Annotated]


def with_option_groups(command: Callable[..., None]) -> Callable[..., None]:
    """A command whose dataclass parameters appear to Typer as the options that they hold."""
    groups: dict[str, Any] = {}
    parameters = []
    for name, parameter in inspect.signature(command).parameters.items():
        if is_dataclass(parameter.annotation):
            groups[name] = parameter.annotation
        else:
            parameters.append(parameter)
    for group in groups.values():
        parameters.extend(_flags_of(group))

    def run(**options: Any) -> None:
        for name, group in groups.items():
            members = {flag.name: options.pop(flag.name) for flag in _flags_of(group)}
            options[name] = group(**members)
        command(**options)

    keywords = [parameter.replace(kind=parameter.KEYWORD_ONLY) for parameter in parameters]
    run.__doc__ = command.__doc__
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    run.__signature__ = inspect.Signature(keywords)  # type: ignore[attr-defined]
    return run
