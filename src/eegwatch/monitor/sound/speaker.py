"""Playing a pattern through the system's own player, so that a faulty audio driver cannot crash the monitor."""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TypeAlias

from eegwatch.monitor.sound.tones import PATTERNS, Pattern, wav_bytes

Interrupted: TypeAlias = Callable[[], bool]
Player: TypeAlias = Callable[[Path, float, Interrupted], bool]
"""Plays a file of this length until it ends or is interrupted. False means that it failed."""

_COMMANDS = (("afplay",),) if sys.platform == "darwin" else (("paplay",), ("pw-play",), ("aplay", "-q"))
_POLL_S = 0.02
_HUNG_AFTER_S = 3.0


class Speaker:
    def __init__(self) -> None:
        self.problem: str | None = None
        self.volume = 100
        """In percent of full scale."""
        self._stored_volume = self.volume
        self._folder: Path | None = None
        self._players: list[Player] = []

    def play(self, pattern: Pattern, interrupted: Interrupted) -> None:
        """Return when the pattern has ended or `interrupted` says so. The terminal bell is the last resort."""
        self.problem = self._try_players(pattern, interrupted)
        if self.problem:
            _ring_bell(pattern, interrupted)
        elif not interrupted():
            self.problem = _sound_server_problem()

    def _try_players(self, pattern: Pattern, interrupted: Interrupted) -> str | None:
        self._players = self._players or _find_players()
        if not self._players:
            return "Alarms cannot be heard: no sound player is installed; install alsa-utils or pulseaudio-utils."
        try:
            path = self._file(pattern)
        except OSError as error:
            return f"Alarms cannot be heard: the tones cannot be stored ({error.strerror}); free space on the disk."
        while self._players:
            if self._players[0](path, pattern.duration_s, interrupted):
                return None
            del self._players[0]
        return "Alarms cannot be heard: no sound device works; connect a speaker."

    def _file(self, pattern: Pattern) -> Path:
        # All are written at once, in case the disk fills up later, and again if temporary files get cleaned up.
        if self._folder is None or not (self._folder / f"{pattern.name}.wav").exists():
            self._folder = self._store_tones()
        elif self.volume != self._stored_volume:
            with suppress(OSError):  # The old volume is better than silence.
                self._folder = self._store_tones()
        return self._folder / f"{pattern.name}.wav"

    def _store_tones(self) -> Path:
        folder, volume = Path(tempfile.mkdtemp(prefix="eegwatch-tones-")), self.volume
        try:
            for each in PATTERNS:
                (folder / f"{each.name}.wav").write_bytes(wav_bytes(replace(each, level=each.level * volume / 100)))
        except OSError:
            shutil.rmtree(folder, ignore_errors=True)
            raise
        self.close()
        self._stored_volume = volume
        return folder

    def close(self) -> None:
        if self._folder:
            shutil.rmtree(self._folder, ignore_errors=True)
        self._folder = None


def _find_players() -> list[Player]:
    if sys.platform == "win32":
        return [_play_on_windows]
    return [partial(_play_with_command, command) for command in _COMMANDS if shutil.which(command[0])]


def _wait(seconds: float, done: Callable[[], bool]) -> bool:
    deadline_s = time.monotonic() + seconds
    while not done():
        if time.monotonic() >= deadline_s:
            return False
        time.sleep(_POLL_S)
    return True


def _play_with_command(command: tuple[str, ...], path: Path, duration_s: float, interrupted: Interrupted) -> bool:
    quiet = subprocess.DEVNULL
    try:
        # In a session of its own, so that Ctrl-C does not look like a failing device.
        process = subprocess.Popen([*command, path], stdin=quiet, stdout=quiet, stderr=quiet, start_new_session=True)
    except OSError:
        return False
    with process:
        in_time = _wait(duration_s + _HUNG_AFTER_S, lambda: process.poll() is not None or interrupted())
        status = process.poll()
        process.kill()
    return in_time and not status


if sys.platform == "win32":
    import ctypes
    import winsound

    def _play_on_windows(path: Path, duration_s: float, interrupted: Interrupted) -> bool:
        # Playing in the background reports success even without a device.
        if not ctypes.windll.winmm.waveOutGetNumDevs():
            return False
        try:
            winsound.PlaySound(str(path), winsound.SND_FILENAME | winsound.SND_ASYNC | winsound.SND_NODEFAULT)
            if _wait(duration_s, interrupted):
                winsound.PlaySound(None, 0)
        except RuntimeError:
            return False
        return True


def _sound_server_problem() -> str | None:
    """PulseAudio and PipeWire play without complaint into a muted output, or into a dummy if there is no device."""
    if _ask_sound_server("get-default-sink") == "auto_null":
        return "Alarms cannot be heard: the only sound output is a dummy; connect a speaker."
    if _ask_sound_server("get-sink-mute", "@DEFAULT_SINK@") == "Mute: yes":
        return "Alarms cannot be heard: the sound is muted; turn it on."
    return None


def _ask_sound_server(*question: str) -> str:
    if shutil.which("pactl"):
        with suppress(OSError, subprocess.TimeoutExpired):
            english = os.environ | {"LC_ALL": "C"}
            answer = subprocess.run(["pactl", *question], capture_output=True, timeout=0.5, env=english)
            return answer.stdout.decode(errors="replace").strip()
    return ""


def _ring_bell(pattern: Pattern, interrupted: Interrupted) -> None:
    start_s = time.monotonic()
    with suppress(OSError, ValueError):
        for onset_s in pattern.onsets_s if sys.stderr and sys.stderr.isatty() else ():
            if _wait(start_s + onset_s - time.monotonic(), interrupted):
                return
            os.write(sys.stderr.fileno(), b"\a")
