"""Finding the seizures and sleep stages that belong to a recording."""

import re
from pathlib import Path

from eegwatch.core.signal import Annotation
from eegwatch.datasets.discovery import stem_of
from eegwatch.formats.annotations import read_seizures, read_stage_events, read_stages
from eegwatch.formats.seizure_lists import TUH_SUFFIXES, SeizureList, is_seizure_list, is_tuh_table, read_seizure_list

EVENTS_SUFFIX = "_events.tsv"
STAGES_SUFFIX = "_stages.tsv"
_WFDB_SUFFIX = ".seizures"
_ANNOTATED_FORMATS = (".edf", ".bdf")


def base_name(stem: str) -> str:
    """What a recording's name shares with its tables: BIDS swaps ``_eeg`` for ``_events``."""
    return re.sub(r"_(i?eeg|events|stages)$", "", stem)


def table_beside(recording: Path, suffix: str) -> Path | None:
    stem = stem_of(recording)
    candidates = (recording.with_name(name + suffix) for name in (stem, base_name(stem)))
    return next((path for path in candidates if path.is_file()), None)


def tuh_table_beside(recording: Path) -> Path | None:
    tables = (recording.with_name(stem_of(recording) + suffix) for suffix in TUH_SUFFIXES)
    return next((path for path in tables if path.is_file() and is_tuh_table(path)), None)


def recordings_labelled_by(file: Path) -> list[Path]:
    """Where the recordings would be that this file labels; empty if it is no label file."""
    if not file.is_file():
        return []
    if is_seizure_list(file):
        return [file.parent / Path(name).name for name in read_seizure_list(file).seizures]
    if is_hypnogram(file) and night_of(file.stem):
        return [file.with_name(file.stem.rpartition("-")[0] + "-PSG.edf")]
    if file.name.endswith((EVENTS_SUFFIX, STAGES_SUFFIX)) and not file.name.startswith("task-"):
        return [file.with_name(base_name(file.stem) + ".edf")]
    if file.suffix.lower() == _WFDB_SUFFIX:
        return [file.with_suffix("" if "." in file.stem else ".edf")]
    return [file.with_suffix(".edf")] if is_tuh_table(file) else []


def is_label_file(path: Path) -> bool:
    ends = (EVENTS_SUFFIX, STAGES_SUFFIX, _WFDB_SUFFIX, ".lbl", ".lbl_bi")
    return is_seizure_list(path) or is_hypnogram(path) or path.name.endswith(ends) or is_tuh_table(path)


def is_hypnogram(path: Path) -> bool:
    return path.name.lower().endswith("hypnogram.edf")


class LabelFinder:
    """Looks beside each recording, and reads each folder's shared files only once."""

    def __init__(self) -> None:
        self._lists: dict[Path, SeizureList] = {}

    def seizures(self, recording: Path) -> tuple[Annotation, ...] | None:
        """From an events table, a data set's own files, or EDF+ annotations. None if nothing speaks of them."""
        if table := table_beside(recording, EVENTS_SUFFIX) or tuh_table_beside(recording):
            return tuple(read_seizures(table))
        if (listed := self._list(recording.parent).seizures.get(recording.name)) is not None:
            return tuple(listed)
        if (wfdb := recording.with_name(recording.name + _WFDB_SUFFIX)).is_file():
            return tuple(read_seizures(wfdb))
        if recording.suffix.lower() in _ANNOTATED_FORMATS and recording.is_file():
            return tuple(read_seizures(recording)) or None
        return None

    def stages(self, recording: Path) -> tuple[Annotation, ...]:
        """From a stages table, a Sleep-EDF hypnogram, or a BIDS events table."""
        if path := table_beside(recording, STAGES_SUFFIX) or _hypnogram_beside(recording):
            return tuple(read_stages(path))
        return tuple(read_stage_events(table)) if (table := table_beside(recording, EVENTS_SUFFIX)) else ()

    def notes(self, recording: Path) -> tuple[str, ...]:
        """Sentences on what was wrong with the labels that `seizures` gives."""
        if table_beside(recording, EVENTS_SUFFIX) or not recording.parent.is_dir():
            return ()
        return tuple(self._list(recording.parent).notes.get(recording.name, ()))

    def _list(self, folder: Path) -> SeizureList:
        if folder not in self._lists:
            whole = SeizureList()
            for path in sorted(folder.iterdir()):
                if is_seizure_list(path) and not path.name.startswith("."):
                    part = read_seizure_list(path)
                    whole = SeizureList(whole.seizures | part.seizures, whole.notes | part.notes)
            self._lists[folder] = whole
        return self._lists[folder]


def night_of(stem: str) -> str | None:
    """What ``SC4001E0-PSG`` shares with ``SC4001EC-Hypnogram``: the last character names the scorer."""
    match = re.fullmatch(r"(.+)\w-(psg|hypnogram)", stem, re.IGNORECASE)
    return match[1] if match else None


def _hypnogram_beside(recording: Path) -> Path | None:
    if (night := night_of(recording.stem)) is None:
        return None
    hypnograms = sorted(path for path in recording.parent.glob("*-[Hh]ypnogram.edf") if night_of(path.stem) == night)
    own = [path for path in hypnograms if path.stem.rpartition("-")[0] == recording.stem.rpartition("-")[0]]
    return next(iter(own or hypnograms), None)
