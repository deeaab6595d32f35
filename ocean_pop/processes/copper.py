"""Copper's species in every cell, and oysters that record them (Richards, Chaloupka and Tomlinson 2010)."""

import re
from collections.abc import Iterator

import numpy as np

from ocean_pop.errors import InputError, naming, suggestion
from ocean_pop.expressions import Value, applied, ratio
from ocean_pop.processes import bay
from ocean_pop.processes.base import OUTSIDE, WATER, Conditions, Output, Process, Store, Transfer, Way
from ocean_pop.processes.free_ion import free_ions
from ocean_pop.processes.speciation import COPPER, binding, species
from ocean_pop.variables import Place

_PER_LITRE = 1e-3  # of a m3
_SINKING = ("pom", "hfo")  # the ligands on particles that settle; algae do not


def free_ion_of(total: Value, linear: Value, *ligands: Value) -> Value:
    """The ligands come as sites and affinity, in turn."""
    arrays = np.array(np.broadcast_arrays(total, linear, *ligands), float)
    flat = arrays.reshape(len(arrays), -1)
    return free_ions(flat[0], flat[1], flat[2::2].T.copy(), flat[3::2].T.copy()).reshape(arrays.shape[1:])


def _total(conditions: Conditions) -> Value:
    return conditions.pool() * (_PER_LITRE / conditions["molar_mass"])


def copper_species(conditions: Conditions) -> dict[str, Value]:
    """mol/L."""
    conditions.require("speciation")
    if conditions.has_process("sorption"):
        raise InputError("speciation and sorption both bind it to particles. Keep one.")

    def own(key: str) -> Value:
        return conditions[f"speciation.{key}"]

    if conditions.setting("bay.equations"):
        algae, particles = bay.algae(conditions), conditions.pool(WATER, bay.PARTICLES)
    else:
        algae, particles = conditions["algae"], conditions["organic_matter"]
    sites = {
        "carbonate": own("carbonate"),
        "dom": own("dom"),
        "algae": own("algal_affinity") * own("organic_sites") * algae,
        "pom": own("organic_sites") * particles,
        "hfo": own("oxide_sites") * particles,
    }
    sites = {ligand: _PER_LITRE * amount for ligand, amount in sites.items()}
    log_k, activity = (
        {name: own(f"{table}.{name}") for name in conditions.setting(f"speciation.{table}", {})}
        for table in ("log_k", "activity")
    )
    log_k |= dict.fromkeys(conditions.setting("speciation.without", []))
    with naming("speciation"):
        held = binding(own("ph"), _PER_LITRE * own("ionic_strength"), _PER_LITRE * own("calcium"), log_k, activity)
    pairs = [value for ligand, affinity in held.affinities.items() for value in (sites[ligand], affinity)]
    return species(applied(free_ion_of, _total(conditions), held.linear_sum, *pairs), held, sites)


def _on(amounts: dict[str, Value], ligands: tuple[str, ...]) -> Value:
    reactions = COPPER.reactions
    return sum(
        (value for name, value in amounts.items() if name in reactions and reactions[name].ligand in ligands), 0.0
    )


class Speciation(Process):
    def sinking(self, conditions: Conditions) -> dict[str, Value]:
        speed = conditions["bay.settling_speed" if conditions.setting("bay.equations") else "settling_speed"]
        return {WATER: speed * ratio(_on(copper_species(conditions), _SINKING), _total(conditions))}

    def outputs(self, conditions: Conditions) -> Iterator[Output]:
        name, amounts = conditions.name, copper_species(conditions)
        for key, value in amounts.items():
            label = re.sub("^Cu", "", key).lower()
            yield Output(f"{name}_{label}", value, f"concentration of {name} as {key}", "mol L-1", "phase")
        for label, on_particles in (("dissolved", False), ("particulate", True)):
            ligands = tuple(key for key, ligand in COPPER.ligands.items() if ligand.particulate)
            bound = _on(amounts, ligands)
            value = (bound if on_particles else _total(conditions) - bound) * (conditions["molar_mass"] / _PER_LITRE)
            yield Output(f"{name}_{label}", value, f"concentration of {name}, {label}", role="phase")


class Oysters(Process):
    """They hang near the surface, and take nothing from the water. Their pools are in kg/kg."""

    def stores(self, conditions: Conditions) -> dict[str, Store]:
        if not conditions.setting("oysters"):
            raise InputError("the process oysters needs the table `oysters`, with one entry for each kind. Add it.")
        return {f"oyster_{name}": Store(Place.SURFACE, None) for name in conditions.setting("oysters")}

    def transfers(self, conditions: Conditions) -> Iterator[Transfer]:
        forms = {"total": conditions.pool()}
        if conditions.has_process("speciation"):
            to_mass = conditions["molar_mass"] / _PER_LITRE
            forms |= {name: to_mass * amount for name, amount in copper_species(conditions).items()}
        deployed = conditions.get("oysters_deployed", 1.0)
        for name, oyster in conditions.setting("oysters").items():
            key, pool = f"{conditions.table}.oysters.{name}", f"oyster_{name}"
            for form in (form for form in oyster["takes"] if form not in forms):
                raise InputError(f"oysters.{name}.takes: there is no form '{form}'. {suggestion(form, forms)}")
            uptake = (
                deployed * conditions[f"{key}.uptake"] * bay.temperature_factor(conditions, conditions[f"{key}.theta"])
            )
            yield Transfer("uptake", OUTSIDE, pool, uptake * sum(forms[form] for form in oyster["takes"]))
            yield Transfer("elimination", pool, OUTSIDE, deployed * conditions[f"{key}.elimination"])

    def supply(self, conditions: Conditions, way: Way) -> dict[str, Value]:
        names = conditions.setting("oysters") if way.kind == "initial" else ()
        return {f"oyster_{name}": conditions[f"{conditions.table}.oysters.{name}.initial"] for name in names}

    def outputs(self, conditions: Conditions) -> Iterator[Output]:
        for name, oyster in conditions.setting("oysters").items():
            text = f"{conditions.name} in the dry tissue of oysters that take up {' and '.join(oyster['takes'])}"
            value = 1e6 * conditions.pool(f"oyster_{name}")
            yield Output(f"{conditions.name}_oyster_{name}", value, text, "ug g-1", place=Place.SURFACE)
