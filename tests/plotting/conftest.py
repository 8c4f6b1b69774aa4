import json
import re
from datetime import datetime, timedelta

import numpy as np
import pytest
from stonesoup.types.groundtruth import GroundTruthPath, GroundTruthState
from stonesoup.types.track import Track

from stonesoup_tssg import DiagonalMap, EmitterState, Report, Scan, SensorArray, Site

START = datetime(2025, 1, 1)


class Scripted:
    """A run whose every part is known: an emitter that goes east, and a track 3 m north of it."""

    def __init__(self, names=(), cell_size=10, **readings):
        self.places = np.array([(x, y) for y in (5, 40, 75) for x in (5, 35, 65, 95)], float)
        self.names = [*names, *(f"rx{n}" for n in range(len(names), 12))]
        self.site = Site.from_sensors(
            self.names,
            self.places,
            bounds=[0, 0, 100, 80],
            cell_size=cell_size,
            half_power_distance=30,
            **(readings or {"noise_std": 0.5}),
        )
        self.model = self.site.measurement_model
        self.array = SensorArray(self.model, seed=0)
        self.truth = GroundTruthPath(id="walker")

    def step(self, number, name="1", miss=3.0):
        """The scan, the tracks and the map."""
        time, x = START + timedelta(seconds=number), 5.0 + 10 * (number % 10)
        self.truth.append(GroundTruthState([x, 0, 25, 0], time))
        (scan,) = self.array.measure([self.truth])
        covar = np.diag([4.0, 1, 9, 1])
        covar[0, 2] = covar[2, 0] = 3
        track = Track([EmitterState([x, 0, 25 + miss, 0], covar, time, strength=10)], id=name)
        strengths = np.zeros((self.model.grid.size, 1))
        strengths[np.square(self.model.grid.points - (x, 25)).sum(axis=1).argmin()] = 10
        return scan, [track], DiagonalMap(strengths, 0.0, time)

    def report(self, scans, spoil=None, **options):
        report = Report(self.site, **options)
        for number in range(scans):
            scan, tracks, map = self.step(number, miss=0 if spoil else 3)
            if spoil:
                spoil(number, scan.state_vector[:, 0])
            report.add(scan, tracks, map)
        return report

    def tagged(self, number, heard):
        """Scans and tracks of the tags that are `heard`. Tag n goes north along column n."""
        time = START + timedelta(seconds=number)
        readings = np.r_[1.0, np.full(11, np.nan)]
        states = [
            EmitterState([10 * n + 5, 0, 2 * number + 1, 0], np.eye(4), time, strength=10)
            for n in heard
        ]
        return (
            [Scan(readings, timestamp=time, tag=f"<i>{n}") for n in heard],
            [Track([state], id=f"<i>{n}") for n, state in zip(heard, states, strict=True)],
        )


@pytest.fixture(scope="session")
def scripted():
    return Scripted


@pytest.fixture(scope="session")
def data_in():
    def read(page):
        return json.loads(re.search(r'<script id="data"[^>]*>(.*?)</script>', page)[1])

    return read
