import signal
from pathlib import Path

import pytest
from PyQt5.QtCore import Qt, QTimer
from PyQt5.QtGui import QDesktopServices
from PyQt5.QtWidgets import QApplication

from eegwatch.batch.offline import analyze_recording
from eegwatch.cli import first_window, station
from eegwatch.config.settings import Settings
from eegwatch.datasets.review import Review
from eegwatch.formats.edf.writer import write_recording
from eegwatch.formats.opening import open_recording
from eegwatch.gui.chooser import Chooser, choose
from eegwatch.gui.preferences import Preferences
from eegwatch.gui.viewer import ReviewWindow
from tests.support.sources import Sender
from tests.support.window import pick

PATIENCE_MS = 60_000


@pytest.fixture
def chooser(qtbot):
    made = Chooser(Settings(analysis={"sensitivity": "high"}), Preferences())
    qtbot.addWidget(made)
    made.show()
    yield made
    made.stop_looking()


def chosen_by(action, error=None):
    def act():
        (dialog,) = [each for each in QApplication.topLevelWidgets() if isinstance(each, Chooser) and each.isVisible()]
        action(dialog)

    QTimer.singleShot(0, act)
    return choose(Settings(), error)


def test_the_demo_is_one_click_away_and_is_not_recorded(chooser):
    chooser.start_button.click()
    assert (chooser.choice.source_spec, chooser.choice.out, chooser.record.isVisible()) == ("sim:demo", None, False)
    assert chooser.choice.settings.analysis.sensitivity == "high"
    assert set(chooser.choice.settings.alarms.also) == {"seizure", "drowsy"}


def test_a_real_stream_is_found_and_recorded(chooser, qtbot, tmp_path):
    sender = Sender()
    chooser.tabs.setCurrentWidget(chooser.streams)
    chooser.start_button.click()
    assert "No stream is chosen" in chooser.error.text()
    streams = chooser.streams.list
    qtbot.waitUntil(lambda: bool(streams.findItems(sender.name, Qt.MatchStartsWith)), timeout=PATIENCE_MS)
    streams.setCurrentItem(streams.findItems(sender.name, Qt.MatchStartsWith)[0])
    chooser.folder.edit.setText(str(tmp_path))
    chooser.start_button.click()
    assert (chooser.choice.source_spec, chooser.choice.out.parent) == (f"lsl:{sender.name}", tmp_path)


def test_a_board_asks_for_its_own_fields(chooser, qtbot):
    page = chooser.boards
    chooser.tabs.setCurrentWidget(page)
    qtbot.waitUntil(lambda: page.board.currentData() == "synthetic", timeout=PATIENCE_MS)
    pick(page.board, "cyton (")
    assert [name for name, field in page.fields.items() if field.isVisible()] == ["serial_port"]
    chooser.start_button.click()
    assert "serial port" in chooser.error.text()
    page.fields["serial_port"].setText("COM3")
    page.all_fields.click()
    page.fields["ip_port"].setText("many")
    chooser.start_button.click()
    assert ("ip_port" in chooser.error.text(), chooser.choice) == (True, None)
    page.all_fields.click()
    chooser.record.click()
    chooser.start_button.click()
    choice = chooser.choice
    assert (choice.source_spec, choice.settings.board.serial_port) == ("brainflow:cyton", "COM3")
    assert (choice.out, choice.settings.recording.enabled) == (None, False)


@pytest.mark.parametrize("text", ["", "~nobody-at-all/x.edf", "x" * 5000])
def test_a_missing_file_is_refused(chooser, text):
    chooser.tabs.setCurrentWidget(chooser.file)
    chooser.file.field.edit.setText(text)
    chooser.start_button.click()
    assert ("There is no file" in chooser.error.text(), chooser.choice) == (True, None)


def test_choices_are_remembered_and_the_last_error_is_shown(qtbot, tmp_path):
    (path := tmp_path / "night.edf").touch()
    errors = []

    def fill_in(dialog):
        dialog.tabs.setCurrentWidget(dialog.file)
        dialog.file.field.browse_button.click()
        dialog.file.field.browser.selectFile(str(path))
        dialog.file.field.browser.accept()
        dialog.bed.setText("ICU 4")
        pick(dialog.profile, "Drowsiness")
        dialog.start_button.click()

    first = chosen_by(fill_in)
    assert (first.source_spec, first.settings.bed, first.settings.profile) == (str(path), "ICU 4", "drowsiness")
    assert first.settings.alarms.also == ()
    assert chosen_by(lambda dialog: (errors.append(dialog.error.text()), dialog.start()), "It is empty.") == first
    assert errors == ["It is empty."]


def test_the_patient_names_the_folder_and_is_not_remembered(chooser, qtbot, tmp_path):
    chooser.tabs.setCurrentWidget(chooser.boards)
    qtbot.waitUntil(lambda: chooser.boards.board.currentData() == "synthetic", timeout=PATIENCE_MS)
    chooser.patient.setText("MRN4711")
    chooser.publish.click()
    chooser.ward.key_field.edit.setText(str(tmp_path / "ward.key"))
    chooser.start_button.click()
    settings = chooser.choice.settings
    assert (settings.patient, settings.publish, settings.key) == ("MRN4711", True, tmp_path / "ward.key")
    assert "MRN4711" in chooser.choice.out.name
    assert "MRN4711" not in chooser._preferences.model_dump_json()


@pytest.fixture
def earlier_run(patient, eeg, tmp_path):
    write_recording(tmp_path / "night.edf", patient.info, eeg(0, 8))
    analyze_recording(open_recording(tmp_path / "night.edf"), Settings(bed="ICU 4"), out=tmp_path / "runs/night")
    return tmp_path / "runs/night"


def test_an_earlier_run_or_a_recording_gets_its_report(chooser, qtbot, earlier_run, tmp_path, monkeypatch):
    opened, page = [], chooser.review
    monkeypatch.setattr(QDesktopServices, "openUrl", lambda url: opened.append(Path(url.toLocalFile())))
    chooser.folder.edit.setText(str(earlier_run.parent))
    chooser.tabs.setCurrentWidget(page)
    page.report_button.click()
    assert "There is no file" in chooser.error.text()
    qtbot.waitUntil(lambda: page.list.count() == 1, timeout=PATIENCE_MS)
    assert "ICU 4 · 0:00:08" in page.list.item(0).text()
    page.list.setCurrentRow(0)
    page.report_button.click()
    qtbot.waitUntil(lambda: len(opened) == 1, timeout=PATIENCE_MS)
    Review(tmp_path / "night.edf").add("Kim", "add_seizure", "", (2, 6))
    page.field.edit.setText(str(tmp_path / "night.edf"))
    page.report_button.click()
    qtbot.waitUntil(lambda: len(opened) == 2, timeout=PATIENCE_MS)
    assert opened == [earlier_run / "report.html", tmp_path / "night.edf.report.html"]
    assert ["added by Kim" in path.read_text() for path in opened] == [False, True]


def test_the_first_window_opens_a_review_comes_back_and_starts_the_ward(qtbot, earlier_run, monkeypatch):
    seen, wards, timer = [], [], QTimer()
    monkeypatch.setattr(first_window, "display_problem", lambda: None)
    monkeypatch.setattr(station, "run_station", lambda specs, settings, _: wards.append((specs, settings.key)))

    def act():
        for window in (each for each in QApplication.topLevelWidgets() if each.isVisible()):
            if isinstance(window, ReviewWindow):
                seen.append(window.session.folder)
                window.close()
            elif isinstance(window, Chooser):
                seen.append(window.error.text())
                window.tabs.setCurrentWidget(window.review if len(seen) < 3 else window.ward)
                window.review.field.edit.setText(str(earlier_run / "epochs.csv" if len(seen) == 1 else earlier_run))
                window.start_button.click()

    timer.timeout.connect(act)
    timer.start(20)
    first_window.choose_and_start()
    timer.stop()
    assert ("epochs.csv" in seen[1], seen[2:], wards) == (True, [earlier_run, ""], [([], None)])


def test_quitting_or_ctrl_c_chooses_nothing(qtbot):
    assert chosen_by(lambda dialog: dialog.quit_button.click()) is None
    assert chosen_by(lambda dialog: signal.raise_signal(signal.SIGINT)) is None
