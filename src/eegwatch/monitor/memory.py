"""What a bed remembers for someone who looks from elsewhere: at the station, or in a notification's picture."""

import threading
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from eegwatch.core.results import Alarm, EpochResult, LogEntry
from eegwatch.dsp.trends import TrendStore
from eegwatch.monitor.events import MonitorEvent
from eegwatch.monitor.monitor import Monitor

PICTURED_KINDS = frozenset({"seizure", "status"})
PAGE_S = 15
AFTER_ALARM_S = 2
_RESULTS_KEPT = 30
_SEIZURES_KEPT = 2
_ENTRIES_KEPT = 1000


class BedMemory:
    """Make it before the monitor starts. Safe from any thread."""

    def __init__(self, monitor: Monitor) -> None:
        self.trends = TrendStore()
        self._results: deque[EpochResult] = deque(maxlen=_RESULTS_KEPT)
        self._before_seizures: deque[tuple[float, list[EpochResult]]] = deque(maxlen=_SEIZURES_KEPT)
        self._alarms: dict[str, Alarm] = {}
        self._entries: deque[LogEntry] = deque(maxlen=_ENTRIES_KEPT)
        self._followers: list[Callable[[MonitorEvent], None]] = []
        self._lock = threading.Lock()
        monitor.subscribe(self._take)

    def _take(self, event: MonitorEvent) -> None:
        with self._lock:
            if isinstance(event, EpochResult):
                self._results.append(event)
                self.trends.add(event)
                for raised_s, results in self._before_seizures:
                    if event.time_s <= raised_s + AFTER_ALARM_S:
                        results.append(event)
            elif isinstance(event, Alarm):
                if event.kind in PICTURED_KINDS and event.id not in self._alarms:
                    self._before_seizures.append((event.raised_s, list(self._results)[-PAGE_S:]))
                self._alarms[event.id] = event
            else:
                self._entries.append(event)
            for follower in self._followers:
                follower(event)

    def snapshot(self) -> tuple[list[EpochResult], TrendStore]:
        """Return the results of the last half minute and of the last seizures' alarms, in order, and the trends."""
        with self._lock:
            kept = {*self._results, *(result for _, results in self._before_seizures for result in results)}
        return sorted(kept, key=lambda result: result.time_s), self.trends

    @contextmanager
    def followed_by(self, follower: Callable[[MonitorEvent], None]) -> Iterator[list[MonitorEvent]]:
        """Give all that is remembered, and pass each later event to a quick function, with none between the two."""
        with self._lock:
            past: list[MonitorEvent] = [*self._alarms.values(), *self._entries, *self._results]
            self._followers.append(follower)
        try:
            yield past
        finally:
            with self._lock:
                self._followers.remove(follower)
