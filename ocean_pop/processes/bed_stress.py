"""How hard waves and currents stir the bed, as a friction velocity. Waves follow Soulsby (1997)."""

import math

import numpy as np

from ocean_pop.expressions import Value
from ocean_pop.processes.base import Conditions

GRAVITY = 9.81  # m/s2
# A fully developed sea (Carter 1982, unverified): height over the wind's square, and period over the wind.
_HEIGHT_PER_WIND, _PERIOD_PER_WIND = 0.0248, 0.728
_SHORTEST_PERIOD = 0.1  # s; keeps a calm from dividing by zero


def wave_number(period: Value, depth: Value) -> Value:
    """1/m. The first guess is within 5 %, and Newton's steps square that."""
    deep = (2 * math.pi / period) ** 2 * depth / GRAVITY
    x = deep / np.sqrt(np.tanh(deep))
    for _ in range(3):
        slope = np.tanh(x)
        x = x - (x * slope - deep) / (slope + x * (1 - slope**2))
    return x / depth


def orbital_speed(height: Value, period: Value, depth: Value) -> Value:
    """m/s at the bed."""
    return math.pi * height / math.sqrt(2) / (period * np.sinh(np.minimum(wave_number(period, depth) * depth, 100.0)))


def wave_friction(orbital: Value, period: Value, grain_size: Value) -> Value:
    """u*^2 = fw Uw^2 / 2, with fw = 1.39 (Uw / (omega z0))^-0.52 multiplied out so that no waves give 0."""
    return 1.39 / 2 * (2 * math.pi / period * grain_size / 12) ** 0.52 * orbital**1.48


def sea_state(conditions: Conditions) -> tuple[Value, Value]:
    """Significant height in m and peak period in s: as given, or else from the wind."""
    if "wave_height" in conditions:
        height = conditions["wave_height"]
        wind = np.sqrt(height / _HEIGHT_PER_WIND)
    else:
        wind = conditions["wind_speed"]
        height = np.minimum(_HEIGHT_PER_WIND * wind**2, 0.5 * conditions["grid.water_depth"])
    return height, np.maximum(conditions.get("wave_period", _PERIOD_PER_WIND * wind), _SHORTEST_PERIOD)


def friction_squared(conditions: Conditions) -> Value:
    """m2/s2. The stresses of waves, currents and tides add."""
    causes, total = conditions.setting("sediment.stress"), 0.0
    if "waves" in causes:
        height, period = sea_state(conditions)
        orbital = orbital_speed(height, period, conditions["grid.water_depth"])
        total = wave_friction(orbital, period, conditions["sediment.grain_size"])
    for cause, speed in (("currents", "current_speed"), ("tides", "tidal_speed")):
        if cause in causes:
            total = total + conditions["sediment.drag"] * conditions[speed] ** 2
    return total
