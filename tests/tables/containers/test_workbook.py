import sys
import zipfile

import pytest
from log_cases import HEADER, SENSORS, at, levels, levels_in, log, scans, write_workbook
from table_cases import TABLES, expected, read, warned

from stonesoup_tssg import InputError

ROWS = log(3, period=0.25)


@pytest.mark.parametrize("kind", TABLES)
def test_each_kind_is_found_among_sheets_and_under_a_title(tmp_path, kind):
    sheets = {"Notes": [["Walked by Jo"]], "Data": [["Hall B"], [], *TABLES[kind]]}
    with warned():
        assert read(kind, write_workbook(tmp_path / "book", sheets)) == expected(kind)


def test_a_sheet_for_each_receiver(tmp_path):
    sheets = {
        name: [["time", "tag", "rss"], *([r.time, r.tag, r.rss] for r in ROWS if r.sensor == name)]
        for name in SENSORS
    }
    found = scans(write_workbook(tmp_path / "a.xlsx", sheets))
    assert found == [(at(k / 4), "fox", readings) for k, readings in enumerate(levels_in(ROWS))]


@pytest.mark.parametrize("one_file", [True, False])
def test_a_sheet_or_a_workbook_for_each_tag(tmp_path, one_file):
    rows, sheets = log(10, tags=["fox", "hare"]), {}
    for tag in "fox", "hare":
        own = ([r.time, r.sensor, r.rss] for r in rows if r.tag == tag)
        sheets[tag] = [["time", "sensor", "rss"], *own]
        if not one_file:
            write_workbook(tmp_path / f"{tag}.xlsx", {"Sheet1": sheets[tag]})
    path = write_workbook(tmp_path / "all.xlsx", sheets) if one_file else tmp_path
    with warned("--columns tag=filename"):
        scans(path)
    found = [scan[1:] for scan in scans(path, columns="tag=filename")]
    assert found == list(zip(["fox", "hare"] * 10, levels_in(rows), strict=True))


def test_date_and_time_cells_join_and_a_fault_names_its_row(tmp_path):
    rows = [[at(k).date(), at(k).time(), value] for k, value in enumerate([-60, "#DIV/0!"])]
    path = write_workbook(tmp_path / "a.xlsx", {"A": [["date", "time", "ash"], *rows]})
    with warned(["a.xlsx, row 3", "#DIV/0!"]):
        assert scans(path, ["ash"]) == [(at(0), None, [-60]), (at(1), None, [None])]


def test_a_note_beside_the_table_costs_no_row(tmp_path):
    table = [HEADER, *ROWS[:7], [*ROWS[7], None, "rain"], *ROWS[8:]]
    with warned():
        assert levels(write_workbook(tmp_path / "a.xlsx", {"A": table})) == levels_in(ROWS)


def test_a_sheet_with_other_columns_is_not_mixed_in(tmp_path):
    sheets = {"Raw": [HEADER, *ROWS], "Smoothed": [["time", "ash"], [at(0), -1]]}
    with warned("'Smoothed' was ignored"):
        assert levels(write_workbook(tmp_path / "a.xlsx", sheets)) == levels_in(ROWS)


@pytest.mark.parametrize(
    ("part", "content", "cause"),
    [
        ("xl/sharedStrings.xml", "<a>" + " " * 6_000_000 + "</a>", "unpacks to more than"),
        ("xl/workbook.xml", "<a>" * 40, "nests deeper"),
        ("xl/workbook.xml", '<!DOCTYPE a [<!ENTITY b "bb">]><a>&b;</a>', "DOCTYPE"),
        ("xl/workbook.xml", "<a/>", "cannot be read as a workbook"),
        ("ash.csv", "time,rss", "zip archive"),
    ],
    ids=["large", "deep", "entities", "damaged", "zip"],
)
def test_refusals(tmp_path, part, content, cause):
    with zipfile.ZipFile(tmp_path / "a.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(part, content)
    with pytest.raises(InputError, match=cause):
        levels(tmp_path / "a.xlsx")


def test_the_error_names_the_extra(tmp_path, monkeypatch):
    path = write_workbook(tmp_path / "a.xlsx", {"A": [HEADER, *ROWS]})
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    with pytest.raises(InputError, match=r"\[excel\]"):
        levels(path)
