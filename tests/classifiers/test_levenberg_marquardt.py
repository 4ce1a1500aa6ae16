import numpy as np
import pytest
from scipy.optimize import least_squares

from eegwatch.classifiers.levenberg_marquardt import Network, Shape, train
from eegwatch.core.errors import InputError


@pytest.mark.parametrize("shape", [Shape(16, 3, 1), Shape(4, 4, 4), Shape(2, 4, 2), Shape(1, 1, 1)], ids=str)
def test_the_jacobian_equals_finite_differences(shape):
    network = Network.random(shape, 1)
    inputs = np.random.default_rng(0).normal(size=(5, shape.inputs))
    numeric = [
        network.with_weights(network.weights + step).predict(inputs, 0.3)
        - network.with_weights(network.weights - step).predict(inputs, 0.3)
        for step in 1e-6 * np.eye(network.weights.size)
    ]
    np.testing.assert_allclose(network.jacobian(inputs, 0.3), np.stack(numeric, axis=2) / 2e-6, atol=1e-8)


def test_it_reaches_the_same_minimum_as_minpack():
    generator = np.random.default_rng(2)
    teacher = Network(np.array([[2.0, -1, 0.5], [1, 2, -0.5]]), np.array([[2.0, -2, 0.2]]))
    inputs = generator.normal(size=(5000, 2))
    targets = teacher.predict(inputs) + generator.normal(0, 0.05, (5000, 1))
    importance = generator.uniform(0.5, 2, 5000)
    start = teacher.with_weights(teacher.weights + generator.normal(0, 0.4, 9))

    def residuals(weights):
        misses = (start.with_weights(weights).predict(inputs) - targets)[:, 0]
        return np.concatenate([misses * np.sqrt(importance / importance.sum()), 0.01 * weights])

    reference = least_squares(residuals, start.weights, method="lm")
    fit = train(start, inputs, targets, importance=importance, decay=1e-4)
    assert fit.errors[-1] == pytest.approx(2 * reference.cost, rel=1e-5)
    np.testing.assert_allclose(fit.network.weights, reference.x, atol=5e-3)


def test_exclusive_or_takes_tens_of_steps_and_every_step_lowers_the_error():
    inputs = np.array([[-1.0, -1], [-1, 1], [1, -1], [1, 1]])
    targets = np.array([[0.1, 0.9], [0.9, 0.1], [0.9, 0.1], [0.1, 0.9]])
    fit = train(Network.random(Shape(2, 4, 2)), inputs, targets)
    np.testing.assert_allclose(fit.network.predict(inputs), targets, atol=1e-4)
    assert fit.steps < 30
    assert np.all(np.diff(fit.errors) < 0)


def test_it_trains_more_weights_than_patterns():
    generator = np.random.default_rng(3)
    inputs, targets = generator.normal(size=(16, 16)), generator.uniform(0.1, 0.9, (16, 1))
    assert train(Network.random(Shape(16, 16, 1)), inputs, targets).errors[-1] < 1e-9


def test_a_pattern_gives_the_same_digits_alone_and_in_a_batch():
    network, inputs = Network.random(Shape(20, 6, 1)), np.random.default_rng(0).normal(size=(50, 20))
    assert np.array_equal(network.predict(inputs), np.vstack([network.predict(row[None]) for row in inputs]))


@pytest.mark.parametrize("inputs", [np.full((3, 1), np.nan), np.zeros((3, 2)), np.zeros((0, 1))])
def test_bad_patterns_are_refused(inputs):
    with pytest.raises(InputError):
        train(Network.random(Shape(1, 1, 1)), inputs, np.zeros((len(inputs), 1)))
