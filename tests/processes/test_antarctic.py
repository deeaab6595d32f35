"""The Antarctic column against an independent calculation of the same equations. Pools are in the order A W S P Z D."""

import numpy as np
import pytest

from ocean_pop.processes import fugacity, npzd
from tests.support.crowded import shipped
from tests.support.laws import conditions_in, near
from tests.support.oceans import cf_ocean, saved
from tests.support.running import run, simulate, steady

PHASES = ["air", "water", "sediment", "phytoplankton", "zooplankton", "detritus"]
A_DAY = {"time.duration": "1 d"}


def series(result, pattern, names=PHASES):
    """(name, day), without the day that repeats the first."""
    return np.array([result.fields[pattern.format(name)].values.ravel()[:365] for name in names])


def moles(result):
    inside = series(result, "hcb_content_{}", PHASES[:3]) * [[1000], [100], [0.05]]
    return np.vstack([inside, 100 * series(result, "hcb_in_{}", PHASES[3:])])


def nitrogen(result):
    return series(result, "nitrogen_{}", npzd.POOLS)


def ranges(values):
    return tuple(100 * np.ptp(values, axis=1) / values.mean(axis=1))


@pytest.mark.parametrize(
    ("case", "options", "expected"),
    [
        ("antarctic-hcb-table3", {}, (1.29318e-8, 3.16442e-8, 8.51200e-9, 3.69621e-10, 8.50126e-10, 3.16481e-8)),
        ("antarctic-hcb-printed", {}, (1.23305e-8, 3.01729e-8, 8.63749e-9, 3.52435e-10, 8.10598e-10, 3.01713e-8)),
        (
            "antarctic-hcb",
            {"scenario": "unforced"},
            (4.22140e-9, 1.03298e-8, 1.03298e-8, 1.20657e-10, 2.77511e-10, 1.03310e-8),
        ),
    ],
)
def test_steady_fugacities(case, options, expected):
    result = steady(case, overrides=A_DAY, **options)
    assert tuple(series(result, "hcb_fugacity_{}")[:, -1]) == near(*expected, rel=1e-5)
    assert result.last("hcb_bmf").item() == near(2.29999, rel=1e-5)
    assert tuple(nitrogen(result)[:, -1]) == near(1.20009, 1.81889, 0.112226, 0.128794, rel=1e-5)
    assert result.summary["steady"]["periods"] == 0
    result.assert_mass_closes()


def test_steady_masses_and_concentrations_of_table_3():
    result = steady("antarctic-hcb-table3", overrides=A_DAY)
    assert tuple(moles(result)[:, 0]) == near(
        5.69e-9, 1.14236e-7, 3.79635e-7, 1.69403e-11, 1.08180e-12, 4.21106e-10, rel=1e-5
    )
    assert tuple(series(result, "hcb_content_{}")[:, 0]) == near(
        5.69e-12, 1.14236e-9, 7.59271e-6, 1.74738e-5, 4.01897e-5, 6.13435e-4, rel=1e-5
    )


def test_the_ecosystem_without_limitation():
    result = steady("antarctic-hcb-printed", overrides=A_DAY | {"npzd.limitation": 1})
    assert tuple(nitrogen(result)[:, -1]) == near(0.548366, 1.81889, 0.420770, 0.471978, rel=1e-5)


def test_where_zooplankton_die_out_their_fugacity_has_its_limit():
    result = steady("antarctic-hcb-printed", overrides=A_DAY | {"npzd.total": "1.5 mg/m3"})
    nutrient = 8.675 * 9.1e-6 / (0.0182 * 0.1335 - 9.1e-6)
    prey, pools = (1.5 - nutrient) / (1 + 9.1e-6 / 4.17e-3), nitrogen(result)[:, -1]
    assert (pools[0], pools[1]) == near(nutrient, prey, rel=1e-9)
    assert pools[2] < 1e-25
    _, water, _, in_prey, in_grazers, _ = series(result, "hcb_fugacity_{}")[:, 0]
    release, grazing = 5.67 * 0.0361 / 47275, 2.55e-3 * prey
    limit = (release * water + grazing * in_prey * 0.1 / 0.045) / (release + 0.392 * grazing + 2.82e-3)
    assert in_grazers == near(limit, rel=1e-8)


def test_a_year_from_all_in_the_air():
    result = run("antarctic-hcb", scenario="unforced", overrides={"output.every": "1 year"})
    assert tuple(moles(result)[:, -1]) == near(
        4.07463e-7, 9.06208e-8, 1.57359e-9, 8.91292e-12, 5.60611e-13, 3.33625e-10
    )
    result.assert_mass_closes()


def test_limitation_and_capacities():
    place = {"grid__depth": 50.0, "grid__thickness": 100.0, "mixed_layer_depth": 45.0}
    known = {"npzd__saturating_light": 35.0, "photon_flux": 35.0, "water_temperature": 274.4, **place}
    assert npzd.limitation(conditions_in("antarctic-hcb", "nitrogen", "npzd", **known)) == near(0.352416, rel=1e-5)
    warm = conditions_in("antarctic-hcb", "hcb", water_temperature=275.5)
    assert (fugacity.capacity(warm, "water"), fugacity.capacity(warm, "phytoplankton")) == near(
        0.0307247, 37190.7, rel=1e-5
    )


def assert_cycle(result, start, means, factors, peaks, correlations):
    pools, bmf = nitrogen(result), series(result, "hcb_{}", ["bmf"])[0]
    assert tuple(pools[:, 0]) == near(*start, rel=1e-3)
    assert tuple(series(result, "hcb_fugacity_{}").mean(axis=1)) == near(*means, rel=1e-3)
    assert (bmf.mean(), bmf.min(), bmf.max()) == near(*factors, rel=1e-3)
    assert pools[1:].argmax(axis=1) == pytest.approx(peaks, abs=1)
    others = series(result, "hcb_{}", ["content_phytoplankton", "in_phytoplankton", "water_to_phytoplankton"])
    assert np.corrcoef(pools[1], others)[0, 1:] == pytest.approx(correlations, abs=0.005)
    assert moles(result).sum(axis=0) == pytest.approx(5e-7, rel=1e-12, abs=0)
    assert pools.sum(axis=0) == pytest.approx(3.26, rel=1e-12)
    result.assert_mass_closes()


def test_the_default_cycle():
    means = 4.10469e-9, 9.95092e-9, 1.00343e-8, 2.04442e-10, 4.63333e-10, 9.94298e-9
    start = 0.526456, 2.72350, 0.00232433, 0.00772391
    assert_cycle(
        steady("antarctic-hcb"), start, means, (2.27141, 2.18080, 2.50681), [43, 126, 129], [-0.934, 0.950, 1.0]
    )


def test_the_cycle_with_an_early_bloom():
    result = steady("antarctic-hcb-bloom")
    means = 4.10375e-9, 9.94504e-9, 1.00332e-8, 1.09296e-10, 2.52252e-10, 9.94059e-9
    start = 0.0479579, 3.06154, 0.0732765, 0.0772211
    assert_cycle(result, start, means, (2.31411, 2.15515, 2.53209), [341, 68, 72], [-0.246, 0.940, 1.0])
    names = ["water_to_phytoplankton", "water_to_zooplankton", "phytoplankton_to_zooplankton", "water_to_detritus"]
    fluxes = series(result, "hcb_{}", [*names, "detritus_to_sediment"])
    assert fluxes[:3].argmax(axis=1) == pytest.approx([340, 68, 48], abs=1)
    turns = [np.flatnonzero(np.diff(flux > 0)) + 1 for flux in fluxes[3:]]
    assert [fluxes[3].argmax(), fluxes[3].argmin(), *turns[0], *turns[1]] == pytest.approx(
        [34, 119, 74, 273, 129, 329], abs=2
    )
    growth = np.gradient(moles(result)[3:5], axis=1)
    assert [*growth.argmax(axis=1), *growth.argmin(axis=1)] == pytest.approx([323, 30, 50, 90], abs=2)
    assert ranges(series(result, "hcb_fugacity_{}")[[0, 1, 2, 5]]) == near(5.76, 32.3, 50.1, 31.1, rel=0.01)
    assert ranges(moles(result)) == near(0.263, 1.15, 0.00694, 131, 357, 307, rel=0.02)


def test_the_bloom_with_constant_capacities():
    result = steady("antarctic-hcb-bloom", scenario="constant-capacities")
    assert ranges(series(result, "hcb_fugacity_{}")) == near(0.0384, 1.26, 0.000506, 53.1, 48.8, 3.23, rel=0.02)


def test_identical_columns_in_3d_give_the_answer_of_one_cell():
    case, month = shipped("antarctic-hcb"), {"start": "2001-01-01", "duration": "30 d"}
    cell = run("antarctic-hcb", "cell", overrides={"time.duration": "30 d", "output.every": "30 d"})
    tables = {key: case[key] for key in ("environment", "npzd", "chemicals")} | {
        "output": {"every": "30 d", "units": "mol/m3"}
    }
    ocean = saved(cf_ocean(0.2, -0.1, shape=(1, 4, 5), days=[0], layer=100.0))
    columns = simulate(ocean, time=month, circulation={"open_sides": []}, mixing={"horizontal": "100 m2/s"}, **tables)
    for name in [*(f"hcb_fugacity_{phase}" for phase in PHASES), "nitrogen_zooplankton"]:
        assert columns.last(name) == pytest.approx(cell.last(name).item(), rel=2e-3, abs=0), name
        assert np.ptp(columns.last(name)) <= 1e-12 * columns.last(name).max()


def test_uptake_on_real_currents(data):
    case = shipped("antarctic-hcb")
    case["chemicals"]["hcb"] |= {"boundary": "1e-10 mol/m3", "initial": "1e-10 mol/m3"}
    result = simulate(
        data / "nemo/orca025_northsea/*.nc",
        circulation={"region": {"lon": [-4, 10], "lat": [50, 58]}},
        time={"duration": "5 d"},
        mixing={"vertical": "1e-4 m2/s"},
        output={"every": "5 d", "units": "mol/m3"},
        **{key: case[key] for key in ("environment", "npzd", "chemicals")},
    )
    result.assert_mass_closes()
    algae, depth = result.last("nitrogen_phytoplankton"), result.fields.depth.values
    assert np.nanmedian(algae[depth < 10]) > 1.05 * np.nanmedian(algae[depth > 100])
    assert np.nanmedian(result.last("hcb_in_zooplankton")) > 0
