"""The status in a narrow terminal."""

import pytest

from eegwatch import Alarm, Channel, Monitor, SignalInfo
from eegwatch.cli.terminal import TerminalView
from eegwatch.monitor.acquisition import Acquisition
from tests.support.fed_source import FedSource

ALARMS = [Alarm(f"{kind}-1", kind, "high", 1.0, "") for kind in ("seizure", "status", "drowsy")]


@pytest.fixture
def terminal(monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    monkeypatch.setattr(Acquisition, "silent_for_s", 0.0)
    monitor = Monitor(FedSource(SignalInfo((Channel("Cz"),), 100)))
    view = TerminalView(monitor, json_lines=False)
    view.interactive, view._status_every_s, view._status_due_s = True, 0, 0
    with monitor:
        yield monitor, view


def drawn(view, capsys):
    view.refresh()
    return capsys.readouterr().err


def test_an_acknowledged_seizure_does_not_look_like_a_new_one(terminal, capsys):
    monitor, view = terminal
    monitor.annunciator.update(ALARMS[0])
    assert drawn(view, capsys).splitlines()[-2] == "*** SEIZURE"
    monitor.acknowledge()
    assert drawn(view, capsys).splitlines()[-2] == "seizure (acknowledged)"


def test_the_pause_and_what_still_calls_come_before_the_edge(terminal, capsys):
    monitor, view = terminal
    for alarm in ALARMS:
        monitor.annunciator.update(alarm)
    monitor.acknowledge()
    monitor.annunciator.update(Alarm("signal_lost-1", "signal_lost", "medium", 2.0, ""))
    monitor.pause_audio()
    line = drawn(view, capsys).splitlines()[-2]
    assert len(line) < 80
    assert line.startswith("audio paused")
    assert " s | ** SIGNAL_LOST | " in line


def test_a_standby_says_so_and_an_echoed_enter_leaves_no_old_line(terminal, capsys):
    monitor, view = terminal
    monitor.stand_by(300)
    assert "STANDBY, NO ALARMS for 5 min" in drawn(view, capsys)
    view.note_echoed_lines(1)
    assert drawn(view, capsys).startswith("\r\x1b[A\x1b[A\x1b[J")
