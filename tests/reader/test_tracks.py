import pytest
from table_cases import read, warned

from stonesoup_tssg import CSVTrackReader, CSVTruthReader, InputError


def test_truth_in_degrees_is_placed_in_the_sites_frame(file):
    ((_, name, x, y),) = read("truth", file("time,lat,lon\n0,45.001,7\n"), origin=[45, 7])
    assert (name, x, y) == ("1", pytest.approx(0, abs=0.01), pytest.approx(111.132, abs=0.01))


def test_a_time_alone_is_a_step_with_no_emitter_and_paths_grow(file):
    reader = CSVTruthReader(file("time,target,x,y\n0,a,1,2\n1,,,\n2,a,3,4\n"))
    assert [[len(path) for path in paths] for _, paths in reader] == [[1], [], [2]]


def test_two_emitters_need_names(file):
    with pytest.raises(InputError, match="line 3: a second position"):
        read("truth", file("time,x,y\n0,1,2\n0,3,4\n"))


def test_two_positions_for_one_emitter_keep_the_first(file):
    with warned(["line 3", "two positions"]):
        assert read("truth", file("time,target,x,y\n0,a,1,2\n0,a,3,4\n"))[0][1:] == ["a", 1, 2]


def test_a_place_in_degrees_is_found_beside_metres(file):
    assert CSVTruthReader(file("time,x,y,lat,lon\n0,1,2,45,7\n")).first_lat_lon() == (45, 7)
    assert CSVTruthReader(file("time,x,y\n0,1,2\n")).first_lat_lon() is None


def test_other_columns_become_metadata(file):
    path = file("time,name,x,y,strength,colour\n0,a,1,2,-3,red\n1,a,1,2,,007\n")
    *_, (_, (truth,)) = CSVTruthReader(path)
    *_, (_, (track,)) = CSVTrackReader(path)
    assert [s.metadata for s in truth] == [{"colour": "red", "strength": -3}, {"colour": "007"}]
    assert track.metadatas == [{"colour": "red"}, {"colour": "007"}]
