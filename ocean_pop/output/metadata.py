"""The CF description of the grid, the time and the run."""

from typing import Any

import netCDF4
import numpy as np

from ocean_pop.engine.study import Study
from ocean_pop.grid.domain import INTERIOR, Domain
from ocean_pop.grid.sphere import EARTH_RADIUS
from ocean_pop.version import FORMAT_VERSION, __version__

FILL = 1e20
LONGITUDE: dict[str, Any] = {"standard_name": "longitude", "long_name": "longitude", "units": "degrees_east"}
LATITUDE: dict[str, Any] = {"standard_name": "latitude", "long_name": "latitude", "units": "degrees_north"}
DEPTH: dict[str, Any] = {"standard_name": "depth", "units": "m", "positive": "down"}


def add(
    file: netCDF4.Dataset,
    name: str,
    dtype: str,
    dimensions: str,
    values: Any = None,
    masked: bool = False,
    **attributes: Any,
) -> None:
    variable = file.createVariable(name, dtype, dimensions.split(), fill_value=FILL if masked else None)
    variable.setncatts({key: value for key, value in attributes.items() if value != ""})
    if values is not None:
        variable[...] = values


def describe_run(file: netCDF4.Dataset, study: Study, with_bounds: bool = False) -> None:
    """The global attributes and the time axis, which come first in every record."""
    file.setncatts(
        {
            "Conventions": "CF-1.11",
            "title": study.case.title or "ocean-pop results",
            "source": f"ocean-pop {__version__}",
            "history": "written by ocean-pop; case.toml in the same folder repeats the run",
            "ocean_pop_format": np.int32(FORMAT_VERSION),
        }
    )
    if study.assumptions:
        file.comment = " ".join(study.assumptions)
    file.createDimension("time", None)
    add(file, "time", "f8", "time", standard_name="time", long_name="time", axis="T")
    file["time"].setncatts(study.clock.cf_attributes())
    if with_bounds:
        file.createDimension("bounds", 2)
        add(file, "time_bounds", "f8", "time bounds")
        file["time"].bounds = "time_bounds"


def describe_grid(file: netCDF4.Dataset, domain: Domain) -> str:
    """Axes and areas. Returns the names of the auxiliary coordinates, which only a curved grid has."""
    for name, size in zip(("level", "y", "x"), (domain.level_count, *domain.shape), strict=True):
        file.createDimension(name, size)
    add(
        file,
        "level",
        "i4",
        "level",
        np.arange(domain.level_count),
        standard_name="model_level_number",
        long_name="level, from 0 at the surface",
        units="1",
        axis="Z",
        positive="down",
    )
    add(file, "crs", "i4", "", 0, grid_mapping_name="latitude_longitude", earth_radius=EARTH_RADIUS)
    lon, lat = domain.mesh.lon[INTERIOR], domain.mesh.lat[INTERIOR]
    coordinates = ""
    if (lon == lon[0]).all() and (lat == lat[:, :1]).all():
        east = np.unwrap(lon[0], period=360)
        add(file, "x", "f8", "x", east - 360 * (east.max() > 360), axis="X", **LONGITUDE)
        add(file, "y", "f8", "y", lat[:, 0], axis="Y", **LATITUDE)
    else:
        add(file, "lon", "f8", "y x", lon, **LONGITUDE)
        add(file, "lat", "f8", "y x", lat, **LATITUDE)
        coordinates = "lon lat"
    add(
        file,
        "cell_area",
        "f8",
        "y x",
        np.where(domain.wet, domain.mesh.area, FILL)[INTERIOR],
        masked=True,
        standard_name="cell_area",
        long_name="area of the cell",
        units="m2",
        coordinates=coordinates,
        grid_mapping="crs",
    )
    return coordinates
