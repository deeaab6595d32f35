import datetime
from pathlib import Path

import pytest

from ocean_pop import InputError
from ocean_pop.case.files import load_case, matching_files
from ocean_pop.case.overrides import assignment, parse_overrides

TEXT = """title = "Sønderå"
[time]
end = 2000-02-01
[circulation]
files = "ocean/*.nc"
[mixing]
horizontal = "1 m2/s"
[chemicals.lindane]
preset = "gamma-HCH"
processes = []
[[rivers]]
name = "Elbe"
lon = 8
lat = 54
discharge = { file = "q.csv", column = "Q" }
[scenarios.dry]
rivers.Elbe.discharge = { file = "dry.csv" }
chemicals.lindane.henry_b = 7.54
"""


@pytest.fixture
def path(tmp_path):
    folder = tmp_path / "project [2]"
    folder.mkdir()
    (folder / "case.toml").write_text(TEXT)
    return folder / "case.toml"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_encodings_and_line_ends(path, encoding):
    path.write_bytes(TEXT.replace("\n", "\r\n").encode(encoding))
    assert load_case(path).title == "Sønderå"


def test_a_legacy_code_page_is_not_guessed(path):
    path.write_bytes(TEXT.encode("cp1252"))
    with pytest.raises(InputError, match="Save it again as UTF-8"):
        load_case(path)


def test_paths_are_relative_to_the_case_file_but_typed_ones_to_the_shell(path):
    (path.parent / "ocean").mkdir()
    (path.parent / "ocean/a.nc").touch()
    Path("typed.nc").touch()
    assert matching_files(load_case(path).circulation.files) == [path.parent / "ocean/a.nc"]
    assert load_case(path, {"circulation.files": "typed.nc"}).circulation.files == [str(Path("typed.nc").absolute())]


def test_overrides(path):
    settings = ["time.duration=30 d", "rivers.Elbe.lon=9.5", "rivers.0.discharge.scale=0.5", "time.start=2000-01-05"]
    case = load_case(path, parse_overrides(settings))
    assert (case.time.start, case.time.end, case.time.duration) == ("2000-01-05", None, "30 d")
    assert (case.rivers[0].lon, case.rivers[0].discharge.scale) == (9.5, 0.5)


@pytest.mark.parametrize(
    "value", ["a 'b' \"c\"\n", "1", 1.5, True, [1, 2], {"file": "é", "a b": [{}]}, datetime.date(2000, 1, 2)]
)
def test_an_override_survives_the_command_line(value):
    assert parse_overrides([assignment("key", value)]) == {"key": value}


def test_a_scenario_changes_only_its_keys(path):
    case = load_case(path, scenario="dry")
    assert (case.chemicals["lindane"].henry_b, case.chemicals["lindane"].henry_m) == (7.54, "-3208 K")
    assert (case.rivers[0].discharge.file, case.rivers[0].discharge.column) == ([str(path.parent / "dry.csv")], None)
    with pytest.raises(InputError, match="Did you mean 'dry'"):
        load_case(path, scenario="dyr")


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"mixing.horizontl": "1 m2/s"}, "mixing: unknown key 'horizontl'. Did you mean 'horizontal'"),
        ({"rivers.Elbe.discharge.colum": "Q"}, "rivers.Elbe.discharge: unknown key 'colum'. Did you mean 'column'"),
        ({"chemicals.lindane.preset": "gama-HCH"}, "Did you mean 'gamma-HCH'"),
        ({"chemicals.lindane.boundary.nort": "1 ng/L"}, "Did you mean 'north'"),
        ({"chemicals.lindane.half_life": "3 m"}, "chemicals.lindane.half_life: 'm' has the wrong dimension"),
        ({"chemicals.pcb.preset": "CB153"}, "has a preset but no processes"),
        ({"chemicals.time": {}}, "cannot name a variable"),
        ({"rivers.Elbe.concentration.lindan": "1 ng/L"}, "Did you mean 'lindane'"),
        ({"rivers.Elbe.lat": 95}, "rivers.Elbe.lat: must be less than or equal to 90"),
        ({"rivers.Elba.lat": 5}, "Did you mean 'Elbe'"),
        ({"circulation.region.lon": [10, -4]}, r"must be \[west, east\]"),
        ({"output.every": "0 d"}, "shorter than a second"),
        ({"mixing": 3}, "mixing: must be a table"),
        ({"format": 99, "new_key": 1}, "later ocean-pop"),
    ],
)
def test_mistakes_are_named(path, overrides, message):
    with pytest.raises(InputError, match=message) as caught:
        load_case(path, overrides)
    assert str(caught.value).startswith(str(path))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a = 5 ng/L", "line 1"),
        ("a = " + "[" * 5000 + "]" * 5000, "nested"),
        ("a" + ".a" * 30 + "=1", "nested"),
        ("#" * 6_000_000, "limit of 5 MB"),
    ],
    ids=["syntax", "arrays", "tables", "size"],
)
def test_broken_or_outsized_files(path, text, message):
    path.write_text(text)
    with pytest.raises(InputError, match=message):
        load_case(path)


def test_a_case_extends_another_by_its_keys(tmp_path):
    (tmp_path / "base").mkdir()
    Path("base/flow.csv").touch()
    Path("base/one.toml").write_text('extends = "north-sea"\nrivers.Elbe.discharge = { file = "flow.csv" }\n[npzd]\n')
    Path("two.toml").write_text(
        'extends = "base/one.toml"\ntime.duration = "3 d"\nsediment.rivers = "unset"\n'
        'rivers."*".max_distance = "1 km"\n'
        'scenarios.kucklick = "unset"\nscenarios.bare.sediment = "unset"\n'
    )
    case = load_case(Path("two.toml"))
    assert case.rivers[7].discharge.file == [str(tmp_path / "base/flow.csv")]
    assert {river.max_distance for river in case.rivers} == {"1 km"}
    assert (case.time.start, case.time.end, case.sediment.rivers, case.sediment.initial) == (
        "1995-07-01",
        None,
        None,
        "2 mg/L",
    )
    assert case.npzd is not None
    assert list(case.scenarios) == ["clean-boundaries", "bare"]
    assert load_case(Path("two.toml"), scenario="bare").sediment is None


@pytest.mark.parametrize(("name", "message"), [("one.toml", "in a circle"), ("north-see", "Did you mean 'north-sea'")])
def test_a_case_cannot_extend_itself_or_nothing(name, message):
    Path("one.toml").write_text(f'extends = "{name}"')
    with pytest.raises(InputError, match=message):
        load_case(Path("one.toml"))
