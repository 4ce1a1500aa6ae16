import math
from functools import cache

import numpy as np
import pytest
from scipy.spatial.distance import pdist, squareform

from eegwatch import InputError
from eegwatch.dsp.chaos import correlation_sum as sums
from eegwatch.dsp.chaos.analysis import analyze_dimension
from eegwatch.dsp.chaos.box_counting import box_counting_dimension
from eegwatch.dsp.chaos.embedding import embed, nearest_neighbours
from tests.support.systems import henon, logistic, lorenz, sine, torus

NOISE = np.random.default_rng(0).normal(size=2000)


@cache
def analysed(system):
    return analyze_dimension(system())


def brute_force_distances(points, theiler):
    return np.sort(squareform(pdist(points))[np.triu_indices(len(points), theiler + 1)])


@pytest.mark.parametrize("theiler", [0, 7, 100])
def test_the_correlation_sum_is_the_brute_force_one(theiler):
    points = embed(NOISE[:500], 3, 4)
    curve, distances = sums.correlation_sum(points, theiler), brute_force_distances(points, theiler)
    assert (curve.n_pairs, curve.n_coincident) == (len(distances), 0)
    np.testing.assert_allclose(curve.sums, np.searchsorted(distances, curve.radii) / len(distances), rtol=1e-12)


def test_sampled_pairs_give_the_same_sum_as_all(monkeypatch):
    monkeypatch.setattr(sums, "MAX_POINTS_IN_FULL", 1200)
    points = embed(lorenz()[:3000] / 8, 8, 3)
    curve, distances = sums.correlation_sum(points, 30), brute_force_distances(points, 30)
    assert curve.n_pairs < len(distances) / 5
    trusted = curve.sums > 0.003
    expected = np.searchsorted(distances, curve.radii[trusted]) / len(distances)
    np.testing.assert_allclose(curve.sums[trusted], expected, rtol=0.05)


def test_nearest_neighbours_are_the_brute_force_ones_outside_the_theiler_window():
    points = embed(NOISE[:600].cumsum(), 2, 3)
    distances = squareform(pdist(points))
    distances[np.abs(np.subtract.outer(*[np.arange(len(points))] * 2)) <= 40] = np.inf
    references, neighbours = nearest_neighbours(points, 40)
    assert len(references) == len(points)
    assert np.array_equal(neighbours, distances.argmin(axis=1)[references])


@pytest.mark.parametrize(
    ("system", "dimension", "tolerance", "embeddings"),
    [(sine, 1, 0.05, {2}), (torus, 2, 0.2, {3, 4}), (henon, 1.21, 0.05, {2}), (lorenz, 2.05, 0.07, {3, 4})],
)
def test_known_systems_with_everything_chosen_automatically(system, dimension, tolerance, embeddings):
    result = analysed(system)
    assert result.correlation_dimension == pytest.approx(dimension, abs=tolerance)
    assert result.embedding in embeddings
    assert result.fit.r_squared > 0.999
    assert result.warnings == ()


def test_the_scaling_range_lies_above_the_noise():
    result = analyze_dimension(sine(2000) + 0.01 * NOISE)
    assert result.correlation_dimension == pytest.approx(1, abs=0.1)
    assert result.fit.radius_from > 0.02


def test_a_sine_that_repeats_exactly_is_still_about_one():
    assert analyze_dimension(sine(2000, 2 * np.pi * 10 / 256)).correlation_dimension == pytest.approx(1, abs=0.15)


def test_noise_keeps_rising_with_the_embedding():
    values = [analyze_dimension(NOISE, embedding=m).correlation_dimension for m in (1, 2, 4, 6, 10)]
    assert values[:2] == pytest.approx([1, 2], abs=0.1)
    assert (np.diff(values) > 0.8).all()


def test_noise_draws_every_warning():
    warnings = " ".join(analyze_dimension(NOISE[:400]).warnings)
    for expected in ("still false", "too short for a dimension", "support 5.2", "no clear scaling range", "rises"):
        assert expected in warnings


@pytest.mark.parametrize("factor", [1, 2, 3])
def test_the_delay_is_where_the_autocorrelation_falls_to_1_over_e(factor):
    assert analyze_dimension(sine(2000), delay_factor=factor).delay == factor * math.ceil(
        math.acos(1 / math.e) / 0.1234
    )


@pytest.mark.parametrize(
    ("system", "exponent", "tolerance"),
    [(logistic, math.log(2), 0.02), (henon, 0.42, 0.02), (lorenz, 0.906 * 0.02, 0.003), (sine, 0, 1e-4)],
)
def test_known_lyapunov_exponents(system, exponent, tolerance):
    assert analysed(system).lyapunov_per_sample == pytest.approx(exponent, abs=tolerance)


def test_known_box_counting_dimensions():
    generator = np.random.default_rng(0)
    corners = np.array([[0, 0], [1, 0], [0, 1]])[generator.integers(3, size=(30_000, 14))]
    sierpinski = np.einsum("pkc,k->pc", corners, 0.5 ** np.arange(1, 15))
    assert box_counting_dimension(sierpinski) == (pytest.approx(math.log2(3), abs=0.1), 2)
    assert box_counting_dimension(generator.random((20_000, 2))) == (pytest.approx(2, abs=0.02), 2)
    assert box_counting_dimension(embed(henon(), 1, 2)) == (pytest.approx(1.26, abs=0.06), 2)


def test_box_counting_drops_coordinates_that_the_points_cannot_fill():
    assert box_counting_dimension(np.random.default_rng(0).random((1000, 10))) == (pytest.approx(3, abs=0.05), 3)


@pytest.mark.parametrize("gain", [1e-300, 1e300])
def test_tiny_and_huge_values_change_only_the_radii(gain):
    plain, scaled = analyze_dimension(henon(1000)), analyze_dimension(henon(1000) * gain)
    assert scaled.correlation_dimension == pytest.approx(plain.correlation_dimension)
    assert scaled.fit.radius_to / gain == pytest.approx(plain.fit.radius_to)


@pytest.mark.parametrize(
    ("signal", "dimension", "warning"),
    [
        (np.zeros(1000), 0, "flat"),
        (np.full(1000, 0.1), 0, "flat"),
        (np.full(1000, np.nan), math.nan, "missing"),
        ([], math.nan, "too short"),
        (NOISE[:5], math.nan, "too short"),
        (np.eye(1000)[500], math.nan, "too few distinct"),
        (np.eye(1000)[999], math.nan, "too few distinct"),
        (np.arange(1000) % 2, math.nan, "too few distinct"),
    ],
)
def test_degenerate_signals_have_a_defined_result_and_a_warning(signal, dimension, warning):
    result = analyze_dimension(signal)
    assert result.correlation_dimension == pytest.approx(dimension, nan_ok=True)
    assert warning in " ".join(result.warnings)


def test_the_longest_unbroken_stretch_is_used():
    signal = henon(2000)
    signal[[100, 1800]] = np.nan, np.inf
    result = analyze_dimension(signal)
    assert result.correlation_dimension == analyze_dimension(signal[101:1800]).correlation_dimension
    assert "1,699 of 2,000" in result.warnings[0]


@pytest.mark.parametrize("settings", [{"delay": 10**12}, {"theiler": 900}, {"delay": 70, "embedding": 30}])
def test_settings_too_large_for_the_data_give_no_value(settings):
    result = analyze_dimension(NOISE, **settings)
    assert math.isnan(result.correlation_dimension)
    assert "too short" in result.warnings[0]


@pytest.mark.parametrize(
    "settings", [{"delay": 0}, {"theiler": -1}, {"embedding": 0}, {"embedding": 31}, {"delay_factor": math.nan}]
)
def test_impossible_settings_are_refused(settings):
    with pytest.raises(InputError):
        analyze_dimension(NOISE, **settings)
