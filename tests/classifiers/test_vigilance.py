import numpy as np
import pytest

from eegwatch.classifiers.vigilance import VigilanceTracker, load_vigilance_model
from eegwatch.classifiers.vigilance.channels import ranked
from eegwatch.classifiers.vigilance.features import FEATURE_NAMES
from eegwatch.config.settings import Settings
from eegwatch.core.signal import Gap
from eegwatch.dsp.epochs import EpochStream
from eegwatch.simulators.scenarios import SCENARIOS
from eegwatch.simulators.simulation import Simulation
from eegwatch.training.vigilance.trials import feature_rows
from tests.support.vigilance import NOISES, layout, low_passed, noise, read, resampled, track

RATE_HZ = 128


@pytest.fixture(scope="module")
def wake(data):
    return read(data / "eeg/awake_in_bed/ucd028.edf", 200, 800)[0]


@pytest.fixture(scope="module")
def sleep(data):
    return read(data / "eeg/sleep_deep/ucd028.edf")[0]


@pytest.fixture(scope="module")
def nap(wake, sleep):
    """Awake for 90 s, asleep for 60 s, awake for 30 s."""
    return np.hstack([wake[:, : 90 * RATE_HZ], sleep[:, : 60 * RATE_HZ], wake[:, 90 * RATE_HZ : 120 * RATE_HZ]])


def verdicts(states, first_s, last_s):
    return {states[time_s].vigilance for time_s in range(first_s, last_s + 1)}


def alerting_s(states):
    return [time_s for time_s, state in states.items() if state.alerting]


def simulated(name):
    simulation = Simulation(SCENARIOS[name], 0)
    return simulation.read(0, simulation.n_samples), simulation.info.rate_hz, simulation.info.names


def feature(name, samples, rate_hz, labels):
    return feature_rows(layout(labels, rate_hz), [samples])[0][:, FEATURE_NAMES.index(name)]


@pytest.mark.parametrize("rate_hz", [50, 64, 100, 128, 250, 512])
def test_a_nap_is_found_and_its_alert_ends_within_10_s_at_any_rate(nap, rate_hz):
    states = track(resampled(nap, RATE_HZ, rate_hz), rate_hz)
    assert verdicts(states, 12, 90) == {"alert"}
    assert states[150].vigilance == "asleep"
    assert 90 < alerting_s(states)[0] <= 125
    assert 150 <= alerting_s(states)[-1] < 160
    assert verdicts(states, 170, 180) == {"alert"}


@pytest.mark.parametrize(("cutoff_hz", "poles"), [(25, 8), (30, 1), (30, 4), (35, 2), (45, 4)])
def test_a_low_pass_filter_once_learnt_neither_mimics_nor_hides_sleep(data, nap, cutoff_hz, poles):
    daytime, rate_hz, _ = read(data / "eeg/awake_daytime/SC4002.edf", 0, 1200)
    alerts_s = alerting_s(track(low_passed(daytime, rate_hz, cutoff_hz, poles), rate_hz))
    # A filter shows only once the wearer has tensed.
    assert [time_s for time_s in alerts_s if time_s > 120] == []
    assert 90 < alerting_s(track(low_passed(nap, RATE_HZ, cutoff_hz, poles), RATE_HZ))[0] <= 125


@pytest.mark.parametrize(("gain", "label"), [(0.1, "EEG"), (-5, "EEG"), (1, "Pz-Oz"), (1, "C3-A2"), (1, "TP9")])
def test_gain_and_label_change_no_number(nap, gain, label):
    expected, found = track(nap, RATE_HZ), track(gain * nap, RATE_HZ, (label,))
    assert [state.vigilance for state in found.values()] == [state.vigilance for state in expected.values()]
    assert [state.drowsiness for state in found.values()] == pytest.approx(
        [state.drowsiness for state in expected.values()], abs=1e-3
    )


def test_a_forehead_label_does_not_hide_sleep(nap):
    assert alerting_s(track(nap, RATE_HZ, ("Fp1",)))[0] == pytest.approx(alerting_s(track(nap, RATE_HZ))[0], abs=3)


@pytest.mark.parametrize("chunk_samples", [100, 256 * 7])
def test_batching_changes_nothing(chunk_samples):
    samples, rate_hz, labels = simulated("drowsy")
    samples[0, 5000:9000] = 0
    stream = EpochStream(layout(labels, rate_hz), Settings())
    tracker = VigilanceTracker(stream.montage, load_vigilance_model())
    starts = range(0, samples.shape[1], chunk_samples)
    found = [state for start in starts for state in tracker.update(stream.push(samples[:, start:][:, :chunk_samples]))]
    assert found == list(track(samples, rate_hz, labels).values())


@pytest.mark.parametrize(("name", "drowsy_s", "awake_s"), [("demo", 30, 95), ("drowsy", 120, 240)])
def test_the_simulated_sleep_is_found(name, drowsy_s, awake_s):
    states = track(*simulated(name))
    assert verdicts(states, 10, drowsy_s) == {"alert"}
    assert drowsy_s < alerting_s(states)[0] <= drowsy_s + 40
    assert states[awake_s].alerting
    assert not states[awake_s + 10].alerting


def test_a_wearer_asleep_from_the_start_is_alerted_and_never_becomes_the_baseline(sleep):
    states = track(sleep, RATE_HZ)
    assert states[10].vigilance == "drowsy"
    assert alerting_s(states)[0] <= 25
    assert "alert" not in verdicts(states, 2, 600)
    assert states[600].alerting


def test_a_slow_slide_is_not_adapted_away(wake, sleep):
    depth = np.linspace(0, 1, 6 * wake.shape[1])
    slow = track((1 - depth) * np.tile(wake, 6) + depth * np.tile(sleep, 6), RATE_HZ)
    # The same last quarter, straight after ten minutes of plain wake.
    last = depth[-wake.shape[1] * 3 // 2 :]
    pieces = [np.tile(part, 2)[:, -len(last) :] for part in (wake, sleep)]
    sudden = track(np.hstack([wake, (1 - last) * pieces[0] + last * pieces[1]]), RATE_HZ)
    in_sudden = sum(time_s > 600 for time_s in alerting_s(sudden))
    assert in_sudden > 600
    assert sum(time_s > 2700 for time_s in alerting_s(slow)) > 0.9 * in_sudden


@pytest.mark.parametrize("run", ["R01", "R02"])
def test_awake_with_eyes_open_or_closed_is_alert(data, run):
    assert verdicts(track(*read(data / f"eeg/awake_64ch/S001{run}.edf")), 10, 60) == {"alert"}


def test_a_real_headband_on_a_waking_wearer_is_alert(data):
    states = track(*read(data / "formats/muselsl/data_2017-09-13-15.55.05.csv"))
    assert verdicts(states, 20, 118) == {"alert"}


@pytest.mark.parametrize("rate_hz", [64, 256])
@pytest.mark.parametrize("kind", NOISES)
def test_noise_is_unknown_but_for_a_rare_start_that_looks_alive_by_chance(kind, rate_hz):
    runs = [track(noise(kind, 60, rate_hz, seed), rate_hz) for seed in range(4)]
    assert sum(verdicts(states, 2, 60) == {"unknown"} for states in runs) >= 3
    assert {(states[60].vigilance, states[60].drowsiness) for states in runs} == {("unknown", None)}


@pytest.mark.parametrize("kind", [*NOISES, "flat"])
def test_a_slip_becomes_unknown_and_the_estimate_returns(wake, kind):
    slipped = np.zeros((1, 60 * RATE_HZ)) if kind == "flat" else noise(kind, 60, RATE_HZ)
    states = track(np.hstack([wake[:, : 90 * RATE_HZ], slipped, wake[:, 90 * RATE_HZ : 130 * RATE_HZ]]), RATE_HZ)
    assert verdicts(states, 115, 150) == {"unknown"}
    assert verdicts(states, 170, 190) == {"alert"}


def test_an_alert_outlasts_a_short_gap_but_not_a_long_one(sleep):
    stream = EpochStream(layout(("EEG",), RATE_HZ), Settings())
    tracker = VigilanceTracker(stream.montage, load_vigilance_model())
    assert tracker.update(stream.push(sleep[:, : 40 * RATE_HZ]))[-1].alerting
    states = tracker.update(stream.push(Gap(8 * RATE_HZ)))
    assert {state.vigilance for state in states} == {"unknown"}
    assert [state.alerting for state in states] == [True] * 5 + [False] * 3


@pytest.mark.parametrize(("fault", "within_s"), [("flat", 35), ("white", 120)])
def test_the_one_good_channel_of_eight_is_found(sleep, fault, within_s):
    labels = tuple(f"EXG {number}" for number in range(8))
    samples = noise("white", within_s, RATE_HZ, n_channels=8) * (fault == "white")
    samples[ranked(labels)[-1]] = sleep[0, : within_s * RATE_HZ]
    assert track(samples, RATE_HZ, labels)[within_s].alerting


def test_channels_near_the_vertex_are_preferred_and_the_forehead_comes_last():
    labels = ("Fp1-F7", "T7-P7", "C3-P3", "Aux")
    assert [labels[channel] for channel in ranked(labels)] == ["C3-P3", "T7-P7", "Aux", "Fp1-F7"]


def test_real_blinks_are_seen_with_eyes_open_only(data):
    eyes_open, eyes_closed = (feature("blinking", *read(data / f"eeg/awake_64ch/S001R0{n}.edf")) for n in (1, 2))
    assert np.nanmean(eyes_open) > 0.3
    assert np.nanmax(eyes_closed) == 0


def test_rolling_eyes_count_on_the_forehead_only(wake):
    quiet = wake[:, : 60 * RATE_HZ]
    rolling = quiet + 150 * np.sin(2 * np.pi * 0.5 * np.arange(quiet.shape[1]) / RATE_HZ)
    assert np.nanmax(feature("slow_eyes", rolling, RATE_HZ, ("Fp1",))) == 1
    assert np.nanmax(feature("slow_eyes", rolling, RATE_HZ, ("Cz",))) == 0
    assert np.nanmax(feature("slow_eyes", quiet, RATE_HZ, ("Fp1",))) == 0


def test_a_regular_rhythm_lowers_the_dimension(wake):
    quiet = wake[:, : 40 * RATE_HZ]
    rhythmic = quiet + 300 * np.sin(2 * np.pi * 3.1 * np.arange(quiet.shape[1]) / RATE_HZ)
    assert (
        feature("dimension", rhythmic, RATE_HZ, ("Cz",))[-1] < feature("dimension", quiet, RATE_HZ, ("Cz",))[-1] - 0.5
    )
