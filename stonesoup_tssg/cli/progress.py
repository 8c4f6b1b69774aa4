"""Running a tracker for as long as its input lasts."""

from collections.abc import Iterator
from datetime import datetime
from typing import Any

from tqdm import tqdm

from ..tracker import PerTagTracker, TSSGTracker


def with_progress(tracker: Any) -> Iterator[tuple[datetime, Any]]:
    """The tracker's steps, counted on standard error if that is a terminal."""
    with tqdm(unit=" scans", disable=None, leave=False, delay=1) as bar:
        for step in tracker:
            bar.update()
            yield step


def forget_history(tracker: Any) -> None:
    """Keep memory flat where each state is written as it comes and never looked at again."""
    if isinstance(tracker, TSSGTracker | PerTagTracker) and tracker.history is None:
        tracker.history = 1
