import pytest
from log_cases import Reading, at, csv_of, levels_in, log, scans
from table_cases import warned

from stonesoup_tssg import InputError
from stonesoup_tssg.tables.logs import tags


@pytest.mark.parametrize(
    "spellings",
    [
        ["3A", "3a", "3A\u00a0", "\u200b3A"],
        ["393", "393.0", '="393"'],
        ["C2-00-1E-00-5B-D2", "c2:00:1e:00:5b:d2", "c2001e005bd2"],
        ["Fox 1", "fox_1", "fox1"],
    ],
    ids=lambda spellings: spellings[0],
)
def test_spellings_of_a_tag_are_one_tag(file, spellings):
    rows = [row._replace(tag=spellings[n % len(spellings)]) for n, row in enumerate(log(3))]
    for ordered in (rows, rows[::-1]):
        found = scans(file(csv_of(ordered)))
        assert [scan[1:] for scan in found] == [(spellings[0], each) for each in levels_in(rows)]


def test_any_text_is_a_tag_and_unlike_tags_stay_apart(file):
    names = ["NA", "null", "-", "_", "1", "-1", "01", "1-12", "11-2", "1:12", "R-GB", "RG-B", "tag"]
    rows = [row for name in names for row in log(40, tags=[name])[:: 1 if name == "NA" else 60]]
    with warned("'01' and '1' are tracked as two tags"):
        assert {tag for _, tag, _ in scans(file(csv_of(sorted(rows))))} == set(names)


def test_a_column_of_nothing_but_blanks_is_no_tag(file):
    assert {tag for _, tag, _ in scans(file(csv_of(log(2, tags=["NA"]))))} == {None}


def test_rare_tags_are_pointed_out_and_tags_can_be_chosen(file):
    rows = log(3, tags=["fox", "hare"])
    path = file(csv_of([*rows, Reading(at(5), "9F07", "oak", -104.5)]))
    with warned(["misread code: '9F07'.", "--tag=hare"]):
        assert len(scans(path)) == 7
    with warned("no reading of the tag 'stoat'"):
        chosen = scans(path, tags=["FOX", "stoat"])
    assert [scan[1:] for scan in chosen] == [("fox", each) for each in levels_in(rows)[::2]]
    with pytest.raises(InputError, match="the tag 'stoat'"):
        scans(path, tags=["stoat"])
    with pytest.raises(InputError, match="no column of tags"):
        scans(path, tags=["fox"], columns="tag=")


def test_more_tags_may_pass_than_are_remembered(file, monkeypatch):
    monkeypatch.setattr(tags, "_REMEMBERED", 3)
    names = [f"t{k % 7}" for k in range(14)]
    path = file("time,tag,ash\n" + "".join(f"{k},{name},-60.5\n" for k, name in enumerate(names)))
    assert [tag for _, tag, _ in scans(path)] == names


@pytest.mark.parametrize(
    ("names", "warning"),
    [
        (["0042", "42"], "'0042' and '42' are tracked as two tags"),
        (["0x3a1f", "3A1F"], "'0x3a1f' and '3A1F' are tracked as two tags"),
        (["2D4B78", "2D:4B:78"], "'2D4B78' and '2D:4B:78' are tracked as two tags"),
        (["2D4B7833", "2D4B7833A1"], "'2D4B7833' and '2D4B7833A1' are tracked as two tags"),
        (["3261E8", "9.85E+14"], "into one: '9.85E+14'."),
    ],
)
def test_codes_that_were_rewritten_as_numbers_are_pointed_out(file, names, warning):
    with warned(warning):
        assert [tag for _, tag, _ in scans(file(csv_of(log(1, tags=names))))] == names
