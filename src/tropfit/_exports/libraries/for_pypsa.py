"""A model of one input as one of PyPSA's own piecewise curves.

PyPSA's curves run from 0 to the nominal power, and are 0 at 0. It gives a cost by the slope up to
each breakpoint, and a flow by its ratio to the dispatch.
"""

import re
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from ..._checks import Floats, flag_or, number, option
from ..._errors import counted, did_you_mean, require, warn
from ..._planes import Description, Models, Polyline, box_of, corners, parts_of, refuse_smooth

_COST = "marginal_cost"
# For each component, the pattern of its attributes that are a ratio of flows, and an example.
_RATIOS = {
    "Generator": ("efficiency", "efficiency"),
    "Link": (r"efficiency([2-9]|[1-9]\d+)?", "efficiency"),
    "Process": (r"rate\d+", "rate1"),
}
# A difference below this share of the whole range is rounding.
_ROUNDING = 1e-9


class _Unit(NamedTuple):
    """One component. While it runs, its dispatch is between ``least`` and ``most``."""

    title: str
    nominal: float
    least: float
    most: float
    is_committable: bool


class _Conversion(NamedTuple):
    """What PyPSA is given for one component."""

    shares: Floats
    values: Floats
    stand_by_cost: float = 0.0


def to_pypsa(
    models: Models[Description],
    network: Any,
    component: str,
    attribute: str,
    names: Any,
    price: Any,
    bounds: bool | str,
) -> None:
    """See `Model.to_pypsa`. Nothing is changed until every curve is known to be good."""
    table = _table_of(network, component, attribute)
    if price is not None and attribute != _COST:
        raise ValueError(f"price is for {_COST!r}, and not for {attribute!r}.")
    lows, highs = (network.get_switchable_as_dense(component, f"p_{e}_pu") for e in ("min", "max"))
    is_held = flag_or("bounds", bounds, "domain")
    curves = {}
    limits = {}
    for name in _names_of(models, table, names):
        model = _checked(models.model_of(name) if models.keys else models.first)
        unit = _unit_of(table, name, lows[name].min(), highs[name].max())
        if is_held:
            tight = (
                model.domain.tight_box()
                if is_held == "domain" and model.bounds is not None
                else None
            )
            low, high = (box_of(model, "bounds=True") if tight is None else tight)[0]
            unit = _held(unit, low, high)
            limits[name] = (low / unit.nominal, high / unit.nominal)
        _warn_if_beyond(model, unit)
        if attribute == _COST:
            curves[name] = _cost_curve(model, unit, _price_of(price, name))
        else:
            curves[name] = _ratio_curve(model, unit, is_inverse=component == "Generator")
    _store(table, attribute, curves)
    for name, (low, high) in limits.items():
        _clip(table, name, "p_min_pu", lower=low)
        _clip(table, name, "p_max_pu", upper=high)


def _table_of(network: Any, component: str, attribute: str) -> Any:
    """All components of this kind, if they can have such a curve."""
    if not isinstance(network, require("pypsa", "pypsa").Network):
        raise ValueError(f"network must be a pypsa.Network, not {type(network).__name__}.")
    table = network.components[option("component", component, tuple(_RATIOS))]
    if not hasattr(table, "piecewise"):
        raise ImportError("This PyPSA has no piecewise curves. Run: pip install -U pypsa")
    if network.has_scenarios:
        raise ValueError("PyPSA has no piecewise curves in a network with scenarios.")
    pattern, example = _RATIOS[component]
    if attribute not in table.static or not re.fullmatch(f"{_COST}|{pattern}", attribute):
        raise ValueError(
            f"A {component} of this network has no curve {attribute!r}. "
            f"Choose one such as {_COST!r} or {example!r}."
        )
    return table


def _names_of(models: Models[Description], table: Any, names: Any) -> list[str]:
    if names is None and not models.keys:
        raise ValueError(f"Give names: the {table.list_name} that follow this model.")
    if names is None:
        names = [*models.groups, *models.failed]
    listed = [str(name) for name in ([names] if np.isscalar(names) else names)]
    if not listed:
        raise ValueError("names is empty.")
    for name in listed:
        if name not in table.static.index:
            hint = did_you_mean(name, table.static.index)
            raise ValueError(f"The network has no {table.name} {name!r}.{hint}")
    return listed


def _checked(model: Description) -> Description:
    refuse_smooth(model, "A curve in PyPSA")
    if len(model.input_names) != 1:
        raise ValueError(
            f"A curve in PyPSA has one input, and this model has "
            f"{counted(len(model.input_names), 'input')}. Fix the others with model.at(...), or "
            "call to_linopy in extra_functionality."
        )
    if len(model.target_names) > 1:
        raise ValueError(
            f"A curve in PyPSA has one target, and this one has {len(model.target_names)}. Fit "
            "each alone, or call to_linopy in extra_functionality."
        )
    if isinstance(model, Polyline) and len(model.jumps):
        raise ValueError(
            f"A curve in PyPSA is continuous, and this one jumps at {model.jumps[0]:g}. Fit again "
            "without jumps, or call to_linopy in extra_functionality."
        )
    if model.space == "log":
        raise ValueError('A curve in PyPSA has straight pieces. Fit again without space="log".')
    return model


def _unit_of(table: Any, name: str, least_share: float, most_share: float) -> _Unit:
    row = table.static.loc[name]
    title = f"{table.name} {name!r}"
    if row.p_nom_extendable or row.p_nom_mod > 0 or not 0 < row.p_nom < np.inf:
        raise ValueError(
            f"{title} needs a fixed p_nom above 0 for a curve, and cannot be extendable or "
            "modular. For a size that varies, call to_linopy with a status in extra_functionality."
        )
    if least_share < 0 or most_share > 1:
        raise ValueError(
            f"{title} runs from {least_share:g} to {most_share:g} of its p_nom, and PyPSA's curves "
            "run from 0 to 1. Change p_min_pu or p_max_pu."
        )
    return _Unit(title, row.p_nom, least_share * row.p_nom, most_share * row.p_nom, row.committable)


def _held(unit: _Unit, low: float, high: float) -> _Unit:
    if low > unit.most or high < unit.least:
        raise ValueError(f"{_ranges(unit, low, high)} Are both in the same units?")
    return unit._replace(least=max(unit.least, low), most=min(unit.most, high))


def _warn_if_beyond(model: Description, unit: _Unit) -> None:
    if model.bounds is None:
        return
    low, high = model.bounds[0]
    if max(low - unit.least, unit.most - high) > _ROUNDING * unit.nominal:
        text = (
            f"{_ranges(unit, low, high)} The end pieces go on, but nothing is proven there. "
            "bounds=True narrows p_min_pu and p_max_pu to the model's bounds."
        )
        warn(text)


def _ranges(unit: _Unit, low: float, high: float) -> str:
    return (
        f"{unit.title} can run from {unit.least:g} to {unit.most:g}, and its model's bounds are "
        f"{low:g} and {high:g}."
    )


def _price_of(price: Any, name: str) -> float:
    if not (isinstance(price, Mapping) or hasattr(price, "iloc")):
        return 1.0 if price is None else number("price", price)
    if name not in price:
        raise ValueError(f"price has no value for {name!r}. Give one number, or one for each name.")
    return number(f"price[{name!r}]", price[name])


def _breakpoints(model: Description, unit: _Unit) -> tuple[Floats, Floats]:
    """From the least dispatch to the nominal one. Corners that only rounding parts are merged."""
    x, y = corners(parts_of(model), unit.least, unit.nominal)
    is_kept = np.append(np.diff(x) > _ROUNDING * unit.nominal, True)
    return np.append(x[0], x[is_kept][1:]), np.append(y[0], y[is_kept][1:])


def _from_origin(x: Floats, y: Floats, unit: _Unit, remedy: str) -> tuple[Floats, Floats]:
    """The curve with (0, 0) first. The unit never runs on the piece that this adds."""
    if x[0] > 0:
        return np.append(0.0, x), np.append(0.0, y)
    if abs(y[0]) > _ROUNDING * np.abs(y).max():
        raise ValueError(
            f"The model of {unit.title} is {y[0]:g} at a dispatch of 0, where PyPSA's curve is 0. "
            f"{remedy}, or fit the model through (0, 0)."
        )
    return x, np.append(0.0, y[1:])


def _cost_curve(model: Description, unit: _Unit, price: float) -> _Conversion:
    x, y = _breakpoints(model, unit)
    stand_by = 0.0
    if unit.is_committable and len(x) > 1:
        # A piece from the origin would be one more for the solver, and needs a p_min_pu above 0.
        # The first piece goes on to 0 instead, and its height there is paid while the unit is on.
        stand_by = y[0] - x[0] * (y[1] - y[0]) / (x[1] - x[0])
        x, y = np.append(0.0, x[1:]), np.append(stand_by, y[1:])
    else:
        x, y = _from_origin(x, y, unit, "Make it committable, give it a p_min_pu above 0")
    slopes = np.append(0.0, np.diff(y) / np.diff(x))
    return _Conversion(x / unit.nominal, price * slopes, price * stand_by)


def _ratio_curve(model: Description, unit: _Unit, is_inverse: bool) -> _Conversion:
    x, y = _from_origin(*_breakpoints(model, unit), unit, "Give it a p_min_pu above 0")
    if is_inverse and y[1:].min() <= 0:
        raise ValueError(
            f"The model of {unit.title} stands for its fuel, but falls to {y[1:].min():g}."
        )
    if y.min() < 0 < y.max():
        raise ValueError(
            f"The model of {unit.title} runs from {y.min():g} to {y.max():g}, and in PyPSA a flow "
            "keeps its sign. Raise p_min_pu, or call to_linopy in extra_functionality."
        )
    ratios = x[1:] / y[1:] if is_inverse else y[1:] / x[1:]
    return _Conversion(x / unit.nominal, np.append(0.0, ratios))


def _store(table: Any, attribute: str, curves: dict[str, _Conversion]) -> None:
    pandas = require("pandas", "pypsa")
    columns = dict(table.piecewise.get(attribute, {}).items())
    for name, curve in curves.items():
        columns[name, "p_pu"] = pandas.Series(curve.shares)
        columns[name, attribute] = pandas.Series(curve.values)
    frame = pandas.DataFrame(columns).dropna(how="all")
    table.piecewise[attribute] = frame.rename_axis(
        index="breakpoint", columns=["name", "attribute"]
    )
    if attribute == _COST:
        # The solver ignores a plain cost beside a curve, but the statistics would add it.
        _replace(table, _COST, dict.fromkeys(curves, 0.0))
        _replace(table, "stand_by_cost", {name: own.stand_by_cost for name, own in curves.items()})


def _replace(table: Any, attribute: str, values: dict[str, float]) -> None:
    table.static.loc[list(values), attribute] = list(values.values())
    table.dynamic[attribute] = table.dynamic[attribute].drop(columns=list(values), errors="ignore")


def _clip(table: Any, name: str, attribute: str, **limit: float) -> None:
    table.static.loc[[name], attribute] = table.static.loc[[name], attribute].clip(**limit)
    if name in table.dynamic[attribute]:
        table.dynamic[attribute][name] = table.dynamic[attribute][name].clip(**limit)
