"""Cut the data in this folder from NOAA's Ferret data sets (Debian package ferret-datasets).

python grids/cut_grids.py [FOLDER_WITH_THE_DATA_SETS]
"""

import argparse
from pathlib import Path

import numpy as np
import xarray as xr

NORTH_SEA = (-3.0, 9.5, 50.3, 57.1)  # west, east, south, north
GULF_OF_LION = (2.9, 6.0, 42.0, 43.7)
EUROPEAN_SHELF = (-20.0, 13.0, 40.0, 65.0)  # for the scaling model
CREDITS = {
    "etopo5.cdf": "ETOPO5 relief, NOAA National Geophysical Data Center (1988)",
    "coads_climatology.cdf": "COADS monthly climatology, NOAA",
    "ocean_atlas_subset.nc": "World Ocean Atlas monthly temperature, NOAA National Oceanographic Data Center",
}
# Our name: the data set's name, standard name, units
RELIEF = {"height": ("ROSE", "height_above_mean_sea_level", "m")}
WEATHER = {
    "wind_speed": ("WSPD", "wind_speed", "m s-1"),
    "u10": ("UWND", "eastward_wind", "m s-1"),
    "v10": ("VWND", "northward_wind", "m s-1"),
    "air_temperature": ("AIRT", "air_temperature", "degC"),
}
TEMPERATURE = {"temperature": ("TEMP", "sea_water_temperature", "degC")}
AXES = {
    "lon": {"standard_name": "longitude", "units": "degrees_east"},
    "lat": {"standard_name": "latitude", "units": "degrees_north"},
    "depth": {"standard_name": "depth", "units": "m", "positive": "down"},
    "time": {"standard_name": "time", "units": "days since 0001-01-01", "calendar": "noleap"},
}
MONTH_LENGTHS = np.array([31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])


def cut(source: Path, variables: dict[str, tuple[str, str, str]], margin: float, box: tuple[float, ...]) -> xr.Dataset:
    """The box and `margin` degrees round it, down to 200 m, with the values unchanged."""
    west, east, south, north = box
    result = xr.Dataset(attrs={"source": CREDITS[source.name], "license": "public domain (US Government work)"})
    with xr.open_dataset(source, decode_times=False) as whole:
        for name, (theirs, standard_name, units) in variables.items():
            names = {2: ["lat", "lon"], 3: ["time", "lat", "lon"], 4: ["time", "depth", "lat", "lon"]}
            field = whole[theirs].rename(dict(zip(whole[theirs].dims, names[whole[theirs].ndim], strict=True)))
            field = field.assign_coords(lon=(field.lon + 180) % 360 - 180).sortby("lon")
            field = field.sel(lon=slice(west - margin, east + margin), lat=slice(south - margin, north + margin))
            field = field.sel(depth=slice(0, 200)) if "depth" in field.dims else field
            result[name] = field.load().drop_encoding()
            result[name].attrs = {"standard_name": standard_name, "units": units}
    if "time" in result.dims:
        result["time"] = np.cumsum(MONTH_LENGTHS) - MONTH_LENGTHS / 2
    for axis in result.dims:
        result[axis].attrs = AXES[str(axis)]
    return result


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, nargs="?", default=Path("/usr/share/ferret-vis/data"))
    parser.add_argument("-o", "--output", type=Path, default=Path(__file__).parent)
    arguments = parser.parse_args()
    for name, source, variables, margin, box in (
        ("north_sea_relief.nc", "etopo5.cdf", RELIEF, 0.25, NORTH_SEA),
        ("european_shelf_relief.nc", "etopo5.cdf", RELIEF, 0.0, EUROPEAN_SHELF),
        ("north_sea_weather.nc", "coads_climatology.cdf", WEATHER, 12.0, NORTH_SEA),
        ("north_sea_temperature.nc", "ocean_atlas_subset.nc", TEMPERATURE, 12.0, NORTH_SEA),
        ("gulf_of_lion_relief.nc", "etopo5.cdf", RELIEF, 0.25, GULF_OF_LION),
        # A wider margin would let the Bay of Biscay fill the gaps over land.
        ("gulf_of_lion_weather.nc", "coads_climatology.cdf", WEATHER, 2.0, GULF_OF_LION),
        ("gulf_of_lion_temperature.nc", "ocean_atlas_subset.nc", TEMPERATURE, 2.0, GULF_OF_LION),
    ):
        encoding = {variable: {"zlib": True} for variable in variables}
        cut(arguments.data / source, variables, margin, box).to_netcdf(arguments.output / name, encoding=encoding)


if __name__ == "__main__":
    main()
