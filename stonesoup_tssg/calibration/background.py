"""What sensors read with no emitter present."""

from collections.abc import Iterable

import numpy as np

from .._arrays import LOG_PER_DB, Array
from ..errors import InputError
from ..types import Scan
from .parameters import Values

#: At most this many readings are kept, evenly.
_MOST_READINGS = 2_000_000
_FEWEST_SCANS = 3
#: A sensor's own variance counts against this many readings' worth of the common one.
_PRIOR_READINGS = 10
#: A reading this many standard deviations from its sensor's median is wild.
_WILD = 8.0


def fit_background(scans: Iterable[Scan], kind: str) -> Values:
    """Each sensor's floor or offset, and its noise there. One with no reading gets the median."""
    readings = _thinned(scans)
    heard = np.isfinite(readings).sum(axis=0) > 0
    if len(readings) < _FEWEST_SCANS or not heard.any():
        raise InputError(
            f"The background has {len(readings)} scans, too few to show the noise. Give at least "
            f"{_FEWEST_SCANS}, and for a good fit a hundred."
        )
    readings = readings[:, heard]
    errors = np.abs(readings - np.nanmedian(readings, axis=0))
    usual = np.maximum(np.nanquantile(errors, 0.68, axis=0), np.nanquantile(errors, 0.9))
    readings[errors > _WILD * np.where(usual > 0, usual, np.inf)] = np.nan
    count, mean = np.isfinite(readings).sum(axis=0), np.nanmean(readings, axis=0)
    squares = np.nansum((readings - mean) ** 2, axis=0)

    def each(values: Array) -> Array:
        every = np.full(len(heard), np.median(values))
        every[heard] = values
        return every

    if kind == "counts":
        if (mean < 0).any():
            raise InputError("The background has negative readings, so they are not counts.")
        # A rate that was counted over t seconds has a variance of rate / t.
        exposure = (count - 1) @ mean / squares.sum() if squares.any() and mean.any() else 1.0
        rates = mean + 0.5 / (count * exposure)
        return {"floor": np.log(each(rates)) / LOG_PER_DB, "exposure": float(exposure)}
    common = max(squares.sum() / max((count - 1).sum(), 1), 1e-12 * np.mean(mean**2), 1e-300)
    log_noise = np.log((squares + _PRIOR_READINGS * common) / (count - 1 + _PRIOR_READINGS)) / 2
    if kind == "linear":
        return {"offset": each(mean), "noise": each(log_noise)}
    return {"floor": each(mean), "floor_noise": each(log_noise)}


def _thinned(scans: Iterable[Scan]) -> Array:
    rows, stride = [], 1
    for number, scan in enumerate(scans):
        if number % stride == 0:
            rows.append(scan.readings)
            if len(rows) * len(rows[0]) > _MOST_READINGS and len(rows) % 2:
                rows, stride = rows[::2], 2 * stride
    return np.array(rows).reshape(len(rows), -1 if rows else 0)
