import math

import numpy as np
import pytest

from eegwatch import InputError
from eegwatch.dsp.suppression import choose_factors, suppress
from eegwatch.dsp.titration import share_of_power_above, titrate
from tests.support.systems import sine

SIGNAL = 50 * np.random.default_rng(0).normal(size=1000)
COS, SIN = np.cos(np.arange(1000)), np.sin(np.arange(1000))


@pytest.mark.parametrize("a", [0.6, 1, 2.5])
def test_fixed_mode_is_a_plain_gain(a):
    result = suppress(SIGNAL, a)
    assert np.array_equal(result.suppressed, a * SIGNAL)
    np.testing.assert_allclose(result.removed, (1 - a) * SIGNAL)
    np.testing.assert_allclose(result.difference, abs(1 - a) * SIGNAL)


def test_variable_mode_follows_the_papers_geometry_and_keeps_the_sign():
    result = suppress(SIGNAL, 0.8, mode="variable")
    before, after = SIGNAL * (COS + 1j * SIN), SIGNAL * (0.8 * COS + 0.2j * SIN)
    np.testing.assert_allclose(result.suppressed, np.sign(SIGNAL) * np.abs(after))
    np.testing.assert_allclose(result.difference, np.sign(SIGNAL) * np.abs(before - after))
    np.testing.assert_allclose(result.suppressed + result.removed, SIGNAL)
    assert np.abs(result.difference).mean() > 1.1 * np.abs(result.removed).mean()
    assert result.asle_after == pytest.approx([np.log(np.abs(np.diff(x))).mean() for x in (after.real, after.imag)])


def test_missing_samples_stay_missing_and_leave_asle_defined():
    result = suppress(np.where(np.arange(1000) == 10, np.nan, SIGNAL), 0.5)
    assert np.flatnonzero(np.isnan(result.suppressed)).tolist() == [10]
    assert max(result.asle_before) == pytest.approx(max(suppress(SIGNAL).asle_before), abs=0.15)


@pytest.mark.parametrize("signal", [[], [1.0], np.zeros(50), np.full(50, np.nan), np.full(50, 1e308)])
def test_degenerate_signals_keep_their_length(signal):
    result = suppress(signal, 3, 0.5)
    assert len(result.suppressed) == len(result.removed) == len(result.difference) == len(signal)


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ({}, (0.75, 0.75)),
        ({"b": 0.6}, (0.6, 0.6)),
        ({"mode": "variable"}, (0.55, 0.45)),
        ({"b": 0.2, "mode": "variable"}, (0.8, 0.2)),
        ({"a": 1.5, "b": 2}, (1.5, 2)),
    ],
)
def test_the_mode_fills_in_the_other_factor(given, expected):
    assert choose_factors(**given) == expected


@pytest.mark.parametrize(
    "given",
    [
        {"a": 0},
        {"a": -1},
        {"a": math.nan},
        {"a": 1.2, "mode": "variable"},
        {"a": 1, "b": 2, "mode": "fixed"},
        {"mode": "x"},
    ],
)
def test_impossible_factors_are_refused(given):
    with pytest.raises(InputError):
        choose_factors(**given)


def test_the_slope_and_its_interval_are_those_worked_by_hand():
    # Falls 2, 4, 5, 9: Sxy = 11, Sxx = 5, squared residuals 1.8, and t = 4.303 for two degrees of freedom.
    line = titrate([1, 2, 3, 4], [12, 14, 15, 19], [10] * 4)
    error = math.sqrt(1.8 / 2 / 5)
    assert (line.slope, line.intercept, line.standard_error) == pytest.approx((2.2, -0.5, error))
    assert line.interval == pytest.approx((2.2 - 4.303 * error, 2.2 + 4.303 * error), abs=1e-3)
    np.testing.assert_allclose(line.stimulation(suppress(SIGNAL, 0.75)), 0.25 * SIGNAL / 2.2)
    with pytest.raises(InputError, match="not amplification"):
        line.stimulation(suppress(SIGNAL, 2))


@pytest.mark.parametrize(
    ("intensities", "after", "reason"),
    [
        ([1, 2, 3, 4], [1, 2, 3, 4], "not clearly positive"),
        ([1, 2, 3, 4], [9, 5, 8, 4], "not clearly positive"),
        ([1, 2, 3, 4], [5, 5, 5 - 1e-14, 5 - 2e-14], "not clearly positive"),
        ([2, 2, 2, 2], [9, 8, 7, 6], "same intensity"),
        ([1, 2], [9, 8], "3 or more"),
        ([1, 2, 3], [9, 8, math.nan], "missing"),
        ([1, 2, 3], [1, 0, -1], "negative amplitude"),
    ],
)
def test_trials_that_give_no_clear_slope_are_refused(intensities, after, reason):
    with pytest.raises(InputError, match=reason):
        titrate(intensities, [10] * len(after), after)


def test_the_share_of_power_above_30_hz():
    signal = 5 + 2 * sine(2000, 2 * np.pi * 10 / 200) + sine(2000, 2 * np.pi * 40 / 200)
    assert share_of_power_above(signal, 200) == pytest.approx(0.2)
    assert math.isnan(share_of_power_above(signal, 50))
    assert math.isnan(share_of_power_above(np.zeros(100), 200))
