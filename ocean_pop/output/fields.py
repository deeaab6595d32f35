"""fields.nc and means.nc: the 3-D fields, gathered and written a few levels at a time."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np

from ocean_pop.arrays import Floats
from ocean_pop.engine.model import Model
from ocean_pop.output.metadata import DEPTH, FILL, add, describe_grid, describe_run
from ocean_pop.output.quantities import Concentrations
from ocean_pop.output.record_file import RecordFile
from ocean_pop.saving import netcdf_errors

_PIECE_CELLS = 4_000_000  # the most that the root gathers at once, unless one level is larger


class FieldWriter:
    """Its methods are collective; only the root has the file."""

    file: RecordFile

    def __init__(self, model: Model, concentrations: Concentrations, means: bool) -> None:
        self._model, self._tile, self._concentrations, self._means = model, model.tile, concentrations, means

    def _pieces(self, packed: Floats, dtype: str) -> Iterator[tuple[slice, np.ndarray]]:
        tile = self._tile
        field = np.full(tile.size, FILL, dtype)
        field[tile.cells] = packed
        at_once = max(1, _PIECE_CELLS // tile.domain.levels.size)
        for first in range(0, tile.shape[0], at_once):
            levels = slice(first, first + at_once)
            yield levels, tile.gather(field.reshape(tile.shape)[levels], FILL)

    def create(self, path: Path) -> None:
        tile, geometry = self._tile, self._model.geometry
        floor = tile.gather(np.where(tile.own[0], geometry.thickness().sum(axis=0), FILL), FILL)
        with tile.team.agreeing():
            if tile.team.is_root:
                self.file = RecordFile.create(path, lambda file: self._define(file, floor))
        for levels, depth in self._pieces(geometry.centre_depth().flat[tile.cells], "f4"):
            with tile.team.agreeing(), netcdf_errors(path):
                if tile.team.is_root:
                    with netCDF4.Dataset(path, "a") as file:
                        file["depth"][levels] = depth

    def _define(self, file: netCDF4.Dataset, floor: Floats) -> None:
        study, concentrations = self._model.study, self._concentrations
        describe_run(file, study, with_bounds=self._means)
        coordinates = describe_grid(file, study.domain)
        placed: dict[str, Any] = {"masked": True, "coordinates": coordinates, "grid_mapping": "crs"}
        add(
            file,
            "sea_floor_depth",
            "f4",
            "y x",
            floor,
            standard_name="sea_floor_depth_below_geoid",
            long_name="depth of the water at rest",
            units="m",
            **placed,
        )
        add(file, "depth", "f4", "level y x", long_name="depth of the cell's centre, at rest", **DEPTH, **placed)
        method = "time: mean" if self._means else "time: point"
        add(
            file,
            "cell_volume",
            concentrations.dtype,
            "time level y x",
            standard_name="ocean_volume",
            long_name="volume of the cell",
            units="m3",
            cell_methods=method,
            **placed,
        )
        for name, long_name in concentrations.long_names(with_phases=not self._means).items():
            add(
                file,
                name,
                concentrations.dtype,
                "time level y x",
                long_name=long_name,
                units=concentrations.units,
                cell_methods=method,
                cell_measures="volume: cell_volume",
                **placed,
            )

    def append(self, times: list[float], fields: list[Floats]) -> None:
        """One record: the time and any bounds, then the packed volume and concentrations."""
        team, dtype = self._tile.team, self._concentrations.dtype
        with team.agreeing():
            if team.is_root:
                self.file.write(np.array(times), "f8")
        for field in fields:
            for _, piece in self._pieces(field, dtype):
                with team.agreeing():
                    if team.is_root:
                        self.file.write(piece, dtype)
        with team.agreeing():
            if team.is_root:
                self.file.finish_record()
