"""How much less readings say than the reading model claims, learnt from what a fit leaves."""

from typing import NamedTuple

from .._arrays import Array

#: A filter divides its log-likelihood by at most this. An emitter that has not been found also
#: leaves lasting errors, so any more only widens the reported covariance.
MOST_INFLATION = 1.5
#: Errors are averaged over about this many scans, and the first guess counts as so many readings.
_MEMORY, _GUESSED = 100, 60
#: The correlation of errors from one scan to the next: the first guess, and the most.
_USUAL_CORRELATION, _MOST_CORRELATION = 1 / 3, 0.8
#: What makes errors last, such as a wall, is shared among so many sensors at most. The correlation
#: between two of them is this share of the one from scan to scan.
_NEIGHBOURS, _SHARED = 20, 0.1
#: An error counts as at most this many standard deviations.
_WIDEST = 4.0
#: A level that is audible less often than this is reported only when it is high.
UNBIASED = 0.8


class Misfit(NamedTuple):
    """The errors' size, and how they last from scan to scan.

    Errors with a lag-one correlation ρ say as much as white ones with (1 + ρ) / (1 − ρ) times their
    variance.
    """

    #: Fading sums: of errors that follow one at the same sensor, their squares, and the products.
    pairs: float = _GUESSED
    squares: float = _GUESSED
    products: float = _GUESSED * _USUAL_CORRELATION
    #: The last scan's errors by sensor, in standard deviations.
    last: dict[int, float] | None = None

    @staticmethod
    def errors(sensors: Array, errors: Array, audible: Array) -> dict[int, float]:
        """Those `errors` that are fair samples, by sensor."""
        rows = zip(
            sensors.tolist(), errors.clip(-_WIDEST, _WIDEST).tolist(), audible.tolist(), strict=True
        )
        return {sensor: error for sensor, error, chance in rows if chance > UNBIASED}

    def after(self, errors: dict[int, float]) -> "Misfit":
        kept, last = 1 - 1 / _MEMORY, self.last or {}
        pairs, squares, products = kept * self.pairs, kept * self.squares, kept * self.products
        for sensor in errors.keys() & last.keys():
            pairs += 1
            squares += errors[sensor] ** 2
            products += errors[sensor] * last[sensor]
        return Misfit(pairs, squares, products, errors) if pairs > 1 else self._replace(last=errors)

    @property
    def _correlation(self) -> float:
        return min(max(self.products / (self.squares + 1e-9), 0.0), _MOST_CORRELATION)

    @property
    def factor(self) -> float:
        """By which the readings' variance is too small."""
        return self.squares / self.pairs * (1 + self._correlation) / (1 - self._correlation)

    @property
    def inflation(self) -> float:
        """By which a filter divides its log-likelihood."""
        return min(max(self.factor, 1.0), MOST_INFLATION)

    @property
    def widening(self) -> float:
        """By which the reported covariance is then multiplied."""
        sensors = min(len(self.last or ()), _NEIGHBOURS)
        shared = 1 + _SHARED * self._correlation * sensors
        return max(self.factor * shared / self.inflation, 1.0)
