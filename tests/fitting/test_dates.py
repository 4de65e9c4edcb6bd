"""An input that is dates or times."""

import pickle
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import tropfit

DAYS = np.arange("2031-03-01", "2031-03-06", dtype="datetime64[D]")
USE = [50, 44, 38, 41, 44]
FORMS = {
    "numpy": DAYS,
    "nanoseconds": DAYS.astype("datetime64[ns]")[:, None],
    "list": DAYS.tolist(),
    "series": pd.Series(DAYS, name="day"),
    "index": pd.DatetimeIndex(DAYS),
    "periods": pd.PeriodIndex(pd.DatetimeIndex(DAYS), freq="D"),
    "frame": pd.DataFrame({"day": DAYS}),
    "polars": pl.Series("day", DAYS),
    "lazy polars": pl.LazyFrame({"day": DAYS}),
    "arrow": pa.array(DAYS),
    "arrow table": pa.table({"day": DAYS}),
}


@pytest.mark.parametrize("form", FORMS)
def test_each_library(form):
    model = tropfit.fit(FORMS[form], USE, pieces=2)
    assert model.breakpoints()[0].tolist() == DAYS[::2].astype("datetime64[us]").tolist()
    assert model.slopes.ravel() == pytest.approx([-6, 3])
    assert model.predict(FORMS[form]) == pytest.approx(USE)
    assert model.predict(["2031-03-02T12:00"]) == pytest.approx([41])
    assert "2031-03-03" in str(model)
    assert "slope per day" in str(model)


@pytest.mark.parametrize("convert", [pd.Series, pl.Series, pa.array, list])
def test_a_time_zone_is_kept_across_the_change_to_summer_time(convert, tmp_path):
    times = pd.date_range("2031-03-29 20:00", periods=13, freq="h", tz="Europe/Berlin")
    model = tropfit.fit(convert(pd.Series(times)), np.abs(np.arange(13) - 8), max_error=0)
    model.save(tmp_path / "a.json")
    for copy in (model, tropfit.load(tmp_path / "a.json"), pickle.loads(pickle.dumps(model))):
        corner = copy.breakpoints()[0][1]
        assert (corner, str(corner.tz)) == (times[8], "Europe/Berlin")
        assert copy.predict(times.tz_convert("UTC")[:1]) == pytest.approx([8])
        assert "2031-03-30 05:00:00+02:00" in str(copy)
    assert "Europe/Berlin" in model.plot(times, np.zeros(13)).axes[0].get_xlabel()
    with pytest.raises(ValueError, match="these have none"):
        model.predict(DAYS)


def test_dates_go_with_the_other_options():
    days = np.arange("2031-01-01", "2031-03-02", dtype="datetime64[D]")
    reading = np.arange(60) * 2.0 - 70 * (days >= np.datetime64("2031-02-10"))
    curve = tropfit.fit(days, reading, max_error=0.1, jumps=True)
    assert curve.segments().x_start[1] == np.datetime64("2031-02-10")
    options = {"knots": [date(2031, 1, 15)], "round_to": (timedelta(days=7), None)}
    knots = tropfit.fit(days, reading, pieces=4, shape="any", **options).breakpoints()[0]
    assert np.datetime64("2031-01-15") in knots
    assert not (np.diff(knots) % np.timedelta64(7, "D")).any()
    frame = pd.DataFrame({"meter": ["a", "b"] * 30, "day": days})
    fleet = tropfit.fit(frame, np.arange(60), by="meter", pieces=1)
    assert fleet.predict(frame) == pytest.approx(np.arange(60), abs=1e-9)
    assert tropfit.tradeoff(DAYS, USE, max_pieces=2).models[-1].predict(DAYS) == pytest.approx(USE)


def test_the_commands(run):
    Path("a.csv").write_text(
        "day,kWh\n" + "".join(f"0{k + 1}/03/2031,{v}\n" for k, v in enumerate(USE))
    )
    assert "--date-order" in run("fit a.csv --target kWh --pieces 2", code=2).stderr
    flags = "--target kWh --date-order dmy -o a.json --plot a.png"
    assert "2031-03-03" in run(f"fit a.csv --pieces 2 {flags}").stdout
    assert "2031-03-02" in run(f"fit a.csv --knots 2031-03-02 {flags}").stdout
    run(f"fit a.csv --pieces 2 {flags}")
    line = run("predict a.json a.csv --date-order dmy").stdout.splitlines()[3].split(",")
    assert (line[0], float(line[2])) == ("03/03/2031", pytest.approx(38))


def test_the_flags_for_curves(run):
    Path("jump.csv").write_text("q,cost\n0,0\n10,20\n10,35\n20,45\n")
    job = "fit jump.csv --target cost --max-error 0.01"
    assert "--jumps" in run(f"{job} --shape any", code=1).stderr
    assert "2 pieces and 1 jump" in run(f"{job} --jumps --round-to 1,0.01").stdout
    Path("pump.csv").write_text(
        "q,h,p\n" + "".join(f"{q},{50 - q * q},{q**0.5}\n" for q in range(8))
    )
    run("fit pump.csv --target h --target p --max-error 1 --max-error 0.1 -o a.json --plot a.png")
    assert [own.tolerance for own in tropfit.load("a.json").reports] == [1, 0.1]
    assert run("predict a.json pump.csv").stdout.startswith("q,h,p,predicted_h,predicted_p\n")
