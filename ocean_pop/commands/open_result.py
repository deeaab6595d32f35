"""`ocean_pop.open_result`."""

import os

from ocean_pop.analysis.result import Result


def open_result(folder: str | os.PathLike[str], *, scheduler: str | None = None) -> Result:
    """Open a result folder, also one that is still being written, without reading its fields.

    scheduler: the address of a dask scheduler, whose workers then do dask's work until the result is closed.
    """
    return Result(folder, scheduler)
