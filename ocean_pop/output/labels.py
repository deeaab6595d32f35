"""Axes of names, and the description of a grid that the case declares."""

from typing import Any

import netCDF4
import numpy as np

from ocean_pop.inputs.circulation.declared import Declared
from ocean_pop.output.metadata import LATITUDE, LONGITUDE, add


def add_labels(file: netCDF4.Dataset, kind: str, names: list[str], dimension: str = "", **attributes: Any) -> None:
    """The variable KIND_name, on an existing dimension or on a new one of that name."""
    texts, length = (
        np.array([name.encode() for name in names]),
        "name_length" if kind == "station" else f"{kind}_name_length",
    )
    if not dimension:
        file.createDimension(kind, len(texts))
    file.createDimension(length, texts.itemsize)
    characters = texts.view("S1").reshape(len(texts), -1)
    add(file, f"{kind}_name", "S1", f"{dimension or kind} {length}", characters, long_name=kind, **attributes)
    file[f"{kind}_name"]._Encoding = "utf-8"


def describe_declared(file: netCDF4.Dataset, grid: Declared) -> str:
    """As `describe_grid`: the boxes lie along x."""
    file.grid_kind = grid.kind
    for name, size in zip(("level", "y", "x"), grid.shape, strict=True):
        file.createDimension(name, size)
    vertical: dict[str, Any] = {"standard_name": "model_level_number", "units": "1", "axis": "Z", "positive": "down"}
    add(file, "level", "i4", "level", np.arange(grid.shape[0]), long_name="level, from 0 at the surface", **vertical)
    add_labels(file, "box", grid.names, "x")
    coordinates = "box_name lon lat" if grid.placed else "box_name"
    for name, values, attributes in zip(("lon", "lat"), grid.centres(), (LONGITUDE, LATITUDE), strict=True):
        if grid.placed:
            add(file, name, "f8", "y x", values, **attributes)
    add(
        file,
        "cell_area",
        "f8",
        "y x",
        grid.area[None],
        long_name="volume over thickness",
        units="m2",
        coordinates=coordinates,
    )
    return coordinates
