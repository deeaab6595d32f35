"""How a chemical in air divides between gas and aerosol (Junge-Pankow)."""

from ocean_pop.expressions import Value
from ocean_pop.processes.base import Conditions


def vapour_pressure(conditions: Conditions) -> Value:
    """Pa, of the subcooled liquid."""
    exponent = conditions["vapour_pressure_b"] + conditions["vapour_pressure_m"] / conditions["air_temperature"]
    return 10.0**exponent


def aerosol_share(conditions: Conditions) -> Value:
    capacity = conditions["junge_constant"] * conditions["aerosol_surface"]  # Pa
    return capacity / (vapour_pressure(conditions) + capacity)
