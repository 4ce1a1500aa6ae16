"""Turning a monitor's events and state into heartbeats, at no risk of making the monitor wait."""

import math
import threading
import time
from collections import deque

from eegwatch.core.results import EpochResult
from eegwatch.monitor.events import MonitorEvent
from eegwatch.monitor.monitor import Monitor
from eegwatch.monitor.publishing.messages import MOST_ALARMS, AlarmMessage, Heartbeat, ResultMessage

BEAT_EVERY_S = 1.0
# Without this allowance, every other result would follow hard on a heartbeat that said nothing new.
_RESULT_JITTER_S = 0.15
_RESULT_STALE_AFTER_S = 4.0
_MOST_QUEUED_EVENTS = 2000


class Reporter:
    """Make it before the monitor starts."""

    def __init__(self, monitor: Monitor, bed: str) -> None:
        self._monitor = monitor
        self._bed = bed
        self._events: deque[MonitorEvent] = deque(maxlen=_MOST_QUEUED_EVENTS)
        self._result_at_s = -math.inf
        self.news = threading.Event()
        monitor.subscribe(self._note)

    def _note(self, event: MonitorEvent) -> None:
        if isinstance(event, EpochResult):
            self._result_at_s = time.monotonic()
        self._events.append(event)
        self.news.set()

    def wait(self) -> list[MonitorEvent]:
        """What has happened since the last call, as soon as there is any or a heartbeat is due."""
        result_due = time.monotonic() - self._result_at_s < BEAT_EVERY_S
        self.news.wait(BEAT_EVERY_S + _RESULT_JITTER_S * result_due)
        self.news.clear()
        return [self._events.popleft() for _ in range(len(self._events))]

    def heartbeat(self) -> Heartbeat:
        status = self._monitor.status()
        fresh = time.monotonic() - self._result_at_s < _RESULT_STALE_AFTER_S
        shown = self._monitor.annunciator.shown()[:MOST_ALARMS]
        # Layout 1 has no standby and no silent alarms. To an older station, a bed that is "starting" owes no results,
        # and an alarm that is acknowledged makes no sound.
        standing_by = status.phase == "running" and any(
            each.alarm.kind == "standby" and each.alarm.active for each in shown
        )
        return Heartbeat(
            version=1,
            bed=self._bed,
            profile=self._monitor.settings.profile,
            phase="starting" if standing_by else status.phase,
            time=round(status.time_s, 3),
            result=ResultMessage.of(status.latest) if status.latest and fresh else None,
            alarms=tuple(
                AlarmMessage.of(each.alarm, acknowledged=each.acknowledged or each.alarm.silent) for each in shown
            ),
            samples_received=status.samples_received,
            samples_lost=status.samples_lost,
            recording=status.recording,
        )
