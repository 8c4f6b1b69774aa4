"""An even sample of a log of any length, in stretches of each emitter's consecutive scans."""

import heapq
import zlib
from collections import Counter
from collections.abc import Iterable

from ..types import Scan

#: Scans in a stretch.
_LENGTH = 50
#: The scans to keep: for each sensor, and the fewest and the most in all.
_SCANS_PER_SENSOR, _FEWEST, _MOST = 10, 1000, 4000


def sample_stretches(scans: Iterable[Scan], sensors: int) -> list[list[Scan]]:
    """Each stretch has a rank from a hash of its tag and number, and the lowest ranks are kept."""
    room = min(max(_SCANS_PER_SENSOR * sensors, _FEWEST), _MOST)
    seen: Counter[str] = Counter()
    kept: dict[tuple[str, int], list[Scan]] = {}
    ranks: list[tuple[int, tuple[str, int]]] = []
    limit = 2**32
    for scan in scans:
        tag = scan.tag or ""
        key = tag, seen[tag] // _LENGTH
        seen[tag] += 1
        if key not in kept:
            if (rank := zlib.crc32(f"{key[1] * 2654435761} {tag}".encode())) >= limit:
                continue
            heapq.heappush(ranks, (-rank, key))
            kept[key] = []
        kept[key].append(scan)
        room -= 1
        if room < 0:
            highest, key = heapq.heappop(ranks)
            limit, room = -highest, room + len(kept.pop(key))
    # Stretches that follow one another are smoothed as one.
    joined: list[list[Scan]] = []
    for tag, number in sorted(kept):
        if (tag, number - 1) not in kept:
            joined.append([])
        joined[-1] += kept[tag, number]
    return joined
