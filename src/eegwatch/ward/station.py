"""The beds of a ward, their alarms on one annunciator, and the watch for a bed that goes quiet."""

import itertools
import logging
import re
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import TypeAlias

import numpy as np

from eegwatch.core.alarm_words import alarm_title
from eegwatch.core.results import Alarm, LogEntry
from eegwatch.core.signal import FloatArray
from eegwatch.monitor.annunciator import Annunciator, ShownAlarm
from eegwatch.monitor.publishing.messages import Heartbeat, short_line
from eegwatch.pipeline.alarms.registry import AlarmRegistry
from eegwatch.ward.bed import Bed, BedAlarm, BedView, Sender

MOST_BEDS = 256
SEEN_FOR_S = 1.0
"""An alarm that is newer than this cannot be the one that the user meant to acknowledge."""
_TICK_S = 0.25
# Beds that are found together are put in order of name, whichever happens to answer first.
_FOUND_TOGETHER_S = 3.0
_LOCAL_START_S = 30.0


@dataclass(frozen=True)
class Action:
    """What the user did at the station: ``acknowledge``, ``pause``, ``resume`` or ``remove``."""

    event: str
    label: str | None = None
    alarm: Alarm | None = None


@dataclass(frozen=True)
class Acknowledged:
    """An alarm has been acknowledged for the first time, here or at its bedside."""

    version: BedAlarm


@dataclass(frozen=True)
class Remark:
    """A note or a mark that the user made on an opened bed."""

    label: str
    entry: LogEntry


StationEvent: TypeAlias = BedView | BedAlarm | Acknowledged | Action | Remark | str
"""A `BedView` is a bed with a new result or state, and a string is a notice."""


class Station(Annunciator):
    """An annunciator for many beds. Safe from any thread; listeners run under its lock and must be quick."""

    def __init__(
        self, pause_s: float = 120.0, clock: Callable[[], float] = time.monotonic, reminder_s: float = 120.0
    ) -> None:
        super().__init__(pause_s, self._note_action, clock, reminder_s)
        self.listeners: list[Callable[[StationEvent], None]] = []
        self.others = ""
        """Words on the beds that are seen but cannot be monitored, because of a key; empty if there are none."""
        self.n_others = 0
        self._failed: list[Callable[[StationEvent], None]] = []
        self._beds: dict[str, Bed] = {}
        self._by_run: dict[str, Bed] = {}
        self._newcomers: list[tuple[float, Bed]] = []
        self._removed_runs: set[str] = set()
        self._announced: dict[str, object] = {}
        self._own = AlarmRegistry(self._show_own)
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
        """Give a place to a bed that this station is about to start, and return its label."""
        with self._lock:
            bed = self._add(sender)
            bed.connected, bed.first_heard_within_s = True, _LOCAL_START_S
            return bed.label

    def hear(self, sender: Sender, heartbeat: Heartbeat, *, ended: bool = False) -> None:
        """`ended` says that the run has come to the end that the user asked for."""
        with self._lock:
            if heartbeat.phase != "finished":
                self._removed_runs.discard(sender.run)
            if bed := self._place(sender):
                bed.hear(heartbeat, ended=ended)
                self._review(bed)

    def fail(self, sender: Sender, problem: str) -> None:
        """Alarm at once, with the reason, until the bed is heard again."""
        with self._lock:
            if bed := self._place(sender):
                bed.problem, bed.ended = short_line(problem, 400), False
                self._review(bed)

    def disconnect(self, sender: Sender) -> None:
        with self._lock:
            if bed := self._by_run.get(sender.run):
                bed.connected = False

    def notice(self, text: str) -> None:
        with self._lock:
            self._send(short_line(text, 1000))

    def count_others(self, n_others: int, *, keyed: bool) -> None:
        """Say how many beds are seen that lack this station's key or, if it has none, that need one."""
        with self._lock:
            if n_others != self.n_others:
                beds = "1 other bed is" if n_others == 1 else f"{n_others} other beds are"
                why = "without this station's key, or out of reach" if keyed else "with a key; give --key"
                self.n_others, self.others = n_others, f"{beds} not monitored: {why}" if n_others else ""
                self._send(f"{self.others or 'No other beds are seen any more'}.")

    def report_problem(self, kind: str, problem: str | None) -> None:
        """Raise a technical alarm about the station itself, or clear it with None."""
        with self._lock:
            if problem:
                self._own.raise_once(kind, "medium", 0.0, problem)
                self._own.amend(kind, message=problem)
            else:
                self._own.clear(kind, 0.0)

    def _show_own(self, alarm: Alarm) -> None:
        self.update(alarm)
        self._send(f"{alarm.message}." if alarm.active else f"The alarm “{alarm_title(alarm)}” has ended.")

    def remark(self, label: str, entry: LogEntry) -> None:
        with self._lock:
            self._send(Remark(label, entry))

    def remove(self, label: str) -> None:
        """Take a quiet or ended bed off the ward, and leave its place empty. It returns if it is heard from again."""
        with self._lock:
            if (bed := self._beds.get(label)) and bed.state in ("quiet", "ended"):
                self.acknowledge_bed(label)
                self._removed_runs.add(bed.sender.run)
                del self._beds[label]
                self._by_run.pop(bed.sender.run, None)
                self._announced.pop(label, None)
                self._send(Action("remove", label))

    def sort(self) -> None:
        """Close the empty places and put the beds in order of name. Nothing else moves a bed."""
        with self._lock:
            for place, label in enumerate(sorted(self._beds, key=_natural)):
                self._beds[label].place = place

    def beds(self) -> list[BedView]:
        """Return the beds in the order of their places."""
        with self._lock:
            return sorted((bed.view() for bed in self._beds.values()), key=lambda view: view.place)

    def bed(self, label: str) -> BedView | None:
        with self._lock:
            return bed.view() if (bed := self._beds.get(label)) else None

    def past(self, label: str, after_s: float) -> tuple[list[BedAlarm], FloatArray]:
        """Return a bed's recent alarms, and its `RecentTrend.seconds`."""
        with self._lock:
            if (bed := self._beds.get(label)) is None:
                return [], np.empty((0, 3))
            return list(bed.past_alarms.values()), bed.trend.seconds(after_s)

    def own_alarms(self) -> list[ShownAlarm]:
        """Return the alarms about the station itself."""
        return super().shown()

    def shown(self) -> list[ShownAlarm]:
        """Return every bed's alarms and the station's own, the most urgent first. A message begins with the bed."""
        with self._lock:
            everything = self.own_alarms() + [
                _named(label, shown) for label, bed in self._beds.items() for shown in bed.shown()
            ]
        return sorted(everything, key=lambda shown: shown.urgency, reverse=True)

    def acknowledge(self, alarm_id: str | None = None) -> None:
        """Silence one alarm, or all, at this station. A published bed keeps sounding until someone goes there."""
        with self._lock:
            for shown in self.own_alarms():
                if self._is_meant(shown, alarm_id):
                    super().acknowledge(shown.alarm.id)
            for label in self._beds:
                self.acknowledge_bed(label, alarm_id)

    def acknowledge_bed(self, label: str, alarm_id: str | None = None) -> None:
        with self._lock:
            for shown in self._beds[label].shown() if label in self._beds else ():
                if self._is_meant(shown, alarm_id):
                    self._beds[label].acknowledge(shown.alarm.id)
                    self._send(Action("acknowledge", label, shown.alarm))

    def _is_meant(self, shown: ShownAlarm, alarm_id: str | None) -> bool:
        seen = self.clock() - shown.since_s >= SEEN_FOR_S
        return alarm_id in (None, shown.alarm.id) and seen and not shown.acknowledged

    def _note_action(self, event: str, alarm: Alarm | None) -> None:
        if event != "remind":
            self._send(Action(event, alarm=alarm))

    def _place(self, sender: Sender) -> Bed | None:
        if sender.run in self._removed_runs:
            return None
        bed = self._by_run.get(sender.run) or self._vacancy(sender)
        if bed is None and len(self._beds) < MOST_BEDS:
            bed = self._add(sender)
            self._order_newcomers(bed)
            if len(self._beds) == MOST_BEDS:
                self._send(f"The station is full with {MOST_BEDS} beds and shows no more; choose some with --bed.")
        if bed:
            bed.sender, bed.connected = sender, True
        return bed

    def _vacancy(self, sender: Sender) -> Bed | None:
        # A namesake on another computer is another patient, and must not silence the alarm about this one.
        for bed in self._beds.values():
            if bed.vacant and bed.sender.name == sender.name and bed.sender.host in ("", sender.host):
                self._by_run[sender.run] = self._by_run.pop(bed.sender.run, bed)
                bed.take_over(sender)
                return bed
        return None

    def _add(self, sender: Sender) -> Bed:
        name = sender.name or "unnamed"
        labels = itertools.chain([name], (f"{name} ({number})" for number in itertools.count(2)))
        label = next(label for label in labels if label not in self._beds)
        if label != name:
            self._send(f"Two beds are called {name}; the later one is shown as {label}. Name them apart with --bed.")
        taken = {bed.place for bed in self._beds.values()}
        place = next(place for place in itertools.count() if place not in taken)
        annunciator = Annunciator(clock=self.clock, reminder_s=self._reminder_s)
        bed = self._beds[label] = self._by_run[sender.run] = Bed(sender, label, place, annunciator, self._pass_on)
        return bed

    def _order_newcomers(self, bed: Bed) -> None:
        now_s = self.clock()
        self._newcomers = [each for each in self._newcomers if now_s - each[0] < _FOUND_TOGETHER_S] + [(now_s, bed)]
        beds = sorted((bed for _, bed in self._newcomers), key=lambda bed: _natural(bed.label))
        for each, place in zip(beds, sorted(bed.place for bed in beds), strict=True):
            each.place = place

    def _review(self, bed: Bed) -> None:
        bed.check()
        if (news := (bed.state, bed.result)) != self._announced.get(bed.label):
            self._announced[bed.label] = news
            self._send(bed.view())

    def _pass_on(self, version: BedAlarm, before: BedAlarm | None) -> None:
        if before is None:
            self.end_pause_for(version.alarm)
        self._send(Acknowledged(version) if before and version.acknowledged > before.acknowledged else version)

    def _send(self, event: StationEvent) -> None:
        for listener in self.listeners:
            try:
                listener(event)
            except Exception as error:
                # It would otherwise end the watch for quiet beds, or the thread of the bed being heard.
                if listener not in self._failed:
                    self._failed.append(listener)
                    logging.getLogger(__name__).exception("A listener failed.")
                    self._send(f"A listener failed ({type(error).__name__}: {error}); the station goes on.")


@lru_cache(maxsize=4 * MOST_BEDS)
def _named(label: str, shown: ShownAlarm) -> ShownAlarm:
    """The window and the sound ask for every alarm many times a second."""
    return replace(shown, alarm=replace(shown.alarm, message=f"{label}: {alarm_title(shown.alarm)}"))


def most_urgent_first(beds: list[BedView]) -> list[BedView]:
    return sorted(beds, key=lambda view: view.urgency, reverse=True)


def _natural(label: str) -> list[str]:
    """So that bed 2 comes before bed 10."""
    return [part.zfill(64) if part.isdigit() else part for part in re.split(r"(\d+)", label.casefold())]
