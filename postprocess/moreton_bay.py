"""The results of Richards, Chaloupka and Tomlinson (2010): the last year's plankton, copper species and oysters, the
mean of each, and the speciation of their Table 4.

python postprocess/moreton_bay.py FOLDER
"""

import math

import pandas as pd
from scripts import require, run_script, save, show, years

import ocean_pop
from ocean_pop.analysis.plots.style import panels, plain
from ocean_pop.analysis.result import Result

WATER = ["chlorophyll", "nitrogen_din", "nitrogen_pon", "organic_matter"]
COPPER = ["copper", "copper_dissolved", "copper_free_ion", "copper_dom", "copper_pom", "copper_alg", "copper_hfo"]
TABLE_4 = {  # mol/L, by PHREEQC and by the authors
    "free_ion": (1.2e-10, 1.1e-10),
    "CuHFO": (1.6e-9, 2.8e-9),
    "CuAlg": (9.3e-10, 8.6e-10),
    "CuPOM": (6.7e-9, 6.2e-9),
    "CuDOM": (1.6e-8, 1.5e-8),
}


def table_4(result: Result) -> None:
    """The activities with which both published columns come out are reconstructed; the paper does not state them."""
    ligands = {"algae": 2.22e-9, "pom": 1.597e-8, "dom": 3.514e-8, "carbonate": 1.021e-7, "hfo": 3.195e-9}
    table = pd.DataFrame(TABLE_4, ["published, PHREEQC", "published, authors"]).T
    for label, activity, log_k in (
        ("ours, default", {}, {}),
        ("ours, as PHREEQC", {"copper": 0.104, "calcium": 0.104, "neutral": 1.159, "water": 0.9788}, {}),
        ("ours, as the authors", {"copper": 0.104, "calcium": 0.263}, {"CuHFO": 2.89 - math.log10(0.104)}),
    ):
        found = ocean_pop.speciate(
            3.104e-8, ph=8.2, ionic_strength=0.64, calcium=1.067e-2, ligands=ligands, activity=activity, log_k=log_k
        )
        table[label] = [float(found[name]) for name in TABLE_4]
    show(result, "table_4", "Copper species, mol/L", table)


def draw(result: Result, _: dict[str, Result]) -> None:
    require(result, "copper_oyster_1", "moreton-bay-copper")
    fields = result.fields.squeeze(["level", "y"]).compute()
    year = fields.isel(time=years(fields) >= years(fields)[-1] - 1)
    boxes, oysters = (
        year.box_name.values.tolist(),
        [str(name) for name in year if str(name).startswith("copper_oyster_")],
    )
    for title, names in (("water", WATER), ("copper", COPPER), ("oysters", oysters)):
        figure, all_axes = panels(len(names), 3, (12, 2.6 * -(-len(names) // 3) + 1.2))
        for name, axes in zip(names, all_axes, strict=True):
            axes.plot(365 * (years(year) - years(year)[0]), year[name], label=[plain(box) for box in boxes])
            axes.set(title=name, xlabel="day", ylabel=year[name].units, ylim=(0, 1.1 * float(year[name].max())))
        all_axes[0].legend(fontsize=8)
        save(result, title, figure)
    rows = {f"{name}, mean ({year[name].units})": year[name][:-1].mean("time").values for name in WATER + COPPER}
    rows |= {f"{name}, at the end ({year[name].units})": year[name][-1].values for name in oysters}
    show(result, "last_year", "The last year", pd.DataFrame(rows, boxes).T)
    table_4(result)


if __name__ == "__main__":
    run_script(draw, __doc__)
