"""`ocean-pop sensitivity`."""

import fnmatch
import os
import time
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import tomli_w
import xarray as xr

from ocean_pop.analysis.plots import studies
from ocean_pop.analysis.varying.effects import effects_dataset, effects_tables, failures_table
from ocean_pop.analysis.varying.findings import StudyFolder, described, fingerprint, load_dataset
from ocean_pop.analysis.varying.members import Ensemble, Outcome, snapshot_times
from ocean_pop.analysis.varying.methods import METHODS, Method
from ocean_pop.analysis.varying.readings import Spot, Statistic
from ocean_pop.analysis.varying.workers import runner
from ocean_pop.case.files import locate_case
from ocean_pop.case.study_tables import Sensitivity
from ocean_pop.case.units import udunits_spelling
from ocean_pop.commands.describing import duration_text
from ocean_pop.commands.printing import Printer
from ocean_pop.commands.run import default_folder
from ocean_pop.commands.setting_up import memory_available
from ocean_pop.commands.signals import StopRequest
from ocean_pop.commands.varying import Bench, as_overrides, bench, load_for, require_one_process
from ocean_pop.errors import InputError, Interrupted, naming, suggestion

RESULTS = "sensitivity.nc"
_FILES = (RESULTS, "sensitivity.csv", "pairs.csv", "bands.csv", "failed.csv", "sensitivity.png", "sensitivity.toml")
_CELLS, _RECORDED = 8192, 10_000_000  # the most cells, and numbers read, in one batch of rows
_CELL_DAYS = 3e6  # in one batch of rows that has to step, so that progress shows and little is lost
_HOPELESS = 20  # members that may fail before the first success
_LEADERS, _LOG_SECONDS = 5, 60.0


def sensitivity(
    case: str | os.PathLike[str],
    output: str | os.PathLike[str] | None = None,
    *,
    overrides: Mapping[str, Any] | None = None,
    scenario: str | None = None,
    method: str | None = None,
    vary: Sequence[str] = (),
    variables: Sequence[str] = (),
    points: int | None = None,
    workers: int = 1,
    scheduler: str | None = None,
    resume: bool = False,
    overwrite: bool = False,
    quiet: bool = False,
) -> xr.Dataset:
    """Find which keys of a case matter, or how far its results may be off; write and return the findings.

    The case's [sensitivity] table has the settings. The default folder is `results/NAME-sensitivity`.

    method, variables, points: replace those keys of the table.
    vary: replaces its factors; each like "KEY", "KEY=1 m/d:5 m/d" or "KEY=0.5x:2x".
    workers: local processes, for members that need a run each. A script then needs `if __name__ == "__main__":`.
    scheduler: the address of a dask scheduler, whose workers see the same files.
    """
    require_one_process(workers)
    path, printer = locate_case(case), Printer(quiet)
    names = [variables] if isinstance(variables, str) else list(variables)
    flags = as_overrides("sensitivity", vary, method=method, variables=names, points=points)
    loaded = load_for("sensitivity", path, {**(overrides or {}), **flags}, scenario)
    folder = StudyFolder(default_folder(path, scenario, "-sensitivity") if output is None else Path(output), _FILES)
    if resume and overwrite:
        raise InputError("--resume and --overwrite exclude each other. Give one.")
    with folder.claimed(), bench("sensitivity", path, loaded, folder.path) as ready:
        folder.refuse_to_replace(resume or overwrite, [path, *ready.files], "Give --resume to go on with them,")
        with naming(path):
            printer.remarks("scenario", filter(None, [scenario or loaded.sensitivity.scenario]))
            study = _Study(ready, loaded.sensitivity, folder, printer)
        if not (resume and study.is_finished()):
            with naming(path):
                unchanged = study.try_unchanged()
            if overwrite:
                folder.drop_batches()
            study.save(study.run_members(workers, scheduler), unchanged)
    data = load_dataset(folder.path / RESULTS)
    _tell(printer, data)
    printer.line(f"Results are in {folder.path}")
    return data


class _Study:
    def __init__(self, ready: Bench, settings: Sensitivity, folder: StudyFolder, printer: Printer) -> None:
        self._study, self._settings, self._folder, self._printer = ready.study, settings, folder, printer
        self._units = self._chosen_variables()
        spots = [Spot(name, place) for name in self._units for place in dict.fromkeys(settings.at)]
        times, bands = snapshot_times(ready.study), settings.method == "monte-carlo"
        times = np.unique([ready.start, *times[times > ready.start]])
        self._at_rest = settings.steady and all(source.timeline.steady for source in ready.study.inputs.values())
        if self._at_rest or (settings.statistic == "last" and ready.study.in_boxes and not bands):
            times = times[[0, -1]] if bands else times[-1:]
        self._ensemble: Ensemble = ready.ensemble(Statistic(spots, times, settings.statistic, bands))
        count = len(settings.factors)
        group = 1 if bands else 2 * count + 2 + settings.second_order * count**2 // 2  # roughly
        width = 4 * len(spots) * (len(times) if bands else 1) + count * (settings.method != "morris")
        if (needed := 8.0 * (settings.points or 0) * (group * width + 2 * count)) > memory_available():
            raise InputError(f"sensitivity.points: the results would need {needed / 1e9:.0f} GB of memory. Take fewer.")
        self._method: Method = METHODS[settings.method](settings, count)
        self._members = self._method.points * self._method.group
        self._tables = ready.factors.data | {
            "sensitivity": settings.model_dump(exclude_none=True, exclude={"scenario"})
        }
        self._mark = fingerprint(self._tables, ready.files)

    def _chosen_variables(self) -> dict[str, str]:
        """With their units."""
        case = self._study.case
        known = {
            item.name: item.units or udunits_spelling(case.output.units) for _, item in self._study.network().outputs
        }
        chosen = []
        for pattern in self._settings.variables or case.chemicals:
            if not (names := fnmatch.filter(known, pattern)):
                raise InputError(
                    f"sensitivity.variables: no result is named like '{pattern}'. {suggestion(pattern, known)}"
                )
            chosen += names
        return {name: known[name] for name in chosen}

    def is_finished(self) -> bool:
        """Refuses to resume another study."""
        begun, results = self._folder.begun_with(), self._folder.path / RESULTS
        mark = begun or (load_dataset(results).attrs.get("ocean_pop_fingerprint") if results.exists() else None)
        if mark not in (None, self._mark):
            raise InputError(
                f"cannot resume {self._folder.path}, because the case, its [sensitivity] table or an input file has "
                "changed. Undo that, or give --overwrite."
            )
        if mark is None:
            self._folder.refuse_to_replace(False, [])
        return mark is not None and begun is None

    def try_unchanged(self) -> Outcome:
        ensemble, settings, printer = self._ensemble, self._settings, self._printer
        printer.line(self._study.case.title or "Sensitivity", "bold")
        how = "as rows of one grid" if ensemble.in_rows else "each a run of its own"
        printer.facts(
            {
                "method": f"{settings.method}, {len(ensemble.ranges)} factor(s) at {self._method.points:,} points",
                "members": f"{self._members:,}, {how}",
                "outputs": f"{len(ensemble.reading.spots)}, each {self._meaning()}",
            }
        )
        printer.remarks("assumed", self._study.assumptions)
        printer.remarks("warning", self._study.warnings)
        outcome = ensemble.run_unchanged()
        if outcome.failures[0]:
            raise InputError(f"the case as it is fails: {outcome.failures[0]}. Try it on its own first.")
        for (name, place), value in zip(ensemble.reading.spots, outcome.results[0], strict=False):
            if np.isnan(value):
                raise InputError(
                    f"sensitivity.variables: {name} has no value at '{place}' at some time, as a ratio has none in a "
                    "clean sea. Set sensitivity.start later, or choose another place."
                )
        return outcome

    def _meaning(self) -> str:
        first, last = (self._study.clock.text(time) for time in self._ensemble.reading.times[[0, -1]])
        of = "the repeating cycle" if self._settings.steady else "a run"
        if self._at_rest:
            return "that of the steady state"
        if self._settings.statistic == "last":
            return f"that of {of} on {last}"
        return f"the {self._settings.statistic} of {of}, from {first} to {last}"

    def _batch_size(self) -> int:
        study, reading = self._study, self._ensemble.reading
        if not self._ensemble.in_rows:
            return 1
        boxes = study.reader.shape[2]
        days = 1 if self._at_rest else study.duration / 86400 * (30 if self._settings.steady else 1)
        return max(
            1, int(min(_CELLS / boxes, _CELL_DAYS / boxes / days, _RECORDED / len(reading.times) / len(reading.spots)))
        )

    def run_members(self, workers: int, scheduler: str | None) -> Outcome:
        folder, size, total = self._folder, self._batch_size(), self._members
        count = -(-total // size)
        done = {n: outcome for n in range(count) if folder.begun_with() and (outcome := folder.kept(n))}
        waiting = [n for n in range(count) if n not in done]
        if done:
            self._printer.line(f"resuming: {len(done):,} of {count:,} batches are done")
        batches = ((n, self._method.positions(n * size, min((n + 1) * size, total))) for n in waiting)
        began = said = time.monotonic()
        with runner(self._ensemble, min(workers, max(len(waiting), 1)), scheduler) as run, StopRequest() as stop:
            if size > 1 and not done:  # finding the faulty among many rows is slow if all are
                self._require_hope(self._ensemble.run(self._method.positions(0, min(_HOPELESS, total))))
            folder.begin(self._mark)
            for new, (number, outcome) in enumerate(run(batches), 1):
                folder.keep(number, outcome)
                done[number] = outcome
                if len(done) == min(_HOPELESS, count):
                    self._require_hope(Outcome.joined(list(done.values())))
                now = time.monotonic()
                if 10 * len(done) // count > 10 * (len(done) - 1) // count or now - said > _LOG_SECONDS:
                    said, left = now, (now - began) * (len(waiting) - new) / new
                    self._printer.line(f"{len(done) / count:4.0%}  {duration_text(round(left))} left")
                if stop.received is not None and len(done) < count:
                    raise Interrupted(
                        f"stopped after {len(done)} of {count} batches, which are kept. Go on with --resume."
                    )
        return Outcome.joined([done[n] for n in range(count)])

    def _require_hope(self, outcome: Outcome) -> None:
        if (outcome.failures != "").all():
            self._folder.drop_batches()
            raise InputError(
                f"the first {len(outcome.failures)} members all failed. Narrow the ranges, or vary other keys. "
                f"The first: {outcome.failures[0]}"
            )

    def save(self, outcome: Outcome, unchanged: Outcome) -> None:
        study, settings = self._study, self._settings
        data = effects_dataset(self._ensemble, self._method, outcome, unchanged, self._units, study.clock)
        reasons = Counter(outcome.failures[outcome.failures != ""])
        warnings = [
            f"{reasons.total():,} of {self._members:,} members failed and are left out, so the results hold only where "
            f"the model works; see failed.csv. Most often: {reason}"
            for reason, _ in reasons.most_common(1)
        ]
        size = data.get("mu_star", data.get("total_order"))
        if size is not None and len(idle := data["factor"].values[(size.fillna(0) == 0).all("output").values]):
            warnings.append(f"These factors change no output at all: {', '.join(idle)}.")
        notes = [*study.assumptions, "The results hold for the assumed ranges, with the factors independent."]
        data = described(
            data,
            f"Sensitivity: {study.case.title or 'ocean-pop results'}",
            [f"Each output is {self._meaning()}.", *notes],
            method=settings.method,
            points=np.int32(self._method.points),
            members=np.int32(self._members),
            failed_members=np.int32(reasons.total()),
            warnings="\n".join(warnings),
            ocean_pop_fingerprint=self._mark,
        )
        contents: dict[str, Any] = effects_tables(data, study.clock)
        if reasons:
            contents["failed.csv"] = failures_table(self._ensemble, self._method, outcome)
        contents["sensitivity.png"] = studies.bands(data, study.clock) if "band" in data else studies.effects(data)
        contents["sensitivity.toml"] = "# `ocean-pop sensitivity` repeats the study with this case.\n" + tomli_w.dumps(
            self._tables
        )
        self._folder.save(contents | {RESULTS: data}, notes)


def _tell(printer: Printer, data: xr.Dataset) -> None:
    def leaders(sizes: xr.DataArray) -> str:
        return ", ".join(f"{name} {size:.3g}" for name, size in sizes.to_series().nlargest(_LEADERS).items())

    def summary(one: xr.Dataset) -> str:
        if "spread" not in one:
            return leaders(one["mu_star" if "mu_star" in one else "total_order"])
        return (
            "{:.4g} ({:.4g} to {:.4g}) ".format(*one["spread"].sel(percentile=[50, 2.5, 97.5]).values)
            + one["output_units"].item()
        )

    headings = {
        "morris": "The leading factors, by mean absolute effect",
        "sobol": "The leading factors, by total share of the variance",
        "monte-carlo": "The median, and the range of 95 % of the members",
    }
    printer.line(headings[data.attrs["method"]], "bold")
    facts = {str(name): summary(data.sel(output=name)) for name in data["output"].values}
    printer.facts(facts | ({"pairs": leaders(data["pair_importance"])} if "pair_importance" in data else {}))
    for pool, share in data["died_out"].to_series().items() if "died_out" in data else ():
        printer.remarks("note", [f"{share:.1%} of the points have no {pool}, which died out."] * (share > 0))
    printer.remarks("warning", data.attrs.get("warnings", "").splitlines())
