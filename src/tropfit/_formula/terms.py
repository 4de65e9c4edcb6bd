"""A formula as a sum of terms, and those that are curves in one linear form of the inputs."""

from typing import NamedTuple

import numpy as np

from .tree import Node, constant, inputs_in, variable

# A linear form: a slope for each input that it uses, in the order of their places.
Slopes = tuple[tuple[int, float], ...]


class Ridge(NamedTuple):
    """``curve``, a formula of one input, at the sum of some inputs times their ``slopes``.

    The first slope is 1.
    """

    slopes: Slopes
    curve: Node


def terms_of(node: Node, factor: float = 1.0) -> list[tuple[float, Node]]:
    """Factors and terms whose products sum to the formula. No term is a sum or a multiple."""
    if node.kind == "+":
        return [pair for part in node.parts for pair in terms_of(part, factor)]
    if node.kind == "constant":
        return [(factor * node.number, constant(1))]
    if node.kind == "/" and node.parts[1].kind == "constant" and node.parts[1].number:
        return terms_of(node.parts[0], factor / node.parts[1].number)
    if node.kind == "*":
        others = [part for part in node.parts if part.kind != "constant"]
        factor *= float(np.prod([part.number for part in node.parts if part.kind == "constant"]))
        if len(others) < 2:
            return terms_of(others[0] if others else constant(1), factor)
        return [(factor, Node("*", tuple(others)))]
    return [(factor, node)]


def affine_form(node: Node) -> tuple[dict[int, float], float] | None:
    """The slopes and the intercept of a formula that is a plane."""
    slopes: dict[int, float] = {}
    intercept = 0.0
    for factor, term in terms_of(node):
        if term.kind == "constant":
            intercept += factor
        elif term.kind == "input":
            slopes[int(term.number)] = slopes.get(int(term.number), 0.0) + factor
        else:
            return None
    return {k: slope for k, slope in sorted(slopes.items()) if slope}, intercept


def ridge_of(node: Node) -> Ridge | None:
    """The formula as a curve in one linear form, if it is one. A constant has no slopes."""
    if not inputs_in(node):
        return Ridge((), node)
    if (form := affine_form(node)) is not None:
        slopes, intercept = form
        first = next(iter(slopes.values()), 0.0)
        line = variable(0) if first == 1 else Node("*", (constant(first), variable(0)))
        curve = Node("+", (line, constant(intercept))) if intercept else line
        return Ridge(tuple((k, slope / first) for k, slope in slopes.items()), curve)
    parts = [ridge_of(part) for part in node.parts]
    ridges = [part for part in parts if part is not None]
    forms = {part.slopes for part in ridges if part.slopes}
    if len(ridges) < len(parts) or len(forms) > 1:
        return None
    return Ridge(next(iter(forms), ()), node._replace(parts=tuple(part.curve for part in ridges)))


def ridges_of(node: Node) -> tuple[list[Ridge], Node] | None:
    """Curves in different linear forms and a plane, if the formula is their sum."""
    by_form: dict[Slopes, list[Node]] = {}
    plane = [constant(0)]
    for factor, term in terms_of(node):
        scaled = Node("*", (constant(factor), term))
        if affine_form(term) is not None:
            plane.append(scaled)
        elif (ridge := ridge_of(scaled)) is None or not ridge.slopes:
            return None
        else:
            by_form.setdefault(ridge.slopes, []).append(ridge.curve)
    ridges = [Ridge(slopes, Node("+", tuple(curves))) for slopes, curves in by_form.items()]
    return ridges, Node("+", tuple(plane))
