"""A case with all its inputs opened and checked. The root prepares it; every rank gets a copy."""

from dataclasses import dataclass, field
from pathlib import Path

from ocean_pop.case.clock import Clock
from ocean_pop.case.settings import Case
from ocean_pop.grid.domain import Domain
from ocean_pop.grid.sites import Location
from ocean_pop.inputs.circulation.base import Reader
from ocean_pop.inputs.series import Source
from ocean_pop.inputs.timeline import Timeline


@dataclass
class Study:
    case: Case  # with its period filled in
    clock: Clock
    duration: float  # s
    reader: Reader
    flow_timeline: Timeline
    domain: Domain
    inputs: dict[str, Source] = field(default_factory=dict)  # by their keys in the case
    files: dict[str, list[Path]] = field(default_factory=dict)  # likewise
    locations: dict[str, list[Location]] = field(default_factory=dict)  # of rivers, sources and stations
    assumptions: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
