"""A unit commitment of 73 fuel curves in linopy, against its own piecewise part and by hand."""

import tempfile
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import tropfit
from tests import cases

from .measure import table, timed
from .solving import solved

LEAST_HOURS_UP = 4
START_COST = 8  # For each MW of a unit's size.


def fleet():
    frame = pd.read_csv(cases.data_folder() / "rts_fuel_curves.csv")
    return tropfit.fit(
        frame[["MW"]], frame.MMBtu_per_h, by=frame.unit, max_error=0.01, between=True
    )


def commitment(groups, count):
    """The model without its fuel curves."""
    import linopy
    import xarray as xr

    units, hours = pd.Index(list(groups), name="unit"), pd.RangeIndex(count, name="hour")
    sizes = xr.DataArray([model.bounds[0, 1] for model in groups.values()], [units])
    demand = float(sizes.sum()) * (0.55 + 0.25 * np.sin(2 * np.pi * (hours.to_numpy() - 10) / 24))
    host = linopy.Model()
    power, fuel, start = (
        host.add_variables(0, coords=[units, hours], name=n) for n in ("power", "fuel", "start")
    )
    on = host.add_variables(coords=[units, hours], name="on", binary=True)
    host.add_constraints(power.sum("unit") == xr.DataArray(demand, [hours]))
    host.add_constraints(start - on + on.roll(hour=1) >= 0)
    host.add_constraints(sum(start.roll(hour=k) for k in range(LEAST_HOURS_UP)) - on <= 0)
    host.add_objective(fuel.sum() + (START_COST * sizes * start).sum())
    return host, power, fuel, on


def by_tropfit(groups, host, power, fuel, on):
    groups.to_linopy(host, [power], fuel, by="unit", status=on)


def by_linopy(groups, host, power, fuel, on):
    x, y = groups.breakpoints()
    host.add_piecewise_formulation((fuel, y, ">="), (power, x), active=on)


def by_hand(groups, host, power, fuel, on):
    x, y = (own.rename(_breakpoint="segment") for own in groups.breakpoints())
    widths = x.diff("segment")
    slopes = (y.diff("segment") / widths).fillna(0)
    coords = [*(on.indexes[dim] for dim in on.dims), widths.indexes["segment"]]
    fills = host.add_variables(0, coords=coords)
    first = {"segment": 0}
    host.add_constraints(fills - widths.fillna(0) * on <= 0)
    host.add_constraints(power - x.isel(first, drop=True) * on - fills.sum("segment") == 0)
    host.add_constraints(
        fuel - y.isel(first, drop=True) * on - (slopes * fills).sum("segment") == 0
    )


def everything(seeds=5):
    groups = fleet()
    rows = []
    for name, form in {
        "tropfit": by_tropfit,
        "linopy's own": by_linopy,
        "by hand": by_hand,
    }.items():
        with warnings.catch_warnings(), tempfile.TemporaryDirectory() as folder:
            warnings.simplefilter("ignore", FutureWarning)
            hosts = [commitment(groups, 24) for _ in range(5)]
            build = timed(lambda form=form, hosts=hosts: form(groups, *hosts.pop()), 5)[0]
            parts = commitment(groups, 48)
            form(groups, *parts)
            parts[0].to_file(Path(folder, "uc.lp"), progress=False)
            rows.append([name, round(build, 3), solved(Path(folder, "uc.lp"), seeds)])
    table(f"{len(groups)} units", ["form", "build 24 h, s", "solve 48 h, s"], rows)
