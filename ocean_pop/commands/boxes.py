"""`ocean-pop boxes`."""

import math
import os
import shutil
import tempfile
from collections.abc import Mapping, Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any

import xarray as xr

from ocean_pop.analysis.boxing.box_case import CASE_FILE, HEADER, require_boxable, write_case
from ocean_pop.analysis.boxing.description import describe_boxes
from ocean_pop.analysis.boxing.layout import Layout
from ocean_pop.analysis.boxing.summing import sum_flows
from ocean_pop.case.files import locate_case
from ocean_pop.commands.printing import Printer
from ocean_pop.commands.run import default_folder
from ocean_pop.commands.setting_up import require_room, trial_study
from ocean_pop.errors import InputError
from ocean_pop.saving import replacing, save_text, writing


def boxes(
    case: str | os.PathLike[str],
    output: str | os.PathLike[str] | None = None,
    *,
    overrides: Mapping[str, Any] | None = None,
    scenario: str | None = None,
    depths: Sequence[float] = (),
    overwrite: bool = False,
    quiet: bool = False,
) -> xr.Dataset:
    """Sum a case's circulation over its regions into a case of boxes, written as `boxes.toml` with its tables.

    The default folder is `results/NAME-boxes`. The other arguments are those of `run`.

    depths: in m, at which each region is cut into stacked boxes, such as `[20, 50]`.

    Returns the boxes, their monthly flows and their flushing times. Its attribute `case` is the file to run.
    """
    path, printer, limits = locate_case(case), Printer(quiet), _limits(depths)
    folder = default_folder(path, scenario, "-boxes") if output is None else Path(output)
    _require_free(folder, [Path(CASE_FILE)], overwrite)
    with tempfile.TemporaryDirectory() as scratch:
        with trial_study(path, overrides, scenario) as study:
            require_boxable(study)
            require_room(study.domain.levels.size * study.domain.level_count)
            layout = Layout(study, limits)
            flows = sum_flows(layout)
            with writing(Path(scratch)):
                assumed = write_case(layout, flows, Path(scratch))
        with trial_study(Path(scratch, CASE_FILE), None, None):  # hand out no case that would be refused
            pass
        _publish(Path(scratch), folder, overwrite, [path, *(file for files in study.files.values() for file in files)])
    result = describe_boxes(layout, flows).assign_attrs(case=str(folder / CASE_FILE), assumptions=assumed)
    _print(result, printer)
    printer.remarks("warning", study.warnings + _doubts(layout, limits))
    return result


def _limits(depths: Sequence[float]) -> list[float]:
    try:
        limits = [float(depth) for depth in depths]
    except (TypeError, ValueError):
        limits = [math.nan]
    if isinstance(depths, str) or not all(upper < lower for upper, lower in pairwise([0, *limits, math.inf])):
        raise InputError("--depths must be numbers of metres that rise from above 0, like 20,50.")
    return limits


def _require_free(folder: Path, names: list[Path], overwrite: bool) -> None:
    for target in (folder / name for name in names if os.path.lexists(folder / name)):
        if not overwrite:
            raise InputError(f"{target} exists. Choose another folder with -o, or replace it with --overwrite.")
        with writing(folder):
            if not (folder / CASE_FILE).is_file() or not (folder / CASE_FILE).read_bytes().startswith(HEADER.encode()):
                raise InputError(f"{target} is not part of a case that `boxes` wrote. Choose another folder with -o.")


def _publish(scratch: Path, folder: Path, overwrite: bool, inputs: list[Path]) -> None:
    """The case is emptied first and filled last, so that it never stands beside another's tables."""
    names = [*(file.relative_to(scratch) for file in sorted(scratch.glob("*/*"))), Path(CASE_FILE)]
    _require_free(folder, names, overwrite)
    for target in {(folder / name).resolve() for name in names} & {path.resolve() for path in inputs}:
        raise InputError(f"{target} is an input, and would be replaced. Choose another folder with -o.")
    with writing(folder):
        for name in names:
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
    save_text(folder / CASE_FILE, f"{HEADER}# It was cut short. Run `ocean-pop boxes` again, with --overwrite.\n")
    for name in names:
        with writing(folder / name), replacing(folder / name) as partial:
            shutil.copyfile(scratch / name, partial)


def _doubts(layout: Layout, limits: list[float]) -> list[str]:
    regions = layout.study.regions
    doubts = [
        f"regions.{name}: earlier regions take all of its columns, so it has no box."
        for name in regions
        if name not in layout.regions
    ]
    if not regions:
        doubts.append("the case has no [[regions]], so the whole sea is one. Add some to divide it.")
    if limits and not layout.floors:
        doubts.append("--depths: no cell below the top layer is centred deeper, so nothing was cut.")
    return doubts


def _print(result: xr.Dataset, printer: Printer) -> None:
    columns = result.volume.values / 1e9, result.depth.values, result.flushing_time.values, result.residence_time.values
    rows = {
        str(name): "".join(f"{value:15.4g}" for value in values)
        for name, *values in zip(result.box.values, *columns, strict=True)
    }
    heads = ("volume (km3)", "thickness (m)", "flushing (d)", "residence (d)")
    printer.facts({"": "".join(f"{head:>15}" for head in heads)} | rows)
    printer.remarks("assumed", result.assumptions)
    printer.line(f"Every box balances within {result.imbalance:.0e} of the largest flow. The case is {result.case}")
