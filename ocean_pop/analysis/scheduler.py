"""Handing dask's work to a cluster."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import dask

from ocean_pop.errors import InputError

_TIMEOUT = 15  # s
_LOCAL_THREADS = 4  # the netCDF library reads for one at a time, so more would only hold more chunks in memory


@contextmanager
def connected(address: str) -> Iterator[Any]:
    """Meanwhile, dask computes on this scheduler's workers. Gives the client."""
    from distributed import Client  # slow to import

    try:
        client = Client(address, timeout=_TIMEOUT, set_as_default=False)  # or one that fails stays the default
    except (OSError, ValueError) as error:
        raise InputError(
            f"no dask scheduler answers at '{address}' ({error}). Give the address that it printed, like tcp://HOST:8786."
        ) from None
    with client, dask.config.set(scheduler=client):
        try:
            client.wait_for_workers(1, timeout=4 * _TIMEOUT)
        except TimeoutError:
            raise InputError(f"the dask scheduler at {address} has no workers. Start some, then try again.") from None
        yield client


@contextmanager
def computing(address: str | None) -> Iterator[None]:
    """On that scheduler or, without one, as dask is set up, but with memory in bounds."""
    with connected(address) if address else dask.config.set(num_workers=dask.config.get("num_workers", _LOCAL_THREADS)):
        yield
