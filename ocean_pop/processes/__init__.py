"""One module for each process. A process knows no grid, file or rank."""

from ocean_pop.processes.base import Process
from ocean_pop.processes.degradation import Degradation
from ocean_pop.processes.deposition import Deposition
from ocean_pop.processes.gas_exchange import GasExchange
from ocean_pop.processes.sorption import Sorption

PROCESSES: dict[str, Process] = {
    "gas_exchange": GasExchange(),
    "deposition": Deposition(),
    "sorption": Sorption(),
    "degradation": Degradation(),
}
