"""A process's laws at one point, computed with plain numbers."""

import pytest

from ocean_pop.case.files import load_case, locate_case
from ocean_pop.case.parts import measured_keys
from ocean_pop.case.units import to_si
from ocean_pop.errors import InputError
from ocean_pop.processes import PROCESSES
from ocean_pop.processes.base import Conditions


def near(*values, rel=1e-4):
    return pytest.approx(values if len(values) > 1 else values[0], rel=rel, abs=0)


def conditions_in(case, name, table=None, pools=(), overrides=None, **values):
    """Of a substance in a shipped case, with its constants. `values` are SI, by plain name or with __ for a dot."""
    loaded, known = load_case(locate_case(case), overrides), {}
    for key, spec, quantity in measured_keys(loaded):
        try:
            known[key] = to_si(spec, quantity) if isinstance(spec, str | int | float) else None
        except InputError:  # moles, or a word such as "sun"
            continue
    known = {key: value for key, value in known.items() if value is not None}
    pools = {key if "/" in key else f"{name}/{key}": value for key, value in dict(pools).items()}
    conditions = Conditions(
        name,
        table or f"chemicals.{name}",
        loaded.model_dump(exclude_none=True),
        known,
        known.__getitem__,
        lambda substance, pool: pools.get(f"{substance}/{pool}", 0.0),
        ["water"],
    )
    known |= {conditions._key(key.replace("__", ".")): value for key, value in values.items()}
    return conditions


def rates(process, conditions):
    """Summed by term."""
    found = {}
    for transfer in PROCESSES[process].transfers(conditions):
        found[transfer.term] = found.get(transfer.term, 0.0) + transfer.rate
    return found
