"""Loads each contender's run config for a scene, runs it, and scores it."""

import re
import time
from pathlib import Path

import numpy as np
from stonesoup.serialise import YAML
from stonesoup.types.state import State
from stonesoup.types.track import Track

from stonesoup_tssg import LinearSuperposition, RectangularGrid

CONFIGS = Path(__file__).parents[1] / "configs"

#: Each contender's title and config.
CONTENDERS = {
    "default": ("TSSG default", "default"),
    "told": ("TSSG default, told", "default"),
    "paper": ("Paper's pipeline", "paper"),
    "paper-told": ("Paper's pipeline, told", "paper-told"),
    "gm-phd": ("GM-PHD", "gm-phd"),
    "jpda": ("JPDA", "jpda"),
    "gnn": ("GNN", "gnn"),
    "particle": ("Particle filter, told", "particle"),
    "ukf": ("UKF, told", "ukf"),
}


def load(config, given):
    """The config, with the anchors of its `given` block bound to these values instead."""
    body = (CONFIGS / f"{config}.yaml").read_text("utf-8").partition("\ngiven:")[2]
    body = re.split(r"\n(?=\S)", body, maxsplit=1)[1]
    head = "".join(f"  {name}: &{name} !given {name}\n" for name in given)
    yaml = YAML()
    yaml.constructor.add_constructor("!given", lambda _, node: given[node.value])
    return yaml.load(f"given:\n{head}{body}")


def facts(contender, scene, run):
    """What a contender may know. Only those that are told get the count or the strengths."""
    grid = run.model.grid
    west, south, east, north = grid.bounds
    known = {
        "grid": grid,
        "model": run.model,
        "scans": run.scans,
        "speed": scene.speed,
        "velocity_variance": scene.speed**2,
        "middle_x": (west + east) / 2,
        "middle_y": (south + north) / 2,
        "position_variance": (max(east - west, north - south) / 2) ** 2,
        "particles": scene.particles,
        "targets": None,
        "strength": None,
    }
    if contender in ("particle", "ukf"):
        known["strengths"] = run.strengths()
    if contender == "paper-told":
        known["grid"] = cells = RectangularGrid(grid.bounds, scene.step)
        known["model"] = LinearSuperposition(
            cells, run.model.sensor_positions, run.model.propagation, run.model.noise_std
        )
    if contender in ("told", "paper-told"):
        # They take one count and one strength, so they get each only where that is constant.
        counts = {len(each) for each in run.strengths()}
        strengths = {strength for each in run.strengths() for strength in each}
        known["targets"] = counts.pop() if len(counts) == 1 else None
        known["strength"] = strengths.pop() if len(strengths) == 1 else None
    return known


def build(contender, scene, run, settings):
    tracker = load(CONTENDERS[contender][1], facts(contender, scene, run) | settings)["tracker"]
    if settings.get("confirmations") == 1:
        tracker.initiator = tracker.initiator.initiator
    return tracker


def track(tracker):
    """The tracks as they were reported at each scan, and the CPU seconds spent on them.

    Stone Soup's initiators give a confirmed track its earlier states too, which no user had in
    time, so only the latest state of each scan is kept. A track that lapses and returns counts as
    a new one, because Stone Soup's SIAP allows no gap.
    """
    reported, alive, seconds, steps = [], {}, 0.0, iter(tracker)
    while True:
        started = time.process_time()
        step = next(steps, None)
        seconds += time.process_time() - started
        if step is None:
            return reported, seconds
        now, tracks = step
        if hasattr(tracker, "extracted_target_states"):
            states = {state.tag: state for state in tracker.extracted_target_states}
        else:
            states = {each.id: each.state for each in tracks}
        alive = {name: each for name, each in alive.items() if name in states}
        # Ordered by place, because Stone Soup's ids are random.
        for name, state in sorted(states.items(), key=lambda item: item[1].state_vector[0, 0]):
            if name not in alive:
                alive[name] = Track()
                reported.append(alive[name])
            alive[name].append(State(state.state_vector, now))


def measure(tracks, scene, run):
    """The figures of one run, from the `MultiManager` of metrics.yaml."""
    manager = load("metrics", {"cutoff": scene.cutoff})["metrics"]
    manager.add_data({"tracks": tracks, "groundtruth_paths": run.truths})
    results = manager.generate_metrics()
    gospa = [each.value for each in results["GOSPA"]["GOSPA Metrics"].value]
    siap = results["SIAP"]
    return {
        "gospa": np.mean([each["localisation"] + each["missed"] + each["false"] for each in gospa]),
        "ospa": np.mean([each.value for each in results["OSPA"]["OSPA distances"].value]),
        "completeness": siap["SIAP Completeness"].value,
        "ambiguity": siap["SIAP Ambiguity"].value,
        "spuriousness": siap["SIAP Spuriousness"].value,
        "accuracy": siap["SIAP Position Accuracy"].value,
        "switches": sum(each["switching"] for each in gospa),
    }


def trial(scene, tuned, seed):
    """Every contender's figures on the same scans."""
    run = scene.make(seed)
    run.model.scaled_gains()  # H is shared, so no one contender should pay for it.
    figures = {}
    for contender, settings in ({"default": {}, "told": {}} | tuned).items():
        if contender == "told" and facts("told", scene, run) == facts("default", scene, run):
            continue
        tracks, seconds = track(build(contender, scene, run, settings))
        milliseconds = 1000 * seconds / len(run.scans)
        figures[contender] = measure(tracks, scene, run) | {"milliseconds": milliseconds}
    return figures
