"""Every key of a case file. The reference page is generated from the descriptions here."""

import re
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import BeforeValidator, Field, create_model, model_validator

from ocean_pop.case.clock import Interval
from ocean_pop.case.grid_tables import Grid
from ocean_pop.case.output_tables import BudgetRegion, Output, Section
from ocean_pop.case.parts import (
    Amount,
    Boundary,
    Date,
    Input,
    Label,
    Latitude,
    Length,
    Longitude,
    Names,
    Paths,
    Period,
    Region,
    Side,
    Table,
    checked_by,
    listed,
    measured,
    refuse_unknown,
)
from ocean_pop.case.presets import presets
from ocean_pop.case.process_tables import Bay, FoodWeb, Fugacity, Npzd, Oyster, Sediment, Sorbent, Speciation
from ocean_pop.case.study_tables import Fit, Sensitivity
from ocean_pop.case.units import to_si
from ocean_pop.variables import (
    CARBON_MOLAR_MASS,
    CHEMICAL_INPUTS,
    CONCENTRATION,
    DISCHARGE,
    ENVIRONMENT,
    LOAD,
    PROPERTIES,
    VERTICAL_DIFFUSIVITY,
    Quantity,
)
from ocean_pop.version import FORMAT_VERSION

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
    calendar: Literal["standard", "noleap", "360_day"] | None = Field(None, description="for a declared [grid] only")

    @model_validator(mode="after")
    def _one_ending(self) -> Self:
        if self.end and self.duration:
            raise ValueError("has both end and duration. Keep one.")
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
    horizontal: Input | None = Field(None, description='diffusivity, such as `"100 m2/s"`, or `"smagorinsky"`')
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
    return {name: (kind(quantity) | None, measured(quantity)) for name, quantity in quantities.items()}


def _content(meaning: str) -> Any:
    return measured(Quantity("kg/kg", meaning, "9 ng/g"), {}, meaning)


class _ChemicalBase(Table):
    preset: str | None = Field(None, description="supplies the properties that are not given here")
    processes: Names = Field([], description="none makes a passive tracer")
    initial: Input | None = measured(CONCENTRATION, None, "concentration at the start; default: none")
    boundary: Boundary | None = measured(
        CONCENTRATION, None, "concentration in water that flows in; or by side, `{ north = ..., west = ... }`"
    )
    given_as: Literal["total", "free"] | None = Field(None, description="what those two mean; default: the total")
    gas_law: Literal["ilyina", "alekseenko"] | None = Field(None, description="of gas exchange; default: the first")
    sorbents: dict[Label, Sorbent] = Field({})
    particles: str | None = Field(None, description="the sorbent that takes what arrives on particles or is eroded")
    in_grazers: dict[str, Input] = _content(
        "by grazer: taken in with food, for a mass of carbon, at the start and the boundaries"
    )
    kept_in_respiration: bool | None = Field(
        None, description="respired carbon leaves the chemical behind; default: no"
    )
    initial_bed_profile: list[Annotated[float, Field(ge=0)]] | None = Field(
        None, description="how the bed's first amount is shared among its layers, from the top; default: evenly"
    )
    fugacity: Fugacity | None = None
    oysters: dict[Label, Oyster] = Field({})
    oysters_deployed: Date | None = Field(None, description="default: at the start")
    products: dict[str, Input] = measured(
        Quantity("1", "molar yield", "0.6", highest=10),
        {},
        "the chemicals into which it degrades, each with its molar yield",
    )
    attribution: bool | None = Field(None, description="split it by origin")
    origins: dict[str, Names] = Field(
        {}, description='groups of origins, such as `{ Rhine = ["Haringvliet", "IJssel"] }`'
    )
    attribution_periods: Annotated[list[Date], BeforeValidator(listed)] = Field(
        [], description="dates at which each origin's part is split further, by the time of release"
    )
    age: bool | None = Field(None, description="track its mean time since it entered the sea")
    parameters: dict[Label, Input] = Field({}, description="inputs of a process from another package")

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
    lon: Longitude | None = Field(None, description="degrees east; required with a circulation")
    lat: Latitude | None = Field(None, description="degrees north; likewise")
    box: str | None = Field(None, description="on a grid of boxes, in their place")
    max_distance: Length | None = Field(
        None, description="to the nearest wet cell; default: 30 km or two cells, whichever is more"
    )


class River(Site):
    discharge: Input = measured(DISCHARGE, ..., "water, into the top cell")
    concentration: dict[str, Input] = measured(CONCENTRATION, {}, "by chemical; the river is clean of the others")
    suspended_matter: Input | None = measured(Quantity("kg/m3", "suspended matter, dry", "80 mg/L", highest=1e3))
    on_particles: dict[str, Input] = _content("by chemical, besides: for a dry mass of that matter")
    on_carbon: dict[str, Input] = _content("or for a mass of its carbon")
    food_web: dict[str, Input] = measured(
        Quantity("kg/m3", "carbon", "1 mg/L", molar_mass=CARBON_MOLAR_MASS),
        {},
        "carbon in it, by group of the food web",
    )


class Station(Site):
    depth: Length = Field("0 m", description="below the surface")


class PointSource(Station):
    load: dict[str, Input] = measured(LOAD, ..., 'by chemical, such as `{ lindane = "2 kg/d" }`')


class Checkpoints(Table):
    every: Period | None = Field(None, description="model time between checkpoints")
    wall_time: Period = Field("15 min", description="computing time after which one is written anyway")


class Case(Table):
    format: int = Field(FORMAT_VERSION, ge=1, description="version of this file format")
    extends: str | None = Field(
        None, exclude=True, description="a case file or shipped case whose keys this one changes"
    )
    title: str = Field("", description="goes into the result files")
    assumptions: Names = Field([], description="what is assumed or a stand-in; goes into the result files")
    start_from: str | None = Field(None, description="a result folder whose final state replaces `initial`")
    time: Time = Time()
    circulation: Circulation | None = None
    grid: Grid | None = None
    mixing: Mixing = Mixing()
    transport: TransportSettings = TransportSettings()
    environment: Environment = Environment()
    sediment: Sediment | None = None
    food_web: FoodWeb | None = None
    npzd: Npzd | None = None
    bay: Bay | None = None
    speciation: Speciation | None = None
    chemicals: dict[str, Chemical] = Field(min_length=1)
    rivers: list[River] = Field([])
    sources: list[PointSource] = Field([])
    stations: list[Station] = Field([])
    regions: list[BudgetRegion] = Field([], max_length=200)
    sections: list[Section] = Field([], max_length=200)
    output: Output = Output()
    checkpoint: Checkpoints = Checkpoints()
    sensitivity: Sensitivity = Field(Sensitivity(), exclude=True)
    fit: Fit = Field(Fit(), exclude=True)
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
    def _one_grid(self) -> Self:
        if self.grid and self.circulation:
            raise ValueError("has both [circulation] and [grid]. Keep one.")
        if self.grid:
            if self.regions or self.sections or self.output.maps or self.mixing.horizontal is not None:
                raise ValueError(
                    "regions, sections, output.maps and mixing.horizontal need a circulation. Remove them."
                )
            if self.grid.boxes and self.mixing.vertical is not None:
                raise ValueError("mixing.vertical does not act between boxes. Give an exchange in [[grid.flows]].")
            return self
        sites = [
            (f"{key}.{site.name}", site) for key in ("rivers", "sources", "stations") for site in getattr(self, key)
        ]
        required = {"circulation": self.circulation, "mixing.horizontal": self.mixing.horizontal}
        required |= {f"{key}.{axis}": getattr(site, axis) for key, site in sites for axis in ("lon", "lat")}
        for key in (key for key, value in required.items() if value is None):
            raise ValueError(f"{key}: is missing. Add it to the case.")
        if self.time.calendar or any(site.box for _, site in sites):
            raise ValueError("time.calendar and a site's `box` are for a declared [grid]. Remove them.")
        return self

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
        for name, chemical in self.chemicals.items():
            refuse_unknown(chemical.products, self.chemicals, f"chemical in chemicals.{name}.products:")
        groups = self.food_web.groups if self.food_web else ()
        for key in ("rivers", "sources", "stations", "regions", "sections"):
            seen = set()
            for site in getattr(self, key):
                if site.name in seen:
                    raise ValueError(f"{key}: two are named '{site.name}'. Rename one.")
                seen.add(site.name)
                for table in ("concentration", "load", "on_particles", "on_carbon"):
                    refuse_unknown(getattr(site, table, ()), self.chemicals, f"chemical in {key}.{site.name}:")
                refuse_unknown(getattr(site, "food_web", ()), groups, f"group in {key}.{site.name}.food_web:")
        return self


def quantity_at(key: str) -> Quantity | None:
    """What a dotted key holds, whether or not a case gives it."""
    table: Any = Case
    for part in key.split("."):
        if (field := table.model_fields.get(part)) is not None:
            if isinstance(field.json_schema_extra, dict):
                return field.json_schema_extra["quantity"]
            kinds = (field.annotation, *get_args(field.annotation))
            table = next((kind for kind in kinds if isinstance(kind, type) and issubclass(kind, Table)), Table)
    return None
