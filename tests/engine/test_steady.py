"""Steady states and repeating cycles, against exact solutions and plain spin-ups."""

import math
from pathlib import Path

import numpy as np
import pytest

import ocean_pop
from tests.support.launching import finish, start
from tests.support.oceans import busy_case, rough_ocean, saved
from tests.support.running import assert_same_results, command, in_column, run, steady, write_case

SLOW_DECAY = {"processes": ["degradation"], "half_life": "50 years", "q10": 1}


def loaded_cell(load, chemical=SLOW_DECAY):
    tables = {"chemicals": {"dye": chemical}, "sources": [{"name": "Pipe", "load": {"dye": load}}]}
    return in_column(tables | {"environment": {"water_temperature": "5 degC"}}, duration="1 year", calendar="noleap")


def test_a_load_balances_a_slow_decay():
    result = steady(loaded_cell("1 ng/d"))
    assert result.fields.dye.values.ravel() == pytest.approx(50 * 365.25 / math.log(2) / 1e4, rel=1e-6)
    assert result.summary["steady"]["periods"] < 6


def test_the_cycle_under_a_seasonal_load():
    Path("load.csv").write_text(
        "date,load (ng/d)\n" + "".join(f"2001-{month:02},{int(month < 3)}\n" for month in range(1, 13))
    )
    result = steady(loaded_cell({"file": "load.csv", "repeat": True, "interpolation": "step"}))
    rate = math.log(2) / (50 * 365.25)
    exact = -math.expm1(-59 * rate) / rate * math.exp(-306 * rate) / -math.expm1(-365 * rate) / 1e4
    assert result.fields.dye.values.ravel() == pytest.approx(exact, rel=1e-6)
    assert "repeat for ever" in result.fields.comment


def test_without_inputs_all_decays():
    assert steady(loaded_cell("0 ng/d", SLOW_DECAY | {"initial": "1 ng/L"})).last().item() < 1e-12


def test_what_fills_for_ever_has_no_steady_state():
    with pytest.raises(ocean_pop.InputError, match="may fill for ever"):
        steady(loaded_cell("1 ng/d", {}), max_periods=30)
    assert not Path("out").exists()


def test_a_looped_north_sea_year_matches_a_long_spin_up_and_starts_a_hindcast():
    water = ["gas_exchange", "deposition", "sorption", "degradation"]
    looped = {"circulation.resolution": [40, 24], "sediment": "unset", "environment.mud": "unset"}
    looped |= {
        "chemicals.lindane.processes": water,
        "chemicals.lindane.air": "60 pg/m3",
        "chemicals.lindane.rain": "10 ng/L",
    }
    looped |= {"rivers.*.concentration.lindane": "5 ng/L", "rivers.*.max_distance": "90 km", "time.step": "2 d"}
    looped |= {"time.start": "2001-01-01", "output.every": "1 year", "output.precision": "double"}
    solved = steady("north-sea", overrides=looped)
    spun = run("north-sea", "spun", overrides=looped | {"time.duration": "11 years"})
    volume = spun.last("cell_volume")

    def distance(first, second):
        return math.sqrt(np.nansum(volume * (first - second) ** 2) / np.nansum(volume * second**2))

    assert distance(solved.fields.lindane.values[0], spun.last("lindane")) < 1e-3
    assert distance(spun.fields.lindane.values[1], spun.last("lindane")) > 2e-2
    assert solved.summary["steady"]["periods"] < 11
    onward = run("north-sea", "onward", overrides=looped | {"start_from": "out", "time.duration": "1 year"})
    assert distance(onward.last("lindane"), solved.last("lindane")) < 1e-5


def test_ranks_change_no_bit():
    ocean = rough_ocean(12)
    tables = busy_case(ocean) | {"circulation": {"record": 0}, "time": {"duration": "1 d"}}
    tables["chemicals"] = {"lindane": tables["chemicals"]["lindane"] | {"half_life": "1 d", "attribution": True}}
    tables |= {"sources": [], "rivers": []}
    case = write_case(saved(ocean), **tables)
    steady(case, "one", tolerance=1e-3).assert_mass_closes()
    code = f"import ocean_pop; ocean_pop.steady('{case}', 'two', tolerance=1e-3, quiet=True)"
    assert finish(start(2, code=code)) == (0, "")
    assert_same_results("two", "one")


def test_the_command():
    answer = command("steady", "antarctic-hcb-table3", "--period", "2 d")
    assert "This is the steady state" in answer.stdout
    assert Path("results/antarctic-hcb-table3-steady/fields.nc").exists()
    assert command("steady", "antarctic-hcb-table3", "--tolerance", "0", "-o", "other").returncode == 2
