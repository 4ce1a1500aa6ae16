"""Record sizes, and the habits of macOS and Windows, which are imitated here."""

import errno
import os
import sys
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pyedflib
import pytest

import eegwatch
from eegwatch import Annotation, Channel, Monitor, SignalInfo
from eegwatch.core import disk
from eegwatch.formats.edf.header import read_header
from eegwatch.formats.edf.rolling_writer import RollingWriter
from eegwatch.formats.output.reading import read_alarms, read_log
from tests.support.fed_source import FedSource
from tests.support.waiting import wait_until


@pytest.mark.parametrize("suffix", [".bdf", ".edf"])
@pytest.mark.parametrize(("n_channels", "rate_hz"), [(32, 1000), (64, 2048), (256, 5000), (128, 499.7)])
def test_no_record_is_over_61440_bytes_and_the_signal_comes_back(tmp_path, n_channels, rate_hz, suffix):
    info = SignalInfo(tuple(Channel(f"E{number}") for number in range(n_channels)), rate_hz)
    samples = np.random.default_rng(0).normal(0, 20, (n_channels, round(1.3 * rate_hz)))
    writer = RollingWriter(tmp_path, info, suffix=suffix, rollover_s=3600)
    writer.annotate(Annotation(0.5, "note"))
    writer.write(samples)
    writer.close()
    assert read_header(writer.files[0]).record_bytes <= 61_440
    recording = eegwatch.open_recording(tmp_path)
    assert (recording.info.rate_hz, recording.n_samples) == (rate_hz, samples.shape[1])
    np.testing.assert_allclose(recording.read(0, recording.n_samples), samples, atol=1)
    with pyedflib.EdfReader(str(writer.files[0])) as peer:
        assert peer.getSampleFrequency(0) == pytest.approx(rate_hz, rel=1e-5)


@pytest.mark.parametrize("refused", [False, True])
def test_macos_is_asked_to_empty_the_drive_s_cache(monkeypatch, refused):
    calls = []

    def fcntl(descriptor, request):
        calls.append(request)
        if refused:
            raise OSError(errno.ENOTSUP, "not supported")

    monkeypatch.setattr(disk, "sys", SimpleNamespace(platform="darwin"))
    monkeypatch.setitem(sys.modules, "fcntl", SimpleNamespace(fcntl=fcntl, F_FULLFSYNC="full"))
    monkeypatch.setattr(os, "fsync", lambda _: calls.append("plain"))
    disk.sync_to_disk(0)
    assert calls == ["full", *["plain"] * refused]


def test_a_table_held_open_on_windows_is_named_holds_up_no_other_and_is_written_later(tmp_path, monkeypatch):
    replace, held = Path.replace, []

    def replace_unless_held(draft, path):
        if path.name in held:
            raise PermissionError(errno.EACCES, "Access is denied", str(draft), None, str(path))
        return replace(draft, path)

    monkeypatch.setattr(disk, "sys", SimpleNamespace(platform="win32"))
    monkeypatch.setattr(Path, "replace", replace_unless_held)
    with Monitor(FedSource(SignalInfo((Channel("Cz"),), 100)), out=tmp_path) as monitor:
        held.append("alarms.tsv")
        (alarm,) = wait_until(lambda: [alarm for alarm in monitor.summary.alarms if alarm.kind == "storage"])
        assert alarm.message == "alarms.tsv is open in another program, or read-only; close it there"
        wait_until(lambda: any(entry.alarm_id == alarm.id for entry in read_log(tmp_path)))
        held.clear()
        wait_until(lambda: any(each.id == alarm.id and not each.active for each in read_alarms(tmp_path)))
