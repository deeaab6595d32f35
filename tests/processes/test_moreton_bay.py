"""Moreton Bay against an independent calculation of the same equations. Pairs are the two boxes."""

import numpy as np
import pytest

import ocean_pop
from tests.support.crowded import shipped
from tests.support.laws import near
from tests.support.oceans import cf_ocean, saved
from tests.support.running import in_column, run, simulate, steady

DOUBLE = {"output.precision": "double"}
UG_PER_MOL = 63.546e6


def sixth_year(result, name):
    """(day, box), from day 0 to day 365."""
    return result.fields[name].values.reshape(-1, 2)[-366:]


def test_the_reference_run():
    result = run("moreton-bay-copper", overrides=DOUBLE)
    result.assert_mass_closes()
    for name, scale, expected in [
        ("chlorophyll", 1, (2.609, 1.366)),
        ("nitrogen_din", 1, (17.59, 9.151)),
        ("nitrogen_pon", 1, (0.3834, 0.4545)),
        ("organic_matter", 1, (2635, 1301)),
        ("copper", UG_PER_MOL, (3.012, 1.651)),
        ("copper_dom", UG_PER_MOL, (1.105, 0.8241)),
        ("copper_pom", UG_PER_MOL, (0.5863, 0.2107)),
        ("copper_alg", UG_PER_MOL, (0.0740, 0.02821)),
        ("copper_hfo", UG_PER_MOL, (0.4835, 0.1757)),
        ("copper_free_ion", 1, (7.417e-11, 4.008e-11)),
    ]:
        assert tuple(scale * sixth_year(result, name)[:-1].mean(axis=0)) == near(*expected, rel=0.01), name
    algae = sixth_year(result, "chlorophyll")[:-1, 0]
    assert (algae.min(), algae.max()) == near(2.035, 3.210, rel=0.01)
    assert algae.argmax() + 1 == pytest.approx(35, abs=3)
    oysters = np.array([sixth_year(result, f"copper_oyster_{n}") for n in range(1, 6)])
    assert oysters[:, 0] == pytest.approx(150, rel=1e-12)
    assert tuple(oysters[:, 120, 0]) == near(250.3, 204.9, 206.4, 245.2, 369.0, rel=0.01)
    assert tuple(oysters[:, 365, 0]) == near(271.0, 220.0, 223.7, 274.9, 435.5, rel=0.01)
    assert tuple(oysters[:, 365, 1]) == near(112.9, 82.2, 83.8, 152.1, 236.5, rel=0.01)
    copper, nitrogen = (
        (table.iloc[-1] - table.iloc[-13]) / 1e3 for table in map(result.budget, ("copper", "nitrogen"))
    )
    exported = [-tonnes.boundary_in - tonnes.boundary_out for tonnes in (copper, nitrogen)]
    assert (copper.point_sources, copper.resuspension, -copper.settling, exported[0]) == near(
        34.49, 5.41, 4.16, 35.74, rel=0.01
    )
    assert (nitrogen.catchment, -nitrogen.refractory, -nitrogen.settling, exported[1]) == near(
        293.2, 29.3, 4.9, 259.0, rel=0.01
    )


@pytest.mark.parametrize(("equations", "expected"), [("corrected-grazing", (0.44, 0.35)), ("corrected", (1.96, 0.89))])
def test_the_corrected_equations(equations, expected):
    result = steady("moreton-bay-copper", overrides={"bay.equations": equations, "output.every": "5 d"})
    assert result.fields.chlorophyll.values[:-1].mean(axis=0).ravel() == pytest.approx(expected, abs=0.011)


def speciation_alone(**tables):
    copper = {"molar_mass": "63.546 g/mol", "processes": ["speciation"], "settling_speed": "1 m/d", "initial": "2 ug/L"}
    return {
        "environment": {"algae": "40 mg/m3", "organic_matter": "2.5 mg/L"},
        "speciation": {"ph": 7.9, "log_k": {"CuDOM": 11.0}},
        "chemicals": {"copper": copper | {"boundary": "0.5 ug/L"}},
    } | tables


def test_speciation_on_real_currents_is_that_of_the_function(data):
    tables = speciation_alone(time={"duration": "5 d"}, output={"every": "5 d", "units": "mol/L"})
    region = {"region": {"lon": [-4, 10], "lat": [50, 58]}}
    result = simulate(
        data / "nemo/orca025_northsea/*.nc", circulation=region, mixing={"vertical": "1e-3 m2/s"}, **tables
    )
    result.assert_mass_closes()
    wet = np.isfinite(result.last("copper"))
    ligands = {
        "carbonate": 1.021e-7,
        "dom": 2.9e-8,
        "algae": 9 * 6.25e-6 * 4e-5,
        "pom": 6.25e-6 * 2.5e-3,
        "hfo": 5e-6 * 2.5e-3,
    }
    water = {"ph": 7.9, "ionic_strength": 0.64, "calcium": 1.067e-2, "ligands": ligands, "log_k": {"CuDOM": 11.0}}
    alone = ocean_pop.speciate(result.last("copper")[wet], **water)
    assert np.ptp(alone.free_ion.values) > 0.5 * alone.free_ion.max()
    np.testing.assert_allclose(result.last("copper_free_ion")[wet], alone.free_ion, rtol=1e-10)


def test_only_copper_on_detritus_and_oxide_sinks():
    tables = speciation_alone(mixing={"vertical": 0}, output={"units": "mol/L"})
    fields = run(in_column(tables, layers=2, duration="1 min")).fields.squeeze()
    sinking = (fields.copper_pom + fields.copper_hfo)[0, 0] * 60 / 86400 / 5
    assert float(fields.copper[0, 0] - fields.copper[1, 0]) == near(float(sinking), rel=1e-3)


def test_identical_columns_in_3d_give_the_answer_of_one_box():
    case = shipped("moreton-bay-copper")
    copper = case["chemicals"]["copper"] | {"bed_content": "12.7 g/m3", "oysters_deployed": "2000-01-05"}
    tables = {"bay": case["bay"] | {"nitrogen_load": "0.17 mg/m3/d"}, "chemicals": {"copper": copper}}
    tables |= {"environment": case["environment"], "speciation": {}}
    time = {"start": "2000-01-01", "duration": "20 d", "step": "1 h"}
    box = run(in_column(tables, depth="4.9 m", **time), "box")
    columns = simulate(saved(cf_ocean(shape=(1, 2, 3), days=[0], layer=4.9)), time=time, **tables)
    for name in ("copper", "copper_free_ion", "chlorophyll", "organic_matter", "copper_oyster_2"):
        assert columns.last(name) == pytest.approx(box.last(name).item(), rel=1e-4, abs=0), name
