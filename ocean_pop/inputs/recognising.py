"""Which variables of some netCDF files give a quantity, and how it follows from them."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ocean_pop.arrays import Floats
from ocean_pop.case.clock import DAY, Interval
from ocean_pop.case.parts import FromFile
from ocean_pop.case.units import is_convertible
from ocean_pop.errors import InputError, suggestion
from ocean_pop.inputs.netcdf.catalog import Catalog
from ocean_pop.inputs.netcdf.variable import Variable
from ocean_pop.variables import ENVIRONMENT, Quantity

AIR_DRAG = 1.22 * 1.3e-3  # air density in kg/m3 times the drag coefficient
CARBON_PER_CHLOROPHYLL = 50.0

# Pairs of names or standard names; the wind before the stress.
_WIND_PAIRS = [
    ("u10", "v10"), ("u10m", "v10m"), ("uwnd", "vwnd"), ("uas", "vas"), ("uwind", "vwind"),
    ("eastward_wind", "northward_wind"), ("x_wind", "y_wind"), ("x_wind_10m", "y_wind_10m"),
    ("surface_downward_eastward_stress", "surface_downward_northward_stress"),
    ("surface_downward_x_stress", "surface_downward_y_stress"),
    ("tauuo", "tauvo"), ("utau", "vtau"), ("sozotaux", "sometauy"), ("taux", "tauy"), ("iews", "inss"),
]  # fmt: skip
_CHLOROPHYLL = ["chl", "chlor_a", "chla", "chl_a", "chlorophyll"]
_CHLOROPHYLL_STANDARD = [f"mass_concentration_of_chlorophyll{kind}_in_sea_water" for kind in ("_a", "")]


@dataclass(frozen=True)
class Recipe:
    """The quantity is `scale` times the magnitude of the variables to the `power`."""

    variables: list[Variable]  # read in SI
    scale: float = 1.0
    power: float = 1.0
    lag: float = 0.0  # s by which the times are later than the moments that the values stand for
    assumption: str = ""

    def combine(self, read: Callable[[Variable], Floats]) -> Floats:
        fields = [read(variable) for variable in self.variables]
        size = fields[0] if len(fields) == 1 else np.hypot(*fields)
        if self.power != 1:
            size = np.where(size > 0, size, np.nan) ** self.power  # ocean models store no stress as land
        return size * self.scale

    @property
    def packing_step(self) -> float:
        first = self.variables[0]
        return abs(float(first.attributes.get("scale_factor", 0.0))) * first.si_factor * self.scale


def recognise(catalog: Catalog, spec: FromFile, quantity: Quantity, molar_mass: float | None) -> Recipe:
    variables = _choose(catalog, spec, quantity)
    first = variables[0]
    for other in variables[1:]:
        times = [None if item.records is None else item.records.times.tolist() for item in variables]
        if other.shape != first.shape or times[0] != times[1]:
            raise InputError(f"{first} and {other} differ in grid or times. Is a file missing?")
    if quantity is ENVIRONMENT["wind_speed"] and is_convertible(first.units or "1", "Pa"):
        assumption = f"the wind speed comes from the stress, taken as {AIR_DRAG:.3g} kg/m3 times its square."
        return Recipe([item.in_si("Pa") for item in variables], spec.scale / AIR_DRAG**0.5, 0.5, 0.0, assumption)
    if quantity is ENVIRONMENT["precipitation"] and is_convertible(f"{first.units}/s", "m/s"):
        return _accumulated(first, spec)
    in_si = [item.in_si(quantity.unit, molar_mass, "1" if quantity.unit == "1" else "") for item in variables]
    is_chlorophyll = first.name.lower() in _CHLOROPHYLL or first.attribute("standard_name") in _CHLOROPHYLL_STANDARD
    if quantity is ENVIRONMENT["poc"] and is_chlorophyll:
        ratio = CARBON_PER_CHLOROPHYLL if spec.scale == 1 else spec.scale
        return Recipe(in_si, ratio, assumption=f"taken as {ratio:g} times the chlorophyll; `scale` sets this ratio.")
    return Recipe(in_si, spec.scale)


def _choose(catalog: Catalog, spec: FromFile, quantity: Quantity) -> list[Variable]:
    if named := spec.variable or spec.column:
        return [catalog.named(str(name)) for name in (named if isinstance(named, list) else [named])]
    if known := catalog.find(quantity.aliases, quantity.standard_names):
        return [known]
    if quantity is ENVIRONMENT["wind_speed"]:
        for east, north in ([catalog.find([name], [name]) for name in pair] for pair in _WIND_PAIRS):
            if east and north:
                return [east, north]
    if quantity is ENVIRONMENT["poc"] and (chlorophyll := catalog.find(_CHLOROPHYLL, _CHLOROPHYLL_STANDARD)):
        return [chlorophyll]
    # A lone variable is meant, unless the quantity has well-known names and this is plainly something else.
    lone = catalog.data()
    is_component = len(lone) == 1 and any(lone[0].name.lower() in pair for pair in _WIND_PAIRS)
    if len(lone) == 1 and not (quantity.standard_names and lone[0].attribute("standard_name")) and not is_component:
        return lone
    raise InputError(
        f'say which variable of {catalog} is the {quantity.meaning}, with variable = "...". '
        + suggestion("", catalog.data_names())
    )


def _accumulated(variable: Variable, spec: FromFile) -> Recipe:
    """Rain as a depth. How long it took to fall is not the spacing of the records: ERA5's hourly totals are
    often downloaded every few hours."""
    records, assumption = variable.records, ""
    spacing = records.spacing if records and len(records) > 1 else 0.0
    if spec.accumulation:
        seconds = Interval.parse(spec.accumulation).rough_seconds
    elif variable.name == "tp" and (spacing < DAY or spacing > 27 * DAY):
        seconds = 3600.0 if spacing < DAY else DAY
        assumption = f"each 'tp' fell in {seconds / 3600:g} h, as in ERA5; `accumulation` says otherwise."
    else:
        raise InputError(f'{variable} is an amount, not a rate. Say in what time it fell, like accumulation = "1 d".')
    depth = variable.in_si("m")
    if records and len(records) > 5 and spacing < DAY and variable.is_horizontal:
        steps = np.diff([np.nan_to_num(depth.plane(record=n)) for n in range(1, 6)], axis=0)
        if (steps > 0).mean() > 0.1 and not (steps < 0).any() and steps[0].std() > 0 and not spec.accumulation:
            raise InputError(f"{variable} only ever grows, so it is a running total. Save its differences instead.")
    return Recipe([depth], spec.scale / seconds, lag=seconds / 2 * (0 < spacing < 27 * DAY), assumption=assumption)
