"""An input that is dates or times. The planes take a count of some unit since an origin."""

import re
import sys
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta, timezone, tzinfo
from importlib.util import find_spec
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import numpy as np

from .._checks import Floats, is_dask, is_frame, narwhals_frame, option

# In microseconds. A fit takes the largest unit of which its rows span a few.
UNITS = {"day": 86_400_000_000, "hour": 3_600_000_000, "minute": 60_000_000, "second": 1_000_000}
_FEW = 3
_INSTANT = "datetime64[us]"


class Times(NamedTuple):
    """Instants, which are in UTC if they have a zone."""

    instants: Any
    zone: str | None


class ClockedNumbers(NamedTuple):
    """Dates that a clock has counted already."""

    numbers: Floats
    clock: "Clock"


def times_in(value: Any) -> Times | None:
    """One column of dates or times, from any library. None if this is something else."""
    if isinstance(value, Times):
        return value
    if is_dask(value):
        return None
    if is_frame(value):
        frame = narwhals_frame(value)
        kinds = [] if frame is None else frame.collect_schema().dtypes()
        if len(kinds) != 1 or kinds[0].is_numeric():
            return None
        frame = frame.collect() if hasattr(frame, "collect") else frame
        return times_in(frame[frame.columns[0]].to_native())
    library = type(value).__module__.partition(".")[0]
    if library == "pandas" and hasattr(value, "dtype"):
        return _of_pandas(value)
    if library in ("polars", "pyarrow"):
        kind = value.dtype if library == "polars" else value.type
        zone = getattr(kind, "time_zone", None) or getattr(kind, "tz", None)
        is_dates = re.match("date|timestamp", str(kind).lower())
        return Times(np.asarray(value).astype(_INSTANT), zone) if is_dates else None
    return _of_plain(value)


def _of_pandas(value: Any) -> Times | None:
    pandas = sys.modules["pandas"]
    if isinstance(value.dtype, pandas.PeriodDtype):
        value = pandas.PeriodIndex(value).to_timestamp()
    if value.dtype.kind != "M":
        return _of_plain(np.asarray(value)) if value.dtype == object else None
    index = pandas.DatetimeIndex(value)
    if index.tz is None:
        return Times(index.to_numpy().astype(_INSTANT), None)
    return Times(index.tz_convert(None).to_numpy().astype(_INSTANT), _name_of(index.tz, index[0]))


def _of_plain(value: Any) -> Times | None:
    first = value
    while isinstance(first, list | tuple) and first:
        first = first[0]
    if isinstance(first, np.ndarray):
        first = first.flat[0] if first.size else None
    if not isinstance(first, date | np.datetime64):
        return None
    array = np.asarray(value)
    if array.size != len(np.atleast_1d(array)):
        return None
    cells: Any = array.ravel()
    zone = getattr(first, "tzinfo", None)
    if cells.dtype == object:
        for at, cell in enumerate(cells):
            if (
                cell is not None
                and cell == cell
                and (getattr(cell, "tzinfo", None) is None) != (zone is None)
            ):
                raise ValueError(
                    f"Time {at} and the first must both have a time zone, or both have none."
                )
        cells = [
            None
            if own is None or own != own
            else own.astimezone(UTC).replace(tzinfo=None)
            if zone
            else own
            for own in cells
        ]
    return Times(np.array(cells, _INSTANT), zone and _name_of(zone, first))


def _name_of(zone: tzinfo, example: Any) -> str:
    name = getattr(zone, "key", None) or getattr(zone, "zone", None)
    return str(name or timezone(example.utcoffset()).tzname(None).removeprefix("UTC") or "UTC")


def _zone_named(name: str) -> tzinfo:
    if re.fullmatch(r"[-+]\d\d:?\d\d", name):
        return datetime.strptime(name, "%z").tzinfo or UTC
    try:
        return UTC if name == "UTC" else ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError):
        raise ValueError(f"The time zone {name!r} is unknown here. Install tzdata.") from None


@dataclass(frozen=True)
class Clock:
    """The input of the planes counts ``unit`` since ``origin``.

    ``origin`` is in ISO form. If there is a ``zone``, it is in UTC.
    """

    origin: str
    unit: str
    zone: str | None = None

    def __post_init__(self) -> None:
        option("unit", self.unit, list(UNITS))
        self.in_words(0.0)

    @classmethod
    def suiting(cls, times: Times) -> "Clock":
        """The clock that starts at midnight before the first of some times."""
        known = times.instants[~np.isnat(times.instants)]
        first, last = (known.min(), known.max()) if len(known) else [np.datetime64(0, "us")] * 2
        span = (last - first).astype(np.int64)
        unit = next((name for name, size in UNITS.items() if span >= _FEW * size), "second")
        local = cls(str(first), unit, times.zone)._local(first.item())
        midnight = local.replace(hour=0, minute=0, second=0, microsecond=0)
        return cls(
            (midnight.astimezone(UTC).replace(tzinfo=None) if times.zone else midnight).isoformat(),
            unit,
            times.zone,
        )

    def numbers(self, value: Any) -> Any:
        """Dates as counts of the unit. Anything else passes unchanged."""
        is_text = type(value) in (list, tuple, str) and np.asarray(value).dtype.kind == "U"
        times = times_in([self._parsed(text) for text in np.ravel(value)] if is_text else value)
        if times is None:
            return value
        if (times.zone is None) != (self.zone is None):
            ours = "no time zone" if self.zone is None else f"the time zone {self.zone}"
            raise ValueError(
                f"The model's times have {ours}, and these have {times.zone or 'none'}."
            )
        return (times.instants - np.datetime64(self.origin, "us")) / np.timedelta64(
            UNITS[self.unit], "us"
        )

    def _parsed(self, text: str) -> datetime:
        """Text without an offset is in the clock's own zone."""
        try:
            time = datetime.fromisoformat(text)
        except ValueError:
            raise ValueError(f"{str(text)!r} is no date in ISO form, such as 2031-03-03.") from None
        return (
            time.replace(tzinfo=_zone_named(self.zone)) if self.zone and not time.tzinfo else time
        )

    def duration(self, value: Any) -> Any:
        """A length of time as a count of the unit. A number passes unchanged."""
        if not isinstance(value, timedelta | np.timedelta64):
            return value
        return float(np.timedelta64(value) / np.timedelta64(UNITS[self.unit], "us"))

    def instants(self, x: Floats) -> Any:
        """The inverse of `numbers`, without the digits that are only rounding."""
        ticks = np.asarray(x) * UNITS[self.unit]
        step = 10 ** min(6, int(np.log10(max(1.0, 1e-8 * np.abs(ticks).max(initial=0.0)))))
        return np.datetime64(self.origin, "us") + ((ticks / step).round() * step).astype(
            "timedelta64[us]"
        )

    def times(self, x: Floats) -> Any:
        """The same for a user. With a zone, that is an index of pandas, or else Python's times."""
        instants = self.instants(x)
        if self.zone is None:
            return instants
        if find_spec("pandas") is None:
            return np.array([self._local(own) for own in instants.tolist()])
        import pandas

        return pandas.DatetimeIndex(instants, tz="UTC").tz_convert(_zone_named(self.zone))

    def _local(self, time: datetime) -> datetime:
        return time.replace(tzinfo=UTC).astimezone(_zone_named(self.zone)) if self.zone else time

    def in_words(self, x: float) -> str:
        """One count as a date, with its time of day unless that is midnight."""
        time = self._local(self.instants(np.array([x]))[0].item())
        text = time.isoformat(" ", "auto" if self.unit == "second" else "seconds")
        return text.removesuffix(" 00:00:00")

    @property
    def description(self) -> str:
        """What the numbers count."""
        zone = "" if self.zone is None else f" ({self.zone})"
        return f"{self.unit}s since {self.in_words(0.0)}{zone}"
