"""The engine's time integration, through whole runs in still water."""

import math
from pathlib import Path

import numpy as np
import pytest
from scipy.linalg import expm

from ocean_pop.processes import PROCESSES
from ocean_pop.processes.base import OUTSIDE, WATER, Process, Transfer
from ocean_pop.variables import Place
from tests.support.basin import orders
from tests.support.oceans import cf_ocean, saved
from tests.support.running import ENVIRONMENT, LINDANE, load, simulate

DAY = 86400


def pond(chemical, duration, step, layers=1, layer=10.0, environment=(), mixing=()):
    return simulate(
        saved(cf_ocean(shape=(layers, 2, 2), days=[0], layer=layer)),
        time={"duration": duration, "step": step},
        output={"every": duration},
        environment=ENVIRONMENT | dict(environment),
        mixing=dict(mixing),
        chemicals={"dye": {"initial": "1 ng/L"} | chemical},
    )


@pytest.mark.parametrize("step", ["1 d", "1000 d"])
def test_gas_exchange_relaxes_exactly_at_any_step(step):
    result = pond(LINDANE | {"processes": ["gas_exchange"], "air": "50 pg/m3"}, "1000 d", step, layer=30.0)
    speed, balance = 4.0077e-7, 1.8217 * (1 - 1.7882e-3)  # the reference values
    assert result.last() == pytest.approx(balance + (1 - balance) * math.exp(-speed * 1000 * DAY / 30), rel=2e-5)
    result.assert_mass_closes()


def test_gas_exchange_under_a_rising_air_concentration_is_second_order():
    Path("air.csv").write_text("date,air (pg/m3)\n2000-01-01,0\n2000-03-05,6400\n")
    chemical = LINDANE | {"processes": ["gas_exchange"], "air": {"file": "air.csv"}, "initial": "0 ng/L"}
    rate, slope = 4.0077e-7 * DAY / 0.5, 1.8217 * (1 - 1.7882e-3) * 100 / 50  # 1/d; ng/L/d of the balance
    exact = slope * (64 - (1 - math.exp(-64 * rate)) / rate)
    errors = [abs(pond(chemical, "64 d", f"{days} d", layer=0.5).last().mean() - exact) for days in (16, 8, 4)]
    assert orders(errors) == pytest.approx(2, abs=0.06)


@pytest.mark.parametrize("half_lives", [1e-6, 0.03, 0.9, 7, 150])
def test_decay_is_exact(half_lives):
    chemical = {"processes": ["degradation"], "half_life": f"{1 / half_lives} d", "q10": 1}
    result = pond(chemical, "1 d", "1 d")
    assert result.last() == pytest.approx(0.5**half_lives, rel=1e-12, abs=0)
    result.assert_mass_closes()


def test_the_automatic_step_keeps_a_thin_top_cell_from_throttling_gas_exchange():
    chemical = LINDANE | {"preset": "CB153", "processes": ["gas_exchange"], "air": "0 pg/m3"}
    layered = pond(chemical, "2 d", "auto", layers=40, layer=0.5, mixing={"vertical": "10 m2/s"})
    whole = pond(chemical, "2 d", "auto", layer=20.0)
    assert layered.terms()["volatilisation"] == pytest.approx(whole.terms()["volatilisation"], rel=0.01)


def test_layers_of_centimetres_need_no_shorter_step_than_one_of_a_metre():
    chemical = LINDANE | {"preset": "CB153", "processes": ["gas_exchange", "deposition"]}
    fine, coarse = (
        pond(chemical, "1 d", "auto", count, 6 / count, mixing={"vertical": "1 m2/s"}) for count in (100, 6)
    )
    assert fine.summary["steps"] == coarse.summary["steps"]
    assert fine.terms() == pytest.approx(coarse.terms(), rel=2e-3)
    fine.assert_mass_closes()


def test_processes_that_span_several_steps_of_a_fast_flow_still_act_for_the_whole_time():
    chemical = {"processes": ["degradation"], "half_life": "1 d", "q10": 1, "initial": "1 ng/L"}
    result = simulate(
        saved(cf_ocean(np.linspace(-1, 1, 8)[:, None], days=[0], step=0.02)),
        circulation={"open_sides": []},
        time={"duration": "1 d"},
        environment={"water_temperature": "5 degC"},
        chemicals={"dye": chemical},
        output={"means": "1 d"},
    )
    assert result.summary["steps"] > 30
    assert result.last() == pytest.approx(0.5, rel=1e-12)
    assert load("out/means.nc").dye.values == pytest.approx(0.5 / math.log(2), rel=2e-3)


def test_only_the_dissolved_part_volatilises_and_the_rest_sinks():
    chemical = LINDANE | {"log_kow": 6.0, "koc_per_kow": "1 L/kg", "air": "0 pg/m3"}  # half is bound
    both = pond(chemical | {"processes": ["gas_exchange", "sorption"]}, "100 d", "1 d")
    assert both.last() == pytest.approx(math.exp(-0.5 * 4.0077e-7 * 100 * DAY / 10), rel=1e-5)
    assert both.last("dye_dissolved") == pytest.approx(both.last() / 2)
    sunk = pond(chemical | {"processes": ["sorption"]}, "1 d", "1 min", layers=5)
    assert sunk.last()[0] == pytest.approx(math.exp(-0.5 * 3e-4 * DAY / 10), rel=1e-3)


def test_mass_closes_after_many_steps():
    result = pond(LINDANE, "1000 d", "1 h", layers=3, mixing={"vertical": "1e-3 m2/s"})
    assert result.summary["steps"] == 24_000
    result.assert_mass_closes()


class Network(Process):
    """Three pools with a cycle, a gain and two losses."""

    def __init__(self, speedup):
        self.scale = speedup / DAY

    def transfers(self, conditions):
        yield Transfer("uptake", WATER, "prey", 2 * self.scale)
        yield Transfer("release", "prey", WATER, 0.5 * self.scale)
        yield Transfer("grazing", "prey", "grazer", self.scale)
        yield Transfer("excretion", "grazer", WATER, 0.3 * self.scale)
        yield Transfer("harvest", "grazer", OUTSIDE, 0.8 * self.scale)
        yield Transfer("fallout", OUTSIDE, "prey", 2e-9 * self.scale, Place.SURFACE)
        yield Transfer("escape", WATER, OUTSIDE, 1.5 * self.scale, Place.SURFACE)


def test_coupled_pools_are_second_order(monkeypatch):
    monkeypatch.setitem(PROCESSES, "network", Network(1.0))
    system = np.array([[-2.15, 0.5, 0.3, 0], [2, -1.5, 0, 0.2], [0, 1, -1.1, 0], [0, 0, 0, 0]])  # in 10 m
    exact = (expm(2 * system) @ [1, 0, 0, 1])[:3].sum()
    errors = [
        abs(pond({"processes": ["network"]}, "2 d", f"{minutes} min").last().mean() - exact)
        for minutes in (2.5, 1.25, 0.625)  # the error changes sign near 40 min, so orders settle late
    ]
    assert orders(errors) == pytest.approx(2, abs=0.1)


def test_stiff_pools_stay_positive_and_keep_their_mass(monkeypatch):
    monkeypatch.setitem(PROCESSES, "network", Network(1e9))
    result = pond({"processes": ["network"]}, "10 d", "1 d", layers=3)
    assert set(result.terms()) >= {"harvest", "fallout", "escape"}
    result.assert_mass_closes()
