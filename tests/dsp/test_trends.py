import tracemalloc

import numpy as np
import pytest
from scipy import signal

from eegwatch.dsp.trends import SPECTRUM_HZ, TrendStore
from eegwatch.dsp.trends.measures import measure_signal

TIMES_S = np.arange(400) / 200


def sine(hz, uv):
    return uv * np.sin(2 * np.pi * hz * TIMES_S)


def measured(*rows, names=("C3", "C4"), usable=(True, True)):
    return measure_signal(names, np.array(rows), np.array(usable))


def test_the_spectrum_is_scipys_periodogram_of_each_side():
    noise_uv = np.random.default_rng(0).normal(0, 20, 400)
    values = measured(noise_uv, sine(6, 50))
    expected = signal.periodogram(noise_uv, 200, np.hanning(400), detrend=False)[1][1:41]
    np.testing.assert_allclose(values["spectrum_left"], expected)
    assert SPECTRUM_HZ[values["spectrum_right"].argmax()] == 6


def test_asymmetry_is_positive_for_the_right_and_needs_both_sides():
    assert measured(sine(10, 10), sine(10, 20))["asymmetry"] == pytest.approx(3 / 5)
    assert {"asymmetry", "spectrum_right"}.isdisjoint(measured(sine(10, 10), sine(10, 20), usable=(True, False)))
    assert "spectrum_left" in measured(sine(10, 10), sine(10, 20), names=("Fpz-Cz", "Pz-Oz"))


def test_aeeg_is_peak_to_peak_at_10_hz_and_ignores_slow_waves():
    values = measured(*[sine(10, 15) + sine(0.5, 200)] * 2)
    assert (values["aeeg_low"], values["aeeg_high"]) == (pytest.approx(30, rel=0.02), pytest.approx(30, rel=0.02))


def test_suppression_counts_only_usable_channels():
    assert measured(sine(10, 4), sine(10, 6))["suppression"] == 0.5
    assert measured(sine(10, 0), sine(10, 6), usable=(False, True))["suppression"] == 0
    assert measured(sine(10, 0), sine(10, 0), usable=(False, False)) == {}


def test_each_second_lands_in_its_column_and_missing_ones_are_unknown():
    store = TrendStore()
    for second in (2, 3, 6):
        store.add_values(second, {"probability": second / 10, "aeeg_low": second})
    trends = store.window(0, 8)
    np.testing.assert_allclose(trends["probability"], [np.nan, 0.2, 0.3, np.nan, np.nan, 0.6, np.nan, np.nan], 1e-6)
    np.testing.assert_array_equal(trends["unknown"], [np.nan, 0, 0, 1, 1, 0, np.nan, np.nan])
    assert store.window(0, 8, 1)["aeeg_low"].tolist() == [2]


def test_a_day_keeps_a_one_second_peak_and_the_mean_in_fixed_memory():
    store, peak_s = TrendStore(), 20_001
    for second in range(1, 90_000, 5):
        store.add_values(second, {"probability": float(second == peak_s), "drowsiness": second // 5 % 2})
    tracemalloc.start()
    for second in range(90_000, 91_000):
        store.add_values(second, {"probability": 0.0})
    grown_bytes = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    trends = store.window(91_000 - 86_400, 91_000)
    (column,) = np.flatnonzero(trends["probability"] == 1)
    assert trends.edges_s[column] < peak_s <= trends.edges_s[column + 1]
    assert (trends["drowsiness"][column], len(trends.edges_s) <= 602, grown_bytes < 10_000) == (0.5, True, True)
    assert np.nanmax(store.window(peak_s - 150, peak_s + 150)["probability"]) == 1


def test_a_new_layout_keeps_the_history_of_channels_that_remain():
    store = TrendStore()
    store.add_values(1, {"probability": 0.5, "channel_probability": np.array([0.25, 0.75])}, ("A", "B"))
    store.add_values(2, {"channel_probability": np.array([0.5, 1.0, 0.0])}, ("B", "C", "D"))
    trends = store.window(0, 2)
    np.testing.assert_array_equal(trends["channel_probability"], [[0.75, np.nan, np.nan], [0.5, 1, 0]])
    assert trends["probability"][0] == 0.5
