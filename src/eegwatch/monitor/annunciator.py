"""What the user is shown and hears: latching, acknowledgement, reminders and the audio pause.

Each alarm on display is in one `State`, and `_TRANSITIONS` is the whole rule of how that changes. The pause is
apart from it, and only holds back the sound.
"""

import math
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Literal, TypeAlias

from eegwatch.core.results import PRIORITY_RANK, Alarm

SHOWN_AT_LEAST_S = 5.0

State: TypeAlias = Literal["calling", "acknowledged", "reminding", "ended"]
_Input: TypeAlias = Literal["acknowledge", "end", "time_out"]

# None takes the alarm off the display. A pair that is not listed changes nothing.
_TRANSITIONS: dict[tuple[State, _Input], State | None] = {
    ("calling", "acknowledge"): "acknowledged",
    ("calling", "end"): "ended",
    ("acknowledged", "time_out"): "reminding",
    ("acknowledged", "end"): None,
    ("reminding", "acknowledge"): "acknowledged",
    ("reminding", "end"): None,
    ("ended", "acknowledge"): None,
    ("ended", "time_out"): None,
}


@dataclass(frozen=True)
class ShownAlarm:
    """An alarm on display. Its times are on the annunciator's clock."""

    alarm: Alarm
    since_s: float
    state: State = "calling"
    earlier: int = 0
    """How many ended, unacknowledged alarms of its kind it stands for."""
    time_out_s: float = math.inf
    """When an acknowledged alarm reminds, or an ended one that does not latch leaves."""

    @property
    def acknowledged(self) -> bool:
        return self.state == "acknowledged"

    @property
    def latching(self) -> bool:
        return self.alarm.priority == "high" or self.alarm.kind == "signal_lost"

    @property
    def audible(self) -> bool:
        """A seizure calls until someone comes. A woken person or a returned signal needs no more sound."""
        if self.state == "ended":
            return self.alarm.kind in ("seizure", "status")
        return not self.acknowledged and not self.alarm.silent

    @property
    def urgency(self) -> tuple[int, bool, bool, bool, float]:
        alarm = self.alarm
        return PRIORITY_RANK[alarm.priority], not self.acknowledged, alarm.kind != "drowsy", alarm.active, self.since_s


def _ignore(event: str, alarm: Alarm | None) -> None:
    return None


class Annunciator:
    """Decides which alarms are shown and which one is heard. It is safe to use from any thread.

    Parameters
    ----------
    pause_s : float
        The length of an audio pause, in seconds.
    on_action : callable
        Hears of each ``acknowledge``, ``remind``, ``pause`` and ``resume``, for the log.
    clock : callable
        Gives the time in seconds.
    reminder_s : float
        How long an acknowledged alarm stays silent while its condition lasts, in seconds.
    """

    def __init__(
        self,
        pause_s: float = 120.0,
        on_action: Callable[[str, Alarm | None], None] = _ignore,
        clock: Callable[[], float] = time.monotonic,
        reminder_s: float = 120.0,
    ) -> None:
        self.clock = clock
        self.volume = 100
        """How loudly alarms should be played, in percent of full scale."""
        self._pause_s = pause_s
        self._reminder_s = reminder_s
        self._on_action = on_action
        self._lock = threading.RLock()
        self._depth = 0
        self._actions: list[tuple[str, Alarm | None]] = []
        self._shown: dict[str, ShownAlarm] = {}
        self._paused_until_s = -math.inf
        self._paused_rank = 0

    @contextmanager
    def _locked(self) -> Iterator[None]:
        """Actions are told once the lock is free, since a listener may wait for a thread that is raising an alarm."""
        actions: list[tuple[str, Alarm | None]] = []
        with self._lock:
            self._depth += 1
            try:
                yield
            finally:
                self._depth -= 1
            if not self._depth:
                actions, self._actions = self._actions, []
        for action in actions:
            self._on_action(*action)

    def update(self, alarm: Alarm) -> bool:
        """Take in a new alarm or a later version of one, and say whether it is news."""
        with self._locked():
            known = self._shown.get(alarm.id)
            is_news = known is None or _has_worsened(known.alarm, alarm)
            if known and not is_news:
                self._shown[alarm.id] = replace(known, alarm=alarm)
            else:
                ended = [each for each in self.shown() if each.alarm.kind == alarm.kind and each.state == "ended"]
                for each in ended:
                    del self._shown[each.alarm.id]
                earlier = sum(1 + each.earlier for each in ended if each.latching)
                self._shown[alarm.id] = ShownAlarm(alarm, self.clock(), earlier=earlier)
                self.end_pause_for(alarm)
            if not alarm.active:
                self._step(alarm.id, "end")
            return is_news

    def _step(self, alarm_id: str, happened: _Input) -> bool:
        """Apply one row of the table, and say whether there was one."""
        shown = self._shown.get(alarm_id)
        if shown is None or (shown.state, happened) not in _TRANSITIONS:
            return False
        if state := _TRANSITIONS[shown.state, happened]:
            self._shown[alarm_id] = replace(shown, state=state, time_out_s=self._time_out_s(shown, state))
        else:
            del self._shown[alarm_id]
        return True

    def _time_out_s(self, shown: ShownAlarm, state: State) -> float:
        if state == "acknowledged" and not shown.alarm.silent:
            return self.clock() + self._reminder_s
        if state == "ended" and not shown.latching:
            return shown.since_s + SHOWN_AT_LEAST_S
        return math.inf

    def shown(self) -> list[ShownAlarm]:
        """The alarms to display, the most urgent first."""
        # A station asks this of every bed many times a second, and nearly always nothing is due or needs sorting.
        with self._lock:
            now_s, alarms = self.clock(), [*self._shown.values()]
        if not alarms or (len(alarms) == 1 and alarms[0].time_out_s > now_s):
            return alarms
        with self._locked():
            for due in [shown for shown in self._shown.values() if shown.time_out_s <= now_s]:
                if self._step(due.alarm.id, "time_out") and due.acknowledged:
                    self._actions.append(("remind", due.alarm))
            return sorted(self._shown.values(), key=lambda shown: shown.urgency, reverse=True)

    def sounding(self) -> ShownAlarm | None:
        """The one alarm that should be heard now."""
        if self.pause_remaining_s:
            return None
        return next((shown for shown in self.shown() if shown.audible), None)

    def acknowledge(self, alarm_id: str | None = None) -> None:
        """Silence one alarm, or all. While its condition lasts it stays on display, and in time it reminds."""
        with self._locked():
            for shown in self.shown():
                if alarm_id in (None, shown.alarm.id) and self._step(shown.alarm.id, "acknowledge"):
                    self._actions.append(("acknowledge", shown.alarm))

    def set_reminder(self, reminder_s: float) -> None:
        """Count anew to the reminders. Infinity suits a run that is over, whose conditions can no longer end."""
        with self._locked():
            self._reminder_s = reminder_s
            for key, shown in self._shown.items():
                self._shown[key] = replace(shown, time_out_s=self._time_out_s(shown, shown.state))

    def pause_audio(self) -> None:
        """Hold back all sound for a while, or until `end_pause_for` ends the pause."""
        with self._locked():
            ranks = (PRIORITY_RANK[shown.alarm.priority] for shown in self.shown() if shown.audible)
            self._paused_rank = max(ranks, default=0)
            self._paused_until_s = self.clock() + self._pause_s
            self._actions.append(("pause", None))

    def end_pause_for(self, new: Alarm) -> None:
        """Any new high alarm ends a pause, and so does one above those that were sounding when it began."""
        if not new.silent and (new.priority == "high" or PRIORITY_RANK[new.priority] > self._paused_rank):
            self.resume_audio()

    def resume_audio(self) -> None:
        with self._locked():
            if self.pause_remaining_s:
                self._paused_until_s = -math.inf
                self._actions.append(("resume", None))

    @property
    def pause_remaining_s(self) -> float:
        return max(0.0, self._paused_until_s - self.clock())


def _has_worsened(before: Alarm, now: Alarm) -> bool:
    return PRIORITY_RANK[now.priority] > PRIORITY_RANK[before.priority] or (now.active and not before.active)
