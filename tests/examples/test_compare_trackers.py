import csv
import importlib
import io
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from ruamel.yaml import YAML as PlainYAML
from stonesoup.serialise import YAML

from stonesoup_tssg import Site, score_tracks

EXAMPLES = Path(__file__).parents[2] / "examples"


@pytest.fixture
def example(monkeypatch):
    monkeypatch.syspath_prepend(EXAMPLES)
    modules = {
        name: importlib.import_module(f"comparison.{name}")
        for name in ("contenders", "scenes", "tuning")
    }
    return SimpleNamespace(
        script=importlib.import_module("compare_trackers"),
        tuned=PlainYAML(typ="safe").load(EXAMPLES / "configs" / "tuned.yaml"),
        **modules,
    )


def test_a_short_run_prints_and_saves_a_row_for_each_contender(example, tmp_path, capsys):
    example.script.main(["--runs", "1", "--scenes", "two", "--jobs", "1", "--out", str(tmp_path)])
    printed = capsys.readouterr().out
    assert printed == (tmp_path / "comparison.md").read_text("utf-8")
    with (tmp_path / "comparison.csv").open() as file:
        gospa = {row["tracker"]: float(row["gospa"]) for row in csv.DictReader(file)}
    assert gospa.keys() == example.contenders.CONTENDERS.keys()
    assert f"**{min(gospa.values()):.2f}**" in printed
    # Two emitters with no track at all would cost 30.
    assert max(gospa[name] for name in ("default", "told", "motion", "ukf", "iekf")) < 20


def test_the_table_gives_paired_differences_with_their_margin(example):
    rest = dict.fromkeys(example.script.COLUMNS, 1)
    runs = [
        {"default": {"gospa": ours, **rest}, "ukf": {"gospa": theirs, **rest}}
        for ours, theirs in ((10, 9), (20, 18), (30, 27))
    ]
    # t at 97.5% with two degrees of freedom is 4.303, and the differences' standard error 1/√3.
    assert "| **18.00 ± 22.36** | -2.00 ± 2.48 |" in example.script.table({"Scene": runs})


def test_the_headline_names_the_best_rival_and_shows_a_loss(example):
    def runs(**gospa):
        return [{name: {"gospa": value} for name, value in gospa.items()}]

    results = {
        "Lost": runs(default=5, told=4, motion=1, gnn=6, iekf=3),
        "Won": runs(default=2, gnn=6, iekf=7),
    }
    assert example.script.headline(results).splitlines()[2:] == [
        "| Lost | 5.00 | 4.00 | **3.00** | Iterated KF, told |",
        "| Won | **2.00** |  | 6.00 | GNN |",
    ]


def test_the_default_config_is_the_sites_tracker():
    config = YAML().load(EXAMPLES / "configs" / "default.yaml")
    given = config["given"]
    own = Site(list("abcdefghijklm"), given["model"]).tracker(given["scans"], speed=given["speed"])
    texts = io.StringIO(), io.StringIO()
    for tracker, text in zip((config["tracker"], own), texts, strict=True):
        YAML().dump(tracker, text)
    assert texts[0].getvalue() == texts[1].getvalue()


def test_sharp_turns_seldom_split_an_emitter(example):
    scene = example.scenes.all_scenes(1)["two"]
    runs = map(scene.make, range(2_000_000, 2_000_040))
    trackers = (example.contenders.build("default", scene, run, {}) for run in runs)
    counts = [len(tracks) for tracker in trackers for _, tracks in tracker]
    assert len(counts) == 400
    assert counts.count(2) >= 0.98 * len(counts)


def test_stone_soups_metrics_score_a_run_as_score_would(example):
    scene = example.scenes.all_scenes(1)["births"]
    run = scene.make(0)
    tracks, _ = example.contenders.track(example.contenders.build("default", scene, run, {}))
    site = Site(list(map(str, range(100))), run.model)
    own = {track for _, alive in site.tracker(run.scans, speed=scene.speed) for track in alive}
    expected = score_tracks(own, run.truths, cutoff=scene.cutoff)
    figures = example.contenders.measure(tracks, scene, run)
    assert figures["gospa"] == pytest.approx(expected["gospa"])
    assert figures["ospa"] == pytest.approx(expected["ospa"])


@pytest.mark.parametrize("name", ["ukf", "iekf", "particle"])
def test_a_stacked_filter_follows_a_birth_and_a_death(example, name):
    scene = replace(example.scenes.all_scenes(1)["births"], particles=1000)
    run = scene.make(0)
    tracker = example.contenders.build(name, scene, run, example.tuned["two"][name])
    (tracks,) = example.script.run_study(lambda _: example.contenders.track(tracker)[0], 1, jobs=1)
    assert [len(track) for track in tracks if len(track) != 11] in ([9, 15], [15, 9])
    assert score_tracks(tracks, run.truths)["mean_error"] < 15


@pytest.mark.parametrize("name", ["default", "paper", "paper-told", "ukf", "iekf", "particle"])
def test_a_config_runs_as_it_stands(example, name):
    config = YAML().load(EXAMPLES / "configs" / f"{name}.yaml")
    _, (track,) = next(iter(config["tracker"]))
    (truth,) = config["given"]["scans"].groundtruth.groundtruth_paths
    assert np.hypot(*np.ravel(track.state_vector - truth.state_vector)[::2]) < 25


def test_no_scored_seed_is_tuned_on(example):
    for scene in example.scenes.all_scenes(1000, Path()).values():
        assert not set(scene.scored_seeds) & set(scene.tuning_seeds)


def test_the_crossing_meets_and_the_crowd_reaches_fifteen(example):
    scenes = example.scenes.all_scenes(1)
    for path in scenes["crossing"].make(3).truths:
        assert np.ravel(path[20].state_vector)[::2] == pytest.approx([150, 150])
    assert max(map(len, scenes["fifteen"].make(3).strengths())) == 15


def test_descent_crosses_a_bump_and_finds_the_least_cost(example):
    def cost(settings):
        return {1: 9, 2: 5, 4: 5.05, 8: 1, 16: 2}[settings["size"]] + (settings["kind"] != "c")

    ladder = {"size": [2, 1, 4, 8, 16], "kind": ["a", None, "b", "c"]}
    assert example.tuning.descend(cost, ladder, {}) == {"size": 8, "kind": "c"}
    assert example.tuning.descend(cost, ladder, {}, patience=1) == {"size": 2, "kind": "c"}


def test_a_race_drops_hopeless_settings_after_one_run(example):
    tried = []
    cost = example.tuning.raced(lambda each, seed: tried.append(each) or each, [1, 2, 3])
    assert [cost(each) for each in (10, 11, 20, 9)] == [30, 33, np.inf, 27]
    assert tried.count(20) == 1


def test_tuning_mends_a_bad_start_and_passes_the_detector_on(example, monkeypatch):
    scene = replace(example.scenes.all_scenes(1)["two"], tuning_seeds=[5])
    ladders = {
        rival: {name: [value] for name, value in example.tuned["two"][rival].items()}
        for rival in ("paper", "gnn")
    }
    ladders["paper"]["significance"] = [1000.0, 4.0]
    del ladders["gnn"]["significance"]
    monkeypatch.setattr(example.tuning, "ladders", lambda *_: ladders)
    tuned = example.tuning.tune(scene, {})
    assert tuned["paper"]["significance"] == tuned["gnn"]["significance"] == 4


def test_a_pair_of_walks_adds_their_powers_and_can_reverse_one(example, recordings):
    scenes = example.scenes.all_scenes(1, recordings / "ble")
    first, second, pair = (
        scenes[name].make(seed) for name, seed in (("ble-b", 1), ("ble-b", 3), ("pairs-b", 3))
    )
    (_, (one,)), (_, (other,)), (_, (both,)) = first.scans[5], second.scans[-6], pair.scans[5]
    assert 10 ** (both.readings / 10) / (
        10 ** (one.readings / 10) + 10 ** (other.readings / 10)
    ) == pytest.approx(1)
    assert (pair.truths[1][5].state_vector == second.truths[0][-6].state_vector)[::2].all()


def test_a_real_walk_is_tracked(example, recordings):
    scene = example.scenes.all_scenes(1, recordings / "ble")["ble-b"]
    run = scene.make(1)
    settings = {"process_noise": 0.01, "damping": 0.1, "noise_scale": 1.5, "alpha": 0.5}
    tracker = example.contenders.build("ukf", scene, run, settings)
    figures = example.contenders.measure(example.contenders.track(tracker)[0], scene, run)
    assert figures["gospa"] < 3
