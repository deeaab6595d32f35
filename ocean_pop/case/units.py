"""From the units that people and files use to SI."""

import math
import re
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from ocean_pop.errors import InputError
from ocean_pop.variables import Quantity

_WATER_DENSITY = 1000.0  # kg/m3; turns a mass flux of rain into a depth

# Spellings that pint does not know, or takes for something else: M/S is not molar per siemens.
_RESPELLINGS: list[tuple[str, Any]] = [
    (r"(?i)^(deg(rees?)?[ _]?(c|celsius|centigrade)|celsius|°\s?c|℃)$|^C$", "degC"),
    (r"(?i)^(deg(rees?)?[ _]?(k|kelvin)|kelvin)$", "K"),
    (r"^(\(0 ?- ?1\)|fraction|-|none)$", "1"),
    (r"^(CM|MM|M)(?=$|\d?[/ .]S)(.*)", lambda match: match.group().lower()),
    (r"^[A-Z][A-Za-z]{3,}(?![a-z])", lambda match: match.group().lower()),
    (r"^(NG|UG|PG|KG)/(L|M3)$", lambda match: match.group().lower()),
    (r"(?<!deg)(?<=g|l)[ _]?C\b", ""),  # mg C/m3, mmolC m-3
    (r"\b(y|a|yrs?)\b", "year"),
    (r" of water( equivalent)?", ""),
    ("[µμ]", "u"),
]
_SUPERSCRIPTS = str.maketrans("⁻¹²³·\u2212\xa0", "-123 - ")
_NUMBER = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(.*?)\s*", re.DOTALL)
# Words with small powers; anything else would be evaluated as arithmetic.
_UNIT = re.compile(r"(1e-?\d\d?\b ?|1)?([ ./*()]*[A-Za-z_%]++(\*\*|\^)?(-?\d(?!\d))?\)?)*")


@dataclass(frozen=True)
class Conversion:
    factor: float = 1.0
    offset: float = 0.0

    def __call__(self, values: Any) -> Any:
        return values * self.factor + self.offset


@cache
def _registry() -> Any:
    import pint  # slow to import

    return pint.UnitRegistry()


def udunits_spelling(unit: str) -> str:
    spelled = unit.translate(_SUPERSCRIPTS).strip()
    for pattern, replacement in _RESPELLINGS:
        spelled = re.sub(pattern, replacement, spelled)
    return spelled


def _parse(unit: str) -> Any:
    spelled = udunits_spelling(unit)
    if len(spelled) < 80 and _UNIT.fullmatch(spelled):
        try:
            if spelled in ("degC", "degF"):
                return _registry().Quantity(1.0, spelled)
            return _registry().Quantity(
                1.0 * _registry()(re.sub(r"(?<=[A-Za-z])(?<!\de)(?=-?\d)", "**", spelled) or "1")
            )
        except Exception:  # pint raises a dozen kinds
            pass
    raise InputError(f"'{unit}' is not a unit that I know")


@cache
def conversion(unit: str, si_unit: str, molar_mass: float | None = None) -> Conversion:
    """Moles convert to mass when a molar mass (kg/mol) is given, and a mass of water on an area to a depth."""
    given, wanted = _parse(unit), _parse(si_unit)
    if given.dimensionality == wanted.dimensionality:
        zero = _registry().Quantity(0.0, given.units).to(wanted.units).magnitude
        return Conversion(float(f"{given.to(wanted.units).magnitude - zero:.14g}"), round(float(zero), 10))
    ratio = given.to_base_units() / wanted
    if molar_mass and "/kg" in si_unit and ratio.dimensionality == _parse("kg/mol").dimensionality:  # as in m3/mmol/d
        return Conversion(float(ratio.to("kg/mol").magnitude) / molar_mass)
    if ratio.dimensionality == _parse("mol/kg").dimensionality:
        if molar_mass is None:
            raise InputError(f"'{unit}' counts moles, but the chemical has no molar_mass")
        return Conversion(float(ratio.to("mol/kg").magnitude) * molar_mass)
    if si_unit in ("m/s", "m") and ratio.dimensionality == _parse("kg/m3").dimensionality:
        return Conversion(float(ratio.to("kg/m**3").magnitude) / _WATER_DENSITY)
    raise InputError(f"'{unit}' has the wrong dimension: it does not convert to {si_unit}")


def is_convertible(unit: str, si_unit: str) -> bool:
    try:
        conversion(unit, si_unit)
    except InputError:
        return False
    return True


def split_amount(text: str) -> tuple[float, str]:
    match = _NUMBER.fullmatch(text.translate(_SUPERSCRIPTS))
    if not match or match[2].startswith(","):
        raise InputError(f"'{text}' is not a number with a decimal point, followed by a unit")
    return float(match[1]), f"1{match[2]}" if match[2].startswith("/") else match[2]


def to_si(value: str | float, quantity: Quantity, molar_mass: float | None = None) -> float:
    """A constant such as "5 ng/L". Only zero and pure numbers may go without a unit."""
    molar_mass = quantity.molar_mass or molar_mass
    try:
        number, unit = split_amount(value) if isinstance(value, str) else (float(value), "")
        if not unit and quantity.unit != "1" and (number != 0 or quantity.unit == "K"):
            raise InputError(f"{value} has no unit")
        si = conversion(unit, quantity.unit, molar_mass)(number) if unit else number
    except InputError as error:
        raise InputError(f'{error}. Give the {quantity.meaning} like "{quantity.example}".') from None
    check_range(si, quantity)
    return si


def check_range(si_values: Any, quantity: Quantity) -> None:
    if np.size(si_values) == 0:
        return
    for value in (np.min(si_values), np.max(si_values)):
        if not (math.isfinite(value) and quantity.lowest <= value <= quantity.highest):
            unit = "" if quantity.unit == "1" else f" {quantity.unit}"
            bounded = math.isfinite(quantity.highest)
            allowed = (
                f"between {quantity.lowest:g} and {quantity.highest:g}" if bounded else f"at least {quantity.lowest:g}"
            )
            kind = "negative" if value < 0 <= quantity.lowest else "not plausible"
            raise InputError(
                f"{value:g}{unit} is {kind}: it must be {allowed}{unit}. Check the value, its unit, and any "
                "code for missing data."
            )
