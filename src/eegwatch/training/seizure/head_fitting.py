"""Fitting the whole-head stage. Its inputs depend on no model, so the examples are made once and serve every fold."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from scipy.special import expit

from eegwatch.classifiers.seizure.head import HeadModel
from eegwatch.classifiers.seizure.head_summary import HeadSummary, salience
from eegwatch.classifiers.seizure.inputs import Float32Array
from eegwatch.classifiers.seizure.network import Network
from eegwatch.classifiers.seizure.spatial import MIRROR_NAMES
from eegwatch.classifiers.seizure.trees import LEAF, Trees
from eegwatch.core.signal import FloatArray
from eegwatch.training.seizure.feature_cache import FeatureCache
from eegwatch.training.seizure.labels import Drawn
from eegwatch.training.seizure.perceptron import Bags, ensemble, fit_member

N_DRAWS = 240_000
N_TREES, N_MEMBERS, N_STEPS = 200, 3, 1500

_ACROSS_HEAD = (
    "amplitude_over_expected", "line_length_share", "band_0.5_share", "band_2_share", "band_4_share", "band_8_share",
    "band_14_share", "band_24_share", "wave_kurtosis", "wave_sustain", "slope_kurtosis", "wave_periodicity",
    "wave_steadiness", "slope_periodicity", "slope_steadiness", "sharpness_steadiness", "log_dominant_hz",
    "amplitude_change", "line_length_change", "band_4_change", "band_24_change", "dominant_channel_r2",
)  # fmt: skip
_AT_FOCUS = (
    "band_6_share", "band_11_share", "band_18_share", "wave_skew", "slope_skew", "slope_sustain", "wave_log_hz",
    "wave_ringing", "wave_likeness", "slope_log_hz", "slope_ringing", "slope_likeness", "sharpness_periodicity",
    "sharpness_log_hz", "peak_share", "spectral_entropy", "correlation_dimension", "psr_share_2", "psr_share_3",
    "band_0.5_change", "band_2_change", "band_6_change", "band_8_change", "band_14_change", "wave_periodicity_change",
    "slope_periodicity_change", "slope_log_hz_change", "neighbour_steadiness", "neighbour_agreement",
)  # fmt: skip
_PLACE = (
    "forehead",
    "temporal",
    "posterior",
    "amplitude_over_head",
    "amplitude_over_neighbours",
    "forehead_echo",
    "forehead_excess",
    *MIRROR_NAMES,
)
_BEHIND_FOREHEAD = (
    "amplitude_over_expected", "wave_steadiness", "slope_steadiness", "wave_sustain", "log_dominant_hz",
    "line_length_change", "dominant_channel_r2",
)  # fmt: skip
_IN_TIME = (
    "log_amplitude", "line_length_share", "wave_periodicity", "slope_periodicity", "log_dominant_hz", "wave_log_hz",
    "slope_log_hz", "band_4_share",
)  # fmt: skip
_AT_ONCE = (
    "amplitude_over_expected", *_IN_TIME[1:], "wave_sustain", "slope_kurtosis", "line_length_change", "band_4_change",
    "band_24_share",
)  # fmt: skip
SUMMARY_NAMES = tuple(
    f"{measure}.{view}.{pool}"
    for measures, views, pools in (
        (_ACROSS_HEAD, ("median",), ("p15", "p50", "p90", "focus")),
        (_AT_FOCUS, ("median",), ("p50", "focus")),
        (_PLACE, ("median",), ("focus",)),
        (_BEHIND_FOREHEAD, ("median",), ("rear",)),
        (_IN_TIME, ("trend", "unrest"), ("p50", "focus")),
        (_AT_ONCE, ("now",), ("p50", "focus")),
    )
    for measure in measures
    for view in views
    for pool in pools
)

_SUBSET_SHARE, _SUBSET_SIZES = 0.25, (1, 2, 2, 4, 8)
# Standard deviations of offsets that stand for another gain and, in units of each measure's spread, another person.
_LOG_GAIN_NOISE, _PERSON_NOISE, _ROW_NOISE = 0.45, 0.35, 0.4
_ROWS_PER_STEP = 384
# The trees see every epoch that the network finds hard, and a weighted sample of the easy ones.
_HARD_PROBABILITY, _LEAST_KEPT = 0.15, 0.1


@dataclass(frozen=True, eq=False)
class HeadExamples:
    cache: FeatureCache
    is_seizure: NDArray[np.bool_]
    weights: FloatArray
    file: Path
    """Examples by `SUMMARY_NAMES`."""


def make_head_examples(drawn: Drawn, seed: Sequence[int]) -> HeadExamples:
    """Some epochs of a whole head are seen on a few channels only, so that their number is no clue."""
    rng, cache = np.random.default_rng(seed), drawn.cache
    rows, strongest = _summaries(cache, drawn.epochs, None)
    if len(cache.channels) > max(_SUBSET_SIZES) and cache.entry.set in cache.cohorts:
        heeded = np.isin(
            range(len(cache.channels)), rng.permutation(len(cache.channels))[: rng.choice(_SUBSET_SIZES) - 1]
        )
        heeded[strongest] = True
        fewer = _summaries(cache, drawn.epochs, heeded)[0]
        rows = np.where((rng.random((len(rows), 1)) < _SUBSET_SHARE) & ~np.isnan(fewer[:, :1]), fewer, rows)
    file = cache.file.with_name(f"{cache.file.name}-head")
    rows.tofile(file)
    return HeadExamples(cache, drawn.is_seizure, drawn.weights, file)


def _summaries(
    cache: FeatureCache, epochs: NDArray[np.int64], heeded: NDArray[np.bool_] | None
) -> tuple[Float32Array, int]:
    """Those of the epochs given, and the channel that is most salient in them."""
    summary, parts, totals = HeadSummary(SUMMARY_NAMES, len(cache.channels)), [], np.zeros(len(cache.channels))
    for block in cache.blocks(heeded):
        wanted = block.within(epochs)
        parts.append(summary.update(block.measures, block.usable)[wanted])
        totals += np.nansum(salience(block.measures[wanted]), axis=0)
    return np.concatenate(parts), int(totals.argmax())


def fit_head(examples: Sequence[HeadExamples], rng: Generator) -> HeadModel:
    rows = np.concatenate([np.fromfile(each.file, np.float32) for each in examples]).reshape(-1, len(SUMMARY_NAMES))
    is_seizure = np.concatenate([each.is_seizure for each in examples])
    weights = np.concatenate([each.weights for each in examples])
    centre, scale = rows.mean(axis=0, dtype=float).round(4), rows.std(axis=0, dtype=float).round(4) + 0.001
    untrained = Trees(*[np.zeros(0)] * 4), Network(*[np.zeros(0)] * 6)  # type: ignore[arg-type]
    head = HeadModel(SUMMARY_NAMES, centre, scale, *untrained)
    rows, offsets = head.standardise(rows), _offsets(scale, rng)
    network = _fit_network(rows, is_seizure, weights, offsets, rng)
    rows += offsets[rng.integers(len(offsets), size=len(rows))]
    probability = expit(network.log_odds(rows[:, None], np.ones((len(rows), 1), bool))[:, 0])
    chance = np.where(is_seizure, 1, np.clip(probability / _HARD_PROBABILITY, _LEAST_KEPT, 1))
    kept = rng.random(len(rows)) < chance
    trees = fit_trees(rows[kept], is_seizure[kept], (weights / chance)[kept], int(rng.integers(2**31)))
    return replace(head, trees=trees, network=network)


def _offsets(scale: FloatArray, rng: Generator) -> Float32Array:
    """A stock of standardised offsets, each the same for every summary of one measure's level."""
    measures, views, _ = np.array([name.rsplit(".", 2) for name in SUMMARY_NAMES]).T
    names, columns = np.unique(measures, return_inverse=True)
    spread = np.where(measures == "amplitude_over_expected", _LOG_GAIN_NOISE / scale, _PERSON_NOISE)
    spread *= np.isin(views, ("now", "median"))
    return (rng.standard_normal((20_000, len(names)))[:, columns] * spread).astype(np.float32)


def _fit_network(
    rows: Float32Array, is_seizure: NDArray[np.bool_], weights: FloatArray, offsets: Float32Array, rng: Generator
) -> Network:
    noise = offsets + _ROW_NOISE * rng.standard_normal(offsets.shape, np.float32)
    cumulative, sizes = np.cumsum(weights)[:-1] / weights.sum(), np.ones(_ROWS_PER_STEP, np.int64)

    def draw() -> Bags:
        chosen = np.searchsorted(cumulative, rng.random(_ROWS_PER_STEP))
        first = rng.integers(len(noise) - _ROWS_PER_STEP)
        return Bags(rows[chosen] + noise[first : first + _ROWS_PER_STEP], sizes, is_seizure[chosen])

    return ensemble(fit_member(draw, rows.shape[1], N_STEPS, rng) for _ in range(N_MEMBERS))


def fit_trees(rows: Float32Array, is_seizure: NDArray[np.bool_], weights: FloatArray, seed: int) -> Trees:
    from sklearn.ensemble import HistGradientBoostingClassifier

    booster = HistGradientBoostingClassifier(
        max_iter=N_TREES,
        learning_rate=0.08,
        max_leaf_nodes=16,
        # A small corpus would otherwise get trees without a single split.
        min_samples_leaf=min(100, 1 + len(rows) // 20),
        l2_regularization=30,
        max_features=0.2,
        max_bins=63,
        early_stopping=False,
        random_state=seed,
    )
    return trees_of(booster.fit(rows, is_seizure, weights))


def trees_of(booster: Any) -> Trees:
    """scikit-learn has no public way to its trees, so a test compares the two predictions."""
    trees = [stage[0].nodes for stage in booster._predictors]
    sizes = [len(nodes) for nodes in trees]
    nodes, roots = np.concatenate(trees), np.cumsum(sizes) - sizes
    is_leaf = nodes["is_leaf"].astype(bool)
    leaves = nodes["value"] + booster._baseline_prediction.item() / len(trees)
    return Trees(
        roots.astype(np.int64),
        np.where(is_leaf, LEAF, nodes["feature_idx"]).astype(np.int64),
        np.where(is_leaf, leaves, nodes["num_threshold"]).round(5),
        np.where(is_leaf, 0, nodes["right"] + np.repeat(roots, sizes)).astype(np.int64),
    )
