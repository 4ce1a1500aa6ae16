"""Everything that a live run puts on disk. The writing happens in threads that nothing else waits for."""

import errno
import logging
import threading
import time
from collections import deque
from pathlib import Path

from eegwatch.config.settings import Settings
from eegwatch.core.disk import held_open_text
from eegwatch.core.results import Alarm, EpochResult, LogEntry
from eegwatch.core.signal import Annotation, SignalInfo
from eegwatch.formats.output.writing import OutputWriter, append_log
from eegwatch.monitor.events import MonitorEvent
from eegwatch.monitor.recorder import Recorder
from eegwatch.pipeline.summary import Summary

_FLUSH_EVERY_S = 0.5
_SUMMARY_EVERY_S = 10.0
_MOST_QUEUED_RESULTS = 500
_MOST_UNWRITTEN_ROWS = 100_000
_CLOSE_WITHIN_S = 1.0
_DISK_FULL = (errno.ENOSPC, errno.EDQUOT)
_ANNOTATIONS = {"raise": "Alarm {id}: {text}", "clear": "Alarm {id} ended", "note": "Note: {text}", "control": "{text}"}


class Storage:
    """The result tables and the log, and for a live source the recording."""

    def __init__(
        self,
        folder: Path,
        info: SignalInfo,
        summary: Summary,
        settings: Settings,
        *,
        live: bool,
        features: bool,
    ) -> None:
        self._summary = summary
        self._live = live
        self._writer = OutputWriter(folder, summary.as_dict(), features=features)
        self.recorder = (
            Recorder(folder, info, settings.recording, settings.patient)
            if live and settings.recording.enabled
            else None
        )
        self._queue: deque[MonitorEvent] = deque()
        self._wake = threading.Event()
        self._closing = False
        self._table_problem: str | None = None
        self._thread = threading.Thread(target=self._run, name="eegwatch-tables", daemon=True)
        self._thread.start()

    @property
    def threads(self) -> list[threading.Thread]:
        return [self._thread, *([self.recorder.thread] if self.recorder else [])]

    @property
    def problem(self) -> str | None:
        if self.recorder and self.recorder.problem:
            return self.recorder.problem
        if self._live and self._thread.is_alive() and (self._closing or len(self._queue) >= _MOST_QUEUED_RESULTS):
            return "Writing to the output folder has stalled; check the disk"
        return self._table_problem

    def submit(self, event: MonitorEvent) -> None:
        if self._closing and not self._thread.is_alive():
            # The window stays open after a replay ends, and notes and marks made then count too.
            if isinstance(event, LogEntry):
                append_log(self._writer.folder, event)
            return
        if isinstance(event, EpochResult):
            # A replay waits for the disk. A live analysis does not: the recording can be analysed again.
            while len(self._queue) >= _MOST_QUEUED_RESULTS and not self._closing:
                self._wake.set()
                if self._live or not self._thread.is_alive():
                    return
                time.sleep(0.005)
        self._queue.append(event)
        if not isinstance(event, EpochResult):
            self._wake.set()
        if self.recorder and (annotation := _annotation(event)):
            self.recorder.submit(annotation)

    def close(self) -> None:
        self._closing = True
        self._wake.set()
        if self.recorder:
            self.recorder.close()
        self._thread.join(_CLOSE_WITHIN_S if self._live else None)

    def _run(self) -> None:
        try:
            self._write_until_closed()
        except Exception as error:  # A thread that died unseen would be results lost in silence.
            logging.getLogger(__name__).exception("Writing results stopped.")
            self._table_problem = f"Writing results stopped after an internal error ({error!r}); restart the monitor"

    def _write_until_closed(self) -> None:
        summary_due_s = time.monotonic() + _FLUSH_EVERY_S
        last_round = False
        while not last_round:
            self._wake.wait(_FLUSH_EVERY_S)
            self._wake.clear()
            last_round = self._closing
            seizure_changed = self._drain()
            with_summary = last_round or seizure_changed or time.monotonic() >= summary_due_s
            try:
                self._writer.flush(self._summary.as_dict() if with_summary else None)
            except OSError as error:
                remedy = "free space on the disk" if error.errno in _DISK_FULL else "check the disk and the folder"
                self._table_problem = held_open_text(error) or f"Results cannot be written ({error.strerror}); {remedy}"
            else:
                self._table_problem = None
                if with_summary:
                    summary_due_s = time.monotonic() + _SUMMARY_EVERY_S

    def _drain(self) -> bool:
        seizure_changed = False
        for _ in range(len(self._queue)):
            event = self._queue.popleft()
            seizure_changed |= isinstance(event, Alarm) and event.kind == "seizure"
            if isinstance(event, Alarm) or self._writer.n_unwritten_rows < _MOST_UNWRITTEN_ROWS:
                self._writer.add(event)
        return seizure_changed


def _annotation(event: MonitorEvent) -> Annotation | None:
    if isinstance(event, Alarm) and event.kind == "seizure" and event.cleared_s is not None:
        onset_s, end_s = event.span_s(event.cleared_s)
        text = f"Alarm {event.id}: onset to {'estimated end' if event.end_known else 'when last seen; end unknown'}"
        return Annotation(onset_s, text, end_s - onset_s)
    if isinstance(event, LogEntry) and (form := _ANNOTATIONS.get(event.event)):
        return Annotation(event.time_s, form.format(id=event.alarm_id, text=event.text))
    return None
