"""Beds that the station monitors itself. Each has its own monitor and threads, and fails by itself."""

import math
import re
import threading
import time
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

from eegwatch.config.settings import Settings
from eegwatch.core.errors import EegwatchError, InputError
from eegwatch.core.results import LogEntry
from eegwatch.formats.output.writing import check_replaceable, new_run_folder
from eegwatch.monitor.monitor import Monitor
from eegwatch.monitor.publishing import Publisher
from eegwatch.monitor.publishing.messages import short_line
from eegwatch.monitor.publishing.reporter import Reporter
from eegwatch.sources.live import LiveSource
from eegwatch.sources.opening import open_source
from eegwatch.ward.bed import Sender
from eegwatch.ward.station import Action, Station, StationEvent

_RETRY_S = 2.0
_STOP_WITHIN_S = 5.0


@dataclass(frozen=True)
class BedPlan:
    spec: str
    name: str
    out: Path | None
    """None leaves a live source's folder to the settings."""


def plan_beds(specs: Sequence[str], names: Sequence[str], out: Path | None) -> list[BedPlan]:
    """Name each source's bed and folder. Raises `InputError` before any bed starts."""
    if names and len(names) != len(specs):
        raise InputError(f"There are {len(specs)} sources but {len(names)} names; give --bed once for each, in order.")
    plans: list[BedPlan] = []
    for index, spec in enumerate(specs):
        stem = name = short_line(names[index] if names else _default_name(spec), 58) or "bed"
        number = 1
        # Told apart as folders, which on Windows and macOS ignore case.
        while _folder_name(name).casefold() in (_folder_name(plan.name).casefold() for plan in plans):
            name = f"{stem} ({(number := number + 1)})"
        plans.append(BedPlan(spec, name, out / _folder_name(name) if out else None))
    for folder in filter(None, (out, *(plan.out for plan in plans))):
        check_replaceable(folder)
    return plans


def _default_name(spec: str) -> str:
    scheme, _, rest = spec.partition(":")
    return (rest or scheme) if scheme.lower() in ("lsl", "brainflow", "sim") else Path(spec).stem


def _folder_name(name: str) -> str:
    return re.sub(r"[^\w-]+", "_", name).strip("_")[:60] or "bed"


class _UnseenMonitor(Monitor):
    """The station draws no traces, so it need not keep them."""

    _ring_s = 0.0


class LocalBed(threading.Thread):
    def __init__(self, station: Station, plan: BedPlan, settings: Settings, speed: float, duration_s: float | None):
        super().__init__(name=f"eegwatch-bed {plan.name}", daemon=True)
        self.plan = plan
        self.monitor: Monitor | None = None
        self.error: Exception | None = None
        """Why it is not being monitored, or ended early."""
        self._stopping = threading.Event()
        self._reporter: Reporter | None = None
        self._station = station
        self._settings = settings.model_copy(update={"bed": plan.name})
        self._speed, self._duration_s = speed, duration_s
        self._sender = Sender(f"local-{plan.name}", plan.name)
        self._label = station.admit(self._sender)
        station.listeners.append(self._obey)

    def run(self) -> None:
        try:
            self._monitor_source()
        except Exception as error:
            self._fail(error)

    def ask_to_stop(self) -> None:
        self._stopping.set()
        if self._reporter:
            self._reporter.news.set()

    def _fail(self, error: Exception) -> None:
        self.error = error
        cause = str(error) if isinstance(error, EegwatchError) else f"{type(error).__name__}: {error}"
        self._station.fail(self._sender, cause)

    def _monitor_source(self) -> None:
        give_up_s = time.monotonic() + (self._duration_s or math.inf)
        while not self._stopping.is_set():
            monitor = self._make_monitor()
            reporter = self._reporter = Reporter(monitor, self.plan.name)
            publisher = Publisher(monitor) if self._settings.publish else None
            try:
                monitor.start()
            except EegwatchError as error:
                # A device may simply not be switched on yet.
                if not monitor.source.live or time.monotonic() >= give_up_s:
                    raise
                self._fail(error)
                self._stopping.wait(_RETRY_S)
            else:
                self.monitor, self.error = monitor, None
                return self._follow(monitor, reporter, publisher)

    def _make_monitor(self) -> Monitor:
        source = open_source(self.plan.spec, self._settings, speed=self._speed)
        if isinstance(source, LiveSource):
            source.coalesce = True
        out = self.plan.out
        if out is None and source.live and self._settings.recording.enabled:
            folder = new_run_folder(self._settings.recording.folder)
            out = folder.with_name(f"{folder.name}_{_folder_name(self.plan.name)}")
        return _UnseenMonitor(source, self._settings, out=out, duration_s=self._duration_s)

    def _follow(self, monitor: Monitor, reporter: Reporter, publisher: Publisher | None) -> None:
        with ExitStack() as running:
            if publisher:
                publisher.start()
                running.callback(publisher.stop)
            running.callback(monitor.stop)
            while not self._stopping.is_set():
                for event in reporter.wait():
                    if isinstance(event, LogEntry) and event.event == "notice":
                        self._station.notice(f"{self._label}: {event.text}")
                if (heartbeat := reporter.heartbeat()).phase == "finished":
                    break
                self._station.hear(self._sender, heartbeat)
        self._station.hear(self._sender, reporter.heartbeat(), ended=True)
        if monitor.error:
            raise monitor.error

    def _obey(self, event: StationEvent) -> None:
        """This station is the bedside too, so what the user does there goes into the bed's own log."""
        if self.monitor and isinstance(event, Action):
            if event.event == "pause":
                self.monitor.annunciator.pause_audio()
            elif event.event == "resume":
                self.monitor.annunciator.resume_audio()
            elif event.alarm and event.label == self._label:
                self.monitor.annunciator.acknowledge(event.alarm.id.rpartition("/")[2])


def stop_beds(beds: Sequence[LocalBed]) -> None:
    """Stop them side by side. One that is still connecting has no files to finish."""
    for bed in beds:
        bed.ask_to_stop()
    deadline_s = time.monotonic() + _STOP_WITHIN_S + len(beds)
    for bed in beds:
        if bed.monitor:
            bed.join(max(0.0, deadline_s - time.monotonic()))
