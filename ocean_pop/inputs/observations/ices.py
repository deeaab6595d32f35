"""Contaminant extracts from ICES DOME: the current layout, and the older one with capitals and day-first dates."""

import math
import re

from ocean_pop.inputs.observations.sample import (
    ABOVE,
    BELOW,
    DISSOLVED,
    NO_NAME,
    PARTICULATE,
    TOTAL,
    Observations,
    Sample,
)
from ocean_pop.inputs.observations.sheet import Sheet, key

_MARKS = {"param", "matrx", "munit", "value", "date", "latitude", "longitude"}


def is_header(cells: list[str]) -> bool:
    return set(map(key, cells)) >= _MARKS


def _filtration(pretreatment: str) -> str:
    """From METPT, such as NF~UV (not filtered) or FM-PC-0.4 (a membrane filter). Empty if it does not say."""
    codes = set(re.split("[~-]", pretreatment.upper()))
    if "NF" in codes:
        return TOTAL
    if codes & {"F", "FM", "FF", "GFF"}:
        return DISSOLVED
    return TOTAL if "NONE" in codes else ""


def _problem(matrix: str, phase: str, flags: set[str], validity: str, is_biota: bool) -> str:
    if is_biota:
        return "measured in an organism, not in water"
    if matrix not in ("WT", "SPM"):
        return f"measured in the matrix {matrix or '(none)'}, not in water"
    if "S" in validity.upper():
        return "flagged as suspect"
    if flags - {BELOW, ABOVE, "D", "Q"}:
        return f"unknown qflag {'~'.join(sorted(flags))}"
    return "" if phase else "metpt does not say whether it was filtered"


def read(sheet: Sheet) -> Observations:
    columns = {key(name): n for n, name in enumerate(sheet.header)}
    is_biota = bool({"species", "speci", "speciname", "tblbioid"} & set(columns))
    text = {
        name: sheet.texts(columns.get(name))
        for name in ("param", "munit", "matrx", "metpt", "qflag", "vflag", "statn", "stationname")
    }
    number = {name: sheet.numbers(columns.get(name)) for name in ("value", "detli", "lmqnt", "dephu", "dephl")}
    lon, lat = sheet.angles(columns["longitude"], "EW", 360), sheet.angles(columns["latitude"], "NS", 90)
    stamps = sheet.stamps(sheet.texts(columns["date"]), usual_format="%d/%m/%Y")
    samples = []
    for n, row in enumerate(sheet.rows):
        matrix, flags = text["matrx"][n].upper(), set(filter(None, text["qflag"][n].upper().split("~")))
        phase = PARTICULATE if matrix == "SPM" else _filtration(text["metpt"][n])
        # Some laboratories report their reading with the flag; all that is then known is the limit.
        limits = [number[name][n] for flag, name in (("D", "detli"), ("Q", "lmqnt")) if flag in flags]
        known = [value for value in (number["value"][n], *limits) if not math.isnan(value)]
        depths = [depth for depth in (number["dephu"][n], number["dephl"][n]) if not math.isnan(depth)]
        samples.append(
            Sample(
                row.line,
                text["param"][n],
                max(known, default=math.nan),
                text["munit"][n],
                stamps[n],
                censored=ABOVE if ABOVE in flags else BELOW if flags else "",
                phase=phase,
                lon=lon[n],
                lat=lat[n],
                depth=sum(depths) / len(depths) if depths else math.nan,
                station=text["statn"][n] or text["stationname"][n],
                problem=_problem(matrix, phase, flags, text["vflag"][n], is_biota) if text["param"][n] else NO_NAME,
            )
        )
    return Observations("ICES DOME biota" if is_biota else "ICES DOME", samples)
