"""Two-film gas exchange with the air, as in FANTOM (Ilyina et al. 2006)."""

import numpy as np

from ocean_pop.processes import aerosol
from ocean_pop.processes.base import OUTSIDE, WATER, Conditions, Process, Transfer, Value
from ocean_pop.variables import Place

GAS_CONSTANT = 8.314  # Pa m3/mol/K
_AIR_FILM, _WATER_FILM = 6.5e-4, 1.75e-6


def film_speeds(wind_speed: Value) -> tuple[Value, Value]:
    """m/s through the air film and the water film."""
    stirring = wind_speed * np.sqrt(6.1 + 0.63 * wind_speed)
    return _AIR_FILM * stirring, _WATER_FILM * stirring


def henry_constant(conditions: Conditions) -> Value:
    """Pa m3/mol."""
    return 10.0 ** (conditions["henry_b"] + conditions["henry_m"] / conditions.surface("water_temperature"))


def conductance(wind_speed: Value, air_temperature: Value, henry: Value) -> Value:
    """mol/m2/s/Pa through both films. Their speeds have a fixed ratio, so a calm gives 0, not 0/0."""
    return film_speeds(wind_speed)[0] / (GAS_CONSTANT * air_temperature + henry * (_AIR_FILM / _WATER_FILM))


class GasExchange(Process):
    needs = ("wind_speed", "water_temperature", "henry_b", "henry_m", *aerosol.NEEDS)
    may_use = ("sea_ice",)
    transfers = (
        Transfer("gas_absorption", OUTSIDE, WATER, Place.SURFACE),
        Transfer("volatilisation", WATER, OUTSIDE, Place.SURFACE),
    )

    def rates(self, conditions: Conditions) -> dict[str, Value]:
        henry, air_temperature = henry_constant(conditions), conditions["air_temperature"]
        open_water = 1 - conditions.surface("sea_ice", 0.0)
        exchange = open_water * conductance(conditions["wind_speed"], air_temperature, henry)
        gas = (1 - aerosol.aerosol_share(conditions)) * conditions["air"]
        return {
            "gas_absorption": exchange * GAS_CONSTANT * air_temperature * gas,
            "volatilisation": exchange * henry * conditions.surface("dissolved", 1.0),
        }
