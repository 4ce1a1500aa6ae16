"""Fitting the student's two networks, each the mean of several."""

import math
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import block_diag
from threadpoolctl import threadpool_limits

from eegwatch.classifiers.vigilance.student import Perceptron, Student
from eegwatch.training.vigilance.examples import Examples
from eegwatch.training.vigilance.fast_activity import without_filter_effects

_SLEEP_UNITS, _NOISE_UNITS = (64, 32), (32, 16)
# Networks that agree on the people whom they know can differ widely on a stranger.
_N_MEMBERS = 3
_BATCH = 256
# Each stage is a learning rate and a number of steps, rounded up to whole passes.
_SCHEDULE = ((2e-3, 6000), (5e-4, 2500), (1e-4, 1000))
_MOST_PASSES = 15
_SMALLEST_SPREAD = 0.1
_DECIMALS = 4


def can_fit(folds: Sequence[Examples]) -> bool:
    return any((fold.log_odds < 0).any() for fold in folds) and any((fold.log_odds > 0).any() for fold in folds)


def _fit(network: Any, inputs: NDArray[np.float32], targets: np.ndarray) -> Perceptron:
    from sklearn.exceptions import ConvergenceWarning

    centre, spread = inputs.mean(axis=0, dtype=float), np.maximum(inputs.std(axis=0, dtype=float), _SMALLEST_SPREAD)
    scaled = ((inputs - centre) / spread).astype(np.float32)
    # With more threads, the sums and so the weights would depend on the machine.
    with threadpool_limits(1), warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
        for rate, n_steps in _SCHEDULE:
            n_passes = min(math.ceil(n_steps * _BATCH / len(scaled)), _MOST_PASSES)
            network.set_params(learning_rate_init=rate, max_iter=n_passes, batch_size=min(_BATCH, len(scaled)))
            network.set_params(warm_start=True, n_iter_no_change=_MOST_PASSES * len(_SCHEDULE)).fit(scaled, targets)
    weights, biases = ([part.astype(float) for part in parts] for parts in (network.coefs_, network.intercepts_))
    weights[0] = (weights[0] / spread[:, None]).round(_DECIMALS)
    biases[0] -= centre @ weights[0]
    return Perceptron(tuple((w.round(_DECIMALS), b.round(_DECIMALS)) for w, b in zip(weights, biases, strict=True)))


def _mean_of(members: Sequence[Perceptron]) -> Perceptron:
    """One network that holds the members side by side."""
    first, *middle, last = (tuple(zip(*layer, strict=True)) for layer in zip(*(m.layers for m in members), strict=True))
    return Perceptron(
        (
            (np.hstack(first[0]), np.concatenate(first[1])),
            *((block_diag(*weights), np.concatenate(biases)) for weights, biases in middle),
            ((np.vstack(last[0]) / len(members)).round(_DECIMALS + 1), np.mean(last[1], axis=0).round(_DECIMALS)),
        )
    )


def _fit_sleep(inputs: NDArray[np.float32], log_odds: NDArray[np.float32], random: np.random.Generator) -> Perceptron:
    """It learns log odds rather than classes, since they also say how near the boundary a window is."""
    from sklearn.neural_network import MLPRegressor

    network = MLPRegressor(hidden_layer_sizes=_SLEEP_UNITS, alpha=0.1, random_state=int(random.integers(2**32)))
    projection = without_filter_effects()
    (weights, biases), *rest = _fit(network, inputs @ projection, log_odds).layers
    return Perceptron((((projection @ weights).round(_DECIMALS), biases), *rest))


def _fit_noise(inputs: NDArray[np.float32], noise: NDArray[np.float32], random: np.random.Generator) -> Perceptron:
    from sklearn.neural_network import MLPClassifier

    network = MLPClassifier(_NOISE_UNITS, alpha=0.01, random_state=int(random.integers(2**32)))
    return _fit(network, np.vstack([inputs, noise]), np.repeat([False, True], [len(inputs), len(noise)]))


def fit_student(folds: Sequence[Examples], seed: int) -> Student:
    inputs, noise = np.vstack([fold.inputs for fold in folds]), np.vstack([fold.noise_inputs for fold in folds])
    log_odds, random = np.concatenate([fold.log_odds for fold in folds]), np.random.default_rng(seed)
    return Student(
        _mean_of([_fit_sleep(inputs, log_odds, random) for _ in range(_N_MEMBERS)]),
        _mean_of([_fit_noise(inputs, noise, random) for _ in range(_N_MEMBERS)]),
    )
