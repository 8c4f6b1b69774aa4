"""The usual scores of a run in one pass, at a cost that is linear in its length."""

import warnings
from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import UTC, datetime
from typing import Any

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from .._arrays import Array
from ..errors import InputError, InputWarning, require_positive
from .alignment import Trail, by_scan, nearest, seconds, trails, truth_at, usual_step
from .wasserstein import wasserstein_distance

#: A run's transport problems may have this many distances in all, which take about ten seconds, or
#: this many for each scan if that is more.
_TRANSPORT_IN_ALL, _TRANSPORT_EACH = 2e7, 2500


def score_tracks(
    tracks: Iterable[Any],
    truths: Iterable[Any],
    *,
    times: Iterable[datetime] | None = None,
    cutoff: float | None = None,
    mapping: Sequence[int] | None = None,
    truth_mapping: Sequence[int] | None = None,
) -> dict[str, Any]:
    """Score Stone Soup tracks against truth paths or platforms.

    An ``EmitterState`` or a platform says where its x and y are. For other states, `mapping` gives
    their indices, and `truth_mapping` does if the truth's differ. The default is x, vx, y, vy, or
    just x, y.

    `times` are the scans' times, to which the truth is interpolated. The default is the tracks'
    own times, and the truth's wherever there is no track. A track farther than `cutoff` metres
    from an emitter is false, and the emitter missed. The default depends on the truth alone: a
    fifth of the diagonal of its extent, to one significant figure, and at least 10 m.

    The result holds plain numbers, and None for a score that is undefined:

    - ``gospa``, ``ospa``: metres, with p = 1, averaged over the scans. GOSPA (α = 2) is the sum of
      ``gospa_localisation``, ``gospa_missed`` and ``gospa_false``.
    - ``wasserstein``: metres, with p = 1, over the scans that have a track and an emitter. Where
      a long run has scans of unequal counts above fifty or so, it is solved on a sample of those.
    - ``rmse``, ``mean_error``: metres between tracks and emitters paired one to one, however far.
    - ``siap_completeness``, ``siap_ambiguity``, ``siap_spuriousness``, ``siap_position_accuracy``
      and ``siap_longest_segment``, from GOSPA's pairs; a spare track within the cutoff of an
      emitter counts as a second track on it.
    - ``track_switches``: how often an emitter passed from one track to another.
    - ``right_count``: the share of scans with as many tracks as emitters.
    - ``scans``, ``cutoff``: what was used.
    """
    estimates = trails(tracks, mapping)
    emitters = trails(truths, mapping if truth_mapping is None else truth_mapping)
    if times is None:
        scans = _default_scans(estimates, emitters)
    else:
        scans = np.unique([seconds(time) for time in times])
    return score_trails(estimates, emitters, scans, cutoff)


def score_trails(
    estimates: Sequence[Trail], emitters: Sequence[Trail], scans: Array, cutoff: float | None = None
) -> dict[str, Any]:
    """:func:`score_tracks` on bare positions. `scans` is sorted seconds, each once."""
    if not len(scans):
        raise InputError("There is no scan to score; give tracks that cover at least one time.")
    cutoff = _default_cutoff(emitters) if cutoff is None else cutoff
    require_positive("The cutoff", cutoff)

    found = by_scan([trail.at(scans) for trail in estimates], len(scans))
    _check_coverage(scans, np.array([len(ids) > 0 for ids, _ in found]), emitters)
    tally = _Tally(float(cutoff), len(emitters), len(scans))
    actual = truth_at(emitters, scans)
    for (track_ids, estimated), (emitter_ids, true) in zip(found, actual, strict=True):
        tally.add(emitter_ids, track_ids, cdist(true, estimated))
    return tally.scores()


def _instants(some: Sequence[Trail]) -> Array:
    return np.unique(np.concatenate([[], *(trail.instants for trail in some)]))


def _default_scans(estimates: Sequence[Trail], emitters: Sequence[Trail]) -> Array:
    tracked, true = _instants(estimates), _instants(emitters)
    if not len(tracked):
        return true
    return np.union1d(tracked, true[nearest(tracked, true)[1] > 0.75 * usual_step(tracked)])


def _default_cutoff(emitters: Sequence[Trail]) -> float:
    positions = np.concatenate([trail.positions for trail in emitters] or [np.zeros((1, 2))])
    return max(float(f"{np.hypot(*np.ptp(positions, axis=0)) / 5:.1g}"), 10.0)


def _check_coverage(scans: Array, tracked: Array, emitters: Sequence[Trail]) -> None:
    """Refuse truth from another time than the scans, and warn of truth that covers only part."""
    if not emitters:
        return
    true = _instants(emitters)
    slack = max(usual_step(true), usual_step(scans))
    spans = f"The truth runs {_span(true)} and the scans {_span(scans)}"
    if true[0] - slack > scans[-1] or true[-1] + slack < scans[0]:
        raise InputError(f"{spans}; give truth for the same period, and check its time zone.")
    outside = tracked & ((scans < true[0] - slack) | (scans > true[-1] + slack))
    if outside.sum() > 0.2 * len(scans):
        warnings.warn(
            f"{spans}, so the tracks in {outside.sum():,} scans count as false. If the truth is "
            "incomplete, score only the period that it covers.",
            InputWarning,
            stacklevel=4,
        )


def _span(instants: Array) -> str:
    first, last = (datetime.fromtimestamp(instants[end], UTC) for end in (0, -1))
    return f"from {first:%Y-%m-%d %H:%M:%S} to {last:%Y-%m-%d %H:%M:%S} UTC"


class _Tally:
    """Running sums over scans."""

    def __init__(self, cutoff: float, emitters: int, scans: int) -> None:
        self.cutoff = cutoff
        self.sums: defaultdict[str, float] = defaultdict(float)
        self.last_track = np.full(emitters, -1)
        #: Scans for which each emitter's present track has held it, and the most that any has.
        self.held, self.longest = np.zeros((2, emitters), dtype=int)
        self._allowance = max(_TRANSPORT_IN_ALL / scans, _TRANSPORT_EACH)
        self._overspent, self._last_transport = 0.0, 0.0

    def add(self, emitters: Array, tracks: Array, distances: Array) -> None:
        """One scan. `distances` is emitters x tracks."""
        capped = np.minimum(distances, self.cutoff)
        rows, columns = linear_sum_assignment(capped)
        close = capped[rows, columns] < self.cutoff
        # Pairs that are best with the cap, and do not reach it, are best without it too.
        errors = distances[(rows, columns) if close.all() else linear_sum_assignment(distances)]
        rows, columns = rows[close], columns[close]
        localisation = capped[rows, columns].sum()
        # Each track's distance to its own emitter or, for a spare one, to the nearest.
        offsets = capped.min(axis=0, initial=self.cutoff)
        offsets[columns] = capped[rows, columns]
        offsets = offsets[offsets < self.cutoff]
        most = max(distances.shape)
        amounts = {
            "scans": 1,
            "emitters": len(emitters),
            "tracks": len(tracks),
            "right counts": len(emitters) == len(tracks),
            "pairs": len(errors),
            "error": errors.sum(),
            "squared error": errors @ errors,
            "close pairs": len(rows),
            "localisation": localisation,
            "ospa": (localisation + self.cutoff * (most - len(rows))) / max(most, 1),
            "close tracks": len(offsets),
            "offset": offsets.sum(),
            "scans with both": distances.size > 0,
            "wasserstein": self._wasserstein(distances, errors) if distances.size else 0,
        }
        for name, amount in amounts.items():
            self.sums[name] += float(amount)
        self._follow(emitters[rows], tracks[columns])

    def _wasserstein(self, distances: Array, errors: Array) -> float:
        """A large problem that the allowance does not yet cover takes the last one's value."""
        if len(errors) == max(distances.shape):
            return float(errors.mean())
        if distances.size <= self._allowance:
            return wasserstein_distance(distances)
        if self._overspent <= 0:
            self._last_transport = wasserstein_distance(distances)
            self._overspent += distances.size
        self._overspent -= self._allowance
        return self._last_transport

    def _follow(self, emitters: Array, tracks: Array) -> None:
        last = self.last_track[emitters]
        switched = (last != tracks) & (last >= 0)
        self.sums["switches"] += int(switched.sum())
        self.last_track[emitters] = tracks
        self.held[emitters] = held = np.where(switched, 0, self.held[emitters]) + 1
        self.longest[emitters] = np.maximum(self.longest[emitters], held)

    def scores(self) -> dict[str, Any]:
        sums = self.sums

        def per(name: str, amount: float) -> float | None:
            return amount / sums[name] if sums[name] else None

        missed = self.cutoff / 2 * (sums["emitters"] - sums["close pairs"])
        false = self.cutoff / 2 * (sums["tracks"] - sums["close pairs"])
        mean_square = per("pairs", sums["squared error"])
        return {
            "scans": int(sums["scans"]),
            "cutoff": self.cutoff,
            "gospa": per("scans", sums["localisation"] + missed + false),
            "gospa_localisation": per("scans", sums["localisation"]),
            "gospa_missed": per("scans", missed),
            "gospa_false": per("scans", false),
            "ospa": per("scans", sums["ospa"]),
            "wasserstein": per("scans with both", sums["wasserstein"]),
            "rmse": None if mean_square is None else mean_square**0.5,
            "mean_error": per("pairs", sums["error"]),
            "right_count": per("scans", sums["right counts"]),
            "track_switches": int(sums["switches"]),
            "siap_completeness": per("emitters", sums["close pairs"]),
            "siap_ambiguity": per("close pairs", sums["close tracks"]),
            "siap_spuriousness": per("tracks", sums["tracks"] - sums["close tracks"]),
            "siap_position_accuracy": per("close tracks", sums["offset"]),
            "siap_longest_segment": per("emitters", int(self.longest.sum())),
        }
