"""Copper speciation on its own, without a case."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from ocean_pop.arrays import Floats
from ocean_pop.errors import InputError
from ocean_pop.processes.free_ion import free_ions
from ocean_pop.processes.speciation import COPPER, FREE_ION, binding, refuse_unknown, species

_MOLAR = ("mol/L", "mol/l", "mol L-1", "mol l-1", "mol dm-3", "M")
# By argument: the least and the most, and the unit
_LIMITS = {
    "copper": (0.0, 1e3, "mol/L"),
    "ph": (0.0, 14.0, ""),
    "ionic_strength": (0.0, 2.0, "mol/L"),  # Davies's law is rough in sea water, and meaningless in brine
    "calcium": (0.0, 1.0, "mol/L"),
    "ligands": (0.0, 1e3, "mol/L"),
    "log_k": (-50.0, 50.0, ""),
    "activity": (1e-6, 1e3, ""),
}


def speciate(
    copper: ArrayLike,
    *,
    ph: ArrayLike,
    ionic_strength: ArrayLike,
    calcium: ArrayLike,
    ligands: Mapping[str, ArrayLike],
    log_k: Mapping[str, ArrayLike | None] | None = None,
    activity: Mapping[str, ArrayLike] | None = None,
) -> xr.Dataset:
    """Split total copper among its species at equilibrium, with the reactions of Richards et al. (2010) at 25 C.

    Concentrations are in mol/L. Each value is a number or an array; arrays broadcast, and DataArrays keep their
    dimensions. `ligands` has the totals of carbonate and of the sites on algae, pom, dom and hfo; one left out is
    absent. `log_k` replaces constants by reaction, such as {"CuDOM": 11.2}, and None drops the reaction. `activity`
    replaces the coefficient of copper, calcium or neutral species, or the activity of water.

    Returns `free_ion`, each other species, and their sums `dissolved` and `particulate`.
    """
    given: dict[tuple[str, str], Any] = {("copper", ""): copper, ("ph", ""): ph, ("calcium", ""): calcium}
    given["ionic_strength", ""] = ionic_strength
    tables = {"ligands": ligands, "log_k": {} if log_k is None else log_k}
    tables["activity"] = {} if activity is None else activity
    for argument, table in tables.items():
        if not isinstance(table, Mapping):
            raise InputError(f"{argument} is a {type(table).__name__}. Give a dictionary of values by name.")
        given |= {(argument, key): value for key, value in table.items() if value is not None or argument != "log_k"}
    refuse_unknown(ligands, COPPER.ligands, "ligands")
    layout, flat = _broadcast({place: _checked(value, *place) for place, value in given.items()})

    def entries(argument: str) -> dict[str, Floats | None]:
        return {key: flat.get((argument, key)) for key in tables[argument]}

    held = binding(
        flat["ph", ""], flat["ionic_strength", ""], flat["calcium", ""], entries("log_k"), entries("activity")
    )
    zeros = np.zeros(layout.size)
    sites = {name: flat.get(("ligands", name), zeros) for name in COPPER.ligands}
    by_ligand = (np.column_stack([zeros + values[name] for name in sites]) for values in (sites, held.affinities))
    amounts = species(free_ions(flat["copper", ""], zeros + held.linear_sum, *by_ligand), held, sites)

    names = {name: f"copper as {name}" for name in amounts} | {FREE_ION: "free copper ion"}
    sums = {"dissolved": [name for name in amounts if name not in held.particulate], "particulate": [*held.particulate]}
    for phase, members in sums.items():
        amounts[phase], names[phase] = sum((amounts[name] for name in members), zeros), f"{phase} copper"
    variables = {
        name: (layout.dims, values.reshape(layout.shape), {"units": "mol/L", "long_name": names[name]})
        for name, values in amounts.items()
    }
    return xr.Dataset(variables, layout.coords)


def _checked(value: Any, argument: str, key: str) -> xr.DataArray | Floats:
    label, (least, most, unit) = f"{argument}['{key}']" if key else argument, _LIMITS[argument]
    remedy = f"Give numbers from {least:g} to {most:g}{f', in {unit}' if unit else ''}."
    units = getattr(value, "units", None)
    if unit and units is not None and str(units) not in _MOLAR:
        raise InputError(f"{label} is in {units}. {remedy}")
    try:
        numbers = np.ma.filled(np.ma.asarray(value).astype(float, casting="same_kind"), np.nan)
    except (TypeError, ValueError):
        raise InputError(f"{label} is not a number or an array of numbers. {remedy}") from None
    if (wrong := ~((numbers >= least) & (numbers <= most))).any():
        raise InputError(f"{label} has the value {numbers[wrong][0]:g}. {remedy}")
    return value.copy(data=numbers) if isinstance(value, xr.DataArray) else numbers


def _broadcast(given: dict[tuple[str, str], Any]) -> tuple[xr.DataArray, dict[tuple[str, str], Floats]]:
    """The result's dimensions and coordinates, and each value as a flat array of its own."""
    labelled = {place: value for place, value in given.items() if isinstance(value, xr.DataArray) and value.ndim}
    try:
        spread = xr.broadcast(*xr.align(*labelled.values(), join="exact"))
        arrays = given | dict(zip(labelled, spread, strict=True))
        shape = np.broadcast_shapes(*(value.shape for value in arrays.values()))
        coords = {name: axis for value in spread for name, axis in value.coords.items()}
        layout = xr.DataArray(np.zeros(shape), coords, spread[0].dims if spread else None)
    except ValueError:
        shapes = ", ".join(f"{key or argument} {value.shape}" for (argument, key), value in given.items() if value.ndim)
        raise InputError(f"the arrays do not match: {shapes}. Give them the same shape and coordinates.") from None
    if labelled and any(value.ndim for place, value in given.items() if place not in labelled) and layout.ndim > 1:
        raise InputError("plain arrays beside DataArrays could lie along any dimension. Make them all DataArrays.")
    return layout, {place: np.broadcast_to(np.asarray(value), shape).flatten() for place, value in arrays.items()}
