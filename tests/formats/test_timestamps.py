import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from eegwatch.formats.timestamps import StampTracker, Timekeeping
from tests.support.sources import Received

RATE_HZ = 250
PLACES = np.arange(20 * RATE_HZ)
TRUE_S = 1000 + PLACES / RATE_HZ


def track(stamps, arrivals_s=TRUE_S, *, lost=(), packet=10, rate_hz=RATE_HZ, **options):
    """Deliver packets when their last sample arrives, without the (start, length) stretches in `lost`."""
    keep = np.ones(len(stamps), bool)
    for start, length in lost:
        keep[start : start + length] = False
    tracker, received = StampTracker(rate_hz, Timekeeping(**options)), Received()
    for first in range(0, len(stamps), packet):
        places = first + np.flatnonzero(keep[first : first + packet])
        now_s = arrivals_s[min(first + packet, len(stamps)) - 1]
        received.events += tracker.push(places[None].astype(float), stamps[places], now_s)
    received.events += tracker.flush()
    assert received.samples[0].tolist() == np.flatnonzero(keep).tolist()
    return received


def on_arrival(packet, jitter_s, seed=0):
    """When each sample's packet arrives."""
    last_of_packet = PLACES // packet * packet + packet - 1
    delays_s = np.random.default_rng(seed).uniform(0, jitter_s, len(PLACES))[PLACES // packet]
    return 1000 + last_of_packet / RATE_HZ + delays_s


def back_dated(packet, jitter_s, seed=0):
    """What liblsl makes of a chunk that is pushed without stamps."""
    return on_arrival(packet, jitter_s, seed) - (packet - 1 - PLACES % packet) / RATE_HZ


def caught_up(speed):
    """Stamped on sending, by a sender that freezes for 1.5 s and then works off its backlog."""
    return np.where(TRUE_S > 1008, np.maximum(TRUE_S, 1009.5 + (TRUE_S - 1008) / speed), TRUE_S)


INNOCENT = {
    "even": TRUE_S,
    "gaussian jitter": TRUE_S + np.random.default_rng(1).normal(0, 0.003, len(PLACES)),
    "heavy jitter": TRUE_S + np.random.default_rng(1).normal(0, 0.02, len(PLACES)),
    "rounded to milliseconds": np.round(1000 + PLACES / 250.3, 3),
    "batches of five": on_arrival(5, 0.004),
    "half-second lumps": on_arrival(125, 0.02),
    "back-dated chunks": back_dated(25, 0.05),
    "back-dated lumps": back_dated(125, 0.025),
    "slow crystal": 1000 + PLACES / 249.5,
    "fast crystal": 1000 + PLACES / 250.5,
    "sleeps between chunks": TRUE_S + PLACES // 10 * 0.001,
    "catches up": caught_up(50),
    "unix": TRUE_S + 1.7e9,
    "unix milliseconds": np.round((TRUE_S + 1.7e9) * 1000),
    "milliseconds since boot": TRUE_S * 1000,
    "unix microseconds": (TRUE_S + 1.7e9) * 1e6,
}
ARRIVALS = {"catches up": caught_up(50)}


@pytest.mark.parametrize("name", INNOCENT)
def test_uneven_stamps_are_not_loss(name):
    received = track(INNOCENT[name], ARRIVALS.get(name, TRUE_S))
    assert received.gaps == []
    assert not any("stepped" in text for text in received.notices)


@pytest.mark.parametrize("name", INNOCENT)
def test_loss_is_found_among_uneven_stamps(name):
    ((place, length),) = track(INNOCENT[name], ARRIVALS.get(name, TRUE_S), lost=[(3750, 250)]).gaps
    assert place == 3750
    assert length == pytest.approx(250, abs=13 if name.startswith(("back-dated", "heavy", "sleeps")) else 3)


@given(st.sets(st.integers(1, 48), max_size=10), st.integers(1, 60), st.integers(1, 300), st.booleans())
def test_even_stamps_show_every_lost_sample(hundreds, length, packet, exact):
    lost = [(100 * hundred, length) for hundred in sorted(hundreds)]
    assert track(TRUE_S, lost=lost, packet=packet, exact=exact).gaps == lost


def test_a_headband_that_drops_every_tenth_packet():
    lost = [(start, 12) for start in range(120, 4900, 120)]
    received = track(TRUE_S + np.random.default_rng(2).normal(0, 0.001, len(PLACES)), lost=lost, packet=12)
    assert len(received.gaps) == len(lost)
    assert received.n_lost == pytest.approx(12 * len(lost), rel=0.05)


@pytest.mark.parametrize(("step_s", "word"), [(-0.5, "back"), (-3600, "back"), (5, "forward"), (3600, "forward")])
def test_a_clock_step_is_logged_and_loses_nothing(step_s, word):
    received = track(TRUE_S + step_s * (PLACES >= 2000), lost=[(4000, 25)])
    assert received.gaps == [(4000, 25)]
    assert len(received.notices) == 1
    assert f"{word} by {abs(step_s):.2f} s" in received.notices[0]


def test_an_outage_in_which_the_clock_restarts_is_measured_by_its_silence():
    ((place, length),) = track(TRUE_S - 900 * (PLACES >= 2000), lost=[(2000, 1000)]).gaps
    assert (place, length) == (2000, pytest.approx(1000, abs=10))


@pytest.mark.parametrize("bad", [np.nan, np.inf, -np.inf, 0.0, 1e9, -1e300])
@pytest.mark.parametrize("place", [0, 2005])
def test_one_senseless_stamp_changes_nothing(bad, place):
    assert track(np.where(place == PLACES, bad, TRUE_S), lost=[(4000, 25)]).gaps == [(4000, 25)]


@given(st.lists(st.floats(), min_size=1, max_size=60), st.integers(1, 20), st.booleans())
def test_no_stamps_whatever_cost_a_sample(stamps, packet, exact):
    received = track(np.array(stamps), packet=packet, exact=exact)
    assert all(length > 0 for _, length in received.gaps)


def test_a_sender_faster_than_real_time_is_believed():
    assert track(TRUE_S, 1000 + PLACES / RATE_HZ / 20, lost=[(2000, 2000)]).gaps == [(2000, 2000)]


def test_loss_in_a_backlog_is_not_taken_for_a_clock_step():
    late_s = np.maximum(TRUE_S, 1018 * (PLACES >= 2000))
    assert track(TRUE_S, late_s, lost=[(2500, 1000)]).gaps == [(2500, 1000)]


@pytest.mark.parametrize("true_hz", [125, 256])
def test_a_wrong_rate_is_called_out_and_not_called_loss(true_hz):
    stamps = 1000 + np.arange(30 * RATE_HZ) / true_hz
    received = track(stamps, stamps)
    assert received.gaps == []
    assert [f"true rate of {true_hz} Hz" in text for text in received.notices] == [True]


def test_samples_pass_at_once_when_nothing_is_amiss():
    tracker = StampTracker(RATE_HZ)
    stamps = INNOCENT["half-second lumps"]
    for first in range(0, len(stamps), 125):
        tracker.push(np.zeros((1, 125)), stamps[first : first + 125], stamps[first])
        assert tracker.position == first + 125


def test_a_real_muse_recording_loses_nothing(data):
    path = data / "formats/muselsl/data_2017-09-13-15.55.05.csv"
    stamps = np.loadtxt(path, delimiter=",", skiprows=1, usecols=0)
    received = track(stamps, stamps, packet=12, rate_hz=256)
    assert (received.gaps, received.notices) == ([], [])
