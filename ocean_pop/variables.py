"""The one table of quantities: their SI units, plausible ranges, and how they are named in files."""

import math
from dataclasses import dataclass
from enum import Enum


class Place(Enum):
    WATER = "in every cell"
    SURFACE = "at the surface"


@dataclass(frozen=True)
class Quantity:
    unit: str  # SI
    meaning: str
    example: str
    place: Place = Place.WATER
    lowest: float = 0.0  # anything outside this range is taken for a wrong unit or an undeclared fill value
    highest: float = math.inf
    standard_names: tuple[str, ...] = ()
    aliases: tuple[str, ...] = ()  # variable names, in any letter case


ENVIRONMENT = {
    "wind_speed": Quantity(
        "m/s", "wind speed at 10 m", "7 m/s", Place.SURFACE, highest=120.0,
        standard_names=("wind_speed",), aliases=("wind_speed", "wspd", "si10", "ws10", "sfcWind", "wind"),
    ),
    "water_temperature": Quantity(
        "K", "temperature of the water", "10 degC", lowest=263.0, highest=323.0,
        standard_names=(
            "sea_water_temperature", "sea_water_potential_temperature", "sea_water_conservative_temperature",
            "sea_surface_temperature",
        ),
        aliases=("thetao", "toce", "votemper", "theta", "temp", "temperature", "water_temp", "sst", "sst_skin"),
    ),
    "air_temperature": Quantity(
        "K", "temperature of the air near the surface", "9 degC", Place.SURFACE, 180.0, 335.0,
        ("air_temperature",), ("t2m", "tas", "airt", "tair", "air_temperature"),
    ),
    "precipitation": Quantity(
        "m/s", "precipitation, as a depth of water in time", "2 mm/d", Place.SURFACE, highest=2e-4,
        standard_names=("precipitation_flux", "lwe_precipitation_rate", "rainfall_rate"),
        aliases=("tp", "mtpr", "avg_tprate", "pr", "precip", "precipitation", "rain"),
    ),
    "poc": Quantity(
        "kg/m3", "particulate organic carbon", "0.3 mg/L", highest=10.0,
        standard_names=("mass_concentration_of_particulate_organic_matter_expressed_as_carbon_in_sea_water",),
        aliases=("poc",),
    ),
    "sea_ice": Quantity(
        "1", "share of the surface that ice covers", "30 %", Place.SURFACE, highest=1.0,
        standard_names=("sea_ice_area_fraction",), aliases=("siconc", "sea_ice", "fice", "aice", "ileadfra"),
    ),
    "wave_height": Quantity(
        "m", "significant wave height", "2 m", Place.SURFACE, highest=40.0,
        standard_names=("sea_surface_wave_significant_height",), aliases=("swh", "VHM0", "hs"),
    ),
    "wave_period": Quantity(
        "s", "peak wave period", "8 s", Place.SURFACE, highest=60.0,
        standard_names=("sea_surface_wave_period_at_variance_spectral_density_maximum",), aliases=("pp1d", "VTPK"),
    ),
}  # fmt: skip

CHEMICAL_INPUTS = {
    "air": Quantity("kg/m3", "concentration in air, gas plus aerosol", "60 pg/m3", Place.SURFACE),
    "rain": Quantity("kg/m3", "concentration in precipitation", "10 ng/L", Place.SURFACE),
}

CONCENTRATION = Quantity("kg/m3", "total concentration in water", "1 ng/L")
DISCHARGE = Quantity("m3/s", "river discharge", "785 m3/s", highest=1e7, aliases=("discharge", "Q", "flow"))
LOAD = Quantity("kg/s", "mass released in time", "2 kg/d")
LENGTH = Quantity("m", "length", "10 m")
DURATION = Quantity("s", "length of time", "12 h")
HORIZONTAL_DIFFUSIVITY = Quantity("m2/s", "horizontal diffusivity", "100 m2/s", highest=1e7)
VERTICAL_DIFFUSIVITY = Quantity(
    "m2/s", "vertical diffusivity", "1e-4 m2/s", highest=1e6,
    standard_names=(
        "ocean_vertical_tracer_diffusivity", "ocean_vertical_salt_diffusivity",
        "ocean_vertical_heat_diffusivity", "ocean_vertical_diffusivity",
        "average_ocean_vertical_tracer_diffusivity",
    ),
    aliases=("avs", "avt", "votkeavt", "difvso", "difvho", "AKs", "AKt", "KZM", "kz", "KPPdiffS", "GGL90Kr"),
)  # fmt: skip

SALINITY = Quantity(
    "1", "salinity", "35", lowest=-5.0, highest=300.0,
    standard_names=("sea_water_salinity", "sea_water_practical_salinity", "sea_water_absolute_salinity"),
    aliases=("so", "soce", "vosaline", "salt", "sal", "salinity"),
)  # fmt: skip
MIXED_LAYER_DEPTH = Quantity(
    "m", "depth of the mixed layer", "30 m", Place.SURFACE, highest=12e3,
    standard_names=tuple(f"ocean_mixed_layer_thickness{by}" for by in ("_defined_by_sigma_theta", "")),
    aliases=("mlotst", "mld", "mldr10_1", "somxl010", "MXLDEPTH", "hbl"),
)  # fmt: skip

PROPERTIES = {
    "molar_mass": Quantity("kg/mol", "molar mass; lets amounts be given in mol", "290.85 g/mol", lowest=1e-3),
    "log_kow": Quantity("1", "log10 of the octanol-water partition coefficient", "3.6", lowest=-10, highest=15),
    "koc_per_kow": Quantity("m3/kg", "organic-carbon partition coefficient over Kow", "0.411 L/kg"),
    "settling_speed": Quantity("m/s", "sinking speed of the sorbed part", "25 m/d", highest=1.0),
    "henry_b": Quantity("1", "b in log10 H = b + m/T, H in Pa m3/mol", "10.14", lowest=-30, highest=60),
    "henry_m": Quantity("K", "m in that law", "-3208 K", lowest=-2e4, highest=2e4),
    "vapour_pressure_b": Quantity("1", "b in log10 PL = b + m/T, PL in Pa", "11.15", lowest=-30, highest=60),
    "vapour_pressure_m": Quantity("K", "m in that law", "-3680 K", lowest=-2e4, highest=2e4),
    "junge_constant": Quantity("Pa m", "strength of sorption to aerosol", "0.17 Pa m"),
    "aerosol_surface": Quantity("1/m", "aerosol surface in a volume of air", "1.5e-4 m2/m3"),
    "deposition_velocity": Quantity("m/s", "dry deposition speed of aerosol", "2e-5 m/s", highest=1.0),
    "half_life": Quantity("s", "half-life in water at 298 K", "349 d", lowest=1e-3),
    "q10": Quantity("1", "factor by which 10 K of warming speeds up decay", "2", lowest=1e-2, highest=100),
}
