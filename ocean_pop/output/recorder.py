"""Writing a run's results as it goes, and picking the files up again after a stop."""

import math
from pathlib import Path
from typing import Any

import numpy as np

from ocean_pop.case.clock import Interval, date_of
from ocean_pop.engine.model import Model
from ocean_pop.output import folder
from ocean_pop.output.budget import Budget, BudgetFile
from ocean_pop.output.fields import FieldWriter
from ocean_pop.output.quantities import Concentrations
from ocean_pop.output.record_file import RecordFile, require_size
from ocean_pop.output.stations import StationWriter
from ocean_pop.saving import sync, writing


class Recorder:
    """All methods are collective."""

    def __init__(self, path: Path, model: Model) -> None:
        self._path, self._model, self._team = path, model, model.tile.team
        study, output = model.study, model.study.case.output
        self._concentrations = Concentrations(model)
        self._fields = FieldWriter(model, self._concentrations, means=False)
        self._means = FieldWriter(model, self._concentrations, means=True)
        self._stations = StationWriter(model, self._concentrations)
        self._writers: dict[str, FieldWriter | StationWriter] = {folder.FIELDS: self._fields}
        if output.means:
            self._writers[folder.MEANS] = self._means
        if study.case.stations:
            self._writers[folder.STATIONS] = self._stations
        self._files: list[RecordFile | BudgetFile] = []  # on the root

        def ticks(text: str | None) -> set[float]:
            return set(study.clock.ticks(Interval.parse(text), study.duration).tolist()) if text else set()

        self._snapshot_times, self._mean_times = ticks(output.every), ticks(output.means)
        self.stops = sorted(self._snapshot_times | self._mean_times | {study.duration})
        self._initial: dict[str, float] = {}
        self._last_snapshot = self._mean_start = 0.0
        self.extremes = {item.name: [math.inf, -math.inf] for item in model.chemicals}  # in snapshots

    def start(self) -> None:
        """Create the files, with the first snapshot."""
        for name, writer in self._writers.items():
            writer.create(self._path / name)
        with self._team.agreeing():
            if self._team.is_root:
                self._budget = BudgetFile.create(self._path / folder.BUDGET)
                self._files = [self._budget, *(writer.file for writer in self._writers.values())]
        self._initial = self._model.stocks()
        self._write_snapshot()

    def bookmark(self) -> dict[str, Any]:
        """What `resume` needs. The files are on the disk up to here when this returns."""
        with self._team.agreeing():
            for file in self._files:
                with writing(file.path):
                    sync(file.path)
        return {
            "files": {file.path.name: [file.count, file.size] for file in self._files},
            "initial": self._initial,
            "extremes": self.extremes if self._initial else {},
            "last_snapshot": self._last_snapshot,
            "mean_start": self._mean_start,
        }

    def check_resumable(self, bookmark: dict[str, Any]) -> None:
        with self._team.agreeing():
            for name, (_, size) in bookmark["files"].items() if self._team.is_root else ():
                require_size(self._path / name, size)

    def resume(self, bookmark: dict[str, Any]) -> None:
        """Cut the files back to the bookmark."""
        if not bookmark["files"]:
            return self.start()
        self._initial, self.extremes = bookmark["initial"], bookmark["extremes"]
        self._last_snapshot, self._mean_start = bookmark["last_snapshot"], bookmark["mean_start"]
        with self._team.agreeing():
            if self._team.is_root:
                self._budget = BudgetFile(self._path / folder.BUDGET, bookmark["files"][folder.BUDGET][1])
                for name, writer in self._writers.items():
                    writer.file = RecordFile(self._path / name, *bookmark["files"][name])
                self._files = [self._budget, *(writer.file for writer in self._writers.values())]
                for file in self._files:
                    file.roll_back()

    def write_due(self) -> None:
        time = self._model.position.time
        if time in self._snapshot_times:
            self._write_snapshot()
        if time in self._mean_times:
            self._write_means()

    def write_closing(self) -> None:
        """The last moment and the last part of a mean, if the run ends between two regular ones. These come
        after the last checkpoint, so a run that is extended leaves them out, as an unbroken one would."""
        time = self._model.position.time
        if self._last_snapshot < time:
            self._write_snapshot()
        if self._model.means is not None and self._mean_start < time:
            self._write_means()

    def budgets(self) -> dict[str, Budget]:
        stocks, terms = self._model.stocks(), self._model.ledger.totals()
        return {name: Budget(self._initial[name], stock, terms[name]) for name, stock in stocks.items()}

    def _write_snapshot(self) -> None:
        model, time = self._model, self._model.position.time
        state = model.state[:, model.tile.cells]
        with self._team.agreeing():
            values = list(self._concentrations.values(state, time))
        self._note_extremes(dict(zip(self._concentrations.long_names(with_phases=True), values, strict=True)))
        self._fields.append([time], [state[0], *values])
        if folder.STATIONS in self._writers:
            self._stations.append(time, values)
        budgets, clock = self.budgets(), model.study.clock
        with self._team.agreeing():
            if self._team.is_root:
                self._budget.append(date_of(clock.calendar, clock.start + time).isoformat(), budgets)
        self._last_snapshot = time

    def _note_extremes(self, values: dict[str, np.ndarray]) -> None:
        found = np.array(self._team.all_gather([[values[name].min(), values[name].max()] for name in self.extremes]))
        if not np.isfinite(found).all():
            raise FloatingPointError("a concentration is no longer a number; this is a fault in ocean-pop")
        for n, (name, (lowest, highest)) in enumerate(self.extremes.items()):
            self.extremes[name] = [min(lowest, float(found[:, n, 0].min())), max(highest, float(found[:, n, 1].max()))]

    def _write_means(self) -> None:
        means, start, end = self._model.means, self._mean_start, self._model.position.time
        assert means is not None
        state = means.sums / (end - start)
        self._means.append([(start + end) / 2, start, end], [state[0], *self._concentrations.values(state, None)])
        means.sums[:], self._mean_start = 0.0, end
