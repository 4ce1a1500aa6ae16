import numpy as np
import pytest
import scipy.signal
import soxr
from hypothesis import given
from hypothesis import strategies as st

from eegwatch.config.settings import Settings
from eegwatch.core.errors import InputError
from eegwatch.core.results import Quality
from eegwatch.core.signal import Channel, Gap, SignalInfo
from eegwatch.dsp.epochs import EpochStream
from eegwatch.dsp.filters import analysis_filter, run_sections
from eegwatch.dsp.resampling import Resampler


def stream(rate_hz=256.0, n_channels=2):
    return EpochStream(SignalInfo(tuple(Channel(f"ch{n}") for n in range(n_channels)), rate_hz), Settings())


def sine(frequency_hz, rate_hz, seconds=20, amplitude_uv=50.0):
    return amplitude_uv * np.sin(2 * np.pi * frequency_hz * np.arange(round(seconds * rate_hz)) / rate_hz)[None]


def noise(seconds=20, n_channels=2, rate_hz=256):
    return np.random.default_rng(0).normal(0, 20, (n_channels, round(seconds * rate_hz)))


@pytest.mark.parametrize("rate_hz", [50, 64, 100, 173.61, 200, 256, 5000])
def test_the_pass_band_keeps_its_amplitude_at_any_rate_and_offset(rate_hz):
    batch = stream(rate_hz, 1).push(sine(10, rate_hz, 20.01) + 60_000)
    assert batch.end_s.tolist() == list(range(2, 21))
    assert batch.usable.all()
    assert np.abs(batch.signal_uv).max() < 70
    assert np.abs(np.fft.rfft(batch.signal_uv[-1, 0]))[20] / 200 == pytest.approx(50, rel=0.01)


@pytest.mark.parametrize("frequency_hz", [0.1, 50, 60, 90, 190, 410])
def test_drift_mains_and_aliases_are_removed(frequency_hz):
    rhythm = sine(7, 1000, 40)
    clean, disturbed = (stream(1000, 1).push(x).signal_uv[-1] for x in (rhythm, rhythm + sine(frequency_hz, 1000, 40)))
    np.testing.assert_allclose(disturbed, clean, atol=0.1)


def test_the_band_starts_at_half_a_hertz():
    assert stream(256, 1).push(sine(0.5, 256, 40)).signal_uv[-1].max() == pytest.approx(50 / np.sqrt(2), rel=0.01)


def test_the_resampler_agrees_with_soxr_apart_from_its_delay():
    samples = sum(sine(frequency_hz, 400, 4) for frequency_hz in (3, 11, 27, 44))
    resampler = Resampler(400)
    ours = resampler.resample(samples[:, 800 - resampler.history_samples : 1200], 2)[0]
    first = 400 - round(resampler.delay_s * 200)
    np.testing.assert_allclose(ours, soxr.resample(samples[0], 400, 200)[first : first + 200], atol=0.2)


def test_the_compiled_filter_agrees_with_scipy():
    sections, state, rows = analysis_filter("both"), np.zeros((8, 2, 2)), noise(4)
    halves = [run_sections(sections, half.copy(), state) for half in np.split(rows, 2, axis=1)]
    np.testing.assert_allclose(np.hstack(halves), scipy.signal.sosfilt(sections, rows), atol=1e-8)


@given(st.lists(st.integers(0, 1736), max_size=12))
def test_chunk_size_changes_nothing(cuts):
    samples = noise(10, rate_hz=173.61)
    samples[0, 500:520] = np.nan
    whole, cut = stream(173.61).push(samples), stream(173.61)
    pieces = [cut.push(piece).signal_uv for piece in np.split(samples, sorted(cuts), axis=1)]
    np.testing.assert_array_equal(np.concatenate(pieces), whole.signal_uv)


@pytest.mark.parametrize(
    ("fault", "quality"),
    [
        (np.nan, Quality.MISSING),
        (np.inf, Quality.MISSING),
        (1e300, Quality.MISSING),
        (187_500.0, Quality.FLAT),
        (np.clip(sine(3, 256, 5, 9000), -1000, 1000), Quality.RAILED),
        (sine(60, 256, 5, 800) + noise(5, 1), Quality.MAINS),
        (sine(3, 256, 5, 50_000), Quality.OVERRANGE),
    ],
)
def test_a_faulty_channel_is_named_and_recovers_without_ringing(fault, quality):
    samples = noise()
    samples[:1, 5 * 256 + 77 : 10 * 256 + 77] = fault
    batch = stream().push(samples)
    assert batch.quality[batch.end_s == 9, 0] == quality
    assert batch.usable[:, 1].all()
    assert batch.usable[batch.end_s >= 13, 0].all()
    assert np.abs(batch.signal_uv[batch.end_s >= 13, 0]).max() < 100


def test_a_lost_packet_is_bridged_and_a_long_gap_is_missing():
    epochs = stream()
    pieces = (noise(4) + 5000, Gap(12), noise(4) + 5000, Gap(4 * 256))
    quality = np.concatenate([epochs.push(piece).quality[:, 0] for piece in pieces])
    assert quality.tolist() == [Quality.GOOD] * 7 + [Quality.MISSING] * 4


@pytest.mark.parametrize("scale", [1e-6, 1e-3, 1e3])
def test_a_wrong_unit_is_never_usable(scale):
    assert not stream().push(noise() * scale).usable.any()


@pytest.mark.parametrize("rate_hz", [1, 49, 5001, float("nan")])
def test_a_rate_out_of_range_is_refused(rate_hz):
    with pytest.raises(InputError, match="50 to 5000"):
        stream(rate_hz)
