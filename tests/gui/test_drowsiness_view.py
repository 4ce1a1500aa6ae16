import json

import numpy as np
import pytest

from eegwatch.calibration.kept_baselines import kept_baseline_path
from eegwatch.classifiers.vigilance import Baseline
from eegwatch.classifiers.vigilance.features import N_INPUTS
from eegwatch.core.signal import Channel, SignalInfo
from eegwatch.gui.panels import calibration
from eegwatch.simulators.script import HEADBAND, Episode, Scenario
from eegwatch.simulators.simulation import Simulation
from tests.support.vigilance import simulated


@pytest.fixture(scope="module")
def wearer():
    return simulated("drowsy", 95)


@pytest.fixture(autouse=True)
def brief_calibration(monkeypatch):
    monkeypatch.setattr(calibration, "DEFAULT_DURATION_S", 45)


def worn(bedside, signal, **settings):
    bed = bedside(signal.info, profile="drowsiness", **settings)
    bed.feed(signal.cut(0, 5).samples_uv)
    bed.window.simple.calibration.poll()
    return bed, bed.window.simple.calibration


def calibrate(bed, bar, signal):
    bed.click(bar.calibrate_button)
    assert "45 s more" in bar.status.text
    bed.feed(signal.cut(5, 50).samples_uv)
    bed.until(lambda: "Calibrating" not in bar.status.text)


def baselines_sent(bed, count):
    bed.until(lambda: len(bed.session.entries("control")) >= count)
    return [entry.control["value"] for entry in bed.session.entries("control")]


def kept_path(bed):
    return kept_baseline_path(bed.session.name, bed.session.latest.channels.names)


def test_a_baseline_made_in_the_window_is_used_next_time_until_it_is_forgotten(bedside, wearer):
    bed, bar = worn(bedside, wearer)
    assert not bar.forget_button.isVisible()
    calibrate(bed, bar, wearer)
    kept = json.loads(kept_path(bed).read_text(encoding="utf-8"))
    bed.feed(wearer.cut(50, 52).samples_uv)
    assert baselines_sent(bed, 1) == [kept]

    bed, bar = worn(bedside, wearer)
    assert "Using the personal baseline" in bar.status.text
    bed.click(bar.forget_button)
    bed.feed(wearer.cut(5, 7).samples_uv)
    assert baselines_sent(bed, 2) == [kept, None]
    assert not kept_path(bed).exists()


def test_a_baseline_lowers_the_drowsiness_of_the_running_monitor(bedside, wearer, monkeypatch):
    general, _ = worn(bedside, wearer)
    general.feed(wearer.cut(5, 30).samples_uv)
    monkeypatch.setattr("eegwatch.classifiers.vigilance.model._CALIBRATED_LOG_ODDS", -100)
    kept_path(general).parent.mkdir(parents=True)
    kept_path(general).write_text(json.dumps(Baseline(np.zeros((1, N_INPUTS)), None).as_dict()), encoding="utf-8")
    personal, _ = worn(bedside, wearer)
    personal.feed(wearer.cut(5, 30).samples_uv)
    assert personal.session.latest.drowsiness < general.session.latest.drowsiness / 3


def test_sleep_is_refused_and_nothing_is_kept(bedside):
    sleeper = Simulation(Scenario("test", "", 70, (Episode("asleep", 0, 70),), HEADBAND))
    signal = simulated("drowsy", 50)
    signal.samples_uv[:] = sleeper.read(20 * 256, 70 * 256)
    bed, bar = worn(bedside, signal)
    calibrate(bed, bar, signal)
    assert "looks like sleep" in bar.status.text
    assert not kept_path(bed).exists()
    assert bed.session.entries("control") == []


def test_calibration_can_be_cancelled_and_needs_a_signal(bedside, wearer):
    bed = bedside(wearer.info, profile="drowsiness")
    bar = bed.window.simple.calibration
    bed.click(bar.calibrate_button)
    assert "no signal" in bar.status.text
    bed.feed(wearer.cut(0, 5).samples_uv)
    bed.press("C")
    assert "Calibrating" in bar.status.text
    bed.click(bar.calibrate_button)
    bed.feed(wearer.cut(5, 55).samples_uv)
    bar.poll()
    assert "No personal baseline" in bar.status.text
    assert not kept_path(bed).exists()


def test_a_damaged_kept_baseline_is_named_and_can_be_replaced(bedside, wearer):
    path = kept_path(worn(bedside, wearer)[0])
    path.parent.mkdir(parents=True)
    path.write_text("{", encoding="utf-8")
    bed, bar = worn(bedside, wearer)
    assert str(path) in bar.status.text
    calibrate(bed, bar, wearer)
    assert json.loads(path.read_text(encoding="utf-8"))["format_version"] == 2


def test_the_spectrum_shows_a_rhythm_at_its_frequency_and_power_and_nothing_when_flat(bedside):
    bed = bedside(SignalInfo((Channel("Cz"),), 256), profile="drowsiness")
    view = bed.window.simple
    bed.feed(20 * np.sin(2 * np.pi * 10 * np.arange(12 * 256) / 256)[None])
    assert view.spectrum.hz[view.spectrum.density.argmax()] == 10
    assert view.spectrum.band_powers_uv2["alpha"] == pytest.approx(20**2 / 2, rel=0.02)
    assert not view.grab().isNull()
    bed.feed(np.zeros((1, 3 * 256)))
    assert view.spectrum is None


def test_a_seizure_is_not_shown_as_awake(bedside):
    signal = simulated("generalised", 90)
    bed = bedside(signal.info, profile="drowsiness")
    bed.feed(signal.samples_uv)
    view = bed.window.simple
    assert view.state.tone != "good"
    assert view.reading.drowsiness is None
