"""What results are scored against: one annotation file, or a tree of them with or without the recordings."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from eegwatch.core.errors import InputError
from eegwatch.datasets import Entry, labels
from eegwatch.datasets.discovery import holds_signal, stem_of, walk
from eegwatch.datasets.entries import INDEX_NAME, guess_set_and_subject, make_entry, read_index
from eegwatch.formats.annotations import read_chbmit_summary, read_seizures, read_stages
from eegwatch.formats.limits import MAX_SPAN_S
from eegwatch.formats.opening import open_recording
from eegwatch.formats.tables import parse_number, read_table


@dataclass(frozen=True, eq=False)
class Reference:
    name: str
    """The recording's place below the reference folder, without its extension."""
    entry: Entry
    duration_s: float | None


def load_references(path: Path) -> list[Reference]:
    if not path.exists():
        raise InputError(f"There is no reference {path}; give an annotation file, or a folder of them.")
    if not path.is_dir():
        return _one_file(path)
    index = read_index(path)
    if index is None:
        index = {recording: guess_set_and_subject(recording, path) for recording in _recordings_spoken_of(path)}
    finder = labels.LabelFinder()
    references = [_reference(make_entry(file, name, who, finder), path) for file, (name, who, _) in index.items()]
    for entry in (reference.entry for reference in references):
        if not (entry.labelled or entry.stages or entry.path.exists()):
            raise InputError(f"{entry.path} is listed, but neither it nor its annotations exist; correct {INDEX_NAME}.")
    if not any(reference.entry.labelled or reference.entry.stages for reference in references):
        raise InputError(f"{path} holds no annotations; put X_events.tsv or X_stages.tsv there for each recording X.")
    return references


def _recordings_spoken_of(folder: Path) -> list[Path]:
    """The recordings present, and where those would be that only an annotation file tells of."""
    files = list(walk(folder))
    present = [path for path in files if not labels.is_hypnogram(path) and holds_signal(path)]
    known = {path.parent / recording_key(stem_of(path)) for path in present}
    absent = {path.parent / recording_key(path.stem): path for file in files for path in _told_of(file)}
    return present + [path for key, path in absent.items() if key not in known]


def recording_key(stem: str) -> str:
    """The part of a name that a recording, its annotation files and its results have in common."""
    return labels.night_of(stem) or labels.base_name(stem)


def _told_of(file: Path) -> Iterator[Path]:
    if labels.is_chbmit_summary(file):
        yield from (file.parent / Path(name).name for name in read_chbmit_summary(file))
    elif labels.is_hypnogram(file) and labels.night_of(file.stem):
        yield file.with_name(file.stem.rpartition("-")[0] + "-PSG.edf")
    elif file.name.endswith((labels.EVENTS_SUFFIX, labels.STAGES_SUFFIX)) and not file.name.startswith("task-"):
        yield file.with_name(labels.base_name(file.stem) + ".edf")


def _one_file(path: Path) -> list[Reference]:
    root, finder = path.parent, labels.LabelFinder()

    def entry_for(recording: Path) -> Entry:
        return Entry(recording, *guess_set_and_subject(recording, root), labelled=False)

    if labels.is_chbmit_summary(path):
        listed = read_chbmit_summary(path).items()
        entries = [replace(entry_for(root / name), seizures=tuple(found), labelled=True) for name, found in listed]
        return [_reference(entry, root) for entry in entries]
    recording = next(_told_of(path), path)
    if labels.is_hypnogram(path) or _has_column(path, "stage"):
        return [_reference(replace(entry_for(recording), stages=tuple(read_stages(path))), root)]
    if holds_signal(path):
        return [_reference(make_entry(path, *guess_set_and_subject(path, root), finder), root)]
    entry = replace(entry_for(recording), seizures=tuple(read_seizures(path)), labelled=True)
    return [_reference(entry, root, events=path)]


def _has_column(path: Path, column: str) -> bool:
    try:
        read_table(path, ("onset", column))
    except InputError:
        return path.name.endswith(labels.STAGES_SUFFIX)
    return True


def _reference(entry: Entry, root: Path, events: Path | None = None) -> Reference:
    place = entry.path.parent.relative_to(root) if entry.path.is_relative_to(root) else Path()
    events = events or labels.table_beside(entry.path, labels.EVENTS_SUFFIX)
    duration_s = stated_duration_s(events) if events else None
    if duration_s is None and entry.path.exists() and holds_signal(entry.path):
        with suppress(InputError):  # Such a file has no results either, and is named for that.
            recording = open_recording(entry.path)
            duration_s = recording.n_samples / recording.info.rate_hz
    return Reference((place / stem_of(entry.path)).as_posix(), entry, duration_s)


def stated_duration_s(events: Path) -> float | None:
    """The `recordingDuration` of an events table, where it has one."""
    try:
        rows = read_table(events, ("onset", "recordingDuration"))
    except InputError:
        return None
    if not rows or (cell := rows[0]["recordingDuration"]).casefold() in ("", "n/a", "na", "nan"):
        return None
    with suppress(InputError):
        if 0 < (duration_s := parse_number(cell)) <= MAX_SPAN_S:
            return duration_s
    raise InputError(f"{events} has the recordingDuration {cell[:40]!r}; give the recording's length in seconds.")
