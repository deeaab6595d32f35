"""stations.nc: CF time series at named points."""

from pathlib import Path

import netCDF4
import numpy as np

from ocean_pop.arrays import Floats
from ocean_pop.engine.model import Model
from ocean_pop.grid.sites import own_cells
from ocean_pop.output.metadata import DEPTH, LATITUDE, LONGITUDE, add, describe_run
from ocean_pop.output.quantities import Concentrations
from ocean_pop.output.record_file import RecordFile


class StationWriter:
    """Each station takes the value of its cell. The methods are collective; only the root has the file."""

    file: RecordFile

    def __init__(self, model: Model, concentrations: Concentrations) -> None:
        self._study, self._team, self._concentrations = model.study, model.tile.team, concentrations
        self._locations = model.study.locations["stations"]
        self._own, cells = own_cells(model.tile, self._locations, model.geometry.thickness())
        self._packed = np.searchsorted(model.tile.cells, cells)
        self._depth = model.geometry.centre_depth().flat[cells]

    def _gathered(self, values: Floats) -> Floats:
        whole = np.zeros((*values.shape[:-1], len(self._locations)))
        for stations, part in self._team.gather((self._own, values)):
            whole[..., stations] = part
        return whole

    def create(self, path: Path) -> None:
        depth = self._gathered(self._depth)
        with self._team.agreeing():
            if self._team.is_root:
                self.file = RecordFile.create(path, lambda file: self._define(file, depth))

    def _define(self, file: netCDF4.Dataset, depth: Floats) -> None:
        describe_run(file, self._study)
        file.featureType = "timeSeries"
        names = np.array([station.name.encode() for station in self._study.case.stations])
        file.createDimension("station", len(names))
        file.createDimension("name_length", names.itemsize)
        characters = names.view("S1").reshape(len(names), -1)
        add(file, "station_name", "S1", "station name_length", characters, long_name="station", cf_role="timeseries_id")
        file["station_name"]._Encoding = "utf-8"
        add(file, "lon", "f8", "station", [place.lon for place in self._locations], **LONGITUDE)
        add(file, "lat", "f8", "station", [place.lat for place in self._locations], **LATITUDE)
        add(file, "depth", "f8", "station", depth, long_name="depth of the sampled cell's centre", **DEPTH)
        for name, long_name in self._concentrations.long_names(with_phases=True).items():
            add(
                file,
                name,
                self._concentrations.dtype,
                "time station",
                long_name=long_name,
                units=self._concentrations.units,
                coordinates="lon lat depth station_name",
                cell_methods="time: point",
            )

    def append(self, time: float, fields: list[Floats]) -> None:
        values = self._gathered(np.array([field[self._packed] for field in fields]))
        with self._team.agreeing():
            if self._team.is_root:
                self.file.write(np.array([time]), "f8")
                self.file.write(values, self._concentrations.dtype)
                self.file.finish_record()
