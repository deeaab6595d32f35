"""A still sea whose every cell has its own known value, which halves in 20 days."""

import contextlib
from pathlib import Path

import numpy as np

from tests.support.oceans import cf_ocean, field_like, saved
from tests.support.running import simulate

LEVEL, ROW, COLUMN = np.indices((3, 8, 10))
LAND = ((COLUMN >= 7) & (ROW >= 2)) | ((LEVEL == 2) & (ROW < 2))  # cells are 0.1 degrees from 2 E, 54 N, and 10 m thick
HOSTILE = ["<script>alert(1)</script>", "=1+1", "$x^$ _y"]


def known(level, row, column, day=0):
    """ng/L."""
    return (1 + 100 * level + 10 * row + column) * 2 ** (-day / 20)


def run_marked_sea(folder, half_life="20 d", **tables):
    with contextlib.chdir(folder):
        ocean = cf_ocean(days=[0], land=LAND)
        lindane = {"initial": field_like(ocean, known(LEVEL, ROW, COLUMN)), "molar_mass": "250 g/mol"}
        defaults = {
            "time": {"start": "2000-01-01", "end": "2000-03-01"},
            "environment": {"water_temperature": "10 degC"},
            "chemicals": {"lindane": lindane | {"processes": ["degradation"], "half_life": half_life, "q10": 1}},
            "stations": [
                {"name": name, "lon": 2.1 + n / 10, "lat": 54.3, "depth": "15 m"} for n, name in enumerate(HOSTILE)
            ],
            "output": {"every": "2 d", "means": "1 month"},
        }
        simulate(saved(ocean), **defaults | tables)
    return Path(folder) / "out"
