"""From a case to a study: its circulation, period, inputs and sites."""

import math
from collections.abc import Callable
from pathlib import Path

from ocean_pop.case.clock import GREGORIAN, Clock, Interval, parse_date
from ocean_pop.case.files import matching_files
from ocean_pop.case.settings import Case, Site
from ocean_pop.case.units import conversion, to_si
from ocean_pop.engine.opening_inputs import StudyInputs
from ocean_pop.engine.study import Study
from ocean_pop.errors import InputError, naming, suggestion
from ocean_pop.grid.sites import Locator, open_sea
from ocean_pop.inputs.circulation.detection import open_reader
from ocean_pop.inputs.circulation.extent import find_domain
from ocean_pop.inputs.timeline import Records, lay_out, record_number
from ocean_pop.processes import PROCESSES
from ocean_pop.variables import LENGTH

MAX_RECORDS_WRITTEN = 5_000_000
_LATEST_END = 3e11  # s after the year 2000


def prepare(case: Case, require_room: Callable[[int], None], circulation_files: list[Path] | None = None) -> Study:
    """`require_room` may refuse a number of cells.
    `circulation_files` are those of a built-in circulation, once written."""
    _check_processes(case)
    settings = case.circulation
    with naming("circulation"):
        paths = circulation_files or matching_files(settings.files)
        reader = open_reader(paths, settings)
        domain = find_domain(reader, require_room)
        record_number(reader.records, settings.record or 0)
    with naming("time"):
        clock, duration = _period(case, reader.records)
        with naming("circulation"):
            timeline = lay_out(reader.records, clock, duration, settings.repeat, settings.record)
    time = case.time.model_copy(update={"start": clock.text(0), "end": clock.text(duration), "duration": None})
    study = Study(case.model_copy(update={"time": time}), clock, duration, reader, timeline, domain)
    study.files["circulation.files"] = [] if circulation_files else paths
    study.assumptions += case.assumptions + reader.notes
    if reader.records and not timeline.steady and len(gaps := reader.records.gaps()):
        first, last = (reader.records.text(time) for time in gaps[0])
        study.warnings.append(f"circulation: {len(gaps)} gap(s) in time are bridged, first {first} to {last}.")
    StudyInputs(study).open_all()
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
