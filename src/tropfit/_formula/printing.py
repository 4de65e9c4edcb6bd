"""A tree as text that a person can read."""

from collections.abc import Callable

from .terms import terms_of
from .tree import Node


def in_text(node: Node, name_of: Callable[[int], str]) -> str:
    """The formula, with ``name_of`` each input's place."""
    words = []
    for factor, term in terms_of(node):
        size = f"{abs(factor):.6g}"
        if term.kind != "constant":
            size = ("" if size == "1" else f"{size}*") + _term(term, name_of)
        if factor:
            words += ["-" if factor < 0 else "+", size]
    sign, *rest = words or ["+", "0"]
    return sign.strip("+") + " ".join(rest)


def bracketed(text: str) -> str:
    """Text that can stand as a factor or a base."""
    depth = 0
    for sign in text:
        depth += (sign in "([") - (sign in ")]")
        if not depth and sign in " -*/^":
            return f"({text})"
    return text


def _term(node: Node, name_of: Callable[[int], str]) -> str:
    if node.kind == "input":
        return name_of(int(node.number))
    parts = [in_text(part, name_of) for part in node.parts]
    if node.kind in ("*", "/"):
        return node.kind.join(map(bracketed, parts))
    if node.kind == "power":
        return (
            f"sqrt({parts[0]})" if node.number == 0.5 else f"{bracketed(parts[0])}^{node.number:g}"
        )
    return f"{node.kind}({', '.join(parts)})"
