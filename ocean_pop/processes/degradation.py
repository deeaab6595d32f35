"""First-order decay of all phases, faster in the warm, as in FANTOM (Ilyina et al. 2006); and what it forms."""

import math
from collections.abc import Iterator

import numpy as np

from ocean_pop.expressions import Value
from ocean_pop.processes.base import OUTSIDE, Conditions, Process, Transfer
from ocean_pop.processes.sediment import layers

REFERENCE_TEMPERATURE = 298.0  # K


class Degradation(Process):
    def transfers(self, conditions: Conditions) -> Iterator[Transfer]:
        warming = conditions["water_temperature"] - REFERENCE_TEMPERATURE
        speedup = np.exp(warming * (np.log(conditions["q10"]) / 10))
        products = {
            name: conditions[f"{conditions.table}.products.{name}"]
            * (conditions[f"chemicals.{name}.molar_mass"] / conditions["molar_mass"])
            for name in conditions.setting("products", {})
        }
        half_lives: dict[str, Value] = dict.fromkeys(conditions.pools, conditions["half_life"])
        if "bed_half_life" in conditions and conditions.has_process("sediment"):
            half_lives |= dict.fromkeys(layers(conditions), conditions["bed_half_life"])
        for pool, half_life in half_lives.items():
            yield Transfer("degradation", pool, OUTSIDE, math.log(2) / half_life * speedup, products=products)
