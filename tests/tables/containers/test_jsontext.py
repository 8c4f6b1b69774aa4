import gzip
from datetime import UTC

import pytest
from log_cases import HEADER, SENSORS, START, at, json_of, levels, levels_in, log, scans, uplinks
from table_cases import read, warned

from stonesoup_tssg import InputError
from stonesoup_tssg.tables.containers import jsontext, records, text

ROWS = log(3)
RECORDS = [row._asdict() for row in ROWS]
COLUMNS = dict(zip(HEADER, zip(*ROWS, strict=True), strict=True))


def lines_of(values):
    return "".join(json_of(value) + "\n" for value in values)


def series(sensor, order):
    own = [row for row in ROWS if row.sensor == sensor]
    pairs = [[row.time.replace(tzinfo=UTC).timestamp(), str(row.rss)][::order] for row in own]
    return {"metric": {"sensor": sensor, "tag": "fox"}, "values": pairs}


FORMS = {
    "lines": lines_of(RECORDS),
    "quoted within an envelope": lines_of({"qos": 0, "payload": json_of(r)} for r in RECORDS),
    "time series": json_of([series(name, 1) for name in SENSORS]),
    "time series, value first": json_of([series(name, -1) for name in SENSORS]),
    "array": json_of(RECORDS),
    "fenced": f"Here it is\n```json\n{json_of(RECORDS, indent=1)}\n```\n",
    "lines after a comment": "// exported 2025, by Jo\n" + lines_of(RECORDS),
    "indented array": json_of(RECORDS, indent=2),
    "one after another": "".join(json_of(record, indent=1) for record in RECORDS),
    "joined arrays": json_of(RECORDS[:7]) + "\n" + json_of(RECORDS[7:]),
    "in an envelope": json_of({"count": 18, "result": {"rows": RECORDS}}, indent=1),
    "a list for each column": json_of(COLUMNS),
    "pandas' default": json_of({name: dict(enumerate(cells)) for name, cells in COLUMNS.items()}),
    "columns and data": json_of({"columns": HEADER, "data": ROWS}),
    "a series for each sensor": json_of(
        [
            {
                "tags": {"gw": name},
                "columns": ["time", "tag", "rssi"],
                "values": [[*r[:2], r.rss] for r in ROWS if r.sensor == name],
            }
            for name in SENSORS
        ]
    ),
    "events that list their devices": json_of(
        [{"about": [{"ids": {"dev_eui": "x"}}, {}], "data": up} for up in uplinks(ROWS)]
    ),
    "uplinks": lines_of(uplinks(ROWS)),
    "uplinks after other events": lines_of([{"received_at": START, "join": {}}, *uplinks(ROWS)]),
    "the sensor in a topic": "".join(
        f"farm/{row.sensor}/up {json_of({'time': row.time, 'tag': row.tag, 'rssi': row.rss})}\n"
        for row in ROWS
    ),
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("piece", [37, 100_000])
def test_each_form_gives_the_scans_however_it_arrives(file, monkeypatch, form, piece):
    monkeypatch.setattr(text, "_CHUNK", piece)
    with warned():
        found = scans(file(FORMS[form], "any name"))
    assert found == [(at(5 * k), "fox", readings) for k, readings in enumerate(levels_in(ROWS))]


def test_dotted_names_choose_among_nested_fields(file):
    columns = "rss=uplink_message.rx_metadata[].channel_rssi,tag=application_ids.application_id"
    (_, tag, readings), *_ = scans(file(FORMS["uplinks"]), columns=columns)
    assert (tag, readings) == ("farm", [level - 1 for level in levels_in(ROWS)[0]])


def test_a_record_under_each_id_is_a_row_and_rival_fields_are_not_guessed_among(file):
    def messages(*tags):
        heard = {tag: {"rssi": -60.5 - n} for n, tag in enumerate(tags)}
        return file(lines_of({"ts": at(k), "gw": "ash", "tags": heard} for k in range(3)))

    with warned("'tags.key' is tracked as a tag"):
        assert scans(messages("F4:01", "F4:02"), ["ash"])[1][1:] == ("F4:02", [-61.5])
    with pytest.raises(InputError, match=r"may be 'tags\.fox\.rssi', 'tags\.hare\.rssi'"):
        scans(messages("fox", "hare"))


def test_a_sensor_may_first_appear_in_a_late_record(file, monkeypatch):
    monkeypatch.setattr(text, "_CHUNK", 64)
    early = [{"time": at(k), "rssi": {"ash": -60.5, "birch": -61.5}} for k in range(5)]
    path = file(lines_of([*early, {"time": at(5), "rssi": {"ash": -62, "oak": -70}}]))
    assert levels(path)[-1] == [-62, None, None, None, None, -70]


def test_numbers_keep_every_digit_and_names_stay_text(file):
    path = file('{"time": 1747476000123456789, "tag": 12345678901234567890, "ash": -60}')
    assert scans(path, SENSORS[:1]) == [(at(0.123457), "12345678901234567890", [-60])]


@pytest.mark.parametrize(
    "content",
    [
        '{"a": {"x": 1, "y": 2}, "b": {"x": 3, "y": 4.5}}',
        '{"sensors": [{"id": "a", "at": {"x": 1, "y": 2}}, {"id": "b", "at": {"x": 3, "y": 4.5}}]}',
    ],
)
def test_sensors_may_be_json(file, content):
    assert read("sensors", file(content)) == [["a", 1, 2], ["b", 3, 4.5]]


def test_a_damaged_line_and_a_cut_end_cost_only_their_records(file):
    lines = FORMS["lines"].splitlines(keepends=True)
    with warned(["line 2", "no JSON record"]):
        assert levels(file("".join([lines[0], lines[1][:20] + "\n", *lines[2:]])))[0][1] is None
    with warned(["line 1", "no JSON record"]):
        assert levels(file(FORMS["lines"][9:]))[0][:2] == [None, ROWS[1].rss]
    with warned("cut short"):
        assert levels(file(FORMS["indented array"][:-20]))[-1][-2:] == [ROWS[-2].rss, None]


def test_damage_within_a_document_is_refused_by_line(file):
    with pytest.raises(InputError, match="line 4: the JSON is damaged"):
        levels(file(FORMS["indented array"].replace('"tag":', '"tag"', 1)))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ('{"a":' * 40 + "1" + "}" * 40, "nests deeper than the limit of 32"),
        ("[" * 9000, "nests deeper than the limit of 32"),
        ('[{"a": "' + "x" * 400_000, "record is longer than the limit of 200,000"),
        ('{"a": [' + "{}," * 20_000, "or 10,000 parts"),
        (json_of({**dict.fromkeys(map(str, range(50))), "z": [{}] * 50}), "unfolds to more"),
        (json_of(dict.fromkeys(map(str, range(20_001)))) + "\n", "more columns than the limit"),
    ],
    ids=["deep", "deeper than Python", "long", "many parts", "unfolding", "wide"],
)
def test_limits(file, monkeypatch, content, cause):
    monkeypatch.setattr(jsontext, "LONGEST_RECORD", 200_000)
    monkeypatch.setattr(jsontext, "MOST_PARTS", 10_000)
    monkeypatch.setattr(records, "MOST_CELLS", 1000)
    with pytest.raises(InputError, match=cause):
        levels(file(content))


def test_a_small_gzip_file_may_not_stand_for_a_huge_one(file):
    with pytest.raises(InputError, match="limit of 1,000,000 characters for JSON of its size"):
        levels(file(gzip.compress(FORMS["lines"].encode() + b"\n" * 2_000_000)))
