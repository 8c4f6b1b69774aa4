"""Every kind of table, in every form, holds the same values."""

import csv
import gzip
import warnings
from contextlib import suppress
from datetime import UTC, datetime, timedelta

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from table_cases import NAMES, START, TABLES, expected, read, text_of, warned

from stonesoup_tssg import InputError, InputWarning
from stonesoup_tssg.tables.containers.sheet import MOST_COLUMNS

SYNONYMS = {
    "time": "Time Stamp",
    "sensor": "Receiver",
    "rss": "RSSI (dBm)",
    "x": "Easting [m]",
    "y": "northing_m",
    "target": "Beacon ID",
    "track": "track_id",
}


def epoch(time):
    return int(time.replace(tzinfo=UTC).timestamp())


def renamed(table, rename):
    return [[rename(name) for name in table[0]], *table[1:]]


FORMS = {
    "clean": text_of,
    "utf-8 mark": lambda t: text_of(t).encode("utf-8-sig"),
    "utf-16": lambda t: text_of(t, delimiter="\t", end="\r\n").encode("utf-16"),
    "utf-16 unmarked": lambda t: text_of(t).encode("utf-16-be"),
    "old mac line ends": lambda t: text_of(t, end="\r"),
    "doubled line ends": lambda t: text_of(t, end="\r\r\n"),
    "no last line end": lambda t: text_of(t).rstrip(),
    "semicolons": lambda t: text_of(t, delimiter=";", decimal=","),
    "quoted decimal commas": lambda t: text_of(t, decimal=","),
    "tabs": lambda t: text_of(t, delimiter="\t"),
    "bars": lambda t: text_of(t, delimiter="|"),
    "all quoted": lambda t: text_of(t, quoting=csv.QUOTE_ALL),
    "spaces after commas": lambda t: text_of(t).replace(",", ", "),
    "trailing commas": lambda t: text_of(t, end=",\n"),
    "title": lambda t: "Hall B, second run\nExported 2024-03-15\n\n" + text_of(t),
    "separator hint": lambda t: "sep=;\n" + text_of(t, delimiter=";"),
    "commented header": lambda t: "# " + text_of(t) + "# end of log\n",
    "index column": lambda t: text_of([[n - 1 if n else "", *row] for n, row in enumerate(t)]),
    "row names, as R writes": lambda t: text_of(
        [t[0], *([str(n), *row] for n, row in enumerate(t[1:], 1))], quoting=csv.QUOTE_ALL
    ),
    "reversed columns": lambda t: text_of([row[::-1] for row in t]),
    "reversed rows": lambda t: text_of([t[0], *t[:0:-1]]),
    "duplicated rows": lambda t: text_of([*t, *t[1:]]),
    "joined files": lambda t: text_of(t) + "\ufeff" + text_of(t),
    "empty rows": lambda t: text_of(t, end="\n\n,,,\n"),
    "gzip": lambda t: gzip.compress(text_of(t).encode()),
    "capitals": lambda t: text_of(renamed(t, lambda name: f" {name.upper()} ")),
    "synonyms": lambda t: text_of(renamed(t, lambda name: SYNONYMS.get(name, name))),
    "epoch milliseconds": lambda t: text_of(t, time=lambda time: epoch(time) * 1000),
}


@pytest.mark.parametrize("kind", ["wide", "long", "sensors", "survey", "truth"])
@pytest.mark.parametrize("form", FORMS)
def test_each_form_reads_as_the_clean_one_without_a_warning(file, kind, form):
    with warned():
        assert read(kind, file(FORMS[form](TABLES[kind]))) == expected(kind)


@pytest.mark.parametrize("kind", TABLES)
def test_a_windows_code_page_is_read_with_a_warning_that_names_the_option(file, kind):
    path = file(text_of(TABLES[kind]).encode("cp1252"))
    with warned("--encoding"):
        assert read(kind, path) == expected(kind)
    with warned():
        assert read(kind, path, encoding="cp1252") == expected(kind)


@pytest.mark.parametrize("kind", TABLES)
def test_extra_columns_are_ignored(file, kind):
    header, *rows = TABLES[kind]
    table = [["note", *header], *(['two\nlines, "quoted"', *row] for row in rows)]
    with warned(*["'note'"] * (kind in ("wide", "survey"))):
        assert read(kind, file(text_of(table))) == expected(kind)


@pytest.mark.parametrize("kind", TABLES)
def test_one_option_maps_names_or_supplies_a_header(file, kind):
    header, *rows = TABLES[kind]
    assert read(kind, file(text_of(rows)), columns=",".join(header)) == expected(kind)
    foreign = [f"spalte {n}" for n in range(len(header))]
    path = file(text_of([foreign, *rows]))
    if kind != "long":  # Whose columns all show what they are.
        with pytest.raises(InputError, match=r"table\.csv, line 1: .*'spalte 1'.*-columns"):
            read(kind, path)
    pairs = ",".join(map("=".join, zip(header, foreign, strict=True)))
    assert read(kind, path, columns=pairs) == expected(kind)


@pytest.mark.parametrize("kind", TABLES)
def test_naming_the_columns_in_order_replaces_a_header_that_is_there(file, kind):
    header, *rows = TABLES[kind]
    path = file(text_of([[f"spalte{chr(97 + n)}" for n in range(len(header))], *rows]))
    assert read(kind, path, columns=",".join(header)) == expected(kind)


def test_a_mapped_header_that_the_file_lacks_is_named(file):
    with pytest.raises(InputError, match="no column 'pegel'"):
        read("long", file(text_of(TABLES["long"])), columns="rss=pegel")


def test_a_row_of_units_is_applied(file):
    path = file("sensor,x,y\n,km,km\na,1.5,2\n")
    assert read("sensors", path) == [["a", 1500, 2000]]


def test_a_second_header_in_another_order_is_refused(file):
    table = TABLES["wide"]
    swapped = [[row[0], *row[:0:-1]] for row in table]
    with pytest.raises(InputError, match="line 5: a second header"):
        read("wide", file(text_of(table) + text_of(swapped)))


def test_two_columns_of_one_name_are_refused(file):
    with pytest.raises(InputError, match="more than one column"):
        read("sensors", file("sensor,x,y,X\na,1,2,3\n"))
    with pytest.raises(InputError, match="more than one column"):
        read("wide", file("time,Café,CAFÉ\n0,1,2\n"))


def test_unquoted_decimal_commas_between_commas_are_not_misread(file):
    with pytest.raises(InputError, match="line 2: the row has 5 cells for 3 columns"):
        read("sensors", file("sensor,x,y\na,1,5,2,5\nb,3,5,4,5\n"))


def test_too_many_columns_are_refused(file):
    with pytest.raises(InputError, match="more columns than the limit"):
        read("wide", file("time" + ",a" * MOST_COLUMNS + "\n"))


numbers = st.floats(-1e6, 1e6).map(lambda value: value + 0.0)
words = st.text("abÉß07E.,;\"'=<> ", max_size=6).map(lambda text: f"q{text}z")
stamps = st.integers(0, 10**12).map(lambda ticks: START + timedelta(microseconds=ticks))


@st.composite
def any_table(draw):
    """A kind, its sensors, a table, and the rows that it should read as."""
    kind = draw(st.sampled_from(list(TABLES)))
    names = draw(st.lists(words, min_size=2, max_size=4, unique_by=lambda n: "".join(n.split())))
    times = draw(st.lists(stamps, min_size=len(names), max_size=len(names), unique=True))
    places = draw(
        st.lists(st.tuples(numbers, numbers), min_size=len(names), max_size=len(names), unique=True)
    )
    levels = [[draw(st.floats(-120, -20)) for _ in names] for _ in names]
    rows = {
        "sensors": [[name, *place] for name, place in zip(names, places, strict=True)],
        "survey": [[*place, *row] for place, row in zip(places, levels, strict=True)],
        "wide": [[time, *row] for time, row in zip(times, levels, strict=True)],
        "truth": [[*pair, *place] for *pair, place in zip(times, names, places, strict=True)],
    }
    rows |= {"long": rows["wide"], "tracks": rows["truth"]}
    header = [name for name in TABLES[kind][0] if name not in NAMES]
    body = rows[kind]
    if kind == "long":
        body = [[row[0], *pair] for row in body for pair in zip(names, row[1:], strict=True)]
    header += names * (kind in ("wide", "survey"))
    return kind, names, [header, *draw(st.permutations(body))], sorted(rows[kind])


spellings = st.fixed_dictionaries(
    {
        "delimiter": st.sampled_from(",;\t|"),
        "end": st.sampled_from(["\n", "\r\n"]),
        "decimal": st.sampled_from(".,"),
        "quoting": st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
        "time": st.sampled_from(
            [
                datetime.isoformat,
                lambda time: f"{time + timedelta(hours=2)}+02:00",
                lambda time: f"{time:%d.%m.%Y %H:%M:%S.%f}",
                lambda time: f"{epoch(time)}.{time.microsecond:06}",
                lambda time: f"{epoch(time)}{time.microsecond:06}000",
            ]
        ),
    }
)
encodings = st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::stonesoup_tssg.InputWarning")
@settings(max_examples=50)
@given(any_table(), spellings, encodings, st.sampled_from(["", "A title\n\n"]), st.booleans())
def test_any_table_in_any_form_reads_back(
    tmp_path_factory, made, spelling, encoding, title, zipped
):
    kind, names, table, rows = made
    content = (title + text_of(table, **spelling)).encode(encoding)
    path = tmp_path_factory.getbasetemp() / "any.csv"
    path.write_bytes(gzip.compress(content) if zipped else content)
    try:
        found = read(kind, path, names)
    except InputError as fault:
        if "--decimal" not in str(fault):
            raise
        found = read(kind, path, names, decimal=spelling["decimal"])
    assert found == rows


junk = st.binary(max_size=6) | st.sampled_from(
    [b'"', b"\0" * 70, b"\n", b",", b";", b"e999", b"9" * 400, b"nan", b"inf", b"-", b"\xff\xfe"]
)


@pytest.mark.slow
@settings(max_examples=100)
@given(
    st.sampled_from(list(TABLES)),
    st.sampled_from(list(FORMS)),
    st.lists(st.tuples(st.floats(0, 1), st.integers(0, 12), junk), min_size=1, max_size=5),
)
def test_damaged_bytes_give_a_result_or_our_own_error(tmp_path_factory, kind, form, damage):
    content = FORMS[form](TABLES[kind])
    content = bytearray(content.encode() if isinstance(content, str) else content)
    for where, length, replacement in damage:
        start = int(where * len(content))
        content[start : start + length] = replacement
    path = tmp_path_factory.getbasetemp() / "damaged.csv"
    path.write_bytes(content)
    with warnings.catch_warnings(), suppress(InputError):
        warnings.simplefilter("error")
        warnings.simplefilter("ignore", InputWarning)
        assert isinstance(read(kind, path), list)
