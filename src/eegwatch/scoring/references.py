"""What results are scored against: one annotation file, or a tree of them with or without the recordings."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from eegwatch.core.errors import InputError
from eegwatch.datasets import Entry, labels
from eegwatch.datasets.discovery import holds_signal, stem_of, walk
from eegwatch.datasets.entries import INDEX_NAME, guess_set_and_subject, make_entry, read_index
from eegwatch.formats.annotations import read_seizures, read_stages
from eegwatch.formats.limits import MAX_SPAN_S
from eegwatch.formats.opening import open_recording
from eegwatch.formats.seizure_lists import is_seizure_list, is_tuh_table, read_seizure_list, tuh_duration_s
from eegwatch.formats.tables import parse_number, read_table


@dataclass(frozen=True, eq=False)
class Reference:
    name: str
    """The recording's place below the reference folder, without its extension."""
    entry: Entry
    duration_s: float | None
    notes: tuple[str, ...] = ()
    """Sentences on what was wrong with its labels."""


def load_references(path: Path) -> list[Reference]:
    if not path.exists():
        raise InputError(f"There is no reference {path}; give an annotation file, or a folder of them.")
    if not path.is_dir():
        return _one_file(path)
    index = read_index(path)
    if index is None:
        index = {file: (*guess_set_and_subject(file, path), "all") for file in _recordings_spoken_of(path)}
    finder = labels.LabelFinder()
    references = [
        _reference(make_entry(file, name, who, finder), path, notes=finder.notes(file))
        for file, (name, who, _) in index.items()
    ]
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
    absent = {
        path.parent / recording_key(path.stem): path for file in files for path in labels.recordings_labelled_by(file)
    }
    return present + [path for key, path in absent.items() if key not in known]


def recording_key(stem: str) -> str:
    """The part of a name that a recording, its annotation files and its results have in common."""
    return labels.night_of(stem) or labels.base_name(stem)


def _one_file(path: Path) -> list[Reference]:
    root, finder = path.parent, labels.LabelFinder()

    def entry_for(recording: Path) -> Entry:
        return Entry(recording, *guess_set_and_subject(recording, root), labelled=False)

    if is_seizure_list(path):
        listed = read_seizure_list(path)
        return [
            _reference(
                replace(entry_for(root / name), seizures=tuple(found), labelled=True),
                root,
                notes=listed.notes.get(name, ()),
            )
            for name, found in listed.seizures.items()
        ]
    recording = next(iter(labels.recordings_labelled_by(path)), path)
    if labels.is_hypnogram(path) or _has_column(path, "stage"):
        return [_reference(replace(entry_for(recording), stages=tuple(read_stages(path))), root)]
    if holds_signal(path):
        return [
            _reference(make_entry(path, *guess_set_and_subject(path, root), finder), root, notes=finder.notes(path))
        ]
    entry = replace(entry_for(recording), seizures=tuple(read_seizures(path)), labelled=True)
    return [_reference(entry, root, events=path)]


def _has_column(path: Path, column: str) -> bool:
    try:
        read_table(path, ("onset", column))
    except InputError:
        return path.name.endswith(labels.STAGES_SUFFIX)
    return True


def _reference(entry: Entry, root: Path, events: Path | None = None, notes: Sequence[str] = ()) -> Reference:
    place = entry.path.parent.relative_to(root) if entry.path.is_relative_to(root) else Path()
    events = events or labels.table_beside(entry.path, labels.EVENTS_SUFFIX) or labels.tuh_table_beside(entry.path)
    duration_s = stated_duration_s(events) if events else None
    if duration_s is None and entry.path.exists() and holds_signal(entry.path):
        with suppress(InputError):  # Such a file has no results either, and is named for that.
            recording = open_recording(entry.path)
            duration_s = recording.n_samples / recording.info.rate_hz
    return Reference((place / stem_of(entry.path)).as_posix(), entry, duration_s, tuple(notes))


def stated_duration_s(events: Path) -> float | None:
    """The `recordingDuration` of an events table, or the duration above a TUH table, where it has one."""
    if is_tuh_table(events):
        return tuh_duration_s(events)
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
