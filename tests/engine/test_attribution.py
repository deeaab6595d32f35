"""Parts by origin, age, and breakdown products."""

import math

import numpy as np
import pandas as pd
import pytest

from tests.support.basin import orders
from tests.support.crowded import CROWDS, crowded_case
from tests.support.oceans import cf_ocean, rough_ocean, saved
from tests.support.running import in_column, load, refusal, run, simulate, write_case


def part(result, name, source):
    return result.fields[f"{name}_by_source"][:, result.fields.source_name.values.tolist().index(source)]


@pytest.mark.parametrize("crowd", CROWDS)
def test_the_parts_sum_to_the_total_and_change_no_bit_of_it(crowd):
    ocean = rough_ocean(11, moving=True)
    tables = crowded_case(ocean, crowd) | {"time": {"duration": "1 d"}}
    case, names = write_case(saved(ocean), **tables), list(tables["chemicals"])
    split, plain = (
        run(
            case,
            str(wanted),
            overrides={f"chemicals.{name}.{key}": wanted for name in names for key in ("attribution", "age")},
        )
        for wanted in (True, False)
    )
    assert split.chemicals == plain.chemicals
    for name, field in plain.fields.items():
        assert field.equals(split.fields[name]), name
    stocks = pd.read_csv("True/sources.csv").groupby(["chemical", "region", "time"]).mass_kg.sum()
    for name in (name for name in split.fields if name.endswith("_by_source")):
        whole = name.removesuffix("_by_source")
        np.testing.assert_allclose(split.fields[name].sum("source", skipna=False), split.fields[whole], rtol=1e-13)
        assert split.fields[name].min() >= 0
        np.testing.assert_allclose(stocks[whole, "east"], split.budget(whole, "east").stock, rtol=1e-12)


def test_a_rivers_part_is_what_its_removal_takes_away(data):
    settings = {
        "circulation.files": data / "nemo/orca025_northsea/*.nc",
        "output.precision": "double",
        "output.every": "30 d",
        "circulation.region.lon": [-1, 9.25],
        "circulation.region.lat": [51, 56],
    }
    split = run("north-sea-nemo-cb153", overrides=settings | {"chemicals.cb153.attribution": True})
    without = run("north-sea-nemo-cb153", "without", overrides=settings | {"rivers.Elbe.concentration.cb153": 0})
    ours, taken = part(split, "cb153", "Elbe").values[-1], split.last("cb153") - without.last("cb153")
    volume = split.last("cell_volume")
    assert np.nansum(ours * volume) == pytest.approx(np.nansum(taken * volume), rel=0.02)
    assert np.nansum(volume * (ours - taken) ** 2) < 0.1**2 * np.nansum(volume * taken**2)


def pipes(**chemical):
    return {
        "chemicals": {"dye": {"initial": "1 ng/L", "attribution": True} | chemical},
        "sources": [
            {"name": name, "load": {"dye": f"{load} ng/d"}} for name, load in (("A", 1e4), ("B", 2e4), ("=C", 4e4))
        ],
    }


def test_origins_by_group_and_by_period():
    tables = pipes(origins={"Town": ["A", "B"]}, attribution_periods=["2000-01-02T06:00"])
    fields = run(in_column(tables, duration="4 d")).fields
    found = dict(zip(fields.source_name.values, fields.dye_by_source.values[-1].ravel(), strict=True))
    periods = {" before 2000-01-02T06:00": 1.25, " from 2000-01-02T06:00": 2.75}
    expected = {name + label: days * load for name, load in (("Town", 3), ("=C", 4)) for label, days in periods.items()}
    assert found == pytest.approx({"initial water": 1} | expected, rel=1e-12)
    assert "'=C before" in open("out/sources.csv").read()  # noqa: SIM115


def test_age_under_a_steady_load_and_decay():
    tables = pipes(processes=["degradation"], half_life="10 d", q10=1, age=True, initial=0)
    result = run(in_column(tables | {"environment": {"water_temperature": "5 degC"}}, duration="30 d", step="1 h"))
    rate = math.log(2) / 10
    assert result.last("dye_age") == pytest.approx(1 / rate - 30 / math.expm1(30 * rate), rel=1e-4)


def test_age_downstream_is_the_travel_time():
    dye = {"initial": 0, "boundary": "1 ng/L", "age": True}
    time = {"duration": "10 d", "step": "10 min"}
    result = simulate(saved(cf_ocean(0.5, shape=(1, 2, 30), days=[0], lat0=0.0)), time=time, chemicals={"dye": dye})
    assert np.diff(result.last("dye_age")[0, 0, 5:18]) == pytest.approx(11119.5 / 0.5 / 86400, rel=1e-3)


def test_all_that_a_run_inherits_counts_as_initial():
    run(in_column(pipes()), "first")
    second = run(in_column(pipes(initial=0) | {"start_from": "first"}))
    assert part(second, "dye", "initial water")[-1].item() == pytest.approx(8)
    assert part(second, "dye", "A")[-1].item() == pytest.approx(1)


def chain(step):
    def member(half_life, grams, **more):
        return {
            "processes": ["degradation"],
            "half_life": f"{half_life} d",
            "q10": 1,
            "molar_mass": f"{grams} g/mol",
            **more,
        }

    chemicals = {  # listed against the order of their forming
        "last": member(11, 100),
        "side": {"molar_mass": "50 g/mol"},
        "middle": member(2, 200, products={"last": 1}),
        "first": member(5, 300, initial="1 mol/m3", products={"middle": 0.6, "side": 0.3}),
    }
    tables = {"chemicals": chemicals, "environment": {"water_temperature": "5 degC"}, "output": {"units": "mol/m3"}}
    return run(in_column(tables, duration="10 d", step=step))


def test_a_chain_of_three_matches_bateman():
    rates = math.log(2) / np.array([5, 2, 11])

    def bateman(count):
        own = rates[:count]
        return np.prod(own[:-1]) * sum(math.exp(-10 * rate) / np.prod(own[own != rate] - rate) for rate in own)

    exact = np.array([bateman(1), 0.6 * bateman(2), 0.6 * bateman(3), 0.3 * (1 - bateman(1))])
    errors = []
    for step in ("4 h", "2 h", "1 h"):
        result = chain(step)
        errors.append(
            np.abs([result.last(name).item() for name in ("first", "middle", "last", "side")] / exact - 1).max()
        )
    assert errors[-1] < 1e-5
    assert orders(errors) == pytest.approx(2, abs=0.05)
    result.assert_mass_closes()
    moles = {name: entry["terms_mol"] for name, entry in result.chemicals.items()}
    assert moles["middle"]["formation"] == pytest.approx(-0.6 * moles["first"]["degradation"], rel=1e-13)
    assert load("out/fields.nc").first.units == "mol/m3"


DECAYING = {"processes": ["degradation"], "half_life": "1 d", "q10": 1, "molar_mass": "1 g/mol", "boundary": 0}


@pytest.mark.parametrize(
    ("chemicals", "message"),
    [
        ({"a": DECAYING | {"products": {"b": 1}}, "b": DECAYING | {"products": {"a": 1}}}, "form a circle"),
        ({"a": DECAYING | {"products": {"bb": 1}}, "b": DECAYING}, "Did you mean 'b'"),
        ({"a": DECAYING | {"products": {"b": 1}}, "b": {"boundary": 0}}, "needs chemicals.b.molar_mass"),
        (
            {"a": {"boundary": "1 ng/L", "attribution": True, "origins": {"x": "west boundry"}}},
            "Did you mean 'west boundary'",
        ),
        ({"a": {"boundary": 0, "attribution": True, "attribution_periods": ["2000-02-01", "2000-01-01"]}}, "must rise"),
    ],
)
def test_mistakes_are_named(chemicals, message):
    assert message in refusal(saved(cf_ocean(0.1)), chemicals=chemicals, environment={"water_temperature": "5 degC"})
