import contextlib

import pytest

from tests.analysis.marked_sea import run_marked_sea
from tests.support.running import run


@pytest.fixture(scope="session")
def marked_sea(tmp_path_factory):
    """Tests write nothing into it."""
    return run_marked_sea(tmp_path_factory.mktemp("marked"))


@pytest.fixture(scope="session")
def curved_sea(tmp_path_factory, data):
    """Two days on NEMO's rotated grid of the North Sea."""
    folder = tmp_path_factory.mktemp("curved")
    with contextlib.chdir(folder):
        files = data / "nemo/orca025_northsea/*.nc"
        run("north-sea-nemo", overrides={"time.duration": "2 d", "circulation.files": files})
    return folder / "out"
