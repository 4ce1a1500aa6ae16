from pathlib import Path

import numpy as np
import pytest

from eegwatch.formats.timing import Stamps


def timing_of(stamps_s, counter=None):
    with Stamps(Path("a.csv")) as stamps:
        stamps.add(stamps_s, counter)
        return stamps.analyse()


def bursts_s(n_samples=50_000, rate_hz=250, burst=125):
    delays_s = np.random.default_rng(1).exponential(0.01, n_samples // burst + 1).repeat(burst)[:n_samples]
    return (np.arange(n_samples) // burst + 1) * burst / rate_hz + delays_s


@pytest.mark.parametrize("rate_hz", [50, 128, 173.61, 250, 256, 512, 600, 800, 960, 1000, 2048, 5000])
@pytest.mark.parametrize("decimals", [2, 3, 6])
def test_rounded_stamps_give_the_true_rate_and_no_gaps(rate_hz, decimals):
    timing = timing_of((np.arange(round(30 * rate_hz)) / rate_hz).round(decimals))
    assert timing.measured_hz == (rate_hz if rate_hz % 1 == 0 else pytest.approx(rate_hz, rel=3e-4))
    assert not timing.gaps(rate_hz)


def test_whole_second_stamps():
    timing = timing_of(np.arange(60_000) // 250 * 1.0)
    assert (timing.measured_hz, timing.gaps(250)) == (250, [])


def test_stamps_ruined_by_rounding_make_no_gap():
    assert timing_of(1.55794e9 + 1e4 * (np.arange(20_000) > 9000)).gaps(250) == []


def test_bursts_and_a_stall_are_not_loss():
    stamps_s = bursts_s()
    stamps_s[20_000:21_250] = stamps_s[21_249]
    timing = timing_of(stamps_s)
    assert (timing.measured_hz, timing.gaps(250)) == (250, [])


@pytest.mark.parametrize("n_lost", [500, 250 * 43200])
def test_a_lasting_shift_among_bursts_is_a_gap(n_lost):
    stamps_s = bursts_s()
    stamps_s[20_000:] += n_lost / 250
    timing = timing_of(stamps_s)
    assert timing.measured_hz == 250
    assert timing.gaps(250) == [(20_000, pytest.approx(n_lost, abs=10))]


@pytest.mark.parametrize("stamps_s", [bursts_s(), np.arange(50_000) / 250], ids=["bursts", "exact"])
@pytest.mark.parametrize("wild", [-1e6, 1e6, np.nan])
def test_one_wild_stamp_changes_nothing(stamps_s, wild):
    timing = timing_of(np.where(np.arange(50_000) == 30_010, wild, stamps_s))
    assert (timing.measured_hz, timing.gaps(250), timing.backward_steps) == (250, [], 0)


@pytest.mark.parametrize("stamps_s", [bursts_s(), np.arange(50_000) / 250], ids=["bursts", "exact"])
def test_a_clock_set_back_is_reported(stamps_s):
    timing = timing_of(stamps_s - 3600 * (np.arange(50_000) >= 30_000))
    assert (timing.measured_hz, timing.gaps(250), timing.backward_steps) == (250, [], 1)


def test_every_lost_sample_is_found_once_in_a_long_file():
    kept = np.delete(np.arange(200_000), [3, 5, 65_537, 65_539, 131_076, 199_998])
    gaps = timing_of(kept / 256).gaps(256)
    assert gaps == [(int(row), 1) for row in np.flatnonzero(np.diff(kept) > 1) + 1]


def test_the_habits_of_an_early_ganglion_are_not_loss():
    counter = np.tile([0, *np.arange(101, 201).repeat(2)], 10).astype(float)
    assert timing_of(np.full(len(counter), np.nan), counter).gaps(200) == []
    lossy = np.delete(counter, [503, 504])
    assert timing_of(np.full(len(lossy), np.nan), lossy).gaps(200) == [(503, 2)]
