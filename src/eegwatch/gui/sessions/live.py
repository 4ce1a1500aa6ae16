"""A running monitor, as the window sees it."""

import copy
import time
from typing import Any

from eegwatch.core.errors import EegwatchError
from eegwatch.core.results import Alarm, EpochResult, LogEntry
from eegwatch.formats.output.writing import append_log
from eegwatch.formats.timed import Signal
from eegwatch.gui.sessions.base import Reading, Session
from eegwatch.gui.sessions.signals import RecordingSignal
from eegwatch.monitor.monitor import Monitor
from eegwatch.simulators.simulation import Simulation

# The ring's oldest samples are overwritten while a page is being read.
_RING_MARGIN_S = 10.0
_REOPEN_AFTER_S = 5.0
_LONGEST_PAGE_S = 60.0


class LiveSession(Session):
    """Make it before the monitor starts, and poll it only after."""

    def __init__(self, monitor: Monitor) -> None:
        super().__init__(monitor.source.name, monitor.settings, monitor.out)
        self.annunciator = self._annunciator = monitor.annunciator
        self.by_clock = monitor.source.live
        self.monitor = monitor
        self._stored: RecordingSignal | None = None
        self._reopen_at_s = 0.0
        if recording := monitor.source.recording:
            # A simulation keeps state between reads, and the acquisition thread reads it too.
            self._stored = RecordingSignal(copy.deepcopy(recording) if isinstance(recording, Simulation) else recording)
        monitor.subscribe(self.take)

    def take(self, event: EpochResult | Alarm | LogEntry) -> None:
        if isinstance(event, EpochResult):
            self._alarms.update((alarm.id, alarm) for alarm in event.ongoing)
        super().take(event)

    def poll(self) -> None:
        status = self.monitor.status()
        self.phase, self.recording, self.latest = status.phase, status.recording, status.latest
        # When a silent source is given up, signal time falls back to its last sample.
        self.end_s = max(status.time_s, self.end_s) if status.phase == "finished" else status.time_s
        self.name, self.start_time = self.monitor.source.name, self.monitor.start_time
        self.standby_remaining_s = self.monitor.standby_remaining_s
        self.error = str(error) if (error := self.monitor.error) else None

    def signal(self, start_s: float | None = None) -> Signal | None:
        ring = self.monitor.ring
        if start_s is None or ring.start_s == 0 or start_s >= ring.start_s + _RING_MARGIN_S:
            return ring
        if self.monitor.source.live and self.folder:
            self._open_recording(start_s)
        if self._stored and start_s < self._stored.end_s:
            return self._stored
        return ring if start_s + _LONGEST_PAGE_S > ring.start_s else None

    def _open_recording(self, start_s: float) -> None:
        from eegwatch.formats.opening import open_recording

        too_short = not self._stored or self._stored.end_s < start_s + _LONGEST_PAGE_S
        if too_short and self.folder and self.settings.recording.enabled and time.monotonic() >= self._reopen_at_s:
            self._reopen_at_s = time.monotonic() + _REOPEN_AFTER_S
            try:
                self._stored = RecordingSignal(open_recording(self.folder))
            except EegwatchError as error:
                self.notice = str(error)

    def reading(self, epoch_end_s: int) -> Reading:
        """Always the present, whatever is being reviewed."""
        return Reading.of(self.latest) if self.latest else Reading()

    def alarms_now(self, epoch_end_s: int) -> list[Alarm]:
        return [shown.alarm for shown in self._annunciator.shown()]

    def add_note(self, text: str, time_s: float) -> None:
        if not self._logged_after_the_end(LogEntry(time_s, "note", text)):
            self.monitor.add_note(text, time_s)

    def mark_alarm(self, alarm_id: str, true_alarm: bool | None) -> None:
        if not self._logged_after_the_end(LogEntry(self.end_s, "mark", str(true_alarm).lower(), alarm_id)):
            self.monitor.mark_alarm(alarm_id, true_alarm)

    def set_baseline(self, document: dict[str, Any] | None) -> None:
        self.monitor.control("baseline", document)

    def _logged_after_the_end(self, entry: LogEntry) -> bool:
        """The window outlives the run, whose own writer has stopped by then."""
        if not self.folder or self.monitor.status().phase != "finished":
            return False
        append_log(self.folder, entry)
        self.take(entry)
        return True
