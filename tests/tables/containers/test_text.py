import gzip

import pytest
from table_cases import TABLES, expected, read, text_of, warned

from stonesoup_tssg import InputError
from stonesoup_tssg.tables.containers import text as text_module

LOGGED = [kind for kind in TABLES if kind != "sensors"]


@pytest.mark.parametrize("kind", LOGGED)
def test_a_last_line_that_lost_cells_is_skipped(file, kind):
    text = text_of(TABLES[kind])
    with warned(["cut short", f"line {len(TABLES[kind]) + 1}", "1 row"]):
        assert read(kind, file(text + text.splitlines()[1][:8])) == expected(kind)


def test_a_last_reading_that_lost_digits_is_not_taken_for_a_strong_one(file):
    with warned(["line 3", "cut short"]):
        rows = read("wide", file("time,a,b\n0,-71,-78\n1,-72,-7"), ["a", "b"])
    assert [row[1:] for row in rows] == [[-71, -78]]


def test_any_last_cell_that_is_shorter_than_all_before_is_cut(file):
    text = "time,target,x,y\n" + "".join(f"{n},a,1,12.375\n" for n in range(30))
    with warned(["line 32", "cut short"]):
        assert {row[3] for row in read("truth", file(text + "30,a,1,1"))} == {12.375}


def test_a_typed_file_may_end_in_its_shortest_number(file):
    with warned():
        assert read("truth", file("time,x,y\n0,10,100\n1,10,5"))[1][2:] == [10, 5]


@pytest.mark.parametrize("kind", TABLES)
@pytest.mark.parametrize("length", [3, 5000])
def test_nul_bytes_cost_only_the_row_that_they_cut(file, kind, length):
    lines = text_of(TABLES[kind]).splitlines(keepends=True)
    text = "".join([*lines[:2], lines[2][:-3], "\0" * length, *lines[2:], "\0" * length])
    with warned(["line 3", "NUL", "2 places"]):
        assert read(kind, file(text)) == expected(kind)


def test_a_time_that_lost_its_start_to_nul_bytes_is_not_a_scan_in_1970(file):
    text = "time,a\n1700000000,-70\n\0\0\0\0000001,-71\n1700000002,-72\n"
    with warned("NUL", "cut short"):
        assert [row[1] for row in read("wide", file(text), ["a"])] == [-70, -72]


def test_a_cut_gzip_file_gives_what_precedes_the_cut(file):
    text = "time,a\n" + "".join(f"{n},-{60 + n % 31}.5\n" for n in range(3000))
    with warned("gzip file is cut short"):
        rows = read("wide", file(gzip.compress(text.encode())[:-100]), ["a"])
    assert len(rows) > 1000
    assert [row[1] for row in rows] == [-60.5 - n % 31 for n in range(len(rows))]


def test_a_named_encoding_is_used(file):
    path = file("sensor,x,y\nКрыша,1,2\n".encode("cp1251"))
    assert read("sensors", path, encoding="cp1251") == [["Крыша", 1, 2]]
    for name in ("klingon", "zip"):
        with pytest.raises(InputError, match="not a text encoding"):
            read("sensors", path, encoding=name)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "is empty"),
        (b"PK\x03\x04....", "workbook"),
        (b"\x1f\x8b\x08" + b"junk" * 9, "gzip file is"),
        (b"x" * 1001, "line 1: the line is longer than the limit"),
    ],
    ids=["empty", "workbook", "gzip", "long line"],
)
def test_what_is_no_table_is_refused_with_its_cause(file, monkeypatch, content, cause):
    monkeypatch.setattr(text_module, "LONGEST_LINE", 1000)
    with pytest.raises(InputError, match=cause):
        read("sensors", file(content))


def test_a_path_that_cannot_be_read_is_named(tmp_path):
    for path in (tmp_path / "absent.csv", tmp_path):
        with pytest.raises(InputError, match=f"{path.name} cannot be read"):
            read("wide", path)
