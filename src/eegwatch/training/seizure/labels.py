"""Which epochs teach what, and how much each counts."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from eegwatch.core.signal import FloatArray
from eegwatch.dsp.epochs import EPOCH_S
from eegwatch.training.seizure.feature_cache import FeatureCache

SEIZURE_SHARE = 0.15
# Marked onsets are uncertain, and what follows a seizure is not yet background.
DOUBT_BEFORE_S, DOUBT_AFTER_S = 8.0, 60.0
# The first seconds decide the delay, so they count most.
_EARLY_S, _LATE_WEIGHT = 10.0, 0.12


def label_epochs(cache: FeatureCache) -> tuple[NDArray[np.bool_], FloatArray]:
    """Whether each epoch lies in a seizure, and its weight; 0 for one that is in doubt or unusable."""
    end_s = cache.end_s
    is_seizure, weights = np.zeros(len(end_s), bool), np.ones(len(end_s))
    for seizure in cache.entry.seizures:
        since_s = end_s - seizure.onset_s
        weights[(since_s > -DOUBT_BEFORE_S) & (since_s < seizure.duration_s + DOUBT_AFTER_S) & ~is_seizure] = 0
        inside = (since_s >= EPOCH_S) & (since_s <= seizure.duration_s + 0.5)
        weights[inside] = _LATE_WEIGHT + np.exp(-np.minimum(since_s, end_s)[inside] / _EARLY_S)
        is_seizure |= inside
    return is_seizure, weights * (cache.n_usable > 0)


def sampling_shares(caches: Sequence[FeatureCache]) -> tuple[NDArray[np.bool_], FloatArray]:
    """For all epochs in a row: the label, and the chance of being drawn.

    Within a class, a person counts by the square root of their epochs and a set by the square root of its people's
    sum, so that neither a long night nor a large set drowns the rest.
    """
    labels = [label_epochs(cache) for cache in caches]
    by_person: defaultdict[tuple[str, str], FloatArray] = defaultdict(lambda: np.full(2, np.finfo(float).tiny))
    for cache, (is_seizure, weights) in zip(caches, labels, strict=True):
        by_person[cache.entry.set, cache.entry.subject] += np.bincount(is_seizure, weights, 2)
    by_set: defaultdict[str, FloatArray] = defaultdict(lambda: np.zeros(2))
    for (name, _), total in by_person.items():
        by_set[name] += np.sqrt(total)
    pieces = []
    for cache, (is_seizure, weights) in zip(caches, labels, strict=True):
        divisors = np.sqrt(by_person[cache.entry.set, cache.entry.subject]) * np.sqrt(by_set[cache.entry.set])
        pieces.append(weights / divisors[is_seizure.astype(int)])
    is_seizure, shares = np.concatenate([label for label, _ in labels]), np.concatenate(pieces)
    class_scales = np.array([1 - SEIZURE_SHARE, SEIZURE_SHARE]) / np.bincount(is_seizure, shares, 2)
    return is_seizure, shares * class_scales[is_seizure.astype(int)]


class Drawn(NamedTuple):
    """The epochs of one cache that serve as examples."""

    cache: FeatureCache
    epochs: NDArray[np.int64]
    is_seizure: NDArray[np.bool_]
    weights: FloatArray


def draw_epochs(caches: Sequence[FeatureCache], n_draws: int, rng: np.random.Generator) -> list[Drawn]:
    """At most about `n_draws` epochs, at random. One that deserves several draws gets that weight instead."""
    is_seizure, shares = sampling_shares(caches)
    borders = np.cumsum([len(cache.n_usable) for cache in caches])[:-1]
    drawn = []
    for cache, own, due in zip(caches, np.split(is_seizure, borders), np.split(shares * n_draws, borders), strict=True):
        epochs = np.flatnonzero(rng.random(len(due)) < due)
        drawn.append(Drawn(cache, epochs, own[epochs], np.maximum(due[epochs], 1)))
    return drawn
