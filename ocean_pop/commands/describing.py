"""What was understood of a case, in words."""

from typing import Any

from ocean_pop.engine.study import Study
from ocean_pop.grid.sphere import position_text
from ocean_pop.inputs.circulation.base import STAGGERING, Reader
from ocean_pop.inputs.timeline import Timeline
from ocean_pop.variables import CHEMICAL_INPUTS


def duration_text(seconds: float) -> str:
    for unit, length, least in (("d", 86400, 1), ("h", 3600, 1), ("min", 60, 2)):
        if seconds >= least * length:
            return f"{seconds / length:.4g} {unit}"
    return f"{seconds:.3g} s"


def _staggering(reader: Reader) -> str:
    names = {offsets: name for name, offsets in STAGGERING.items()}
    return "collocated" if reader.offsets is None else f"C-grid, {names.get(reader.offsets, 'mixed')} faces"


def _timing(timeline: Timeline) -> str:
    return "held steady" if timeline.steady else f"a record every {duration_text(timeline.spacing)}"


def circulation_facts(study: Study) -> dict[str, Any]:
    """For programs; `overview` is for people."""
    reader, domain, records = study.reader, study.domain, study.reader.records
    return {
        "family": reader.family,
        "staggering": _staggering(reader),
        "vertical_coordinate": reader.vertical,
        "shape": [domain.level_count, *domain.shape],
        "wet_cells": domain.wet_cell_count,
        "open_sides": domain.open_sides(),
        "periodic": domain.periodic,
        "units": {item.name: item.units for item in reader.currents},
        "records": len(records) if records else 1,
        "period": records.period_text() if records else "",
        "calendar": study.clock.cf_attributes()["calendar"],
    }


def overview(study: Study) -> dict[str, str]:
    clock, declared = study.clock, study.declared
    facts = _circulation(study) if declared is None else {}
    if declared:
        boxes = f"{len(declared.names)} box(es): {', '.join(declared.names[:30])}"
        facts["grid"] = boxes if study.in_boxes else f"a water column of {declared.shape[0]} layers"
    facts["period"] = f"{clock.text(0)} to {clock.text(study.duration)}, {clock.cf_attributes()['calendar']} calendar"
    facts |= {f"region {name}": f"{mask.sum():,} columns" for name, mask in study.regions.items()}
    return facts | {
        f"chemical {name}": ", ".join(item.processes) or "passive" for name, item in study.case.chemicals.items()
    }


def _circulation(study: Study) -> dict[str, str]:
    reader, domain = study.reader, study.domain
    records, sides = reader.records, domain.open_sides()
    stored = f"{len(records)} record(s), {records.period_text()}" if records else "1 record without a date"
    looped = ", looped" if reader.settings.repeat and not study.flow_timeline.steady else ""
    sea_level = "moving" if reader.moving else "fixed"
    edges = (f"open to the {', '.join(sides)}" if sides else "closed") + "; periodic" * domain.periodic
    size = f"{domain.shape[1]} x {domain.shape[0]} x {domain.level_count}"
    return {
        "circulation": f"{reader.family}, {_staggering(reader)}; {reader.vertical}, {sea_level} sea level",
        "currents": ", ".join(f"'{item.name}' in {item.units}" for item in reader.currents),
        "records": f"{stored}; {_timing(study.flow_timeline)}{looped}",
        "grid": f"{size}, {domain.wet_cell_count:,} wet cells in {domain.wet.sum():,} columns; {edges}",
    }


def sites(study: Study) -> dict[str, str]:
    return {
        f"{kind[:-1]} {site.name}": f"moved {place.moved / 1e3:.1f} km to {position_text(place.lon, place.lat)}"
        for kind, places in study.locations.items()
        for site, place in zip(getattr(study.case, kind), places, strict=True)
        if not study.declared
    }


def _is_forcing(key: str) -> bool:
    table, *rest = key.split(".")
    if table == "chemicals":
        return rest[1] in ("initial", "boundary", *CHEMICAL_INPUTS)
    return table in ("mixing", "environment", "rivers", "sources")


def inputs(study: Study) -> dict[str, str]:
    """Without the constants of presets and processes, which case.toml lists."""
    return {
        key: source.description
        + (f", {_timing(source.timeline)}" if key in study.files or not source.timeline.steady else "")
        for key, source in study.inputs.items()
        if key in study.files or _is_forcing(key)
    }
