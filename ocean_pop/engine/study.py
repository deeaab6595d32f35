"""A case with all its inputs opened and checked. The root prepares it; every rank gets a copy."""

import math
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ocean_pop.case.clock import GREGORIAN, Clock, Interval, parse_date
from ocean_pop.case.files import matching_files
from ocean_pop.case.presets import presets
from ocean_pop.case.settings import Case, Site
from ocean_pop.case.units import conversion, to_si
from ocean_pop.errors import InputError, naming, suggestion
from ocean_pop.grid.domain import Domain
from ocean_pop.grid.sites import Location, Locator, open_sea
from ocean_pop.inputs.circulation.base import Reader
from ocean_pop.inputs.circulation.detection import open_reader
from ocean_pop.inputs.circulation.extent import find_domain
from ocean_pop.inputs.fields import Field, Target
from ocean_pop.inputs.netcdf.variable import Variable
from ocean_pop.inputs.series import Source, constant
from ocean_pop.inputs.sources import Opener
from ocean_pop.inputs.timeline import Records, Timeline, lay_out, record_number
from ocean_pop.processes import PROCESSES
from ocean_pop.variables import (
    CHEMICAL_INPUTS,
    CONCENTRATION,
    DISCHARGE,
    ENVIRONMENT,
    HORIZONTAL_DIFFUSIVITY,
    LENGTH,
    LOAD,
    PROPERTIES,
    VERTICAL_DIFFUSIVITY,
    Quantity,
)

MAX_RECORDS_WRITTEN = 5_000_000
_LATEST_END = 3e11  # s after the year 2000


@dataclass
class Study:
    case: Case  # with its period filled in
    clock: Clock
    duration: float  # s
    reader: Reader
    flow_timeline: Timeline
    domain: Domain
    inputs: dict[str, Source] = field(default_factory=dict)  # by their keys in the case
    files: dict[str, list[Path]] = field(default_factory=dict)  # likewise
    locations: dict[str, list[Location]] = field(default_factory=dict)  # of rivers, sources and stations
    assumptions: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def prepare(case: Case, circulation_files: list[Path] | None = None) -> Study:
    """`circulation_files` are those of a built-in circulation, once written."""
    _check_processes(case)
    settings = case.circulation
    with naming("circulation"):
        paths = circulation_files or matching_files(settings.files)
        reader = open_reader(paths, settings)
        domain = find_domain(reader)
        record_number(reader.records, settings.record or 0)
    with naming("time"):
        clock, duration = _period(case, reader.records)
        timeline = _own_timeline(case, reader.records, clock, duration)
    time = case.time.model_copy(update={"start": clock.text(0), "end": clock.text(duration), "duration": None})
    study = Study(case.model_copy(update={"time": time}), clock, duration, reader, timeline, domain)
    study.files["circulation.files"] = [] if circulation_files else paths
    study.assumptions += case.assumptions + reader.notes
    if reader.records and not timeline.steady and len(gaps := reader.records.gaps()):
        first, last = (reader.records.text(time) for time in gaps[0])
        study.warnings.append(f"circulation: {len(gaps)} gap(s) in time are bridged, first {first} to {last}.")
    _Inputs(study).open_all()
    _locate_sites(study)
    _check_output(study)
    return study


def _check_processes(case: Case) -> None:
    for name, chemical in case.chemicals.items():
        for process in chemical.processes:
            if process not in PROCESSES:
                raise InputError(
                    f"chemicals.{name}.processes: unknown process '{process}'. {suggestion(process, PROCESSES)}"
                )
            if chemical.processes.count(process) > 1:
                raise InputError(f"chemicals.{name}.processes: '{process}' is listed twice. Keep one.")


def _period(case: Case, records: Records | None) -> tuple[Clock, float]:
    time, calendar = case.time, records.calendar if records else GREGORIAN
    edges = records.edges() if records else None
    if time.start:
        start = parse_date(time.start, calendar)
    elif edges is not None:
        start = float(edges[record_number(records, case.circulation.record or 0)])
    elif time.end:
        raise InputError("the circulation has no dates, so the run needs a start. Add it.")
    else:
        start = 0.0
    clock = Clock(calendar, start)
    if time.duration:
        interval = Interval.parse(time.duration)
        duration = clock.after(interval) if start + interval.rough_seconds < _LATEST_END else math.inf
    elif time.end:
        duration = parse_date(time.end, calendar) - start
    elif edges is not None and edges[-1] > edges[0]:
        duration = float(edges[-1]) - start
    else:
        raise InputError("the circulation is one moment, held steady, so the run needs an end or a duration.")
    if start + duration > _LATEST_END:
        raise InputError("the run would end after the year 11,000. Check the duration.")
    if duration <= 0:
        covered = f" The circulation covers {records.period_text()}." if records else ""
        raise InputError(
            f"the run would end ({clock.text(duration)}) no later than it starts ({clock.text(0)}).{covered} "
            "Change start or end."
        )
    return clock, duration


def _own_timeline(case: Case, records: Records | None, clock: Clock, duration: float) -> Timeline:
    settings = case.circulation
    with naming("circulation"):
        return lay_out(records, clock, duration, settings.repeat, settings.record)


class _Inputs:
    def __init__(self, study: Study) -> None:
        self._study, self._case, reader = study, study.case, study.reader
        self._target = Target(study.domain, reader.shape, reader.level_depths)
        self._opener = Opener(study.clock, study.duration, self._target, study.warnings, study.files)
        self._molar_mass = {name: item.properties().get("molar_mass") for name, item in study.case.chemicals.items()}

    def _open(self, key: str, spec: Any, quantity: Quantity, chemical: str = "", lasting: bool = True) -> None:
        if spec is not None:
            source = self._opener.open(key, spec, quantity, self._molar_mass.get(chemical), lasting)
            self._study.inputs[key] = source

    def open_all(self) -> None:
        case = self._case
        self._open("mixing.horizontal", case.mixing.horizontal, HORIZONTAL_DIFFUSIVITY)
        self._open_vertical_mixing()
        for name, quantity in ENVIRONMENT.items():
            self._open(f"environment.{name}", getattr(case.environment, name), quantity)
        for name, chemical in case.chemicals.items():
            self._open(f"chemicals.{name}.initial", chemical.initial, CONCENTRATION, name, lasting=False)
            if chemical.initial is None and not case.start_from:
                self._study.assumptions.append(f"{name} has no initial value: the sea starts clean of it.")
            self._open_boundary(name, chemical.boundary)
            for key, quantity in CHEMICAL_INPUTS.items():
                self._open(f"chemicals.{name}.{key}", getattr(chemical, key), quantity, name)
            self._meet_needs(name, chemical)
            if clean := [river.name for river in case.rivers if name not in river.concentration]:
                self._study.assumptions.append(f"These rivers carry no {name}: {', '.join(clean)}.")
        for river in case.rivers:
            self._open(f"rivers.{river.name}.discharge", river.discharge, DISCHARGE)
            for name, spec in river.concentration.items():
                self._open(f"rivers.{river.name}.concentration.{name}", spec, CONCENTRATION, name)
        for source in case.sources:
            for name, spec in source.load.items():
                self._open(f"sources.{source.name}.load.{name}", spec, LOAD, name)

    def _own_field(self, variable: Variable, quantity: Quantity, first_level: float | None, stepped: bool) -> Field:
        study = self._study
        with naming(variable):
            timeline = _own_timeline(self._case, variable.records, study.clock, study.duration)
        timeline = timeline.stepwise() if stepped else timeline
        return Field([variable], quantity, timeline, self._target, native=True, first_level=first_level)

    def _open_vertical_mixing(self) -> None:
        key, study = "mixing.vertical", self._study
        with naming(key):
            if self._case.mixing.vertical is None and (own := study.reader.diffusivity()):
                # Held over each record: between a mixed and a stratified one, a straight line is all mixed.
                study.inputs[key] = self._own_field(own[0], VERTICAL_DIFFUSIVITY, own[1], stepped=True)
            elif self._case.mixing.vertical is None:
                if study.domain.levels.max() > 1:
                    raise InputError('the circulation has no vertical diffusivity. Give one, like "1e-4 m2/s".')
                study.inputs[key] = constant(0.0, "none: there is one layer")
        self._open(key, self._case.mixing.vertical, VERTICAL_DIFFUSIVITY)

    def _open_boundary(self, name: str, boundary: Any) -> None:
        key, sides = f"chemicals.{name}.boundary", self._study.domain.open_sides()
        if isinstance(boundary, dict):
            for side, spec in boundary.items():
                self._open(f"{key}.{side}", spec, CONCENTRATION, name)
            sides = [side for side in sides if side not in boundary]
        elif boundary is not None:
            return self._open(key, boundary, CONCENTRATION, name)
        if sides:
            raise InputError(
                f"{key}: the sea is open to the {' and '.join(sides)}, and the concentration in the water that "
                'enters there is missing. Give it, like "0 ng/L".'
            )

    def _meet_needs(self, name: str, chemical: Any) -> None:
        study, properties = self._study, chemical.properties()
        needs = {need: process for process in chemical.processes for need in PROCESSES[process].needs}
        if "water_temperature" in needs and "environment.water_temperature" not in study.inputs:
            with naming("environment.water_temperature"):
                if own := study.reader.temperature():
                    field = self._own_field(own, ENVIRONMENT["water_temperature"], 0, stepped=False)
                    study.inputs["environment.water_temperature"] = field
        lacking = []
        for need, process in needs.items():
            key = f"environment.{need}" if need in ENVIRONMENT else f"chemicals.{name}.{need}"
            if key not in study.inputs and need not in properties:
                example = (ENVIRONMENT | CHEMICAL_INPUTS | PROPERTIES)[need].example
                lacking.append(f"{process} needs {key} (like {example})")
        if lacking:
            raise InputError(f"chemicals.{name}: {'; '.join(lacking)}. Add what is missing to the case.")
        for key in CHEMICAL_INPUTS:
            if getattr(chemical, key) is not None and key not in needs:
                study.warnings.append(f"chemicals.{name}.{key}: none of its processes uses this.")
        by_status: dict[str, list[str]] = {}
        for key, entry in presets().get(chemical.preset, {}).items():
            if key in needs and entry.status in ("assumed", "unverified") and getattr(chemical, key) == entry.value:
                by_status.setdefault(entry.status, []).append(key)
        for status, keys in by_status.items():
            study.assumptions.append(f"In the preset {chemical.preset}, these are {status}: {', '.join(keys)}.")


def _locate_sites(study: Study) -> None:
    case, domain = study.case, study.domain
    for kind in ("rivers", "sources", "stations"):
        sites: list[Site] = getattr(case, kind)
        study.locations[kind] = []
        if sites:
            locator = Locator(domain, open_sea(domain) if kind == "rivers" else domain.wet)
        for site in sites:
            reach = None if site.max_distance is None else to_si(site.max_distance, LENGTH)
            with naming(f"{kind}.{site.name}"):
                depth = to_si(getattr(site, "depth", 0), LENGTH)
                study.locations[kind].append(locator.nearest(site.lon, site.lat, depth, reach))


def _check_output(study: Study) -> None:
    output = study.case.output
    for name, chemical in study.case.chemicals.items():
        with naming("output.units"):
            conversion(output.units, "kg/m3", chemical.properties().get("molar_mass"))
        for phase in (phase for process in chemical.processes for phase in PROCESSES[process].phases):
            if f"{name}_{phase}" in study.case.chemicals:
                raise InputError(f"chemicals.{name}_{phase}: the results use this name for a phase. Rename it.")
    for key in ("every", "means"):
        text = getattr(output, key)
        if text and study.duration / Interval.parse(text).rough_seconds > MAX_RECORDS_WRITTEN:
            raise InputError(f"output.{key}: {text} gives over {MAX_RECORDS_WRITTEN:,} records. Lengthen it.")
