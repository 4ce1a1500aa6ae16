"""The thread that decides what should be heard, and when."""

import logging
import math
import threading

from eegwatch.core.results import PRIORITY_RANK
from eegwatch.monitor.annunciator import Annunciator, ShownAlarm
from eegwatch.monitor.sound.speaker import Speaker
from eegwatch.monitor.sound.tones import PRIORITY_PATTERNS, SILENCE, Pattern, drowsy_pattern

_POLL_S = 0.05
_RETRY_S = 1.0
_STOP_WITHIN_S = 0.25
# Playing silence finds a lost speaker before an alarm needs it, and notices one that has come back.
_CHECK_EVERY_S = 30.0


class AlarmSounder:
    """Plays the alarm that `annunciator` says should be heard, from `start` until `stop`."""

    def __init__(self, annunciator: Annunciator, speaker: Speaker | None = None) -> None:
        self._annunciator = annunciator
        self._speaker = speaker or Speaker()
        self._stopping = threading.Event()
        self._test_asked = threading.Event()
        self._thread = threading.Thread(target=self._run, name="eegwatch-sound", daemon=True)
        self._failure: str | None = None
        self._heard: ShownAlarm | None = None
        self._repeat_due_s = self._check_due_s = -math.inf

    @property
    def problem(self) -> str | None:
        """Why alarms cannot be heard, as a sentence for the user. It is known once `start` returns."""
        return self._failure or self._speaker.problem

    def start(self) -> None:
        self._speaker.volume = self._annunciator.volume
        self._check()
        self._thread.start()

    def stop(self) -> None:
        self._stopping.set()
        if self._thread.is_alive():
            self._thread.join(_STOP_WITHIN_S)
        self._speaker.close()

    def test(self) -> None:
        """Play one burst of each priority, lowest first, without waiting for it. A real alarm takes over."""
        self._test_asked.set()

    def _run(self) -> None:
        while not self._stopping.wait(_RETRY_S if self._failure else _POLL_S):
            try:
                self._play_what_is_due()
                self._failure = None
            except Exception as error:  # A thread that died unseen would leave every later alarm silent.
                logging.getLogger(__name__).exception("Playing an alarm failed.")
                self._failure = f"Alarms cannot be heard: playing failed ({type(error).__name__}); restart the monitor."
                self._heard, self._check_due_s = None, -math.inf
        self._speaker.close()

    def _play_what_is_due(self) -> None:
        self._speaker.volume = self._annunciator.volume
        shown = self._sounding()
        if shown is None:
            self._heard = None
        if shown and self._is_due(shown):
            self._sound(shown)
        elif self._test_asked.is_set():
            for pattern in reversed(PRIORITY_PATTERNS.values()):
                self._play_until_alarm(pattern)
                self._play_until_alarm(SILENCE)
            self._test_asked.clear()
        elif self._annunciator.clock() >= self._check_due_s:
            self._check()

    def _sounding(self) -> ShownAlarm | None:
        shown = self._annunciator.sounding()
        if shown and shown.alarm.kind == "drowsy":
            # A soft chime must not stand in for a seizure that is calling too, nor for an older, louder alert.
            urgent = (other for other in self._annunciator.shown() if other.audible and other.alarm.priority == "high")
            return min(urgent, key=lambda other: (other.alarm.kind == "drowsy", other.since_s), default=shown)
        return shown

    def _is_due(self, shown: ShownAlarm | None) -> bool:
        if shown is None:
            return False
        is_new = self._heard is None or self._heard.alarm.id != shown.alarm.id
        return is_new or self._annunciator.clock() >= self._repeat_due_s

    def _sound(self, shown: ShownAlarm) -> None:
        now_s = self._annunciator.clock()
        drowsy = shown.alarm.kind == "drowsy"
        pattern = drowsy_pattern(now_s - shown.since_s) if drowsy else PRIORITY_PATTERNS[shown.alarm.priority]
        self._heard, self._repeat_due_s = shown, now_s + pattern.repeat_s
        self._speaker.play(pattern, lambda: self._stopping.is_set() or _sound_of(self._sounding()) != _sound_of(shown))

    def _play_until_alarm(self, pattern: Pattern) -> None:
        def interrupted() -> bool:
            return self._stopping.is_set() or self._is_due(self._sounding())

        if not interrupted():
            self._speaker.play(pattern, interrupted)

    def _check(self) -> None:
        self._speaker.play(SILENCE, self._stopping.is_set)
        self._check_due_s = self._annunciator.clock() + _CHECK_EVERY_S


def _sound_of(shown: ShownAlarm | None) -> tuple[int, bool] | None:
    """Alarms that agree in this sound alike, so one need not cut the other's burst short."""
    return (PRIORITY_RANK[shown.alarm.priority], shown.alarm.kind == "drowsy") if shown else None
