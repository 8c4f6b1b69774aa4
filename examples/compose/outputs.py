"""Stone Soup's writer, reader, smoother, deleter, metrics and plotter, on our tracks.

    python examples/compose/outputs.py

It writes tracks.yaml and tracks.png in the working directory. outputs.yaml is the same scene.
"""

from stonesoup.dataassociator.tracktotrack import TrackToTruth
from stonesoup.deleter.time import UpdateTimeStepsDeleter
from stonesoup.measures import Euclidean
from stonesoup.metricgenerator.manager import MultiManager
from stonesoup.metricgenerator.tracktotruthmetrics import SIAPMetrics
from stonesoup.plotter import Plotter
from stonesoup.reader.yaml import YAMLTrackReader
from stonesoup.smoother.kalman import KalmanSmoother
from stonesoup.writer.yaml import YAMLWriter

import stonesoup_tssg as tssg

BOUNDS, SPEED = [0, 0, 100, 100], 4
SENSORS = [[x, y] for x in (10, 50, 90) for y in (10, 50, 90)]


def build(seed=0):
    model = tssg.LinearSuperposition(tssg.RectangularGrid(BOUNDS, 10), SENSORS, noise_std=0.4)
    truth = tssg.EmitterSimulator(BOUNDS, SPEED, emitters=1, scans=10, presence=1, seed=seed)
    sensor = tssg.SensorArray(model, seed=seed)
    site, position = tssg.Site(list("abcdefghi"), model), Euclidean((0, 2))
    return {
        "groundtruth": truth,
        "sensor": sensor,
        "tracker": site.tracker(tssg.ScanSimulator(truth, sensor), speed=SPEED),
        "smoother": KalmanSmoother(tssg.EmitterMotion(SPEED)),
        "metrics": MultiManager(
            [SIAPMetrics(position, Euclidean((1, 3)), generator_name="SIAP")],
            TrackToTruth(association_threshold=20, measure=position),
        ),
    }


def run(scene, path):
    """Track into the file at `path`. Returns the tracks read back from it, and those smoothed."""
    with YAMLWriter(path, tracks_source=scene["tracker"]) as writer:
        writer.write()
    tracks = {track for _, alive in YAMLTrackReader(path) for track in alive}
    tracks -= UpdateTimeStepsDeleter(3).delete_tracks(tracks)
    return tracks, {scene["smoother"].smooth(track) for track in tracks}


def siap(scene, tracks):
    """Each SIAP figure by its title."""
    truths = scene["groundtruth"].groundtruth_paths
    scene["metrics"].add_data({"tracks": tracks, "groundtruth_paths": truths})
    results = scene["metrics"].generate_metrics()["SIAP"]
    return {title: metric.value for title, metric in results.items()}


def plot(scene, tracks):
    plotter = Plotter()
    plotter.plot_sensors(scene["sensor"])
    plotter.plot_ground_truths(scene["groundtruth"].groundtruth_paths, [0, 2])
    plotter.plot_tracks(tracks, [0, 2], uncertainty=True, color="tab:orange")
    return plotter


if __name__ == "__main__":
    scene = build()
    for name, tracks in zip(("Tracked", "Smoothed"), run(scene, "tracks.yaml"), strict=True):
        accuracy = siap(scene, tracks)["SIAP Position Accuracy"]
        print(f"{name}: SIAP position accuracy {accuracy:.1f} m")
    plot(scene, tracks).fig.savefig("tracks.png")
