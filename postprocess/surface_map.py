"""Draw a chemical's surface concentration, by default at the end of a run.

python postprocess/surface_map.py RESULT_FOLDER
"""

import argparse
import sys
from pathlib import Path

import ocean_pop


def draw(folder: Path, chemical: str | None, period: str | None, scheduler: str | None) -> Path:
    with ocean_pop.open_result(folder, scheduler=scheduler) as result:
        figure = result.plot_map(chemical, period)
        path = folder / f"{chemical or result.chemicals[0]}_surface.png"
    figure.savefig(path, dpi=110)
    return path


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--chemical", help="default: the first of the case")
    parser.add_argument("--period", help="a date, or a mean such as 1996 or 1996-08; default: the last moment")
    parser.add_argument("--scheduler", help="the address of a dask scheduler")
    try:
        print(f"The map is {draw(**vars(parser.parse_args()))}")
    except ocean_pop.InputError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)
