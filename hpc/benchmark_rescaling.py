"""How far `ocean-pop rescale` lies from a true rerun, in the shipped North Sea with all processes and the bed.

python hpc/benchmark_rescaling.py
"""

import argparse
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

import ocean_pop

RHINE = ["Nieuwe Waterweg", "Haringvliet", "Noordzeekanaal", "IJssel"]
KEYS = {
    "Rhine": [f"rivers.{name}.concentration.lindane.scale" for name in RHINE],
    "Elbe": ["rivers.Elbe.concentration.lindane.scale"],
    "air": ["chemicals.lindane.air.scale", "chemicals.lindane.rain.scale"],
}
SCENARIOS = [("Rhine", 0.5), ("Rhine", 0.0), ("Rhine", 10.0), ("Elbe", 0.5), ("air", 0.5)]


def measure(days: int, resolution: list[float], folder: Path) -> None:
    common: dict[str, Any] = {"time.duration": f"{days} d", "circulation.resolution": resolution}
    common |= {"output.every": f"{days} d", "output.precision": "double"}

    def run(name: str, changes: dict[str, Any]) -> xr.Dataset:
        return ocean_pop.run("north-sea", folder / name, overrides=common | changes, threads=1, quiet=True).isel(
            time=-1
        )

    base = run("base", {"chemicals.lindane.attribution": True, "chemicals.lindane.origins.Rhine": RHINE})

    def size(field: xr.DataArray) -> float:
        return float(np.sqrt((field**2 * base["cell_volume"]).sum()))

    print("scenario       error of the change: mass      L2   of the field: L2   worst cell")
    for number, (source, factor) in enumerate(SCENARIOS):
        true = run(f"true{number}", dict.fromkeys(KEYS[source], factor))["lindane"]
        ours = ocean_pop.rescale(folder / "base", {source: factor}, folder / f"ours{number}", quiet=True)
        error, change = ours["lindane"].isel(time=-1) - true, true - base["lindane"]
        mass = float((error * base["cell_volume"]).sum() / (change * base["cell_volume"]).sum())
        shares = (abs(mass), size(error) / size(change), size(error) / size(true), float(abs(error / true).max()))
        print("{:14}{:26.2%}{:8.2%}{:19.3%}{:13.2%}".format(f"{source} x {factor:g}", *shares), flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=int, default=365)
    parser.add_argument("--resolution", type=float, nargs=2, default=[10, 6], help="minutes of arc")
    with tempfile.TemporaryDirectory() as scratch:
        measure(**vars(parser.parse_args()), folder=Path(scratch))
