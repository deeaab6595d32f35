"""What a chemical binds to, and in which of its pools each sorbent keeps it."""

from dataclasses import dataclass

from ocean_pop.errors import InputError, suggestion
from ocean_pop.expressions import Value
from ocean_pop.processes import food_web, sediment
from ocean_pop.processes.base import WATER, Conditions


@dataclass(frozen=True)
class Sorbent:
    capacity: Value  # bound over free at equilibrium: the partition coefficient times the sorbent's mass
    speed: Value  # m/s of sinking
    rate: Value | None = None  # 1/s towards equilibrium; None if it is always there
    dissolved: bool = False


def partition_coefficient(conditions: Conditions) -> Value:
    """Koc, in m3 for each kg of carbon."""
    return conditions["koc_per_kow"] * 10.0 ** conditions["log_kow"]


def sorbents(conditions: Conditions) -> dict[str, Sorbent]:
    """Those that the chemical lists; or else organic carbon, living and on sediment, at equilibrium."""
    if listed := conditions.setting("sorbents"):
        return {name: _listed(conditions, name) for name in listed}
    koc = partition_coefficient(conditions)
    found = {"poc": Sorbent(koc * conditions["poc"], conditions["settling_speed"])}
    if conditions.has_process("sediment"):
        conditions.require("sediment")
        capacity = koc * sediment.carbon_share(conditions["mud"]) * sediment.suspended(conditions)
        found["sediment"] = Sorbent(capacity, conditions["sediment.settling_speed"])
    return found


def _listed(conditions: Conditions, name: str) -> Sorbent:
    key, groups = f"{conditions.table}.sorbents.{name}", food_web.groups(conditions)
    mass, speed = conditions.get(f"{key}.amount", 0.0), conditions.get(f"{key}.settling_speed", 0.0)
    if name in groups:
        mass, speed = mass + food_web.stock(conditions, name), food_web.sinking_speed(conditions, name)
    elif name == "suspended_matter" and conditions.setting("sediment.layers"):
        mass, speed = mass + sediment.suspended(conditions), conditions["sediment.settling_speed"]
    elif f"{key}.amount" not in conditions:
        raise InputError(
            f"sorbents.{name} is no group of the food web, so it needs an amount. {suggestion(name, groups)}"
        )
    rate = conditions.get(f"{key}.rate", None)
    dissolved = conditions.setting(f"{key}.dissolved", name in groups and groups[name]["kind"] == "dissolved")
    return Sorbent(10.0 ** (conditions[f"{key}.log_k"] - 3) * mass, speed, rate, dissolved)


def is_kinetic(conditions: Conditions, sorbent: str) -> bool:
    return conditions.has_process("sorption") and f"{conditions.table}.sorbents.{sorbent}.rate" in conditions


def pool_on(conditions: Conditions, sorbent: str) -> str:
    """The pool that holds what is on this sorbent: its own if it is kinetic."""
    return f"on_{sorbent}" if is_kinetic(conditions, sorbent) else WATER


def share_on(conditions: Conditions, sorbent: str) -> Value:
    """The share of that pool that is on the sorbent."""
    return 1.0 if is_kinetic(conditions, sorbent) else conditions.shares.get(f"on {sorbent}", 0.0)


def particle_pool(conditions: Conditions) -> str:
    """The pool that takes what arrives on particles."""
    name, listed = conditions.setting("particles"), conditions.setting("sorbents", {})
    if name is not None and name not in listed:
        raise InputError(f"particles: '{name}' is not among its sorbents. {suggestion(name, listed)}")
    return WATER if name is None else pool_on(conditions, name)
