import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from PyEMD import EMD

from eegwatch import InputError
from eegwatch.dsp.emd import decompose
from eegwatch.dsp.phase_space import ellipse, imf_areas, phase_points
from tests.support.epochs import real_epochs
from tests.support.systems import sine


def pyemd_imfs(signal, max_imfs=4):
    sifter = EMD()
    with np.errstate(divide="ignore", invalid="ignore"):
        sifter.emd(signal, max_imf=max_imfs)
    return sifter.imfs


def area_from_determinant(imf):
    steps = np.array([np.diff(imf)[:-1], np.diff(imf)[1:]])
    return 6 * np.pi * np.sqrt(np.linalg.det(steps @ steps.T / steps.shape[1]))


def test_areas_are_within_5_percent_of_pyemd_for_95_percent_of_real_epochs(data):
    rows = real_epochs(data, 100)
    theirs = [
        np.pad([area_from_determinant(imf) for imf in imfs], (0, 4 - len(imfs))) for imfs in map(pyemd_imfs, rows)
    ]
    assert len(rows) == 100
    assert np.isclose(imf_areas(rows), theirs, rtol=0.05, atol=0).all(axis=1).mean() >= 0.95


@pytest.mark.parametrize("n_samples", [9, 14, 30, 75, 300])
@pytest.mark.parametrize("rounded", [False, True], ids=["smooth", "with-plateaus"])
def test_every_imf_is_pyemds_down_to_three_extrema(n_samples, rounded):
    for seed in range(5):
        walk = np.random.default_rng(seed).normal(size=n_samples).cumsum()
        signal = 100 * (np.round(walk) if rounded else walk)
        # PyEMD reads a plateau that touches the first samples inconsistently.
        signal[:2] += 31, 17
        ours, theirs = decompose(signal, 12)[0], pyemd_imfs(signal, 12)
        np.testing.assert_allclose(ours, theirs, atol=1e-6)


def test_two_tones_come_apart():
    fast, slow = sine(2000, 0.5), 3 * sine(2000, 0.04)
    imfs, _ = decompose(fast + slow)
    np.testing.assert_allclose(imfs[0, 200:-200], fast[200:-200], atol=0.1)
    np.testing.assert_allclose(imfs[1, 400:-400], slow[400:-400], atol=0.15)


@given(arrays(float, st.integers(0, 200), elements=st.floats(-1e6, 1e6)))
def test_imfs_and_residue_give_back_any_signal(signal):
    imfs, residue = decompose(signal, 8)
    assert np.isfinite(imfs).all()
    np.testing.assert_allclose(imfs.sum(axis=0) + residue, signal, atol=1e-6)


def test_the_last_residue_is_a_trend():
    imfs, residue = decompose(np.random.default_rng(0).normal(size=1000), 20)
    assert 5 < len(imfs) < 12
    assert np.count_nonzero(np.diff(np.sign(np.diff(residue)))) <= 2


@pytest.mark.parametrize("step_rad", [0.05, 0.3, 1.0, 2.0])
def test_a_sine_has_the_analytic_area(step_rad):
    signal = 40 * sine(10_000, step_rad)
    expected = 12 * np.pi * 40**2 * np.sin(step_rad / 2) ** 2 * abs(np.sin(step_rad))
    assert ellipse(signal).area == pytest.approx(expected, rel=0.005)
    assert imf_areas(signal[None])[0, 0] == pytest.approx(expected, rel=0.02)


def test_the_ellipse_holds_95_percent_of_gaussian_points():
    signal = np.convolve(np.random.default_rng(0).normal(size=50_000), np.hanning(9))
    shape = ellipse(signal)

    def radius(x, y):
        turned = (x + 1j * y) * np.exp(-1j * shape.angle_rad)
        return np.hypot(turned.real / shape.major, turned.imag / shape.minor)

    assert np.mean(radius(*phase_points(signal)) <= 1) == pytest.approx(0.95, abs=0.005)
    np.testing.assert_allclose(radius(*shape.outline()), 1)


def test_the_pyemd_backend_gives_the_same_areas():
    rows = np.random.default_rng(0).normal(size=(3, 400)).cumsum(axis=1) * [[1e-6], [1], [1e6]]
    np.testing.assert_allclose(imf_areas(rows, "pyemd"), imf_areas(rows), rtol=1e-6)


@pytest.mark.parametrize("backend", ["numba", "pyemd"])
def test_flat_rows_have_area_0_and_broken_rows_nan(backend):
    rows = np.array([np.zeros(400), np.full(400, 7.3), np.arange(400.0), sine(400), sine(400)])
    rows[3, 100], rows[4, 399] = np.nan, np.inf
    areas = imf_areas(rows, backend)
    assert (areas[:3] == 0).all()
    assert np.isnan(areas[3:]).all()
    assert [len(decompose(row, 4, backend)[0]) for row in rows] == [0] * 5


@pytest.mark.parametrize("gain", [1e-300, 1e-6, 3.7, 1e300])
def test_imfs_follow_the_gain_however_tiny_or_huge(gain):
    signal = np.random.default_rng(0).normal(size=400)
    np.testing.assert_allclose(decompose(signal * gain)[0] / gain, decompose(signal)[0], atol=1e-9)
    assert not np.isnan(imf_areas(signal[None] * gain)).any()


def test_misuse_is_explained():
    with pytest.raises(InputError, match="one row"):
        decompose(np.zeros((2, 400)))
    with pytest.raises(InputError, match="numba or pyemd"):
        decompose(np.zeros(400), backend="emd")
