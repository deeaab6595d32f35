"""First-order decay of all phases in the water, faster in the warm, as in FANTOM (Ilyina et al. 2006)."""

import math

import numpy as np

from ocean_pop.processes.base import OUTSIDE, WATER, Conditions, Process, Transfer, Value

REFERENCE_TEMPERATURE = 298.0  # K


class Degradation(Process):
    needs = ("water_temperature", "half_life", "q10")
    transfers = (Transfer("degradation", WATER, OUTSIDE),)

    def rates(self, conditions: Conditions) -> dict[str, Value]:
        warming = conditions["water_temperature"] - REFERENCE_TEMPERATURE
        speedup = np.exp(warming * (math.log(conditions["q10"]) / 10))
        return {"degradation": math.log(2) / conditions["half_life"] * speedup}
