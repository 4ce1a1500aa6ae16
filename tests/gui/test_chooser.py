import signal

import pytest
from PyQt5.QtCore import Qt, QTimer
from PyQt5.QtWidgets import QApplication, QFileDialog

from eegwatch.config.settings import Settings
from eegwatch.gui.chooser import Chooser, choose
from eegwatch.gui.preferences import Preferences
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


def test_choices_are_remembered_and_the_last_error_is_shown(qtbot, tmp_path, monkeypatch):
    (path := tmp_path / "night.edf").touch()
    monkeypatch.setattr(QFileDialog, "getOpenFileName", lambda *_: (str(path), ""))
    errors = []

    def fill_in(dialog):
        dialog.tabs.setCurrentWidget(dialog.file)
        dialog.file.field.browse_button.click()
        dialog.bed.setText("ICU 4")
        pick(dialog.profile, "Drowsiness")
        dialog.start_button.click()

    first = chosen_by(fill_in)
    assert (first.source_spec, first.settings.bed, first.settings.profile) == (str(path), "ICU 4", "drowsiness")
    assert first.settings.alarms.also == ()
    assert chosen_by(lambda dialog: (errors.append(dialog.error.text()), dialog.start()), "It is empty.") == first
    assert errors == ["It is empty."]


def test_quitting_or_ctrl_c_chooses_nothing(qtbot):
    assert chosen_by(lambda dialog: dialog.quit_button.click()) is None
    assert chosen_by(lambda dialog: signal.raise_signal(signal.SIGINT)) is None
