"""A patient's recordings with what is known about them, from annotations, marks on alarms and corrections."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from eegwatch.batch.provenance import read_provenance
from eegwatch.config.settings import Settings
from eegwatch.core.errors import InputError
from eegwatch.core.paths import full_path
from eegwatch.core.signal import Annotation
from eegwatch.datasets.discovery import holds_signal, walk
from eegwatch.datasets.entries import named_subject
from eegwatch.datasets.labels import LabelFinder
from eegwatch.datasets.review import Record, folder_record, recording_record
from eegwatch.datasets.stored_run import load_run_summary, open_run_signal
from eegwatch.formats import output
from eegwatch.formats.opening import open_as_set
from eegwatch.formats.output.reading import is_output_folder
from eegwatch.formats.recording import Recording

# How long an alarm outlasts its seizure, roughly, for folders that do not give the seizure's own end.
_ALARM_TAIL_S = 12.0
_REVIEWED = "timed by a reviewer"


@dataclass(frozen=True)
class Case:
    """One recording. Whatever lies in none of its spans is background."""

    recording: Recording
    channels: tuple[str, ...] = ()
    """The input channels to use; empty for every EEG channel."""
    seizures: tuple[Annotation, ...] = ()
    false_alarms: tuple[Annotation, ...] = ()
    unjudged: tuple[Annotation, ...] = ()
    """Alarms that nobody marked, and time that the run never reached."""
    marked: bool = False
    """Whether it came from an output folder."""

    @property
    def path(self) -> Path:
        return self.recording.path


def find_cases(paths: Sequence[Path], settings: Settings) -> list[Case]:
    """The cases in the order given, and by name within a folder: that is taken for their order in time."""
    cases: dict[Path, Case] = {}
    finder, source = LabelFinder(), settings.source
    for path in paths:
        if not path.exists():
            raise InputError(f"There is no file or folder {path}; check the path.")
        for found in _candidates(path, alone=len(paths) == 1):
            if is_output_folder(found):
                case = _marked_case(found, source.channels)
            else:
                recording = open_as_set(found, source)
                case = _recording_case(recording, source.channels, finder.seizures(found) or ())
            cases[case.path.resolve()] = _merged(cases.get(case.path.resolve()), case)
    if len(subjects := {named_subject(full_path(case.path)) for case in cases.values()} - {None}) > 1:
        names = " and ".join(sorted(map(str, subjects))[:2])
        raise InputError(f"These recordings are of several people, such as {names}; give those of one patient.")
    _check_cases(list(cases.values()))
    return list(cases.values())


def _candidates(path: Path, *, alone: bool) -> Iterator[Path]:
    if is_output_folder(path) or (alone and path.is_file()):
        yield path
        return
    for found in walk(path):
        if found.name == output.SUMMARY and is_output_folder(found.parent):
            yield found.parent
        elif holds_signal(found):
            yield found


def _merged(earlier: Case | None, case: Case) -> Case:
    """A recording given with its output folder counts once. Annotations know of missed seizures, so they lead."""
    if earlier is None:
        return case
    annotated, marked = sorted((earlier, case), key=lambda item: item.marked)
    known = replace(marked, false_alarms=annotated.false_alarms + marked.false_alarms)
    if not annotated.seizures:
        return known
    # A reviewer saw the annotations too, and has the last word.
    reviewed = [seizure for seizure in marked.seizures if seizure.text == _REVIEWED]
    return replace(known, seizures=_overruled(annotated.seizures, reviewed), unjudged=())


def _overruled(labels: Sequence[Annotation], reviewed: Sequence[Annotation]) -> tuple[Annotation, ...]:
    def overlap(one: Annotation, other: Annotation) -> bool:
        return one.onset_s <= other.onset_s + other.duration_s and other.onset_s <= one.onset_s + one.duration_s

    kept = (label for label in labels if not any(overlap(label, seizure) for seizure in reviewed))
    return tuple(sorted((*kept, *reviewed), key=lambda seizure: seizure.onset_s))


def _recording_case(recording: Recording, channels: tuple[str, ...], labels: Sequence[Annotation]) -> Case:
    spans = _spans_by_verdict(recording_record(recording))
    timed = [seizure for seizure in spans[True] if seizure.text == _REVIEWED]
    confirmed = [seizure for seizure in spans[True] if seizure.text != _REVIEWED]
    return Case(recording, channels, _overruled(_overruled(confirmed, labels), timed), tuple(spans[False]))


def _marked_case(folder: Path, channels: tuple[str, ...]) -> Case:
    summary = load_run_summary(folder)
    try:
        recording = open_run_signal(folder)
    except InputError as error:
        raise InputError(f"The signal behind {folder} cannot be used: {error}") from error
    if (stamp := read_provenance(folder)) and not stamp.is_of(recording.path):
        raise InputError(f"{recording.path} has changed since the alarms in {folder} were raised; leave that out.")
    spans = _spans_by_verdict(folder_record(folder, summary.duration_s))
    # The run may have stopped before the file did.
    unseen = Annotation(summary.duration_s, "not analysed", math.inf)
    channels = channels or summary.settings.source.channels
    return Case(recording, channels, tuple(spans[True]), tuple(spans[False]), (*spans[None], unseen), marked=True)


def _spans_by_verdict(record: Record) -> dict[bool | None, list[Annotation]]:
    spans: dict[bool | None, list[Annotation]] = {True: [], False: [], None: []}
    for alarm in sorted(record.alarms, key=record.span):
        if alarm.kind in ("seizure", "repeat"):
            onset_s, last_s = record.span(alarm)
            if alarm.id not in record.timed:
                untold = not alarm.active and (alarm.offset_s, alarm.seen_until_s) == (None, None)
                last_s = max(alarm.raised_s, min(last_s - _ALARM_TAIL_S * untold, record.end_s))
            name = _REVIEWED if alarm.id in record.timed else alarm.id
            spans[record.marks.get(alarm.id)].append(Annotation(onset_s, name, last_s - onset_s))
    return spans


def _check_cases(cases: list[Case]) -> None:
    if not any(case.seizures for case in cases):
        raise InputError(
            "No seizure is marked, and a model needs both seizures and background; put X_events.tsv beside each X.edf, "
            "annotate the EDF+ file, or confirm or add a seizure in `eegwatch view`."
        )
    for case in cases:
        duration_s = case.recording.n_samples / case.recording.info.rate_hz
        if not duration_s:
            raise InputError(f"{case.path} holds no samples; leave it out.")
        if late := next((seizure for seizure in case.seizures if seizure.onset_s >= duration_s), None):
            raise InputError(
                f"{case.path} lasts {duration_s:g} s but has a seizure at {late.onset_s:g}; count from its start."
            )
        if brief := next((seizure for seizure in case.seizures if seizure.duration_s <= 0), None):
            raise InputError(f"The seizure at {brief.onset_s:g} s in {case.path} has no end; give it a duration.")
