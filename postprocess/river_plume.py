"""Whether a river's dye lies where a MARS3D file's own salinity has the fresh water, near the first river's mouth.

    ocean-pop run gulf-of-lion-mars3d -o plume --set circulation.files=menor.nc \\
        --set chemicals.dye.boundary=0 --set 'rivers.Grand Rhone.concentration.dye=1 ng/L'
    python postprocess/river_plume.py plume
"""

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.colors import LogNorm
from scripts import require, run_script, save, show

from ocean_pop.analysis.plots.style import panels
from ocean_pop.analysis.result import Result
from ocean_pop.grid.sphere import distance

REACH = 50e3  # m


def draw(result: Result, _: dict[str, Result]) -> None:
    require(result, "dye", "a run with a dye in its river")
    fields, river = result.fields, result.case["rivers"][0]
    dye = fields.dye.isel(time=-1, level=0).values
    with xr.open_dataset(result.case["circulation"]["files"][0]) as ocean:
        surface = ocean.SAL.isel(time=0, level=-1)  # MARS3D counts from the bed
        salinity, lon, lat = surface.values, surface.longitude.values, surface.latitude.values
    away = distance(river["lon"], river["lat"], lon, lat)
    fresh, near = 1 - salinity / np.nanmax(salinity), (away < REACH) & np.isfinite(dye)
    table = pd.DataFrame(
        {"dye": dye[near], "shallowness alone": -fields.sea_floor_depth.values[near], "nearness alone": -away[near]}
    )
    scores = table.corrwith(pd.Series(fresh[near]), method="spearman").to_frame("rank correlation")
    show(result, "river_plume", f"With the share of fresh water, in {near.sum()} surface cells within 50 km", scores)

    figure, all_axes = panels(2, 2, (12, 6))
    for axes, (title, values) in zip(
        all_axes, {"dye over the river's": dye / np.nanmax(dye), "share of fresh water": fresh}.items(), strict=True
    ):
        mesh = axes.pcolormesh(lon, lat, np.maximum(values, 1e-3), norm=LogNorm(1e-3, 1), cmap="viridis")
        axes.contour(lon, lat, away, [REACH], colors="white", linewidths=0.7)
        axes.set(
            title=title,
            xlim=(lon[near].min() - 0.6, lon.max()),
            ylim=(lat[near].min() - 0.2, lat.max()),
            aspect=1.37,
            facecolor="0.85",
        )
    figure.colorbar(mesh, ax=all_axes, shrink=0.7)
    save(result, "river_plume", figure)


if __name__ == "__main__":
    run_script(draw, __doc__)
