"""One bed that the station monitors itself. It has its own monitor and threads, and fails by itself."""

import logging
import math
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TypeAlias

from eegwatch.config.settings import Settings
from eegwatch.core.errors import EegwatchError, InputError
from eegwatch.core.results import LogEntry
from eegwatch.core.timeline import MOST_HELD_S
from eegwatch.formats.output.writing import new_run_folder
from eegwatch.monitor.memory import BedMemory
from eegwatch.monitor.monitor import Monitor
from eegwatch.monitor.publishing.detail import EEG_KEPT_S
from eegwatch.monitor.publishing.key import Key
from eegwatch.monitor.publishing.messages import Heartbeat
from eegwatch.monitor.publishing.publisher import Publication
from eegwatch.monitor.publishing.reporter import Reporter
from eegwatch.monitor.publishing.server import BedServer
from eegwatch.sources.base import Source
from eegwatch.sources.live import LUMP_OVERDUE_S, LiveSource
from eegwatch.sources.opening import open_source
from eegwatch.ward.isolation import IsolatedSource
from eegwatch.ward.planning import BedPlan, folder_name
from eegwatch.ward.station import Action, Remark

_RETRY_S = 2.0
_STOP_WITHIN_S = 10.0
_STOPPED_TOGETHER = 16


@dataclass(frozen=True)
class BedOptions:
    """What all the local beds of a ward share."""

    settings: Settings
    speed: float = 1.0
    duration_s: float | None = None
    detail_key: Key | None = None
    """With it, each bed keeps its EEG and trends, and serves them on loopback to its own station."""
    lump_s: float = MOST_HELD_S


@dataclass(frozen=True)
class Beat:
    heartbeat: Heartbeat
    port: int | None
    ended: bool = False


@dataclass(frozen=True)
class Outcome:
    """How a bed stands after a failure or at its end."""

    error: EegwatchError | None
    final: bool = True


Report: TypeAlias = Beat | Outcome | Path | str
"""A path is the folder that a run has begun to write, and a string is a notice."""


class _BedMonitor(Monitor):
    def __init__(self, source: Source, options: BedOptions, settings: Settings, out: Path | None) -> None:
        super().__init__(source, settings, out=out, duration_s=options.duration_s)
        self.is_watched = bool(options.detail_key or (settings.publish and settings.key))
        self._ring_s = EEG_KEPT_S if self.is_watched else 0.0


class LocalBed(threading.Thread):
    def __init__(self, plan: BedPlan, options: BedOptions, report: Callable[[Report], None]) -> None:
        super().__init__(name=f"eegwatch-bed {plan.name}", daemon=True)
        self.monitor: Monitor | None = None
        self._plan, self._options, self._report = plan, options, report
        self._settings = options.settings.model_copy(update={"bed": plan.name})
        self._stopping = threading.Event()
        self._reporter: Reporter | None = None

    def run(self) -> None:
        error: EegwatchError | None = None
        try:
            self._monitor_source()
        except EegwatchError as failure:
            error = (InputError if isinstance(failure, InputError) else EegwatchError)(str(failure))
        except Exception as failure:
            logging.getLogger(__name__).exception("A bed stopped.")
            error = EegwatchError(f"{type(failure).__name__}: {failure}")
        self._report(Outcome(error))

    def ask_to_stop(self) -> None:
        self._stopping.set()
        if self._reporter:
            self._reporter.news.set()

    def obey(self, event: Action | Remark) -> None:
        """This station is the bedside too, so what the user does there goes into the bed's own log."""
        if not (monitor := self.monitor):
            return
        if isinstance(event, Remark):
            if (entry := event.entry).alarm_id:
                monitor.mark_alarm(entry.alarm_id, {"true": True, "false": False}.get(entry.text))
            else:
                monitor.add_note(entry.text, entry.time_s)
        elif event.event == "pause":
            monitor.annunciator.pause_audio()
        elif event.event == "resume":
            monitor.annunciator.resume_audio()
        elif event.alarm:
            monitor.annunciator.acknowledge(event.alarm.id.rpartition("/")[2])

    def _monitor_source(self) -> None:
        give_up_s = time.monotonic() + (self._options.duration_s or math.inf)
        while not self._stopping.is_set():
            monitor = self._make_monitor()
            reporter = self._reporter = Reporter(monitor, self._plan.name)
            memory = BedMemory(monitor) if monitor.is_watched else None
            publication = Publication(monitor, memory) if self._settings.publish else None
            try:
                monitor.start()
            except EegwatchError as error:
                # A device may simply not be switched on yet.
                if not monitor.source.live or time.monotonic() >= give_up_s:
                    raise
                self._report(Outcome(InputError(str(error)), final=False))
                if self._stopping.wait(_RETRY_S):
                    raise
            else:
                self.monitor = monitor
                if monitor.out:
                    self._report(monitor.out)
                return self._follow(monitor, reporter, memory, publication)

    def _make_monitor(self) -> _BedMonitor:
        spec, settings = self._plan.spec, self._settings
        source = open_source(spec, settings, speed=self._options.speed)
        if source.name.startswith("brainflow:"):
            source = IsolatedSource(source.name, partial(open_source, spec, settings))
        if isinstance(source, LiveSource):
            source.lump_s = self._options.lump_s
        out = self._plan.out
        if out is None and source.live and settings.recording.enabled:
            folder = new_run_folder(settings.recording.folder, settings.patient)
            out = folder.with_name(f"{folder.name}_{folder_name(self._plan.name)}")
        return _BedMonitor(source, self._options, settings, out)

    def _follow(
        self, monitor: Monitor, reporter: Reporter, memory: BedMemory | None, publication: Publication | None
    ) -> None:
        with ExitStack() as running:
            running.callback(monitor.stop)
            port, stop_at_s, finished = None, math.inf, False
            if publication:
                running.callback(publication.close)
            if memory and (key := self._options.detail_key):
                # It stays open, so that a run which has ended can be looked at for as long as the ward is.
                port = BedServer(self._plan.name, key, monitor, memory, "127.0.0.1").endpoint.port
            while not finished:
                if self._stopping.is_set() and stop_at_s == math.inf:
                    stop_at_s = time.monotonic() + _end_coalescing(monitor.source)
                if time.monotonic() >= stop_at_s:
                    monitor.stop()
                    reporter.news.set()
                events = reporter.wait()
                heartbeat = reporter.heartbeat()
                finished = heartbeat.phase == "finished"
                if publication:
                    publication.send(events, heartbeat)
                for event in events:
                    if isinstance(event, LogEntry) and event.event == "notice":
                        self._report(event.text)
                self._report(Beat(heartbeat, port, ended=finished))
        if monitor.error:
            raise monitor.error


def _end_coalescing(source: Source) -> float:
    """Have samples delivered as they come, and return how long to wait until none is held back."""
    if not isinstance(source, LiveSource):
        return 0.0
    lump_s, source.lump_s = source.lump_s, 0.0
    return lump_s + LUMP_OVERDUE_S


def stop_beds(beds: Sequence[LocalBed]) -> None:
    """Stop a few at a time, so that each finishes its files promptly. One that is still connecting has none."""
    for first in range(0, len(beds), _STOPPED_TOGETHER):
        group, deadline_s = beds[first : first + _STOPPED_TOGETHER], time.monotonic() + _STOP_WITHIN_S
        for bed in group:
            bed.ask_to_stop()
        for bed in group:
            if bed.monitor:
                bed.join(max(0.0, deadline_s - time.monotonic()))
