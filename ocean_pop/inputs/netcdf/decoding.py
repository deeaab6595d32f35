"""Stored values as numbers: unpacked, with NaN where data are missing."""

from collections.abc import Iterable
from typing import Any

import netCDF4
import numpy as np

from ocean_pop.arrays import Floats
from ocean_pop.errors import InputError

_ABSURD = 1e19  # nothing real is this large; fill values that nobody declared are


def values(variable: Any, index: Any = ..., also_missing: Iterable[float] = ()) -> Floats:
    """Valid ranges are ignored, since files give them in packed and unpacked units alike."""
    try:
        stored = np.asarray(variable[index])
    except (OSError, RuntimeError) as error:
        raise InputError(
            f"{variable.group().filepath()} is damaged: '{variable.name}' cannot be read ({error}). Copy or "
            "download it again."
        ) from None
    if stored.dtype.kind not in "iuf":
        raise InputError(f"'{variable.name}' in {variable.group().filepath()} holds text, not numbers.")
    codes = [code for name in ("_FillValue", "missing_value") for code in np.ravel(getattr(variable, name, []))]
    if not codes and stored.dtype.kind == "i" and stored.dtype.itemsize > 2:
        codes = [netCDF4.default_fillvals[stored.dtype.str[1:]]]
    missing = np.zeros(stored.shape, bool)
    for code in codes:
        if not isinstance(code, str):
            missing |= stored == (stored.dtype.type(code) if stored.dtype.kind == "f" else code)
    if str(getattr(variable, "_Unsigned", "")).lower() == "true":
        stored = stored.astype(stored.dtype.str.replace("i", "u"))

    decoded = stored.astype(np.float64)
    if hasattr(variable, "scale_factor") or hasattr(variable, "add_offset"):
        decoded *= float(getattr(variable, "scale_factor", 1.0))
        decoded += float(getattr(variable, "add_offset", 0.0))
    for code in also_missing:
        missing |= (stored == code) | np.isclose(decoded, code, rtol=1e-6, atol=0)
    decoded[missing | (np.abs(decoded) > _ABSURD)] = np.nan
    return decoded


def text_attribute(variable: Any, name: str) -> str:
    return str(variable.getncattr(name)).strip() if name in variable.ncattrs() else ""
