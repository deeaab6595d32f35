"""Which dimension of a variable is which, and where its points lie."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from ocean_pop.arrays import Floats
from ocean_pop.case.units import conversion, is_convertible
from ocean_pop.inputs.netcdf.decoding import text_attribute, values
from ocean_pop.inputs.netcdf.time_axis import time_dimension

_NAMES = {
    "X": re.compile(r"(?i)(x[cgqhtuv]?|i(_g)?|n[xi]|xi|lon|nlon|rlon|longitude)(_.*)?"),
    "Y": re.compile(r"(?i)(y[cgqhtuv]?|j(_g)?|n[yj]|eta|lat|nlat|rlat|latitude)(_.*)?"),
    "Z": re.compile(r"(?i)(z([lutwi]|p1)?|k|nz|s|sigma|.*depth?[tuvwf]?|.*lev(el)?|layer)(_.*)?"),
}
_DEGREES = {"X": re.compile(r"(?i)degrees?[_ ]?e(ast)?"), "Y": re.compile(r"(?i)degrees?[_ ]?n(orth)?")}
_GEOGRAPHIC_NAMES = {
    "X": re.compile(r"(?i)(nav_)?lon(gitude)?(_.*)?"),
    "Y": re.compile(r"(?i)(nav_)?lat(itude)?(_.*)?"),
}
_STANDARD_NAMES = {"X": "longitude", "Y": "latitude"}


@dataclass(frozen=True)
class Axes:
    """Dimension names; None where the variable has no such axis."""

    t: str | None
    z: str | None
    y: str | None
    x: str | None


def is_geographic(variable: Any, axis: str) -> bool:
    """Whether this is a longitude (axis X) or a latitude (Y)."""
    units, standard_name = text_attribute(variable, "units"), text_attribute(variable, "standard_name")
    if standard_name.startswith(("grid_", "projection_")):
        return False
    return bool(
        _DEGREES[axis].fullmatch(units)
        or standard_name.startswith(_STANDARD_NAMES[axis])
        or (_GEOGRAPHIC_NAMES[axis].fullmatch(variable.name) and units.lower()[:3] in ("", "deg"))
    )


def _role(file: Any, dimension: str) -> str | None:
    coordinate = file.variables.get(dimension)
    if coordinate is not None and coordinate.ndim == 1:
        for axis in "XY":
            if is_geographic(coordinate, axis):
                return axis
        if text_attribute(coordinate, "axis").upper() in _NAMES:
            return text_attribute(coordinate, "axis").upper()
        if text_attribute(coordinate, "positive"):
            return "Z"
    return next((axis for axis, pattern in _NAMES.items() if pattern.fullmatch(dimension)), None)


def find_axes(file: Any, variable: Any) -> Axes:
    time = time_dimension(file, variable)
    roles = {name: _role(file, name) for name in variable.dimensions if name != time}
    found = {role: name for name, role in roles.items() if role}
    # What says nothing of itself is taken in the usual order: z, y, x.
    silent = [name for name, role in roles.items() if not role and name != "expver"]
    if len(roles) > 1:
        for role in "XYZ":
            if role not in found and silent and (role != "Z" or len(file.dimensions[silent[-1]]) > 1):
                found[role] = silent.pop()
    return Axes(time, found.get("Z"), found.get("Y"), found.get("X"))


def position_variable(file: Any, variable: Any, axes: Axes, axis: str) -> Any:
    """The longitudes (X) or latitudes (Y) of a variable's points, or None."""
    listed = text_attribute(variable, "coordinates").split()
    options = [
        item
        for item in file.variables.values()
        if item.ndim and set(item.dimensions) - {axes.t} <= {axes.y, axes.x} and is_geographic(item, axis)
    ]
    return min(options, key=lambda item: (item.name not in listed, item.name not in file.dimensions), default=None)


def on_plane(coordinate: Any, axes: Axes) -> Floats:
    """A coordinate as (y, x), with length 1 along an axis that it does not vary on."""
    index = tuple(slice(None) if name in (axes.y, axes.x) else 0 for name in coordinate.dimensions)
    kept = [name for name in coordinate.dimensions if name in (axes.y, axes.x)]
    plane = values(coordinate, index)
    if len(kept) == 2:
        return plane if kept[0] == axes.y else plane.T
    return plane.reshape((-1, 1) if kept == [axes.y] else (1, -1))


@dataclass(frozen=True)
class Levels:
    """A vertical axis, surface first."""

    flipped: bool  # the file has the bottom first
    depths: Floats | None = None  # m, positive down; None if the axis is not a depth
    bounds: Floats | None = None  # (level, 2)


def find_levels(file: Any, dimension: str | None) -> Levels:
    coordinate = file.variables.get(dimension)
    if coordinate is None or coordinate.ndim != 1:
        options = [item for item in file.variables.values() if item.dimensions == (dimension,)]
        coordinate = next((item for item in options if text_attribute(item, "positive")), None)
    if coordinate is None:
        return Levels(False)
    numbers, units = values(coordinate), text_attribute(coordinate, "units")
    flipped = bool(abs(numbers[0]) > abs(numbers[-1]))
    is_length = bool(units) and is_convertible(units, "m")
    if not is_length and (units or "dep" not in coordinate.name.lower()):
        return Levels(flipped)
    order, to_metres = slice(None, None, -1 if flipped else 1), conversion(units or "m", "m")
    bounds = file.variables.get(text_attribute(coordinate, "bounds"))
    limits = None
    if bounds is not None and bounds.shape == (len(numbers), 2):
        limits = np.sort(np.abs(to_metres(values(bounds))), axis=1)[order]
    return Levels(flipped, np.abs(to_metres(numbers))[order], limits)
