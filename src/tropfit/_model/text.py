"""Models in words: for a terminal and for a notebook."""

import html
import math
from collections.abc import Sequence

import numpy as np

from .._checks import Floats
from .._errors import counted
from .._exports import binaries
from .._planes import (
    MOST_HULL_INPUTS,
    Description,
    Planes,
    Polyline,
    SoftPlanes,
    breakpoints,
    digits_for,
    in_columns,
    lines_between,
    parts_of,
    point_in_words,
    points_of,
    printable,
    segment_starts,
    spelt_names,
    sum_of_terms,
    table_of,
    target_of,
    unit_model_of,
)

# About a screenful.
_MOST_SHOWN_PLANES = 40
_MOST_SHOWN_WALLS = 8
# Beyond these, counting the regions would hold up a summary.
_MOST_COUNTED_INPUTS = 5
_MOST_COUNTED_PAIRS = 10_000
# The exponential of much more overflows.
_LARGEST_LOG = 700.0
# A distance between the rows is measured to about this many digits.
_BETWEEN_DIGITS = 3
# In trials, the share of new points that missed was between 1 and this many times the estimate.
_MISS_SHARE_SPREAD = 1.6


def percent(error: float) -> float:
    """The largest relative error, in percent, that an error in log units allows."""
    return 100 * math.expm1(min(error, _LARGEST_LOG))


def inequalities(model: Description, most: int | None = None) -> list[str]:
    """One line a plane, in the model's own names. A curve has one for each breakpoint."""
    if isinstance(model, Polyline) or (
        model.clock is not None and not isinstance(model, SoftPlanes)
    ):
        return _breakpoint_lines(model, most)
    *inputs, target = spelt_names([*model.input_names, model.target_name], model.space)
    spell = f"{{:.{digits_for(model)}g}}".format

    def listed(table: Floats, prefix: str) -> list[str]:
        lines = [prefix + sum_of_terms(r[:-1], r[-1], inputs, spell, " * ") for r in table[:most]]
        if len(lines) < len(table):
            lines.append(f"... and {len(table) - len(lines):,} more")
        return lines

    if isinstance(model, SoftPlanes):
        form = "exp({} * ({} - {}))" if model.shape == "convex" else "exp({0} * ({2} - ({1})))"
        pairs = zip(model.sharpness[:most], listed(table_of(model), ""), strict=False)
        terms = [form.format(spell(sharpness), plane, target) for sharpness, plane in pairs]
        return terms + listed(table_of(model), "")[len(terms) :]
    if isinstance(model, Planes):
        return listed(table_of(model), f"{target} {'>=' if model.shape == 'convex' else '<='} ")
    added, subtracted = (listed(table, "  ") for table in parts_of(model))
    return [f"{target} = the maximum of", *added, "less the maximum of", *subtracted]


def _breakpoint_lines(model: Description, most: int | None) -> list[str]:
    x, y = breakpoints(model)
    Y = y.reshape(len(x), -1)
    spell = "{:.10g}".format if model.clock is None else model.clock.in_words
    per = "" if model.clock is None else f" per {model.clock.unit}"
    slopes = dict(
        zip(segment_starts(x).tolist(), lines_between(*points_of(model))[0], strict=False)
    )
    header = [word for name in map(printable, model.target_names) for word in (name, f"slope{per}")]
    rows = [[printable(model.input_names[0]), *header]]
    for at in range(len(x))[:most]:
        after = [f"{own:.6g}" for own in slopes.get(at, [])] or [
            "jump" * (at + 1 < len(x))
        ] * Y.shape[1]
        pairs = zip(map("{:.8g}".format, Y[at].round(12) + 0.0), after, strict=True)
        rows.append([spell(x[at]), *(word for pair in pairs for word in pair)])
    more = [f"... and {len(x) - len(rows) + 1:,} more"] * (len(rows) <= len(x))
    return [*map(str.rstrip, in_columns(rows).split("\n")), *more]


def adjective(model: Description) -> str:
    """The model's shape, as a word before "model"."""
    return "piecewise-linear" if model.shape == "any" else model.shape


def kind_of(model: Description) -> str:
    """The models that a bound holds for."""
    if isinstance(model, Polyline) and len(model.jumps):
        return "curve"
    return "continuous model" if model.shape == "any" else f"{model.shape} model"


def headline(model: Description) -> str:
    """The shape and the size."""
    title = (
        f"{adjective(model).capitalize()} model of {', '.join(map(printable, model.target_names))}"
    )
    if model.space == "log":
        title += " in log space"
    title += f": {counted(model.pieces, 'piece')}"
    if isinstance(model, SoftPlanes):
        return f"Smooth {title[0].lower()}{title[1:]}, whose terms sum to 1"
    if isinstance(model, Polyline) and len(model.jumps):
        return f"{title} and {counted(len(model.jumps), 'jump')}"
    if model.shape == "any" or model.pieces == 1 or isinstance(model, Polyline) or model.clock:
        return title
    return f"{title}, the {'maximum' if model.shape == 'convex' else 'minimum'} of these planes"


def _error(model: Description, value: float) -> str:
    return f"{value:.6g} ({percent(value):.3g}%)" if model.space == "log" else f"{value:.6g}"


def maximum_error(model: Description, value: float) -> str:
    """A maximum error, of the kind that the report holds."""
    return f"{100 * value:.6g}%" if model.report.relative else _error(model, value)


def findings(model: Description) -> list[str]:
    """The report, in sentences. What it does not hold is left out."""
    writers = (
        _errors,
        _where_proven,
        _between,
        _side,
        _level,
        _lower_bound,
        _floor,
        _binaries,
        _bounds,
        _domain,
        _beyond_hull,
        _hole,
    )
    sentences = (write(model) for write in writers)
    return [sentence for sentence in sentences if sentence is not None]


def _errors(model: Description) -> str | None:
    report = model.report
    if len(model.target_names) > 1:
        lines = (_errors(target_of(model, j)) for j in range(len(model.target_names)))
        return (
            "\n".join(
                f"{printable(n)}: {own}"
                for n, own in zip(model.target_names, lines, strict=True)
                if own
            )
            or None
        )
    if report.max_error is None:
        return None
    text = f"Maximum error {maximum_error(model, report.max_error)}"
    if report.relative:
        text += " of the target"
    if report.rms_error is not None:
        text += f", RMS error {_error(model, report.rms_error)}"
    return f"{text}."


def _where_proven(model: Description) -> str | None:
    report = model.report
    if report.searched:
        return "That is the largest error that a search found, which is no proof."
    if report.certified == "domain":
        where = "within the bounds" if model.domain.is_box else "in the domain"
        against = "" if report.formula is None else f", against {printable(report.formula)}"
        return f"The error is proven everywhere {where}{against}."
    rows = "rows in its domain" if report.rows is None else counted(report.rows, "given row")
    if model.domain.gaps is not None and report.certified == "interpolant":
        return (
            f"The error is proven on the {rows}, and between those that are near each other. "
            f"That leaves {share_in_words(report.unproven_share)} of the domain unproven."
        )
    if report.certified == "interpolant":
        return f"The error is proven on the {rows} and between them, against their interpolant."
    if report.certified == "data":
        return f"The error is proven on the {rows}, not between them."
    return None


def _between(model: Description) -> str | None:
    report = model.report
    if report.miss_share is not None:
        low = 100 * report.miss_share
        high = min(100.0, _MISS_SHARE_SPREAD * low)
        span = f"{low:.2g}% to {high:.3g}%" if high > 99 else f"{low:.2g}% to {high:.2g}%"
        span = "most" if low > 99 else span
        return f"An estimate, not a proof: {span} of new points like these rows will miss it."
    if report.between is None or report.certified != "data":
        return None
    return f"Between the rows it is {distance_between(model)}."


def distance_between(model: Description) -> str:
    """How far the model is from the interpolant, and where."""
    report = model.report
    distance = float(f"{report.between or 0.0:.{_BETWEEN_DIGITS}g}")
    text = f"up to {maximum_error(model, distance)} from their interpolant"
    if report.worst_point is None:
        return text
    return f"{text}, at {point_in_words(model.input_names, report.worst_point, model.clock)}"


def _side(model: Description) -> str | None:
    report = model.report
    was_pruned = report.certified == "domain" and report.slopes == "given"
    if was_pruned:
        side = "" if report.side == "both" else f", which this stays {report.side}"
        source = f"That is the distance from the model that was pruned{side}."
        return f"{source} It says nothing of any data."
    if report.side in ("below", "above"):
        return f"The model stays {report.side} what it was fitted to."
    return None


def _level(model: Description) -> str | None:
    report = model.report
    if report.quantile is not None:
        share = f"{100 * report.quantile:g}%"
        return f"This is the {report.quantile:g} quantile: about {share} of the rows lie under it."
    return None if report.expectile is None else f"This is the {report.expectile:g} expectile."


def _lower_bound(model: Description) -> str | None:
    report = model.report
    if report.lower_bound is None:
        return None
    goal = "do it"
    if report.tolerance is not None and len(model.target_names) == 1:
        amount = f"{100 * report.tolerance:g}%" if report.relative else f"{report.tolerance:g}"
        goal = f"come within {amount}"
    rival = "choice of the given slopes" if report.slopes == "given" else kind_of(model)
    pieces = counted(model.pieces, "piece")
    if report.lower_bound == model.pieces:
        return f"{pieces}, which is the fewest: no {rival} can {goal} with fewer."
    known = f"{pieces}; no {rival} can {goal} with fewer than {report.lower_bound}."
    if report.slopes == "given" or isinstance(model, Polyline):
        return known
    gap = f"{report.lower_bound} to {model.pieces}"
    return f"{known}\nSo the fewest is {gap}, and more effort may narrow that."


def _floor(model: Description) -> str | None:
    if not model.report.floor:
        return None
    floor = maximum_error(model, model.report.floor)
    return f"Floor {floor}: no {kind_of(model)} of any size has a lower maximum error."


def _binaries(model: Description) -> str | None:
    if model.shape != "any" or model.bounds is None:
        return None
    added, subtracted = (1, 1) if isinstance(model, Polyline) else map(len, parts_of(model))
    if len(model.input_names) > _MOST_COUNTED_INPUTS or added * subtracted > _MOST_COUNTED_PAIRS:
        return None
    counts = {
        relation: binaries(model, *[relation] * len(model.target_names))
        for relation in (">=", "<=", "==")
    }
    costs = [f"{count} for {relation}" for relation, count in counts.items()]
    count = (
        model.pieces if isinstance(model, Polyline) else unit_model_of(model, "This").region_count()
    )
    regions = counted(count, "linear region")
    text = f"{regions}. Binary variables in an export: {', '.join(costs)}."
    for relation, shape in ((">=", "convex"), ("<=", "concave")):
        if counts["=="] and not counts[relation]:
            text += f"\nThis model is {shape}, so the relation {relation} keeps an LP an LP."
    return text


def _bounds(model: Description) -> str | None:
    if model.bounds is None:
        return None
    if model.clock is not None:
        name, (first, last) = (
            printable(model.input_names[0]),
            map(model.clock.in_words, model.bounds[0]),
        )
        counts = f"In slopes and in exports, {name} counts {model.clock.description}."
        return f"Bounds: {name} {first} to {last}.\n{counts}"
    spans = [
        f"{printable(name)} {low:.10g} to {high:.10g}"
        for name, (low, high) in zip(model.input_names, model.bounds, strict=True)
    ]
    return f"Bounds: {', '.join(spans)}."


def _domain(model: Description) -> str | None:
    domain = model.domain
    if not domain.is_box:
        lines = domain.constraints()
        if len(lines) > _MOST_SHOWN_WALLS:
            return f"Domain: {len(lines)} linear constraints within them, as model.domain lists."
        return "\n  ".join(["Domain: the points within them where", *lines])
    inputs = np.count_nonzero(np.ptp(domain.box, axis=1))
    if inputs <= MOST_HULL_INPUTS or model.report.certified not in ("data", "interpolant"):
        return None
    return (
        f"With more than {MOST_HULL_INPUTS} inputs, the domain is the whole box. The rows may fill "
        "only a part of it."
    )


def _beyond_hull(model: Description) -> str | None:
    if not model.report.beyond_hull:
        return None
    return (
        "The convex hull of the rows has too many facets for an LP, so the domain is a simpler "
        "polytope. It leaves out no row, but takes in unproven space: up to "
        f"{share_in_words(model.report.beyond_hull)} of it is outside the hull."
    )


def _hole(model: Description) -> str | None:
    if not model.report.hole_share:
        return None
    share = share_in_words(model.report.hole_share)
    return f"The rows leave a hole or a bay in their hull: about {share} of it is far from any row."


def share_in_words(share: float | None) -> str:
    """A percentage of two digits."""
    return f"{float(f'{100 * (share or 0.0):.2g}'):g}%"


def summary(model: Description, most: int | None = _MOST_SHOWN_PLANES) -> str:
    """The planes and the report."""
    planes = "\n".join(f"  {line}" for line in inequalities(model, most))
    return "\n\n".join(filter(None, [headline(model), planes, "\n".join(findings(model))]))


def summary_html(model: Description) -> str:
    """The same, for a notebook. The classes keep MathJax off the user's names."""
    planes = html.escape("\n".join(inequalities(model, _MOST_SHOWN_PLANES)))
    notes = "<br>".join(map(html.escape, findings(model))).replace("\n", "<br>")
    return (
        '<div class="tex2jax_ignore mathjax_ignore">'
        f"<strong>{html.escape(headline(model))}</strong>"
        f"<pre>{planes}</pre><p>{notes}</p></div>"
    )


def tradeoff_table(models: Sequence[Description]) -> str:
    """Both errors for each piece count."""
    rows = [("pieces", "maximum error", "RMS error")]
    for model in models:
        max_error = maximum_error(model, model.report.max_error or 0.0)
        rms_error = _error(model, model.report.rms_error or 0.0)
        rows.append((str(model.pieces), max_error, rms_error))
    last = models[-1]
    title = f"{adjective(last).capitalize()} models of {printable(last.target_name)}"
    paragraphs = [title, in_columns(rows), _floor(last)]
    return "\n\n".join(filter(None, paragraphs))
