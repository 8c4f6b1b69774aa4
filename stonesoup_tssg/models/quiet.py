"""The quiet level of a site that nothing was fitted to, estimated from its readings in dB."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from .._arrays import LOG_PER_DB, Array
from .readings import Law

#: Where fewer than this share of the sensors report, they report only what they decode.
PACKETS = 0.7
#: The level is this quantile of a scan's readings, averaged over so many scans.
_QUANTILE, _SCANS = 0.25, 100
#: Packet receivers have a threshold and a floor so many dB below it, and this uptime.
_THRESHOLD, _FLOOR, _UPTIME = 4.0, 24.0, 0.8


class Quiet(NamedTuple):
    """The level is a floor or, with `packets`, lies just above the threshold of hearing."""

    level: float = 0.0
    scans: int = 0
    packets: bool = False

    def after(self, readings: Array, sensors: int) -> "Quiet":
        """With one more scan's `readings`, which are those that were heard."""
        scans = min(self.scans + 1, _SCANS)
        level = self.level + (float(np.quantile(readings, _QUANTILE)) - self.level) / scans
        return Quiet(
            level, scans, self.packets if self.scans else len(readings) < PACKETS * sensors
        )

    def settled(self, law: Any) -> Law:
        """`law`, with the floor and the threshold that this level implies."""
        floor = np.full(len(law.floor), np.exp(LOG_PER_DB * (self.level - _FLOOR * self.packets)))
        if not self.packets:
            return replace(law, floor=floor)
        return replace(law, floor=floor, threshold=self.level - _THRESHOLD, uptime=_UPTIME)
