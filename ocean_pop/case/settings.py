"""Every key of a case file. The reference page is generated from the descriptions here."""

import re
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import Field, PlainSerializer, PlainValidator, TypeAdapter, create_model, model_validator

from ocean_pop.case.clock import Interval
from ocean_pop.case.parts import (
    Amount,
    ByDepth,
    Date,
    FromFile,
    Input,
    Latitude,
    Length,
    Longitude,
    Names,
    Paths,
    Period,
    Table,
    as_written,
    checked_by,
    refuse_unknown,
)
from ocean_pop.case.presets import presets
from ocean_pop.case.units import to_si
from ocean_pop.variables import CHEMICAL_INPUTS, ENVIRONMENT, PROPERTIES, VERTICAL_DIFFUSIVITY, Quantity
from ocean_pop.version import FORMAT_VERSION

Side = Literal["west", "east", "south", "north"]
Role = Literal[
    "u",
    "v",
    "mask",
    "lon",
    "lat",
    "bathymetry",
    "sea_level",
    "temperature",
    "salinity",
    "diffusivity",
    "mixed_layer_depth",
]

# Variables and dimensions of the result files
_RESERVED = {"time", "level", "x", "y", "lon", "lat", "depth", "crs", "bounds", "station", "source"}
_RESERVED |= {"cell_volume", "cell_area", "sea_floor_depth", "time_bounds", "station_name", "name_length"}
_RESERVED |= {"x_bounds", "y_bounds", "lon_bounds", "lat_bounds"}


class Time(Table):
    start: Date | None = Field(None, description="default: where the circulation starts")
    end: Date | None = Field(None, description="default: where the circulation ends")
    duration: Period | None = Field(None, description='in place of `end`, such as `"360 d"` or `"2 years"`')
    step: Annotated[Amount, checked_by(lambda step: step == "auto" or Interval.parse(step))] = Field(
        "auto", description="the longest step; it is shortened where the flow demands it"
    )

    @model_validator(mode="after")
    def _one_ending(self) -> Self:
        if self.end and self.duration:
            raise ValueError("has both end and duration. Keep one.")
        return self


class Region(Table):
    lon: list[Longitude] | None = Field(None, min_length=2, max_length=2, description="[west, east]")
    lat: list[Latitude] | None = Field(None, min_length=2, max_length=2, description="[south, north]")

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.lat and self.lat[0] >= self.lat[1]:
            raise ValueError("lat must be [south, north], with south the smaller.")
        if self.lon and self.lon[0] >= self.lon[1] and self.lon[0] - self.lon[1] < 180:
            raise ValueError("lon must be [west, east]. To cross the date line, write it like [170, 190].")
        return self


class Circulation(Table):
    files: Paths = Field([], description="data and grid files alike; paths or patterns")
    builtin: Literal["north-sea", "gulf-of-lion"] | None = Field(
        None, description="a stand-in circulation, in place of files"
    )
    resolution: list[Annotated[float, Field(ge=0.25, le=60)]] | None = Field(
        None, min_length=2, max_length=2, description="of the stand-in: [longitude, latitude] in minutes of arc"
    )
    region: Region = Field(Region(), description="cells centred outside are left out, and the cut is open")
    repeat: bool = Field(False, description="loop the records")
    record: int | None = Field(None, description="hold this record steady; 0 is the first, -1 the last")
    family: Literal["cf", "nemo", "mitgcm", "roms", "mars"] | None = Field(None, description="default: detected")
    names: dict[str, str] = Field({}, description=f"variable names for: {', '.join(get_args(Role))}")
    units: dict[str, str] = Field({}, description='by variable name, such as `{ uo = "cm/s" }`')
    fill_value: float | None = Field(None, description="a value that marks land in the currents")
    staggering: Literal["collocated", "east-north", "west-south"] | None = Field(
        None, description="on which faces u and v lie, in the grid's own directions; default: detected"
    )
    layers: Literal["sigma", "transform-1", "transform-2"] | None = Field(
        None, description="for terrain-following files that do not say: plain sigma, or ROMS's Vtransform"
    )
    time_origin: Date | None = Field(None, description="the date from which the files count time")
    calendar: str | None = Field(None, description="replaces the files' calendar")
    periodic: bool | None = Field(None, description="whether the columns wrap round; default: detected")
    open_sides: list[Side] | None = Field(
        None, description="the others are walls; default: the cut, and file edges that water crosses"
    )

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        refuse_unknown(self.names, get_args(Role), "name")
        if self.files and self.builtin:
            raise ValueError("has both files and builtin. Keep one.")
        if not self.files and not self.builtin:
            raise ValueError(
                "files is missing. List the ocean model's output there, or give it with "
                "--set circulation.files='ocean/*.nc'."
            )
        if self.resolution and not self.builtin:
            raise ValueError("resolution is for a builtin circulation only. Remove it.")
        if self.repeat and self.record is not None:
            raise ValueError("has both repeat and record. Keep one.")
        return self


class Mixing(Table):
    horizontal: Input = Field(description='diffusivity, such as `"100 m2/s"`, or `"smagorinsky"`')
    vertical: Input | None = Field(
        None, description='diffusivity, `"stratification"` or `"mixed-layer"`; default: the circulation\'s own'
    )
    background: Annotated[Amount, checked_by(lambda value: to_si(value, VERTICAL_DIFFUSIVITY))] | None = Field(
        None, description="the least vertical diffusivity"
    )
    mixed_layer_depth: Input | None = Field(None, description='for `"mixed-layer"`; default: the circulation\'s own')
    smagorinsky: float = Field(0.3, gt=0, le=3, description="its coefficient")


class TransportSettings(Table):
    advection: Literal["third-order", "upwind"] = Field("third-order", description="the scheme")


def _keys(quantities: dict[str, Quantity], kind: Any) -> dict[str, Any]:
    return {
        name: (kind(quantity) | None, Field(None, description=f"{quantity.meaning}, such as `{quantity.example}`"))
        for name, quantity in quantities.items()
    }


def _boundary(value: Any) -> Any:
    if isinstance(value, dict) and "file" not in value:
        refuse_unknown(value, [*get_args(Side), *FromFile.model_fields, *ByDepth.model_fields])
        if set(value) <= set(get_args(Side)):
            return TypeAdapter(dict[str, Input]).validate_python(value)
    return TypeAdapter(Input).validate_python(value)


class _ChemicalBase(Table):
    preset: str | None = Field(None, description="supplies the properties that are not given here")
    processes: Names = Field([], description="none makes a passive tracer")
    initial: Input | None = Field(None, description="concentration at the start; default: none")
    boundary: Annotated[Any, PlainValidator(_boundary), PlainSerializer(as_written)] | None = Field(
        None, description="concentration in water that flows in; or by side, `{ north = ..., west = ... }`"
    )

    @model_validator(mode="before")
    @classmethod
    def _apply_preset(cls, data: Any) -> Any:
        if not isinstance(data, dict) or not isinstance(data.get("preset"), str):
            return data
        refuse_unknown(data, cls.model_fields)
        refuse_unknown([data["preset"]], presets(), "preset")
        if "processes" not in data:
            raise ValueError("has a preset but no processes. List them, or write processes = [] for none.")
        return {key: entry.value for key, entry in presets()[data["preset"]].items()} | data

    def properties(self) -> dict[str, float]:
        """Those that are known, in SI."""
        given = {name: getattr(self, name) for name in PROPERTIES}
        return {name: to_si(value, PROPERTIES[name]) for name, value in given.items() if value is not None}


Environment: Any = create_model("Environment", __base__=Table, **_keys(ENVIRONMENT, lambda _: Input))
Chemical: Any = create_model(
    "Chemical",
    __base__=_ChemicalBase,
    **_keys(CHEMICAL_INPUTS, lambda _: Input),
    **_keys(PROPERTIES, lambda quantity: Annotated[Amount, checked_by(lambda value: to_si(value, quantity))]),
)


class Site(Table):
    name: str = Field(min_length=1, max_length=200, description="unique within its list")
    lon: Longitude = Field(description="degrees east")
    lat: Latitude = Field(description="degrees north")
    max_distance: Length | None = Field(
        None, description="to the nearest wet cell; default: 30 km or two cells, whichever is more"
    )


class River(Site):
    discharge: Input = Field(description="water, into the top cell")
    concentration: dict[str, Input] = Field({}, description="by chemical; the river is clean of the others")


class Station(Site):
    depth: Length = Field("0 m", description="below the surface")


class PointSource(Station):
    load: dict[str, Input] = Field(description='by chemical, such as `{ lindane = "2 kg/d" }`')


class Output(Table):
    every: Period = Field("1 d", description="between snapshots; months and years follow the calendar")
    means: Period | None = Field(None, description="also write means over this interval")
    units: str = Field("ng/L", description="of concentrations")
    precision: Literal["single", "double"] = Field("single", description="of the fields")


class Checkpoints(Table):
    every: Period | None = Field(None, description="model time between checkpoints")
    wall_time: Period = Field("15 min", description="computing time after which one is written anyway")


class Case(Table):
    format: int = Field(FORMAT_VERSION, ge=1, description="version of this file format")
    title: str = Field("", description="goes into the result files")
    assumptions: Names = Field([], description="what is assumed or a stand-in; goes into the result files")
    start_from: str | None = Field(None, description="a result folder whose final state replaces `initial`")
    time: Time = Time()
    circulation: Circulation
    mixing: Mixing
    transport: TransportSettings = TransportSettings()
    environment: Environment = Environment()
    chemicals: dict[str, Chemical] = Field(min_length=1)
    rivers: list[River] = Field([])
    sources: list[PointSource] = Field([])
    stations: list[Station] = Field([])
    output: Output = Output()
    checkpoint: Checkpoints = Checkpoints()
    scenarios: dict[str, dict[str, Any]] = Field(
        {}, exclude=True, description="named variants, each a table of the keys that it changes"
    )

    @model_validator(mode="before")
    @classmethod
    def _known_format(cls, data: Any) -> Any:
        if isinstance(data.get("format"), int) and data["format"] > FORMAT_VERSION:
            raise ValueError(f"format {data['format']} comes from a later ocean-pop. Upgrade this one.")
        return data

    @model_validator(mode="after")
    def _consistent_names(self) -> Self:
        for name in self.chemicals:
            if not re.fullmatch(r"[A-Za-z][A-Za-z0-9_-]{0,63}", name) or name in _RESERVED:
                raise ValueError(
                    f"chemicals: '{name}' cannot name a variable of the results. Use another name, of "
                    "letters, digits and underscores."
                )
        for name in self.scenarios:
            if not re.fullmatch(r"\w[\w-]{0,63}", name, re.ASCII):
                raise ValueError(f"scenarios: '{name}' cannot name a folder. Use letters, digits, - and _.")
        for key in ("rivers", "sources", "stations"):
            seen = set()
            for site in getattr(self, key):
                if site.name in seen:
                    raise ValueError(f"{key}: two are named '{site.name}'. Rename one.")
                seen.add(site.name)
                for chemical in getattr(site, "concentration", None) or getattr(site, "load", ()):
                    refuse_unknown([chemical], self.chemicals, f"chemical in {key}.{site.name}:")
        return self
