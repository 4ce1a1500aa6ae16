"""What live monitoring and review have in common."""

import math
from abc import ABC, abstractmethod
from collections import deque
from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import count
from pathlib import Path
from typing import Literal

from eegwatch.config.settings import Settings
from eegwatch.core.notice import COMPILING_NOTICE
from eegwatch.core.results import Alarm, EpochResult, LogEntry, Quality, Risk, Vigilance
from eegwatch.core.timeline import clock_text
from eegwatch.dsp.trends import Trends, TrendStore
from eegwatch.formats.timed import Signal
from eegwatch.gui.sessions.details import Details
from eegwatch.monitor.annunciator import Annunciator

_MOST_ENTRIES = {"note": 5000, "marker": 5000, "notice": 200, "gap": 200, "control": 2000}


@dataclass(frozen=True)
class Reading:
    """One moment in figures. None is unknown."""

    risk: Risk | None = None
    probability: float | None = None
    vigilance: Vigilance = "unknown"
    drowsiness: float | None = None
    burden: tuple[float, float] | None = None
    """Of the last 5 and the last 60 minutes. NaN for a period of which nothing is known."""
    quality: tuple[Quality, ...] = ()
    known: tuple[float, float] = (1.0, 1.0)
    """The share of each of those periods that could be assessed."""

    @classmethod
    def of(cls, result: EpochResult) -> "Reading":
        burden = result.burden_5min, result.burden_60min
        return cls(
            result.risk,
            result.seizure_probability,
            result.vigilance,
            result.drowsiness,
            burden,
            result.channels.quality,
            (result.known_5min, result.known_60min),
        )


class Session(ABC):
    """Results are taken in by the thread that made them, so a frozen window loses none and queues none."""

    annunciator: Annunciator | None = None
    """None in review, where nothing sounds."""
    phase: Literal["starting", "compiling", "running", "finished"] = "starting"
    recording: Literal["off", "on", "failing"] = "off"
    error: str | None = None
    latest: EpochResult | None = None
    """The result that describes the present, if there is one."""
    standby_remaining_s = 0.0
    progress: float | None = None
    """In review, the share analysed so far; None once there is no more to come."""
    end_s = 0.0
    start_time: datetime | None = None
    by_clock = False
    """Whether times are given as the time of day, rather than from the first sample."""

    def __init__(self, name: str, settings: Settings, folder: Path | None) -> None:
        self.name, self.settings, self.folder = name, settings, folder
        self.store = TrendStore()
        self.details = Details(settings)
        self.marks: dict[str, bool] = {}
        self.version = 0
        """Changes whenever the alarms, entries or marks do."""
        self.notice = ""
        self._versions = count(1)
        self._alarms: dict[str, Alarm] = {}
        self._entries = {kind: deque[LogEntry](maxlen=most) for kind, most in _MOST_ENTRIES.items()}

    def take(self, event: EpochResult | Alarm | LogEntry) -> None:
        if isinstance(event, EpochResult):
            self.store.add(event)
            self.details.add(event)
            return
        if isinstance(event, Alarm):
            self._alarms[event.id] = event
        elif event.event == "mark" and event.alarm_id and event.text == "none":
            self.marks.pop(event.alarm_id, None)
        elif event.event == "mark" and event.alarm_id:
            self.marks[event.alarm_id] = event.text == "true"
        elif event.event in self._entries and not (event.control and event.control.get("kind") == "mark"):
            self._entries[event.event].append(event)
            # The strip shows the compiling, which would otherwise push the source's warnings off the bottom line.
            if event.event == "notice" and event.text != COMPILING_NOTICE:
                self.notice = f"{self.time_text(event.time_s)}  {event.text}" if event.time_s else event.text
        self.version = next(self._versions)

    @property
    def alarms(self) -> list[Alarm]:
        return list(self._alarms.copy().values())

    @property
    def results_due_s(self) -> float:
        """Up to here, no result means unknown. While the analysis keeps up, later ones are merely on their way."""
        return self.store.end_s if self.latest else math.floor(self.end_s)

    def entries(self, *kinds: str) -> list[LogEntry]:
        return [entry for kind in kinds or self._entries for entry in self._entries[kind].copy()]

    def alarm_span(self, alarm: Alarm) -> tuple[float, float]:
        """From the estimated onset to the estimated end, or to now."""
        return alarm.span_s(self.end_s)

    def trends(self, start_s: float, stop_s: float, max_columns: int) -> Trends:
        return self.store.window(start_s, stop_s, max_columns)

    def time_text(self, time_s: float) -> str:
        if self.by_clock and self.start_time:
            return f"{self.start_time + timedelta(seconds=time_s):%H:%M:%S}"
        return clock_text(time_s)

    def close(self) -> None:
        self.details.close()

    @abstractmethod
    def poll(self) -> None:
        """Bring the attributes up to date."""

    @abstractmethod
    def signal(self, start_s: float | None = None) -> Signal | None:
        """The signal that holds a page starting then, or the newest; None if it was not kept."""

    @abstractmethod
    def reading(self, epoch_end_s: int) -> Reading:
        """What the top strip shows while the user looks at that epoch."""

    @abstractmethod
    def alarms_now(self, epoch_end_s: int) -> list[Alarm]:
        """The alarms that go with `reading`: those that are active, and those that wait to be acknowledged."""

    @abstractmethod
    def add_note(self, text: str, time_s: float) -> None: ...

    @abstractmethod
    def mark_alarm(self, alarm_id: str, true_alarm: bool | None) -> None: ...
