"""Time and peak memory of `report` and `export`, on the demo's result and on larger ones.

One is larger by its records and one by its grid. Each command is a process of its own, start-up included.

python hpc/benchmark_results.py [--cluster]
"""

import argparse
import math
import os
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path

RESULTS = ["demo", "longer", "finer"]
COMMANDS = {
    "report": "report",
    "export": "export",
    "mean": "export --layer column-total --period {period}",
    "records": "export --format netcdf --records",
}


def measure(*words: str) -> tuple[float, float]:
    """Seconds, and the peak of resident memory in MB."""
    began = time.perf_counter()
    process = subprocess.Popen([sys.executable, "-m", "ocean_pop", *words], stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"ocean-pop {' '.join(words)} failed")
    return time.perf_counter() - began, usage.ru_maxrss / (1024**2 if sys.platform == "darwin" else 1024)


def make_result(folder: Path, days: float, snapshots: int, resolution: list[float]) -> float:
    """Returns the MB of its fields. Their size matters here, not their period, so this is kept short."""
    settings = {"time.duration": f"{days} d", "output.every": f"{days / snapshots} d"}
    settings["circulation.resolution"] = str(resolution)
    measure("run", "north-sea", "-o", str(folder), *(f"--set={key}={value}" for key, value in settings.items()))
    return sum(path.stat().st_size for path in folder.glob("*.nc") if "circulation" not in path.name) / 1e6


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--snapshots", type=int, default=78, help="of the smallest result; the demo's")
    parser.add_argument("--factor", type=int, default=10)
    parser.add_argument("--resolution", type=float, nargs=2, default=[10, 6], metavar="MINUTES")
    parser.add_argument("--commands", nargs="+", choices=list(COMMANDS), default=list(COMMANDS))
    parser.add_argument("--results", nargs="+", choices=RESULTS, default=RESULTS)
    parser.add_argument("--cluster", action="store_true", help="work on a local dask cluster of two processes")
    options = parser.parse_args()
    finer = [minutes / math.sqrt(options.factor) for minutes in options.resolution]
    sizes = {
        "demo": (options.snapshots, options.resolution),
        "longer": (options.snapshots * options.factor, options.resolution),
        "finer": (options.snapshots, finer),
    }
    with ExitStack() as stack:
        scratch, extra = Path(stack.enter_context(tempfile.TemporaryDirectory())), []
        if options.cluster:
            from distributed import LocalCluster

            cluster = LocalCluster(n_workers=2, threads_per_worker=1, dashboard_address="127.0.0.1:0")
            extra = ["--scheduler", stack.enter_context(cluster).scheduler_address]
        print(f"{'command':8} {'result':7} {'MB':>6} {'seconds':>8} {'peak MB':>8}")
        for size in options.results:
            megabytes = make_result(scratch / size, 26, *sizes[size])
            for name in options.commands:
                command, *words = COMMANDS[name].format(period="1995-07-01/1995-07-27").split()
                seconds, peak = measure(command, str(scratch / size), *words, *extra)
                print(f"{name:8} {size:7} {megabytes:6.0f} {seconds:8.1f} {peak:8.0f}", flush=True)


if __name__ == "__main__":
    main()
