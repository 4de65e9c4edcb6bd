"""Cells of text: whether they are spelled as a date, and what each part says.

`strptime` is no help here: its month names follow the locale, and it needs the format in advance.
"""

import re
from datetime import datetime, timedelta
from typing import NamedTuple

_MONTH_NAMES = (
    "january february march april may june july august september october november december"
)
_MONTHS = {
    spelling: number
    for number, name in enumerate(_MONTH_NAMES.split(), start=1)
    for spelling in (name, name[:3], name[:4])
}
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? )?"
_YEAR = r"(?P<year>[12]\d{3})"
_ANY_YEAR = r"(?P<year>[12]\d{3}|\d\d)"
_MONTH_NAME = rf"(?P<month>{'|'.join(_MONTHS)})\.?"
_DAY = r"(?P<day>\d\d?)(?:st|nd|rd|th|\.)?"
_CLOCK = (
    r"(?:(?:t|,? | at )(?P<hour>\d\d?)(?=:| ?[ap]|(?<=t\d\d))"
    r"(?::(?P<minute>\d\d)(?::(?P<second>\d\d)(?:[.,](?P<fraction>\d+))?)?)?"
    r"(?: ?(?P<half>[ap])\.?m\.?)?"
    r"(?: ?(?P<zone>z|utc|gmt|(?:utc|gmt)?[-+]\d\d(?::?[0-5]\d)?))?)?"
)
# Where two numbers could each be the month, ``day`` is the first and ``swap`` is what follows it.
_SPELLINGS = [
    re.compile(pattern, re.ASCII)
    for pattern in (
        rf"{_YEAR}(?P<gap>[-/.])(?P<month>\d\d?)(?P=gap)(?P<day>\d\d?){_CLOCK}",
        rf"(?P<day>\d\d?)(?P<swap>[-/.]) ?(?P<month>\d\d?)(?P=swap) ?{_YEAR}{_CLOCK}",
        rf"(?=\d\d?/|\d\d\.\d\d)(?P<day>\d\d?)(?P<swap>[/.])(?P<month>\d\d?)(?P=swap)"
        rf"(?P<year>\d\d){_CLOCK}",
        rf"{_WEEKDAY}{_DAY}[-/ ]?{_MONTH_NAME},?[-/ ]?{_ANY_YEAR}{_CLOCK}",
        rf"{_WEEKDAY}{_MONTH_NAME}[-/ ]{_DAY}(?:, ?|[-/ ]){_YEAR}{_CLOCK}",
        rf"{_YEAR}(?P<month>\d\d)(?P<day>\d\d)t(?P<hour>\d\d)(?P<minute>\d\d)(?P<second>\d\d)?"
        r"(?P<zone>z|[-+]\d\d(?:[0-5]\d)?)?",
        rf"{_YEAR}[-/](?P<month>0[1-9]|1[0-2])",
        rf"(?P<month>0?[1-9]|1[0-2])/{_YEAR}",
        rf"{_MONTH_NAME}[- ]{_YEAR}",
    )
]
# As in POSIX, a year of two digits lies in the century that starts here.
FIRST_SHORT_YEAR = 1969


class SpelledDate(NamedTuple):
    """The parts of a date as they are written, by name. They may still name no real day."""

    parts: dict[str, str | None]

    @property
    def has_short_year(self) -> bool:
        return len(self.parts["year"] or "") == 2

    @property
    def is_open(self) -> bool:
        """Whether the spelling leaves open which number is the day. Dots put it first."""
        return self.parts.get("swap") in ("-", "/")

    def offset(self) -> int | None:
        """The minutes by which the clock is ahead of UTC, if the cell says."""
        zone = self.parts.get("zone")
        if zone is None:
            return None
        digits = re.sub(r"\D", "", zone).ljust(4, "0")
        minutes = 60 * int(digits[:2]) + int(digits[2:])
        return -minutes if "-" in zone else minutes

    def instant(self, order: str) -> datetime | None:
        """The time, in UTC if it has an offset. None if the calendar or the clock lacks it."""
        part = self.parts.get
        year = int(part("year") or 0)
        if self.has_short_year:
            year = FIRST_SHORT_YEAR + (year - FIRST_SHORT_YEAR) % 100
        written_month = part("month") or ""
        month = _MONTHS.get(written_month) or int(written_month)
        day = int(part("day") or 1)
        if order == "mdy" and part("swap"):
            day, month = month, day
        hour, minute, second = (int(part(name) or 0) for name in ("hour", "minute", "second"))
        micros = int((part("fraction") or "")[:6].ljust(6, "0"))
        if part("half"):
            if hour > 12:
                return None
            hour = hour % 12 + (12 if part("half") == "p" else 0)
        # Meters write the end of a day as 24:00.
        ends_day = (hour, minute, second, micros) == (24, 0, 0, 0)
        try:
            time = datetime(year, month, day, 0 if ends_day else hour, minute, second, micros)
        except ValueError:
            return None
        return time + timedelta(days=ends_day, minutes=-(self.offset() or 0))


def spelled_date(cell: str) -> SpelledDate | None:
    """The parts of a cell that is written as a date, with or without a time."""
    text = " ".join(cell.lower().split())
    for spelling in _SPELLINGS:
        match = spelling.fullmatch(text)
        if match:
            return SpelledDate(match.groupdict())
    return None


def is_date(cell: str) -> bool:
    """Whether a cell is written as a date."""
    return spelled_date(cell) is not None
