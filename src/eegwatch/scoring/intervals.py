"""95% confidence intervals."""

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np
from scipy import special

from eegwatch.core.signal import FloatArray

Interval: TypeAlias = tuple[float, float]

_TAIL = 0.025
_RESAMPLES = 1000
_FEWEST_TO_RESAMPLE = 5


def proportion_interval(hits: int, trials: int) -> Interval | None:
    """Clopper and Pearson's exact interval."""
    if not trials:
        return None
    low = special.betaincinv(hits, trials - hits + 1, _TAIL) if hits else 0.0
    high = special.betaincinv(hits + 1, trials - hits, 1 - _TAIL) if hits < trials else 1.0
    return float(low), float(high)


def rate_interval(count: int, exposure: float) -> Interval | None:
    """The exact Poisson interval, which has an upper end also for a count of 0."""
    if not exposure:
        return None
    low = special.gammaincinv(count, _TAIL) if count else 0.0
    return float(low / exposure), float(special.gammaincinv(count + 1, 1 - _TAIL) / exposure)


def median_interval(values: Sequence[float]) -> Interval | None:
    """From order statistics, which takes at least six values."""
    rank = int(np.sum(special.bdtr(np.arange(len(values)), len(values), 0.5) <= _TAIL))
    ordered = sorted(values)
    return (ordered[rank - 1], ordered[-rank]) if rank else None


def resampling_weights(n_units: int) -> FloatArray:
    """How often each unit is drawn in each bootstrap sample, after a first row for the data as they are."""
    n_resamples = _RESAMPLES if n_units >= _FEWEST_TO_RESAMPLE else 0
    drawn = np.random.default_rng(0).multinomial(n_units, np.full(n_units, 1 / n_units), n_resamples)
    return np.vstack([np.ones(n_units), drawn])


def estimate(values: FloatArray, exact: Interval | None = None) -> tuple[float | None, Interval | None]:
    """A measure and its interval, from its value for each row of `resampling_weights`.

    An exact interval takes events as independent, which one person's are not; a bootstrap sees no uncertainty
    in a count of 0. So the result spans both, and one without width is not given.
    """
    if not np.isfinite(values[0]):
        return None, None
    ends = list(exact or ())
    if len(resampled := values[1:][np.isfinite(values[1:])]):
        ends += np.quantile(resampled, [_TAIL, 1 - _TAIL]).tolist()
    return float(values[0]), (min(ends), max(ends)) if len(set(ends)) > 1 else None


def ratio(above: FloatArray, below: FloatArray) -> FloatArray:
    """NaN where the denominator is 0."""
    return np.asarray(np.divide(above, below, out=np.full(np.shape(below), np.nan), where=below != 0))


def with_intervals(estimates: dict[str, tuple[float | None, Interval | None]]) -> dict[str, object]:
    """Each measure as a plain number, with the intervals gathered under one key."""
    values = {name: value for name, (value, _) in estimates.items()}
    return {**values, "intervals": {name: interval for name, (_, interval) in estimates.items()}}
