"""Budgets by region, sections, maps and further means."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.path import Path as Outline

import ocean_pop
from ocean_pop.grid.regions import inside_polygon
from tests.support.crowded import crowded_case
from tests.support.oceans import METRES_PER_DEGREE, cf_ocean, rough_ocean, saved
from tests.support.running import load, refusal, run, simulate, write_case

EVEN = {"dye": {"initial": "2 ng/L", "boundary": "2 ng/L"}}


def test_a_section_carries_speed_times_area_times_concentration():
    lines = {
        "northward": [[2.45, 53], [2.45, 56]],
        "southward": [[2.45, 56], [2.45, 53]],
        "half": [[2.45, 53], [2.45, 54.35]],
    }
    lines["bent"] = [[2.12, 53], [2.77, 54.33], [2.21, 56]]
    sections = [{"name": name, "line": line} for name, line in lines.items()]
    regions = [
        {"name": "west", "lon": [0, 2.45]},
        {"name": "middle", "polygon": [[2.45, 50], [2.65, 50], [2.65, 60], [2.45, 60]]},
    ]
    result = simulate(saved(cf_ocean(0.3)), chemicals=EVEN, sections=sections, regions=regions)
    kg = 0.3 * 30 * 0.8 * METRES_PER_DEGREE * 2e-9 * 2 * 86400
    found = pd.read_csv("out/sections.csv").groupby("section").mass_kg.last()
    assert found.to_dict() == pytest.approx({"northward": kg, "southward": -kg, "half": kg / 2, "bent": kg}, rel=1e-6)
    west, middle = (result.budget("dye", name).iloc[-1] for name in ("west", "middle"))
    assert (west.boundary_in, west["from:middle"], west.boundary_out) == pytest.approx((kg, -kg, 0), rel=1e-6)
    assert (middle["from:west"], middle["from:elsewhere"]) == pytest.approx((kg, -kg), rel=1e-6)
    assert result.fields.region_mask.sum(["y", "x"]).values.tolist() == [40, 16]


def square(west, south, size):
    return [[west, south], [west + size, south], [west + size, south + size], [west, south + size], [west, south]]


def test_polygons_from_geojson_with_holes_and_several_parts():
    shapes = {"ring": {"type": "Polygon", "coordinates": [square(1.95, 53.95, 0.5), square(2.15, 54.15, 0.1)]}}
    shapes["Bøgen"] = {
        "type": "MultiPolygon",
        "coordinates": [[square(-357.25, 53.95, 0.1)], [square(2.55, 54.45, 0.2)]],
    }
    features = [{"type": "Feature", "properties": {"NAME": name}, "geometry": shape} for name, shape in shapes.items()]
    Path("areas.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    regions = [{"name": name, "file": "areas.geojson", "feature": name} for name in shapes]
    result = simulate(
        saved(cf_ocean()), regions=[*regions, {"name": "both", "file": "areas.geojson", "lat": [54.05, 60]}]
    )
    assert result.fields.region_mask.sum(["y", "x"]).values.tolist() == [24, 5, 23]
    Path("areas.geojson").write_text(json.dumps(shapes["ring"]))
    with pytest.raises(ocean_pop.InputError, match="has no polygon for the feature 'ring'"):
        run("case_in.toml", resume=True)


@given(st.integers(0, 10_000))
def test_inside_a_polygon_is_as_matplotlib_has_it(seed):
    random = np.random.default_rng(seed)
    corners, points = random.uniform(0, 10, (7, 2)), random.uniform(-1, 11, (200, 2))
    assert np.array_equal(inside_polygon(*points.T, [corners]), Outline(corners).contains_points(points))


def test_a_band_of_depth_takes_whole_columns():
    land = np.arange(3)[:, None, None] > np.arange(10) % 3
    result = simulate(saved(cf_ocean(land=land)), regions=[{"name": "slope", "depth": ["10 m", "20 m"]}])
    assert np.array_equal(result.fields.region_mask[0], result.fields.sea_floor_depth == 20)


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"regions": [{"name": "a", "lon": [50, 60]}]}, "regions.a: no wet column"),
        ({"regions": [{"name": "all", "lon": [0, 9]}]}, "a name other than"),
        ({"regions": [{"name": "a", "lon": [0, 9]}] * 2}, "two are named"),
        ({"regions": [{"name": "a", "file": "ocean.nc"}]}, "ocean.nc"),
        ({"sections": [{"name": "a", "line": [[54, 2], [55, 3]]}]}, "each [lon, lat]"),
        ({"output": {"variables": ["dy"]}}, "Did you mean 'dye'"),
        ({"output": {"dates": ["2000-02-30"]}}, "output.dates"),
        ({"output": {"food_web_every": "1 d"}}, "no built-in food web"),
    ],
)
def test_mistakes_are_named(tables, message):
    assert message in refusal(saved(cf_ocean()), **tables)


def test_maps_and_means_agree_with_the_fields_and_the_budget():
    ocean = rough_ocean(13)
    tables = crowded_case(ocean, "bed and web") | {"time": {"duration": "2 d"}}
    tables["output"] |= {
        "maps": tables["output"]["maps"] | {"every": "1 d"},
        "variables": ["*_bed"],
        "dates": ["2000-01-01T05:00"],
    }
    result = simulate(saved(ocean), **tables)
    assert "pcb_dissolved" not in result.fields
    assert result.fields.time.values.tolist() == [0, 5 * 3600, *range(43200, 172801, 43200)]
    assert len(load("out/stations.nc").time) == 13
    maps, daily, whole = (load(f"out/{name}.nc") for name in ("maps", "means", "means_2d"))
    np.testing.assert_allclose(whole.pcb[0], daily.pcb.mean("time"), rtol=1e-12)
    np.testing.assert_allclose(maps.pcb_surface, daily.pcb[:, 0], rtol=1e-13)
    np.testing.assert_allclose(maps.pcb_bed, daily.pcb_bed, rtol=1e-13)
    mean = (daily.pcb * daily.cell_volume).sum("level") / daily.cell_volume.sum("level", min_count=1)
    np.testing.assert_allclose(maps.pcb_depth_mean, mean, rtol=1e-12)
    for term in ("volatilisation", "wet_deposition", "degradation"):
        assert float((maps[f"pcb_flux_{term}"] * maps.cell_area).sum()) * 1e-12 == pytest.approx(
            result.terms("pcb")[term], rel=1e-12
        )


def test_overwriting_removes_the_old_runs_maps_but_not_the_users_own_files():
    case = write_case(saved(cf_ocean()))
    run(case, overrides={"output.maps": {}, "output.means": ["1 d", "2 d"]})
    for name in ("means_mine.nc", "sources.csv"):
        Path("out", name).write_text("mine")
    run(case)
    assert {path.name for path in Path("out").glob("[ms]*.[nc]*")} == {"means_mine.nc", "sources.csv"}
