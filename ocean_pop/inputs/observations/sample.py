"""One measurement, whatever file it came from."""

import math
from dataclasses import dataclass, field

from ocean_pop.inputs.tables.dates import Stamp

TOTAL, DISSOLVED, PARTICULATE = "total", "dissolved", "particulate"
BELOW, ABOVE = "<", ">"
NO_NAME = "its chemical is left empty"


@dataclass
class Sample:
    line: int
    name: str  # of a chemical or an output variable, as the file has it; empty if the file does not say
    value: float  # the limit, if censored
    unit: str
    stamp: Stamp | None
    censored: str = ""  # BELOW or ABOVE
    phase: str = ""  # empty if not stated
    lon: float = math.nan
    lat: float = math.nan
    depth: float = math.nan  # m below the surface
    station: str = ""
    box: str = ""
    problem: str = ""  # why no run could be paired with it


@dataclass
class Observations:
    layout: str
    samples: list[Sample]
    unused: list[str] = field(default_factory=list)  # headings that meant nothing
    remarks: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Spelling:
    """What the user says of a file that is ambiguous."""

    date_format: str | None = None
    decimal: str | None = None
    sheet: str | None = None
