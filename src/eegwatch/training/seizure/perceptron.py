"""Fitting one member of the network by Adam.

A seizure is marked for a recording, not for a channel, so the unit of training is a bag: some channels of one epoch.
scikit-learn's perceptron cannot learn through the pooling of a bag, which is why the gradients are written out here.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit

from eegwatch.classifiers.seizure.inputs import Float32Array
from eegwatch.classifiers.seizure.network import LARGEST_LOG_ODDS, POOLING_SOFTNESS, Network

UNITS = (32, 16)
HIDDEN_SHARE = 0.12
"""The share of a seizure's bags taken to show nothing; without it the network learns patients' backgrounds."""
_LEARNING_RATE = 0.004
_WARM_UP_STEPS = 50
_WEIGHT_DECAY = 0.5
_MEAN_GAIN, _SQUARE_GAIN = 0.1, 0.01


@dataclass(frozen=True)
class Bags:
    rows: Float32Array
    """The channels of the first bag, then of the second, and so on."""
    sizes: NDArray[np.int64]
    is_seizure: NDArray[np.bool_]


def fit_member(draw: Callable[[], Bags], width: int, steps: int, rng: np.random.Generator) -> Network:
    """An ensemble of one."""
    weights = initial_weights(width, rng)
    means, squares = [np.zeros_like(w) for w in weights], [np.zeros_like(w) for w in weights]
    for step in range(1, steps + 1):
        rate = _LEARNING_RATE * min(step / _WARM_UP_STEPS, 1 - (step - 1) / steps)
        unbiased = (1 - (1 - _SQUARE_GAIN) ** step) ** 0.5 / (1 - (1 - _MEAN_GAIN) ** step)
        for weight, gradient, mean, square in zip(weights, gradients(weights, draw()), means, squares, strict=True):
            mean += _MEAN_GAIN * (gradient - mean)
            square += _SQUARE_GAIN * (gradient * gradient - square)
            if weight.ndim == 2:
                weight *= 1 - rate * _WEIGHT_DECAY
            weight -= rate * unbiased * mean / (np.sqrt(square) + 1e-8)
    return Network(*(weight[None] for weight in weights))


def ensemble(members: Iterable[Network]) -> Network:
    return Network(*(np.concatenate(arrays) for arrays in zip(*members, strict=True)))


def initial_weights(width: int, rng: np.random.Generator) -> list[Float32Array]:
    """In the order of `Network`'s fields."""
    n_first, n_second = UNITS
    arrays = [
        rng.normal(0, width**-0.5, (width, n_first)),
        np.zeros(n_first),
        rng.normal(0, n_first**-0.5, (n_first, n_second)),
        np.zeros(n_second),
        rng.normal(0, n_second**-0.5, n_second),
        np.array(-2.0),
    ]
    return [array.astype(np.float32) for array in arrays]


def gradients(weights: list[Float32Array], bags: Bags) -> list[Float32Array]:
    """Of the mean loss: -log(1 - p) for background, and -log(h + (1 - h) p) for seizure, with h `HIDDEN_SHARE`."""
    first, first_bias, second, second_bias, last, last_bias = weights
    starts = np.cumsum(bags.sizes) - bags.sizes

    lower = np.maximum(bags.rows @ first + first_bias, 0)
    upper = np.maximum(lower @ second + second_bias, 0)
    odds = np.exp(np.clip(upper @ last + last_bias, -LARGEST_LOG_ODDS, LARGEST_LOG_ODDS) / POOLING_SOFTNESS)
    total_odds = np.add.reduceat(odds, starts)
    probability = expit(POOLING_SOFTNESS * np.log(total_odds))

    shown = (1 - HIDDEN_SHARE) * probability
    bag_error = np.where(bags.is_seizure, (probability - 1) * shown / (HIDDEN_SHARE + shown), probability)
    channel_error = odds * np.repeat(bag_error / total_odds / len(starts), bags.sizes)
    upper_error = channel_error[:, None] * last * (upper > 0)
    lower_error = (upper_error @ second.T) * (lower > 0)
    return [
        bags.rows.T @ lower_error,
        lower_error.sum(axis=0),
        lower.T @ upper_error,
        upper_error.sum(axis=0),
        channel_error @ upper,
        channel_error.sum(),
    ]
