"""Light from the sun's position."""

import pickle

import numpy as np
import pytest

from ocean_pop.case.clock import DAY, GREGORIAN, Clock, parse_date
from ocean_pop.inputs.series import Points
from ocean_pop.inputs.sunlight import CLEAR_SKY, CLOUD_FACTOR, PAR_SHARE, Sunlight, insolation

REACHING = CLEAR_SKY * CLOUD_FACTOR * PAR_SHARE


def points(*latitudes):
    """Two levels in each column."""
    lat, index = np.array(latitudes, float), np.arange(len(latitudes))
    return Points(0 * lat, lat, index, index, np.tile(index, 2), np.repeat([0, 1], len(lat)), np.zeros(2 * len(lat)))


def light(date, *latitudes, calendar=GREGORIAN, **options):
    clock = Clock(calendar, parse_date(date, calendar))
    return Sunlight(clock, DAY, **options).sample(points(*latitudes)).mean(0, DAY)


@pytest.mark.parametrize(
    ("date", "latitude", "expected"),
    [
        ("2001-03-20", 0.0, 1361 / np.pi / 0.996**2),  # the equinox, at 0.996 astronomical units
        ("2001-06-21", 90.0, 1361 * np.sin(np.radians(23.44)) / 1.0163**2),  # the sun circles at one height
        ("2001-12-21", -90.0, 1361 * np.sin(np.radians(23.44)) / 0.9837**2),
        ("2001-12-21", 70.0, 0.0),
        ("2001-06-21", -90.0, 0.0),
    ],
)
def test_known_insolation(date, latitude, expected):
    assert light(date, latitude) / REACHING == pytest.approx(expected, rel=3e-3)


def test_example_8_of_fao_paper_56():
    """Its sine for the declination is 0.6 degrees low on this day, and its solar constant 0.4 % above ours."""
    assert light("2001-09-03", -20) / REACHING == pytest.approx(32.2e6 / DAY, rel=0.02)


def test_the_earth_intercepts_a_quarter_of_the_solar_constant():
    latitudes = np.degrees(np.arcsin(np.linspace(-1, 1, 401)[1::2]))  # bands of equal area
    assert np.mean([insolation(latitudes, day) for day in range(365)]) == pytest.approx(1361 / 4, rel=5e-4)


@pytest.mark.parametrize("calendar", [GREGORIAN, "julian", "noleap", "all_leap", "360_day"])
@pytest.mark.parametrize("year", ["0001", "2004", "2300"])
def test_seasons_keep_their_place_in_every_calendar(calendar, year):
    """Interpolating between records errs by 0.2 % at 65 S, and a shift of one day by over 2 %."""
    expected = REACHING * insolation(np.array([43.0, -65.0]), 90 + 14.5)
    assert light(f"{year}-04-15", 43, -65, calendar=calendar) == pytest.approx(np.tile(expected, 2), rel=5e-3)


def test_a_given_latitude_replaces_that_of_the_points():
    assert light("2010-06-01", 0, 10, latitude=-65).tolist() == light("2010-06-01", -65, -65).tolist()


def test_a_longer_run_and_another_rank_see_the_same_light():
    clock = Clock(GREGORIAN, parse_date("2009-12-15", GREGORIAN))
    short, long = Sunlight(clock, 20 * DAY), pickle.loads(pickle.dumps(Sunlight(clock, 4000 * DAY)))
    for time in np.linspace(0, 20 * DAY, 17):
        assert short.sample(points(43)).at(time).tolist() == long.sample(points(43)).at(time).tolist()
    assert f"assumed cloud factor of {CLOUD_FACTOR}" in long.description
