"""The results of Cropp, Kerr, Bengtson-Nash and Hawker: Table 3, and the seasons of plankton, fugacity, mass and flux.

ocean-pop steady antarctic-hcb-bloom -o bloom
python postprocess/antarctic.py bloom [OTHER_FOLDER...]
"""

import numpy as np
import pandas as pd
from scripts import require, run_script, save, show

from ocean_pop.analysis.plots.style import panels
from ocean_pop.analysis.result import Result

PHASES = ["air", "water", "sediment", "phytoplankton", "zooplankton", "detritus"]
TABLE_3 = [1.3e-8, 3.2e-8, 8.5e-9, 3.7e-10, 8.5e-10, 3.2e-8, 2.3]  # Pa, and the biomagnification factor
FLUXES = [*(f"water_to_{phase}" for phase in PHASES[3:]), "phytoplankton_to_zooplankton", "detritus_to_sediment"]


def series(result: Result, name: str) -> np.ndarray:
    """Without the last moment, which in a cycle repeats the first."""
    return result.fields[name].values.ravel()[:-1]


def figure_of(result: Result, title: str, names: list[str]) -> None:
    figure, all_axes = panels(len(names), 3, (12, 2.6 * -(-len(names) // 3) + 1))
    days = (result.fields.time - result.fields.time[0]).values[:-1] / np.timedelta64(1, "D")
    for name, axes in zip(names, all_axes, strict=True):
        axes.plot(days, series(result, name))
        axes.set(title=name, xlabel="day", ylabel=result.fields[name].units)
    save(result, title, figure)


def draw(result: Result, others: dict[str, Result]) -> None:
    runs = {result.folder.name: result, **others}
    for run in runs.values():
        require(run, "hcb_bmf", "the antarctic-hcb cases")
    fugacities = [*(f"hcb_fugacity_{phase}" for phase in PHASES), "hcb_bmf"]
    plankton = [f"nitrogen_{pool}" for pool in ("nutrient", *PHASES[3:])]
    figure_of(result, "ecosystem", [*plankton, "chlorophyll"])
    figure_of(result, "fugacities", fugacities)
    figure_of(
        result, "masses", [*(f"hcb_in_{phase}" for phase in PHASES[3:]), *(f"hcb_content_{phase}" for phase in PHASES)]
    )
    figure_of(result, "fluxes", [f"hcb_{name}" for name in FLUXES])
    means = {label: [series(run, name).mean() for name in fugacities] for label, run in runs.items()}
    show(
        result,
        "table_3",
        "Mean fugacities in Pa, and the biomagnification factor",
        pd.DataFrame({"Table 3": TABLE_3, **means}, fugacities),
    )
    values = {name: series(result, name) for name in (*plankton, *fugacities, *(f"hcb_{name}" for name in FLUXES[:4]))}
    seasons = {
        name: {"record of the peak": part.argmax(), "range, % of the mean": 100 * np.ptp(part) / abs(part.mean())}
        for name, part in values.items()
    }
    show(result, "seasons", "Seasons of the first run", pd.DataFrame(seasons).T)


if __name__ == "__main__":
    run_script(draw, __doc__)
