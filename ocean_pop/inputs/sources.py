"""The one rule for inputs: any quantity may be a constant, a table, or a netCDF field."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from ocean_pop.arrays import Floats
from ocean_pop.case.clock import Clock
from ocean_pop.case.files import matching_files
from ocean_pop.case.parts import ByBox, ByDepth, FromFile, Spec
from ocean_pop.case.units import check_range, conversion, to_si
from ocean_pop.errors import InputError, naming
from ocean_pop.inputs.fields import Field, Target
from ocean_pop.inputs.netcdf.catalog import Catalog
from ocean_pop.inputs.netcdf.opening import is_netcdf
from ocean_pop.inputs.netcdf.variable import Overrides, Variable
from ocean_pop.inputs.recognising import recognise
from ocean_pop.inputs.series import InBoxes, Profile, Source, Uniform, constant
from ocean_pop.inputs.stations import Scattered
from ocean_pop.inputs.tables.dates import to_records
from ocean_pop.inputs.tables.nasa_ames import is_nasa_ames, read_nasa_ames
from ocean_pop.inputs.tables.table import Column, read_column
from ocean_pop.inputs.timeline import Records, Timeline, lay_out
from ocean_pop.variables import LENGTH, Quantity

_SPLINE_PIECES = 8  # straight pieces that stand for the spline between two samples


@dataclass
class Opener:
    """Opens the inputs of one run, and keeps what the user should be told about them."""

    clock: Clock
    duration: float
    target: Target
    warnings: list[str] = field(default_factory=list)
    files: dict[str, list[Path]] = field(default_factory=dict)
    assumptions: list[str] = field(default_factory=list)
    boxes: list[str] = field(default_factory=list)  # their names, on a grid of boxes
    placed: bool = True  # whether the grid has longitudes and latitudes
    _catalogs: dict[Any, Catalog] = field(default_factory=dict)

    def catalog(self, paths: list[Path], spec: FromFile) -> Catalog:
        """Many inputs may come from one long list of files, which is indexed once."""
        key = tuple(paths), spec.units, tuple(spec.missing)
        if key not in self._catalogs:
            self._catalogs[key] = Catalog(paths, lambda _: Overrides(spec.units, tuple(spec.missing)))
        return self._catalogs[key]

    def open(
        self, key: str, spec: Spec, quantity: Quantity, molar_mass: float | None = None, lasting: bool = True
    ) -> Source:
        """An input that is not `lasting` is needed at the start only."""
        molar_mass = quantity.molar_mass or molar_mass
        if isinstance(spec, ByBox):
            if sorted(spec.by_box) != sorted(self.boxes):
                wanted = f"one value for each of {', '.join(self.boxes)}" if self.boxes else "a grid of boxes"
                raise InputError(f"{key}: by_box needs {wanted}.")
            parts = [
                self.open(f"{key}.by_box.{box}", spec.by_box[box], quantity, molar_mass, lasting) for box in self.boxes
            ]
            return InBoxes(parts)
        with naming(key):
            if isinstance(spec, ByDepth):
                depths = np.array([to_si(depth, LENGTH) for depth in spec.depths])
                if len(depths) != len(spec.values) or not (np.diff(depths) > 0).all():
                    raise InputError("depths must rise, and be as many as the values.")
                return Profile(depths, np.array([to_si(value, quantity, molar_mass) for value in spec.values]))
            if not isinstance(spec, FromFile):
                return constant(to_si(spec, quantity, molar_mass), str(spec))
            paths = matching_files(spec.file)
            self.files[key] = paths
            reading = _Reading(self, key, spec, quantity, molar_mass, self.duration if lasting else 0.0)
            if is_netcdf(paths[0]):
                return reading.netcdf(paths)
            return reading.nasa_ames(paths) if is_nasa_ames(paths[0]) else reading.tables(paths)


@dataclass(frozen=True)
class _Reading:
    opener: Opener
    key: str
    spec: FromFile
    quantity: Quantity
    molar_mass: float | None
    duration: float

    def _warn(self, text: str) -> None:
        self.opener.warnings.append(f"{self.key}: {text}")

    def _require_positions(self) -> None:
        if not self.opener.placed:
            raise InputError("it differs from place to place, but the grid has no position. Give that lon and lat.")

    def _timeline(self, records: Records | None) -> Timeline:
        spec = self.spec
        repeat = bool(records and records.climatology) if spec.repeat is None else spec.repeat
        timeline = lay_out(records, self.opener.clock, self.duration, repeat, spec.record)
        if records and not timeline.steady and len(gaps := records.gaps()):
            first, last = max(gaps.tolist(), key=lambda gap: gap[1] - gap[0])
            self._warn(
                f"{len(gaps)} gap(s) in time are bridged; the longest is {records.text(first)} to {records.text(last)}."
            )
        return timeline.stepwise() if spec.interpolation == "step" else timeline

    def netcdf(self, paths: list[Path]) -> Source:
        spec = self.spec
        recipe = recognise(self.opener.catalog(paths, spec), spec, self.quantity, self.molar_mass)
        variable = recipe.variables[0]
        if recipe.assumption:
            self.opener.assumptions.append(f"{self.key}: {recipe.assumption}")
        with naming(variable):
            if variable.shape == (1, 1, 1):
                values = recipe.combine(Variable.series)
                return self._series(values, variable.records, f"'{variable.name}' in {variable.path.name}")
            self._require_positions()
            if spec.interpolation == "spline":
                raise InputError('interpolation = "spline" is for series at one place. Use "linear".')
            timeline = self._timeline(variable.records)
        return Field(recipe, self.quantity, replace(timeline, times=timeline.times - recipe.lag), self.opener.target)

    def nasa_ames(self, paths: list[Path]) -> Source:
        parts, times = [], []
        for path in paths:
            with naming(path):
                values, unit, records, remarks = read_nasa_ames(path, self.spec)
                parts.append(conversion(self.spec.units or unit, self.quantity.unit, self.molar_mass)(values))
            times.append(records.times)
            for remark in remarks:
                self._warn(f"{path.name}: {remark}")
        with naming(paths[0]):
            records, values = replace(records, times=np.concatenate(times)), np.concatenate(parts)
            return self._sorted(
                values * self.spec.scale, records, [], f"{self.spec.column or 'the series'} in {paths[0].name}"
            )

    def tables(self, paths: list[Path]) -> Source:
        columns = []
        for path in paths:
            with naming(path):
                columns.append(self._in_si(read_column(path, self.spec)))
            for remark in columns[-1].remarks:
                self._warn(f"{path.name}: {remark}")
        values = np.concatenate([column.values for column in columns]) * self.spec.scale
        lines = [line for column in columns for line in column.lines]
        stamps = [stamp for column in columns for stamp in column.stamps or ()]
        positions = [column.positions for column in columns if column.positions is not None]
        description = f"column {self.spec.column!r} of {paths[0].name}" if self.spec.column else paths[0].name
        with naming(paths[0]):
            if len(stamps) not in (0, len(lines)) or len(positions) not in (0, len(columns)):
                raise InputError("the files do not all have the same columns. List tables of one kind.")
            records = to_records(stamps, lines, self.opener.clock.calendar) if stamps else None
            if positions:
                return self._scattered(np.concatenate(positions), values, records, description)
            assert records is not None
            return self._sorted(values, records, lines, description)

    def _sorted(self, values: Floats, records: Records, lines: list[int], description: str) -> Uniform:
        """Of the entries for one time, those with a value must agree."""
        order = np.lexsort((np.isnan(values), records.times))
        for n in np.flatnonzero((np.diff(records.times[order]) == 0) & (np.abs(np.diff(values[order])) > 0))[:1]:
            where = f"lines {lines[order[n]]} and {lines[order[n + 1]]}" if lines else "two samples"
            raise InputError(
                f"{where} give different values for the duplicate time {records.text(records.times[order[n]])}. "
                "Keep one."
            )
        order = order[np.unique(records.times[order], return_index=True)[1]]
        return self._series(values[order], _some(records, order), description)

    def _in_si(self, column: Column) -> Column:
        unit = self.spec.units or column.unit or ("1" if self.quantity.unit == "1" else "")
        if not unit:
            raise InputError(
                f'its units are not known. Add them, like units = "{self.quantity.example.split(" ", 1)[-1]}".'
            )
        values = conversion(unit, self.quantity.unit, self.molar_mass)(column.values)
        for n in np.flatnonzero((values < self.quantity.lowest) | (values > self.quantity.highest))[:1]:
            with naming(f"line {column.lines[n]}"):
                check_range(values[n], self.quantity)
        return replace(column, values=values)

    def _series(self, values: Floats, records: Records | None, description: str) -> Uniform:
        known = np.flatnonzero(np.isfinite(values))
        if not len(known):
            raise InputError("it holds no values. Is it the right column?")
        values = values[known]
        check_range(values, self.quantity)
        if records:
            if len(known) < len(records):
                self._warn(f"{len(records) - len(known)} of {len(records)} values are missing and left out.")
            records = _some(records, known)
        timeline = self._timeline(records)
        if self.spec.interpolation == "spline" and not timeline.steady:
            from scipy.interpolate import PchipInterpolator  # slow to import

            steps = np.arange((len(timeline.times) - 1) * _SPLINE_PIECES + 1) / _SPLINE_PIECES
            times = np.unique(np.round(np.interp(steps, np.arange(len(timeline.times)), timeline.times)))
            # Monotone between samples; the clip only takes away rounding.
            values = PchipInterpolator(timeline.times, values[timeline.record])(times).clip(values.min(), values.max())
            timeline = Timeline(np.arange(len(times)), times, timeline.edges, timeline.spacing)
        return Uniform(values, timeline, description)

    def _scattered(self, positions: Floats, values: Floats, records: Records | None, description: str) -> Source:
        known = np.isfinite(values)
        if not known.any():
            raise InputError("it holds no values. Is it the right column?")
        if not (np.abs(positions[known]) <= [360, 90]).all():
            raise InputError("a longitude or latitude is missing or out of range. Give them in decimal degrees.")
        stations, station = np.unique(positions[known], axis=0, return_inverse=True)
        values, times = (values[known], records.times[known] if records else np.zeros(known.sum()))
        all_times, first = np.unique(times, return_index=True)
        table = np.empty((len(all_times), len(stations)))
        for n in range(len(stations)):
            own_times, sample = np.unique(times[station == n], return_inverse=True)
            means = np.bincount(sample, values[station == n]) / np.bincount(sample)
            table[:, n] = np.interp(all_times, own_times, means)
        # A survey that visits each station once is a map, not a series.
        if records is None or (len(stations) > 1 and len(values) == len(stations)):
            table, records = table[:1], None
        else:
            records = _some(records, np.flatnonzero(known)[first])
        if len(stations) == 1:
            return self._series(table[:, 0], records, description)
        self._require_positions()
        return Scattered(stations, table, self._timeline(records), f"{description}, {len(stations)} stations")


def _some(records: Records, chosen: np.ndarray) -> Records:
    """These records, with their bounds stretched over those left out between them."""
    bounds = None if records.bounds is None else records.bounds[chosen]
    if bounds is not None:
        bounds[:-1, 1] = bounds[1:, 0] = (bounds[:-1, 1] + bounds[1:, 0]) / 2
    return replace(records, times=records.times[chosen], bounds=bounds)
