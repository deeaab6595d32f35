"""Redraw the screening of Cropp, Kerr, Bengtson-Nash and Hawker: its figures, and a table of the leading effects.

ocean-pop sensitivity antarctic-hcb --set sensitivity.second_order=true
python postprocess/antarctic_morris.py results/antarctic-hcb-sensitivity

Without the second order, the figure and the table of pairs are left out.
"""

import argparse
import sys
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

PAIRS, LEADERS = 30, 6  # the paper keeps 30 pairs
NOTE = "Modelled. The design and 11 of the 30 factors are assumed; two inputs were fitted to the paper's Table 3."


def bars(effects: pd.DataFrame, label: str, path: Path) -> Path:
    """A panel for each column, with the same rows in each."""
    figure = Figure(figsize=(11, 1.5 + 1.4 * effects.shape[1]), layout="constrained")
    panels = np.ravel(figure.subplots(effects.shape[1], sharex=True))
    for axes, (output, column) in zip(panels, effects.items(), strict=True):
        axes.bar(range(len(column)), column, color="#0072b2")
        axes.set_title(str(output), fontsize=9, loc="left", parse_math=False)
    panels[-1].set_xticks(range(len(effects)), effects.index, rotation=90, parse_math=False)
    figure.supylabel(label)
    figure.supxlabel(NOTE, fontsize=8)
    figure.savefig(path, dpi=110)
    return path


def redraw(folder: Path) -> list[Path]:
    first = pd.read_csv(folder / "sensitivity.csv")
    effects = first.pivot_table("mu_star", "factor", "output", sort=False)
    written = [bars(effects, "mean absolute first-order effect", folder / "morris_first_order.png")]
    leaders = first.sort_values("mu_star", ascending=False).groupby("output").head(LEADERS)
    tables = {"morris_leaders.csv": leaders.sort_values("output", kind="stable").set_index(["output", "factor"])}
    if (folder / "pairs.csv").exists():
        second = pd.read_csv(folder / "pairs.csv")
        importance = second.groupby("pair")["pair_importance"].first().nlargest(PAIRS)
        effects = second.pivot_table("pair_mu_star", "pair", "output", sort=False).loc[importance.index]
        written.append(bars(effects, "mean absolute second-order effect", folder / "morris_second_order.png"))
        tables["morris_pairs.csv"] = effects.assign(importance=importance)
    for name, table in tables.items():
        table.to_csv(folder / name)
    return written + [folder / name for name in tables]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    try:
        print(*redraw(parser.parse_args().folder), sep="\n")
    except (OSError, KeyError) as error:
        print(f"error: {error}. Give the folder that `ocean-pop sensitivity antarctic-hcb` wrote.", file=sys.stderr)
        sys.exit(2)
