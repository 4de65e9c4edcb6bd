"""A table of breakpoints in C that uses whole numbers only, and overflows for no argument.

A segment is ``y + (x - start) * rise / run``. Each step of that is monotone in x, so its values at
the two ends of the segment's reach, in Python's exact integers, decide which types are wide enough.
"""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from ..._checks import EPS, Floats
from ..._planes import Description, breakpoints
from .c_names import quoted
from .c_tables import array_lines, clamp_lines, end_jump_lines, search_lines

_MOST_DECIMALS = 9
# A count is whole if rounding explains the rest: this share of the largest, but never so much that
# a true fraction could pass. Past the largest count, a double has no room left to show a fraction.
_ROUNDING = 512 * EPS
_MOST_ROUNDING = 1e-3
_MOST_STEPS = 1e13
_WIDEST = 2**63 - 1


class Decimals(NamedTuple):
    """The argument counts in steps of ``10**-x``, and the result in steps of ``10**-y``."""

    x: int
    y: int


class _WholeSegment(NamedTuple):
    start: int
    height: int
    rise: int
    run: int

    def value(self, x: int) -> int:
        """As C computes it: to nearest, with a half away from the segment's own height."""
        product = (x - self.start) * self.rise
        steps = (abs(product) + self.run // 2) // self.run
        return self.height + (steps if product > 0 else -steps)

    def largest(self, x: int) -> int:
        """No number on the way to that value is larger."""
        offset = abs(x - self.start)
        return max(offset, offset * abs(self.rise) + self.run // 2, abs(self.value(x)))

    def reach(self) -> int:
        """How far from its start the segment is sure to keep within 64 bits."""
        by_product = (_WIDEST - self.run // 2) // max(1, abs(self.rise))
        by_value = (_WIDEST - abs(self.height)) * self.run // max(1, abs(self.rise))
        return min(by_product, by_value) if self.rise else _WIDEST


def decimals_of(models: Sequence[Description]) -> Decimals:
    """The steps in which the breakpoints of all these models of one target are whole."""
    if any(model.space == "log" for model in models):
        raise ValueError(
            "A log-space model is not straight between its breakpoints, so whole numbers cannot "
            'hold it. Use the type double or float, or fit again without space="log".'
        )
    x, y = map(np.concatenate, zip(*map(breakpoints, models), strict=True))
    return Decimals(_decimals(x, models[0].input_names[0]), _decimals(y, models[0].target_name))


def _decimals(values: Floats, name: str) -> int:
    is_off = np.ones(len(values), bool)
    for decimals in range(_MOST_DECIMALS + 1):
        counts = values * 10.0**decimals
        largest = np.abs(counts).max()
        if decimals and largest > _MOST_STEPS:
            break
        is_off = np.abs(counts - np.rint(counts)) > min(_ROUNDING * largest, _MOST_ROUNDING)
        if not is_off.any():
            return decimals
    raise ValueError(
        f"The type int needs breakpoints on a decimal step, such as 1 or 0.01, but one has "
        f"{name!r} = {float(values[is_off][0])!r}. Fit again with round_to=(dx, dy), or --round-to."
    )


def integer_function(name: str, model: Description, decimals: Decimals, clamp: bool) -> list[str]:
    """The function in the narrowest signed types that are safe, after a comment on its units."""
    x, y = (
        [round(value * 10**own) for value in values.tolist()]
        for values, own in zip(breakpoints(model), decimals, strict=True)
    )
    segments = _segments(x, y)
    starts, heights, rises, runs = zip(*segments, strict=True)
    # With only 8 bits, a caller's int would wrap just beyond the curve's ends.
    bits = max(16, _bits(model, x))
    least, most = -(2 ** (bits - 1)), 2 ** (bits - 1) - 1
    low, high = x[0], x[-1]
    if not clamp:
        low = min(low, max(least, -_WIDEST - (bits < 64), starts[0] - segments[0].reach()))
        high = max(high, min(most, starts[-1] + segments[-1].reach()))
    reaches = zip(segments, [low, *starts[1:]], [*starts[1:], high], strict=True)
    extremes = [(segment, end) for segment, *ends in reaches for end in ends]
    result = _type(model, [y[-1], *heights, *(own.value(end) for own, end in extremes)])
    work = _type(model, [most, *rises, *runs, *heights, *(s.largest(end) for s, end in extremes)])
    lines = _comment(model, decimals)
    if not clamp and (low > max(least, -_WIDEST) or high < most):
        lines.append(f"   So that nothing overflows, x is held between {low} and {high}.")
    lines += [
        "*/",
        f"{result} {name}(int{bits}_t x)",
        "{",
        "    /* Where each segment starts, its value there, and its slope as a rise over a run. */",
        *array_lines(f"int{bits}_t", "xs", starts),
        *array_lines(_type(model, heights), "ys", heights),
        *array_lines(_type(model, rises), "rises", rises),
        *array_lines(_type(model, runs), "runs", runs),
        *clamp_lines(low if low > least else None, high if high < most else None),
    ]
    if x[0] < x[-1] == x[-2]:
        lines += end_jump_lines(x[-1], y[-1])
    return [
        *lines,
        *search_lines(len(segments)),
        f"    {work} product = ({work})((({work})x - xs[i]) * rises[i]);",
        f"    {work} half = ({work})(runs[i] / 2);",
        f"    return ({result})(ys[i] + (product + (product < 0 ? -half : half)) / runs[i]);",
        "}",
    ]


def _segments(x: list[int], y: list[int]) -> list[_WholeSegment]:
    segments = []
    for k in range(len(x) - 1):
        rise, run = y[k + 1] - y[k], x[k + 1] - x[k]
        if run:
            common = math.gcd(rise, run)
            segments.append(_WholeSegment(x[k], y[k], rise // common, run // common))
    return segments or [_WholeSegment(x[-1], y[-1], 0, 1)]


def _bits(model: Description, numbers: Iterable[int]) -> int:
    """The width of the narrowest signed type that holds the numbers and their negatives."""
    largest = max(map(abs, numbers))
    if largest > _WIDEST:
        raise ValueError(
            f"In whole numbers, the table of {model.target_name!r} needs {largest:.3g}, which is "
            "beyond 64 bits. Use the type double, or fit again in larger units or with a coarser "
            "round_to (--round-to)."
        )
    return next(bits for bits in (8, 16, 32, 64) if largest < 2 ** (bits - 1))


def _type(model: Description, numbers: Iterable[int]) -> str:
    return f"int{_bits(model, numbers)}_t"


def _comment(model: Description, decimals: Decimals) -> list[str]:
    x_step, y_step = (f"{10.0**-own:.{own}f}" for own in decimals)
    half = f"{10.0**-decimals.y / 2:.{decimals.y + 1}f}"
    return [
        f"/* x counts {quoted(model.input_names[0])} in steps of {x_step}.",
        f"   The result counts {quoted(model.target_name)} in steps of {y_step}.",
        f"   It is rounded to the nearest step, which adds at most {half} to the model's error.",
    ]
