"""`ocean-pop check`."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from ocean_pop.case.clock import Interval
from ocean_pop.case.files import locate_case
from ocean_pop.commands import describing
from ocean_pop.commands.hindcast import earlier_state
from ocean_pop.commands.printing import Printer
from ocean_pop.commands.setting_up import memory_available, memory_needed, trial_study
from ocean_pop.engine import diagnosis
from ocean_pop.engine.building import build_model
from ocean_pop.engine.model import relative_correction
from ocean_pop.engine.study import Study
from ocean_pop.grid.domain import INTERIOR
from ocean_pop.output.quantities import chosen_variables
from ocean_pop.output.record_file import data_type
from ocean_pop.output.summary import data_warnings
from ocean_pop.team import Team
from ocean_pop.variables import Place

_MOMENTS_TRIED = 12
_CELL_STEPS_PER_SECOND = 5e7  # of one chemical on one core, processes and inputs included


def check(
    case: str | os.PathLike[str],
    output: str | os.PathLike[str] | None = None,
    *,
    overrides: Mapping[str, Any] | None = None,
    scenario: str | None = None,
    quiet: bool = False,
) -> xr.Dataset:
    """Validate a case, and print what was understood and what the run would cost. Nothing is kept.

    The arguments are those of `run`. Returns the grid, with the findings as its attributes.
    """
    path, printer = locate_case(case), Printer(quiet)
    with trial_study(path, overrides, scenario) as study:
        if study.case.start_from:
            earlier_state(study)
        findings, facts = try_study(study)
    if output is not None and Path(output).is_dir() and any(Path(output).iterdir()):
        study.warnings.append(f"{output} is not empty.")
    printer.line(study.case.title or path.stem, "bold")
    printer.facts(describing.overview(study) | facts | describing.sites(study))
    printer.line("Inputs", "bold")
    printer.facts(describing.inputs(study))
    printer.remarks("assumed", study.assumptions)
    printer.remarks("warning", study.warnings)
    printer.line("The case is ready to run.")
    return grid_dataset(study).assign_attrs(findings)


def grid_dataset(study: Study) -> xr.Dataset:
    domain, mesh = study.domain, study.domain.mesh
    return xr.Dataset(
        {
            "wet_levels": (("y", "x"), domain.levels[INTERIOR]),
            "cell_area": (("y", "x"), mesh.area[INTERIOR], {"units": "m2"}),
        },
        coords={"lon": (("y", "x"), mesh.lon[INTERIOR]), "lat": (("y", "x"), mesh.lat[INTERIOR])},
        attrs={
            **({} if study.declared else describing.circulation_facts(study)),
            "assumptions": study.assumptions,
            "warnings": study.warnings,
        },
    )


def try_study(study: Study) -> tuple[dict[str, float], dict[str, str]]:
    """Read every input at moments spread over the run. Returns what that shows, as numbers and as words."""
    cells = study.domain.levels.size * study.domain.level_count
    memory = memory_needed(cells, len(study.network().tracers))
    if memory > memory_available():
        study.warnings.append(
            f"the run needs about {memory / 1e9:.0f} GB, more than this machine has, so its fields were not tried."
        )
        return {}, {}
    model = build_model(study, Team())
    model.fill_initial()
    model.check_rates()
    starts = np.unique(np.floor(np.linspace(0, study.duration, _MOMENTS_TRIED, endpoint=False)))
    every = Interval.parse(study.case.output.every).rough_seconds
    correction = flow = steps_per_second = 0.0
    for start in starts.tolist():
        outlook = model.try_inputs(start, min(study.duration, start + every))
        correction, flow = correction + outlook.correction_squared, flow + outlook.flow_squared
        steps_per_second += 1 / outlook.step / len(starts)
    study.warnings += data_warnings(model) + diagnosis.rivers_in_the_currents(model)
    study.warnings += diagnosis.large_repair(relative_correction(correction, flow)) + diagnosis.doubtful_currents(model)
    study.warnings += diagnosis.doubtful_fields(model, starts.tolist())

    steps, volume = round(study.duration * steps_per_second), float(model.state[0, model.tile.cells].sum())
    fields = sum(
        len(item.values) / (1 if item.place is Place.WATER else study.domain.level_count)
        for item in chosen_variables(model)
    )
    record_bytes = cells * int(data_type(study.case.output.precision)[1]) * (1 + fields)
    seconds = steps * study.domain.wet_cell_count * (len(model.state) - 1) / _CELL_STEPS_PER_SECOND
    findings = {"volume_m3": volume, "flux_correction": relative_correction(correction, flow), "steps": steps}
    return findings, {
        "volume": f"{volume:.4g} m3",
        **({} if study.declared else {"continuity repair": f"{findings['flux_correction']:.2%} of the flow (rms)"}),
        "step": f"about {describing.duration_text(1 / steps_per_second)}, {steps:,} in all",
        "expected cost": f"roughly {describing.duration_text(max(1, round(seconds)))} on one core, "
        f"{memory / 1e9:.1f} GB of memory, "
        f"{record_bytes * (study.duration / every + 1) / 1e6:,.0f} MB of snapshots",
    }
