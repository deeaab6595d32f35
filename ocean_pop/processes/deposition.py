"""Wet and dry deposition. Rain brings chemical, but no water."""

from collections.abc import Iterator

from ocean_pop.processes import aerosol
from ocean_pop.processes.base import OUTSIDE, WATER, Conditions, Process, Transfer
from ocean_pop.processes.sorbents import particle_pool
from ocean_pop.variables import Place


class Deposition(Process):
    def transfers(self, conditions: Conditions) -> Iterator[Transfer]:
        wet, on_particles = conditions["rain"] * conditions["precipitation"], conditions.get("rain_on_particles", 0.0)
        yield Transfer("wet_deposition", OUTSIDE, WATER, wet * (1 - on_particles), Place.SURFACE)
        yield Transfer("wet_deposition", OUTSIDE, particle_pool(conditions), wet * on_particles, Place.SURFACE)
        if "dry_deposition" in conditions:
            dry = conditions["dry_deposition"]
        else:
            dry = conditions["deposition_velocity"] * aerosol.aerosol_share(conditions) * conditions["air"]
        yield Transfer("dry_deposition", OUTSIDE, WATER, dry, Place.SURFACE)
