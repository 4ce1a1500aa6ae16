"""Fitting one member of the network by Adam.

A seizure is marked for a recording, not for a channel, so the unit of training is a bag: some channels of one epoch.
scikit-learn's perceptron cannot learn through the pooling of a bag, which is why the gradients are written out here.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit

from eegwatch.classifiers.seizure.inputs import Float32Array
from eegwatch.classifiers.seizure.network import Network


@dataclass(frozen=True)
class Bags:
    rows: Float32Array
    """The channels of the first bag, then of the second, and so on."""
    sizes: NDArray[np.int64]
    targets: Float32Array


@dataclass(frozen=True)
class Recipe:
    steps: int = 1500
    bags_per_step: int = 192
    units: tuple[int, int] = (48, 24)
    learning_rate: float = 0.004
    weight_decay: float = 0.3
    input_noise: float = 0.3


def fit_member(draw: Callable[[], Bags], width: int, recipe: Recipe, rng: np.random.Generator) -> Network:
    """An ensemble of one."""
    weights = initial_weights(width, recipe.units, rng)
    means, squares = [np.zeros_like(w) for w in weights], [np.zeros_like(w) for w in weights]
    for step in range(1, recipe.steps + 1):
        rate = recipe.learning_rate * min(step / 50, 1 - (step - 1) / recipe.steps)
        for weight, gradient, mean, square in zip(weights, gradients(weights, draw()), means, squares, strict=True):
            mean += 0.1 * (gradient - mean)
            square += 0.01 * (gradient * gradient - square)
            if weight.ndim == 2:
                weight *= 1 - rate * recipe.weight_decay
            weight -= rate * (1 - 0.99**step) ** 0.5 / (1 - 0.9**step) * mean / (np.sqrt(square) + 1e-8)
    return Network(*(weight[None] for weight in weights))


def initial_weights(width: int, units: tuple[int, int], rng: np.random.Generator) -> list[Float32Array]:
    """In the order of `Network`'s fields."""
    n_first, n_second = units
    arrays = [
        rng.normal(0, width**-0.5, (width, n_first)),
        np.zeros(n_first),
        rng.normal(0, n_first**-0.5, (n_first, n_second)),
        np.zeros((n_first, n_second)),
        np.zeros(n_second),
        rng.normal(0, n_second**-0.5, n_second),
        np.array(-1.0),
    ]
    return [array.astype(np.float32) for array in arrays]


def gradients(weights: list[Float32Array], bags: Bags) -> list[Float32Array]:
    """Of the mean cross-entropy of the bags."""
    first, first_bias, own, shared, second_bias, last, last_bias = weights
    starts = np.cumsum(bags.sizes) - bags.sizes
    bag_of = np.repeat(np.arange(len(starts)), bags.sizes)
    sizes = bags.sizes.astype(np.float32)

    hidden = np.maximum(bags.rows @ first + first_bias, 0)
    mean = np.add.reduceat(hidden, starts) / sizes[:, None]
    second = np.maximum(hidden @ own + (mean @ shared + second_bias)[bag_of], 0)
    odds = np.exp(np.clip(second @ last + last_bias, -50, 50))
    total_odds = np.add.reduceat(odds, starts)

    pooled_error = (expit(np.log(total_odds / sizes)) - bags.targets) / len(starts)
    channel_error = odds / total_odds[bag_of] * pooled_error[bag_of]
    second_error = channel_error[:, None] * last * (second > 0)
    common_error = np.add.reduceat(second_error, starts)
    hidden_error = (second_error @ own.T + (common_error @ shared.T / sizes[:, None])[bag_of]) * (hidden > 0)
    return [
        bags.rows.T @ hidden_error,
        hidden_error.sum(axis=0),
        hidden.T @ second_error,
        mean.T @ common_error,
        common_error.sum(axis=0),
        channel_error @ second,
        channel_error.sum(),
    ]
