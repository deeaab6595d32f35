"""One variable, whose records may be spread over many files."""

import copy
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from ocean_pop.arrays import Floats, Ints
from ocean_pop.case.units import Conversion, conversion
from ocean_pop.errors import InputError, naming
from ocean_pop.grid.mesh import Window
from ocean_pop.inputs.netcdf.axes import Axes, Levels, find_axes, find_levels, on_plane, position_variable
from ocean_pop.inputs.netcdf.decoding import text_attribute, values
from ocean_pop.inputs.netcdf.opening import attributes, dataset
from ocean_pop.inputs.netcdf.time_axis import StoredTimes, decode_times, is_climatology
from ocean_pop.inputs.timeline import Records


@dataclass(frozen=True)
class Overrides:
    """What a case says in place of the files."""

    units: str | None = None
    missing: tuple[float, ...] = ()
    time_origin: str | None = None
    calendar: str | None = None


@dataclass(frozen=True)
class Piece:
    """A variable's share in one file."""

    path: Path
    times: StoredTimes | None
    count: int  # of records
    grid: bytes  # a fingerprint of its 1-D coordinates


class Variable:
    """Reads as (level, y, x) with the surface first, whatever the order in the files. Holds no open file."""

    def __init__(self, file: Any, name: str, piece: Piece, overrides: Overrides) -> None:
        stored = file[name]
        self.name, self.pieces, self.overrides = name, [piece], overrides
        self.attributes = attributes(stored)
        self.axes: Axes = find_axes(file, stored)
        self.sizes = dict(zip(stored.dimensions, stored.shape, strict=True))
        z, y, x = (self.sizes.get(axis or "", 1) for axis in (self.axes.z, self.axes.y, self.axes.x))
        self.shape = z, y, x
        self._si: tuple[str, float | None, str] | None = None
        self.si_factor = 1.0

    def __str__(self) -> str:
        return f"'{self.name}' in {self.path}"

    @property
    def path(self) -> Path:
        return self.pieces[0].path

    @property
    def file(self) -> Any:
        return dataset(self.path)

    def attribute(self, name: str) -> str:
        return str(self.attributes.get(name, "")).strip()

    @property
    def units(self) -> str:
        return self.overrides.units or self.attribute("units")

    @property
    def is_horizontal(self) -> bool:
        return self.axes.x is not None and self.axes.y is not None

    @cached_property
    def levels(self) -> Levels:
        return find_levels(self.file, self.axes.z)

    def upside_down(self) -> "Variable":
        """This variable from a family that always stores the bottom first, whatever its axis says."""
        turned = copy.copy(self)
        turned.levels = Levels(flipped=True)
        return turned

    def in_si(self, unit: str, molar_mass: float | None = None, assumed: str = "") -> "Variable":
        """This variable, converted as it is read. `assumed` stands in where a file states no units."""
        converted = copy.copy(self)
        converted._si = unit, molar_mass, assumed
        converted.si_factor = converted._conversion(self.file[self.name]).factor
        return converted

    def _conversion(self, stored: Any) -> Conversion:
        if self._si is None:
            return Conversion()
        unit, molar_mass, assumed = self._si
        given = self.overrides.units or text_attribute(stored, "units") or assumed
        try:
            if not given:
                raise InputError("it states no units")
            return conversion(given, unit, molar_mass)
        except InputError as error:
            path = stored.group().filepath()
            raise InputError(f"'{self.name}' in {path}: {error}. Give its true units in the case.") from None

    def positions(self) -> tuple[Floats, Floats] | None:
        """Longitudes and latitudes that broadcast to (y, x)."""
        lon, lat = (position_variable(self.file, self.file[self.name], self.axes, axis) for axis in "XY")
        return None if lon is None or lat is None else (on_plane(lon, self.axes), on_plane(lat, self.axes))

    @cached_property
    def _ordered(self) -> tuple[Records | None, list[tuple[Path, int]]]:
        """The records by time, and where each is stored."""
        places = [(piece.path, index) for piece in self.pieces for index in range(piece.count)]
        if not places:
            raise InputError(f"{self} has no records. Is the file complete?")
        for piece in self.pieces:
            if piece.grid != self.pieces[0].grid:
                raise InputError(f"{self} is on another grid in {piece.path}. List the files of one grid.")
        timed = [(piece, piece.times) for piece in self.pieces if piece.times and piece.count]
        if not timed and len(places) == 1:
            return None, places
        if len(timed) < sum(piece.count > 0 for piece in self.pieces):
            raise InputError(f"{self} has {len(places)} records but no time axis. Add one, or list one record.")

        decoded = []
        for piece, stored in timed:
            with naming(piece.path):
                decoded.append(decode_times(stored, self.overrides.time_origin, self.overrides.calendar))
        times, calendar = np.concatenate([entry[0] for entry in decoded]), decoded[0][2]
        if any(entry[2] != calendar for entry in decoded):
            raise InputError(f"the files of '{self.name}' use different calendars. List the files of one run.")
        order = np.argsort(times, kind="stable")
        limits = [entry[1] for entry in decoded if entry[1] is not None]
        bounds = np.concatenate(limits)[order] if len(limits) == len(decoded) else None
        if bounds is not None and not (np.diff(bounds[:, 0]) > 0).all():
            bounds = None
        records = Records(times[order], calendar, bounds, is_climatology(timed[0][1], times.min(), calendar))
        places = [places[n] for n in order]
        for n in np.flatnonzero(np.diff(records.times) == 0)[:1]:
            raise InputError(
                f"'{self.name}' has a duplicate time: {records.text(records.times[n])} is in {places[n][0]} "
                f"and again in {places[n + 1][0]}. List each record once."
            )
        return records, places

    @property
    def records(self) -> Records | None:
        return self._ordered[0]

    def path_of(self, record: int) -> Path:
        return self._ordered[1][record][0]

    def read(self, window: Window | None = None, record: int | None = None, level: int | None = None) -> Floats:
        """(level, y, x). Without a record, the first that is stored: for fields that do not change."""
        path, index = (self.path, 0) if record is None else self._ordered[1][record]
        stored = dataset(path)[self.name]
        levels = slice(None)
        if level is not None:
            level = self.shape[0] - 1 - level if self.levels.flipped else level
            levels = slice(level, level + 1)
        window = window or Window(np.arange(self.shape[1]), np.arange(self.shape[2]))
        rows, columns = window.indices(self.shape)
        row_slice = slice(rows.min(), rows.max() + 1)
        block = np.empty((self.shape[0] if level is None else 1, *window.shape))
        for place, stretch in _stretches(columns):
            part = self._block(stored, index, levels, row_slice, stretch)
            block[:, :, place] = part[:, rows - row_slice.start][:, :, columns[place] - stretch.start]
        return self._conversion(stored)(block[::-1] if self.levels.flipped else block)

    def plane(self, window: Window | None = None, record: int | None = None) -> Floats:
        return self.read(window, record, level=0)[0]

    def numbers(self) -> Floats:
        """All values of a small variable, such as an axis, in the order of its file."""
        return values(self.file[self.name]).ravel()

    def series(self) -> Floats:
        """Every record of a variable that has one value each."""
        whole = {}
        for piece in self.pieces:
            stored = dataset(piece.path)[self.name]
            whole[piece.path] = self._conversion(stored)(values(stored, ..., self.overrides.missing)).ravel()
        return np.array([whole[path][index] for path, index in self._ordered[1]])

    def _block(self, stored: Any, record: int, levels: slice, rows: slice, columns: slice) -> Floats:
        axes = self.axes
        wanted = {axes.z: levels, axes.y: rows, axes.x: columns}
        index: list[slice | int] = []
        for name, size in zip(stored.dimensions, stored.shape, strict=True):
            if name not in wanted and name not in (axes.t, "expver") and size > 1:
                raise InputError(f"{self} has an extra dimension '{name}' of {size}. Save just one of them.")
            index.append(record if name == axes.t else wanted.get(name, slice(None)))
        block = values(stored, tuple(index), self.overrides.missing)
        names = [name for name in stored.dimensions if name != axes.t]
        # What is left is ERA5's pair of final and early data, of which one is missing at each time.
        others = tuple(n for n, name in enumerate(names) if name not in wanted)
        block = np.fmax.reduce(block, axis=others) if others else block
        names = [name for name in names if name in wanted]
        block = block.transpose([names.index(name) for name in (axes.z, axes.y, axes.x) if name])
        return np.expand_dims(block, [n for n, name in enumerate((axes.z, axes.y, axes.x)) if not name])


def _stretches(columns: Ints) -> Iterator[tuple[slice, slice]]:
    """Each part of a window that does not cross a seam: its place in the window, and in the file."""
    cuts = [0, *(np.flatnonzero(np.diff(columns) < 0) + 1), len(columns)]
    for start, stop in pairwise(cuts):
        yield slice(start, stop), slice(columns[start], columns[stop - 1] + 1)
