"""A perceptron with one hidden layer, trained by Levenberg-Marquardt.

scikit-learn has no such solver, and SciPy's refuses a network with more weights than patterns, such as 16-16-1 on 16.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from eegwatch.core.errors import InputError
from eegwatch.core.signal import FloatArray

_FIRST_DAMPING = 1e-2
_DAMPING_RANGE = (1e-12, 1e10)
_SMALLEST_GAIN = 1e-6
_PATTERNS_PER_BLOCK = 4096


class Shape(NamedTuple):
    """The size of a network, which prints as in ``2-4-2``.

    Parameters
    ----------
    inputs, hidden, outputs : int
        The number of units in each layer.
    """

    inputs: int
    hidden: int
    outputs: int

    def __str__(self) -> str:
        return f"{self.inputs}-{self.hidden}-{self.outputs}"


@dataclass(frozen=True, eq=False)
class Network:
    """A perceptron with hyperbolic-tangent hidden units and logistic outputs.

    Parameters
    ----------
    hidden, output : ndarray
        The weights of the two layers. In each matrix a row is a unit, with its bias last.
    """

    hidden: FloatArray
    output: FloatArray

    def __post_init__(self) -> None:
        if self.hidden.ndim != 2 or self.output.ndim != 2 or self.output.shape[1] != len(self.hidden) + 1:
            raise ValueError(f"layers of shapes {self.hidden.shape} and {self.output.shape} do not fit together")

    @classmethod
    def random(cls, shape: Shape, seed: int = 0) -> "Network":
        """Make an untrained network with small random weights."""
        generator = np.random.default_rng(seed)
        return cls(
            generator.normal(0, (shape.inputs + 1) ** -0.5, (shape.hidden, shape.inputs + 1)),
            generator.normal(0, (shape.hidden + 1) ** -0.5, (shape.outputs, shape.hidden + 1)),
        )

    @property
    def shape(self) -> Shape:
        """The number of units in each layer."""
        return Shape(self.hidden.shape[1] - 1, len(self.hidden), len(self.output))

    @property
    def weights(self) -> FloatArray:
        """All the weights in one row, the hidden layer's first."""
        return np.concatenate([self.hidden.ravel(), self.output.ravel()])

    def with_weights(self, weights: FloatArray) -> "Network":
        """Return a network of this shape with other `weights`."""
        hidden, output = np.split(weights, [self.hidden.size])
        return Network(hidden.reshape(self.hidden.shape), output.reshape(self.output.shape))

    def log_odds(self, inputs: FloatArray) -> FloatArray:
        """Return the outputs before the logistic function, as patterns by outputs."""
        return _layer(np.tanh(_layer(inputs, self.hidden)), self.output)

    def predict(self, inputs: FloatArray, offset: FloatArray | float = 0.0) -> FloatArray:
        """Return patterns by outputs, from 0 to 1. `offset` is added to the outputs' log odds."""
        return logistic(self.log_odds(inputs) + offset)

    def jacobian(self, inputs: FloatArray, offset: FloatArray | float = 0.0) -> FloatArray:
        """The slope of each output by each of `weights`: patterns by outputs by weights."""
        count = len(inputs)
        activity = np.tanh(_layer(inputs, self.hidden))
        outputs = logistic(_layer(activity, self.output) + offset)
        by_hidden_sum = self.output[None, :, :-1] * (1 - activity**2)[:, None, :]
        by_hidden = by_hidden_sum[..., None] * _with_bias(inputs)[:, None, None, :]
        by_output = np.eye(len(self.output))[None, :, :, None] * _with_bias(activity)[:, None, None, :]
        slopes = [part.reshape(count, len(self.output), -1) for part in (by_hidden, by_output)]
        return np.asarray(np.concatenate(slopes, axis=2) * (outputs * (1 - outputs))[..., None])


@dataclass(frozen=True, eq=False)
class Fit:
    """The result of `train_network`.

    Attributes
    ----------
    network : Network
        The trained network.
    errors : tuple of float
        The mean square error, with any weight penalty, at the start and after each step.
    """

    network: Network
    errors: tuple[float, ...]

    @property
    def steps(self) -> int:
        """How many steps were taken."""
        return len(self.errors) - 1


def logistic(log_odds: FloatArray) -> FloatArray:
    return 0.5 + 0.5 * np.tanh(log_odds / 2)


def _layer(inputs: FloatArray, weights: FloatArray) -> FloatArray:
    # Unlike a BLAS product, einsum gives a row the same digits however many rows come with it.
    return np.asarray(np.einsum("pi,ui->pu", inputs, weights[:, :-1]) + weights[:, -1])


def _with_bias(inputs: FloatArray) -> FloatArray:
    return np.column_stack([inputs, np.ones(len(inputs))])


@dataclass(frozen=True, eq=False)
class _Problem:
    inputs: FloatArray
    targets: FloatArray
    offset: FloatArray
    scale: FloatArray
    """Multiplies the residuals so that their squares add up to a weighted mean."""
    decay: float

    def error(self, network: Network) -> float:
        residuals = (self.targets - network.predict(self.inputs, self.offset)) * self.scale
        return float(np.sum(residuals**2) + self.decay * np.sum(network.weights**2))

    def normal_equations(self, network: Network) -> tuple[FloatArray, FloatArray]:
        """J'J and J'e with the penalty's terms, gathered in blocks so that memory does not grow with the patterns."""
        curvature = self.decay * np.eye(network.weights.size)
        gradient = -self.decay * network.weights
        for start in range(0, len(self.inputs), _PATTERNS_PER_BLOCK):
            block = slice(start, start + _PATTERNS_PER_BLOCK)
            inputs, offset, scale = self.inputs[block], self.offset[block], self.scale[block]
            jacobian = (network.jacobian(inputs, offset) * scale[..., None]).reshape(-1, len(gradient))
            curvature += jacobian.T @ jacobian
            gradient += jacobian.T @ ((self.targets[block] - network.predict(inputs, offset)) * scale).ravel()
        return curvature, gradient


def train(
    start: Network,
    inputs: FloatArray,
    targets: FloatArray,
    *,
    importance: FloatArray | None = None,
    offset: FloatArray | float = 0.0,
    decay: float = 0.0,
    max_steps: int = 200,
    goal: float = 1e-10,
) -> Fit:
    """Minimise the mean square error by Levenberg-Marquardt steps of (J'J + mu I)^-1 J'e.

    Parameters
    ----------
    start : Network
        The network to start from, such as ``Network.random(shape)``. It is not changed.
    inputs, targets : ndarray
        Patterns by inputs, and patterns by outputs from 0 to 1.
    importance : ndarray, optional
        How much each pattern counts. By default they count equally.
    offset : ndarray or float
        Log odds that another model has already given, so that this network learns only a correction.
    decay : float
        The penalty on the sum of squared weights.
    max_steps, goal : int, float
        Training ends after this many steps, at this error, or when no step lowers the error appreciably.

    Returns
    -------
    Fit
        The trained network and the error after each step.
    """
    count, shape = len(inputs), start.shape
    if not count or inputs.shape != (count, shape.inputs) or targets.shape != (count, shape.outputs):
        raise InputError(f"Inputs {inputs.shape} and targets {targets.shape} do not fit {shape}; give a row a pattern.")
    if not (np.isfinite(inputs).all() and np.isfinite(targets).all()):
        raise InputError("The patterns hold NaN or infinity; leave those patterns out.")
    shares = np.full(count, 1 / count) if importance is None else importance / importance.sum()
    scale = np.sqrt(shares / shape.outputs)[:, None]
    problem = _Problem(inputs, targets, np.broadcast_to(offset, targets.shape), scale, decay)

    network, errors, damping = start, [problem.error(start)], _FIRST_DAMPING
    while len(errors) <= max_steps and errors[-1] > goal:
        if (better := _step(problem, network, errors[-1], damping)) is None:
            break
        network, error, damping = better
        errors.append(error)
        if errors[-2] - error < _SMALLEST_GAIN * error:
            break
    return Fit(network, tuple(errors))


def _step(problem: _Problem, network: Network, error: float, damping: float) -> tuple[Network, float, float] | None:
    """Raise the damping, from Gauss-Newton towards gradient descent, until a step lowers the error."""
    curvature, gradient = problem.normal_equations(network)
    while damping <= _DAMPING_RANGE[1]:
        change = np.linalg.solve(curvature + damping * np.eye(len(gradient)), gradient)
        candidate = network.with_weights(network.weights + change)
        if (new_error := problem.error(candidate)) < error:
            return candidate, new_error, max(damping / 10, _DAMPING_RANGE[0])
        damping *= 10
    return None
