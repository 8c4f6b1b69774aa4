"""A pipeline as a run config."""

from stonesoup.serialise import YAML
from stonesoup.smoother.base import Smoother
from stonesoup.tracker.base import Tracker


def config_text(tracker: Tracker, smoother: Smoother | None = None) -> str:
    return str(YAML().dumps({"tracker": tracker} | ({"smoother": smoother} if smoother else {})))
