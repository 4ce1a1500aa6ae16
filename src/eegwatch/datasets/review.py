"""The record as reviewed: the detector's alarms and the run's notes, with a reviewer's corrections laid over them."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from pathlib import Path

from eegwatch.core.alarm_words import alarm_title
from eegwatch.core.errors import InputError
from eegwatch.core.results import Alarm, LogEntry
from eegwatch.datasets.coverage import Coverage
from eegwatch.formats.catalogue import is_plain_folder
from eegwatch.formats.corrections import (
    Action,
    Correction,
    add_correction,
    companion_path,
    corrections_path,
    read_corrections,
)
from eegwatch.formats.output import CORRECTIONS, REVIEWED
from eegwatch.formats.output.files import replace_text
from eegwatch.formats.output.reading import read_alarms, read_epochs, read_log, read_marks
from eegwatch.formats.output.rows import events_text
from eegwatch.formats.recording import Recording

Span = tuple[float, float]
ACTION_WORDS: dict[Action, str] = {
    "add_seizure": "added", "move": "moved", "confirm": "confirmed", "reject": "rejected", "add_note": "added",
    "edit_note": "edited", "delete": "deleted", "undo": "undone",
}  # fmt: skip
_ADDED = "added"


def reviewed_title(alarm: Alarm, verdict: bool | None) -> str:
    if verdict is False:
        return f"Rejected: {alarm_title(alarm)}"
    return "Seizure" if alarm.kind == "seizure" and verdict else alarm_title(alarm)


@dataclass
class Record:
    """What the display, the burden, the report, exports and calibration all go by."""

    end_s: float
    alarms: list[Alarm] = field(default_factory=list)
    """With their corrected times. Rejected ones are still here, and added seizures come last."""
    marks: dict[str, bool] = field(default_factory=dict)
    """By alarm id: whether it is true."""
    notes: dict[str, LogEntry] = field(default_factory=dict)
    """By the name that corrections know them by."""
    targets: dict[str, str] = field(default_factory=dict)
    """By alarm id, the name that corrections know it by."""
    last: dict[str, Correction] = field(default_factory=dict)
    """By alarm id or a note's name, the latest correction that stands."""
    timed: set[str] = field(default_factory=set)
    """The ids of seizures whose times are a reviewer's."""
    added: set[str] = field(default_factory=set)
    """The ids of seizures that raised no alarm."""

    def span(self, alarm: Alarm) -> Span:
        return alarm.span_s(self.end_s)

    @property
    def seizures(self) -> list[Alarm]:
        """Those that are not rejected, in order of onset."""
        standing = (alarm for alarm in self.alarms if alarm.kind == "seizure" and self.marks.get(alarm.id, True))
        return sorted(standing, key=self.span)

    def joined_seizures(self) -> list[Alarm]:
        """Return the seizures, with those that overlap made one, so that no second counts twice."""
        joined: list[Alarm] = []
        for seizure in self.seizures:
            onset_s, end_s = self.span(seizure)
            if joined and onset_s < self.span(joined[-1])[1]:
                if end_s > self.span(joined[-1])[1]:
                    joined[-1] = replace(seizure, onset_s=self.span(joined[-1])[0])
            else:
                joined.append(seizure)
        return joined

    def title(self, alarm: Alarm) -> str:
        return reviewed_title(alarm, self.marks.get(alarm.id))

    def credit(self, key: str) -> str:
        """Say who last corrected this alarm or note, as in ``rejected by Kim``."""
        correction = self.last.get(key)
        return f"{ACTION_WORDS[correction.action]} by {correction.reviewer}" if correction else ""


class Review:
    """The corrections to one output folder or recording. The detector's own files are only ever read."""

    def __init__(self, reviewed: Path, start_time: datetime | None = None) -> None:
        self.path = corrections_path(reviewed)
        self.table_path = companion_path(self.path, REVIEWED)
        self._start = start_time.isoformat() if start_time and not is_plain_folder(reviewed) else ""
        # A recording that has become read-only keeps the corrections beside it.
        beside = reviewed.with_name(f"{reviewed.name}.{CORRECTIONS}") if reviewed.is_file() else self.path
        found = self.path if self.path.exists() else beside
        self.corrections = read_corrections(found)
        if any(self._start and each.recording_start not in ("", self._start) for each in self.corrections):
            raise InputError(f"{found} corrects a recording with another start than {reviewed}; move it away.")

    @property
    def standing(self) -> list[Correction]:
        undone = {each.target for each in self.corrections if each.action == "undo"}
        return [each for each in self.corrections if each.action != "undo" and each.id not in undone]

    def add(self, reviewer: str, action: Action, target: str = "", span_s: Span = (0, 0), text: str = "") -> Correction:
        """Save a correction. One that adds a seizure or a note needs no `target`."""
        if not reviewer.strip():
            raise InputError("A correction needs a name; fill in the reviewer first.")
        if action in ("add_seizure", "move") and not span_s[0] < span_s[1]:
            raise InputError("A seizure must end after its onset; choose another moment.")
        onset_s, end_s = (round(max(0.0, time_s), 3) for time_s in span_s)
        made = Correction(
            reviewer=reviewer.strip(), action=action, target=target, onset_s=onset_s, end_s=end_s, text=text
        )
        new = f"{'note' if action == 'add_note' else _ADDED}-{made.id}"
        made = made.model_copy(update={"target": target or new, "recording_start": self._start})
        add_correction(self.path, made, self.corrections)
        self.corrections = read_corrections(self.path)
        return made

    def record(
        self,
        end_s: float,
        alarms: Sequence[Alarm] = (),
        log: Iterable[LogEntry] = (),
        marks: Mapping[str, bool] | None = None,
    ) -> Record:
        """Lay the corrections over a run's alarms, its log, and the marks that were made at the bedside."""
        notes = {f"log-{n}": entry for n, entry in enumerate((each for each in log if each.event == "note"), 1)}
        targets = {alarm.id: f"{alarm.id}@{alarm.raised_s:.0f}" for alarm in alarms}
        record = Record(end_s, list(alarms), dict(marks or {}), notes, targets)
        histories: dict[str, list[Correction]] = {}
        for correction in self.standing:
            histories.setdefault(correction.target, []).append(correction)
        for target, history in histories.items():
            last = history[-1]
            if last.action == "delete":
                notes.pop(target, None)
            elif last.action in ("add_note", "edit_note"):
                notes[target], record.last[target] = LogEntry(last.onset_s, "note", last.text, clock=last.clock), last
            else:
                _correct_alarm(record, history, histories.keys())
        for place, alarm in enumerate(record.alarms):
            if alarm.kind == "repeat" and record.marks.get(alarm.id):
                record.alarms[place] = replace(alarm, kind="seizure", priority="high")
        _reject_baseless_status(record)
        return record

    def write_table(self, record: Record, start_time: datetime | None) -> None:
        """Write the seizures that stand, in SzCORE form."""
        replace_text(self.table_path, events_text(record.joined_seizures(), start_time, record.end_s))


def _correct_alarm(record: Record, history: Sequence[Correction], corrected: Iterable[str]) -> None:
    last = history[-1]
    timed = any(each.action in ("add_seizure", "move") for each in history)
    place = _place_of(record, last, set(corrected))
    if place is None:
        if not last.target.startswith((_ADDED, "seizure-", "repeat-")):
            return
        # A reviewer's word on a seizure holds even if the detector, run again, finds nothing there.
        place = len(record.alarms)
        record.alarms.append(Alarm(last.target, "seizure", "high", last.onset_s, "", last.end_s))
        record.added.add(last.target)
    alarm = record.alarms[place]
    if timed:
        # A seizure that was cut off stays so until its end is moved.
        if alarm.id in record.added or abs(record.span(alarm)[1] - last.end_s) > 0.01:
            cleared_s = last.end_s if alarm.cleared_s is None else alarm.cleared_s
            alarm = replace(alarm, offset_s=last.end_s, seen_until_s=None, cleared_s=cleared_s)
        record.alarms[place] = replace(alarm, onset_s=last.onset_s)
        record.timed.add(alarm.id)
    record.marks[alarm.id], record.last[alarm.id], record.targets[alarm.id] = last.action != "reject", last, last.target


def _place_of(record: Record, correction: Correction, corrected: set[str]) -> int | None:
    """Find the alarm that was meant. A bare recording is analysed anew each time, perhaps by another model."""
    targets = [record.targets[alarm.id] for alarm in record.alarms]
    if correction.target in targets:
        return targets.index(correction.target)
    for place, alarm in enumerate(record.alarms):
        onset_s, end_s = record.span(alarm)
        free = targets[place] not in corrected and correction.target.startswith(f"{alarm.kind}-")
        if free and onset_s < correction.end_s and correction.onset_s < end_s:
            return place
    return None


def _reject_baseless_status(record: Record) -> None:
    """An alarm for status epilepticus falls with all the seizures that it rested on."""
    for status in (alarm for alarm in record.alarms if alarm.kind == "status" and alarm.id not in record.marks):
        start_s, stop_s = record.span(status)
        grounds = [
            record.marks.get(alarm.id, True)
            for alarm in record.alarms
            if alarm.kind == "seizure" and record.span(alarm)[0] <= stop_s and record.span(alarm)[1] >= start_s - 3600
        ]
        if grounds and not any(grounds):
            record.marks[status.id] = False


def folder_record(folder: Path, end_s: float) -> Record:
    coverage = Coverage()
    for row in read_epochs(folder):
        coverage.add(row.time_s, bool(row.risk))
    alarms = [*map(coverage.noting_cut_off, read_alarms(folder))]
    return Review(folder).record(end_s, alarms, read_log(folder), read_marks(folder))


def recording_record(recording: Recording) -> Record:
    """Return what a reviewer said about a bare recording, without analysing it."""
    return Review(recording.path, recording.info.start_time).record(recording.n_samples / recording.info.rate_hz)
