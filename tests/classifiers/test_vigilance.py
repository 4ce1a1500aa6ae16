from dataclasses import replace

import numpy as np
import pytest
from scipy import signal, special, stats

from eegwatch.classifiers.vigilance import VigilanceTracker, load_vigilance_model
from eegwatch.classifiers.vigilance.channels import ranked
from eegwatch.classifiers.vigilance.contact import ContactCheck
from eegwatch.classifiers.vigilance.decision import VigilanceDecision
from eegwatch.classifiers.vigilance.dimension import dimension_excursion
from eegwatch.classifiers.vigilance.features import INPUT_NAMES, N_BANDS, N_MEASURES, measure, summarise
from eegwatch.classifiers.vigilance.waking_level import WakingLevel
from eegwatch.config.settings import Settings
from eegwatch.core.signal import Gap
from eegwatch.dsp.epochs import EpochStream
from eegwatch.pipeline.pipeline import Pipeline
from eegwatch.training.vigilance.signals import NOISES, Signal
from tests.support.vigilance import alerting_s, simulated, track, verdicts


@pytest.fixture(scope="module")
def wake(data):
    return Signal.read(data / "eeg/awake_in_bed/ucd028.edf").cut(200, 800)


@pytest.fixture(scope="module")
def sleep(data):
    return Signal.read(data / "eeg/sleep_deep/ucd028.edf")


@pytest.fixture(scope="module")
def nap(wake, sleep):
    """Awake for 90 s, asleep for 60 s, awake for 30 s."""
    return wake.cut(0, 90).then(sleep.cut(0, 60), wake.cut(90, 120))


def assert_the_nap_is_found(states):
    assert verdicts(states, 12, 90) == {"alert"}
    assert states[150].vigilance == "asleep"
    assert 90 < alerting_s(states)[0] <= 125
    assert 150 <= alerting_s(states)[-1] < 160
    assert verdicts(states, 170, 180) == {"alert"}


@pytest.mark.parametrize("rate_hz", [50, 64, 100, 128, 250, 512])
def test_a_nap_is_found_and_its_alert_ends_within_10_s_at_any_rate(nap, rate_hz):
    assert_the_nap_is_found(track(nap.resampled(rate_hz)))


@pytest.mark.parametrize(("cutoff_hz", "poles"), [(25, 2), (25, 8), (30, 1), (30, 4), (45, 4)])
def test_a_low_pass_filter_neither_mimics_nor_hides_sleep(nap, cutoff_hz, poles):
    assert_the_nap_is_found(track(nap.low_passed(cutoff_hz, poles)))


def test_the_level_of_fast_activity_changes_no_verdict_but_its_bursts_do(sleep):
    epochs_uv = EpochStream(sleep.info, Settings()).push(sleep.cut(0, 40).samples_uv).signal_uv[-29:, 0]
    fast = np.isin(range(N_MEASURES), [INPUT_NAMES.index(f"{band}Hz mean") for band in ("19-22", "22-26", "31-38")])

    def log_odds(change):
        summaries = summarise(measure(epochs_uv), 0.0, np.array([29]))[0]
        summaries[0, : 5 * N_MEASURES] += np.outer(change, fast).ravel()
        return load_vigilance_model().trained.sleep(summaries)[0]

    assert log_odds([-2] * 5) == pytest.approx(log_odds([0] * 5), abs=1e-4)
    assert log_odds([0, 0, 0, 2, 3]) < log_odds([0] * 5) - 0.1


@pytest.mark.parametrize("name", ["awake_daytime/SC4002.edf", "sleep_dreams/excerpt4.edf"])
def test_a_low_pass_filter_hardly_moves_the_drowsiness(data, name):
    recorded = Signal.read(data / "eeg" / name).cut(0, 1200)
    plain, filtered = (
        special.logit(np.array([state.drowsiness for state in track(each).values()], float))
        for each in (recorded, recorded.low_passed(25, 2))
    )
    assert abs(np.nanmean(filtered - plain)) < 0.3


def test_a_noisy_amplifier_does_not_hide_sleep(nap):
    assert_the_nap_is_found(track(nap.noisy(0.4)))


@pytest.mark.parametrize(("gain", "label"), [(0.1, "EEG"), (-5, "EEG"), (1, "Pz-Oz"), (1, "Fp1"), (1, "TP9")])
def test_gain_and_label_change_no_number(nap, gain, label):
    expected, found = track(nap), track(replace(nap, samples_uv=gain * nap.samples_uv, labels=(label,)))
    assert [state.vigilance for state in found.values()] == [state.vigilance for state in expected.values()]
    assert [state.drowsiness for state in found.values()] == pytest.approx(
        [state.drowsiness for state in expected.values()], abs=1e-3
    )


@pytest.mark.parametrize("chunk_samples", [100, 256 * 7])
def test_batching_changes_nothing(chunk_samples):
    signal = simulated("drowsy", 200)
    signal.samples_uv[0, 5000:9000] = 0
    stream = EpochStream(signal.info, Settings())
    tracker = VigilanceTracker(stream.montage, load_vigilance_model())
    chunks = np.split(signal.samples_uv, range(chunk_samples, signal.samples_uv.shape[1], chunk_samples), axis=1)
    assert [state for chunk in chunks for state in tracker.update(stream.push(chunk))] == list(track(signal).values())


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(("name", "drowsy_s", "awake_s"), [("demo", 30, 95), ("drowsy", 120, 240)])
def test_the_simulated_sleep_is_found(name, drowsy_s, awake_s, seed):
    states = track(simulated(name, awake_s + 15, seed))
    assert verdicts(states, 10, drowsy_s) == {"alert"}
    assert drowsy_s < alerting_s(states)[0] <= drowsy_s + 40
    assert states[awake_s].alerting
    assert alerting_s(states)[-1] < awake_s + 10


@pytest.mark.parametrize("profile", ["bedside", "drowsiness"])
def test_vigilance_is_unknown_through_a_seizure(profile):
    signal = simulated("generalised", 120)
    with Pipeline(signal.info, Settings(profile=profile)) as pipeline:
        results = pipeline.push(signal.samples_uv)
    assert {result.vigilance for result in results if 20 <= result.time_s <= 60} == {"alert"}
    assert {(result.vigilance, result.drowsiness) for result in results if result.time_s >= 75} == {("unknown", None)}


def test_a_wearer_asleep_from_the_start_is_alerted_and_never_becomes_the_baseline(sleep):
    states = track(sleep)
    assert states[10].vigilance == "drowsy"
    assert alerting_s(states)[0] <= 25
    assert "alert" not in verdicts(states, 2, 600)
    assert states[600].alerting


def test_a_slow_slide_is_not_adapted_away(wake, sleep):
    depth = np.linspace(0, 1, 6 * wake.samples_uv.shape[1])
    slide = replace(wake, samples_uv=(1 - depth) * np.tile(wake.samples_uv, 6) + depth * np.tile(sleep.samples_uv, 6))
    # The same last quarter, straight after ten minutes of plain wake.
    in_sudden = sum(time_s > 600 for time_s in alerting_s(track(wake.then(slide.cut(2700, 3600)))))
    assert in_sudden > 600
    assert sum(time_s > 2700 for time_s in alerting_s(track(slide))) > 0.9 * in_sudden


def test_only_slow_activity_above_that_of_quiet_wake_counts_towards_sleep():
    waking = WakingLevel()
    assert waking.update(7.0, -4.0) == 0
    for _ in range(100):
        waking.update(7.0, -4.0)
    assert waking.update(7.0, 1.0) < -1
    assert min(waking.update(8.2, 4.0) for _ in range(5000)) > 1


def test_less_evidence_alerts_for_a_while_after_sleep():
    def alerts_on_faint_evidence(slept_s, awake_s):
        decision = VigilanceDecision()
        for log_odds in [5.0] * slept_s + [-4.0] * awake_s:
            decision.update(log_odds, log_odds, log_odds)
        return [decision.update(1.0, 1.0, 1.0) for _ in range(30)][-1].alerting

    assert alerts_on_faint_evidence(60, 60)
    assert alerts_on_faint_evidence(200, 800)
    assert not alerts_on_faint_evidence(25, 100)
    assert not alerts_on_faint_evidence(0, 60)
    assert not alerts_on_faint_evidence(200, 1000)


EYES_OPEN, EYES_CLOSED = "eeg/awake_64ch/S001R01.edf", "eeg/awake_64ch/S001R02.edf"
HEADBAND = "formats/muselsl/data_2017-09-13-15.55.05.csv"


@pytest.mark.parametrize(
    ("name", "first_s", "last_s"),
    [
        (EYES_OPEN, 10, 60),
        (EYES_CLOSED, 10, 60),
        (HEADBAND, 20, 118),
    ],
)
def test_someone_awake_is_alert(data, name, first_s, last_s):
    assert verdicts(track(Signal.read(data / name)), first_s, last_s) == {"alert"}


@pytest.mark.parametrize("name", [EYES_OPEN, EYES_CLOSED, HEADBAND])
def test_someone_awake_is_read_and_gets_no_alert(data, name):
    states = track(Signal.read(data / name))
    assert verdicts(states, 20, 60) <= {"alert", "drowsy"}
    assert alerting_s(states) == []


@pytest.mark.parametrize("rate_hz", [64, 256])
@pytest.mark.parametrize("kind", NOISES)
def test_noise_is_unknown_but_for_a_rare_start_that_looks_alive_by_chance(kind, rate_hz):
    runs = [track(Signal(np.empty((1, 0)), rate_hz).slipped(kind, 60, seed)) for seed in range(4)]
    assert sum(verdicts(states, 2, 60) == {"unknown"} for states in runs) >= 3
    assert {(states[60].vigilance, states[60].drowsiness) for states in runs} == {("unknown", None)}


@pytest.mark.parametrize("kind", [*NOISES, "flat"])
def test_a_slip_is_unknown_within_10_s_and_the_estimate_returns(wake, kind):
    slipped = replace(wake, samples_uv=np.zeros((1, 60 * 128))) if kind == "flat" else wake.slipped(kind, 60)
    states = track(wake.cut(0, 90).then(slipped, wake.cut(90, 130)))
    assert verdicts(states, 100, 150) == {"unknown"}
    assert verdicts(states, 170, 190) == {"alert"}


@pytest.mark.parametrize("suspect", [False, True])
def test_a_newly_trusted_channel_gets_no_grace_once_another_has_slipped(suspect):
    contact, familiar = ContactCheck(), np.zeros((3, N_BANDS))
    for _ in range(25):
        contact.update([-50.0] * 3, familiar)
    contact.update([-2.0, -20.0, -50.0], familiar + 2, suspect=suspect)
    assert (contact.trusted, contact.has_slipped) == (not suspect, suspect)


@pytest.mark.parametrize("suspect", [False, True])
def test_a_plain_channel_that_turns_doubtful_at_its_usual_level_follows_one_that_has_slipped(suspect):
    contact, familiar = ContactCheck(), np.zeros((3, N_BANDS))
    for _ in range(60):
        contact.update([-50.0] * 3, familiar)
    contact.update([-2.0, -20.0, -50.0], familiar, suspect=suspect)
    assert contact.trusted != suspect


@pytest.mark.parametrize(("once", "now", "trusted"), [(-50.0, -4.0, False), (-50.0, -9.0, True), (-6.0, -4.0, True)])
def test_a_channel_that_showed_plain_eeg_must_do_better_than_chance_to_be_trusted_again(once, now, trusted):
    contact, familiar = ContactCheck(), np.zeros((3, N_BANDS))
    for noise, levels in [(once, familiar)] * 60 + [(5.0, familiar + 2)] * 100 + [(now, familiar + 2)]:
        contact.update([noise] * 3, levels)
    assert contact.trusted == trusted


def test_an_alert_outlasts_a_short_gap_but_not_a_long_one(sleep):
    stream = EpochStream(sleep.info, Settings())
    tracker = VigilanceTracker(stream.montage, load_vigilance_model())
    assert tracker.update(stream.push(sleep.cut(0, 40).samples_uv))[-1].alerting
    states = tracker.update(stream.push(Gap(8 * 128)))
    assert {state.vigilance for state in states} == {"unknown"}
    assert [state.alerting for state in states] == [True] * 5 + [False] * 3


@pytest.mark.parametrize(("fault", "within_s"), [("flat", 35), ("white", 120)])
def test_the_one_good_channel_of_eight_is_found(sleep, fault, within_s):
    labels = tuple(f"EXG {number}" for number in range(8))
    samples_uv = replace(sleep, labels=labels).slipped("white", within_s).samples_uv * (fault == "white")
    samples_uv[ranked(labels)[-1]] = sleep.cut(0, within_s).samples_uv[0]
    assert track(Signal(samples_uv, 128, labels))[within_s].alerting


def test_channels_near_the_vertex_are_preferred_and_the_forehead_comes_last():
    labels = ("Fp1-F7", "T7-P7", "C3-P3", "Aux")
    assert [labels[channel] for channel in ranked(labels)] == ["C3-P3", "T7-P7", "Aux", "Fp1-F7"]


def test_the_summaries_are_those_of_numpy_and_scipy():
    epochs_uv = np.random.default_rng(0).gamma(2, 10, (20, 400))
    measures = measure(epochs_uv)
    slow_uv = signal.convolve(epochs_uv, signal.firwin(33, 14, fs=200)[None], "valid")[:, ::4]
    for prefix, waves_uv in (("", epochs_uv), ("slow_", slow_uv)):
        kurtosis, skewness = (
            measures[:, INPUT_NAMES.index(f"{prefix}{name} mean")] for name in ("kurtosis", "skewness")
        )
        np.testing.assert_allclose(kurtosis, np.log(stats.kurtosis(waves_uv, axis=1, fisher=False)))
        np.testing.assert_allclose(skewness, np.abs(stats.skew(waves_uv, axis=1)))
    rows, references = summarise(measures, 0.25, np.array([6, 14, 29]))
    for row, reference, n_epochs in zip(rows, references, (6, 14, 20), strict=True):
        window = measures[:n_epochs] - reference * (np.arange(N_MEASURES) < N_BANDS)
        expected = [window.mean(axis=0), *np.percentile(window, [10, 50, 90, 100], axis=0)]
        np.testing.assert_allclose(row[: 5 * N_MEASURES], np.ravel(expected), atol=1e-12)
        assert (row[INPUT_NAMES.index("dimension")], row[-1]) == pytest.approx((0.25, np.log(n_epochs)))


def measure_with_rhythm(name, hz, envelope):
    noise_uv = np.random.default_rng(0).normal(0, 3, (50, 400))
    return measure(noise_uv + envelope * np.sin(2 * np.pi * hz * np.arange(400) / 200))[
        :, INPUT_NAMES.index(f"{name} mean")
    ].mean()


@pytest.mark.parametrize("hz", [8.0, 10.25, 12.0])
def test_an_alpha_rhythm_gives_a_peak_at_its_frequency(hz):
    assert measure_with_rhythm("alpha_hz", hz, 20) == pytest.approx(hz, abs=0.1)
    assert measure_with_rhythm("alpha_peak", hz, 20) > measure_with_rhythm("alpha_peak", hz, 0) + 3


@pytest.mark.parametrize(("name", "hz"), [("theta_burst", 5.5), ("alpha_burst", 10), ("spindle", 13)])
def test_a_burst_is_told_from_a_steady_rhythm_and_from_none(name, hz):
    burst, steady, none = (measure_with_rhythm(name, hz, size) for size in (np.pad(20 * np.hanning(120), 140), 20, 0))
    assert steady + 1 < none < burst - 2


def test_a_regular_rhythm_lowers_the_dimension(wake):
    def dimension(signal):
        return dimension_excursion(EpochStream(signal.info, Settings()).push(signal.samples_uv).signal_uv[-10:, 0])

    quiet = wake.cut(0, 40)
    rhythmic = replace(quiet, samples_uv=quiet.samples_uv + 300 * np.sin(2 * np.pi * 3.1 * np.arange(40 * 128) / 128))
    assert dimension(rhythmic) < dimension(quiet) - 0.5
