import errno
import os
import subprocess
import sys
import threading

import numpy as np
import pytest

from eegwatch.batch.offline import analyze_recording
from eegwatch.config.bedside import RecordingSettings
from eegwatch.core.signal import Annotation, Gap
from eegwatch.formats.opening import open_recording
from eegwatch.monitor.recorder import Recorder
from eegwatch.pipeline.pipeline import Pipeline
from tests.support.peers import read_with_peers
from tests.support.recordings import eeg_info, everything, marks_of, noise_uv
from tests.support.waiting import wait_until

PATIENCE_S = 60
SECOND = noise_uv(2, 256)

# Hands over a tenth of a second at a time, and says so, but never runs far ahead of the disk, as a live source cannot.
SENDER = """
import sys, time
from pathlib import Path
import numpy as np
from eegwatch.config.bedside import RecordingSettings
from eegwatch.core.signal import Annotation, Channel, SignalInfo
from eegwatch.monitor.recorder import Recorder

settings = RecordingSettings(format=sys.argv[2], rollover_minutes=0.05)
recorder = Recorder(Path(sys.argv[1]), SignalInfo((Channel("C3"), Channel("C4")), 250.0), settings)
for tenth in range(3000):
    recorder.submit(Annotation(tenth / 10, f"note {tenth}"))
    recorder.submit(np.tile(np.arange(25 * tenth, 25 * tenth + 25) % 1000.0, (2, 1)))
    print(25 * tenth + 25, flush=True)
    time.sleep(0.002)
    while len(recorder._queue) > 8:
        time.sleep(0.001)
"""


@pytest.mark.parametrize(("file_format", "n_tenths"), [("bdf", 25), ("bdf", 39), ("bdf", 70), ("edf", 104)])
def test_a_killed_recorder_leaves_all_but_two_seconds(tmp_path, file_format, n_tenths):
    with subprocess.Popen([sys.executable, "-c", SENDER, tmp_path, file_format], stdout=subprocess.PIPE) as sender:
        counts = [sender.stdout.readline() for _ in range(n_tenths)]
        sender.kill()
        n_sent = int([*counts, *sender.stdout][-1])
    by_file = [read_with_peers(path) for path in sorted(tmp_path.glob(f"*.{file_format}"))]
    for readings in zip(*by_file, strict=True):
        samples = np.hstack([reading.samples_uv for reading in readings])
        assert n_sent - 2 * 250 <= samples.shape[1]
        np.testing.assert_allclose(samples[1], np.arange(samples.shape[1]) % 1000, atol=1e-6)
        assert sum(len(reading.notes) for reading in readings) == samples.shape[1] // 25
    assert open_recording(tmp_path).n_samples >= n_sent - 2 * 250


def test_a_full_disk_is_reported_and_recording_resumes(tmp_path, monkeypatch):
    write, full = os.write, threading.Event()

    def write_until_full(descriptor, data):
        if full.is_set() and threading.current_thread().name == "recorder":
            write(descriptor, data[:100])
            raise OSError(errno.ENOSPC, "No space left on device")
        return write(descriptor, data)

    monkeypatch.setattr(os, "write", write_until_full)
    recorder = Recorder(tmp_path, eeg_info(), RecordingSettings())
    recorder.submit(SECOND)
    wait_until(lambda: recorder.files)
    full.set()
    for item in (Annotation(1.5, "while full"), SECOND, SECOND):
        recorder.submit(item)
    wait_until(lambda: recorder.n_unrecorded == 512)
    assert "is full" in recorder.problem
    full.clear()
    recorder.submit(SECOND)
    wait_until(lambda: recorder.problem is None)
    recorder.close(PATIENCE_S)
    assert sorted(tmp_path.iterdir()) == recorder.files
    assert [peer.samples_uv.shape for path in recorder.files for peer in read_with_peers(path)] == [(2, 256)] * 6
    whole = open_recording(tmp_path)
    assert (whole.spans, marks_of(whole)) == (((0, 256), (768, 1024)), [(1.5, "while full")])


def test_a_stuck_disk_blocks_nobody_and_keeps_time(tmp_path, monkeypatch):
    released = threading.Event()
    monkeypatch.setattr(os, "fsync", lambda _: released.wait(PATIENCE_S))
    monkeypatch.setattr("eegwatch.monitor.recorder.MAX_BACKLOG_BYTES", 10 * SECOND.nbytes)
    recorder = Recorder(tmp_path, eeg_info(), RecordingSettings())
    for _ in range(100):
        recorder.submit(SECOND)
    assert "too slow" in recorder.problem
    released.set()
    wait_until(lambda: recorder.problem is None)
    recorder.submit(SECOND)
    recorder.close(PATIENCE_S)
    whole = open_recording(tmp_path)
    assert whole.n_samples == 101 * 256
    assert np.isnan(everything(whole)[0]).sum() == recorder.n_unrecorded > 80 * 256


def test_a_folder_that_cannot_be_made_is_a_problem_and_no_crash(tmp_path):
    (tmp_path / "file").touch()
    recorder = Recorder(tmp_path / "file" / "run", eeg_info(), RecordingSettings())
    recorder.submit(SECOND)
    recorder.close(PATIENCE_S)
    assert "Nothing can be recorded" in recorder.problem


def test_an_internal_error_is_a_problem_and_the_file_is_finished(tmp_path):
    recorder = Recorder(tmp_path, eeg_info(), RecordingSettings())
    recorder.submit(SECOND[:, :100])
    recorder.submit(noise_uv(3, 10))
    wait_until(lambda: recorder.problem)
    assert "internal error" in recorder.problem
    assert open_recording(tmp_path).n_samples == 100


def test_the_folder_can_be_read_while_it_is_written(tmp_path):
    recorder = Recorder(tmp_path, eeg_info(), RecordingSettings())
    recorder.submit(np.hstack([SECOND, SECOND[:, :50]]))
    wait_until(lambda: recorder.files)
    np.testing.assert_allclose(everything(open_recording(tmp_path)), SECOND, atol=0.04)
    recorder.close(PATIENCE_S)


@pytest.mark.parametrize("file_format", ["bdf", "edf"])
def test_analysing_a_recording_gives_the_alarms_raised_live(data, tmp_path, file_format):
    source = open_recording(data / "eeg/siena_spliced/PN00-1.edf")
    info, samples = source.info, everything(source) + 40_000
    samples[3, 2000:7000] = np.nan
    fewer = eeg_info(info.rate_hz, info.names[1:])
    events = [samples[:, :9000], Gap(77), samples[:, 9000:27000], Gap(5000), fewer, samples[1:, :5000]]
    recorder = Recorder(tmp_path, info, RecordingSettings(format=file_format, rollover_minutes=0.5))
    with Pipeline(info) as live:
        for event in events:
            recorder.submit(event)
            live.push(event)
    recorder.close(PATIENCE_S)

    def outline(alarms):
        return [(alarm.kind, alarm.raised_s, alarm.cleared_s) for alarm in alarms]

    assert {"seizure", "signal_lost"} <= {alarm.kind for alarm in live.alarms}
    assert outline(analyze_recording(open_recording(tmp_path)).alarms) == outline(live.alarms)
