"""Handing each result, alarm and log entry to everything that wants it."""

import logging
from collections.abc import Callable
from typing import TypeAlias

from eegwatch.config.bedside import AlarmSettings
from eegwatch.core.controls import Control
from eegwatch.core.results import Alarm, EpochResult, LogEntry
from eegwatch.formats.output.rows import control_entry
from eegwatch.monitor.annunciator import Annunciator
from eegwatch.pipeline.summary import Summary

MonitorEvent: TypeAlias = EpochResult | Alarm | LogEntry
Listener: TypeAlias = Callable[[MonitorEvent], None]


class EventHub:
    """Listeners run in the thread where the event arose, so they must be quick."""

    summary: Summary

    def __init__(self, settings: AlarmSettings, now_s: Callable[[], float]) -> None:
        self.annunciator = Annunciator(
            settings.pause_s,
            lambda action, alarm: self.log(action, alarm_id=alarm.id if alarm else None),
            reminder_s=settings.reminder_s,
        )
        self.annunciator.volume = settings.volume
        self.listeners: list[Listener] = []
        self.controls: dict[str, Control] = {}
        """The latest of each kind."""
        self._now_s = now_s
        self._failed: list[Listener] = []

    def result(self, result: EpochResult) -> None:
        self.summary.add_result(result)
        self._send(result)

    def alarm(self, alarm: Alarm) -> None:
        previous = self.summary.add_alarm(alarm)
        self.annunciator.update(alarm)
        self._send(alarm)
        if previous is None:
            self.log("raise", alarm.message, time_s=alarm.raised_s, alarm_id=alarm.id)
        if alarm.cleared_s is not None:
            self.log("clear", time_s=alarm.cleared_s, alarm_id=alarm.id)

    def control(self, control: Control) -> None:
        self.controls[control.kind] = control
        self._send(control_entry(control))

    def log(self, event: str, text: str = "", *, time_s: float | None = None, alarm_id: str | None = None) -> None:
        self._send(LogEntry(self._now_s() if time_s is None else time_s, event, text, alarm_id))

    def _send(self, event: MonitorEvent) -> None:
        for listener in tuple(self.listeners):
            try:
                listener(event)
            except Exception as error:
                # One broken listener must not stop the monitor; it is reported once.
                if listener not in self._failed:
                    self._failed.append(listener)
                    logging.getLogger(__name__).exception("A listener failed.")
                    self.log("notice", f"A listener failed ({type(error).__name__}: {error}); monitoring goes on.")
