"""The error in regional stocks, and the speed, of the North Sea in ten boxes against its 3-D run.

Each command is a process of its own on one thread. Times are of the processor, start-up included.

python hpc/benchmark_boxes.py [--duration "2 years"] [--depths 20] [--chemicals lindane river-dye cb153]
"""

import argparse
import resource
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import xarray as xr

import ocean_pop

# Lines added to `north-sea-regions`. Each variant keeps the name lindane, and so its loads.
CHEMICALS = {
    "lindane": "",
    "river-dye": """
        sediment = "unset"
        [chemicals.lindane]
        processes = []
        initial = "0 ng/L"
        boundary = "0 ng/L"
    """,
    "cb153": 'chemicals.lindane.preset = "CB153"',
}


def timed_run(case: Path, folder: Path) -> float:
    """Processor seconds."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    words = [sys.executable, "-m", "ocean_pop", "run", str(case), "-o", str(folder), "--threads", "1"]
    subprocess.run(words, check=True, stdout=subprocess.DEVNULL)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return sum(after[:2]) - sum(before[:2])


def stocks(folder: Path, boxes: xr.Dataset) -> dict[str, xr.DataArray]:
    """kg by time after the start and by region, in the water and in the bed."""
    fields = xr.load_dataset(folder / "fields.nc").isel(time=slice(1, None))
    in_3d = fields.sizes["y"] > 1
    number = boxes.box_number.values if in_3d else np.arange(boxes.sizes["box"])[None, None]
    masses = {"water": 1e-9 * fields.lindane.values * fields.cell_volume.values}
    if "lindane_bed" in fields:
        area = fields.cell_area.values if in_3d else boxes.bed_area.values
        masses["bed"] = 1e-12 * (fields.lindane_bed.values * area)[:, None]
    found = {}
    for pool, mass in masses.items():
        by_box = [np.nansum(mass[:, number[: mass.shape[1]] == n], axis=1) for n in range(boxes.sizes["box"])]
        found[pool] = xr.DataArray(by_box, {"region": boxes.region}, ("box", "time")).groupby("region").sum()
    return found


def compare(name: str, options: argparse.Namespace, folder: Path) -> None:
    case = folder / "case.toml"
    period = f'time.duration = "{options.duration}"' if options.duration else ""
    case.write_text(f'extends = "north-sea-regions"\n{period}\n{CHEMICALS[name]}')
    boxes = ocean_pop.boxes(case, folder / "made", depths=options.depths, quiet=True)
    slow, fast = timed_run(case, folder / "3d"), timed_run(Path(boxes.case), folder / "boxes")
    truth, ours = stocks(folder / "3d", boxes), stocks(folder / "boxes", boxes)
    print(f"\n{name} in {boxes.sizes['box']} boxes; errors are of the mean over all snapshots")
    for pool, reference in truth.items():
        mean, error = reference.mean("time"), (ours[pool] - reference).mean("time")
        for region in mean.region.values:
            stock, miss = (float(item.sel(region=region)) for item in (mean, error))
            print(f"  {pool:6}{region:20}{stock:10.4g} kg {miss / (stock or np.nan):+10.1%}")
        misplaced = abs(ours[pool] - reference).sum() / reference.sum()
        print(f"  {pool}: whole sea {float(error.sum() / mean.sum()):+.1%}; regions' errors sum to {misplaced:.1%}")
    print(f"time: {slow:.1f} s in 3-D, {fast:.1f} s in boxes, ratio {slow / fast:.1f}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--duration", help="default: the case's 6.5 years")
    parser.add_argument("--depths", type=float, nargs="*", default=[])
    parser.add_argument("--chemicals", nargs="+", choices=CHEMICALS, default=list(CHEMICALS))
    options = parser.parse_args()
    for name in options.chemicals:
        with tempfile.TemporaryDirectory() as folder:
            compare(name, options, Path(folder))


if __name__ == "__main__":
    main()
