import numpy as np
import pytest
from scipy.spatial.distance import pdist, squareform

from eegwatch.dsp import correlation_dimension as kernels
from eegwatch.dsp.asle import FLAT_ASLE, asle, asle_by_axis
from eegwatch.dsp.correlation_dimension import dimension_index
from eegwatch.dsp.phase_space import imf_areas
from eegwatch.dsp.vectors import BLOCK
from tests.support.epochs import index_delay, real_epochs
from tests.support.systems import sine, torus

KERNELS = [imf_areas, dimension_index, asle]
WALKS = np.random.default_rng(0).normal(size=(70, 400)).cumsum(axis=1)


def brute_force_index(row):
    delay = index_delay(row)
    points = np.array([row[start : start + 9 * delay + 1 : delay] for start in range(len(row) - 9 * delay)])
    distances = squareform(pdist(points))[np.triu_indices(len(points), 21)]
    sums = np.geomspace(0.005, 0.1, 8)
    return min(10, np.polyfit(np.log(np.quantile(distances, sums)), np.log(sums), 1)[0])


def test_the_index_is_that_of_a_brute_force_correlation_sum(data):
    rows = real_epochs(data, 50)
    np.testing.assert_allclose(dimension_index(rows), list(map(brute_force_index, rows)), rtol=0.02)


@pytest.mark.parametrize("n_samples", [100, 401, 1003])
def test_the_index_takes_any_length(n_samples):
    row = np.convolve(np.random.default_rng(1).normal(size=n_samples), np.ones(4), "same")
    assert dimension_index(row[None])[0] == pytest.approx(brute_force_index(row), rel=0.03)


def test_counting_only_the_close_pairs_changes_no_index():
    """On rows this short, the guess of where the close pairs end is often too low."""
    rows = np.random.default_rng(2).normal(size=(200, 70)).cumsum(axis=1)
    scaled, bins, indices = np.full(70 + BLOCK, kernels._FAR, np.float32), np.zeros(70 * 70, np.uint16), []
    for row in rows:
        kernels._standardise(row, scaled)
        delay = kernels._choose_delay(scaled, 70)
        counts = np.bincount(bins[: kernels._bin_pairs(scaled, 70 - 9 * delay, delay, bins)]).astype(np.uint32)
        indices.append(kernels._slope(counts, len(np.triu_indices(70 - 9 * delay, 21)[0])))
    np.testing.assert_allclose(dimension_index(rows), indices, rtol=1e-12)


def test_the_index_orders_a_sine_a_torus_and_noise():
    one, two, noise = dimension_index(np.array([sine(2000), torus(2000), np.random.default_rng(0).normal(size=2000)]))
    assert one == pytest.approx(1, abs=0.1)
    assert two == pytest.approx(2, abs=0.4)
    assert noise > 6


@pytest.mark.parametrize("gain", [1e-250, 1e-6, 3.7, 1e250])
def test_gain_leaves_the_index_alone_and_shifts_asle_by_its_logarithm(gain):
    np.testing.assert_allclose(dimension_index((WALKS + 4000) * gain), dimension_index(WALKS), rtol=1e-3)
    np.testing.assert_allclose(asle(WALKS * gain), asle(WALKS) + np.log(gain))


def test_asle_is_the_papers_formula():
    time = np.arange(400)
    expected = np.transpose([np.log(np.abs(np.diff(WALKS * turn(time)))).mean(axis=1) for turn in (np.cos, np.sin)])
    # One step among these falls below the floor.
    np.testing.assert_allclose(asle_by_axis(WALKS), expected, atol=2e-4)
    np.testing.assert_allclose(asle(WALKS), expected.max(axis=1), atol=2e-4)


def test_zero_steps_have_a_floor_that_keeps_the_shift_exact():
    row = np.where(np.arange(400) % 7 < 3, 0.0, WALKS[0])[None]
    assert asle(row * 0.5)[0] - asle(row)[0] == pytest.approx(np.log(0.5))


@pytest.mark.parametrize("kernel", KERNELS)
def test_values_do_not_depend_on_batching_or_layout(kernel):
    whole = kernel(WALKS)
    assert np.array_equal(np.concatenate([kernel(part) for part in np.split(WALKS, [0, 1, 4, 69])]), whole)
    assert np.array_equal(kernel(np.asfortranarray(WALKS)), whole)


@pytest.mark.parametrize("kernel", KERNELS)
@pytest.mark.parametrize("bad", [np.nan, np.inf, -np.inf])
@pytest.mark.parametrize("place", [0, 200, 399])
def test_a_broken_row_is_nan_and_harms_no_other(kernel, bad, place):
    rows = WALKS[:3].copy()
    rows[1, place] = bad
    assert np.isnan(kernel(rows)[1]).all()
    assert np.array_equal(kernel(rows)[::2], kernel(WALKS[:3])[::2])


def test_flat_rows_have_defined_values():
    rows = np.array([np.zeros(400), np.full(400, 0.1), np.eye(400)[200]])
    assert dimension_index(rows).tolist() == [0, 0, 0]
    assert asle(rows)[0] == FLAT_ASLE
    assert np.isfinite(asle(rows)).all()


@pytest.mark.parametrize("n_samples", [0, 1, 2, 3, 4])
def test_tiny_rows_have_defined_values(n_samples):
    rows = WALKS[:2, :n_samples]
    assert (imf_areas(rows) == 0).all()
    assert np.isnan(dimension_index(rows)).all()
    assert np.isnan(asle(rows)).all() == (n_samples < 2)
