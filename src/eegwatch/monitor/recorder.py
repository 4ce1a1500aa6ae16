"""Recording the raw signal from a thread of its own, so that a slow or full disk never holds up monitoring."""

import errno
import logging
import threading
from collections import deque
from pathlib import Path
from typing import TypeAlias

import numpy as np

from eegwatch.config.bedside import RecordingSettings
from eegwatch.core.signal import Annotation, FloatArray, Gap, SignalInfo
from eegwatch.formats.edf.rolling_writer import RollingWriter

Recordable: TypeAlias = FloatArray | Gap | SignalInfo | Annotation

MAX_BACKLOG_BYTES = 128 << 20
_ITEM_OVERHEAD_BYTES = 200
_SYNC_EVERY_BYTES = 8 << 20


class Recorder:
    """Writes what is submitted, in order, to files in `folder`."""

    def __init__(self, folder: Path, info: SignalInfo, settings: RecordingSettings, patient: str = "") -> None:
        self._folder = folder
        self._writer = RollingWriter(
            folder, info, suffix=f".{settings.format}", rollover_s=60 * settings.rollover_minutes, patient=patient
        )
        self._queue: deque[Recordable] = deque()
        self._changed = threading.Condition()
        self._backlog_bytes = self._n_dropped = 0
        self._overloaded = self._closing = False
        self._failure: Exception | None = None
        self.thread = threading.Thread(target=self._work, name="recorder", daemon=True)
        self.thread.start()

    @property
    def files(self) -> list[Path]:
        return list(self._writer.files)

    @property
    def n_unrecorded(self) -> int:
        """Samples per channel that arrived but are in no file."""
        return self._n_dropped + self._writer.n_unwritten

    @property
    def problem(self) -> str | None:
        """Why the signal is not being recorded right now, if it is not."""
        if error := self._writer.error:
            if error.errno in (errno.ENOSPC, errno.EDQUOT):
                return f"The disk that holds {self._folder} is full; free some space and recording will resume."
            return f"Nothing can be recorded in {self._folder} ({error.strerror or error}); check the disk and folder."
        if self._failure:
            return f"Recording has stopped after an internal error ({self._failure!r}); restart the monitor."
        if self._overloaded or (self._closing and self.thread.is_alive()):
            return f"The disk that holds {self._folder} is too slow, so signal is left out; record to a faster one."
        return None

    def submit(self, item: Recordable) -> None:
        """Never blocks. Annotation times are seconds since the run's first sample."""
        if isinstance(item, np.ndarray):
            item = item.copy()
        with self._changed:
            if self._closing or self._failure:
                return
            if isinstance(item, np.ndarray) and (self._overloaded or self._backlog_bytes > MAX_BACKLOG_BYTES):
                self._overloaded = True
                self._n_dropped += item.shape[1]
                item = Gap(item.shape[1])
            elif isinstance(item, Annotation) and self._backlog_bytes > 1.25 * MAX_BACKLOG_BYTES:
                self._overloaded = True
                return
            if isinstance(item, Gap) and self._queue and isinstance(last := self._queue[-1], Gap):
                self._queue[-1] = Gap(last.n_samples + item.n_samples)
                return
            self._queue.append(item)
            self._backlog_bytes += _cost_bytes(item)
            self._changed.notify()

    def close(self, timeout_s: float = 0.95) -> None:
        """Finish the files. If the disk takes longer than `timeout_s`, `problem` says so and the files stay valid."""
        with self._changed:
            self._closing = True
            self._changed.notify()
        self.thread.join(timeout_s)

    def _work(self) -> None:
        try:
            try:
                self._write_until_closed()
            finally:
                self._writer.close()
        except Exception as error:  # A thread that died unseen would be a recording lost in silence.
            logging.getLogger(__name__).exception("Recording stopped.")
            self._failure = error

    def _write_until_closed(self) -> None:
        unsynced_bytes = 0
        while (item := self._next()) is not None:
            if isinstance(item, Gap):
                self._writer.skip(item.n_samples)
            elif isinstance(item, SignalInfo):
                self._writer.change_layout(item)
            elif isinstance(item, Annotation):
                self._writer.annotate(item)
            else:
                self._writer.write(item)
            unsynced_bytes += _cost_bytes(item)
            # Behind a slow disk, one sync for many records is what lets the writer catch up.
            if not self._queue or unsynced_bytes > _SYNC_EVERY_BYTES:
                self._writer.sync()
                unsynced_bytes = 0

    def _next(self) -> Recordable | None:
        with self._changed:
            self._changed.wait_for(lambda: self._queue or self._closing)
            if not self._queue:
                return None
            item = self._queue.popleft()
            self._backlog_bytes -= _cost_bytes(item)
            self._overloaded &= self._backlog_bytes > MAX_BACKLOG_BYTES // 2
            return item


def _cost_bytes(item: Recordable) -> int:
    if isinstance(item, Annotation):
        return _ITEM_OVERHEAD_BYTES + len(item.text)
    return _ITEM_OVERHEAD_BYTES + (item.nbytes if isinstance(item, np.ndarray) else 0)
