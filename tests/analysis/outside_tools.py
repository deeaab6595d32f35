"""Programs that judge our files."""

import shutil
import subprocess

from tests.support.running import missing


def tool(name, *arguments):
    if not shutil.which(name):
        missing(f"{name} is not installed")
    answer = subprocess.run([name, *map(str, arguments)], capture_output=True, text=True)
    assert answer.returncode == 0, answer.stderr
    assert "warning" not in answer.stderr.lower(), answer.stderr
    return answer.stdout


def gdal_value(path, lon, lat, band=1):
    return float(tool("gdallocationinfo", "-valonly", "-wgs84", "-b", band, path, lon, lat))
