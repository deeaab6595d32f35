"""Equilibrium sorption to particulate organic carbon, which sinks, as in FANTOM (Ilyina et al. 2006)."""

from types import MappingProxyType

from ocean_pop.processes.base import WATER, Conditions, Process, Value


def partition_coefficient(conditions: Conditions) -> Value:
    """Koc, in m3 for each kg of carbon."""
    return conditions["koc_per_kow"] * 10.0 ** conditions["log_kow"]


class Sorption(Process):
    needs = ("poc", "log_kow", "koc_per_kow", "settling_speed")
    phases = MappingProxyType({"dissolved": "dissolved", "particulate": "bound to particles"})

    def shares(self, conditions: Conditions) -> dict[str, Value]:
        bound_per_dissolved = partition_coefficient(conditions) * conditions["poc"]
        dissolved = 1 / (1 + bound_per_dissolved)
        return {"dissolved": dissolved, "particulate": bound_per_dissolved * dissolved}

    def settling(self, conditions: Conditions) -> dict[str, Value]:
        return {WATER: conditions["settling_speed"] * conditions["particulate"]}
