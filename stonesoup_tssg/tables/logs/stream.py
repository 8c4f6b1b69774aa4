"""A live stream's scans, each as soon as it is complete."""

import queue
import threading
import time
from collections.abc import Callable, Iterator

from ..times import NO_TIME, SECOND
from .grouping import Bursts, Grouper, Groups
from .ledger import Ledger
from .parser import Settings
from .rows import END_OF_TIME, Rows
from .streamclock import StreamClock

#: Seconds between looks at a quiet stream, and blocks that may wait to be taken.
_TICK, _QUEUED = 0.1, 4
#: Microseconds of waiting after which a rule is fitted to the few readings there are.
_HURRY = 5 * SECOND


def arrivals(
    blocks: Iterator[Rows], stopped: Callable[[], bool]
) -> Iterator[tuple[Rows | None, int]]:
    """Each block with the microseconds spent waiting for it, and None while there is none.

    Once it is `stopped`, the blocks that have already been sent are the last.
    """
    arrived: queue.Queue[Rows | Exception] = queue.Queue(_QUEUED)

    def receive() -> None:
        try:
            while True:
                arrived.put(next(blocks))
        except Exception as end:
            arrived.put(end)

    threading.Thread(target=receive, daemon=True).start()
    left = _QUEUED + 2
    while left:
        stopping, start = stopped(), time.monotonic()
        try:
            item = arrived.get(timeout=_TICK)
        except queue.Empty:
            if stopping:
                return
            yield None, round((time.monotonic() - start) * SECOND)
            continue
        if isinstance(item, StopIteration):
            return
        if isinstance(item, Exception):
            raise item
        left -= stopping
        yield item, round((time.monotonic() - start) * SECOND)


class Stream:
    """One pass over a stream."""

    def __init__(self, settings: Settings, wide: bool, ledger: Ledger) -> None:
        self._wait = min(round(settings.wait * SECOND), 2**55)
        self._clock = StreamClock(self._wait, wide, self._earliest, ledger)
        #: Whether each row is a scan, with no wait for another.
        self._eager = wide and not self._wait and not settings.scan_period
        self._grouper = Grouper(settings.scan_period, Bursts() if self._eager else None)
        #: The time before which all scans have left.
        self._closed = NO_TIME

    def groups(self, arriving: Iterator[tuple[Rows | None, int]]) -> Iterator[Groups]:
        clock, grouper, quiet = self._clock, self._grouper, 0
        for rows, waited in arriving:
            clock.waited += waited
            quiet += waited
            if rows is not None and rows.size:
                grouper.add(clock.admit(rows))
                grouper.held, quiet = clock.unrefuted(grouper.held), 0
            if not (held := grouper.held.time).size:
                continue
            patience = max(self._wait + (grouper.rule.span if grouper.rule else 0), SECOND)
            idle = self._eager or quiet >= patience
            until = clock.credible(held) + 1 if idle else clock.complete_until(held)
            rule = grouper.fit(until, hurry=idle or clock.waited > _HURRY)
            if rule and (until > self._closed or idle):
                yield grouper.take(until, force=idle)
                self._closed = max(self._closed, until if idle else rule.opening(until))
        clock.drop_behind()
        grouper.fit(END_OF_TIME)
        yield grouper.take(END_OF_TIME)

    def _earliest(self, reached: int) -> int:
        """The first stamp whose scan is still open once the stream has `reached` a time."""
        rule, time = self._grouper.rule, reached - self._wait
        return max(rule.opening(time) if rule else time - (self._grouper.period or 0), self._closed)
