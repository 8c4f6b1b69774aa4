"""Several files, and folders."""

import gzip

import pytest
from log_cases import SENSORS, csv_of, levels, levels_in, log
from table_cases import read, warned

from stonesoup_tssg import InputError

ROWS = log(4)


def write_each(folder, pattern, header=("time", "tag", "rssi")):
    paths = [folder / pattern.format(name) for name in SENSORS]
    for name, path in zip(SENSORS, paths, strict=True):
        text = csv_of([(r.time, r.tag, r.rss) for r in ROWS if r.sensor == name], header).encode()
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(gzip.compress(text) if path.suffix == ".gz" else text)
    return paths


@pytest.mark.parametrize("pattern", ["{}.csv", "log_{}_2025-05-17.csv.gz", "{}/monday.txt"])
def test_a_file_with_no_sensor_column_is_named_for_its_sensor(tmp_path, pattern):
    paths = write_each(tmp_path, pattern)
    with warned():
        assert levels(paths) == levels(paths[::-1]) == levels(tmp_path) == levels_in(ROWS)


def test_an_id_that_names_no_sensor_is_not_taken_for_one(tmp_path):
    write_each(tmp_path, "{}.csv", ("time", "id", "rssi"))
    with warned("--columns tag=id"):
        assert levels(tmp_path) == levels_in(ROWS)


def test_a_folder_may_hold_other_files_and_a_named_file_must_be_a_table(tmp_path, file):
    paths = write_each(tmp_path, "{}.csv")
    file(b"\0\1\2", ".DS_Store")
    notes = file("Six receivers, one fox\n", "README.md")
    file(paths[0].read_text(), "yew.csv")
    with warned(["skipped", "README.md"], ["yew.csv, line 2", "'yew' is not in the site"]):
        assert levels(tmp_path) == levels_in(ROWS)
    with pytest.raises(InputError, match=r"README\.md"):
        levels([*paths, notes])


def test_a_receiver_that_heard_nothing_is_no_fault(tmp_path):
    paths = write_each(tmp_path, "{}.csv")
    paths[0].write_text("time,tag,rssi\n")
    paths[1].write_text("")
    with warned(["skipped", "birch.csv is empty"]):
        assert levels(paths) == [[None, None, *readings[2:]] for readings in levels_in(ROWS)]


def test_files_may_overlap_and_differ_in_their_columns(file):
    first = file(csv_of(ROWS[:18]), "a.csv")
    second = file(
        csv_of([row[::-1] for row in ROWS[6:]], ["RSSI", "node", "beacon", "ts"]), "b.csv"
    )
    with warned():
        assert levels([first, second]) == levels_in(ROWS)
    untagged = file(csv_of([(r.time, r.sensor, r.rss) for r in ROWS], ["time", "sensor", "rss"]))
    with pytest.raises(InputError, match="has tags"):
        levels([first, untagged])


def test_a_file_of_truth_for_each_emitter(tmp_path, file):
    file("time,x,y\n0,1,2\n", "fox.csv")
    file("time,x,y\n0,3,4\n", "hare.csv")
    assert [row[1:] for row in read("truth", tmp_path)] == [["fox", 1, 2], ["hare", 3, 4]]


@pytest.mark.parametrize("name", ["sensor={}/part-0.csv", "{}/2025-05/17.csv", "node_{}/beeps.csv"])
def test_any_subfolder_may_name_the_sensor(tmp_path, name):
    rows = log(4)
    for sensor in SENSORS:
        path = tmp_path / name.format(sensor)
        path.parent.mkdir(parents=True)
        own = [[row.time, row.rss] for row in rows if row.sensor == sensor]
        path.write_text(csv_of(own, ["time", "rss"]))
    with warned():
        assert levels(tmp_path) == levels_in(rows)
