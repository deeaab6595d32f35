"""What the scripts in this folder share: their command line, and how they save figures and tables."""

import argparse
import sys
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.figure import Figure

import ocean_pop
from ocean_pop.analysis.plots.style import footnote
from ocean_pop.analysis.result import Result
from ocean_pop.text import spreadsheet_text

Draw = Callable[[Result, dict[str, Result]], None]


def run_script(draw: Draw, description: str | None) -> None:
    """`draw` gets the first folder, and the others by name."""
    parser = argparse.ArgumentParser(description=description, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folders", type=Path, nargs="+", help="a result folder, then any to compare it with")
    parser.add_argument("--scheduler", help="the address of a dask scheduler")
    arguments = parser.parse_args()
    try:
        with ExitStack() as stack:
            first = stack.enter_context(ocean_pop.open_result(arguments.folders[0], scheduler=arguments.scheduler))
            others = {path.name: stack.enter_context(ocean_pop.open_result(path)) for path in arguments.folders[1:]}
            draw(first, others)
    except ocean_pop.InputError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)


def require(result: Result, variable: str, case: str) -> None:
    if variable not in result.fields:
        raise ocean_pop.InputError(f"{result.folder} has no {variable}. This script is for results of {case}.")


def published(name: str) -> pd.DataFrame:
    return pd.read_csv(Path(__file__).with_name(name), comment="#")


def dates(data: xr.Dataset | xr.DataArray) -> list[str]:
    """Such as 2010-04-20, in any calendar."""
    return [str(time)[:10] for time in data.time.values]


def years(data: xr.Dataset | xr.DataArray) -> np.ndarray:
    """The times as years with a fraction, for an axis."""
    time = data.time.dt
    return (time.year + (time.dayofyear - 1 + time.hour / 24) / time.days_in_year).values


def save(result: Result, name: str, figure: Figure, noted: bool = False) -> None:
    if not noted:
        footnote(figure, result.summary.get("assumptions", []))
    figure.savefig(path := result.folder / f"{name}.png", dpi=110)
    print(f"wrote {path}")


def show(result: Result, name: str, title: str, table: pd.DataFrame) -> None:
    print(f"\n{title}\n{table.to_string(float_format=lambda value: f'{value:.3g}')}")
    safe = table.rename(
        index=lambda label: spreadsheet_text(str(label)), columns=lambda label: spreadsheet_text(str(label))
    )
    safe.to_csv(result.folder / f"{name}.csv", float_format="%.6g")
