"""Whole runs, each in a new process, with their time split by task and their peak memory.

    python hpc/benchmark_cases.py [NAME...] [--data FOLDER]

The runs take turns, and each is judged by its best round. Those on real files need --data, the tests' folder.
"""

import argparse
import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

TASKS = ("input", "repair", "transport", "processes", "output")
DYE_YEAR = """
time = {{ duration = "360 d", step = "12 h" }}
circulation = {{ files = {currents}, record = 0 }}
mixing = {{ horizontal = "1000 m2/s", vertical = "5e-5 m2/s" }}
chemicals.dye.initial = {{ file = {dye}, variable = "initial" }}
output.every = "360 d"
"""


def settings(*assignments: str) -> list[str]:
    return [word for assignment in assignments for word in ("--set", assignment)]


def commands(data: Path, folder: Path) -> dict[str, list[str]]:
    paths = {"currents": "global_2p8deg_monthly.nc", "dye": "dye_after_one_year.nc"}
    (dye_year := folder / "dye.toml").write_text(
        DYE_YEAR.format(**{key: json.dumps(str(data / "mitgcm" / name)) for key, name in paths.items()})
    )
    nemo = [
        "run",
        "north-sea-nemo-cb153",
        "--threads",
        "1",
        *settings(f"circulation.files={data}/nemo/orca025_northsea/*.nc"),
    ]
    rhine, sides = ["Nieuwe Waterweg", "Haringvliet", "Noordzeekanaal", "IJssel"], ("north", "west", "south", "east")
    groups = f"{{ Rhine = {json.dumps(rhine)}, boundaries = {json.dumps([f'{side} boundary' for side in sides])} }}"
    river_dye = "chemicals.dye.boundary=0", "rivers.Grand Rhone.concentration.dye=1 ng/L"
    return {
        "north-sea": ["run", "north-sea"],
        "north-sea-fantom": ["run", "north-sea-fantom"],
        "gulf-of-lion": ["run", "gulf-of-lion"],
        "gulf-on-mars3d": [
            "run",
            "gulf-of-lion-mars3d",
            *settings(f"circulation.files={data}/mars3d/menor_full.nc", *river_dye),
        ],
        "antarctic-cycle": ["steady", "antarctic-hcb"],
        "moreton-bay": ["run", "moreton-bay-copper"],
        "dye-year": ["run", str(dye_year), "--threads", "1"],
        "nemo-plain": nemo,
        "nemo-ten-parts": nemo + settings("chemicals.cb153.attribution=true", f"chemicals.cb153.origins={groups}"),
    }


def run_once(words: list[str], folder: Path) -> dict[str, Any]:
    start = time.perf_counter()
    subprocess.run(
        [sys.executable, "-m", "ocean_pop", *words, "-o", str(folder), "--overwrite"],
        check=True,
        stdout=subprocess.DEVNULL,
    )
    return {"wall": time.perf_counter() - start} | json.loads((folder / "summary.json").read_text())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("names", nargs="*", help="default: all")
    parser.add_argument("--data", type=Path, default=Path(__file__).parents[2] / "shared" / "data")
    parser.add_argument("--rounds", type=int, default=1)
    parser.add_argument("--keep", type=Path, help="a folder for the results")
    parser.add_argument("--set", action="append", default=[], metavar="KEY=VALUE", help="for every run")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        known = commands(arguments.data.absolute(), Path(scratch))
        if unknown := set(arguments.names) - set(known):
            parser.error(f"there is no {', '.join(unknown)}; choose from {', '.join(known)}")
        names, folder = arguments.names or list(known), arguments.keep or Path(scratch)
        rounds = [
            {name: run_once(known[name] + settings(*arguments.set), folder / name) for name in names}
            for _ in range(arguments.rounds)
        ]
    tasks = "".join(f"{task:>10}" for task in TASKS)
    print(f"{'seconds':18}{'wall':>8}{tasks}{'peak MB':>9}{'steps':>8}{'wet cells':>11}")
    for name in names:
        best = min((turn[name] for turn in rounds), key=lambda summary: summary["wall"])
        split = "".join(f"{best['seconds'][task]:10.2f}" for task in TASKS)
        print(
            f"{name:18}{best['wall']:8.1f}{split}{best['peak_memory_mb']:9.0f}{best['steps']:8}{best['wet_cells']:11}"
        )


if __name__ == "__main__":
    main()
