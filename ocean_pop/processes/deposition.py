"""Wet and dry deposition, as in FANTOM (Ilyina et al. 2006). Rain brings chemical, but no water."""

from ocean_pop.processes import aerosol
from ocean_pop.processes.base import OUTSIDE, WATER, Conditions, Process, Transfer, Value
from ocean_pop.variables import Place


class Deposition(Process):
    needs = ("rain", "precipitation", "deposition_velocity", *aerosol.NEEDS)
    transfers = (
        Transfer("wet_deposition", OUTSIDE, WATER, Place.SURFACE),
        Transfer("dry_deposition", OUTSIDE, WATER, Place.SURFACE),
    )

    def rates(self, conditions: Conditions) -> dict[str, Value]:
        on_aerosol = aerosol.aerosol_share(conditions) * conditions["air"]
        return {
            "wet_deposition": conditions["rain"] * conditions["precipitation"],
            "dry_deposition": conditions["deposition_velocity"] * on_aerosol,
        }
