"""Each way to miss or misread an alarm, and what is done at the bedside, through a real window."""

from dataclasses import replace

import numpy as np
import pytest
from PyQt5.QtCore import QEvent, QPoint, Qt
from PyQt5.QtGui import QHelpEvent
from PyQt5.QtTest import QTest
from PyQt5.QtWidgets import QApplication, QPushButton, QToolTip

from eegwatch import analyze
from eegwatch.core.results import Alarm
from eegwatch.core.signal import Channel, Gap
from eegwatch.formats.output.reading import read_alarms, read_controls, read_log, read_marks
from eegwatch.gui import widgets
from eegwatch.gui.panels.strip import TIPS

REASON = "rhythmic activity near 5.5 Hz, 3.1 times the background amplitude, 6 spikes or sharp waves in 2 s"
SEIZURE = Alarm(
    "seizure-9", "seizure", "high", 4.0, f"Possible seizure, left temporal: {REASON} (F7-T7, T7-P7, Fp1-F7)",
    channels=("F7-T7", "T7-P7", "Fp1-F7"), onset_s=1.0, confidence=0.9,
)  # fmt: skip
STATUS = Alarm("status-9", "status", "high", 5.0, "Possible status epilepticus: 5 minutes of seizure")
LOST = Alarm(
    "signal_lost-9", "signal_lost", "medium", 5.0, "No signal: check the device, its battery and its connection"
)
NO_SOUND = "Alarms cannot be heard: no sound player is installed; install alsa-utils or pulseaudio-utils."


@pytest.fixture
def bed(bedside, eeg, tmp_path):
    """A window on five seconds of signal. `raise_` shows alarms, and `wait` turns the annunciator's clock."""
    opened = bedside(out=tmp_path / "run", bed="Neuro ICU, room 12, bed B", patient="MRN 4711")
    annunciator, now_s = opened.monitor.annunciator, [round(opened.monitor.annunciator.clock()) + 1]
    annunciator.clock = lambda: now_s[0]

    def wait(seconds):
        now_s[0] += seconds
        opened.settle()

    def raise_(*alarms):
        for alarm in alarms:
            opened.monitor._hub.alarm(alarm)
        opened.settle()

    opened.wait, opened.raise_, opened.sounding = wait, raise_, annunciator.sounding
    opened.feed(eeg(0, 5))
    return opened


def test_status_sounds_through_a_pause_made_at_the_seizure(bed):
    bed.raise_(SEIZURE)
    bed.press("P")
    assert not bed.sounding()
    bed.wait(1)
    bed.raise_(STATUS)
    assert (bed.sounding().alarm, bed.window.alarm_bar.pause_button.isChecked()) == (STATUS, False)


def test_a_lost_signal_in_mid_seizure_reminds(bed):
    bed.raise_(SEIZURE, LOST)
    bed.press("A")
    assert (bed.sounding(), bed.tile("state").detail[-22:]) == (None, "during a seizure alarm")
    bed.wait(120)
    assert bed.sounding()
    assert "reminder" in bed.window.alarm_bar.technical.words.remarks


def test_unknown_time_stays_unknown(bed, eeg):
    bed.feed(eeg(5, 72))
    bed.source.send(Gap(320 * 256))
    bed.sent_s += 320
    bed.feed(eeg(0, 8))
    assert (bed.tile("burden").value, bed.tile("burden").detail) == ("None seen", "5 min unknown")
    assert bed.tile("state").detail.startswith("lasted at least ")
    bed.monitor.stop()
    rows = {line.split(",")[0]: line.split(",") for line in (bed.monitor.out / "epochs.csv").read_text().splitlines()}
    assert (np.isnan(float(rows["390"][5])), rows["390"][-2]) == (True, "0.0000")


def test_a_new_patient_alarm_returns_to_live_but_waits_for_a_note(bed):
    bed.click(bed.window.eeg.traces)
    bed.raise_(LOST)
    assert not bed.navigator.following
    bed.raise_(SEIZURE)
    assert bed.navigator.following
    bed.press("Space", "N")
    bed.raise_(STATUS)
    assert not bed.navigator.following
    bed.press("Return")
    assert bed.navigator.following


def test_a_minute_without_a_touch_returns_to_live(bed):
    bed.press("Space")
    bed.wait(50)
    QTest.keyClick(bed.window.windowHandle(), Qt.Key_Shift)
    bed.wait(50)
    assert not bed.navigator.following
    bed.wait(10)
    assert bed.navigator.following


def test_the_simple_view_shows_risk_and_burden_and_the_risk_has_no_figure_to_deny_it(bed, eeg):
    bed.feed(eeg(5, 88))
    bed.press("V")
    tiles = bed.window.simple.tiles
    assert (tiles["state"].value, tiles["risk"].tone, tiles["burden"].tone) == ("POSSIBLE SEIZURE", "danger", "warning")
    assert "%" not in tiles["risk"].detail
    assert "seizure probability" in bed.window.simple.tip("trend")


def test_a_minimised_window_names_the_alarm_and_asks_for_attention(bed, monkeypatch):
    alerts = []
    monkeypatch.setattr(QApplication, "alert", alerts.append)
    bed.window.showMinimized()
    bed.monitor._hub.alarm(SEIZURE)
    while not alerts:
        QTest.qWait(20)  # Only the window's own timer refreshes it.
    assert bed.window.windowTitle() == "*** Possible seizure – Neuro ICU, room 12, bed B – eegwatch"
    bed.monitor.acknowledge()
    bed.wait(1)
    assert (bed.window.windowTitle()[:31], len(alerts)) == ("Possible seizure (acknowledged)", 1)
    bed.wait(120)
    assert len(alerts) == 2


@pytest.mark.parametrize("size", [(1366, 700), (960, 480)])
def test_nothing_that_matters_is_cut_off_on_a_small_screen(bed, monkeypatch, size):
    window, cut = bed.window, []
    window.alarm_bar.sounder = type("Broken", (), {"problem": NO_SOUND})()
    window.resize(*size)
    bed.raise_(SEIZURE, LOST)
    bed.press("2")
    bed.settle()
    assert (window.width(), window.height()) == size
    assert window.rect().contains(window.footer.geometry())
    for each in window.findChildren(QPushButton):
        if each.isVisible() and each.parent() in (window, window.care, window.verdicts, window.alarm_bar):
            assert each.width() >= widgets.text_width(max(each.text().splitlines(), key=len), 13), each.text()
    assert not window.footer.sound.geometry().intersects(window.footer.notice.geometry())
    monkeypatch.setattr(widgets, "cut_short", lambda text, *_: cut.append(text) or text)
    for part in (window.strip, window.alarm_bar, window.footer.sound):
        part.grab()
    assert cut == []


def test_every_tile_has_a_tooltip(bed):
    strip = bed.window.strip
    assert strip.areas().keys() == TIPS.keys()
    for name, area in strip.areas().items():
        QApplication.sendEvent(strip, QHelpEvent(QEvent.ToolTip, area.center().toPoint(), QPoint()))
        assert TIPS[name][:20] in QToolTip.text()


def test_the_why_panel_opens_with_a_sentence_about_the_alarm_on_show(bed):
    bed.press("2")
    sentence = bed.window.side.why.sentence
    assert sentence.text().startswith("There is no alarm")
    bed.raise_(LOST, SEIZURE)
    assert sentence.text().endswith(f"because the left temporal EEG (F7-T7, T7-P7, Fp1-F7) showed {REASON}.")
    bed.raise_(replace(SEIZURE, cleared_s=5.0))
    bed.press("A")
    assert sentence.text().startswith("“No signal” since")


def test_a_loose_electrode_is_named_and_can_be_excluded_and_taken_back(bed, eeg, patient):
    samples = eeg(5, 30)
    samples[patient.info.names.index(next(name for name in patient.info.names if "P4" in name))] = 0
    care, area = bed.window.care, bed.window.alarm_bar.technical
    bed.feed(samples[:, : 10 * 256])
    assert (area.words.headline, area.words.detail) == ("Check electrode P4", "flat")
    bed.choose(care.exclude, "P4")
    bed.feed(samples[:, 10 * 256 : 15 * 256])
    bed.wait(5)
    assert (area.alarms, care.exclude.text(), bed.tile("signal").detail) == ([], "⚠ P4 excluded ▾", "2 of 18 excluded")
    bed.choose(care.exclude, "Take all back")
    bed.feed(samples[:, 15 * 256 :])
    assert area.words.headline == "Check electrode P4"


def test_sensitivity_volume_and_quick_notes_are_shown_changed_and_logged(bed):
    care = bed.window.care
    assert (care.sensitivity.text(), care.volume.text()) == ("Sensitivity normal ▾", "Volume 100% ▾")
    bed.choose(care.sensitivity, "High")
    bed.choose(care.volume, "40%")
    bed.press("Left")
    bed.click(care.note_buttons[0])
    assert (care.sensitivity.text(), bed.monitor.annunciator.volume) == ("Sensitivity high ▾", 40)
    bed.monitor.stop()
    assert [(entry.time_s, entry.text) for entry in read_log(bed.monitor.out) if entry.event != "notice"] == [
        (5, "Sensitivity set to high"), (5, "Volume set to 40%"), (5, "Drug given"),
    ]  # fmt: skip


def test_a_standby_says_so_everywhere_and_ends_by_itself_or_by_key(bed, eeg):
    window = bed.window
    bed.choose(window.care.standby, "2 minutes")
    bed.feed(eeg(5, 100))
    assert (window.banner.isVisible(), window.banner.words[-4:], bed.tile("state").value) == (True, "0:25", "STANDBY")
    assert (window.windowTitle()[:7], bed.tile("risk").value, bed.sounding()) == ("STANDBY", "Unknown", None)
    assert window.alarm_bar.patient.words.detail == "Not being checked"
    bed.feed(eeg(100, 130))
    assert (window.banner.isVisible(), bed.tile("state").value) == (False, "No seizure detected")
    bed.choose(window.care.standby, "5 minutes")
    bed.press("S")
    assert not window.banner.isVisible()


def test_the_newest_alarm_is_marked_with_one_key_and_the_mark_can_be_undone(bed, eeg):
    verdicts = bed.window.verdicts
    assert not verdicts.isVisible()
    bed.feed(eeg(5, 70))
    bed.press("X")
    bed.feed(eeg(70, 72))
    assert (verdicts.undo_button.text(), bed.tile("burden").value) == ("Marked false · Undo", "0%")
    bed.click(verdicts.undo_button)
    bed.feed(eeg(72, 74))
    assert bed.tile("burden").tone == "warning"
    bed.click(verdicts.true_button)
    bed.monitor.stop()
    assert [control.value[1] for control in read_controls(bed.monitor.out)] == [False, None, True]
    assert read_marks(bed.monitor.out) == {"seizure-1": True}


def test_a_new_patient_alarm_closes_a_menu_that_would_take_its_keys(bed):
    bed.click(bed.window.care.volume)
    assert bed.window.care.volume.choices.isVisible()
    bed.raise_(SEIZURE)
    assert not bed.window.care.volume.choices.isVisible()


def test_the_like_of_an_alarm_marked_false_is_silent_also_after_a_restart_and_in_a_replay(bed, eeg, patient):
    bed.feed(eeg(5, 125))
    bed.press("X", "A")
    extra = replace(patient.info, channels=(*patient.info.channels, Channel("ECG", "ecg")))
    bed.source.send(extra)
    bed.feed(np.vstack([eeg(0, 70), np.zeros((1, 70 * 256))]))
    assert bed.window.alarm_bar.patient.words.headline.startswith("Like the one marked false at ")
    assert (bed.sounding(), bed.tile("state").tone, bed.tile("burden").value) == (None, "low", "0%")
    bed.monitor.stop()
    live, again = read_alarms(bed.monitor.out), analyze(bed.monitor.out).alarms
    assert [alarm.kind for alarm in live] == ["seizure", "repeat"]
    assert [(alarm.id, alarm.raised_s) for alarm in again] == [(alarm.id, alarm.raised_s) for alarm in live]
