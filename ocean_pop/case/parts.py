"""The kinds of value that the keys of a case take."""

import datetime
from collections.abc import Callable, Iterable
from typing import Annotated, Any, Literal

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainSerializer,
    PlainValidator,
    model_validator,
)

from ocean_pop.case.clock import Interval
from ocean_pop.case.units import to_si
from ocean_pop.errors import InputError, suggestion
from ocean_pop.variables import LENGTH


class Table(BaseModel):
    """A table of the case file. Unknown keys are errors."""

    model_config = ConfigDict(strict=True, allow_inf_nan=False, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, data: Any) -> Any:
        if isinstance(data, dict):
            refuse_unknown(data, cls.model_fields)
        return data


def refuse_unknown(given: Iterable[str], valid: Iterable[str], kind: str = "key") -> None:
    for key in given:
        if key not in valid:
            raise ValueError(f"unknown {kind} '{key}'. {suggestion(key, valid)}")


def checked_by(check: Callable[[Any], object]) -> AfterValidator:
    def validate(value: Any) -> Any:
        try:
            check(value)
        except InputError as error:
            raise ValueError(str(error)) from None
        return value

    return AfterValidator(validate)


def _listed(value: Any) -> Any:
    return value if isinstance(value, list) else [value]


def _date_as_text(value: Any) -> Any:
    if isinstance(value, datetime.datetime) and value.tzinfo:
        value = value.astimezone(datetime.UTC).replace(tzinfo=None)
    return value.isoformat() if isinstance(value, datetime.date) else value


def _amount(value: Any) -> Any:
    if isinstance(value, bool) or not isinstance(value, str | int | float):
        raise ValueError('must be a value with its unit, in quotes, like "5 ng/L".')
    return value


Paths = Annotated[list[str], BeforeValidator(_listed)]
Names = Annotated[list[str], BeforeValidator(_listed)]
Date = Annotated[str, BeforeValidator(_date_as_text)]
Amount = Annotated[Any, PlainValidator(_amount)]
Length = Annotated[Amount, checked_by(lambda value: to_si(value, LENGTH))]
Period = Annotated[Amount, checked_by(Interval.parse)]
Pair = Annotated[list[str | int], Field(min_length=2, max_length=2)]
Longitude = Annotated[float, Field(ge=-360, le=360)]
Latitude = Annotated[float, Field(ge=-90, le=90)]


class FromFile(Table):
    """An input that is read from tables or netCDF files."""

    file: Paths = Field(min_length=1, description="a path, a pattern such as `era5/*.nc`, or a list of them")
    variable: str | Pair | None = Field(None, description="netCDF variable, or the two of a wind; found if left out")
    column: str | int | Pair | None = Field(None, description="table column by name or number from 1, or a wind's two")
    units: str | None = Field(None, description="replaces the units that the file states")
    scale: float = Field(1.0, ge=0, description="multiplies the values")
    repeat: bool | None = Field(None, description="loop the records; on for climatologies")
    record: int | None = Field(None, description="hold this record steady; 0 is the first, -1 the last")
    interpolation: Literal["linear", "step", "spline"] = Field(
        "linear", description="in time; `spline` never overshoots, and is for series at one place"
    )
    missing: Annotated[list[float], BeforeValidator(_listed)] = Field([], description="values that stand for no data")
    accumulation: Period | None = Field(None, description="the time in which each amount of rain fell")
    time_column: str | int | None = Field(None, description="table column of dates; found if left out")
    date_format: str | None = Field(None, description='for ambiguous dates, such as `"%d/%m/%Y"`')
    decimal: Literal[".", ","] | None = Field(None, description="for ambiguous numbers such as 1,234")
    encoding: str | None = Field(None, description="of a table, if it is neither Unicode nor Windows-1252")
    sheet: str | None = Field(None, description="of a workbook that has several")


class ByDepth(Table):
    """An input that differs by depth only."""

    depths: list[Length] = Field(min_length=1, description='such as `["0 m", "50 m"]`')
    values: list[Amount] = Field(description="one for each depth")


def _input(value: Any) -> Any:
    if isinstance(value, dict) and "depths" in value:
        return ByDepth.model_validate(value)
    return FromFile.model_validate(value) if isinstance(value, dict) else _amount(value)


def as_written(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: as_written(item) for key, item in value.items()}
    return value.model_dump(exclude_defaults=True) if isinstance(value, Table) else value


Spec = str | float | FromFile | ByDepth  # a constant with its unit, or where to read it
Input = Annotated[Any, PlainValidator(_input), PlainSerializer(as_written)]
