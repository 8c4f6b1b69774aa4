"""Section VII's claims, tested, and the trackers side by side, as Markdown tables."""

import numpy as np

from .results import NAMES, Estimate, rms
from .trials import (
    AGNOSTIC,
    COMMAND,
    CONDITIONS,
    FRACTIONS,
    HMM,
    IEKF,
    L1,
    MAIN,
    OPPOSITE,
    OURS,
    PAPER,
    SIGMAS,
    UNCOUNTED,
    WEIGHTED,
)


def _table(header, rows):
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)


def verdict(difference):
    """A claim that a difference is below zero holds if its whole interval is."""
    if difference.mean + difference.margin < 0:
        return "holds"
    return "fails" if difference.mean - difference.margin > 0 else "unresolved"


def _key(scene, condition, contender):
    """Where a result is kept. A condition that makes no difference to it was not run."""
    if contender == HMM:
        condition = MAIN if condition.known_start else OPPOSITE
    elif scene == "one" and condition == WEIGHTED:
        condition = MAIN
    return scene, condition, contender


def comparisons(results):
    """Each claim that one filter beats another, under each condition."""
    early = lambda values: 100 * values[1:3].mean()  # noqa: E731
    claims = [
        ("3, 5", "ℓ1 beats agnostic: RMSE", "one", L1, AGNOSTIC, "error", rms),
        ("4, 5", "IEKF beats agnostic: RMSE", "one", IEKF, AGNOSTIC, "error", rms),
        ("3, 5", "HMM beats ℓ1: RMSE", "one", HMM, L1, "error", rms),
        ("7, 8", "ℓ1 beats agnostic: Wasserstein", "two", L1, AGNOSTIC, "error", np.mean),
        ("8", "IEKF beats agnostic: Wasserstein", "two", IEKF, AGNOSTIC, "error", np.mean),
        ("9, 10", "ℓ1 beats agnostic: track 1's RMSE", "two", L1, AGNOSTIC, "first", rms),
        ("9, 10", "ℓ1 beats agnostic: track 2's RMSE", "two", L1, AGNOSTIC, "second", rms),
        ("10", "ℓ1 beats IEKF: track 1's RMSE", "two", L1, IEKF, "first", rms),
        ("10", "ℓ1 beats IEKF: track 2's RMSE", "two", L1, IEKF, "second", rms),
        (
            "11",
            "ℓ1 has less stray strength at scans 2 and 3: %",
            "two",
            L1,
            AGNOSTIC,
            "stray",
            early,
        ),
    ]
    rows = []
    for figures, claim, scene, better, worse, *measure in claims:
        gaps = [
            results.difference(_key(scene, at, better), _key(scene, at, worse), *measure)
            for at in CONDITIONS.values()
        ]
        rows.append([figures, claim, *(f"{gap:+.2f}, {verdict(gap)}" for gap in gaps)])
    return _table(["Figure", "Claim", *CONDITIONS], rows)


def sweeps(results):
    """Figures 3 and 4 as numbers."""
    rows = []
    for kind, symbol, settings in (("l1", "ℓ1, α", FRACTIONS), ("iekf", "IEKF, σ", SIGMAS)):
        for setting in settings:
            key = "one", MAIN, (kind, setting)
            gap = results.difference(key, ("one", MAIN, AGNOSTIC), "error", rms)
            error = results.mean(key, "error", rms)
            rows.append([f"{symbol} = {setting}", f"{error:.1f}", f"{gap:+.2f}", verdict(gap)])
    return _table(["Filter", "RMSE, m", "Less the agnostic's", "Beats it"], rows)


def other_claims(results):
    """The claims that are not one filter beating another."""
    sparse = "one", MAIN, ("l1", 0.9)
    halves = [
        results.each(sparse, "support", lambda cells, at=at: np.array_split(cells, 2)[at].mean())
        for at in (0, 1)
    ]
    gap = results.difference(("one", MAIN, L1), ("one", MAIN, IEKF), "error", rms)
    rows = [
        ["5", "ℓ1 and IEKF are alike", f"RMSE differs by {gap:+.2f} m"],
        [
            "6",
            "The support at α = 0.9 is sparse and does not grow",
            f"{Estimate.of(halves[0]):.1f} cells in the first half, "
            f"{Estimate.of(halves[1]):.1f} in the second",
        ],
        [
            "12",
            "Three emitters are tracked, with some false tracks",
            f"Count right in {results.mean(('three', MAIN, L1), 'counted'):.0%} of scans; "
            f"{results.mean(('three', MAIN, L1), 'surplus'):.1f} surplus tracks a run",
        ],
        [
            "12",
            "With two emitters and no births, the count is always found",
            f"Right at every scan in {results.mean(('uncounted', MAIN, L1), 'counted', np.all):.0%}"
            " of runs",
        ],
    ]
    return _table(["Figure", "Claim", "Measured"], rows)


def side_by_side(results):
    """Each tracker's error with the count given."""
    columns = [
        (scene, at, summary)
        for scene, summary in (("one", rms), ("two", np.mean))
        for at in (MAIN, OPPOSITE)
    ]
    rows = []
    for contender in [*PAPER, HMM, OURS, *COMMAND]:
        errors = [results.mean((*key, contender), "error", summary) for *key, summary in columns]
        rows.append([NAMES[contender], *("" if np.isnan(e.mean) else f"{e:.1f}" for e in errors)])
    header = [
        "One emitter: RMSE, m",
        "All three changed",
        "Two: Wasserstein, m",
        "All three changed",
    ]
    return _table(["Count given", *header], rows)


def uncounted(results):
    """Each tracker when it has to find the count."""
    rows = [
        [
            NAMES[contender] + (", as in the figures" if at == MAIN else ""),
            f"{results.mean(('uncounted', at, contender), 'counted'):.0%}",
            f"{results.mean(('three', at, contender), 'counted'):.0%}",
            f"{results.mean(('three', at, contender)):.1f}",
            f"{results.mean(('three', at, contender), 'surplus'):.1f}",
        ]
        for at, contender in UNCOUNTED
    ]
    header = ["Two emitters: count right", "Birth and death: count right", "Wasserstein, m"]
    return _table(["Count unknown", *header, "Surplus tracks"], rows)


def report(results):
    """Every table."""
    tables = comparisons, sweeps, other_claims, side_by_side, uncounted
    return "\n\n".join(table(results) for table in tables) + "\n"
