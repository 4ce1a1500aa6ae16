"""The thread that reads the source. It never waits for the analysis, the disk or the display."""

import logging
import math
import threading
import time
from collections import deque
from collections.abc import Iterable
from dataclasses import replace

from eegwatch.core.controls import Control
from eegwatch.core.signal import Annotation, FloatArray, Gap, Notice, SignalInfo, SourceEvent
from eegwatch.core.timeline import Timeline
from eegwatch.monitor.backlog import Backlog
from eegwatch.monitor.coalescing import ChunkCoalescer
from eegwatch.monitor.events import EventHub
from eegwatch.monitor.recorder import Recordable
from eegwatch.monitor.ring_buffer import RingBuffer
from eegwatch.monitor.storage import Storage
from eegwatch.pipeline.alarms.registry import AlarmRegistry
from eegwatch.pipeline.alarms.signal import LOST_AFTER_S, SignalLossRule
from eegwatch.sources.base import Source
from eegwatch.sources.live import LiveSource

_POLL_S = 0.1
_RETRY_AFTER_S = 0.5


class Acquisition(threading.Thread):
    def __init__(
        self, source: Source, ring: RingBuffer, hub: EventHub, storage: Storage | None, duration_s: float | None
    ) -> None:
        super().__init__(name="eegwatch-acquisition", daemon=True)
        self.ring = ring
        self.backlog = Backlog(ring.info)
        self.stopping = threading.Event()
        self.error: Exception | None = None
        self._source = source
        self._hub = hub
        self._storage = storage
        self._duration_s = math.inf if duration_s is None else duration_s
        self._timeline = Timeline(ring.info.rate_hz)
        self._coalescer = ChunkCoalescer(self._hand_on)
        # A live source's loss and standby are announced from here, whatever state the analysis is in.
        self._loss = SignalLossRule(AlarmRegistry(hub.alarm if source.live else None))
        self._loss_lock = threading.RLock()
        self._order_lock = threading.Lock()
        self._replayed: deque[Control] = deque()
        self._last_arrival_s = time.monotonic()
        self._last_failure = ""
        self._concluded = False

    @property
    def silent_for_s(self) -> float:
        return time.monotonic() - self._last_arrival_s

    @property
    def now_s(self) -> float:
        """Signal time, which goes on by the wall clock while a live source is silent."""
        if self._source.live and self.is_alive() and (silent_s := self.silent_for_s) >= LOST_AFTER_S:
            return max(self._timeline.time_s, self._loss.last_signal_s + silent_s)
        return self._timeline.time_s

    def control(self, control: Control) -> None:
        """Make a change at the present signal time, which the analysis cannot yet have passed. Safe from any thread."""
        with self._loss_lock:
            with self._order_lock:
                # The log keeps milliseconds, and a replay must be given the very same time.
                control = replace(control, time_s=math.ceil(1000 * self.now_s - 1e-6) / 1000)
                self.backlog.put(control)
            self._hub.control(control)
            if control.kind == "standby":
                self._loss.stand_by(control.time_s, control.value)

    def replay(self, controls: Iterable[Control]) -> None:
        """Before the start, take the changes of an earlier run. Each is logged when its time comes."""
        self._replayed.extend(sorted(controls, key=lambda control: control.time_s))
        for control in self._replayed:
            self.backlog.put(control)

    def check_silence(self) -> float:
        """Called from another thread, so that a source that hangs is noticed too. Returns how soon to call again."""
        with self._loss_lock:
            if not (self._source.live and self.is_alive()):
                return math.inf
            if (left_s := LOST_AFTER_S - self.silent_for_s) > 0:
                return left_s
            self._loss.nothing_until(self.now_s)
            if (left_s := self._duration_s - self.now_s) > 0:
                return left_s
            self.stopping.set()
            return math.inf

    def conclude(self) -> None:
        """Hand on the last samples, even if the source hangs. A silence that alarms ends the recording as a gap."""
        self._concluded = True
        self._coalescer.flush()
        if self._source.live and (self._loss.alarming or self.silent_for_s >= LOST_AFTER_S):
            end_s = min(self._duration_s, self._loss.last_signal_s + self.silent_for_s)
            end_s = max(end_s, self._loss.deadline_s) if self._loss.alarming else end_s
            self._record(Gap(max(0, math.ceil((end_s - self._timeline.time_s) * self._timeline.rate_hz))))

    def run(self) -> None:
        self._last_arrival_s = time.monotonic()
        try:
            while not self.stopping.is_set() and self._samples_wanted() > 0:
                if not self._source.live and not self.backlog.wait_for_room(_POLL_S):
                    continue
                if (events := self._read()) is None or self._concluded:
                    break
                for event in events:
                    self._dispatch(event)
                if not events:
                    self._coalescer.flush()
        except Exception as error:
            logging.getLogger(__name__).exception("Acquisition stopped.")
            self.error = error
        finally:
            self._coalescer.flush()
            self.backlog.close()
            self._source.close()

    def _read(self) -> list[SourceEvent] | None:
        try:
            return self._source.read(_POLL_S)
        except Exception as error:
            if not self._source.live:
                raise
            # The silence raises `signal_lost`, and the device may yet come back.
            if (failure := f"Reading the source failed ({type(error).__name__}: {error}).") != self._last_failure:
                self._last_failure = failure
                logging.getLogger(__name__).exception("Reading the source failed.")
                self._hub.log("notice", failure)
            self.stopping.wait(_RETRY_AFTER_S)
            return []

    def _samples_wanted(self) -> float:
        remaining = (self._duration_s - self._timeline.time_s) * self._timeline.rate_hz
        return math.ceil(remaining - 1e-6) if math.isfinite(remaining) else remaining

    def _dispatch(self, event: SourceEvent) -> None:
        if isinstance(event, Notice):
            self._hub.log("notice", event.text)
        elif isinstance(event, Annotation):
            self._hub.log("marker", event.text, time_s=event.onset_s)
            self._record(event)
        elif (wanted := self._samples_wanted()) <= 0:
            return
        elif isinstance(event, SignalInfo):
            self._change_layout(event)
        elif isinstance(event, Gap):
            self._skip(Gap(int(min(event.n_samples, wanted))))
        elif event.shape[1]:
            self._receive(event[:, : int(min(event.shape[1], wanted))])

    def _change_layout(self, info: SignalInfo) -> None:
        self._coalescer.flush()
        self._timeline.change_rate(info.rate_hz)
        self.ring = RingBuffer(info, self._timeline.time_s, seconds=self.ring.seconds)
        self._hub.log("notice", f"The source now has {len(info.channels)} channels at {info.rate_hz:g} Hz.")
        for note in info.notes:
            self._hub.log("notice", note)
        self._hand_on(info)

    def _skip(self, gap: Gap) -> None:
        self._hub.summary.samples_lost += gap.n_samples
        self._hub.log("gap", f"{gap.n_samples} samples lost", time_s=self._timeline.time_s)
        self._advance(gap, gap.n_samples)
        self._coalescer.flush()
        self._hand_on(gap)
        with self._loss_lock:
            self._loss.nothing_until(self._timeline.time_s)

    def _receive(self, samples_uv: FloatArray) -> None:
        start_s = self._timeline.time_s
        self._hub.summary.samples_received += samples_uv.shape[1]
        self._advance(samples_uv, samples_uv.shape[1])
        self._coalescer.add(samples_uv, self._timeline)
        waited_s = self._source.waited_s if isinstance(self._source, LiveSource) else 0.0
        with self._loss_lock:
            self._last_arrival_s = max(self._last_arrival_s, time.monotonic() - waited_s)
            self._loss.signal_between(start_s, self._timeline.time_s)
            self._loss.reach(self._timeline.time_s)

    def _advance(self, chunk: FloatArray | Gap, n_samples: int) -> None:
        self._timeline.n_samples += n_samples
        self._hub.summary.duration_s = self._timeline.time_s
        self.ring.write(chunk)
        while self._replayed and self._replayed[0].time_s <= self._timeline.time_s:
            self._hub.control(self._replayed.popleft())

    def _hand_on(self, work: FloatArray | Gap | SignalInfo) -> None:
        with self._order_lock:
            self.backlog.put(work)
        self._record(work)

    def _record(self, item: Recordable) -> None:
        if self._storage and self._storage.recorder:
            self._storage.recorder.submit(item)
