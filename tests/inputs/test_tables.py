"""Tables as people save them."""

import datetime
from pathlib import Path

import numpy as np
import openpyxl
import pytest

from ocean_pop import InputError
from ocean_pop.case.clock import GREGORIAN, Clock, date_text, parse_date
from ocean_pop.case.parts import FromFile
from ocean_pop.inputs.sources import Opener
from ocean_pop.variables import CHEMICAL_INPUTS, DISCHARGE, ENVIRONMENT

EXPECTED = {"2001-01-12": 1234.5, "2001-01-13": 80.25, "2001-01-14": 7.0}


def opened(path, quantity=DISCHARGE, start="2001-01-13", **spec):
    opener = Opener(Clock(GREGORIAN, parse_date(start, GREGORIAN)), 0.0, None)
    source = opener.open("key", FromFile(file=str(path), **spec), quantity)
    dates = [date_text(GREGORIAN, opener.clock.start + time) for time in source.timeline.times]
    return dict(zip(dates, source.values.tolist(), strict=True)), opener.warnings


def read(text, encoding="utf-8", **spec):
    Path("table.csv").write_bytes(text.encode(encoding))
    return opened("table.csv", **{"column": "Q", "units": "m3/s"} | spec)[0]


@pytest.mark.parametrize(
    "text",
    [
        "date,Q\n2001-01-12,1234.5\n2001-01-13,80.25\n2001-01-14,7\n",
        "sep=;\r\nDatum;q\r\n12.01.2001;1.234,5\r\n13.01.2001;80,25\r\n14.01.2001;7\r\n;\r\n",
        "Rivière Seine\nExported,2024-01-31\n\n Date , Q ,note\n"
        '1/12/2001,"1,234.5",\n1/13/2001,80.25,"a, b"\n1/14/2001,7\nTotal,1321\n',
        "Q\tday\n1 234,5\t12-Jan-2001\n80,25\t13 January 2001\n7\tJan 14, 2001\n",
        "# date Q\n20010114   7e0\n20010112 1234.5\n20010113  80.25\n",
        "year|month|day|Q [m3/s]\n2001|1|12|1'234.5\n2001|1|13|80.25\n2001|1|14|7\n2001|1|15|-999\n",
        "date,time,Q\n-,UTC,m3/s\n2001/01/12,00:00,1234.5\n2001/01/13,12:00 AM,80.25\n2001/01/14,0:00:00,7\n",
        "date,Q\n2001-01-12T01:00+01:00,1234.5\n2001-01-13T00:00Z,80.25\n2001-01-13T00:00Z,NA\n2001-01-13T19:00-05,7\n",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_one_table_in_many_forms(text, encoding):
    assert read(text, encoding) == EXPECTED


def test_a_workbook():
    book = openpyxl.Workbook()
    book.active.append(["Gauge 7"])
    book.active.append(["Date", "Q (m3/s)"])
    for date, value in EXPECTED.items():
        book.active.append([datetime.datetime.fromisoformat(date), value])
    book.create_sheet("Notes").append(["nothing here"])
    book.save("table.xlsx")
    assert opened("table.xlsx")[0] == EXPECTED


@pytest.mark.parametrize(
    ("rows", "message", "remedy"),
    [
        ("01/02/2001;1\n01/03/2001;2", "line 2: the date '01/02/2001' is ambiguous", {"date_format": "%m/%d/%Y"}),
        ("13.01.01;1\n14.01.01;2", "no century", {"date_format": "%d.%m.%y"}),
        ("2001-01-13;1,234\n2001-01-14;2", "line 2: '1,234' is ambiguous", {"decimal": ","}),
        ("2001-01-13;1.234\n2001-01-14;2", "line 2: '1.234' is ambiguous", {"decimal": ","}),
        ("2001-01-12;1\n2001-01-13;-7\n2001-01-14;2", "line 3: -7 m3/s is negative", {"missing": -7}),
        ("2001-01-13;1\n2001-01-14;<0.5", "line 3: '<0.5' is not a number", None),
        ("2001-01-13;1\n2001-01-13;2", "lines 2 and 3 give different values", None),
        ("2001-01-13;1\n2001-02-30;2", "line 3: there is no date", None),
        ("2001-01-13;1\nsoon;2\n2001-01-15;2", "line 3: 'soon' is not a date", None),
        ("2001-01-13;1;5\n2001-01-14;2;5", "more cells than the table has columns", None),
    ],
)
def test_doubtful_cells_are_refused_by_line(rows, message, remedy):
    with pytest.raises(InputError, match=message):
        read(f"date;Q\n{rows}")
    if remedy:
        assert len(read(f"date;Q\n{rows}", start="2001-01-03" if "%m/" in str(remedy) else "2001-01-13", **remedy)) == 2


def test_a_month_stands_for_its_middle():
    assert read("month,Q\n2001-01,1\n2001-02,2\n") == {"2001-01-16T12:00:00": 1, "2001-02-15": 2}


def test_the_rhine_with_a_column_for_each_year(data):
    series, warnings = opened(data / "rivers/rhine_lobith_1950-2016_table.csv", units="m3/s")
    assert "2003-2-29" in warnings[0]
    assert (series["1950-01-01"], series["1951-02-14"], series["1952-02-29"]) == (1425, 2045, 2735)
    january = [value for date, value in series.items() if date.startswith("1951-01")]
    assert np.mean(january) == pytest.approx(3657.419355)  # as the file's own block of means has it


def test_wind_from_two_headerless_columns(data):
    path = data / "north_sea/station_nns_1998/meteo_file.dat"
    series = opened(path, ENVIRONMENT["wind_speed"], "1998-06-01", column=[3, 4], units="m/s")[0]
    assert series["1998-01-01T06:00:00"] == pytest.approx(np.hypot(3.85, 13.57))


@pytest.mark.parametrize("name", ["PCB_153", "pcb-153"])
def test_real_ebas_air(data, name):
    series, warnings = opened(
        data / "pop_obs/ebas_birkenes_air_2014.nas", CHEMICAL_INPUTS["air"], "2014-06-01", column=name
    )
    assert np.median(list(series.values())) == pytest.approx(0.49e-15, rel=0.1, abs=0)
    assert "below the detection limit" in warnings[0]


def test_ebas_flags():
    header = ["16 1001", *"....", "1 1", "2001 01 01 2002 01 01", "0", "days from file reference point", "3", "1 0.1 1"]
    header += [
        "999.9 9999 9.999999",
        "end_time of measurement",
        "gamma_HCH, pg/m3",
        "numflag, no unit",
        "start end x flag",
    ]
    rows = ["0 2 100 0.000", "2 4 200 0.456", "4 6 300 0.456100", "6 8 400 0.781", "8 10 9999 0.999", "10 12 600 0.780"]
    Path("air.nas").write_text("\n".join(header + rows))
    series = opened("air.nas", CHEMICAL_INPUTS["air"], "2001-01-05")[0]
    expected = {"2001-01-02": 10e-15, "2001-01-06": 30e-15, "2001-01-08": 20e-15, "2001-01-12": 60e-15}
    assert series == pytest.approx(expected, rel=1e-12, abs=0)


def test_an_outsized_table_is_refused_unread():
    with open("huge.csv", "wb") as file:
        file.truncate(2 * 10**9)
    with pytest.raises(InputError, match="limit of 100 MB"):
        opened("huge.csv")
