"""Text to a tree. Python's parser reads the text, and nothing ever runs it."""

import ast
import math
import unicodedata
import warnings
from collections.abc import Sequence
from typing import NoReturn

import numpy as np

from .._errors import counted, did_you_mean
from .functions import FUNCTIONS
from .tree import Node, constant, inputs_in, values_at, variable

MOST_CHARACTERS = 2000
MOST_DEPTH = 50
_CONSTANTS = {"pi": math.pi, "e": math.e}
_SPELLINGS = {"ln": "log"} | {
    f"arc{name[1:]}": name for name in FUNCTIONS if name[0] == "a" and name != "abs"
}
_KNOWN = sorted([*FUNCTIONS, "sqrt", "min", "max"])
_SHOWN_CHARACTERS = 30


def parsed(text: str, names: Sequence[str]) -> Node:
    """The tree of a formula in these inputs. Raises, with the place, if it is none."""
    if len(text) > MOST_CHARACTERS:
        raise ValueError(
            f"The formula has {len(text):,} characters, and the limit is {MOST_CHARACTERS:,}."
        )
    return _Parser(text, names).tree()


class _Parser:
    def __init__(self, text: str, names: Sequence[str]) -> None:
        self._text = text
        self._names = list(names)
        # Python gives ^ another meaning and precedence, so it becomes ** before it is parsed.
        spelt = ["**" if sign == "^" else " " if sign.isspace() else sign for sign in text]
        start = len(text) - len(text.lstrip())
        self._source = "".join(spelt[start:])
        # For each byte and each character of the source, its place in the text.
        self._by_byte = [
            at for at in range(start, len(text)) for _ in spelt[at].encode(errors="replace")
        ]
        self._by_character = [at for at in range(start, len(text)) for _ in spelt[at]]

    def tree(self) -> Node:
        for at, sign in enumerate(self._text):
            if sign in "#\\" or not (sign.isprintable() or sign.isspace()):
                self._refuse(at, f"{sign!r} has no meaning in a formula")
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("error")
                body = ast.parse(self._source, mode="eval").body
        except SyntaxError as error:
            places = [*self._by_character, len(self._text)]
            at = places[min((error.offset or len(places)), len(places)) - 1]
            self._refuse(at, "it cannot be read from here. Write a product with *, as in 2*x")
        except (RecursionError, MemoryError, ValueError):
            self._refuse(0, f"it is nested more than {MOST_DEPTH} deep")
        return self._node(body, 0)

    def _refuse(self, where: int | ast.expr, reason: str) -> NoReturn:
        at = where if isinstance(where, int) else self._by_byte[where.col_offset]
        shown = self._text[at : at + _SHOWN_CHARACTERS]
        place = f"at character {at + 1}, {shown!r}" if shown else "at its end"
        raise ValueError(
            f"The formula is wrong {place}: {reason.removesuffix('.')}.".replace("?.", "?")
        ) from None

    def _node(self, source: ast.expr, depth: int) -> Node:
        if depth > MOST_DEPTH:
            self._refuse(source, f"it is nested more than {MOST_DEPTH} deep")
        node = self._unfolded(source, depth + 1)
        if inputs_in(node):
            return node
        value = values_at(node, np.zeros((1, 0)))[0]
        if not math.isfinite(value):
            self._refuse(source, "this is no finite number")
        return constant(value)

    def _unfolded(self, source: ast.expr, depth: int) -> Node:
        match source:
            case ast.Constant(value=value) if type(value) in (int, float):
                return constant(value if abs(value) < 1e308 else math.inf)  # type: ignore[arg-type]
            case ast.Name(id=name):
                return self._name(source, name)
            case ast.UnaryOp(op=ast.UAdd()):
                return self._node(source.operand, depth)
            case ast.UnaryOp(op=ast.USub()):
                return _negative(self._node(source.operand, depth))
            case ast.BinOp(op=ast.Add() | ast.Sub()):
                return self._sum(source, depth)
            case ast.BinOp(op=ast.Mult() | ast.Div()):
                parts = (self._node(source.left, depth), self._node(source.right, depth))
                return Node("*" if isinstance(source.op, ast.Mult) else "/", parts)
            case ast.BinOp(op=ast.Pow()):
                return power(self._node(source.left, depth), self._node(source.right, depth))
            case ast.Call(func=ast.Name(id=name), keywords=[]):
                return self._call(source, name, [self._node(own, depth) for own in source.args])
        self._refuse(
            source, "only numbers, inputs, + - * / ** ^ and functions such as sin(x) are allowed"
        )

    def _sum(self, source: ast.expr, depth: int) -> Node:
        """A long sum counts as one level."""
        terms = []
        while isinstance(source, ast.BinOp) and isinstance(source.op, ast.Add | ast.Sub):
            term = self._node(source.right, depth)
            terms.append(term if isinstance(source.op, ast.Add) else _negative(term))
            source = source.left
        return Node("+", (self._node(source, depth), *terms[::-1]))

    def _name(self, source: ast.expr, name: str) -> Node:
        # Python normalises names, so that a micro sign becomes a mu.
        known = [unicodedata.normalize("NFKC", own) for own in self._names]
        if name in known:
            return variable(known.index(name))
        if name in _CONSTANTS:
            return constant(_CONSTANTS[name])
        self._refuse(source, f"{name!r} has no bounds.{did_you_mean(name, self._names)}")

    def _call(self, source: ast.expr, name: str, parts: list[Node]) -> Node:
        name = _SPELLINGS.get(name, name)
        if name not in _KNOWN:
            self._refuse(
                source, f"{name!r} is none of {', '.join(_KNOWN)}.{did_you_mean(name, _KNOWN)}"
            )
        is_extreme = name in ("min", "max")
        if len(parts) < 2 if is_extreme else len(parts) != 1:
            wanted = "2 or more arguments" if is_extreme else counted(1, "argument")
            self._refuse(source, f"{name} takes {wanted}, not {len(parts)}")
        return Node("power", tuple(parts), 0.5) if name == "sqrt" else Node(name, tuple(parts))


def _negative(node: Node) -> Node:
    return constant(-node.number) if node.kind == "constant" else Node("*", (constant(-1), node))


def power(base: Node, exponent: Node) -> Node:
    """One formula to the power of another. A power that varies needs a positive base."""
    if exponent.kind == "constant":
        return Node("power", (base,), exponent.number)
    return Node("exp", (Node("*", (exponent, Node("log", (base,)))),))
