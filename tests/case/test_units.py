import pytest

from ocean_pop import InputError
from ocean_pop.case.units import conversion, to_si
from ocean_pop.variables import CONCENTRATION, ENVIRONMENT


@pytest.mark.parametrize(
    ("unit", "si_unit", "value"),
    [
        *[
            (unit, "m/s", 1)
            for unit in ("M/S", "m s-1", "m s**-1", "m.s-1", "meter second-1", "m s^-1", "Meters/second")
        ],
        *[(unit, "K", 274.15) for unit in ("degC", "Deg C", "DEG C", "degrees_C", "Celsius", "degrees_Celsius", "°C")],
        *[(unit, "kg/m3", 1e-6) for unit in ("ug/L", "µg/l", "μg/L", "mg m-3", "mg C/m3", "mgC m-3", "mg/m³")],
        ("ng L-1", "kg/m3", 1e-9),
        ("pg/m3", "kg/m3", 1e-15),
        ("cm/s", "m/s", 0.01),
        ("centimeter/s", "m/s", 0.01),
        ("METERS", "m", 1),
        ("mm day-1", "m/s", 1e-3 / 86400),
        ("kg m-2 s-1", "m/s", 1e-3),
        ("t/yr", "kg/s", 1000 / 31557600),
        ("kg/a", "kg/s", 1 / 31557600),
        ("%", "1", 0.01),
        ("(0 - 1)", "1", 1),
    ],
)
def test_spellings(unit, si_unit, value):
    assert conversion(unit, si_unit)(1.0) == pytest.approx(value, rel=1e-12, abs=0)


def test_moles_need_a_molar_mass():
    assert conversion("mmol C/m3", "kg/m3", 0.012011)(1.0) == pytest.approx(1.2011e-5)
    with pytest.raises(InputError, match="no molar_mass"):
        to_si("1 nmol/L", CONCENTRATION)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("5 m/s", "wrong dimension"),
        ("5", "no unit"),
        (5, "no unit"),
        ("1,5 ng/L", "decimal point"),
        ("1 500 ng/L", "not a unit"),
        ("-1 ng/L", "negative"),
        ("1e999 ng/L", "not plausible"),
        ("nan ng/L", "not a number"),
        ("5 flurbs", "not a unit"),
        ("5 ng/L**9**9**9", "not a unit"),
    ],
)
def test_bad_amounts(text, cause):
    with pytest.raises(InputError, match=cause):
        to_si(text, CONCENTRATION)


def test_celsius_given_as_kelvin_is_refused():
    with pytest.raises(InputError, match="not plausible"):
        to_si("10 K", ENVIRONMENT["water_temperature"])
