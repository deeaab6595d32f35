import os
import pty
import subprocess
import sys
from pathlib import Path

import pytest

import ocean_pop
from tests.support.oceans import cf_ocean, saved
from tests.support.running import (
    COMMAND,
    LINDANE,
    REPOSITORY,
    Result,
    assert_same_results,
    command,
    refusal,
    run,
    write_case,
)

RIVER = {"name": "[bold]Elbe", "lon": 2.0, "lat": 53.9, "discharge": "785 m3/s", "concentration": {"dye": "4 ng/L"}}


@pytest.mark.parametrize(
    ("setting", "cause"),
    [
        ("circulation.files=nowhere/*.nc", "circulation: no such file"),
        ("mixing.horizontl=1 m2/s", "Did you mean 'horizontal'?"),
        ("mixing.horizontal=1 m/s", "mixing.horizontal: 'm/s' has the wrong dimension"),
        ("time.end=2000-03-01", "outside the period that the records cover (2000-01-01 to 2000-01-03)"),
        ("rivers.0.lat=50", "is far from the sea: the nearest wet cell, at 54.000 N, 2.000 E, is 445 km away"),
    ],
)
def test_bad_input_is_refused_with_one_line_before_anything_is_written(setting, cause):
    case = write_case(saved(cf_ocean()), rivers=[RIVER])
    answer = command("run", case, "--set", setting)
    assert (answer.returncode, answer.stderr.count("\n")) == (2, 1)
    assert answer.stderr.startswith(f"error: {case}: ")
    assert cause in answer.stderr
    assert not Path("results").exists()


def test_what_is_missing_is_named():
    ocean = saved(cf_ocean(u=0.1))
    message = refusal(ocean, chemicals={"dye": LINDANE | {"boundary": "0 ng/L"}})
    assert "gas_exchange needs environment.wind_speed" in message
    assert "sorption needs environment.poc" in message
    assert "no vertical diffusivity" in refusal(ocean, mixing={"vertical": None})
    assert "open to the west and east" in refusal(ocean, chemicals={"dye": {}})
    assert "Did you mean 'sorption'" in refusal(ocean, chemicals={"dye": {"processes": ["sorbtion"]}})
    assert "no 2000-02-30 in the circulation's calendar" in refusal(ocean, time={"end": "2000-02-30"})


def test_a_log_gets_plain_lines_and_a_budget():
    answer = command("run", write_case(saved(cf_ocean()), rivers=[RIVER]))
    assert answer.returncode == 0
    assert "\x1b" not in answer.stdout
    for text in (
        "river [bold]Elbe  moved 11.1 km",
        "100%  2000-01-03",
        "Budget of dye",
        "+0.542592",
        "results/case_in",
    ):
        assert text in answer.stdout


def test_a_terminal_gets_a_bar_with_the_time_left():
    ours, theirs = pty.openpty()
    environment = os.environ | {"TERM": "xterm"}
    process = subprocess.Popen([*COMMAND, "run", write_case(saved(cf_ocean()))], stdout=theirs, env=environment)
    os.close(theirs)
    shown = b""
    with pytest.raises(OSError, match="Input/output"):  # how a terminal ends
        while True:
            shown += os.read(ours, 4096)
    assert process.wait() == 0
    assert "━" in shown.decode()
    assert b"left" in shown


def test_check_reports_and_writes_nothing():
    answer = command("check", write_case(saved(cf_ocean(u=0.1, days=[0])), time={"duration": "3 d"}))
    for text in ("held steady", "240 wet cells", "open to the west, east", "about 6 h, 12 in all", "expected cost"):
        assert text in answer.stdout
    assert sorted(os.listdir()) == ["case_in.toml", "ocean.nc"]


def test_init_lists_and_copies_but_never_replaces():
    assert "north-sea-nemo" in command("init").stdout
    assert command("init", "north-sea").returncode == 0
    short = {"time.duration": "2 d"}
    run("north-sea.toml", "copy", overrides=short)
    run("north-sea", "shipped", overrides=short)
    assert_same_results("copy", "shipped")
    assert "already exists" in command("init", "north-sea").stderr


def test_the_python_interface_returns_the_fields():
    with ocean_pop.run(write_case(saved(cf_ocean())), quiet=True) as fields:
        assert str(fields.time.values[-1]).startswith("2000-01-03")
        assert float(fields.dye.mean()) == pytest.approx(1)


def test_help_and_a_serial_run_need_no_mpi():
    code = "import sys, ocean_pop.cli; assert 'numba' not in sys.modules\n"
    code += "sys.modules['mpi4py'] = None; ocean_pop.cli.main()"
    assert subprocess.run([sys.executable, "-c", code, "run", write_case(saved(cf_ocean()))]).returncode == 0


def test_the_whole_north_sea_case_and_its_map():
    result = run("north-sea", overrides={"output.precision": "double"})
    result.assert_mass_closes()
    assert len(result.fields.time) == 79
    assert "stand-in" in result.fields.comment
    summer = result.fields.lindane.isel(time=25, level=0)  # August 1997
    assert summer.sel(x=8.3, y=54.1, method="nearest") > 2 * summer.sel(x=1, y=56.8, method="nearest")
    subprocess.run([sys.executable, REPOSITORY / "postprocess/surface_map.py", "out"], check=True)
    assert Path("out/lindane_surface.png").read_bytes().startswith(b"\x89PNG")


def test_the_nemo_template_runs_on_real_files(data):
    settings = ["--set", f"circulation.files={data}/nemo/orca025_northsea/*.nc", "--set", "output.precision=double"]
    assert command("run", "north-sea-nemo", "-o", "out", *settings).returncode == 0
    result = Result("out")
    result.assert_mass_closes()
    assert [term for term, mass in result.terms("lindane").items() if not mass] == ["point_sources"]
