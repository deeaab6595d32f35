"""`ocean-pop rescale`."""

import math
import os
from collections.abc import Mapping
from pathlib import Path

import numpy as np
import xarray as xr

from ocean_pop.analysis.destination import save_table
from ocean_pop.analysis.parts import nonlinear, source_names, sources_named, split_chemicals
from ocean_pop.analysis.rescaling import rescale_file, rescale_table
from ocean_pop.analysis.stored_run import RESCALED, RESCALED_CASE, StoredRun
from ocean_pop.analysis.varying.findings import StudyFolder
from ocean_pop.arrays import Floats
from ocean_pop.commands.printing import Printer
from ocean_pop.commands.run import open_fields
from ocean_pop.errors import InputError, naming
from ocean_pop.output.folder import FIELDS, SOURCES, STATIONS, SUMMARY
from ocean_pop.saving import writing

_MOST = 1e6  # keeps the results far from the value that marks land


def rescale(
    folder: str | os.PathLike[str],
    sources: Mapping[str, float],
    output: str | os.PathLike[str] | None = None,
    *,
    overwrite: bool = False,
    quiet: bool = False,
) -> xr.Dataset:
    """Write what a run would give with stronger or weaker sources, from its saved parts; return those fields.

    sources: factors by name, such as `{"Rhine": 0.5}`. A name without its period means all periods.
    output: by default `rescaled` in the result folder.
    """
    printer = Printer(quiet)
    with StoredRun(folder) as run:
        names = source_names(run)
        with naming(run.folder):
            factors = _factors(sources, names)
            chemicals, warnings = _scalable(run)
        target = StudyFolder(run.folder / "rescaled" if output is None else Path(output), (FIELDS, STATIONS, SOURCES))
        if any((target.path / name).exists() for name in (SUMMARY, "checkpoint.npz")):
            raise InputError(f"{target.path} holds a run's own results. Choose another folder with -o.")
        changes = ", ".join(f"{name} x {factor:g}" for name, factor in sources.items())
        notes = [f"This is no run: it is summed from the parts of one, with {changes}.", *run.assumptions]
        attributes = {
            "title": f"{run.title.removesuffix(', rescaled')}, rescaled",
            "comment": " ".join(notes + warnings),
            RESCALED: ", then ".join(filter(None, [run.rescaled, changes])),
            RESCALED_CASE: run.case_text,
        }
        before = run.table(SOURCES)
        with target.claimed():
            target.refuse_to_replace(overwrite, [run.folder / FIELDS])
            for name in (FIELDS, STATIONS):
                if name in run.series:
                    rescale_file(run.folder / name, target.path / name, chemicals, factors, attributes)
            for name, exists in ((STATIONS, STATIONS in run.series), (SOURCES, before is not None)):
                if not exists:  # an earlier one would pass for this one's
                    with writing(target.path / name):
                        (target.path / name).unlink(missing_ok=True)
            if before is not None:
                others = [name for name in before["chemical"].unique() if _owner(name, run.chemicals) not in chemicals]
                after = rescale_table(before, others, dict(zip(names, factors, strict=True)))
                save_table(target.path / SOURCES, after)
                last = after[after["time"] == after["time"].iloc[-1]].assign(before=before["mass_kg"])
                stocks = last.groupby(["chemical", "region"], sort=False)[["before", "mass_kg"]].sum()
                printer.line(f"Stocks on {last['time'].iloc[0][:10]}, as run and with {changes}", "bold")
                printer.facts(
                    {
                        f"{chemical}, {region}": f"{old:.4g} kg -> {new:.4g} kg"
                        + (f" ({new / old - 1:+.1%})" if old else "")
                        for (chemical, region), old, new in stocks.itertuples()
                    }
                )
    printer.remarks("assumed", notes)
    printer.remarks("warning", warnings)
    printer.line(f"Results are in {target.path}")
    return open_fields(target.path / FIELDS)


def _owner(account: str, chemicals: list[str]) -> str:
    return max((name for name in chemicals if f"{account}_".startswith(f"{name}_")), key=len, default="")


def _factors(wanted: Mapping[str, float], names: list[str]) -> Floats:
    if not wanted:
        raise InputError("no source is named. Give one, like --source Rhine=0.5.")
    factors = np.full(len(names), math.nan)
    for name, factor in wanted.items():
        numbers = sources_named(name, names)
        if not isinstance(factor, int | float | np.number) or not 0 <= factor <= _MOST:
            raise InputError(f"the factor of '{name}' must be a number from 0 to {_MOST:g}, not {factor!r}.")
        if not np.isnan(factors[numbers]).all():
            raise InputError(f"'{name}' overlaps another source that is named. Name the whole, or each of its periods.")
        factors[numbers] = factor
    return np.nan_to_num(factors, nan=1.0)


def _scalable(run: StoredRun) -> tuple[list[str], list[str]]:
    """The chemicals whose parts tell all, and warnings."""
    products = {name for chemical in run.case.get("chemicals", {}).values() for name in chemical.get("products", {})}
    chemicals = [name for name in split_chemicals(run) if name not in products]
    if not chemicals:
        raise InputError("only a chemical that is split by source, and is no product of another, can be rescaled.")
    warnings = [
        f"{name} is left out: "
        + ("its parts do not say whose parent it came from." if name in products else "it has no parts.")
        for name in run.chemicals
        if name not in chemicals
    ]
    if run.unfinished:
        warnings.append("The run had not come to its end.")
    return chemicals, warnings + nonlinear(run, chemicals) + run.summary.get("warnings", [])
