from pathlib import Path

from tests.support.oceans import cf_ocean, saved
from tests.support.running import assert_same_results, run, write_case


def test_files_say_what_made_them_whatever_is_added_on_a_resume(tmp_path):
    saved(cf_ocean(days=[0.5, 1.5, 2.5]), "jan.nc")
    case = write_case("???.nc", mixing={"horizontal": "7 m2/s"})
    run(case, overrides={"time.duration": "1 d"})
    saved(cf_ocean(days=[3.5]), "feb.nc")  # later, but first by its name
    fields = run(case, resume=True).fields
    run(case, "unbroken")
    assert_same_results("out", "unbroken")
    assert fields.ocean_pop_first_input_files == "circulation.files: jan.nc"
    assert 'mixing.horizontal = "7 m2/s"' in fields.ocean_pop_settings
    assert str(tmp_path).encode() not in Path("out/fields.nc").read_bytes()
