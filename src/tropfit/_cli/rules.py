"""The flags that constrain a model, as arguments of `fit`."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from .._tables import Table
from .options import CurveFlags, RuleFlags


def arguments(rules: RuleFlags, table: Table, inputs: Sequence[int]) -> dict[str, Any]:
    """The rules for a model of these columns."""
    if rules.between and rules.between_near:
        raise ValueError("Give --between or --between-near, not both.")
    return {
        "shape": rules.shape,
        "side": rules.side,
        "space": "log" if rules.log else "linear",
        "slope_bounds": _slope_bounds(rules, table, inputs),
        "through": [point(text) for text in rules.through or []],
        "between": "near" if rules.between_near else rules.between,
        "relative": rules.relative,
        "smooth": rules.smooth,
        "quantile": rules.quantile,
        "expectile": rules.expectile,
    }


def curve_arguments(flags: CurveFlags, clock: Any) -> dict[str, Any]:
    """The options for a curve. With a clock, the knots are dates."""
    words = [word.strip() for text in flags.knots or [] for word in text.split(",")]
    steps = None if flags.round_to is None else re.split(r"[,:\s]+", flags.round_to.strip())
    try:
        knots = words if clock else list(map(float, words))
        round_to = steps and [float(step or 0) for step in steps]
    except ValueError:
        raise ValueError(
            "--knots and --round-to take numbers with commas between, such as 1,0.01."
        ) from None
    return {
        "jumps": flags.jumps,
        "knots": knots or None,
        "min_rows": flags.min_rows,
        "round_to": round_to,
    }


def tolerances(texts: Sequence[str], targets: int, rules: RuleFlags) -> tuple[Any, RuleFlags]:
    """As `tolerance`, with one for each target. Of several for one, the last counts."""
    if targets > 1:
        texts = [word for text in texts for word in text.split(",")]
    if targets < 2 or len(texts) < 2:
        return tolerance(texts[-1] if texts else None, rules)
    errors, kinds = zip(*(tolerance(text, rules) for text in texts), strict=True)
    if len({kind.relative for kind in kinds}) > 1:
        raise ValueError("Give every --max-error as a share, such as 1%, or none of them.")
    return list(errors), kinds[0]


def tolerance(text: str | None, rules: RuleFlags) -> tuple[float | None, RuleFlags]:
    """The value of --max-error, and the rules with the kind of error that it states."""
    if text is None:
        return None, rules
    number = text.strip().removesuffix("%")
    try:
        value = float(number)
    except ValueError:
        raise ValueError(
            f"max_error must be a number or a share such as 1%, not {text!r}."
        ) from None
    return (
        (value, rules) if number == text.strip() else (value / 100, replace(rules, relative=True))
    )


def _slope_bounds(
    rules: RuleFlags, table: Table, inputs: Sequence[int]
) -> list[tuple[float, float]]:
    rising = {table.find(name) for name in rules.increasing or []}
    falling = {table.find(name) for name in rules.decreasing or []}
    if rising & falling:
        k = (rising & falling).pop()
        raise ValueError(f"{table.label(k)!r} cannot be both --increasing and --decreasing.")
    spans = [(k, 0.0, math.inf) for k in rising]
    spans += [(k, -math.inf, 0.0) for k in falling]
    named = [named_span(text, "--slope-bounds", "COL") for text in rules.slope_bounds or []]
    spans += [(table.find(name), low, high) for name, low, high in named]
    pairs = dict.fromkeys(inputs, (-math.inf, math.inf))
    for k, low, high in spans:
        if k not in pairs:
            raise ValueError(f"{table.label(k)!r} is not an input, so it has no slope to bound.")
        low = max(pairs[k][0], low)
        high = min(pairs[k][1], high)
        pairs[k] = (low, high)
        if low > high:
            raise ValueError(f"The bounds on {table.label(k)!r} leave no slope: low is above high.")
    return list(pairs.values())


def named_span(text: str, flag: str, word: str) -> tuple[str, float, float]:
    """The name and the ends in a flag's value. An end that is blank is infinite."""
    try:
        name, span = text.rsplit("=", 1)
        low, high = span.split(":")
        ends = float(low or "-inf"), float(high or "inf")
        if math.isnan(ends[0]) or math.isnan(ends[1]):
            raise ValueError
    except ValueError:
        raise ValueError(
            f"{flag} must be {word}=LOW:HIGH, such as flow=0:1.5, not {text!r}."
        ) from None
    return name, *ends


def point(text: str) -> list[float]:
    """The numbers of --through."""
    try:
        return [float(part) for part in re.split(r"\s*,\s*|\s+", text.strip())]
    except ValueError:
        raise ValueError(
            f"--through must be numbers with commas between, such as 0,0, not {text!r}."
        ) from None
