import errno
import os
import threading
from dataclasses import replace

import numpy as np
import pytest

import eegwatch
from eegwatch import Annotation, Channel, Gap, InputError, Monitor, Settings, SignalInfo
from eegwatch.dsp.features import FeatureExtractor
from eegwatch.formats.output import writing
from eegwatch.formats.output.reading import read_alarms, read_epochs, read_log, read_marks, read_summary
from eegwatch.monitor import monitor as monitor_module
from tests.support.fed_source import FedSource
from tests.support.waiting import wait_until

INFO = SignalInfo((Channel("C3"), Channel("C4")), 100)


def noise(seconds):
    return np.random.default_rng(1).normal(0, 20, (2, round(seconds * 100)))


@pytest.fixture
def monitor(tmp_path):
    with Monitor(FedSource(INFO), out=tmp_path / "run") as running:
        yield running


def alarms(monitor, kind):
    return [alarm for alarm in monitor.summary.alarms if alarm.kind == kind]


def n_epochs(monitor):
    return monitor.summary.as_dict()["counts"]["epochs"]


def feed_until(monitor, condition):
    def fed():
        monitor.source.send(noise(0.25))
        return condition()

    wait_until(fed)


def test_silence_raises_signal_lost_and_the_recording_gives_it_again(monitor):
    monitor.source.send(noise(10))
    wait_until(lambda: any(alarm.raised_s == 12 for alarm in alarms(monitor, "signal_lost")))
    assert monitor.status().latest is None
    monitor.source.send(Gap(500), noise(10))
    wait_until(lambda: n_epochs(monitor) == 24)
    monitor.stop()
    for found in (read_alarms(monitor.out), eegwatch.analyze(monitor.out).alarms):
        assert (found[0].kind, found[0].raised_s, found[0].cleared_s) == ("signal_lost", 12, 15)
    summary = read_summary(monitor.out)
    assert (summary["samples_received"], summary["samples_lost"], summary["duration_s"]) == (2000, 500, 25)


def test_a_loss_that_lasts_to_the_end_is_in_the_recording_too(monitor):
    monitor.source.send(noise(10.3))
    wait_until(lambda: any(alarm.raised_s == 12.3 for alarm in alarms(monitor, "signal_lost")))
    monitor.stop()
    for found in (read_alarms(monitor.out), eegwatch.analyze(monitor.out).alarms):
        assert (found[-1].kind, found[-1].raised_s, found[-1].cleared_s) == ("signal_lost", 12.3, None)
    assert eegwatch.open_recording(monitor.out).spans[0] == (0, 1030)
    assert (monitor.summary.samples_received, monitor.summary.samples_lost) == (1030, 0)


def test_what_a_source_gave_before_it_hung_is_recorded(tmp_path, monkeypatch):
    source, release, chunks = FedSource(INFO), threading.Event(), [[noise(0.1)], [noise(0.1)]]
    monkeypatch.setattr(source, "read", lambda _: chunks.pop() if chunks else release.wait() and [])
    with Monitor(source, out=tmp_path) as monitor:
        wait_until(lambda: monitor.summary.samples_received == 20)
    release.set()
    wait_until(lambda: not monitor.error)
    assert eegwatch.open_recording(tmp_path).spans == ((0, 20),)


def test_samples_in_hand_at_the_stop_count_as_unanalysed(monitor):
    release = threading.Event()
    monitor.subscribe(lambda event: isinstance(event, eegwatch.EpochResult) and event.time_s == 4 and release.wait())
    monitor.source.send(noise(10))
    wait_until(lambda: n_epochs(monitor) == 3)
    monitor.source.send(noise(2))
    wait_until(lambda: monitor.summary.samples_received == 1200)
    monitor.stop()
    release.set()
    assert read_summary(monitor.out)["samples_unanalysed"] == 800


def test_a_brief_fault_alarms_and_the_samples_it_cost_are_counted(monitor, monkeypatch):
    compute, faults = FeatureExtractor.compute, [ZeroDivisionError()]

    def fail_once(*arguments):
        if faults:
            raise faults.pop()
        return compute(*arguments)

    wait_until(lambda: monitor.status().phase == "running")
    monkeypatch.setattr(FeatureExtractor, "compute", fail_once)
    monitor.source.send(noise(5), Gap(1), noise(10))
    wait_until(lambda: alarms(monitor, "overload") and n_epochs(monitor) == 9)
    wait_until(lambda: monitor.summary.samples_unanalysed == 500)


def test_a_dead_table_writer_alarms(monitor, monkeypatch):
    monkeypatch.setattr(writing.OutputWriter, "add", lambda *_: 1 / 0)
    feed_until(monitor, lambda: alarms(monitor, "storage"))
    monitor.stop()
    assert "ZeroDivisionError" in str(monitor.error)


def test_a_dead_supervisor_ends_the_run_with_an_error(monitor, monkeypatch):
    monkeypatch.setattr(Monitor, "_overload", lambda _: 1 / 0)
    with pytest.raises(eegwatch.EegwatchError, match="ZeroDivisionError"):
        monitor.wait(120)
    assert "Monitoring stopped" in alarms(monitor, "overload")[0].message


@pytest.mark.parametrize("event", ["raise", "clear"])
def test_a_listener_may_stop_the_monitor(monitor, event):
    monitor.subscribe(lambda entry: getattr(entry, "event", None) == event and monitor.stop())
    wait_until(lambda: alarms(monitor, "signal_lost"))
    monitor.source.send(noise(1))
    assert monitor.wait(120)
    assert not any("listener failed" in entry.text for entry in read_log(monitor.out))


def test_a_source_that_throws_is_reported_and_read_again(monitor):
    monitor.source.send(OSError("unplugged"))
    feed_until(monitor, lambda: n_epochs(monitor))
    monitor.stop()
    assert any("unplugged" in entry.text for entry in read_log(monitor.out))


def test_a_worker_that_throws_raises_overload_and_recovers(monitor, monkeypatch):
    feed_until(monitor, lambda: n_epochs(monitor))
    with monkeypatch.context() as patch:
        patch.setattr(FeatureExtractor, "compute", lambda *_: 1 / 0)
        feed_until(monitor, lambda: alarms(monitor, "overload"))
        assert monitor.status().latest is None
    feed_until(monitor, lambda: not alarms(monitor, "overload")[0].active)
    assert "ZeroDivisionError" in alarms(monitor, "overload")[0].message


def test_a_stuck_worker_raises_overload_while_recording_goes_on(monitor, monkeypatch):
    monkeypatch.setattr(monitor_module, "OVERLOAD_LAG_S", 0.5)
    feed_until(monitor, lambda: n_epochs(monitor))
    release = threading.Event()
    monitor.subscribe(lambda event: isinstance(event, eegwatch.EpochResult) and release.wait())
    try:
        feed_until(monitor, lambda: any(alarm.active for alarm in alarms(monitor, "overload")))
        assert (monitor.status().latest, monitor.status().recording) == (None, "on")
    finally:
        release.set()
    wait_until(lambda: not alarms(monitor, "overload")[-1].active)
    monitor.stop()
    assert eegwatch.open_recording(monitor.out).n_samples >= monitor.summary.samples_received


def test_a_full_disk_raises_an_alarm_and_loses_no_row(monitor, monkeypatch):
    def full(*_, **__):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    with monkeypatch.context() as patch:
        patch.setattr(writing, "append_text", full)
        feed_until(monitor, lambda: alarms(monitor, "storage") and n_epochs(monitor) > 5)
    wait_until(lambda: not alarms(monitor, "storage")[0].active)
    monitor.stop()
    assert [row.time_s for row in read_epochs(monitor.out)] == list(range(2, n_epochs(monitor) + 2))


def test_a_broken_listener_stops_nothing(monitor):
    monitor.subscribe(lambda event: 1 / 0)
    feed_until(monitor, lambda: n_epochs(monitor) > 3)
    monitor.stop()
    assert sum("listener failed" in entry.text for entry in read_log(monitor.out)) == 1


def test_what_the_user_does_is_logged_and_notes_reach_the_recording(monitor):
    monitor.source.send(noise(3), Annotation(1.5, "stimulus"))
    (lost, *_) = wait_until(lambda: [alarm for alarm in alarms(monitor, "signal_lost") if alarm.raised_s == 5])
    monitor.annunciator.pause_audio()
    monitor.annunciator.acknowledge()
    monitor.add_note("=turned\tover", 2)
    monitor.stop()
    monitor.mark_alarm(lost.id, False)
    assert {"marker", "raise", "pause", "acknowledge", "note"} <= {entry.event for entry in read_log(monitor.out)}
    assert read_marks(monitor.out) == {lost.id: False}
    onsets_s = {note.text.split()[0]: note.onset_s for note in eegwatch.open_recording(monitor.out).annotations}
    assert (onsets_s["stimulus"], onsets_s["Note:"]) == (1.5, 2)


def test_stopping_ends_every_thread_and_leaves_private_files(tmp_path):
    before = set(threading.enumerate())
    with Monitor(FedSource(INFO), Settings(analysis={"jobs": 2}), out=tmp_path / "run") as monitor:
        feed_until(monitor, lambda: n_epochs(monitor))
    wait_until(lambda: set(threading.enumerate()) <= before, 10)
    assert read_summary(monitor.out)["finished"]
    assert {path.stat().st_mode & 0o077 for path in (monitor.out, *monitor.out.iterdir())} == {0}


def test_the_duration_is_of_signal_and_also_ends_a_silent_run():
    with Monitor(FedSource(INFO), duration_s=4.5) as monitor:
        monitor.source.send(noise(10))
        assert monitor.wait(120)
    assert (monitor.summary.samples_received, n_epochs(monitor)) == (450, 3)
    with Monitor(FedSource(INFO), duration_s=1) as silent:
        assert silent.wait(120)
    assert [alarm.kind for alarm in silent.summary.alarms] == ["signal_lost"]


def test_a_source_that_returns_without_eeg_is_an_alarm(monitor):
    monitor.source.send(replace(INFO, channels=(Channel("ECG", "ecg"), Channel("Status", "trigger"))))
    feed_until(monitor, lambda: alarms(monitor, "overload"))
    assert "looks like EEG" in alarms(monitor, "overload")[0].message


def test_a_live_run_or_a_strangers_table_is_never_overwritten(monitor, tmp_path):
    monitor.stop()
    (tmp_path / "epochs.csv").write_text("mine")
    for folder, cause in ((monitor.out, "earlier live run"), (tmp_path, "did not write")):
        with pytest.raises(InputError, match=cause):
            Monitor(FedSource(INFO), out=folder).start()
    assert (tmp_path / "epochs.csv").read_text() == "mine"
