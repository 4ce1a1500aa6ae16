"""Notification for one monitor."""

from datetime import datetime

from eegwatch.core.results import Alarm
from eegwatch.monitor.events import MonitorEvent
from eegwatch.monitor.memory import BedMemory
from eegwatch.monitor.monitor import Monitor
from eegwatch.monitor.notification.addresses import Message
from eegwatch.monitor.notification.notifier import Notifier
from eegwatch.monitor.notification.policy import AlarmNews, time_text
from eegwatch.monitor.publishing.publisher import bed_name


class BedsideNotifier(Notifier):
    """Make it before the monitor starts, and start it after."""

    def __init__(self, monitor: Monitor, memory: BedMemory | None = None) -> None:
        super().__init__(monitor.settings.notify, monitor.annunciator, bed_name(monitor.settings))
        self._monitor = monitor
        self._memory = (memory or BedMemory(monitor)) if self.draws else None
        self._raised_at: dict[str, tuple[str, datetime]] = {}
        self._told_of_failure = False
        monitor.subscribe(self._note)

    def _note(self, event: MonitorEvent) -> None:
        if not isinstance(event, Alarm):
            return
        if self._raised_at.get(event.kind, ("",))[0] != event.id:
            self._raised_at[event.kind] = event.id, datetime.now()
        unseen = not event.active and (event.seen_until_s is not None or self._monitor.standby_remaining_s > 0)
        news = AlarmNews(self.name, event, self._raised_at[event.kind][1], cut_short=unseen)
        self.hear(news, self._memory.snapshot if self._memory else None)

    def report_problem(self, problem: str | None) -> None:
        self._monitor.report_problem("notification", problem)

    def add_notice(self, text: str) -> None:
        self._monitor.add_notice(text)

    @property
    def watching(self) -> bool:
        return self._monitor.status().phase != "finished"

    def look(self) -> None:
        if not self._told_of_failure and not self.watching and not self._monitor.summary.finished:
            self._told_of_failure = True
            body = f"{self.name}: monitoring stopped after a fault at {time_text(datetime.now())}. Nothing is watched."
            self.announce(Message(f"{self.name}: Not monitored", body, "failure", urgent=True))
