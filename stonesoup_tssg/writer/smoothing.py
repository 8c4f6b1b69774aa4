"""A tracker's steps, with each state replaced by its smoothed one."""

from collections.abc import Iterable, Iterator
from datetime import datetime
from typing import Any

from stonesoup.smoother.base import Smoother
from stonesoup.types.track import Track

Steps = Iterable[tuple[datetime, Iterable[Track]]]


def smoothed(steps: Steps, smoother: Smoother) -> tuple[Iterator[Any], list[Track]]:
    """Run `steps` to the end. Returns them with smoothed states, and the whole smoothed tracks."""
    seen = [(time, [(track.id, track.state) for track in tracks]) for time, tracks in steps]
    filtered: dict[Any, dict[datetime, Any]] = {}
    for _, pairs in seen:
        for name, state in pairs:
            filtered.setdefault(name, {})[state.timestamp] = state
    whole = [
        Track(list(smoother.smooth(Track(list(states.values()), id=name))), id=name)
        for name, states in filtered.items()
    ]
    better = {(track.id, state.timestamp): state for track in whole for state in track}
    again = (
        (time, [Track([better[name, state.timestamp]], id=name) for name, state in pairs])
        for time, pairs in seen
    )
    return again, whole
