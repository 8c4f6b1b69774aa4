import numpy as np
import pytest
from emitter_cases import lattice, linear_site, radio_survey, readings_of, run, walk
from ruamel.yaml.constructor import ConstructorError
from stonesoup.serialise import YAML

import stonesoup_tssg
from stonesoup_tssg import Site


def again(thing):
    return YAML().load(YAML().dumps(thing))


def test_every_public_name_exists():
    assert [name for name in stonesoup_tssg.__all__ if not hasattr(stonesoup_tssg, name)] == []


@pytest.mark.parametrize("refine", [True, False])
def test_a_loaded_tracker_and_smoother_give_the_same_tracks(refine):
    site = linear_site()
    readings = readings_of(site, [walk((20, 30), (2, 0), 4)], [10])
    parts = [site.tracker(speed=2, refine=refine), site.smoother(speed=2, refine=refine)]
    found = []
    for tracker, smoother in again(parts), parts:
        run(tracker, readings)
        (track,) = tracker.tracks
        found.append([state.state_vector for state in smoother.smooth(again(track))])
    np.testing.assert_array_equal(*found)


def test_a_surveyed_site_survives():
    sensors = lattice(2, 60) + 0.7
    site = Site.from_sensors(
        ["01", "1e3", "no", "d"], sensors, survey=radio_survey(sensors, lattice(4, 60))
    )
    assert again(site).as_data() == site.as_data()


def test_a_plain_mapping_builds_a_component():
    loss = YAML().load("!stonesoup_tssg.PathLoss {half_power_distance: 5}")
    assert (loss.half_power_distance, loss.exponent) == (5, 2)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("!stonesoup_tssg.PathLos {}", "no such component"),
        ("!stonesoup_tssg.PathLoss {exponent: -1}", "positive"),
        ("!stonesoup_tssg.PathLoss {exponents: 1}", "exponents"),
        ("!stonesoup_tssg.PathLoss 3", "name: value"),
        ("!stonesoup_tssg.PathLoss {<<: 3}", "name: value"),
        ("!stonesoup_tssg.PathLoss {exponent: 2, exponent: 3}", "exponent is given twice"),
    ],
)
def test_a_mistake_is_explained(text, message):
    with pytest.raises(ConstructorError, match=message):
        YAML().load(text)


def test_merge_keys_take_settings_from_mappings_and_from_other_components():
    config = YAML().load("""
        slow: &slow {speed: 1, wander: 2}
        shared: &shared {<<: *slow, correlation_time: 3}
        first: &first !stonesoup_tssg.EmitterMotion {wander: 4, <<: *shared}
        second: !stonesoup_tssg.EmitterMotion {<<: [{speed: 5}, *first]}
        third: !stonesoup_tssg.EmitterMotion [<<: *first, correlation_time: 6]
    """)
    found = [config[name] for name in ("first", "second", "third")]
    assert [(each.speed, each.correlation_time, each.wander) for each in found] == [
        (1, 3, 4),
        (5, 3, 4),
        (1, 6, 4),
    ]
