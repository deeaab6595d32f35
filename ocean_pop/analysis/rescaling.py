"""The results that other strengths of the sources would give, as sums of a run's saved parts."""

from pathlib import Path

import netCDF4
import numpy as np
import pandas as pd

from ocean_pop.analysis.parts import SUFFIX
from ocean_pop.arrays import Floats
from ocean_pop.output.metadata import FILL
from ocean_pop.saving import netcdf_errors, replacing


def rescale_file(source: Path, target: Path, chemicals: list[str], factors: Floats, attributes: dict[str, str]) -> None:
    """Copies the grid, the parts and their totals, one record at a time. Nothing else can be had from the parts."""
    with (
        netCDF4.Dataset(source) as old,
        netcdf_errors(target),
        replacing(target) as partial,
        netCDF4.Dataset(partial, "w", format=old.file_format) as new,
    ):
        totals = [name for item in chemicals for name in (item, f"{item}_bed") if name + SUFFIX in old.variables]
        scaled = {*totals, *(name + SUFFIX for name in totals)}
        names = [name for name, item in old.variables.items() if name in scaled or "substance" not in item.ncattrs()]
        _define_like(old, new, names)
        new.setncatts(attributes)
        new.history = "written by ocean-pop rescale, from the parts of a run"
        for file in (old, new):
            file.set_auto_maskandscale(False)
            file.set_auto_chartostring(False)
        for name in (name for name in names if "time" not in old[name].dimensions):
            new[name][...] = old[name][...]
        for record in range(len(old.dimensions["time"])):
            for name in (name for name in names if name not in scaled and "time" in old[name].dimensions):
                new[name][record] = old[name][record]
            for name in totals:
                wet, total = old[name][record] < FILL / 2, np.zeros(old[name].shape[1:])
                for n, factor in enumerate(factors):
                    part = factor * np.where(wet, old[name + SUFFIX][record, n], 0.0).astype(float)
                    new[name + SUFFIX][record, n] = np.where(wet, part, FILL)
                    total += part
                new[name][record] = np.where(wet, total, FILL)


def _define_like(old: netCDF4.Dataset, new: netCDF4.Dataset, names: list[str]) -> None:
    new.set_fill_off()
    new.setncatts(old.__dict__)
    for name, dimension in old.dimensions.items():
        new.createDimension(name, None if dimension.isunlimited() else len(dimension))
    for name in names:
        attributes = dict(old[name].__dict__)
        fill = attributes.pop("_FillValue", None)
        new.createVariable(name, old[name].dtype, old[name].dimensions, fill_value=fill).setncatts(attributes)


def rescale_table(table: pd.DataFrame, left_out: list[str], factors: dict[str, float]) -> pd.DataFrame:
    """Of sources.csv. `left_out` are accounts."""
    kept = table[~table["chemical"].isin(left_out)]
    return kept.assign(mass_kg=kept["mass_kg"] * kept["source"].map(factors))
