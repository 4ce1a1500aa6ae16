"""What the user is shown and hears: latching, acknowledgement and the audio pause. Safe from any thread."""

import math
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, replace

from eegwatch.core.results import PRIORITY_RANK, Alarm

SHOWN_AT_LEAST_S = 5.0


@dataclass(frozen=True)
class ShownAlarm:
    alarm: Alarm
    since_s: float
    """When it appeared, on the board's clock."""
    acknowledged: bool = False
    earlier: int = 0
    """How many ended, unacknowledged alarms of its kind it stands for."""

    @property
    def latching(self) -> bool:
        return self.alarm.priority == "high" or self.alarm.kind == "signal_lost"

    @property
    def audible(self) -> bool:
        """A seizure calls until someone comes. A woken person or a returned signal needs no more sound."""
        return not self.acknowledged and (self.alarm.active or self.alarm.kind in ("seizure", "status"))

    @property
    def urgency(self) -> tuple[int, bool, bool, bool, float]:
        alarm = self.alarm
        return PRIORITY_RANK[alarm.priority], not self.acknowledged, alarm.kind != "drowsy", alarm.active, self.since_s


def _ignore(event: str, alarm: Alarm | None) -> None:
    return None


class Annunciator:
    """`on_action` hears of each ``acknowledge``, ``pause`` and ``resume``, for the log."""

    def __init__(
        self,
        pause_s: float = 120.0,
        on_action: Callable[[str, Alarm | None], None] = _ignore,
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        self.clock = clock
        self._pause_s = pause_s
        self._on_action = on_action
        self._lock = threading.RLock()
        self._shown: dict[str, ShownAlarm] = {}
        self._paused_until_s = -math.inf
        self._paused_rank = 0

    def update(self, alarm: Alarm) -> None:
        """Take in a new alarm or a later version of one."""
        with self._lock:
            if alarm.id in self._shown:
                self._shown[alarm.id] = replace(self._shown[alarm.id], alarm=alarm)
                return
            ended = [shown for shown in self.shown() if shown.alarm.kind == alarm.kind and not shown.alarm.active]
            for shown in ended:
                del self._shown[shown.alarm.id]
            earlier = sum(1 + shown.earlier for shown in ended if shown.latching)
            self._shown[alarm.id] = ShownAlarm(alarm, self.clock(), earlier=earlier)
            if PRIORITY_RANK[alarm.priority] > self._paused_rank:
                self.resume_audio()

    def shown(self) -> list[ShownAlarm]:
        """The alarms to display, the most urgent first."""
        with self._lock:
            self._shown = {key: shown for key, shown in self._shown.items() if self._stays(shown)}
            return sorted(self._shown.values(), key=lambda shown: shown.urgency, reverse=True)

    def _stays(self, shown: ShownAlarm) -> bool:
        if shown.alarm.active:
            return True
        return not shown.acknowledged and (shown.latching or self.clock() < shown.since_s + SHOWN_AT_LEAST_S)

    def sounding(self) -> ShownAlarm | None:
        """The one alarm that should be heard now."""
        if self.pause_remaining_s:
            return None
        return next((shown for shown in self.shown() if shown.audible), None)

    def acknowledge(self, alarm_id: str | None = None) -> None:
        """Silence one alarm, or all. It stays on display for as long as its condition lasts."""
        with self._lock:
            for shown in self.shown():
                if alarm_id in (None, shown.alarm.id) and not shown.acknowledged:
                    self._shown[shown.alarm.id] = replace(shown, acknowledged=True)
                    self._on_action("acknowledge", shown.alarm)

    def pause_audio(self) -> None:
        """Silence the board for a while. A new alarm above those that were sounding ends the pause."""
        with self._lock:
            ranks = (PRIORITY_RANK[shown.alarm.priority] for shown in self.shown() if shown.audible)
            self._paused_rank = max(ranks, default=0)
            self._paused_until_s = self.clock() + self._pause_s
            self._on_action("pause", None)

    def resume_audio(self) -> None:
        with self._lock:
            if self.pause_remaining_s:
                self._paused_until_s = -math.inf
                self._on_action("resume", None)

    @property
    def pause_remaining_s(self) -> float:
        return max(0.0, self._paused_until_s - self.clock())
