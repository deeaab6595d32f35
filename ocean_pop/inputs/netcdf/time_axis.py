"""Finding and decoding the time of a variable's records."""

import re
import warnings
from dataclasses import dataclass
from functools import cache
from typing import Any

import cftime
import numpy as np

from ocean_pop.arrays import Floats
from ocean_pop.case.clock import GREGORIAN, date_of, epoch_seconds, from_months, to_months
from ocean_pop.errors import InputError, suggestion
from ocean_pop.inputs.netcdf.decoding import text_attribute, values

_TIME_NAME = re.compile(r"(?i)t|mt|date|month|record|.*time.*")
_CALENDARS = {
    "standard": "standard", "gregorian": "standard", GREGORIAN: GREGORIAN, "julian": "julian",
    "noleap": "noleap", "no_leap": "noleap", "365_day": "noleap", "all_leap": "all_leap",
    "366_day": "all_leap", "360_day": "360_day", "360d": "360_day",
}  # fmt: skip
_SECONDS = {"ms": 1e-3, "s": 1.0, "min": 60.0, "h": 3600.0, "d": 86400.0}
_SECONDS |= {"nanosecond": 1e-9, "microsecond": 1e-6, "millisecond": 1e-3, "sec": 1.0, "second": 1.0}
_SECONDS |= {"minute": 60.0, "hr": 3600.0, "hour": 3600.0, "day": 86400.0}


@dataclass(frozen=True)
class StoredTimes:
    """A file's time axis, not yet decoded: grid files often have one that means nothing."""

    name: str
    numbers: Floats
    bounds: Floats | None
    units: str
    calendar: str
    climatology: bool


def time_dimension(file: Any, variable: Any) -> str | None:
    for name in variable.dimensions:
        coordinate = file.variables.get(name)
        marked = coordinate is not None and (
            " since " in text_attribute(coordinate, "units") or text_attribute(coordinate, "axis") == "T"
        )
        if marked or _TIME_NAME.fullmatch(name):
            return name
    return None


def stored_times(file: Any, dimension: str | None) -> StoredTimes | None:
    """The times along this dimension or, given None, the file's lone scalar time."""
    shapes = [(dimension,)] if dimension else [()]
    named = [item for item in file.variables.values() if item.dimensions in shapes and item.dtype is not str]
    dated = [item for item in named if " since " in text_attribute(item, "units").lower()]
    options = dated or [item for item in named if dimension and _TIME_NAME.fullmatch(item.name)]
    if not options:
        return None
    axis = min(
        options,
        key=lambda item: (item.name != dimension, text_attribute(item, "standard_name") != "time", "ref" in item.name),
    )
    numbers = values(axis).reshape(-1)
    bounds = file.variables.get(text_attribute(axis, "bounds"))
    limits = values(bounds).reshape(-1, 2) if bounds is not None and bounds.size == 2 * len(numbers) else None
    if limits is not None and not (limits[:, 1] > limits[:, 0]).all():
        limits = None  # snapshots
    calendar = text_attribute(axis, "calendar") or text_attribute(axis, "calendar_type") or "standard"
    climatology = bool({"modulo", "climatology"} & set(axis.ncattrs()))
    return StoredTimes(axis.name, numbers, limits, text_attribute(axis, "units"), calendar, climatology)


def decode_times(
    stored: StoredTimes, origin: str | None = None, calendar: str | None = None
) -> tuple[Floats, Floats | None, str]:
    """Times and bounds as seconds since 2000-01-01, and their calendar."""
    name = (calendar or stored.calendar).lower()
    if name not in _CALENDARS:
        raise InputError(f"'{name}' is not a CF calendar. {suggestion(name, _CALENDARS)}")
    calendar, numbers = _CALENDARS[name], stored.numbers
    if not np.isfinite(numbers).all():
        raise InputError(f"the time axis '{stored.name}' has missing values. Is the file complete?")
    unit, _, since = re.sub(r"(?i) since ", " since ", stored.units).partition(" since ")
    if not (origin or since):
        return _undated(stored), None, GREGORIAN
    unit, since = unit.strip().lower(), origin or since.strip()
    if re.match(r"0+-", since) and calendar in ("standard", "julian"):
        calendar = "noleap"  # these have no year 0; an axis that starts there is a climatology's

    both = numbers if stored.bounds is None else np.concatenate([numbers, stored.bounds.ravel()])
    zero = _origin(since, calendar)
    factor = _SECONDS.get(unit) or _SECONDS.get(unit.removesuffix("s"))
    if np.abs(both).max() * (factor or 2.6e6) > 6e11:
        raise InputError(f"the time axis '{stored.name}' lies thousands of years away. Check its units.")
    seconds: Floats
    if factor:
        seconds = np.round(zero + both * factor)
    elif unit.removesuffix("s") == "month":
        seconds = from_months(to_months(zero, calendar) + both, calendar)
    else:
        raise InputError(f"the time axis '{stored.name}' has the unknown unit '{unit}'. Use seconds to days.")
    if calendar == "standard":
        calendar = GREGORIAN
        if seconds.min() < epoch_seconds(GREGORIAN, 1582, 10, 15):  # keep the dates that the file means
            calendar, seconds = "julian", seconds - 13 * 86400.0
    bounds = None if stored.bounds is None else seconds[len(numbers) :].reshape(-1, 2)
    return seconds[: len(numbers)], bounds, calendar


def is_climatology(stored: StoredTimes, first_time: float, calendar: str) -> bool:
    return stored.climatology or date_of(calendar, first_time).year <= 1


@cache
def _origin(text: str, calendar: str) -> float:
    with warnings.catch_warnings(action="ignore"):
        try:
            date = cftime.num2date(0, f"seconds since {text}", calendar, has_year_zero=True)
        except (ValueError, TypeError):
            raise InputError(f"time counts from '{text}', which is not a date like 2000-01-31.") from None
        return (date - cftime.datetime(2000, 1, 1, calendar=calendar, has_year_zero=True)).total_seconds()


def _undated(stored: StoredTimes) -> Floats:
    """Axes without an origin that still say when: months 1 to 12, and dates written as 20000131."""
    numbers = stored.numbers
    if np.array_equal(numbers, np.arange(1, 13)) and "month" in (stored.name + stored.units).lower():
        return from_months(numbers + 11.5, GREGORIAN)  # in year 1, as climatologies are
    if stored.name == "date" and ((numbers > 1e7) & (numbers < 3e7)).all():
        days = numbers.astype(int).tolist()
        return np.array([epoch_seconds(GREGORIAN, day // 10000, day // 100 % 100, day % 100) for day in days])
    raise InputError(
        f"the time axis '{stored.name}' has the units '{stored.units}', with no reference date. For a "
        "circulation, give that date as circulation.time_origin."
    )
