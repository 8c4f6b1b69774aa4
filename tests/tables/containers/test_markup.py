import pytest
from log_cases import at, gpx_of
from table_cases import read, warned

from stonesoup_tssg import InputError
from stonesoup_tssg.tables.containers import opening

WALK = gpx_of([(at(0), 45, 7), (at(9), 45.001, 7)], [("ash", 44.999, 7), ("oak", 45.001, 7)])
NORTH = pytest.approx(111.132, abs=0.01)
ZERO = pytest.approx(0, abs=0.01)


def test_a_track_is_truth_and_waypoints_are_sensors(file):
    path = file(WALK, "walk.gpx")
    with warned():
        assert read("truth", path, origin=[45, 7]) == [
            [at(0), "Walk & talk", ZERO, ZERO],
            [at(9), "Walk & talk", ZERO, NORTH],
        ]
        assert read("sensors", path)[1] == ["oak", ZERO, NORTH]


def test_a_cut_file_gives_the_points_before_the_cut(file):
    with warned("cut short"):
        assert len(read("truth", file(WALK[: WALK.rindex("<trkpt") + 9]), origin=[45, 7])) == 1


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("<gpx>" + "<a>" * 40, "nests deeper"),
        ('<!DOCTYPE gpx [<!ENTITY b "bb">]><gpx>&b;</gpx>', "DOCTYPE"),
        ("<gpx>" + " " * 1000, "longer than the limit"),
        ("<gpx><trk></gpx>", "damaged"),
        ('<?xml version="1.0"?><kml/>', "not GPX"),
    ],
    ids=["deep", "entities", "long", "damaged", "other"],
)
def test_refusals(file, monkeypatch, content, cause):
    monkeypatch.setattr(opening, "LARGEST_GPX", 1000)
    with pytest.raises(InputError, match=cause):
        read("truth", file(content))
