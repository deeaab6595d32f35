"""Speed, balance and memory of the 2.5' x 1.5' North Sea on several ranks and threads.

    python hpc/benchmark_ranks.py

Needs the extra [mpich], or an `mpiexec` that matches mpi4py. The layouts take turns, and each is judged by its
best round.
"""

import argparse
import json
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

import ocean_pop
from ocean_pop.grid.partition import partition


def run_once(folder: Path, resolution: list[float], days: float, ranks: int, threads: int) -> dict[str, Any]:
    launcher = shutil.which("mpiexec", path=Path(sys.executable).parent) or "mpiexec"
    words = [launcher, "-n", str(ranks)] * (ranks > 1) + [sys.executable, "-m", "ocean_pop", "run", "north-sea"]
    words += ["-o", str(folder), "--overwrite", "--threads", str(threads)]
    words += ["--set", f"circulation.resolution={resolution}", "--set", f"time.duration={days} d"]
    subprocess.run(words, check=True, stdout=subprocess.DEVNULL)
    return json.loads((folder / "summary.json").read_text())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--resolution", type=float, nargs=2, default=[2.5, 1.5])
    parser.add_argument("--days", type=float, default=90)
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument("--memory-ranks", type=int, nargs="+", default=[1, 2, 4, 8])
    arguments = parser.parse_args()
    resolution = arguments.resolution

    grid = ocean_pop.check(
        "north-sea", overrides={"circulation.resolution": resolution, "time.duration": "1 s"}, quiet=True
    )
    levels = grid.wet_levels.values
    shares = np.array([levels[box].sum() for box in partition(levels, 16)]) * 16 / levels.sum()
    print(f"{levels.sum():,} wet cells; on 16 ranks each holds {shares.min():.3f} to {shares.max():.3f} of the mean")

    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        print("ranks  peak MB: root, largest other")
        for ranks in (1, *arguments.memory_ranks):  # the first run also writes the circulation
            is_first = not any(folder.iterdir())
            memory = run_once(folder, resolution, 0.1, ranks, 1)["peak_memory_mb_by_rank"]
            if not is_first:
                print(f"{ranks:5}  {memory[0]:8.0f} {max(memory[1:], default=float('nan')):8.0f}")

        layouts = [(1, 1), (2, 1), (1, 2)]
        rounds = [
            [run_once(folder, resolution, arguments.days, *layout)["seconds"] for layout in layouts]
            for _ in range(arguments.rounds)
        ]
    best = {task: np.min([[run[task] for run in turn] for turn in rounds], axis=0) for task in ("stepping", "total")}
    print("ranks threads  stepping (s)  speed-up  whole run (s)  speed-up")
    for n, (ranks, threads) in enumerate(layouts):
        columns = "".join(f"{times[n]:14.2f}{times[0] / times[n]:10.2f}" for times in best.values())
        print(f"{ranks:5} {threads:7}{columns}")


if __name__ == "__main__":
    main()
