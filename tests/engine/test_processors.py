"""The kernels need no particular processor."""

import os
import subprocess

import numpy as np

from tests.support.crowded import crowded_case
from tests.support.oceans import rough_ocean, saved
from tests.support.running import COMMAND, Result, run, write_case


def test_kernels_compiled_for_the_plainest_processor_give_the_same_result(tmp_path):
    """On x86-64 that one has two lanes, no masks and no fused multiply-add."""
    ocean = rough_ocean(1)
    case = write_case(saved(ocean), **crowded_case(ocean, "bed and web"))
    plain = {"NUMBA_CPU_NAME": "generic", "NUMBA_CACHE_DIR": str(tmp_path / "kernels")}
    subprocess.run([*COMMAND, "run", str(case), "-o", "plain"], check=True, env=os.environ | plain)
    Result("plain").assert_mass_closes()
    ours = run(case)
    for name in ours.chemicals:
        np.testing.assert_allclose(Result("plain").last(name), ours.last(name), rtol=1e-9)
