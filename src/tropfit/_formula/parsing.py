"""Text to a tree. Python's parser reads the text, and nothing ever runs it."""

import ast
import math
import unicodedata
import warnings
from collections.abc import Sequence
from itertools import pairwise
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
_ORDERS = {ast.Lt: 1, ast.LtE: 1, ast.Eq: 1, ast.GtE: -1, ast.Gt: -1}


def parsed(text: str, names: Sequence[str]) -> Node:
    """The tree of a formula in these inputs. Raises, with the place, if it is none."""
    parser = _Parser(text, names, "The formula")
    return parser.node(parser.syntax(), 0)


def compared(text: str, names: Sequence[str]) -> list[tuple[Node, Node, bool]]:
    """For each comparison in a constraint: its lower side, its upper, and whether it is ==."""
    parser = _Parser(text, names, f"The constraint {text[:_SHOWN_CHARACTERS]!r}")
    source = parser.syntax()
    if not isinstance(source, ast.Compare) or not {*map(type, source.ops)} <= _ORDERS.keys():
        parser.refuse(source, "it needs <=, >= or == between two sides")
    sides = [parser.node(side, 0) for side in (source.left, *source.comparators)]
    pairs = (
        pair[:: _ORDERS[type(op)]] for pair, op in zip(pairwise(sides), source.ops, strict=True)
    )
    return [(a, b, isinstance(op, ast.Eq)) for (a, b), op in zip(pairs, source.ops, strict=True)]


class _Parser:
    def __init__(self, text: str, names: Sequence[str], subject: str) -> None:
        if len(text) > MOST_CHARACTERS:
            raise ValueError(
                f"{subject} has {len(text):,} characters, and the limit is {MOST_CHARACTERS:,}."
            )
        self._subject = subject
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

    def syntax(self) -> ast.expr:
        for at, sign in enumerate(self._text):
            if sign in "#\\" or not (sign.isprintable() or sign.isspace()):
                self.refuse(at, f"{sign!r} has no meaning in a formula")
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("error")
                return ast.parse(self._source, mode="eval").body
        except SyntaxError as error:
            places = [*self._by_character, len(self._text)]
            at = places[min((error.offset or len(places)), len(places)) - 1]
            self.refuse(
                at, "it cannot be read from here. Write a product as 2*x, and an equality with =="
            )
        except (RecursionError, MemoryError, ValueError):
            self.refuse(0, f"it is nested more than {MOST_DEPTH} deep")

    def refuse(self, where: int | ast.expr, reason: str) -> NoReturn:
        at = where if isinstance(where, int) else self._by_byte[where.col_offset]
        shown = self._text[at : at + _SHOWN_CHARACTERS]
        place = f"at character {at + 1}, {shown!r}" if shown else "at its end"
        raise ValueError(
            f"{self._subject} is wrong {place}: {reason.removesuffix('.')}.".replace("?.", "?")
        ) from None

    def node(self, source: ast.expr, depth: int) -> Node:
        if depth > MOST_DEPTH:
            self.refuse(source, f"it is nested more than {MOST_DEPTH} deep")
        node = self._unfolded(source, depth + 1)
        if inputs_in(node):
            return node
        value = values_at(node, np.zeros((1, 0)))[0]
        if not math.isfinite(value):
            self.refuse(source, "this is no finite number")
        return constant(value)

    def _unfolded(self, source: ast.expr, depth: int) -> Node:
        match source:
            case ast.Constant(value=value) if type(value) in (int, float):
                return constant(value if abs(value) < 1e308 else math.inf)  # type: ignore[arg-type]
            case ast.Name(id=name) | ast.Constant(value=str(name)):  # Quotes allow any name.
                return self._name(source, name)
            case ast.UnaryOp(op=ast.UAdd()):
                return self.node(source.operand, depth)
            case ast.UnaryOp(op=ast.USub()):
                return _negative(self.node(source.operand, depth))
            case ast.BinOp(op=ast.Add() | ast.Sub()):
                return self._sum(source, depth)
            case ast.BinOp(op=ast.Mult() | ast.Div()):
                parts = (self.node(source.left, depth), self.node(source.right, depth))
                return Node("*" if isinstance(source.op, ast.Mult) else "/", parts)
            case ast.BinOp(op=ast.Pow()):
                return power(self.node(source.left, depth), self.node(source.right, depth))
            case ast.Call(func=ast.Name(id=name), keywords=[]):
                return self._call(source, name, [self.node(own, depth) for own in source.args])
        self.refuse(
            source, "only numbers, inputs, + - * / ** ^ and functions such as sin(x) are allowed"
        )

    def _sum(self, source: ast.expr, depth: int) -> Node:
        """A long sum counts as one level."""
        terms = []
        while isinstance(source, ast.BinOp) and isinstance(source.op, ast.Add | ast.Sub):
            term = self.node(source.right, depth)
            terms.append(term if isinstance(source.op, ast.Add) else _negative(term))
            source = source.left
        return Node("+", (self.node(source, depth), *terms[::-1]))

    def _name(self, source: ast.expr, name: str) -> Node:
        # Python normalises names, so that a micro sign becomes a mu.
        for known in (self._names, [unicodedata.normalize("NFKC", own) for own in self._names]):
            if name in known:
                return variable(known.index(name))
        if name in _CONSTANTS:
            return constant(_CONSTANTS[name])
        self.refuse(
            source,
            f"{name!r} is no input, since it has no bounds.{did_you_mean(name, self._names)}",
        )

    def _call(self, source: ast.expr, name: str, parts: list[Node]) -> Node:
        name = _SPELLINGS.get(name, name)
        if name not in _KNOWN:
            self.refuse(
                source, f"{name!r} is none of {', '.join(_KNOWN)}.{did_you_mean(name, _KNOWN)}"
            )
        is_extreme = name in ("min", "max")
        if len(parts) < 2 if is_extreme else len(parts) != 1:
            wanted = "2 or more arguments" if is_extreme else counted(1, "argument")
            self.refuse(source, f"{name} takes {wanted}, not {len(parts)}")
        return Node("power", tuple(parts), 0.5) if name == "sqrt" else Node(name, tuple(parts))


def _negative(node: Node) -> Node:
    return constant(-node.number) if node.kind == "constant" else Node("*", (constant(-1), node))


def power(base: Node, exponent: Node) -> Node:
    """One formula to the power of another. A power that varies needs a positive base."""
    if exponent.kind == "constant":
        return Node("power", (base,), exponent.number)
    return Node("exp", (Node("*", (exponent, Node("log", (base,)))),))
