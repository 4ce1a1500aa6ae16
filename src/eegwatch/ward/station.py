"""The beds of a ward, their alarms on one board, and the watch for a bed that goes quiet."""

import itertools
import re
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TypeAlias

from eegwatch.core.alarm_words import alarm_title
from eegwatch.core.results import PRIORITY_RANK, Alarm
from eegwatch.monitor.annunciator import Annunciator, ShownAlarm
from eegwatch.monitor.publishing.messages import Heartbeat, short_line
from eegwatch.ward.bed import Bed, BedView, Sender

MOST_BEDS = 256
_TICK_S = 0.2


@dataclass(frozen=True)
class BedAlarm:
    label: str
    alarm: Alarm


@dataclass(frozen=True)
class Action:
    """What the user did at the station: ``acknowledge``, ``pause``, ``resume`` or ``remove``."""

    event: str
    label: str | None = None
    alarm: Alarm | None = None


StationEvent: TypeAlias = BedView | BedAlarm | Action | str
"""A bed with a new result or state; an alarm raised, amended or ended; a user's action; or a notice."""


class Station(Annunciator):
    """An alarm board for many beds. Safe from any thread; listeners run under its lock and must be quick."""

    def __init__(self, pause_s: float = 120.0, clock: Callable[[], float] = time.monotonic) -> None:
        super().__init__(pause_s, lambda event, _: self._send(Action(event)), clock)
        self.listeners: list[Callable[[StationEvent], None]] = []
        self._failed: list[Callable[[StationEvent], None]] = []
        self._beds: dict[str, Bed] = {}
        self._removed_runs: set[str] = set()
        self._announced: dict[str, object] = {}
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._watch, name="eegwatch-station", daemon=True)

    def start(self) -> None:
        self._thread.start()

    def stop(self) -> None:
        self._stopping.set()
        if self._thread.is_alive():
            self._thread.join()

    def _watch(self) -> None:
        while not self._stopping.wait(_TICK_S):
            self.check()

    def check(self) -> None:
        with self._lock:
            for bed in self._beds.values():
                self._review(bed)

    def expect(self, name: str) -> None:
        """Keep a place for a bed, which alarms unless it is heard from soon."""
        with self._lock:
            self._add(Sender(f"expected-{len(self._beds)}", short_line(name)))

    def admit(self, sender: Sender) -> str:
        """Give a run a place of its own, and return its label."""
        with self._lock:
            bed = self._add(sender)
            bed.connected = True
            return bed.label

    def hear(self, sender: Sender, heartbeat: Heartbeat, *, ended: bool = False) -> None:
        """`ended` says that the run has come to the end that the user asked for."""
        with self._lock:
            if heartbeat.phase != "finished":
                self._removed_runs.discard(sender.run)
            if bed := self._place(sender):
                bed.hear(heartbeat)
                bed.ended = ended
                self._review(bed)

    def fail(self, sender: Sender, problem: str) -> None:
        """Alarm at once, with the reason, until the bed is heard again."""
        with self._lock:
            if bed := self._place(sender):
                bed.problem, bed.ended = short_line(problem, 400), False
                self._review(bed)

    def disconnect(self, sender: Sender) -> None:
        with self._lock:
            if bed := self._find(sender):
                bed.connected = False

    def notice(self, text: str) -> None:
        with self._lock:
            self._send(short_line(text, 1000))

    def remove(self, label: str) -> None:
        """Take a quiet or ended bed off the ward. It returns if it is heard from again."""
        with self._lock:
            if (bed := self._beds.get(label)) and bed.state in ("quiet", "ended"):
                self.acknowledge_bed(label)
                self._removed_runs.add(bed.sender.run)
                del self._beds[label]
                self._announced.pop(label, None)
                self._send(Action("remove", label))

    def beds(self) -> list[BedView]:
        """The most urgent first, and otherwise by name."""
        with self._lock:
            views = sorted((bed.view() for bed in self._beds.values()), key=lambda view: _natural(view.label))
        return sorted(views, key=lambda view: view.urgency, reverse=True)

    def shown(self) -> list[ShownAlarm]:
        """Those of every bed, the most urgent first, each with its bed and title as its message."""
        with self._lock:
            everything = [
                replace(shown, alarm=replace(shown.alarm, message=f"{label}: {alarm_title(shown.alarm)}"))
                for label, bed in self._beds.items()
                for shown in bed.annunciator.shown()
            ]
        return sorted(everything, key=lambda shown: shown.urgency, reverse=True)

    def acknowledge(self, alarm_id: str | None = None) -> None:
        """Silence one alarm, or all, at this station. A published bed keeps sounding until someone goes there."""
        with self._lock:
            for label in self._beds:
                self.acknowledge_bed(label, alarm_id)

    def acknowledge_bed(self, label: str, alarm_id: str | None = None) -> None:
        with self._lock:
            for shown in self._beds[label].annunciator.shown() if label in self._beds else ():
                if alarm_id in (None, shown.alarm.id) and not shown.acknowledged:
                    self._beds[label].annunciator.acknowledge(shown.alarm.id)
                    self._send(Action("acknowledge", label, shown.alarm))

    def _find(self, sender: Sender) -> Bed | None:
        return next((bed for bed in self._beds.values() if bed.sender.run == sender.run), None)

    def _place(self, sender: Sender) -> Bed | None:
        if sender.run in self._removed_runs:
            return None
        bed = self._find(sender) or self._vacancy(sender)
        if bed is None and len(self._beds) < MOST_BEDS:
            bed = self._add(sender)
            if len(self._beds) == MOST_BEDS:
                self._send(f"The station is full with {MOST_BEDS} beds and shows no more; choose some with --bed.")
        if bed:
            bed.connected = True
        return bed

    def _vacancy(self, sender: Sender) -> Bed | None:
        # A namesake on another computer is another patient, and must not silence the alarm about this one.
        for bed in self._beds.values():
            if bed.vacant and bed.sender.name == sender.name and bed.sender.host in ("", sender.host):
                bed.take_over(sender)
                return bed
        return None

    def _add(self, sender: Sender) -> Bed:
        name = sender.name or "unnamed"
        labels = itertools.chain([name], (f"{name} ({number})" for number in itertools.count(2)))
        label = next(label for label in labels if label not in self._beds)
        if label != name:
            self._send(f"Two beds are called {name}; the later one is shown as {label}. Name them apart with --bed.")
        self._beds[label] = Bed(sender, label, self.clock, self._pass_on)
        return self._beds[label]

    def _review(self, bed: Bed) -> None:
        bed.check()
        if (news := (bed.state, bed.result)) != self._announced.get(bed.label):
            self._announced[bed.label] = news
            self._send(bed.view())

    def _pass_on(self, bed: Bed, alarm: Alarm, is_new: bool) -> None:
        # Unlike at a bedside, a second high alarm is news: it is probably another patient.
        if is_new and (alarm.priority == "high" or PRIORITY_RANK[alarm.priority] > self._paused_rank):
            self.resume_audio()
        self._send(BedAlarm(bed.label, alarm))

    def _send(self, event: StationEvent) -> None:
        for listener in self.listeners:
            try:
                listener(event)
            except Exception as error:
                # It would otherwise end the watch for quiet beds, or the thread of the bed being heard.
                if listener not in self._failed:
                    self._failed.append(listener)
                    self._send(f"A listener failed ({type(error).__name__}: {error}); the station goes on.")


def _natural(label: str) -> list[str]:
    """So that bed 2 comes before bed 10."""
    return [part.zfill(64) if part.isdigit() else part for part in re.split(r"(\d+)", label.casefold())]
