"""Two-film gas exchange with the air, by the law of Ilyina et al. (2006) or that of Alekseenko et al."""

from collections.abc import Iterator

import numpy as np

from ocean_pop.expressions import Value
from ocean_pop.processes import aerosol
from ocean_pop.processes.base import OUTSIDE, WATER, Conditions, Process, Transfer
from ocean_pop.variables import Place

GAS_CONSTANT = 8.314  # Pa m3/mol/K
_AIR_FILM, _WATER_FILM = 6.5e-4, 1.75e-6


def film_speeds(wind_speed: Value) -> tuple[Value, Value]:
    """m/s through the air film and the water film."""
    stirring = wind_speed * np.sqrt(6.1 + 0.63 * wind_speed)
    return _AIR_FILM * stirring, _WATER_FILM * stirring


def henry_constant(conditions: Conditions) -> Value:
    """Pa m3/mol."""
    return 10.0 ** (conditions["henry_b"] + conditions["henry_m"] / conditions["water_temperature"])


def conductance(wind_speed: Value, air_temperature: Value, henry: Value) -> Value:
    """mol/m2/s/Pa through both films. Their speeds have a fixed ratio, so a calm gives 0, not 0/0."""
    return film_speeds(wind_speed)[0] / (GAS_CONSTANT * air_temperature + henry * (_AIR_FILM / _WATER_FILM))


def ilyina(conditions: Conditions) -> tuple[Value, Value]:
    """The flux into the sea in kg/m2/s, and the speed in m/s at which the free chemical leaves."""
    henry, air_temperature = henry_constant(conditions), conditions["air_temperature"]
    exchange = conductance(conditions["wind_speed"], air_temperature, henry)
    gas = (1 - aerosol.aerosol_share(conditions)) * conditions["air"]
    return exchange * GAS_CONSTANT * air_temperature * gas, exchange * henry


def air_water_partition(conditions: Conditions) -> Value:
    return conditions["kaw"] * 10.0 ** (conditions["kaw_slope"] * (1 / 293 - 1 / conditions["water_temperature"]))


def scaled_film_speeds(conditions: Conditions) -> tuple[Value, Value]:
    """m/s through the air film and the water film, scaled from those of water vapour and carbon dioxide."""
    wind, grams = conditions["wind_speed"], 1e3 * conditions["molar_mass"]
    depth = np.maximum(conditions["grid.water_depth"], 1.0)
    by_wind = 4e-6 + 4e-7 * wind**2
    by_current = 5.8e-5 * conditions["current_speed"] ** 0.969 * depth**-0.673 * (1.92 / 2.10) ** 0.5
    water_film = (by_wind + by_current) * (44 / grams) ** conditions.get("water_film_exponent", 0.5)
    return 0.01 * (0.2 * wind + 0.3) * np.sqrt(18 / grams), water_film


def alekseenko(conditions: Conditions) -> tuple[Value, Value]:
    """As `ilyina`. All of `air` is taken for gas."""
    (air_film, water_film), partition = scaled_film_speeds(conditions), air_water_partition(conditions)
    speed = 1 / (1 / water_film + 1 / (partition * air_film))
    return speed * conditions["air"] / partition, speed


class GasExchange(Process):
    def transfers(self, conditions: Conditions) -> Iterator[Transfer]:
        flux, speed = (alekseenko if conditions.setting("gas_law") == "alekseenko" else ilyina)(conditions)
        open_water = 1 - conditions.get("sea_ice", 0.0)
        yield Transfer("gas_absorption", OUTSIDE, WATER, open_water * flux, Place.SURFACE)
        yield Transfer(
            "volatilisation", WATER, OUTSIDE, open_water * speed * conditions.get("free", 1.0), Place.SURFACE
        )
