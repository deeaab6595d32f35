"""The manual's commands and examples, the package as users install it, and the benchmarks."""

import json
import os
import re
import runpy
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

from tests.support.running import REPOSITORY

PAGES = [REPOSITORY / "README.md", *sorted((REPOSITORY / "docs").glob("*.md"))]
ENVIRONMENT = os.environ | {"PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}"}


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(), re.DOTALL)


def shell(line, **options):
    answer = subprocess.run(line, shell=True, capture_output=True, text=True, **{"env": ENVIRONMENT} | options)
    assert answer.returncode == 0, answer.stderr
    return answer.stdout


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "console")], ids=lambda page: page.name)
def test_commands_and_examples_run(page, data):
    shutil.copytree(data / "nemo/gyre_4.2.0", "ocean", copy_function=shutil.copyfile)
    for line in "".join(blocks(page, "console")).splitlines():
        assert shell(line.removeprefix("$ "))
    for example in blocks(page, "python"):
        exec(example, {})


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere_and_toml_parses(page):
    for target in re.findall(r"\]\(([^)#]+)", page.read_text()):
        assert (page.parent / target).exists()
    assert all(map(tomllib.loads, blocks(page, "toml")))


def test_the_reference_is_current():
    written = runpy.run_path(str(REPOSITORY / "docs/make_reference.py"))["page"]()
    assert (REPOSITORY / "docs/reference.md").read_text() == written


def test_make_demo(tmp_path):
    (tmp_path / "postprocess").symlink_to(REPOSITORY / "postprocess")
    options = f"BIN={Path(sys.executable).parent} VENV=done -o done/.installed DEMO_OPTIONS='--set time.duration=30d'"
    assert "results/demo/lindane_surface.png" in shell(f"make -f {REPOSITORY}/Makefile demo {options}")


def test_a_wheel_runs_the_shipped_case_outside_the_checkout(tmp_path):
    shell(f"python -m build --wheel --outdir wheels {REPOSITORY} && pip install --no-deps --target site wheels/*.whl")
    installed = ENVIRONMENT | {"PYTHONPATH": str(tmp_path / "site")}
    assert str(tmp_path) in shell("python -c 'import ocean_pop; print(ocean_pop.__file__)'", env=installed)
    shell("python -m ocean_pop run north-sea --set time.duration=5d", env=installed)
    assert json.loads(Path("results/north-sea/summary.json").read_text())["complete"]


@pytest.mark.parametrize(
    ("script", "options", "last_line"),
    [
        ("benchmark_transport.py", "--shape 4 8 8 --rounds 1 --steps 1", "ratio"),
        ("benchmark_ranks.py", "--resolution 20 12 --days 1 --rounds 1 --memory-ranks 2", "    1       2"),
        ("scaling_model.py", "--kilometres 20 --side 12", " 1024"),
    ],
)
def test_the_benchmarks_run(script, options, last_line):
    assert shell(f"python {REPOSITORY}/hpc/{script} {options}").splitlines()[-1].startswith(last_line)
