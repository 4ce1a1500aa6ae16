"""The strip and the alarm areas, on a real monitor."""

import threading
from dataclasses import replace

import numpy as np
import pytest

from eegwatch.core.notice import RESEARCH_NOTICE
from eegwatch.core.results import Alarm
from eegwatch.core.signal import Gap
from eegwatch.formats.output.reading import read_log
from eegwatch.gui.alarm_bar import LAMP_WIDTH, AlarmBar
from eegwatch.gui.theme import ALARM_COLOURS
from eegwatch.monitor.acquisition import Acquisition
from eegwatch.monitor.annunciator import Annunciator
from eegwatch.monitor.sound import AlarmSounder
from eegwatch.pipeline.models import load_models
from eegwatch.simulators.script import HEADBAND, Episode, Scenario
from eegwatch.simulators.simulation import Simulation

SEIZURE = Alarm("seizure-1", "seizure", "high", 10.0, "Possible seizure in F7-T7")
LOST = Alarm("signal_lost-1", "signal_lost", "medium", 11.0, "No signal: check the device")
BAD = Alarm("bad_signal-1", "bad_signal", "low", 12.0, "Check electrodes: Fz flat")


class Bench:
    """An alarm bar on a board whose clock the test turns."""

    def __init__(self, qtbot):
        self.now_s = 1000.0
        self.annunciator = Annunciator(clock=lambda: self.now_s)
        self.bar = AlarmBar(self.annunciator)
        qtbot.addWidget(self.bar)
        self.bar.resize(1300, 50)
        self.bar.show()

    def after(self, seconds, *alarms):
        self.now_s += seconds
        for alarm in alarms:
            self.annunciator.update(alarm)
        self.bar.refresh()
        return self.bar


@pytest.fixture
def bench(qtbot):
    return Bench(qtbot)


def fill_of(area):
    image = area.grab().toImage()
    return image.pixelColor(image.width() - 4, image.height() // 2).name()


@pytest.mark.parametrize(("alarm", "least_hz", "most_hz"), [(SEIZURE, 1.4, 2.8), (LOST, 0.4, 0.8), (BAD, 0, 0)])
def test_each_priority_has_its_colour_mark_and_flash_rate(bench, alarm, least_hz, most_hz):
    bar = bench.after(0, alarm)
    area, other = (bar.technical, bar.patient) if alarm.technical else (bar.patient, bar.technical)
    assert (fill_of(area), other.alarms) == (ALARM_COLOURS[alarm.priority][0], [])
    lamps = [bench.after(0.02) and area.lamp for _ in range(500)]
    assert {lamp[1] for lamp in lamps if lamp} == {{"high": "***", "medium": "**", "low": "*"}[alarm.priority]}
    assert least_hz <= np.count_nonzero(np.diff([bool(lamp) for lamp in lamps])) / 2 / 10 <= most_hz


def test_only_the_lamp_flashes(bench):
    lit, dark = bench.after(0, SEIZURE).grab().toImage(), bench.after(0.3).grab().toImage()
    changed = [x for x in range(lit.width()) if any(lit.pixel(x, y) != dark.pixel(x, y) for y in range(0, 50, 4))]
    assert 10 < max(changed) - min(changed) <= LAMP_WIDTH * lit.devicePixelRatio()


@pytest.mark.parametrize("alarm", [SEIZURE, LOST])
def test_a_latching_alarm_stays_until_acknowledged(bench, alarm):
    bench.after(0, alarm)
    bar = bench.after(3600, replace(alarm, cleared_s=20.0))
    area = bar.technical if alarm.technical else bar.patient
    assert "ended" in area.words.remarks
    bar.acknowledge_button.click()
    assert not bench.after(0).acknowledge_button.isEnabled()
    assert not area.alarms


def test_a_low_alarm_goes_by_itself_after_five_seconds(bench):
    assert bench.after(0, BAD, replace(BAD, cleared_s=13.0)).technical.alarms
    assert bench.after(4.9).technical.alarms
    assert not bench.after(0.2).technical.alarms


def test_an_acknowledged_alarm_stays_steady_while_it_lasts(bench):
    bench.after(0, SEIZURE).acknowledge_button.click()
    assert all(bench.after(0.1).patient.lamp for _ in range(10))
    assert "acknowledged" in bench.bar.patient.words.remarks
    assert bench.annunciator.sounding() is None


def test_an_alarm_not_yet_shown_cannot_be_acknowledged(bench):
    bench.after(0, BAD)
    bench.annunciator.update(SEIZURE)
    bench.bar.acknowledge_button.click()
    assert bench.annunciator.sounding().alarm == SEIZURE


def test_a_seizure_heads_the_patient_area_and_others_are_named(bench):
    bench.after(0, SEIZURE)
    words = bench.after(5, Alarm("drowsy-1", "drowsy", "high", 15.0, "Falling asleep")).patient.words
    assert (words.headline, words.detail, words.also) == ("Possible seizure", "in F7-T7", "+ Falling asleep")
    woken = Alarm("drowsy-1", "drowsy", "high", 15.0, "Falling asleep", 20.0)
    assert bench.after(5, woken).patient.words.also == "+ Falling asleep (ended)"


def test_the_pause_counts_down_from_two_minutes_and_ends(bench):
    bench.after(0, SEIZURE).pause_button.click()
    assert "2:00" in bench.after(0).pause_button.text()
    assert "0:05" in bench.after(115).pause_button.text()
    assert (bench.annunciator.sounding(), fill_of(bench.bar.patient)) == (None, ALARM_COLOURS["high"][0])
    assert not bench.after(5).pause_button.isChecked()
    assert bench.annunciator.sounding()


def test_only_a_higher_alarm_or_a_second_click_breaks_the_pause(bench):
    bench.after(0, LOST).pause_button.click()
    assert bench.after(1, BAD).pause_button.isChecked()
    assert not bench.after(1, SEIZURE).pause_button.isChecked()
    bench.bar.pause_button.click()
    bench.after(1).pause_button.click()
    assert bench.annunciator.sounding().alarm == SEIZURE


def test_the_test_button_sounds_and_lights_each_colour(bench, monkeypatch):
    tests = []
    bench.bar.sounder = AlarmSounder(bench.annunciator)
    monkeypatch.setattr(bench.bar.sounder, "test", lambda: tests.append(1))
    bench.after(0).test_button.click()
    lamps = [bench.after(0.1).patient.lamp for _ in range(30)]
    assert {lamp[0] for lamp in lamps if lamp} == {fill for fill, _ in ALARM_COLOURS.values()}
    assert (tests, lamps[-1]) == ([1], None)


def test_a_seizure_from_signal_to_screen_to_log(bedside, eeg, tmp_path):
    bed = bedside(out=tmp_path / "run", bed="ICU 4")
    bar = bed.window.alarm_bar
    assert {bed.tile(name).tone for name in ("state", "risk", "burden", "vigilance", "signal")} == {"unknown"}
    assert bar.patient.words.detail == "Not being checked"
    bed.feed(eeg(0, 45))
    assert [bed.tile(name).value for name in ("bed", "state", "burden", "signal", "recording")] == [
        "ICU 4", "No seizure detected", "0%", "Good", "● On",
    ]  # fmt: skip
    assert bed.window.footer.notice.text() == RESEARCH_NOTICE
    assert all(part in bed.window.footer.status.text for part in ("bipolar montage", str(tmp_path / "run")))
    bed.feed(eeg(45, 75))
    assert (bed.tile("state").value, bar.patient.words.headline) == ("POSSIBLE SEIZURE", "Possible seizure")
    assert bed.tile("risk").tone == "danger"
    bed.feed(eeg(75, 130))
    assert bed.tile("state").value == "Seizure alarm ended"
    bed.press("P", "P", "A", "T")
    assert "1 so far" in bed.tile("state").detail
    assert bar.patient.lamp[1] == "test"
    bed.monitor.stop()
    logged = [entry.event for entry in read_log(tmp_path / "run") if entry.event != "notice"]
    assert logged == ["raise", "clear", "pause", "resume", "acknowledge"]


def test_the_first_start_keeps_the_source_s_warning_on_the_bottom_line(bedside, patient, eeg, monkeypatch):
    compiled = threading.Event()
    monkeypatch.setattr(
        "eegwatch.pipeline.warm_up.ready_models",
        lambda settings, on_compile: (on_compile(), compiled.wait()) and load_models(settings),
    )
    bed = bedside(replace(patient.info, notes=("The unit is a guess.",)))
    bed.until(lambda: bed.tile("state").value == "Starting…" and bed.session.phase == "compiling")
    assert bed.window.footer.status.text == "The unit is a guess."
    compiled.set()
    bed.feed(eeg(0, 5))
    assert bed.window.footer.status.text == "The unit is a guess."


def test_silence_is_never_shown_as_normal(bedside, eeg, monkeypatch):
    bed = bedside()
    bed.feed(eeg(0, 12))
    monkeypatch.setattr(Acquisition, "silent_for_s", 5.0)
    bed.until(lambda: bed.tile("state").value == "NO SIGNAL")
    assert bed.window.alarm_bar.technical.words.headline == "No signal"
    assert "No signal" in bed.window.eeg.transport.words
    assert {bed.tile(name).value for name in ("risk", "burden", "vigilance", "signal")} == {"Unknown"}
    assert bed.window.eeg.labels.verdict(bed.window.page.rows[0], bed.window.page.result()) == "unknown"
    assert bed.window.side.trends.lanes["probability"].caption.value == "unknown"
    monkeypatch.setattr(Acquisition, "silent_for_s", 0.0)
    bed.source.send(Gap(5 * 256))
    bed.sent_s += 5
    bed.feed(eeg(17, 25))
    assert bed.tile("signal").value == "Good"
    assert "ended" in bed.window.alarm_bar.technical.words.remarks


def test_flat_signal_is_unknown_and_half_a_head_is_not_called_normal(bedside, eeg):
    bed = bedside()
    bed.feed(np.zeros((19, 8 * 256)))
    assert (bed.tile("state").value, bed.tile("signal").value) == ("UNKNOWN", "None")
    half = eeg(8, 20)
    half[:11] = 0
    bed.feed(half)
    assert (bed.tile("state").tone, bed.tile("signal").value) == ("unknown", "Poor")


def test_sound_that_is_off_or_broken_is_warned_of(bedside):
    bed = bedside()
    assert "switched off" in bed.window.footer.sound.text
    bed.window.alarm_bar.sounder = type("Broken", (), {"problem": "No sound device works."})()
    bed.settle()
    assert bed.window.footer.sound.isVisible()
    assert "No sound device works." in bed.window.footer.sound.text


def test_the_drowsiness_view_follows_the_wearer(bedside):
    episodes = (Episode("drowsy", 60, 15), Episode("asleep", 75, 60), Episode("flat", 125, 10, ("AF7",)))
    wearer = Simulation(Scenario("test", "", 135, episodes, HEADBAND))
    bed = bedside(wearer.info, profile="drowsiness")
    view = bed.window.simple
    assert view.isVisible()
    bed.until(lambda: view.contacts)
    assert (view.state.tone, set(view.contacts.values())) == ("unknown", {"unknown"})
    bed.feed(wearer.read(0, 55 * 256))
    assert (view.state.value, view.contacts) == ("Awake", dict.fromkeys(HEADBAND, "good"))
    awake = view.reading.drowsiness
    bed.feed(wearer.read(55 * 256, 135 * 256))
    assert (view.state.tone, view.contacts["AF7"], view.contacts["AF8"]) == ("high", "flat", "good")
    assert "ASLEEP" in view.state.value
    assert view.reading.drowsiness > awake
    bed.click(bed.window.view_button)
    assert bed.window.eeg.isVisible()
    bed.press("V")
    assert view.isVisible()
