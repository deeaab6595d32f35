"""Draw a chemical's surface concentration at the end of a run.

python postprocess/surface_map.py RESULT_FOLDER
"""

import argparse
import textwrap
import tomllib
from pathlib import Path

import cmocean
import numpy as np
import xarray as xr
from matplotlib.figure import Figure


def draw(folder: Path, chemical: str | None, record: int) -> Path:
    case = tomllib.loads((folder / "case.toml").read_text(encoding="utf-8"))
    chemical = chemical or next(iter(case["chemicals"]))
    with xr.open_dataset(folder / "fields.nc", decode_times=xr.coders.CFDatetimeCoder(use_cftime=True)) as fields:
        surface = fields[chemical].isel(time=record, level=0).load()
        lon, lat = (fields.lon, fields.lat) if "lon" in fields else xr.broadcast(fields.y, fields.x)[::-1]
        lon, lat, assumptions = lon.values, lat.values, fields.attrs.get("comment", "")
    wet = surface.notnull().values

    figure = Figure(figsize=(8, 7), layout="constrained")
    axes = figure.subplots()
    mesh = axes.pcolormesh(lon, lat, surface, cmap=cmocean.cm.matter, vmin=0, vmax=float(surface.quantile(0.995)))
    figure.colorbar(mesh, label=f"{chemical} ({surface.units})", extend="max", shrink=0.8)
    for river in case["rivers"]:
        axes.plot(river["lon"], river["lat"], "o", color="tab:blue", markeredgecolor="white", markersize=5)
    axes.set(xlim=(lon[wet].min(), lon[wet].max() + 0.5), ylim=(lat[wet].min(), lat[wet].max()), facecolor="0.85")
    axes.set(xlabel="longitude (°E)", ylabel="latitude (°N)", aspect=1 / np.cos(np.radians(lat[wet].mean())))
    date = surface.time.item().strftime("%Y-%m-%d")
    dots = "; dots are rivers" if case["rivers"] else ""
    axes.set_title(f"{case['title']}\nat the surface on {date}{dots}", parse_math=False)
    figure.supxlabel(textwrap.fill(assumptions, 140), fontsize=7, parse_math=False)
    path = folder / f"{chemical}_surface.png"
    figure.savefig(path, dpi=110)
    return path


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--chemical", help="default: the first of the case")
    parser.add_argument("--record", type=int, default=-1, help="default: the last")
    arguments = parser.parse_args()
    print(f"The map is {draw(arguments.folder, arguments.chemical, arguments.record)}")
