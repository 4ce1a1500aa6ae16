import threading

import numpy as np
import pytest
from scipy import signal

from eegwatch.config.settings import Settings
from eegwatch.core.results import Quality
from eegwatch.dsp.background import Background
from eegwatch.dsp.epochs import EpochBatch
from eegwatch.dsp.features import FeatureExtractor
from eegwatch.dsp.network_features import NETWORK_FEATURE_NAMES
from eegwatch.dsp.spectrum import BANDS_HZ
from eegwatch.dsp.waveform import WAVEFORM_NAMES, waveform_features

TIME_S = np.arange(400) / 200
OVER_EXPECTED = NETWORK_FEATURE_NAMES.index("amplitude_over_expected")


def batch_of(epochs_uv):
    return EpochBatch(np.arange(len(epochs_uv)) + 2.0, epochs_uv, np.zeros(epochs_uv.shape[:2], np.int8))


def features_of(epochs_uv):
    return FeatureExtractor(epochs_uv.shape[1], Settings()).compute(batch_of(epochs_uv))


def noise(n_epochs, n_channels):
    return signal.lfilter([1], [1, -0.9], np.random.default_rng(0).normal(0, 10, (n_epochs, n_channels, 400)))


def sine(hz, amplitude_uv=100.0):
    return amplitude_uv * np.sin(2 * np.pi * hz * TIME_S + 0.3)


@pytest.mark.parametrize(("hz", "spikes", "sharp_waves"), [(2, 0, 0), (5, 0, 18), (10, 38, 0), (32, 0, 0)])
def test_a_sine_has_the_papers_features_of_its_frequency(hz, spikes, sharp_waves):
    found = dict(zip(WAVEFORM_NAMES, waveform_features(sine(hz)[None], np.array([20.0]))[0], strict=True))
    assert (found["energy"], found["variance"]) == pytest.approx((2000, 5000))
    # The half-waves that the epoch's ends cut are not counted.
    assert found["peaks"] == pytest.approx(4 * hz - 1.5, abs=0.5)
    assert (found["spikes"], found["sharp_waves"]) == pytest.approx((spikes, sharp_waves), rel=0.06)
    assert found["events"] == found["spikes"] + found["sharp_waves"]
    assert found["duration"] == pytest.approx(1 / hz, rel=0.01)
    assert found["duration_cv2"] < 0.01


def test_peaks_must_exceed_twice_the_background():
    peaks = waveform_features(np.array([sine(5), sine(5)]), np.array([49.0, 51.0]))[:, WAVEFORM_NAMES.index("peaks")]
    assert peaks.tolist() == [19, 0]


def test_band_powers_agree_with_scipy():
    epochs_uv = noise(1, 8)
    features = features_of(epochs_uv)
    hz, density = signal.periodogram(epochs_uv, 200, ("tukey", 0.5), detrend=False)
    for band, (low, high) in BANDS_HZ.items():
        np.testing.assert_allclose(features[band], density[..., (hz >= low) & (hz < high)].sum(-1) / 2, rtol=0.02)


def test_a_rhythm_is_told_from_noise():
    features = features_of(np.array([[sine(6), noise(1, 1)[0, 0]]]))
    assert features["dominant_hz"][0, 0] == 6
    assert features["rhythmicity"][0, 0] > 0.9 > 0.5 > features["rhythmicity"][0, 1]
    assert features["line_length"][0, 0] == pytest.approx(4 * 100 * 6, rel=0.05)


def test_gain_moves_no_cue_but_amplitude():
    epochs_uv = noise(6, 2)
    change = features_of(8 * epochs_uv).network_features - features_of(epochs_uv).network_features
    expected = np.where(np.array(NETWORK_FEATURE_NAMES) == "log_amplitude", np.log(8), 0)
    expected = np.broadcast_to(expected, change.shape)
    np.testing.assert_allclose(np.delete(change, OVER_EXPECTED, -1), np.delete(expected, OVER_EXPECTED, -1), atol=1e-6)


def test_a_large_background_comes_to_be_expected_and_a_small_one_does_not():
    def over_expected(rms_uv):
        sizes = np.where(np.arange(302) < 300, rms_uv, 3 * rms_uv)[:, None, None]
        return np.exp(features_of(sizes * 2**0.5 * sine(6, 1)).network_features[[0, 299, 301], 0, OVER_EXPECTED])

    assert over_expected(48) == pytest.approx([4, 1, 3], rel=0.05)
    assert over_expected(3) == pytest.approx([0.25, 0.25, 0.75], rel=0.05)


def test_neither_batches_nor_workers_change_a_number():
    whole = batch_of(noise(130, 5))
    whole.quality[3:9, 2] = Quality.FLAT
    expected = FeatureExtractor(5, Settings()).compute(whole)
    extractor = FeatureExtractor(5, Settings(analysis={"jobs": 3}))
    spans = (slice(0, 1), slice(1, 1), slice(1, 8), slice(8, None))
    parts = [extractor.compute(EpochBatch(whole.end_s[s], whole.signal_uv[s], whole.quality[s])) for s in spans]
    extractor.close()
    np.testing.assert_allclose(np.concatenate([part.values for part in parts]), expected.values, rtol=1e-12)
    np.testing.assert_allclose(
        np.concatenate([part.network_features for part in parts]), expected.network_features, atol=1e-12
    )
    assert (np.isnan(expected.values) == ~whole.usable[..., None]).all()
    assert not any(thread.name.startswith("eegwatch-features") for thread in threading.enumerate())


@pytest.mark.parametrize("row", [np.zeros(400), np.ones(400), np.eye(400)[7] * 4000, sine(3, 1e-9), TIME_S])
def test_odd_epochs_give_finite_features(row):
    features = features_of(np.array([[row], noise(1, 1)[0], [row]]))
    assert np.isfinite(features.values).all()
    assert np.isfinite(features.network_features).all()


def background_after(*stretches):
    """Each stretch is an amplitude and a number of epochs."""
    levels = np.log(np.concatenate([np.full(count, amplitude) for amplitude, count in stretches]))[:, None]
    return np.exp(Background(1, 1, 1).update(levels, np.zeros(len(levels), np.int64))[0][-1, 0])


def test_the_background_follows_slow_change_but_not_a_long_seizure():
    assert background_after((10, 600), (12, 900)) == pytest.approx(12, rel=0.02)
    assert background_after((10, 600), (40, 600)) < 11
    assert background_after((10, 60), (40, 600)) < 14


def test_the_background_forgets_a_seizure_that_it_began_with_and_learns_a_new_gain():
    assert background_after((40, 30), (10, 600)) < 11
    assert background_after((10, 600), (40, 4 * 3600)) == pytest.approx(40, rel=0.02)
