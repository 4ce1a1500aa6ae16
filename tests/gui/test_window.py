"""Opening, closing, faults, sizes and what is remembered."""

import json
import os
import signal
import sys

import pytest
from PyQt5.QtCore import QTimer
from PyQt5.QtWidgets import QApplication, QLabel, QWidget

from eegwatch.cli.monitoring import RunOptions, monitor_source
from eegwatch.config.settings import Settings
from eegwatch.core.results import Alarm
from eegwatch.gui import availability
from eegwatch.gui.live import prepare
from eegwatch.gui.preferences import Preferences, load_preferences, preferences_path, save_preferences
from eegwatch.gui.theme import DARK, LIGHT
from eegwatch.gui.widgets import fit_to_screen, plain_tooltip, show_fitted
from eegwatch.monitor.monitor import Monitor
from eegwatch.sources.opening import open_source
from tests.support.waiting import wait_until
from tests.support.window import answer, press_in


def run_until_closed(display, action, **options):
    QTimer.singleShot(0, action)
    display(None, **options)


def test_closing_asks_first_and_layout_is_remembered(bedside):
    bed = bedside()
    bed.window.close()
    answer(bed.window, "Keep monitoring")
    assert bed.window.isVisible()
    bed.window.splitter.moveSplitter(700, 1)
    bed.click(bed.window.theme_button)
    bed.window.side.setCurrentIndex(2)
    bed.settle()
    run_until_closed(bed.display, lambda: bed.window.close() or answer(bed.window, "Stop monitoring"))
    again = bedside().window
    assert (again.preferences.theme, again.side.currentIndex()) == ("light", 2)
    assert again.splitter.sizes()[0] == pytest.approx(700, abs=8)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_closes_without_a_question(bedside, number):
    bed, handler = bedside(), signal.getsignal(number)
    run_until_closed(bed.display, lambda: signal.raise_signal(number))
    assert (bed.window.isVisible(), bed.window.question, signal.getsignal(number)) == (False, None, handler)


def test_the_window_closes_when_its_time_is_up_and_missed_no_result(qtbot):
    monitor = Monitor(open_source("sim:awake", speed=float("inf")), duration_s=10)
    display = prepare(monitor)
    with monitor:
        assert monitor.wait(120)
        display(None, close_when_finished=True)
    assert all(display.window.session.details.at(second) for second in range(2, 11))


def test_alarms_reach_the_terminal_while_the_window_is_open(qtbot, capsys):
    printed = []

    def close_once_printed():
        printed.append(capsys.readouterr().out)
        if "bad_signal" in "".join(printed):
            timer.stop()
            signal.raise_signal(signal.SIGINT)

    timer = QTimer(interval=100, timeout=close_once_printed)
    timer.start()
    monitor_source("sim:faults", Settings(alarms={"sound": False}), RunOptions(speed=10, duration_s=200))
    assert not timer.isActive()


def test_an_ended_run_says_so_and_closes_without_a_question(bedside, eeg):
    bed = bedside()
    bed.feed(eeg(0, 5))
    bed.monitor.stop()
    bed.press("Esc")
    assert (bed.tile("state").value, bed.tile("risk").value) == ("Monitoring ended", "Unknown")
    assert "NOT LIVE" in bed.window.eeg.transport.words
    assert bed.window.close()


def test_a_failed_run_says_why(bedside, monkeypatch):
    monkeypatch.setattr("eegwatch.pipeline.warm_up.ready_models", lambda *_: 1 / 0)
    bed = bedside()
    bed.until(lambda: bed.tile("state").value == "MONITORING FAILED")
    assert "ZeroDivisionError" in bed.window.footer.status.text


@pytest.mark.parametrize("broken", ["eeg.traces.refresh", "eeg.traces.draw"])
def test_a_fault_in_one_part_is_shown_and_the_rest_goes_on(bedside, eeg, capsys, broken, tmp_path):
    bed, seen = bedside(out=tmp_path), []

    def break_and_feed():
        setattr(bed.window.eeg.traces, broken.rpartition(".")[2], lambda *_: 1 / 0)
        try:
            bed.feed(eeg(0, 6))
            seen.extend([bed.window.footer.status.text, bed.tile("signal").value])
        finally:
            bed.window.hide()

    run_until_closed(bed.display, break_and_feed)
    assert (seen[0][:13], seen[1]) == ("Display fault", "Good")
    assert capsys.readouterr().err.count("display fault") == 1
    assert "ZeroDivisionError" in (tmp_path / "debug.log").read_text()


def test_a_frozen_window_holds_up_nothing_and_catches_up(bedside, eeg, tmp_path):
    bed = bedside(out=tmp_path / "run")
    bed.source.send(eeg(0, 75))
    wait_until(lambda: "\tseizure\t" in (tmp_path / "run/alarms.tsv").read_text())
    wait_until(lambda: bed.session.store.end_s == 75)
    assert not bed.window.alarm_bar.patient.alarms
    bed.settle()
    assert bed.tile("state").value == "POSSIBLE SEIZURE"


def test_theme_full_screen_and_help(bedside):
    bed = bedside()
    for theme in (DARK, LIGHT):
        assert bed.window.grab().toImage().pixelColor(1, 1).name() == theme.window
        bed.press("L")
    bed.press("F11")
    assert bed.window.isFullScreen()
    bed.press("F11", "F1")
    assert not bed.window.isFullScreen()
    assert "Acknowledge the alarms" in [label.text() for label in bed.window.help.findChildren(QLabel)]
    bed.window.help.close()
    bed.click(bed.window.keys_button)
    assert bed.window.help.isVisible()


@pytest.mark.parametrize("dialog", ["question", "help"])
def test_an_alarm_can_be_acknowledged_by_key_while_a_dialog_has_the_focus(bedside, dialog):
    bed = bedside()
    bed.monitor.annunciator.update(Alarm("seizure-1", "seizure", "high", 1.0, "Possible seizure"))
    bed.settle()
    {"question": bed.window.close, "help": bed.window.show_keys}[dialog]()
    press_in(getattr(bed.window, dialog), "A")
    assert bed.monitor.annunciator.sounding() is None
    press_in(getattr(bed.window, dialog), "Esc")
    bed.until(getattr(bed.window, dialog).isHidden)
    assert bed.window.isVisible()


@pytest.mark.parametrize(("spare", "maximised"), [(None, True), (-500, True), (0, True), (20, True), (100, False)])
def test_a_window_with_no_room_for_its_title_bar_is_maximised(qtbot, spare, maximised):
    qtbot.addWidget(window := QWidget())
    fit_to_screen(window, None if spare is None else (300, window.screen().availableSize().height() - spare))
    show_fitted(window)
    assert window.isMaximized() == maximised


def test_a_sign_shows_while_a_device_connects(bedside):
    def signs():
        shown = (each for each in QApplication.topLevelWidgets() if isinstance(each, QLabel) and each.isVisible())
        return [each.text() for each in shown]

    bed = bedside()
    with bed.display.connecting():
        assert signs() == [f"Connecting to {bed.source.name}…"]
    assert not signs()


def test_nothing_that_a_user_wrote_widens_the_window_or_becomes_markup(bedside, eeg):
    bed = bedside(bed="<h1>" + "W" * 60)
    bed.feed(eeg(0, 5))
    bed.monitor.add_note("<img src=x>" * 500)
    bed.press("3", "[")
    assert bed.window.minimumSizeHint().width() <= 1280
    assert bed.window.minimumSizeHint().height() <= 660
    assert all(label.textFormat() == 0 for label in bed.window.findChildren(QLabel))
    assert "<img" not in bed.window.footer.status.toolTip() + plain_tooltip("<img>")
    assert QApplication.activeWindow() is bed.window


@pytest.mark.parametrize("content", [b"", b"[1]", b"\xff\xfe{", b"[" * 50_000, b'{"format_version": 1, "theme": 7'])
def test_a_damaged_file_of_preferences_gives_the_defaults(content):
    save_preferences(Preferences(theme="light"))
    preferences_path().write_bytes(content)
    assert load_preferences() == Preferences()


def test_bad_preferences_are_dropped_one_by_one_and_a_newer_file_is_kept():
    save_preferences(Preferences())
    stored = {"format_version": 1, "theme": "light", "page_s": 0, "side_share": float("nan"), "window_size": [-1, 1e99]}
    preferences_path().write_text(json.dumps(stored))
    assert load_preferences() == Preferences(theme="light")
    preferences_path().write_text('{"format_version": 2}')
    save_preferences(Preferences())
    assert preferences_path().read_text() == '{"format_version": 2}'


@pytest.mark.skipif(sys.platform != "linux", reason="X11")
@pytest.mark.parametrize(
    ("environment", "words"),
    [
        ({}, "no display"),
        ({"DISPLAY": "/nonexistent/socket:0"}, "does not answer"),
        ({"QT_QPA_PLATFORM": "nonsense"}, "no platform"),
    ],
)
def test_why_no_window_can_open(monkeypatch, environment, words):
    kept = {key: value for key, value in os.environ.items() if "DISPLAY" not in key and key != "QT_QPA_PLATFORM"}
    for key in os.environ.keys() - kept.keys():
        monkeypatch.delenv(key)
    for key, value in environment.items():
        monkeypatch.setenv(key, value)
    assert words in availability.display_problem()


@pytest.mark.skipif(sys.platform != "linux", reason="Debian's packages")
def test_missing_libraries_are_named(monkeypatch, tmp_path):
    monkeypatch.setenv("QT_QPA_PLATFORM", "offscreen")
    assert availability.display_problem() is None
    (tmp_path / "libGL.so.1").write_text("not a library")
    monkeypatch.setenv("LD_LIBRARY_PATH", str(tmp_path))
    assert "apt-get install libgl1" in availability.display_problem()
