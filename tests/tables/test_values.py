import pytest
from table_cases import read, warned

from stonesoup_tssg import InputError


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        ("−71.5", -71.5),
        ("-71,5 dBm", -71.5),
        ("(71.5)", -71.5),
        ("-7.15E+01", -71.5),
        ("'-71.5", -71.5),
        ("-55,-57,-59", -55),
        ("[-55.5, -57]", -55.5),
        ("71.5 dB(A)", 71.5),
        ("1,234.5", 1234.5),
        ("1.234,5", 1234.5),
        ("1\u00a0234,5", 1234.5),
        *((blank, None) for blank in ("", " ", "NA", "NaN", "n/a", "null", "-inf", "-Inf")),
    ],
)
def test_spellings_of_a_reading(file, cell, value):
    with warned():
        assert read("wide", file(f"time\ta\tb\n0\t{cell}\t1\n"), ["a", "b"])[0][1] == value


@pytest.mark.parametrize("cell", ["#DIV/0!", "inf", "1_0", "-70-71"])
def test_what_is_no_number_is_no_reading_and_is_reported(file, cell):
    with warned(["line 2", "sensor 'a'", "not a number"]):
        assert read("wide", file(f"time,a,b\n0,{cell},1\n"), ["a", "b"])[0][1:] == [None, 1]


def test_a_comma_that_may_mark_thousands_needs_the_option(file):
    path = file('sensor,x,y\na,"1,250",3\n')
    with pytest.raises(InputError, match=r"line 2: .*'1,250'.*--decimal"):
        read("sensors", path)
    assert read("sensors", path, decimal=",") == [["a", 1.25, 3]]
    assert read("sensors", path, decimal=".") == [["a", 1250, 3]]


def test_other_cells_settle_the_mark_even_against_the_option(file):
    assert read("sensors", file("sensor;x;y\na;1.250;3,5\n")) == [["a", 1250, 3.5]]
    assert read("sensors", file("sensor,x,y\na,1.250,3.5\n"), decimal=",") == [["a", 1.25, 3.5]]
