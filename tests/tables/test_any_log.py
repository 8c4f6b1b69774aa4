"""One log gives the same tracks in every form, and no damage to it gives a traceback."""

import gzip
import random
import warnings
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from functools import cache

import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from log_cases import (
    PLACES,
    SENSORS,
    csv_of,
    gpx_of,
    json_of,
    log,
    scans,
    uplinks,
    write_parquet,
    write_workbook,
)
from table_cases import read, text_of

from stonesoup_tssg import InputError, InputWarning, Site, open_readings
from stonesoup_tssg.tables.names import identity_key

TAGS = ["C2:00:1E:00:5B:D2", "393"]
ROWS = log(3, tags=TAGS, offset=lambda k, m, n: m + n / 8)
SITE = Site.from_sensors(SENSORS, PLACES, cell_size=5)


def epoch(time):
    return time.replace(tzinfo=UTC).timestamp()


CLOCKS = [
    lambda time: time,
    lambda time: f"{time + timedelta(hours=2)}+02:00",
    lambda time: f"{time:%d.%m.%Y %H:%M:%S.%f}",
    lambda time: f"{time + timedelta(hours=2):%b %d, %Y %H:%M:%S.%f}000 CEST",
    epoch,
    lambda time: round(1000 * epoch(time)),
]
HEADERS = [
    ["time", "tag", "sensor", "rss"],
    ["received_at", "devEui", "gatewayId", "RSSI (dBm)"],
    ["Time Stamp", "motusTagID", "Node", "TagRSSI"],
    ["ts", "Beacon", "Raum", "Pegel"],
]
SPELLINGS = [
    str,
    str.lower,
    "{}\u00a0".format,
    lambda tag: tag.replace(":", "-").replace("393", "393.0"),
]
ORDERS = [sorted, lambda rows: rows[::-1], lambda rows: sorted(rows, key=lambda row: row.sensor)]
ORDERS += [lambda rows: random.Random(0).sample(rows, len(rows))]


def records(table):
    return [dict(zip(table[0], row, strict=True)) for row in table[1:]]


def in_bytes(spell):
    return lambda path, table: path.write_bytes(spell(table))


CONTAINERS = [
    in_bytes(lambda table: text_of(table).encode()),
    in_bytes(
        lambda table: gzip.compress(text_of(table, delimiter=";", decimal=",").encode("utf-16"))
    ),
    in_bytes(lambda table: json_of(records(table), indent=1).encode()),
    in_bytes(lambda table: "\n".join(json_of({"up": one}) for one in records(table)).encode()),
    lambda path, table: write_workbook(path, {"Log": table}),
    lambda path, table: write_parquet(path, records(table)),
]


def as_long(header, rows):
    return {"log": [header, *rows]}


def as_wide(header, rows):
    cells = ([*row[:2], *(row[3] if name == row[2] else None for name in SENSORS)] for row in rows)
    return {"log": [[*header[:2], *(f"RSSI({name})" for name in SENSORS)], *cells]}


def by_sensor(header, rows):
    tables = {name: [header] + [row for row in rows if row[2] == name] for name in SENSORS}
    return {name: [[*row[:2], row[3]] for row in table] for name, table in tables.items()}


def scans_of(path):
    return [(time, identity_key(tag), readings) for time, tag, readings in scans(path)]


def tracks_of(path):
    site, readings, tagged = open_readings(path, SITE)
    steps = site.tracker(readings, per_tag=tagged)
    return [
        (t, identity_key(one.id), one.state_vector.tolist()) for t, step in steps for one in step
    ]


@st.composite
def mixes(draw):
    """A function that writes the log to a folder, in some mix of forms."""
    forms = CONTAINERS, [as_long, as_wide, by_sensor], ORDERS, HEADERS, CLOCKS
    write, shape, order, header, clock = (draw(st.sampled_from(each)) for each in forms)
    spell = {name: draw(st.sampled_from(SPELLINGS)) for name in SENSORS}
    rows = [[clock(r.time), spell[r.sensor](r.tag), r.sensor, r.rss] for r in order(ROWS)]
    return lambda folder: [
        write(folder / name, table) for name, table in shape(header, rows).items()
    ]


@pytest.mark.filterwarnings("error::stonesoup_tssg.InputWarning", "ignore:.*is tracked as a tag")
@pytest.mark.parametrize(("result_of", "examples"), [(scans_of, 30), (tracks_of, 2)])
def test_any_mix_of_forms_gives_the_same_scans_and_tracks(
    file, tmp_path_factory, result_of, examples
):
    clean = result_of(file(csv_of(ROWS)))
    assert [name for _, name, _ in clean] == ["c2001e005bd2", "393"] * 3

    @settings(max_examples=examples, phases=[Phase.generate])
    @given(mixes())
    def check(write):
        write(folder := tmp_path_factory.mktemp("log"))
        assert result_of(folder) == clean

    check()


@cache
def samples(folder):
    """The bytes of each container, with a way to read them."""
    table, path = [HEADERS[0], *ROWS], folder / "sample"
    found = [json_of(uplinks(ROWS)).encode()]
    found += [
        text_of([table[0], *([clock(r.time), *r[1:]] for r in ROWS)]).encode() for clock in CLOCKS
    ]
    for write in CONTAINERS:
        write(path, table)
        found.append(path.read_bytes())
    walk = gpx_of([(row.time, 45, 7) for row in ROWS[:5]]).encode()
    return [(content, scans) for content in found] + [
        (walk, lambda path: read("truth", path, origin=[45, 7]))
    ]


JUNK = [
    b'"',
    b"\n",
    b",",
    b"{",
    b"]",
    b"null",
    b"\\ud800",
    b"e999",
    b"9" * 30,
    b":",
    b"<",
    b"\0" * 70,
]


@pytest.mark.slow
@settings(max_examples=60)
@given(
    st.integers(0, 13),
    st.lists(
        st.tuples(
            st.floats(0, 1), st.integers(0, 9), st.binary(max_size=4) | st.sampled_from(JUNK)
        ),
        min_size=1,
        max_size=4,
    ),
)
def test_a_damaged_container_gives_scans_or_our_own_error(tmp_path_factory, number, damage):
    folder = tmp_path_factory.getbasetemp()
    content, read_it = samples(folder)[number]
    damaged = bytearray(content)
    for where, length, replacement in damage:
        start = int(where * len(damaged))
        damaged[start : start + length] = replacement
    (path := folder / "damaged").write_bytes(damaged)
    with warnings.catch_warnings(), suppress(InputError):
        warnings.simplefilter("error")
        warnings.simplefilter("ignore", InputWarning)
        assert all(isinstance(row[0], datetime) for row in read_it(path))
