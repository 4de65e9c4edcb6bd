"""A domain as a user states it: text, a matrix, or that of another model."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from .._checks import Floats, finite, floats
from .._formula import Node, affine_form, compared, constant
from .domain import Domain


def stated(domain: Domain, given: Any) -> Domain:
    """The part of a domain that also meets what is given."""
    if given is None:
        return domain
    inputs = len(domain.input_names)
    if isinstance(given, Domain):
        if (len(given.input_names), given.space) != (inputs, domain.space):
            raise ValueError(
                "domain must be that of a model with as many inputs, in the same space."
            )
        return replace(domain.also(given.walls, given.flats), gaps=given.gaps or domain.gaps)
    listed = [given] if isinstance(given, str) else given
    if isinstance(listed, Sequence) and all(isinstance(text, str) for text in listed):
        return domain.also(*_from_text(listed, domain))
    if not isinstance(listed, Sequence) or len(listed) != 2:
        raise ValueError(
            'domain must be a list of linear constraints, such as ["x1 >= x2"], or a pair (A, b) '
            f"for A @ x <= b, not {given!r}."
        )
    A = np.atleast_2d(finite("domain's A", floats("domain's A", listed[0])))
    b = np.atleast_1d(finite("domain's b", floats("domain's b", listed[1])))
    if b.ndim != 1 or A.shape != (len(b), inputs):
        raise ValueError(
            f"domain's A has shape {A.shape} and its b has {b.shape}. A needs a column for each of "
            f"the {inputs} inputs, and a row for each entry of b."
        )
    return domain.also(np.column_stack([A, -b]), domain.flats)


def restricted(domain: Domain, given: Any) -> Domain:
    """As `stated`, with what limits a single input moved to the bounds. Raises if nothing is left.

    A domain that has no bounds gets the least that hold it.
    """
    if isinstance(given, Domain) and given.bounds is not None:
        domain = narrowed(domain, given.bounds)
    domain = stated(domain, given)
    box = domain.tight_box()
    if box is None or (domain.walls[~domain.A.any(axis=1), -1] > 0).any():
        raise ValueError(
            f"The domain leaves nothing: no point within the bounds has "
            f"{' and '.join(domain.constraints())}."
        )
    if domain.bounds is not None:
        alone = [table[np.count_nonzero(table[:, :-1], axis=1) == 1] for table in _tables(domain)]
        box = _ends_of(np.vstack([*alone, -alone[1]]), domain.box)
    if not np.isfinite(box).all():
        return domain
    bounds = np.exp(box) if domain.space == "log" else box
    if domain.bounds is not None:
        bounds = np.where(box == domain.box, domain.bounds, bounds)
    walls, flats = (t[np.count_nonzero(t[:, :-1], axis=1) > 1] for t in _tables(domain))
    return replace(domain, bounds=bounds, walls=walls, flats=flats)


def narrowed(domain: Domain, bounds: Floats) -> Domain:
    """The part within some bounds. Raises if they do not meet the domain's own."""
    if domain.bounds is None:
        return replace(domain, bounds=bounds)
    low = np.maximum(bounds[:, 0], domain.bounds[:, 0])
    high = np.minimum(bounds[:, 1], domain.bounds[:, 1])
    for k in np.flatnonzero(low > high):
        raise ValueError(
            f"The bounds leave nothing: the model has {domain.input_names[k]!r} from "
            f"{domain.bounds[k, 0]:g} to {domain.bounds[k, 1]:g}, and not from {bounds[k, 0]:g} "
            f"to {bounds[k, 1]:g}."
        )
    return replace(domain, bounds=np.column_stack([low, high]))


def _tables(domain: Domain) -> tuple[Floats, Floats]:
    return domain.walls, domain.flats


def _ends_of(walls: Floats, box: Floats) -> Floats:
    """A box, narrowed by walls that each have one slope."""
    box = box.copy()
    for at, k in np.argwhere(walls[:, :-1]):
        box[k, int(walls[at, k] > 0)] = np.clip(0.0 - walls[at, -1] / walls[at, k], *box[k])
    return box


def _from_text(texts: Sequence[str], domain: Domain) -> tuple[Floats, Floats]:
    tables: tuple[list[Floats], list[Floats]] = ([], [])
    for text in texts:
        for lower, upper, is_equality in compared(text, domain.input_names):
            tables[is_equality].append(_plane(text, lower, upper, domain))
    walls, flats = (np.reshape(own, (-1, len(domain.input_names) + 1)) for own in tables)
    return walls, flats


def _plane(text: str, lower: Node, upper: Node, domain: Domain) -> Floats:
    """One side less the other. In log space, the logarithms of the sides are tried too."""
    pairs = [(lower, upper)]
    if domain.space == "log":
        pairs.append((Node("log", (lower,)), Node("log", (upper,))))
        pairs = [(_in_logs(one), _in_logs(other)) for one, other in pairs]
    for one, other in pairs:
        form = affine_form(Node("+", (one, Node("*", (constant(-1), other)))))
        if form is not None and np.isfinite([*form[0].values(), form[1]]).all():
            if not form[0]:
                raise ValueError(f"The constraint {text!r} of the domain depends on no input.")
            return np.array(
                [*(form[0].get(k, 0.0) for k in range(len(domain.input_names))), form[1]]
            )
    linear = "linear in the logarithms of the inputs" if domain.space == "log" else "linear"
    raise ValueError(
        f"The constraint {text!r} of the domain is not {linear}. A domain becomes rows of an LP, "
        "so give straight walls that lie within the curved one."
    )


def _in_logs(node: Node) -> Node:
    """The same formula of the logarithms, with those of products and powers written out."""
    if node.kind == "input":
        return Node("exp", (node,))
    if node.kind != "log":
        return node._replace(parts=tuple(map(_in_logs, node.parts)))
    (inner,) = node.parts
    if inner.kind == "input":
        return inner
    if inner.kind == "constant" and inner.number > 0:
        return constant(np.log(inner.number))
    factors = {"*": [1.0] * len(inner.parts), "/": [1.0, -1.0], "power": [inner.number]}
    if inner.kind not in factors:
        return Node("log", (_in_logs(inner),))
    logs = (_in_logs(Node("log", (part,))) for part in inner.parts)
    terms = zip(map(constant, factors[inner.kind]), logs, strict=True)
    return Node("+", tuple(Node("*", term) for term in terms))
