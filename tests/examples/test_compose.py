"""Each example, from its YAML file and from its code with other seeds."""

import importlib
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pytest
from stonesoup.serialise import YAML

EXAMPLES = Path(__file__).parents[2] / "examples"
pytestmark = pytest.mark.filterwarnings("error::stonesoup_tssg.InputWarning")


@pytest.fixture
def load(monkeypatch):
    """The example's module and its scene. The YAML file is the scene of seed 0."""
    monkeypatch.syspath_prepend(EXAMPLES)

    def load(name, seed):
        module = importlib.import_module(f"compose.{name}")
        path = EXAMPLES / "compose" / f"{name}.yaml"
        return module, module.build(seed) if seed else YAML().load(path)

    return load


def places(sequence, mapping):
    return np.array([state.state_vector[mapping, 0] for state in sequence.states], dtype=float)


@pytest.mark.parametrize("seed", [0, 1])
def test_a_constant_acceleration_is_tracked_smoothed_written_and_scored(load, seed, tmp_path):
    example, scene = load("motion", seed)
    (track,), (smoothed,) = example.run(scene, tmp_path / "tracks.csv")
    assert places(track, [2, 5])[-1] == pytest.approx([0.4, -0.4], abs=0.08)
    before, after = (example.score(scene, [each])["mean_error"] for each in (track, smoothed))
    assert after < 0.6 * before < 2
    (truth,) = scene["groundtruth"].groundtruth_paths
    written = np.loadtxt(tmp_path / "tracks.csv", delimiter=",", skiprows=1, usecols=(2, 3, 4, 5))
    errors = np.abs(written - places(truth, [0, 3, 1, 4])).mean(axis=0)
    assert (errors < [1.5, 1.5, 0.5, 0.5]).all()


@pytest.mark.parametrize("seed", [0, 1])
def test_receivers_on_platforms_track_a_platform(load, seed):
    example, scene = load("platforms", seed)
    (track,), scores = example.run(scene)
    assert len(track) == 30
    assert np.ptp(places(scene["van"], [0, 2]), axis=0).min() > 25
    assert scores["mean_error"] < 5


def test_a_steered_receiver_closes_on_the_emitter_and_beats_a_random_walk(load):
    errors = []
    for seed in range(3):
        (example, steered), gaps = load("management", seed), []
        for scene in steered, example.build(seed, example.RandomSensorManager):
            _, rover, scores = example.run(scene)
            (truth,) = scene["groundtruth"].groundtruth_paths
            errors.append(scores["mean_error"])
            offsets = places(rover, [0, 1])[-15:] - places(truth, [0, 2])[-15:]
            gaps.append(np.hypot(*offsets.T).mean())
        assert gaps[0] < 40 < gaps[1]
    assert np.mean(errors[::2]) < 0.9 * np.mean(errors[1::2])


@pytest.mark.parametrize("seed", [0, 1])
def test_fusion_with_a_radar_beats_either_alone(load, seed):
    example, both = load("fusion", seed)
    alone = [example.build(seed, [source]) for source in (example.signal_strength, example.radar)]
    fused, *others = (example.run(scene)[1]["gospa"] for scene in (both, *alone))
    assert fused < 0.85 * min(others)


@pytest.mark.parametrize("seed", [0, 1])
def test_stone_soups_tools_work_on_our_tracks(load, seed, tmp_path):
    example, scene = load("outputs", seed)
    tracks, smoothed = example.run(scene, tmp_path / "tracks.yaml")
    (read,), (original,) = tracks, scene["tracker"].tracks
    assert (places(read, [0, 1, 2, 3]) == places(original, [0, 1, 2, 3])).all()
    before, after = example.siap(scene, tracks), example.siap(scene, smoothed)
    assert before["SIAP Completeness"] > 0.8
    assert after["SIAP Position Accuracy"] < before["SIAP Position Accuracy"] < 3
    plotter = example.plot(scene, smoothed)
    crosses = np.vstack([each.get_offsets() for each in plotter.ax.collections])
    plt.close(plotter.fig)
    assert crosses.tolist() == example.SENSORS


@pytest.mark.parametrize("seed", [0, 1])
def test_a_dataframe_of_readings_gives_a_dataframe_of_tracks(load, seed):
    example, from_yaml = load("dataframes", 0)
    walk, readings = example.record(seed)
    tracks = example.run(example.build() if seed else from_yaml, readings).set_index("time")
    assert (tracks["track"].nunique(), len(tracks) >= 14) == (1, True)
    assert np.hypot(*(tracks[["x", "y"]] - walk).dropna().to_numpy().T).mean() < 2.5
