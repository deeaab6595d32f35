"""`ocean-pop run`."""

import os
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from ocean_pop.commands.signals import StopRequest
from ocean_pop.errors import InputError, Interrupted
from ocean_pop.team import default_threads, join

if TYPE_CHECKING:
    import xarray as xr


class Steadiness(NamedTuple):
    """The arguments of `steady`."""

    period: str | None
    tolerance: float | None
    most_periods: int


def default_folder(case: Path, scenario: str | None = None, suffix: str = "") -> Path:
    return Path("results", case.stem + suffix, scenario or "")


def run(
    case: str | os.PathLike[str],
    output: str | os.PathLike[str] | None = None,
    *,
    overrides: Mapping[str, Any] | None = None,
    scenario: str | None = None,
    threads: int | None = None,
    resume: bool = False,
    overwrite: bool = False,
    quiet: bool = False,
) -> "xr.Dataset":
    """Run a case, and return its fields, which are read from the result folder as they are used.

    case: a TOML file, or the name of a shipped case.
    output: the result folder; by default `results/NAME`, or `results/NAME/SCENARIO`.
    overrides: values by dotted key, such as `{"time.duration": "30 d"}`.
    scenario: one of the case's scenarios.
    threads: for each rank; by default the available cores divided by the ranks on the node.

    Raises InputError for bad input, and Interrupted if a signal stopped the run at a checkpoint.
    """
    return open_fields(run_to_folder(case, output, overrides, scenario, threads, resume, overwrite, quiet))


def open_fields(fields: Path) -> "xr.Dataset":
    import xarray as xr  # slow to import, so the command does without

    with warnings.catch_warnings(action="ignore", category=xr.SerializationWarning):  # dates beyond numpy's
        return xr.open_dataset(fields)


def run_to_folder(
    case: str | os.PathLike[str],
    output: str | os.PathLike[str] | None,
    overrides: Mapping[str, Any] | None,
    scenario: str | None,
    threads: int | None,
    resume: bool,
    overwrite: bool,
    quiet: bool = False,
    steady: Steadiness | None = None,
) -> Path:
    """`run`, but returns the path of the fields."""
    with StopRequest() as stop:  # listens while the heavy modules load, too
        team = join()
        stop.listen()
        with team.ending_together():
            from ocean_pop.case.files import locate_case
            from ocean_pop.commands.hindcast import Hindcast, Request
            from ocean_pop.commands.printing import Printer
            from ocean_pop.output.folder import FIELDS

            with team.agreeing():
                path = locate_case(case)
                if threads is not None and threads < 1:
                    raise InputError(f"--threads must be 1 or more, not {threads}.")
            folder = default_folder(path, scenario, "-steady" * bool(steady)) if output is None else Path(output)
            request = Request(
                path, folder, overrides or {}, scenario, threads or default_threads(team), resume, overwrite, steady
            )
            printer = Printer(quiet or not team.is_root)
            summary = Hindcast(request, team, printer, stop).run()
    if not summary["complete"]:
        raise Interrupted(f"stopped at {summary['reached']}, with a checkpoint in {folder}. Go on with --resume.")
    printer.budget(summary["chemicals"])
    correction = summary["flux_correction"]
    repair = f"; the continuity repair changed the flow by {correction:.2%} (rms)" if correction else ""
    printer.line(f"{summary['steps']:,} steps in {summary['seconds']['total']:.1f} s{repair}. Results are in {folder}")
    return folder / FIELDS
