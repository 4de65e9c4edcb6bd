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
SHAPES = "convex, concave, auto for the better of those, or any, which needs binary variables."
# `predict` puts this before the target's name, and `fit` knows such a column by it.
PREDICTED = "predicted_"


def switch(text: str, *names: str, **options: Any) -> Any:
    """A flag that takes no value. Left alone, the help would show it as taking a <bool>."""
    return Option(*names, metavar="", help=text, **options)


DataPath = Annotated[
    str, Argument(metavar="DATA", help="CSV, Excel, Parquet or .npy file, or - for standard input.")
]
ModelPath = Annotated[str, Argument(metavar="MODEL", help="A saved model.")]
AsJson = Annotated[bool, switch("Print the result as JSON.", "--json")]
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
    Option(
        metavar="dmy|mdy", help="Whether 03/04 is day/month or month/day.", rich_help_panel=_FILE
    ),
]
DropMissing = Annotated[
    bool,
    switch(
        "Drop and count the rows with a missing value.", "--drop-missing", rich_help_panel=_FILE
    ),
]


def _option(panel: str, metavar: str, text: str, *names: str, **limits: Any) -> Any:
    return Option(*names, metavar=metavar, help=text, rich_help_panel=panel, **limits)


@dataclass(frozen=True)
class Reading:
    """The fields of `Hints`."""

    separator: Annotated[
        str | None,
        _option(_FILE, "CHAR", "What is between cells: a character, or the word tab or space."),
    ] = None
    decimal: Annotated[
        str | None, _option(_FILE, ".|,", "The decimal mark, if it is in doubt.")
    ] = None
    encoding: Annotated[
        str | None, _option(_FILE, "NAME", "The text's encoding, such as cp1251.")
    ] = None
    header_line: Annotated[
        int | None, _option(_FILE, "N", "The line of the column names, or 0 for none.", min=0)
    ] = None
    sheet: Annotated[str | None, _option(_FILE, "NAME", "The sheet of a workbook.")] = None


@dataclass(frozen=True)
class Form:
    """How the points are arranged, if not one a row."""

    grid: Annotated[
        bool,
        _option(_FILE, "", "One input runs down the side and one along the header.", "--grid"),
    ] = False
    wide: Annotated[
        bool,
        _option(_FILE, "", "One curve a line. Name columns by patterns, such as 'p*'.", "--wide"),
    ] = False


@dataclass(frozen=True)
class ColumnFlags:
    """Which columns to fit."""

    targets: Annotated[
        list[str] | None,
        _option(
            _COLUMNS,
            "COL",
            "The column to model, by name or number. To fit several of one input, repeat it.",
            "--target",
        ),
    ] = None
    inputs: Annotated[
        list[str] | None,
        _option(
            _COLUMNS,
            "COL",
            "An input column; repeat it for each. Default: every other numeric column.",
            "--input",
        ),
    ] = None
    weights: Annotated[
        str | None, _option(_COLUMNS, "COL", "A column that says how much each row counts.")
    ] = None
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

    jumps: Annotated[
        bool, _option(_CURVES, "", "Let the curve jump, as a tariff does.", "--jumps")
    ] = False
    knots: Annotated[
        list[str] | None,
        _option(
            _CURVES, "X,...", "Values of the input that must be breakpoints.", "--knots", "--knot"
        ),
    ] = None
    min_rows: Annotated[
        int | None, _option(_CURVES, "N", "The fewest rows that a segment may rest on.")
    ] = None
    round_to: Annotated[
        str | None,
        _option(_CURVES, "DX,DY", "Put each breakpoint's x and y on multiples of these steps."),
    ] = None


@dataclass(frozen=True)
class RuleFlags:
    """What the model must obey."""

    shape: Annotated[str, _option(_RULES, "WORD", SHAPES)] = "auto"
    side: Annotated[
        str, _option(_RULES, "WORD", "below or above keeps the model on that side of every row.")
    ] = "both"
    log: Annotated[
        bool,
        _option(
            _RULES,
            "",
            "Fit log y to log x, for a power law. An error of 0.01 is then about 1%.",
            "--log",
        ),
    ] = False
    increasing: Annotated[
        list[str] | None, _option(_RULES, "COL", "The model must not fall along this input.")
    ] = None
    decreasing: Annotated[
        list[str] | None, _option(_RULES, "COL", "The model must not rise along this input.")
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
        bool,
        _option(
            _RULES,
            "",
            "Prove the maximum error between the rows too, where an optimiser will go.",
            "--between",
        ),
    ] = False
    between_near: Annotated[
        bool,
        _option(
            _RULES,
            "",
            "The same, but not across long gaps. For a table that is no full grid.",
            "--between-near",
        ),
    ] = False
    relative: Annotated[
        bool,
        _option(
            _RULES, "", "Take the maximum error as a share of the target: 0.01 is 1%.", "--relative"
        ),
    ] = False
    smooth: Annotated[
        str | None,
        _option(_RULES, "WORD", "softmax or implicit: round off the corners. Not for an LP."),
    ] = None
    quantile: Annotated[
        float | None, _option(_RULES, "SHARE", "Keep this share of the rows under the model.")
    ] = None
    expectile: Annotated[
        float | None,
        _option(
            _RULES, "LEVEL", "Weigh squares above the model by LEVEL, and below it by 1 - LEVEL."
        ),
    ] = None


@dataclass(frozen=True)
class Work:
    """How hard to try."""

    effort: Annotated[float, _option(_WORK, "X", "Search X times as long.")] = 1.0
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
