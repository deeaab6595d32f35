"""What a set of netCDF files holds."""

import hashlib
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import numpy as np

from ocean_pop.errors import InputError, suggestion
from ocean_pop.inputs.netcdf.decoding import values
from ocean_pop.inputs.netcdf.opening import attributes, dataset
from ocean_pop.inputs.netcdf.time_axis import stored_times, time_dimension
from ocean_pop.inputs.netcdf.variable import Overrides, Piece, Variable


class Catalog:
    """Each file is opened once. A name with the same dimensions in several files is one variable."""

    def __init__(self, paths: list[Path], overrides: Callable[[str], Overrides] = lambda _: Overrides()) -> None:
        self.paths = paths
        self.attributes: dict[str, Any] = {}
        found: dict[tuple[Any, ...], Variable] = {}
        for path in paths:
            file = dataset(path)
            self.attributes = attributes(file) | self.attributes
            pieces: dict[tuple[str, ...], tuple[Piece, str | None]] = {}
            for name, stored in file.variables.items():
                if stored.dimensions not in pieces:
                    pieces[stored.dimensions] = _piece(path, file, stored)
                piece, time = pieces[stored.dimensions]
                key = (name, *sorted(axis for axis in stored.dimensions if axis != time))
                if key in found:
                    found[key].pieces.append(piece)
                else:
                    found[key] = Variable(file, name, piece, overrides(name))
        self.variables = list(found.values())

    def __str__(self) -> str:
        return str(self.paths[0]) + (f" and {len(self.paths) - 1} more" if len(self.paths) > 1 else "")

    def find(
        self,
        names: Iterable[str] = (),
        standard_names: Iterable[str] = (),
        fits: Callable[[Variable], bool] = lambda _: True,
    ) -> Variable | None:
        """The first that fits, by name in any letter case, or else by standard name."""
        for name in names:
            alike = [item for item in self.variables if item.name.lower() == name.lower() and fits(item)]
            if alike:
                return min(alike, key=lambda item: item.name != name)
        for standard_name in standard_names:
            alike = [item for item in self.variables if item.attribute("standard_name") == standard_name]
            if alike := [item for item in alike if fits(item)]:
                return max(alike, key=lambda item: item.shape[0])
        return None

    def named(self, name: str) -> Variable:
        variable = self.find([name])
        if variable is None:
            raise InputError(f"there is no variable '{name}' in {self}. {suggestion(name, self.data_names())}")
        return variable

    def data(self) -> list[Variable]:
        """The variables that are not coordinates, bounds or constants."""
        helpers = {
            name
            for item in self.variables
            for key in ("coordinates", "bounds", "climatology")
            for name in item.attribute(key).split()
        }
        return [item for item in self.variables if item.sizes and item.name not in {*helpers, *item.sizes}]

    def data_names(self) -> list[str]:
        return [item.name for item in self.data()]


def _piece(path: Path, file: Any, stored: Any) -> tuple[Piece, str | None]:
    time = time_dimension(file, stored)
    digest = hashlib.sha1()
    for name in sorted(set(stored.dimensions) - {time, "expver"}):
        digest.update(str(len(file.dimensions[name])).encode())
        coordinate = file.variables.get(name)
        if coordinate is not None and coordinate.ndim == 1 and np.dtype(coordinate.dtype).kind in "iuf":
            digest.update((values(coordinate).astype(np.float32).round(3) + 0.0).tobytes())
    count = len(file.dimensions[time]) if time else 1
    return Piece(path, stored_times(file, time), count, digest.digest()), time
