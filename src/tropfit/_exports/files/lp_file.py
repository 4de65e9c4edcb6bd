"""Models as an LP file."""

import json
import math
import textwrap
from typing import Any

from ..._errors import warn
from ..._planes import Description, Models, alone, box_of, identifiers, refuse_smooth
from ..formulations import (
    TARGET,
    ExportOptions,
    Helper,
    LinearRow,
    Operand,
    Operands,
    Symbol,
    needs_binaries,
    plan_for,
    relations_of,
)

# Some readers stop at 255 characters a line, which must hold a few names and numbers.
_LINE_WIDTH = 200
_LONGEST_NAME = 60
# Keywords of the format, and starts that readers take for a number.
_RESERVED = (
    r"(?i)e.*|inf.*|nan.*|min(imi[sz]e|imum)?|max(imi[sz]e|imum)?|st|s_t|subject|such|to|that|free"
    r"|bounds?|bin(ary|aries)?|gen(erals?)?|int(egers?)?|semis?|sos\d?|obj|piece_.*"
    r"|scenarios?|pwl(obj)?|gencons(trs?)?|g_c|lazy|user|cuts|constraints?|delayed|constant|s[12]"
    r"|helper_.*"
)


def warn_of_mixed_shapes(models: Models[Description]) -> None:
    """Warn if some groups are convex and others concave, since no objective suits both."""
    concave = [name for name, model in models.groups.items() if model.shape == "concave"]
    if 0 < len(concave) < len(models.groups):
        warn(
            f"Of {len(models.groups):,} groups, {len(concave):,} came out concave, such as "
            f"{concave[0]!r}, and the rest convex. An optimiser can minimise only the convex ones, "
            "and maximise only the concave. To have them alike, fit with --shape."
        )


def _wrapped(text: str, indent: str = "  ") -> list[str]:
    """Short lines, as readers need. A ``~`` is a space that must not be broken."""
    lines = textwrap.wrap(text, _LINE_WIDTH, subsequent_indent=indent, break_on_hyphens=False)
    return [line.replace("~", " ") for line in lines]


def _term(value: float, word: str) -> str:
    return f"{'-' if value < 0 else '+'}~{abs(float(value))!r}~{word}"


def _words(models: Models[Description]) -> tuple[list[str], list[str]]:
    """A word for the inputs and the target of each group in turn, and comments that say which."""
    labels = []
    for group, model in models.groups.items():
        prefix = "log " if model.space == "log" else ""
        suffix = "" if models.by is None else f" of {group}"
        labels += [prefix + name + suffix for name in (*model.input_names, *model.target_names)]
    words = identifiers([label.replace(" of ", " ") for label in labels], _RESERVED, _LONGEST_NAME)
    head = ["\\ Written by tropfit. Variables:"]
    for word, label in zip(words, labels, strict=True):
        comment = f"\\ {word} is {json.dumps(label)}"
        head += textwrap.wrap(comment, _LINE_WIDTH, subsequent_indent="\\   ")
    return words, head


class _FreeVariables(Operands):
    """The one point of an LP file, whose variables have no bounds of their own."""

    def __init__(self, inputs: int) -> None:
        self.shape = ()
        self.target = Operand.of_variables(1)
        self.inputs = [self.target] * inputs


class _Sections:
    """The rows, the bounds and the whole variables of the models so far."""

    def __init__(self) -> None:
        self.rows: list[str] = []
        self.bounds: list[str] = []
        self.binaries: list[str] = []
        self.generals: list[str] = []
        self._row_count = 0

    def add(self, model: Description, words: list[str], options: ExportOptions) -> None:
        inputs = words[: len(model.input_names)]
        target, *further = words[len(inputs) :]
        (formulation,) = plan_for(
            alone(model), _FreeVariables(len(words) - 1), options
        ).formulations
        names: dict[Symbol, str] = {("x", k): word for k, word in enumerate([*inputs, *further])}
        names[TARGET] = target
        # A row that was scaled says more than a bound can, within a solver's tolerance.
        rows = [
            row
            for (block, _), own in formulation.blocks.items()
            for row in own
            if not (block.startswith(("low_", "high_")) and max(row.terms.values()) <= 1)
        ]
        if options.bounds:
            spans = zip(inputs, box_of(model).tolist(), strict=True)
            self.bounds += [f" {low!r} <= {word} <= {high!r}" for word, (low, high) in spans]
        else:
            self.bounds += [f" {word} free" for word in inputs]
        self.bounds += [f" {word} free" for word in (target, *further)]
        for kind, helper in formulation.helpers.items():
            own_names = {(kind, j): f"helper_{target}_{kind}_{j}" for j in range(helper.size)}
            names |= own_names
            for word in own_names.values():
                self._declare(word, helper)
        for row in rows:
            self._add_row(row, names)

    def _declare(self, word: str, helper: Helper) -> None:
        if helper.is_binary:
            self.binaries.append(f" {word}")
        elif helper.low < 0:
            self.bounds.append(f" {word} free")
        elif helper.high < math.inf:
            self.bounds.append(f" 0 <= {word} <= {helper.high!r}")
        if helper.is_whole and not helper.is_binary:
            self.generals.append(f" {word}")

    def _add_row(self, row: LinearRow, names: dict[Symbol, str]) -> None:
        self._row_count += 1
        terms = " ".join(_term(value, names[symbol]) for symbol, value in row.terms.items())
        relation = "=" if row.relation == "==" else row.relation
        body = f"{terms.removeprefix('+~').removeprefix('1.0~')} {relation}~{row.constant!r}"
        self.rows += _wrapped(f" piece_{self._row_count}: {body}")


def _pressures(model: Description, relation: Any) -> list[float]:
    """For each target, 1 if lowering it presses it onto the model, and -1 if raising it does."""
    from_below = ("<=", "==") if model.shape == "concave" else ("<=",)
    return [-1.0 if own in from_below else 1.0 for own in relations_of(model, relation)]


def lp_text(models: Models[Description], options: ExportOptions) -> str:
    """The rows of each model, and an objective that presses each target onto its model."""
    refuse_smooth(models.first, "An LP file")
    relation = options.relation
    words, head = _words(models)
    if relation is None:
        warn_of_mixed_shapes(models)
    sense = max(max(_pressures(model, relation)) for model in models.groups.values())
    sections = _Sections()
    goal = []
    for model in models.groups.values():
        width = len(model.input_names) + len(model.target_names)
        own, words = words[:width], words[width:]
        is_held = options.bounds if model.bounds is not None else False
        is_held = is_held or needs_binaries(model, *relations_of(model, relation))
        sections.add(model, own, options._replace(bounds=is_held, logs=model.space == "log"))
        pressed = zip(_pressures(model, relation), own[len(model.input_names) :], strict=True)
        goal += [_term(sense * pressure, word) for pressure, word in pressed]
    objective = ["Minimize" if sense > 0 else "Maximize", *_wrapped(f" obj: {' '.join(goal)}")]
    binaries = ["Binaries", *sections.binaries] if sections.binaries else []
    generals = ["Generals", *sections.generals] if sections.generals else []
    body = ["Subject To", *sections.rows, "Bounds", *sections.bounds, *binaries, *generals]
    return "\n".join([*head, *objective, *body, "End", ""])
