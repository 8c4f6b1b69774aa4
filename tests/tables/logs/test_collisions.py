"""Unrelated readings are told apart by the column that separates them."""

import numpy as np
import pytest
from log_cases import HEADER, csv_of, levels, levels_in, log, scans
from table_cases import warned

from stonesoup_tssg import InputError
from stonesoup_tssg.tables.logs import collisions

ONE = log(tags=["a1"])
TWO = log(tags=["a1", "b2"])
APART = log(tags=["a1", "b2"], offset=lambda k, m, n: 2 * m)


def named(column):
    return ["time", column, "sensor", "rss"]


@pytest.mark.parametrize("column", ["motusTagID", "bssid", "wlan.sa", "from", "Frequency", "Vogel"])
@pytest.mark.parametrize("order", [list, lambda rows: sorted(rows, key=lambda row: row.tag)])
def test_the_column_that_separates_two_emitters_is_their_tag(file, column, order):
    rows = [[*row, n, n % 7] for n, row in enumerate(order(TWO))]
    with warned([f"'{column}' is tracked as a tag"]):
        found = scans(file(csv_of(rows, [*named(column), "id", "snr"])))
    assert [scan[1:] for scan in found] == list(zip(["a1", "b2"] * 10, levels_in(TWO), strict=True))


def test_emitters_that_take_turns_are_found_without_a_collision(file):
    with warned("'Station MAC' is tracked as a tag"):
        assert scans(file(csv_of(APART, named("Station MAC"))))[1][1] == "b2"
    with warned("--columns tag=Frequency"):
        assert scans(file(csv_of(APART, named("Frequency"))))[1][1] is None


def test_a_file_for_each_emitter_is_questioned_and_one_emitters_files_are_not(file):
    def folder_of(*parts):
        for n, rows in enumerate(parts):
            table = [[row.time, row.sensor, row.rss] for row in rows]
            path = file(csv_of(table, ["time", "sensor", "rss"]), f"part{n}.csv")
        return path.parent

    one, other = ([row for row in APART if row.tag == tag] for tag in ("a1", "b2"))
    with warned("several files hold unlike readings"):
        scans(folder_of(one, other))
    with warned():
        assert levels(folder_of(one[:48], one[12:])) == levels_in(one)
        assert len(scans(folder_of(one[:18], other[18:36], one[36:]))) == 10


@pytest.mark.parametrize("name", ["{tag}.csv", "{sensor}_{tag}.csv", "{tag}/{sensor}.csv"])
def test_the_advised_option_takes_tags_from_the_names_of_files(tmp_path, name):
    twins = [*ONE, *(row._replace(tag="b2", rss=row.rss - 1) for row in ONE)]
    header = ["time", "rss", *["sensor"] * ("sensor" not in name)]
    for row in twins:
        path = tmp_path / name.format(**row._asdict())
        path.parent.mkdir(exist_ok=True)
        own = [each for each in twins if tmp_path / name.format(**each._asdict()) == path]
        path.write_text(csv_of([[getattr(each, key) for key in header] for each in own], header))
    with warned(["several files", "--columns tag=filename"]):
        scans(tmp_path)
    with warned():
        found = scans(tmp_path, columns="tag=filename")
    assert [tag for _, tag, _ in found] == ["a1", "b2"] * 10
    assert [scan[2] for scan in found[::2] + found[1::2]] == levels_in(twins)


@pytest.mark.parametrize("spell", ["{:%Y-%m-%d %H:%M}".format, lambda t: f"{t.timestamp():.5E}"])
def test_times_that_a_spreadsheet_rounded_are_noticed(file, spell):
    rows = [row._replace(time=spell(row.time)) for row in log(20, period=30)]
    with warned("If a spreadsheet rounded the times"):
        scans(file(csv_of(rows)))


def test_a_tag_that_the_readings_reveal_can_be_chosen(file):
    with warned("'Vogel' is tracked as a tag"):
        assert levels(file(csv_of(TWO, named("Vogel"))), tags=["b2"]) == levels_in(TWO)[1::2]


@pytest.mark.parametrize(
    ("other", "tag"),
    [
        (lambda n, row: f"{row.tag}-{n // 40}", "id"),
        (lambda n, row: row.tag + "xy"[n // 12 % 2], "mac"),
    ],
    ids=["an address that rotates", "devices that share a name"],
)
def test_of_two_names_the_finer_counts_only_if_it_takes_turns(file, other, tag):
    rows = [[*row, other(n, row)] for n, row in enumerate(APART)]
    with warned(f"'{tag}' is tracked as a tag"):
        scans(file(csv_of(rows, [*named("id"), "mac"])))


def test_a_collision_late_in_the_log_is_explained_too(file, monkeypatch):
    monkeypatch.setattr(collisions, "SAMPLED", 24)
    with warned("--columns tag=Vogel"):
        levels(file(csv_of([*log(5, offset=lambda k, m, n: -99), *TWO], named("Vogel"))))


@pytest.mark.parametrize("tagged", [False, True])
def test_only_the_signal_strength_is_read_among_other_quantities(file, tagged):
    rows = [
        [*row[:3], row.rss + 70 * n, kind] for n, kind in enumerate(["rssi", "snr"]) for row in TWO
    ]
    header = ["_time", "tag" if tagged else "device", "gateway", "_value", "_field"]
    with warned("only the rows of 'rssi'", *["'device' is tracked"] * (not tagged)):
        assert levels(file(csv_of(rows, header)), decibels=True) == levels_in(TWO)


def test_quantities_of_unknown_names_are_not_averaged(file):
    rows = log(tags=["LAeq", "LAmax"])
    path = file(csv_of(rows, ["time", "parameter", "sensor", "value"]))
    with pytest.raises(InputError, match="parameter==LAeq"):
        levels(path)
    assert levels(path, columns="parameter==laeq") == levels_in(rows)[::2]


def test_unlike_readings_that_no_column_separates_are_pointed_out(file):
    with warned(["line 8", "add a column tag"]):
        levels(file(csv_of(TWO, named(""))), decibels=True)


def test_one_code_on_two_frequencies(file):
    rows = [[row.time, "7", row.sensor, row.rss, row.tag] for row in TWO]
    path = file(csv_of(rows, [*HEADER, "freq"]))
    with warned("--columns tag=tag+freq"):
        levels(path)
    assert [tag for _, tag, _ in scans(path, columns="tag=tag+freq")][:2] == ["7+a1", "7+b2"]


def test_a_receivers_antennas_are_averaged_and_named(file):
    path = file(csv_of(TWO, named("antenna")))
    with warned("'antenna' are taken as one emitter's"):
        assert levels(path)[0] == np.mean(levels_in(TWO)[:2], axis=0).tolist()
    with warned():
        levels(path, columns="antenna=")


def test_counters_sessions_and_hopping_channels_are_no_emitters(file):
    random = np.random.default_rng(0)
    rows = [
        [row.time, row.sensor, row.rss + copy, 2 * n + copy, n // 60, random.integers(8)]
        for n, row in enumerate(log(30))
        for copy in range(2)
    ]
    with warned():
        found = scans(file(csv_of(rows, ["time", "sensor", "rss", "seq", "run", "freq"])))
    assert {tag for _, tag, _ in found} == {None}
