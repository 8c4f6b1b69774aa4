"""A tracker's steps, with each state replaced by its smoothed one."""

from collections import deque
from collections.abc import Iterable, Iterator
from datetime import datetime
from typing import Any

from stonesoup.smoother.base import Smoother
from stonesoup.types.track import Track

from ..states import recast
from ..types import EmitterState

Steps = Iterable[tuple[datetime, Iterable[Track]]]

#: Steps are smoothed in stretches of at least this many states.
_STRETCH = 30_000
#: A state is smoothed with up to this many of its track's earlier states from the last stretch.
_LEAD = 8
#: The share of a stretch that is smoothed again with the next, so as to see what follows it.
_OVERLAP = 0.2


def smoothed(
    steps: Steps, smoother: Smoother, whole: dict[Any, Track] | None = None
) -> Iterator[tuple[datetime, list[Track]]]:
    """`steps` with smoothed states, a stretch at a time, so that memory is bounded.

    If `whole` is given, each smoothed track is also gathered there, by its id.
    """
    held: deque[tuple[datetime, list[tuple[Any, Any]]]] = deque()
    leads: dict[Any, deque[Any]] = {}
    count = 0

    def released(keep: float) -> Iterator[tuple[datetime, list[Track]]]:
        nonlocal count, leads
        filtered: dict[Any, dict[datetime, Any]] = {}
        for name, state in (pair for _, pairs in held for pair in pairs):
            if name not in filtered:
                filtered[name] = {each.timestamp: each for each in leads.get(name, ())}
            filtered[name][state.timestamp] = state
        better = {
            name: {s.timestamp: s for s in smoother.smooth(Track(list(some.values()), id=name))}
            for name, some in filtered.items()
        }
        leads = {name: leads.get(name, deque(maxlen=_LEAD)) for name in filtered}
        while held and count > keep:
            time, pairs = held.popleft()
            count -= max(len(pairs), 1)
            for name, state in pairs:
                leads[name].append(state)
                if whole is not None:
                    whole.setdefault(name, Track(id=name)).append(
                        _light(better[name][state.timestamp])
                    )
            yield time, [Track([better[name][state.timestamp]], id=name) for name, state in pairs]

    for time, tracks in steps:
        held.append((time, [(track.id, track.state) for track in tracks]))
        count += max(len(held[-1][1]), 1)
        if count >= _STRETCH:
            yield from released(_OVERLAP * count)
    yield from released(0)


def _light(state: Any) -> Any:
    """`state` without the scan that it holds."""
    return recast(state, EmitterState) if isinstance(state, EmitterState) else state
