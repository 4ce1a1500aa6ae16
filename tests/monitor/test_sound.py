import io
import os
import queue
import shutil
import sys
import tempfile
import time
import wave
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from eegwatch.core.results import Alarm
from eegwatch.monitor.annunciator import Annunciator
from eegwatch.monitor.sound import AlarmSounder
from eegwatch.monitor.sound.speaker import Speaker
from eegwatch.monitor.sound.tones import PRIORITY_PATTERNS, RATE_HZ, SILENCE, drowsy_pattern, wav_bytes, waveform
from tests.support.waiting import wait_until

SEIZURE = Alarm("seizure-1", "seizure", "high", 0, "Possible seizure")
LOST = Alarm("signal_lost-1", "signal_lost", "medium", 0, "No signal")
LOOSE = Alarm("bad_signal-1", "bad_signal", "low", 0, "Check electrodes")
DROWSY = Alarm("drowsy-1", "drowsy", "high", 0, "Falling asleep")
needs_aplay = pytest.mark.skipif(not shutil.which("aplay"), reason="needs aplay, from alsa-utils")
needs_posix = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux")


def samples_of(pattern):
    with wave.open(io.BytesIO(wav_bytes(pattern))) as file:
        return np.frombuffer(file.readframes(file.getnframes()), np.int16) / 32767


def pulse_onsets_s(samples):
    loud = np.flatnonzero(np.abs(samples) > 0.02)
    return loud[np.diff(loud, prepend=-RATE_HZ) > 0.02 * RATE_HZ] / RATE_HZ


@pytest.mark.parametrize(("priority", "n_pulses"), [("high", 10), ("medium", 3), ("low", 1)])
def test_each_priority_has_its_pulses_and_overtones(priority, n_pulses):
    samples = samples_of(PRIORITY_PATTERNS[priority])
    assert len(pulse_onsets_s(samples)) == n_pulses
    spectrum, hz = np.abs(np.fft.rfft(samples)), np.fft.rfftfreq(len(samples), 1 / RATE_HZ)
    pitch_hz = hz[spectrum.argmax()]
    assert 150 < pitch_hz < 1000
    for order in range(2, 6):
        assert 300 < order * pitch_hz < 4000
        assert 20 * np.log10(spectrum[abs(hz - order * pitch_hz) < 30].max() / spectrum.max()) > -15


def test_high_priority_is_three_and_two_twice():
    steps_s = np.diff(pulse_onsets_s(samples_of(PRIORITY_PATTERNS["high"])))
    assert "".join("." if step < 0.3 else "-" if step < 0.6 else " " for step in steps_s) == "..-. ..-."


def test_loudness_follows_urgency_without_clipping():
    peaks = [np.abs(waveform(PRIORITY_PATTERNS[priority])).max() for priority in ("low", "medium", "high")]
    assert 0.2 < peaks[0] < peaks[1] < peaks[2] < 1
    chime, call, wake = (samples_of(drowsy_pattern(age_s)).std() for age_s in (0, 10, 20))
    assert chime < call < wake
    assert 20 * np.log10(wake / chime) > 15


class Ear:
    """Stands where the speaker does, on a clock that the test moves."""

    problem = None

    def __init__(self):
        self.now_s = 0.0
        self.endless = False
        self.heard = queue.Queue()
        self.annunciator = Annunciator(clock=lambda: self.now_s)
        self.sounder = AlarmSounder(self.annunciator, self)

    def play(self, pattern, interrupted):
        if pattern is not SILENCE:
            endless = self.endless
            self.heard.put(pattern.name)
            if endless:
                wait_until(interrupted)
                self.heard.put("cut")

    def close(self):
        pass

    def next(self):
        return self.heard.get(timeout=30)

    def hears_nothing(self):
        time.sleep(0.2)
        return self.heard.empty()


@pytest.fixture
def ear():
    ear = Ear()
    ear.sounder.start()
    yield ear
    ear.sounder.stop()


@pytest.mark.parametrize(("alarm", "repeat_s"), [(SEIZURE, 10), (LOST, 25), (LOOSE, 30)])
def test_a_burst_repeats_at_its_interval(ear, alarm, repeat_s):
    ear.annunciator.update(alarm)
    assert ear.next() == alarm.priority
    ear.now_s = repeat_s - 0.1
    assert ear.hears_nothing()
    ear.now_s = repeat_s
    assert ear.next() == alarm.priority


@pytest.mark.parametrize("action", ["acknowledge", "pause_audio"])
def test_acknowledging_or_pausing_cuts_a_burst_short(ear, action):
    ear.endless = True
    ear.annunciator.update(SEIZURE)
    assert ear.next() == "high"
    getattr(ear.annunciator, action)()
    assert ear.next() == "cut"
    ear.now_s = 119
    assert ear.hears_nothing()


def test_a_fault_in_playing_is_shown_and_the_alarm_is_played_after_it(ear, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(ear, "play", lambda *_: 1 / 0)
        ear.annunciator.update(SEIZURE)
        assert "cannot be heard" in wait_until(lambda: ear.sounder.problem)
    assert ear.next() == "high"
    wait_until(lambda: ear.sounder.problem is None)


def test_sound_returns_after_the_pause(ear):
    ear.annunciator.update(SEIZURE)
    assert ear.next() == "high"
    ear.annunciator.pause_audio()
    ear.now_s = 120
    assert ear.next() == "high"


def test_a_higher_alarm_cuts_in_and_a_lower_one_waits(ear):
    ear.endless = True
    ear.annunciator.update(LOST)
    assert ear.next() == "medium"
    ear.annunciator.update(LOOSE)
    assert ear.hears_nothing()
    ear.annunciator.update(SEIZURE)
    assert [ear.next(), ear.next()] == ["cut", "high"]


def test_drowsiness_escalates_while_it_lasts(ear):
    ear.annunciator.update(DROWSY)
    heard = [ear.next()]
    for ear.now_s in (4, 8, 17, 20):
        heard.append(ear.next())
    assert heard == ["chime", "chime", "call", "wake", "wake"]
    ear.annunciator.update(replace(DROWSY, cleared_s=21))
    ear.now_s = 40
    assert ear.hears_nothing()
    ear.annunciator.update(replace(DROWSY, id="drowsy-2"))
    assert ear.next() == "chime"


def test_a_later_drowsiness_alert_does_not_replace_a_seizure(ear):
    ear.annunciator.update(SEIZURE)
    assert ear.next() == "high"
    ear.now_s = 1
    ear.annunciator.update(DROWSY)
    ear.now_s = 10
    assert ear.next() == "high"


def test_the_sound_test_plays_every_priority_and_yields_to_an_alarm(ear):
    ear.sounder.test()
    assert [ear.next() for _ in range(3)] == ["low", "medium", "high"]
    assert ear.hears_nothing()
    ear.endless = True
    ear.sounder.test()
    assert ear.next() == "low"
    ear.annunciator.update(SEIZURE)
    assert [ear.next(), ear.next()] == ["cut", "high"]


@pytest.fixture
def programs(tmp_path, monkeypatch):
    """The only folder on PATH, so that no real speaker is reached."""
    folder = tmp_path / "bin"
    folder.mkdir()
    if aplay := shutil.which("aplay"):
        (folder / "aplay").symlink_to(aplay)
    monkeypatch.setenv("PATH", str(folder))
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    return folder


@pytest.fixture
def alsa(programs, tmp_path, monkeypatch):
    """ALSA's configuration, at first without any device."""
    path = tmp_path / "alsa.conf"
    path.touch()
    monkeypatch.setenv("ALSA_CONFIG_PATH", str(path))
    return path


def connect_device(alsa):
    played = alsa.with_name("played.raw")
    alsa.write_text(f'pcm.default {{ type file; file "{played}"; format raw; slave.pcm {{ type null }} }}')
    return played


def add_program(programs, name, script):
    (programs / name).write_text(f"#!/bin/sh\n{script}\n")
    (programs / name).chmod(0o755)


@needs_aplay
def test_an_alarm_reaches_the_device_past_a_player_that_fails(alsa, programs, tmp_path):
    played = connect_device(alsa)
    add_program(programs, "paplay", "exit 1")
    annunciator = Annunciator()
    sounder = AlarmSounder(annunciator)
    sounder.start()
    assert sounder.problem is None
    annunciator.update(SEIZURE)
    expected = wav_bytes(PRIORITY_PATTERNS["high"])[44:]
    wait_until(lambda: played.read_bytes().startswith(expected))
    sounder.stop()
    wait_until(lambda: not list(tmp_path.glob("eegwatch-tones-*")))


@needs_aplay
def test_a_missing_device_is_known_from_the_start_and_may_come_back(alsa):
    now_s = 0
    sounder = AlarmSounder(Annunciator(clock=lambda: now_s))
    sounder.start()
    assert "no sound device works" in sounder.problem
    connect_device(alsa)
    now_s = 30
    wait_until(lambda: sounder.problem is None)
    sounder.stop()


@needs_aplay
def test_tones_that_were_cleaned_away_are_written_again(alsa, tmp_path):
    played = connect_device(alsa)
    speaker = Speaker()
    speaker.play(SILENCE, lambda: False)
    shutil.rmtree(next(tmp_path.glob("eegwatch-tones-*")))
    speaker.play(PRIORITY_PATTERNS["medium"], lambda: False)
    assert len(pulse_onsets_s(np.fromfile(played, np.int16) / 32767)) == 3


@needs_posix
def test_stopping_ends_the_player(programs, tmp_path):
    mark = tmp_path / "pid"
    add_program(programs, "paplay", f'case "$1" in *high.wav) echo $$ > "{mark}"; exec /bin/sleep 60;; esac')
    annunciator = Annunciator()
    sounder = AlarmSounder(annunciator)
    sounder.start()
    annunciator.update(SEIZURE)
    wait_until(lambda: mark.exists() and mark.read_text())
    sounder.stop()
    wait_until(lambda: not Path("/proc", mark.read_text().strip()).exists())
    assert sounder.problem is None


@needs_posix
def test_without_a_player_the_terminal_bell_rings(programs, monkeypatch):
    (programs / "aplay").unlink(missing_ok=True)
    screen, terminal = os.openpty()
    with os.fdopen(terminal, "w") as stderr, os.fdopen(screen, "rb", 0) as shown:
        monkeypatch.setattr(sys, "stderr", stderr)
        speaker = Speaker()
        speaker.play(PRIORITY_PATTERNS["medium"], lambda: False)
        print("end", file=stderr, flush=True)
        assert shown.readline().strip() == b"\a\a\aend"
    assert "alsa-utils" in speaker.problem
