"""Loads each contender's run config for a scene, runs it, and scores it."""

import re
import time
import warnings
from functools import cache
from pathlib import Path

import numpy as np
from stonesoup.serialise import YAML
from stonesoup.types.state import State
from stonesoup.types.track import Track

from stonesoup_tssg import LinearSuperposition, RectangularGrid, Refiner, Site

CONFIGS = Path(__file__).parents[1] / "configs"

#: The contenders' titles. Each rival has a config of its name, and so has the default.
OURS = {
    "default": "TSSG default",
    "told": "TSSG default, told",
    "motion": "TSSG, told, tuned motion",
}
RIVALS = {
    "paper": "Map pipeline",
    "paper-told": "Map pipeline, told",
    "ukf": "UKF, told",
    "iekf": "Iterated KF, told",
    "particle": "Particle filter, told",
    "gnn": "GNN",
    "jpda": "JPDA",
    "gm-phd": "GM-PHD",
}
CONTENDERS = OURS | RIVALS
#: The rivals that are fed detections, and the settings of their detector.
FED = ("gnn", "jpda", "gm-phd")
DETECTOR = ("method", "resolution", "significance", "map_speed", "penalty")


@cache
def parsed(config, names):
    """The config's nodes, with a placeholder for each of these anchors of its `given` block."""
    body = (CONFIGS / f"{config}.yaml").read_text("utf-8").partition("\ngiven:")[2]
    body = re.split(r"\n(?=\S)", body, maxsplit=1)[1]
    head = "".join(f"  {name}: &{name} !given {name}\n" for name in names)
    yaml = YAML()
    return yaml, yaml.compose(f"given:\n{head}{body}")


def load(config, given):
    """The config, with the anchors of its `given` block bound to these values instead."""
    yaml, nodes = parsed(config, tuple(given))
    yaml.constructor.add_constructor("!given", lambda _, node: given[node.value])
    return yaml.constructor.construct_document(nodes)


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
    if contender in ("particle", "ukf", "iekf"):
        known["strengths"] = run.strengths()
    if contender == "paper-told":
        known["grid"] = cells = RectangularGrid(grid.bounds, scene.step)
        known["model"] = LinearSuperposition(
            cells, run.model.sensor_positions, run.model.propagation, run.model.noise_std
        )
    if contender in ("told", "motion", "paper-told"):
        # They take one count and one strength, so they get each only where that is constant.
        counts = {len(each) for each in run.strengths()}
        strengths = {strength for each in run.strengths() for strength in each}
        known["targets"] = counts.pop() if len(counts) == 1 else None
        known["strength"] = strengths.pop() if len(strengths) == 1 else None
    return known


def build(contender, scene, run, settings):
    known = facts(contender, scene, run)
    told = {name: known[name] for name in ("speed", "targets", "strength")}
    if contender == "told":
        site = Site([str(number) for number in range(run.model.ndim_meas)], run.model)
        return site.tracker(run.scans, **told)
    if contender == "motion":
        # The iterated filter's gain follows from its process noise over the noise that it assumes.
        scaled = {"process_noise": settings["process_noise"] / settings["noise_scale"] ** 2}
        motion = build("iekf", scene, run, settings | scaled).predictor.transition_model
        return Refiner(run.model, reader=run.scans, transition_model=motion, **told)
    tracker = load(contender, known | settings)["tracker"]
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
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Iterated Kalman update did not converge")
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


def detect(scene, run, settings):
    """Each time with its detections, and the CPU seconds spent on them.

    Every rival in `FED` declares the same detector, so one pass serves all.
    """
    unused = {"process_noise": 1, "damping": 1, "gate": 1, "misses": 1, "confirmations": 1}
    started = time.process_time()
    return list(build("gnn", scene, run, settings | unused).detector), time.process_time() - started


def trial(scene, tuned, seed):
    """Every contender's figures on the same scans."""
    run = scene.make(seed)
    run.model.scaled_gains()  # H is shared, so no one contender should pay for it.
    entries = {"default": {}, "told": {}, "motion": tuned["iekf"]}
    entries |= {rival: tuned[rival] for rival in RIVALS if rival in tuned}
    if facts("told", scene, run) == facts("default", scene, run):
        del entries["told"]
    if run.model.decibels:  # There the iterated filter's noise is not the model's, nor is ours.
        del entries["motion"]
    detections, detecting = detect(scene, run, tuned["gnn"])
    figures = {}
    for contender, settings in entries.items():
        tracker = build(contender, scene, run, settings)
        if contender in FED:
            tracker.detector = detections
        tracks, seconds = track(tracker)
        milliseconds = 1000 * (seconds + detecting * (contender in FED)) / len(run.scans)
        figures[contender] = measure(tracks, scene, run) | {"milliseconds": milliseconds}
    return figures
