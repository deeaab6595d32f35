"""The scripts that redraw the papers' results, on shortened runs of the shipped cases."""

import runpy
import sys
from pathlib import Path

import pandas as pd
import pytest

from tests.support.running import REPOSITORY, load, run, steady


@pytest.fixture
def script(monkeypatch):
    monkeypatch.syspath_prepend(REPOSITORY / "postprocess")

    def start(name, *folders):
        monkeypatch.setattr(sys, "argv", [name, *folders])
        runpy.run_path(str(REPOSITORY / "postprocess" / name), run_name="__main__")
        return {path.name for path in Path(folders[0]).glob("*.png")}

    return start


def table(name):
    return pd.read_csv(f"out/{name}.csv", index_col=0)


def test_the_north_sea(script):
    short = {
        "circulation.resolution": [20, 12],
        "time.start": "1997-01-01",
        "time.duration": "1 year",
        "time.step": "1 d",
    }
    result = run("north-sea-fantom", overrides=short | {"output.precision": "double"})
    result.assert_mass_closes()
    assert result.budget("lindane", "German Bight").rivers.iloc[-1] > 0
    assert len(load("out/maps.nc").time) == 365
    for scenario in ("kucklick", "clean-boundaries"):
        run(
            "north-sea-fantom",
            scenario,
            scenario=scenario,
            overrides=short | {"output.maps.every": "1 d", "time.duration": "40 d"},
        )
    pictures = script("north_sea.py", "out", "kucklick", "clean-boundaries")
    assert pictures == {"annual_1997.png", "section_1997-01.png", "section_1997-08.png", "station_series.png"}
    assert table("table_2_scores").loc["paper"].tolist() == pytest.approx([1.11, 0.35, 0.64], abs=0.005)
    assert (table("scenarios_at_a")["most"] > 0).all()


def test_the_gulf_of_lion(script):
    short = {"circulation.resolution": [8, 6], "time.start": "2010-04-10", "time.duration": "10 d"}
    run("gulf-of-lion", overrides=short)
    scenarios = ["weak-zooplankton", "strong-zooplankton", "slow-detritus", "fast-detritus"]
    for scenario in scenarios:
        run("gulf-of-lion", scenario, scenario=scenario, overrides=short)
    assert script("gulf_of_lion.py", "out", *scenarios) == {
        "copepod_maps.png",
        "section_2010-04-20.png",
        "zone_series.png",
        "samples.png",
    }
    change = table("scenario_table")["2010-04"]
    assert change["weak-zooplankton: copepods"] < 0 < change["strong-zooplankton: copepods"]
    assert change["fast-detritus: detritus"] < 0 < change["slow-detritus: detritus"]
    assert table("samples")["median"].filter(like="t200: observed").tolist() == pytest.approx([27, 18, 28, 63], abs=0.5)


def test_the_river_plume(script, data):
    settings = {
        "circulation.files": data / "mars3d/menor_full.nc",
        "circulation.region": {"lon": [4.4, 5.1], "lat": [43.1, 43.6]},
    }
    settings |= {
        "food_web": "unset",
        "sediment": "unset",
        "environment": "unset",
        "regions": [],
        "time.duration": "2 d",
    }
    settings |= {
        "chemicals": {"dye": {"boundary": 0}},
        "rivers.*.on_particles": "unset",
        "rivers.*.concentration": {"dye": "1 ng/L"},
    }
    run("gulf-of-lion-mars3d", overrides=settings)
    assert script("river_plume.py", "out") == {"river_plume.png"}
    assert table("river_plume")["rank correlation"]["dye"] > 0.5


def test_the_antarctic(script):
    steady("antarctic-hcb-table3", period="20 d")
    assert len(script("antarctic.py", "out")) == 4
    assert table("table_3")["out"].tolist() == pytest.approx(table("table_3")["Table 3"].tolist(), rel=0.015, abs=0)


def test_moreton_bay_and_a_wrong_folder(script, capsys):
    run("moreton-bay-copper", overrides={"time.duration": "60 d"})
    assert script("moreton_bay.py", "out") == {"water.png", "copper.png", "oysters.png"}
    found = table("table_4")
    for column in ("PHREEQC", "authors"):
        assert found.filter(like=column).iloc[:, 1].tolist() == pytest.approx(
            found[f"published, {column}"].tolist(), rel=0.04, abs=0
        )
    with pytest.raises(SystemExit, match="2"):
        script("antarctic.py", "out")
    assert "has no hcb_bmf" in capsys.readouterr().err
