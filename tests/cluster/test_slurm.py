"""Batch jobs on a real SLURM."""

import json
import os
import subprocess
import sys
import time
from pathlib import Path

import pytest

import ocean_pop
from tests.support.launching import size, wait_until
from tests.support.oceans import cf_ocean, saved
from tests.support.running import REPOSITORY, Result, assert_same_results, command, run, write_case
from tests.support.slurm import private_cluster, slurm

SHORTER = {"time.duration": "2 years", "output.means": "1 year", "title": "It's $(a) `title`"}


@pytest.fixture(scope="module")
def cluster():
    with private_cluster():
        yield


def wait_for_empty_queue():
    wait_until(lambda: time.sleep(0.3) or not slurm("squeue", "--noheader"), timeout=280)


def under_way(folder):
    wait_until(lambda: size(f"{folder}/budget.csv") > 1500)


@pytest.mark.usefixtures("cluster")
def test_a_signalled_job_of_two_ranks_continues_by_itself():
    run("north-sea", "unbroken", overrides=SHORTER)
    run("north-sea", "my results", overrides={"time.duration": "1 s"})
    job = ocean_pop.submit("north-sea", "my results", overrides=SHORTER, ranks=2, overwrite=True)
    under_way("my results")
    slurm("scancel", "--batch", "--signal=USR1", job)  # what SLURM sends before the limit
    wait_for_empty_queue()
    summary = Result("my results").summary
    assert (summary["ranks"], len(list(Path("my results").glob("slurm-*.log")))) == (2, 2)
    assert 0 < summary["resumed_from_step"] < summary["steps"]
    assert_same_results("my results", "unbroken")


@pytest.mark.usefixtures("cluster")
def test_a_cancelled_job_keeps_its_work_and_does_not_return():
    job = ocean_pop.submit("north-sea", "out")
    under_way("out")
    slurm("scancel", job)
    wait_for_empty_queue()
    assert len(list(Path("out").glob("slurm-*.log"))) == 1
    assert not json.loads(Path("out/summary.json").read_text())["complete"]


@pytest.mark.usefixtures("cluster")
def test_an_array_runs_each_scenario_and_a_failure_is_not_queued_again():
    broken = cf_ocean(u=0.1)
    broken.uo[1] = 999
    scenarios = {
        "double": {"chemicals": {"dye": {"initial": "2 ng/L"}}},
        "broken": {"circulation": {"files": saved(broken, "broken.nc")}},
    }
    assert (
        command(
            "submit", write_case(saved(cf_ocean()), scenarios=scenarios), "-o", "out", "--scenario", "all"
        ).returncode
        == 0
    )
    wait_for_empty_queue()
    assert Result("out/double").last() == pytest.approx(2)
    logs = sorted(Path("out").glob("slurm-*.log"))
    assert len(logs) == 2
    assert "reach 999 m/s" in logs[1].read_text()


@pytest.mark.usefixtures("cluster")
@pytest.mark.parametrize(("script", "folder"), [("hindcast.sbatch", "out"), ("scenarios.sbatch", "out/only")])
def test_the_scripts_for_sites(script, folder):
    case = write_case(saved(cf_ocean()), scenarios={"only": {"title": "Only"}})
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}", "SLURM_MPI_TYPE": "pmi2"}
    small = ["--nodes=1", "--ntasks-per-node=2", "--cpus-per-task=1", "--array=0"]
    subprocess.run(["sbatch", *small, REPOSITORY / "hpc" / script, case, "out", "only"], env=environment, check=True)
    wait_for_empty_queue()
    assert Result(folder).summary["ranks"] == 2


def test_a_dry_run_prints_a_valid_script_and_writes_nothing():
    options = ["--ranks", "64", "--time", "1-12", "--sbatch=--account=ab12", "--setup", "module load mpi"]
    script = command("submit", write_case(saved(cf_ocean())), "--dry-run", *options).stdout
    for line in ("#SBATCH --ntasks=64", "#SBATCH --signal=B:USR1@300", "#SBATCH --account=ab12", "module load mpi"):
        assert line in script.splitlines()
    assert subprocess.run(["bash", "-n"], input=script, text=True).returncode == 0
    assert not Path("results").exists()


def test_a_bad_case_is_refused_before_it_is_queued():
    with pytest.raises(ocean_pop.InputError, match="no such file"):
        ocean_pop.submit(write_case("nowhere.nc"))
    with pytest.raises(ocean_pop.InputError, match="not a SLURM time limit"):
        ocean_pop.submit("north-sea", time_limit="soon")
