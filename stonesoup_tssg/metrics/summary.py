"""Scores in words, for the terminal and the report."""

from collections.abc import Mapping
from typing import Any

#: Each score's key, label, kind and meaning.
_LINES = (
    ("mean_error", "Mean error", "metres", "from each track to the emitter paired with it"),
    ("rmse", "RMSE", "metres", "the root mean square of those distances"),
    ("right_count", "Right count", "share", "of scans have as many tracks as emitters"),
    ("track_switches", "Track switches", "count", "times an emitter passed to another track"),
    ("gospa", "GOSPA", "metres", "per scan, the sum of the next three; cutoff {cutoff:g} m"),
    ("gospa_localisation", "  localisation", "metres", "the errors of tracks within the cutoff"),
    ("gospa_missed", "  missed", "metres", "half the cutoff for each emitter with no track"),
    ("gospa_false", "  false", "metres", "half the cutoff for each track with no emitter"),
    ("ospa", "OSPA", "metres", "per emitter; a missed or false one costs the cutoff"),
    ("wasserstein", "Wasserstein", "metres", "to move the tracks onto the emitters"),
    ("siap_completeness", "SIAP completeness", "share", "of the emitters' time is tracked"),
    ("siap_ambiguity", "SIAP ambiguity", "ratio", "tracks on each tracked emitter; 1 is best"),
    ("siap_spuriousness", "SIAP spuriousness", "share", "of the tracks' time is on no emitter"),
    ("siap_position_accuracy", "SIAP accuracy", "metres", "the mean error within the cutoff"),
    ("siap_longest_segment", "SIAP longest segment", "share", "of a life is held by one track"),
)


def summary(scores: Mapping[str, Any]) -> list[tuple[str, str, str]]:
    """A label, a value with its unit and a meaning for each of `score_tracks`'s scores."""
    return [
        (label, _with_unit(scores[key], kind), meaning.format(**scores))
        for key, label, kind, meaning in _LINES
    ]


def summary_text(scores: Mapping[str, Any]) -> str:
    """:func:`summary` as aligned lines."""
    rows = [("Scans", f"{scores['scans']:,}", ""), *summary(scores)]
    return "\n".join(f"{label:<21}{value:>10}  {words}".rstrip() for label, value, words in rows)


def _with_unit(value: float | None, kind: str) -> str:
    if value is None:
        return "undefined"
    if kind == "metres":
        return f"{value:,.{2 if value < 100 else 0}f} m"
    return format(value, {"share": ".1%", "count": ",", "ratio": ".2f"}[kind])
