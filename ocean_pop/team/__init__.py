"""The ranks that share one run. `Team` is a team of one, which needs no MPI."""

from ocean_pop.team.launch import default_threads, join
from ocean_pop.team.serial import Team

__all__ = ["Team", "default_threads", "join"]
