"""The alarms of a run: at most one of each kind is active at a time."""

from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from eegwatch.core.results import Alarm, Priority


class AlarmRegistry:
    def __init__(self, on_change: Callable[[Alarm], None] | None = None) -> None:
        self._on_change = on_change
        self._all: dict[str, Alarm] = {}
        self._active: dict[str, Alarm] = {}
        self._counts: Counter[str] = Counter()

    @property
    def alarms(self) -> tuple[Alarm, ...]:
        return tuple(self._all.values())

    @property
    def active(self) -> tuple[Alarm, ...]:
        return tuple(self._active.values())

    def get(self, kind: str) -> Alarm | None:
        """The active alarm of this kind."""
        return self._active.get(kind)

    def raise_once(self, kind: str, priority: Priority, time_s: float, message: str, **details: Any) -> None:
        """Raise an alarm unless one of its kind is active."""
        if kind not in self._active:
            self._counts[kind] += 1
            self._store(Alarm(f"{kind}-{self._counts[kind]}", kind, priority, time_s, message, **details))

    def amend(self, kind: str, **details: Any) -> None:
        alarm = self._active[kind]
        if (amended := replace(alarm, **details)) != alarm:
            self._store(amended)

    def note_seen(self, kind: str, time_s: float) -> None:
        """Keep how long an active alarm's event has been seen. It changes every second, so nobody is told."""
        alarm = self._active[kind] = replace(self._active[kind], seen_until_s=time_s)
        self._all[alarm.id] = alarm

    def clear(self, kind: str, time_s: float, **details: Any) -> None:
        if alarm := self._active.get(kind):
            self.amend(kind, cleared_s=max(time_s, alarm.raised_s), **details)

    def _store(self, alarm: Alarm) -> None:
        self._all[alarm.id] = alarm
        if alarm.active:
            self._active[alarm.kind] = alarm
        else:
            del self._active[alarm.kind]
        if self._on_change:
            self._on_change(alarm)
