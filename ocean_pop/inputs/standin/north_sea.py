"""The stand-in North Sea: twelve monthly flows on the domain and layers of Ilyina et al. (2006), written as
ordinary CF netCDF. Everything here is assumed, not measured."""

from pathlib import Path

import netCDF4
import numpy as np
from scipy import ndimage

from ocean_pop.arrays import Floats
from ocean_pop.case.clock import DAY, GREGORIAN, from_months
from ocean_pop.inputs.mixing import MIXED, STRATIFIED
from ocean_pop.inputs.netcdf.catalog import Catalog
from ocean_pop.inputs.recognising import AIR_DRAG
from ocean_pop.inputs.regrid import Stencil, between_levels, extend_vertically, locate
from ocean_pop.inputs.standin.linear_flow import depth_mean_currents, face_depths
from ocean_pop.shipped import data_file

DEFAULT_RESOLUTION = [10.0, 6.0]  # minutes of arc
NOTE = (
    "The circulation is a built-in stand-in: steady, linear, wind-driven monthly flow without tides or "
    "density, on ETOPO5 depths with COADS winds."
)

_WEST, _EAST, _SOUTH, _NORTH = -3.0, 9.5, 50.3, 57.1
_INTERFACES = np.concatenate([np.arange(0.0, 50, 5), np.arange(50.0, 161, 10)])  # m
_LEAST_DEPTH = 5.0  # m
_CHANNEL_NORTH = 51.0  # degrees
_CHANNEL_LEVEL = 0.04  # m above the northern boundary
_ALWAYS_MIXED_DEPTH = 35.0  # m; tides stir shallower water
_MIXED_LAYER_COOLING = 0.5  # K below the surface temperature


def _regridded(file: str, name: str, lon: Floats, lat: Floats) -> tuple[Floats, Floats | None]:
    """(record, level, point) values of a shipped field, and its depths."""
    variable = Catalog([data_file(file)]).named(name)
    positions = variable.positions()
    assert positions is not None
    placement = locate(*positions, lon, lat)
    stencil = Stencil(placement.rows, placement.columns, None)
    fields = []
    for record in range(len(variable.records) if variable.records else 1):
        field = variable.read(stencil.window, record)
        extend_vertically(field)
        fields.append(stencil.apply(field)[0])
    return np.array(fields), variable.levels.depths


def _depth(lon: Floats, lat: Floats) -> Floats:
    """m, in whole metres; 0 on land and in water that is cut off from the North Sea."""
    depth = -_regridded("north_sea_relief.nc", "height", lon.ravel(), lat.ravel())[0].reshape(lon.shape)
    depth[:, -1] = depth[lat[:, 0] > _CHANNEL_NORTH, 0] = 0  # the Limfjord and the Firth of Forth end here
    basins = ndimage.label(depth > 0)[0]
    sea = basins == np.bincount(basins[basins > 0]).argmax()
    return np.where(sea, np.round(depth).clip(_LEAST_DEPTH, _INTERFACES[-1]), 0.0)


def write_north_sea(path: Path, resolution: list[float]) -> None:
    lon_edges = np.linspace(_WEST, _EAST, round((_EAST - _WEST) * 60 / resolution[0]) + 1)
    lat_edges = np.linspace(_SOUTH, _NORTH, round((_NORTH - _SOUTH) * 60 / resolution[1]) + 1)
    lon, lat = np.meshgrid(*((edges[1:] + edges[:-1]) / 2 for edges in (lon_edges, lat_edges)))
    depth = _depth(lon, lat)
    wet = depth > 0

    def on_grid(values: Floats) -> Floats:
        field = np.zeros((*values.shape[:-1], *depth.shape))
        field[..., wet] = values
        return field

    speed, east, north = (
        _regridded("north_sea_weather.nc", name, lon[wet], lat[wet])[0] for name in ("wind_speed", "u10", "v10")
    )
    stress = on_grid(AIR_DRAG * speed * np.concatenate([east, north], axis=1))
    outer_level = np.where(np.pad(lat, 1, mode="edge") < _CHANNEL_NORTH, _CHANNEL_LEVEL, 0.0)
    u, v = depth_mean_currents(lon_edges, lat_edges, depth, outer_level, stress)
    atlas, atlas_depths = _regridded("north_sea_temperature.nc", "temperature", lon[wet], lat[wet])
    assert atlas_depths is not None

    def temperature(month: int, depths: Floats) -> Floats:
        above, below, weight = between_levels(atlas_depths, depths)
        profiles = atlas[month, above] + weight[:, None] * (atlas[month, below] - atlas[month, above])
        return np.where(depth[wet] < _ALWAYS_MIXED_DEPTH, atlas[month, 0], profiles)

    tops, middles = _INTERFACES[:-1, None, None], (_INTERFACES[1:] + _INTERFACES[:-1]) / 2
    floors = dict(zip(("uo", "vo"), face_depths(depth), strict=True))
    with netCDF4.Dataset(path, "w") as file:
        _define(file, lon_edges, lat_edges)
        file["deptho"][:] = np.ma.masked_array(depth, ~wet)
        for month in range(12):
            cooled = atlas[month, 0] - temperature(month, _INTERFACES[1:]) > _MIXED_LAYER_COOLING
            mixing = np.where(np.logical_or.accumulate(cooled), STRATIFIED, MIXED)
            fields = {"uo": u[month], "vo": v[month]}
            fields |= {"thetao": on_grid(temperature(month, middles)), "difvho": on_grid(mixing)}
            for name, field in fields.items():
                file[name][month] = np.where(tops < floors.get(name, depth), field, np.nan)


def _define(file: netCDF4.Dataset, lon_edges: Floats, lat_edges: Floats) -> None:
    file.setncatts({"Conventions": "CF-1.11", "title": "Stand-in North Sea circulation", "comment": NOTE})
    file.setncatts({"source": "ocean-pop", "history": "written by ocean-pop"})
    file.createDimension("bounds", 2)

    def axis(name: str, edges: Floats, on_edges: bool = False, **attributes: str) -> None:
        points = edges if on_edges else (edges[1:] + edges[:-1]) / 2
        file.createDimension(name, len(points))
        file.createVariable(name, "f8", (name,))[:] = points
        file[name].setncatts(attributes | {"long_name": attributes["standard_name"]})
        if not on_edges:
            file.createVariable(f"{name}_bounds", "f8", (name, "bounds"))[:] = np.column_stack([edges[:-1], edges[1:]])
            file[name].bounds = f"{name}_bounds"

    months = from_months(12 * 2001 + np.arange(13), GREGORIAN) / DAY
    calendar = {"calendar": "standard", "units_metadata": "leap_seconds: none"}
    axis("time", months, False, standard_name="time", units="days since 2000-01-01", axis="T", **calendar)
    axis("depth", _INTERFACES, standard_name="depth", units="m", positive="down", axis="Z")
    axis("depth_w", _INTERFACES[1:], True, standard_name="depth", units="m", positive="down", axis="Z")
    for name, on_edges in (("lon", False), ("lon_u", True)):
        axis(name, lon_edges, on_edges, standard_name="longitude", units="degrees_east", axis="X")
    for name, on_edges in (("lat", False), ("lat_v", True)):
        axis(name, lat_edges, on_edges, standard_name="latitude", units="degrees_north", axis="Y")

    for name, dimensions, standard_name, units in (
        ("deptho", "lat lon", "sea_floor_depth_below_geoid", "m"),
        ("uo", "time depth lat lon_u", "eastward_sea_water_velocity", "m s-1"),
        ("vo", "time depth lat_v lon", "northward_sea_water_velocity", "m s-1"),
        ("thetao", "time depth lat lon", "sea_water_temperature", "degC"),
        ("difvho", "time depth_w lat lon", "ocean_vertical_tracer_diffusivity", "m2 s-1"),
    ):
        chunks = [
            1 if axis in ("time", "depth", "depth_w") else len(file.dimensions[axis]) for axis in dimensions.split()
        ]
        variable = file.createVariable(
            name, "f4", dimensions.split(), "zlib", complevel=1, chunksizes=chunks, fill_value=np.nan
        )
        variable.setncatts(
            {"standard_name": standard_name, "units": units, "long_name": standard_name.replace("_", " ")}
        )
    file["thetao"].units_metadata = "temperature: on_scale"
