"""What devices and streams share: a thread that reads a link and makes a new one whenever it breaks."""

import atexit
import logging
import math
import queue
import threading
import time
from abc import ABC, abstractmethod
from contextlib import suppress
from dataclasses import replace
from datetime import datetime

import numpy as np

from eegwatch.core.errors import EegwatchError
from eegwatch.core.signal import Annotation, Channel, FloatArray, Gap, Notice, SignalInfo, SourceEvent
from eegwatch.core.timeline import next_due_s
from eegwatch.formats.channels import ChannelSet
from eegwatch.formats.plausibility import examine
from eegwatch.sources.base import Source

_RETRY_S = 0.25
_QUEUED_BATCHES = 2000
_CLOSE_S = 0.9
# Releasing a Muse takes 4 s. Cut short, it would stay connected and could not be found again.
_EXIT_WAIT_S = 6.0
_EXAMINED_S = 3.0
LUMP_OVERDUE_S = 0.2
"""A lump comes at most this much later than its length says."""


class LinkLost(EegwatchError):
    """A link will deliver no more. The message is a clause saying why."""


class Link(ABC):
    """One unbroken connection. Its annotations count from its own first sample."""

    info: SignalInfo
    described: ChannelSet | None = None
    """Given where the kinds rest on a sender's word, which its signal may correct."""

    def __init__(self) -> None:
        self.first_samples: list[FloatArray] | None = []
        """Gathered until there are enough to examine."""
        self.first_sample_at: float | None = None
        self.last_sample_at = time.monotonic()

    @property
    def silence_s(self) -> float:
        return time.monotonic() - self.last_sample_at

    def note_arrival(self, n_samples: int) -> None:
        if n_samples:
            self.last_sample_at = time.monotonic()
            if self.first_sample_at is None:
                self.first_sample_at = self.last_sample_at - n_samples / self.info.rate_hz

    @abstractmethod
    def poll(self, n_wanted: int) -> list[SourceEvent]:
        """What has arrived; or raise `LinkLost`.

        It waits at most a tenth of a second for samples and, while they flow, as long as `n_wanted` should take.
        """

    @abstractmethod
    def close(self) -> list[SourceEvent]:
        """Disconnect, which may take seconds, and hand over whatever was held back."""


class LiveSource(Source):
    """Joins one link after another into a single timeline. Slow calls happen on its own thread."""

    live = True

    def __init__(self, name: str) -> None:
        self.name = name
        self.lump_s = 0.0
        """For a reader that draws no traces: deliver up to this much at once, which costs less and delays no result."""
        self.waited_s = 0.0
        """How long the newest lump waited for samples that did not come."""
        self.stopping = threading.Event()
        self._batches: queue.Queue[list[SourceEvent]] = queue.Queue(_QUEUED_BATCHES)
        self._thread: threading.Thread | None = None
        self._info: SignalInfo
        self._signal_s = self._link_start_s = 0.0
        self._silent_since: float | None = None
        self._examined: dict[tuple[Channel, ...], tuple[Channel, ...]] = {}

    @abstractmethod
    def connect(self) -> Link:
        """The first link, or `InputError`."""

    @abstractmethod
    def reconnect(self) -> Link | None:
        """One attempt at a new link. None if the sender is not back; `EegwatchError` if it is but will not do."""

    def release(self) -> None:
        """Let go of whatever outlives the links."""

    def open(self) -> SignalInfo:
        try:
            link = self.connect()
        except BaseException:
            self.release()
            raise
        self._info = replace(link.info, start_time=datetime.now())
        self._thread = threading.Thread(target=self._run, args=(link,), name=f"source {self.name}", daemon=True)
        self._thread.start()
        return self._info

    def read(self, timeout_s: float = 0.1) -> list[SourceEvent]:
        events: list[SourceEvent] = []
        with suppress(queue.Empty):
            events += self._batches.get(timeout=max(timeout_s, self.lump_s and self.lump_s + LUMP_OVERDUE_S))
            for _ in range(self._batches.qsize()):
                events += self._batches.get_nowait()
        return events

    def close(self) -> None:
        self.stopping.set()
        if self._thread:
            self._thread.join(_CLOSE_S)
            if self._thread.is_alive():
                atexit.register(self._thread.join, _EXIT_WAIT_S)
            self._thread = None

    def _run(self, link: Link | None) -> None:
        try:
            while link:
                self._follow(link)
                link = self._next_link()
        finally:
            self.release()

    def _follow(self, link: Link) -> None:
        reason = ""
        link.info = replace(link.info, channels=self._examined.get(link.info.channels, link.info.channels))
        try:
            while not self.stopping.is_set():
                self._deliver(link, link.poll(self._samples_wanted(link)))
        except Exception as error:  # Whatever went wrong, a new link is better than a dead thread.
            reason = str(error) if isinstance(error, EegwatchError) else f"{type(error).__name__}: {error}"
            if not isinstance(error, EegwatchError):
                logging.getLogger(__name__).exception("Reading %s failed.", self.name)
        try:
            self._deliver(link, link.close())
        except LinkLost:
            pass
        except Exception:
            logging.getLogger(__name__).exception("Closing %s failed.", self.name)
        if link.first_sample_at is not None:
            self._silent_since = link.last_sample_at
            if reason:
                self._put(
                    [Notice(f"The connection to {self.name} was lost ({reason}); trying again until it is back.")]
                )

    def _samples_wanted(self, link: Link) -> int:
        if not self.lump_s or link.first_sample_at is None:
            return 1
        rate_hz = self._info.rate_hz
        return max(1, math.ceil((next_due_s(self._signal_s, rate_hz, self.lump_s) - self._signal_s) * rate_hz))

    def _next_link(self) -> Link | None:
        complaint = ""
        while not self.stopping.wait(_RETRY_S):
            try:
                if link := self.reconnect():
                    return link
            except Exception as error:
                if str(error) != complaint:
                    complaint = str(error)
                    if not isinstance(error, EegwatchError):
                        logging.getLogger(__name__).exception("Reconnecting to %s failed.", self.name)
                    self._put([Notice(f"Cannot reconnect yet: {complaint}")])
        return None

    def _deliver(self, link: Link, events: list[SourceEvent]) -> None:
        batch = self._resume(link) if link.first_sample_at is not None and events else []
        for event in events:
            if isinstance(event, Annotation):
                event = replace(event, onset_s=max(0.0, self._link_start_s + event.onset_s))
            elif isinstance(event, Gap | np.ndarray):
                self._signal_s += (event.n_samples if isinstance(event, Gap) else event.shape[1]) / self._info.rate_hz
            batch.append(event)
        if batch:
            self.waited_s = self.lump_s and link.silence_s
            self._put(batch + self._examine(link, events))

    def _examine(self, link: Link, events: list[SourceEvent]) -> list[SourceEvent]:
        """Once a link's first seconds are here, ask them what its description may have got wrong."""
        if link.first_samples is None:
            return []
        link.first_samples += [event for event in events if isinstance(event, np.ndarray)]
        if sum(chunk.shape[1] for chunk in link.first_samples) < _EXAMINED_S * link.info.rate_hz:
            return []
        samples, link.first_samples = np.hstack(link.first_samples), None
        channels = link.info.channels
        described = link.described or ChannelSet(channels, np.ones((len(channels), 1)), False, kinds_are_settled=True)
        findings = examine(replace(described, channels=channels), [samples], link.info.rate_hz, live=True)
        self._examined[described.channels] = findings.channels
        news: list[SourceEvent] = [Notice(note) for note in findings.notes]
        if findings.channels != link.info.channels:
            link.info = replace(link.info, channels=findings.channels)
            self._info = replace(link.info, start_time=datetime.now(), notes=())
            news.append(self._info)
        return news

    def _resume(self, link: Link) -> list[SourceEvent]:
        """What must precede a new link's first samples: the time lost, and its layout if that differs."""
        events: list[SourceEvent] = []
        if self._silent_since is not None and link.first_sample_at is not None:
            gap = Gap(max(1, round((link.first_sample_at - self._silent_since) * self._info.rate_hz)))
            lost_s = gap.n_samples / self._info.rate_hz
            self._link_start_s = self._signal_s = self._signal_s + lost_s
            self._silent_since = None
            events += [gap, Notice(f"Reconnected to {self.name} after {lost_s:.1f} s without signal.")]
        if (link.info.channels, link.info.rate_hz) != (self._info.channels, self._info.rate_hz):
            self._info = replace(link.info, start_time=datetime.now())
            events.append(self._info)
        return events

    def _put(self, batch: list[SourceEvent]) -> None:
        """Wait for room. Meanwhile the library's own buffer fills, and any overflow there shows as a gap."""
        while True:
            # A stopping source tries once more, so that a last `read` gets what was held back.
            last_try = self.stopping.is_set()
            with suppress(queue.Full):
                self._batches.put(batch, timeout=0 if last_try else 0.1)
                return
            if last_try:
                return
