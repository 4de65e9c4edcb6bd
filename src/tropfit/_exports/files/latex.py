"""Models as LaTeX that pdflatex can set, whatever their names."""

import re
import unicodedata
from dataclasses import fields
from functools import partial

from ..._checks import Floats
from ..._planes import (
    Description,
    Models,
    Planes,
    Polyline,
    SoftPlanes,
    digits_for,
    greek_name,
    parts_of,
    points_of,
    printable,
    sum_of_terms,
    table_of,
    target_of,
)
from .lookup import lookup_of

_TEX_SIGNS = {"\\": r"\textbackslash{}", "^": r"\textasciicircum{}", "~": r"\textasciitilde{}"}
_TEX_SIGNS |= {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", '"': "''"}
_TEX_SIGNS |= {sign: f"\\{sign}" for sign in "#$%&_{}"} | {"µ": r"\ensuremath{\mu}"}
_TEX_SIGNS |= {
    "λ": r"\ensuremath{\lambda}",
    "Λ": r"\ensuremath{\Lambda}",
    "ο": "o",
    "ς": r"\ensuremath{\varsigma}",
}
_TEX_SIGNS |= dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧ", "ABEZHIKMNOPTX", strict=True))
_MATHS = (
    r"≥geq ≤leq ≠neq ≈approx ≡equiv ∼sim ∝propto ±pm ∓mp ×times ÷div ·cdot ⋅cdot ∙cdot ∞infty "
    r"∂partial ∇nabla ∆Delta √surd ∑sum ∏prod ∫int ∈in →rightarrow ←leftarrow ↑uparrow ↓downarrow "
    r"′prime ℓell ℏhbar ∗ast"
)
_TEX_SIGNS |= {entry[0]: f"\\ensuremath{{\\{entry[1:]}}}" for entry in _MATHS.split()}
_TEX_SIGNS |= {"−": r"\ensuremath{-}", "⁄": "/", "∕": "/", "\xa0": "~", "‐": "-"}
# Beyond ASCII, LaTeX sets these as they are, in its default font encoding.
_NATIVE = "°§¶©®£¥€¢¡¿ßæÆøØœŒłŁı–—‘’“”…•†‡‰"
# Combining marks, and the accent commands that set them.
_ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327\u0323",
        "`'^~=u.\"rHvcd",
        strict=True,
    )
)
# A jump that is printed in the wrong place is a large error, so its place keeps more digits.
_JUMP_DIGITS = 15
_SCRIPTS = {"<super>": "textsuperscript", "<sub>": "textsubscript"}


def _tex_letter(letter: str) -> str:
    if letter in _TEX_SIGNS or letter.isascii() or letter in _NATIVE:
        return _TEX_SIGNS.get(letter, letter)
    greek = greek_name(letter)
    if greek and "Α" <= letter <= "ω":
        return f"\\ensuremath{{\\{greek}}}"
    first, *rest = list(unicodedata.normalize("NFKD", letter))
    if first == letter or any(unicodedata.combining(c) and c not in _ACCENTS for c in rest):
        # An engine that reads Unicode sets the letter, and any other its code.
        return f"\\ifx\\Umathchar\\undefined[U+{ord(letter):04X}]\\else {letter}\\fi{{}}"
    text = _tex_letter(first)
    for more in rest:
        text = f"\\{_ACCENTS[more]}{{{text}}}" if more in _ACCENTS else text + _tex_letter(more)
    script = _SCRIPTS.get(unicodedata.decomposition(letter).partition(" ")[0])
    return f"\\{script}{{{text}}}" if script else text


def _tex_name(name: str) -> str:
    return f"\\text{{{''.join(map(_tex_letter, printable(unicodedata.normalize('NFC', name))))}}}"


def latex_text(models: Models[Description]) -> str:
    """One display a model and target, for a document that loads amsmath."""
    lines = ["% Written by tropfit. Needs amsmath."]
    for group, model in models.groups.items():
        subscript = "" if models.by is None else f"_{{{_tex_name(group)}}}"
        for j in range(len(model.target_names)):
            lines += _tex_display(target_of(model, j), subscript)
    return "\n".join([*lines, ""])


def _tex_display(model: Description, subscript: str) -> list[str]:
    prefix = "\\log " if model.space == "log" else ""
    inputs = [prefix + _tex_name(name) for name in model.input_names]
    target = prefix + _tex_name(model.target_name) + subscript
    if isinstance(model, Polyline):
        return ["\\[", f"{target} = {_cases(model, inputs)}", "\\]"]
    spell = partial(_tex_number, digits=digits_for(model))

    def rows(table: Floats) -> list[str]:
        return [sum_of_terms(row[:-1], row[-1], inputs, spell, "\\,") for row in table]

    if isinstance(model, SoftPlanes):
        form = "{0} - {1}" if model.shape == "convex" else "{1} - ({0})"
        terms = [
            f"\\exp\\left({spell(sharpness)} \\, ({form.format(row, target)})\\right)"
            for sharpness, row in zip(model.sharpness, rows(table_of(model)), strict=True)
        ]
        body = " \\\\\n  &+ ".join(terms)
        return ["\\[", "\\begin{aligned}", f"1 = {{}}&{body}", "\\end{aligned}", "\\]"]
    if isinstance(model, Planes):
        formula = _braced("max" if model.shape == "convex" else "min", rows(table_of(model)))
    else:
        formula = " - ".join(_braced("max", rows(table)) for table in parts_of(model))
    return ["\\[", f"{target} = {formula}", "\\]"]


def _tex_number(value: float, digits: int) -> str:
    return re.sub(r"e\+?(-?)0*(\d+)", r" \\times 10^{\1\2}", f"{value:.{digits}g}")


def _cases(model: Polyline, inputs: list[str]) -> str:
    """A line for each segment. A segment holds its left end, so at a jump the right side counts."""
    table = lookup_of(model)
    described = {field.name: getattr(model, field.name) for field in fields(Description)}
    lines = Planes(**described, slopes=table.slopes, intercepts=table.intercepts[:, 0])
    digits = digits_for(lines)
    spell = partial(_tex_number, digits=digits)
    places = [*table.starts, table.end]
    ends = [_tex_number(place, digits) for place in places]
    if len(model.jumps) or len(set(ends)) < len(ends):
        ends = [_tex_number(place, _JUMP_DIGITS) for place in places]
    x = _tex_name(model.input_names[0])
    rows = []
    for k, row in enumerate(table_of(lines)):
        sign = "<" if k < lines.pieces - 1 or table.ends_in_a_jump else "\\le"
        line = sum_of_terms(row[:-1], row[-1], inputs, spell, "\\,")
        rows.append(f"  {line} & {ends[k]} \\le {x} {sign} {ends[k + 1]}")
    if table.ends_in_a_jump:
        rows.append(f"  {spell(points_of(model)[1][-1, 0])} & {x} = {ends[-1]}")
    return "\\begin{cases}\n" + " \\\\\n".join(rows) + "\n\\end{cases}"


def _braced(operator: str, rows: list[str]) -> str:
    body = " \\\\\n".join(f"  &{row}" for row in rows)
    return f"\\{operator} \\left\\{{ \\begin{{aligned}}\n{body}\n\\end{{aligned}} \\right\\}}"
