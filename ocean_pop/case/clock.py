"""Dates in any CF calendar, and the seconds since the start in which a run counts time."""

import datetime
import re
import warnings
from dataclasses import dataclass
from functools import cache

import cftime
import numpy as np
from numpy.typing import ArrayLike

from ocean_pop.arrays import Floats
from ocean_pop.case.units import split_amount, to_si
from ocean_pop.errors import InputError
from ocean_pop.variables import DURATION

GREGORIAN = "proleptic_gregorian"
DAY = 86400.0
_DATE = re.compile(r"(\d{1,4})-(\d\d?)-(\d\d?)(?:[T ](\d\d?)(?::(\d\d)(?::(\d\d))?)?)?(?:Z|\+00:00)?")
_MONTHS = {"month": 1, "months": 1, "year": 12, "years": 12, "yr": 12, "y": 12, "a": 12}


def _with_year_zero() -> warnings.catch_warnings:
    """Looping a climatology of year 1 reaches back into year 0, which cftime frowns on in some calendars."""
    return warnings.catch_warnings(action="ignore", category=cftime.CFWarning)


def epoch_seconds(calendar: str, year: int, month: int, day: int, *time: int) -> float:
    """A date, and maybe hour, minute and second, as seconds since 2000-01-01. ValueError if there is no such."""
    hour, minute, second = (*time, 0, 0, 0)[:3]
    with _with_year_zero():
        date = cftime.datetime(year, month, day, hour, minute, second, calendar=calendar, has_year_zero=True)
    return (date - _epoch(calendar)).total_seconds()


@cache
def _epoch(calendar: str) -> cftime.datetime:
    return cftime.datetime(2000, 1, 1, calendar=calendar, has_year_zero=True)


def date_of(calendar: str, seconds: float) -> cftime.datetime:
    with _with_year_zero():
        return _epoch(calendar) + datetime.timedelta(seconds=round(seconds))


def date_text(calendar: str, seconds: float) -> str:
    return date_of(calendar, seconds).isoformat().removesuffix("T00:00:00")


def parse_date(text: str, calendar: str) -> float:
    match = _DATE.fullmatch(text.strip())
    if not match:
        raise InputError(f'\'{text}\' is not a date. Write it like "2000-01-31" or "2000-01-31T12:00", in UTC.')
    try:
        return epoch_seconds(calendar, *(int(field or 0) for field in match.groups()))
    except ValueError:
        raise InputError(f"there is no {text} in the circulation's calendar ({calendar}).") from None


@cache
def _month_start(calendar: str, month: int) -> float:
    return epoch_seconds(calendar, month // 12, month % 12 + 1, 1)


def to_months(seconds: ArrayLike, calendar: str) -> Floats:
    """Epoch seconds as 12 * year + months gone by, with a fraction: a position that all calendars share."""
    first, last = (date_of(calendar, float(limit(seconds))) for limit in (np.min, np.max))
    months = np.arange(12 * first.year + first.month - 2, 12 * last.year + last.month + 1)
    return np.interp(np.asarray(seconds, float), [_month_start(calendar, int(m)) for m in months], months)


def from_months(positions: ArrayLike, calendar: str) -> Floats:
    positions = np.asarray(positions, float)
    months = np.arange(np.floor(positions.min()), np.floor(positions.max()) + 2)
    return np.round(np.interp(positions, months, [_month_start(calendar, int(m)) for m in months]))


@dataclass(frozen=True)
class Interval:
    """A length of time: so many seconds, or so many calendar months."""

    seconds: float = 0.0
    months: int = 0

    @classmethod
    def parse(cls, text: str) -> "Interval":
        seconds = to_si(text, DURATION)
        if seconds < 1:
            raise InputError(f"'{text}' is shorter than a second.")
        number, unit = split_amount(text)
        months = number * _MONTHS.get(unit.lower(), 0)
        return cls(months=int(months)) if months and months.is_integer() else cls(seconds=seconds)

    @property
    def rough_seconds(self) -> float:
        return self.seconds + self.months * 30.4375 * DAY


@dataclass(frozen=True)
class Clock:
    """Run time: whole seconds since `start`, itself in epoch seconds."""

    calendar: str
    start: float

    def text(self, time: float) -> str:
        return date_text(self.calendar, self.start + time)

    def after(self, interval: Interval) -> float:
        """The run time when one interval has passed; months keep the day of the month where they can."""
        if not interval.months:
            return float(round(interval.seconds))
        date = date_of(self.calendar, self.start)
        month = 12 * date.year + date.month - 1
        into_month = self.start - _month_start(self.calendar, month)
        first, following = (_month_start(self.calendar, month + interval.months + n) for n in (0, 1))
        return min(first + into_month, following) - self.start

    def ticks(self, interval: Interval, end: float) -> Floats:
        """The times after 0 and up to `end` at which intervals end. Months and years are the calendar's."""
        if interval.months:
            first, last = to_months([self.start, self.start + end], self.calendar) // interval.months
            times = from_months(np.arange(first + 1, last + 2) * interval.months, self.calendar) - self.start
        else:
            times = np.round(interval.seconds * np.arange(1, end // interval.seconds + 1))
        return times[times <= end]

    def cf_attributes(self) -> dict[str, str]:
        date = date_of(self.calendar, self.start)
        calendar = "standard" if self.calendar == GREGORIAN and date.year > 1582 else self.calendar
        attributes = {"units": f"seconds since {date.isoformat(' ')}", "calendar": calendar}
        if calendar in ("standard", GREGORIAN, "julian"):
            attributes["units_metadata"] = "leap_seconds: none"
        return attributes
