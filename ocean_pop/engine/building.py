"""The model that suits a study's grid."""

from ocean_pop.engine.box_model import BoxModel
from ocean_pop.engine.model import Model
from ocean_pop.engine.ocean_model import OceanModel
from ocean_pop.engine.stopwatch import Stopwatch
from ocean_pop.engine.study import Study
from ocean_pop.errors import InputError
from ocean_pop.grid.tile import Tile
from ocean_pop.team import Team


def build_model(study: Study, team: Team, threads: int = 1, stopwatch: Stopwatch | None = None) -> Model:
    """Collective."""
    with team.agreeing():
        if study.declared and team.size > 1:
            raise InputError("a declared [grid] is too small to share between ranks. Run it without a launcher.")
    kind = BoxModel if study.in_boxes else OceanModel
    return kind(study, Tile(study.domain, team, 1 if study.declared else threads), stopwatch or Stopwatch())
