"""The built-in circulation, and the data that it stands on."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from ocean_pop.inputs.standin.linear_flow import DENSITY, FRICTION, depth_mean_currents
from ocean_pop.inputs.standin.north_sea import write_north_sea
from tests.support.oceans import METRES_PER_DEGREE
from tests.support.running import REPOSITORY, load, missing


def test_wind_and_slope_balance_friction_in_a_channel():
    depth = np.zeros((3, 400))
    depth[1] = 20
    level, stress = np.zeros((5, 402)), np.zeros((1, 2, 3, 400))
    level[:, 0], stress[:, 0] = 0.1, 0.05
    u, _ = depth_mean_currents(np.linspace(0, 4, 401), np.linspace(-0.015, 0.015, 4), depth, level, stress)
    slope = 0.1 / (4.01 * METRES_PER_DEGREE)
    assert u[0, 1] == pytest.approx((0.05 / DENSITY + 9.81 * 20 * slope) / FRICTION, rel=1e-6)


def test_the_north_sea_turns_anticlockwise_and_is_stratified_only_in_summer():
    write_north_sea(Path("sea.nc"), [10, 6])
    sea = load("sea.nc")
    north, east = sea.vo.isel(depth=0).mean("time"), sea.uo.isel(depth=0).mean("time")
    assert north.sel(lat_v=55.5, method="nearest").sel(lon=slice(7, 9)).mean() > 0  # off Jutland
    assert north.sel(lat_v=55.5, method="nearest").sel(lon=slice(-2, 0)).mean() < 0  # off Northumberland
    dover = (east.sel(lon_u=1, method="nearest") * sea.deptho.sel(lon=1, method="nearest")).sel(lat=slice(50, 51.1))
    assert 0.03e6 < dover.sum() * 0.1 * METRES_PER_DEGREE < 0.15e6  # about 0.1 Sv is observed
    mixing = sea.difvho.sel(lon=2, lat=56.5, depth_w=40, method="nearest")
    assert mixing[[1, 7]].values == pytest.approx([1e-2, 1e-5])


def test_the_shipped_data_are_small_and_are_what_their_script_cuts(tmp_path):
    shipped = list((REPOSITORY / "grids").glob("*.nc"))
    assert 0 < sum(path.stat().st_size for path in shipped) < 2e6
    if not Path("/usr/share/ferret-vis/data").is_dir():
        missing("Debian's ferret-datasets is not installed")
    subprocess.run([sys.executable, REPOSITORY / "grids/cut_grids.py", "-o", tmp_path], check=True)
    for path in shipped:
        assert load(path).identical(load(tmp_path / path.name))
