"""What an export is cut from: a signal, its annotations, and whose it is."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path

from eegwatch.config.settings import Settings
from eegwatch.core.alarm_words import alarm_title
from eegwatch.core.results import LogEntry
from eegwatch.core.signal import Annotation
from eegwatch.datasets.labels import LabelFinder
from eegwatch.datasets.review import Record, Span, folder_record, recording_record
from eegwatch.datasets.stored_run import load_run_summary, open_run_signal
from eegwatch.formats.edf.extension import CLIPPED_TEXT
from eegwatch.formats.output.reading import is_output_folder, read_log
from eegwatch.formats.recording import Recording
from eegwatch.formats.timed import Signal, TimedRecording
from eegwatch.simulators.script import SEIZURES
from eegwatch.simulators.simulation import Simulation
from eegwatch.sources.opening import open_replayable


@dataclass(frozen=True)
class Subject:
    name: str
    signal: Signal
    settings: Settings
    start_time: datetime | None
    annotations: Sequence[Annotation]

    @property
    def patient(self) -> str:
        return self.settings.patient.strip()

    def anonymous(self) -> "Subject":
        """Leave out the identifier, also where a note repeats it, and the source's name, which often holds it."""
        notes = self.annotations
        if self.patient:
            identifier = re.compile(rf"(?<![^\W_]){re.escape(self.patient)}(?![^\W_])", re.IGNORECASE)
            notes = [replace(note, text=identifier.sub("X", note.text)) for note in notes]
        return replace(self, name="", settings=self.settings.model_copy(update={"patient": ""}), annotations=notes)


def open_subject(spec: str, settings: Settings) -> Subject:
    """Open a recording, a ``sim:`` scenario, or an output folder, which brings its own settings."""
    if is_output_folder(folder := Path(spec)):
        summary, recording = load_run_summary(folder), open_run_signal(folder)
        name, settings, live = summary.source.name, summary.settings, summary.source.live
        record = folder_record(folder, summary.duration_s)
        markers = [
            entry for entry in read_log(folder) if entry.event == "control" or (live and entry.event == "marker")
        ]
    else:
        recording = open_replayable(spec, settings.source)
        name, live, markers = folder.name, False, []
        record = Record(0.0) if isinstance(recording, Simulation) else recording_record(recording)
    annotations = annotations_of(record, markers, recording, live=live)
    return Subject(name, TimedRecording(recording), settings, recording.info.start_time, annotations)


def annotations_of(
    record: Record, markers: Iterable[LogEntry], recording: Recording | None, *, live: bool
) -> list[Annotation]:
    """List the source's own annotations and the record's. Only a seizure that someone vouches for reads as a label."""
    found = [*_recorded(record), *(Annotation(entry.time_s, entry.text) for entry in markers)]
    if recording and live:
        # A live recording holds the alarms and notes as they were before any correction.
        found += [note for note in recording.annotations if note.text.startswith(CLIPPED_TEXT)]
    elif recording:
        found += _own_annotations(
            recording, [record.span(each) for each in record.seizures if record.marks.get(each.id)]
        )
    return sorted(found, key=lambda note: note.onset_s)


def _own_annotations(recording: Recording, vouched: Sequence[Span]) -> Iterator[Annotation]:
    """Add the labels beside the recording. One that a reviewer's seizure overlaps must not count as a second."""
    if isinstance(recording, Simulation):
        labels = [
            Annotation(each.onset_s, each.kind, each.duration_s) for each in recording.scenario.of_kind(*SEIZURES)
        ]
    else:
        labels = [*(LabelFinder().seizures(recording.path) or ())]
    yield from (note for note in recording.annotations if not any(_same(note, label) for label in labels))
    for label in labels:
        replaced = any(
            start_s <= label.onset_s + label.duration_s and label.onset_s <= stop_s for start_s, stop_s in vouched
        )
        yield replace(label, text=f"eegwatch: reviewed label {label.text}") if replaced else label


def _same(note: Annotation, label: Annotation) -> bool:
    alike = note.text == label.text or abs(note.duration_s - label.duration_s) < 0.01
    return alike and abs(note.onset_s - label.onset_s) < 0.01


def _recorded(record: Record) -> Iterator[Annotation]:
    for alarm in record.alarms:
        (onset_s, end_s), verdict = record.span(alarm), record.marks.get(alarm.id)
        credit = record.credit(alarm.id) or {True: "marked true", False: "marked false", None: ""}[verdict]
        text = "Seizure" if alarm.kind == "seizure" and verdict else f"Alarm: {alarm_title(alarm)}"
        remarks = "; ".join(filter(None, (credit, "" if alarm.end_known else "at least this long")))
        yield Annotation(onset_s, text + f" ({remarks})" * bool(remarks), end_s - onset_s)
    yield from (Annotation(entry.time_s, f"Note: {entry.text}") for entry in record.notes.values())
