"""The concentrations that a run writes."""

from collections.abc import Iterator

import numpy as np

from ocean_pop.arrays import Floats
from ocean_pop.case.units import conversion, udunits_spelling
from ocean_pop.engine.model import Model


class Concentrations:
    """Each chemical's total and, at a moment, its phases; packed, in the output's units."""

    def __init__(self, model: Model) -> None:
        self._model, case = model, model.study.case
        self.units = udunits_spelling(case.output.units)
        self.dtype = "f4" if case.output.precision == "single" else "f8"
        self.per_si = {
            name: 1 / conversion(case.output.units, "kg/m3", chemical.properties().get("molar_mass")).factor
            for name, chemical in case.chemicals.items()
        }

    def long_names(self, with_phases: bool) -> dict[str, str]:
        names = {}
        for chemical in self._model.chemicals:
            names[chemical.name] = f"total concentration of {chemical.name} in the water"
            for phase, text in chemical.phases.items() if with_phases else ():
                names[f"{chemical.name}_{phase}"] = f"concentration of {chemical.name}, {text}"
        return names

    def values(self, packed_state: Floats, time: float | None) -> Iterator[Floats]:
        """In the order of `long_names`; with phases if there is a time to take them at."""
        for chemical in self._model.chemicals:
            yield np.sum(packed_state[chemical.rows], axis=0) * self.per_si[chemical.name]
            if time is not None and chemical.phases:
                for share in chemical.shares_at(time).values():
                    yield packed_state[chemical.rows[0]] * share * self.per_si[chemical.name]
