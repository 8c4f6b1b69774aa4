"""Running a tracker for as long as its input lasts."""

from collections.abc import Iterator
from datetime import datetime
from typing import Any

from tqdm import tqdm

from ..tracker import PerTagTracker, TSSGTracker
from .messages import say


def with_progress(tracker: Any) -> Iterator[tuple[datetime, Any]]:
    """The tracker's steps, counted on standard error if that is a terminal."""
    found = False
    with tqdm(unit=" scans", disable=None, leave=False, delay=1) as bar:
        for time, tracks in tracker:
            bar.update()
            found |= bool(tracks)
            yield time, tracks
    if not found:
        say(
            "No emitter was found in any scan. If there is one, give --targets, or make the site "
            "with --readings, --background or --survey."
        )


def forget_history(tracker: Any) -> None:
    """Keep memory flat where each state is written as it comes and never looked at again."""
    if isinstance(tracker, TSSGTracker | PerTagTracker) and tracker.history is None:
        tracker.history = 1
