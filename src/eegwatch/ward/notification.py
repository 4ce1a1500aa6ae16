"""Notification for every bed of a station."""

import socket
from collections.abc import Callable
from functools import partial

from eegwatch.config.notify import NotifySettings
from eegwatch.monitor.notification.notifier import Notifier
from eegwatch.monitor.notification.policy import AlarmNews
from eegwatch.monitor.publishing.detail import fetch_snapshot
from eegwatch.monitor.publishing.messages import short_line
from eegwatch.ward.bed import BedAlarm
from eegwatch.ward.station import Station, StationEvent


class StationNotifier(Notifier):
    """Make it before any bed is heard. `finished` says whether all the station's own sources have ended."""

    def __init__(self, settings: NotifySettings, station: Station, finished: Callable[[], bool]) -> None:
        super().__init__(settings, station, f"Station {short_line(socket.gethostname())}")
        self._station, self._finished = station, finished
        station.listeners.append(self._note)

    def _note(self, event: StationEvent) -> None:
        if isinstance(event, BedAlarm):
            bed = self._station.bed(event.label)
            endpoint = bed and bed.sender.endpoint
            news = AlarmNews(event.label, event.alarm, event.raised_at, event.cut_short)
            self.hear(news, partial(fetch_snapshot, endpoint) if endpoint else None)

    def report_problem(self, problem: str | None) -> None:
        self._station.report_problem("notification", problem)

    def add_notice(self, text: str) -> None:
        self._station.notice(text)

    @property
    def watching(self) -> bool:
        return not self._finished()
