"""Fitting the student's two networks."""

import math
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from threadpoolctl import threadpool_limits

from eegwatch.classifiers.vigilance.student import Perceptron, Student
from eegwatch.training.vigilance.examples import Examples

_SLEEP_UNITS, _NOISE_UNITS = (64, 32), (32, 16)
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


def fit_student(folds: Sequence[Examples], seed: int) -> Student:
    """The sleep network learns log odds rather than classes, since they also say how near the boundary a window is."""
    from sklearn.neural_network import MLPClassifier, MLPRegressor

    inputs, noise = np.vstack([fold.inputs for fold in folds]), np.vstack([fold.noise_inputs for fold in folds])
    log_odds = np.concatenate([fold.log_odds for fold in folds])
    is_noise = np.repeat([False, True], [len(inputs), len(noise)])
    state = seed % 2**32
    return Student(
        _fit(MLPRegressor(hidden_layer_sizes=_SLEEP_UNITS, alpha=0.1, random_state=state), inputs, log_odds),
        _fit(MLPClassifier(_NOISE_UNITS, alpha=0.01, random_state=state), np.vstack([inputs, noise]), is_noise),
    )
