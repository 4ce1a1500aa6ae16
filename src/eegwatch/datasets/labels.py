"""Finding the seizures and sleep stages that belong to a recording."""

import re
from pathlib import Path

from eegwatch.core.signal import Annotation
from eegwatch.datasets.discovery import stem_of
from eegwatch.formats.annotations import read_chbmit_summary, read_seizures, read_stages

EVENTS_SUFFIX = "_events.tsv"
STAGES_SUFFIX = "_stages.tsv"
_ANNOTATED_FORMATS = (".edf", ".bdf")


def base_name(stem: str) -> str:
    """What a recording's name shares with its tables: BIDS swaps ``_eeg`` for ``_events``."""
    return re.sub(r"_(i?eeg|events|stages)$", "", stem)


def table_beside(recording: Path, suffix: str) -> Path | None:
    stem = stem_of(recording)
    candidates = (recording.with_name(name + suffix) for name in (stem, base_name(stem)))
    return next((path for path in candidates if path.is_file()), None)


def is_chbmit_summary(path: Path) -> bool:
    return path.name.lower().endswith("summary.txt")


def is_hypnogram(path: Path) -> bool:
    return path.name.lower().endswith("hypnogram.edf")


class LabelFinder:
    """Looks beside each recording, and reads each folder's shared files only once."""

    def __init__(self) -> None:
        self._summaries: dict[Path, dict[str, list[Annotation]]] = {}

    def seizures(self, recording: Path) -> tuple[Annotation, ...] | None:
        """From an events table, else a CHB-MIT summary, else EDF+ annotations. None if nothing speaks of them."""
        if table := table_beside(recording, EVENTS_SUFFIX):
            return tuple(read_seizures(table))
        if (listed := self._summary(recording.parent).get(recording.name)) is not None:
            return tuple(listed)
        if recording.suffix.lower() in _ANNOTATED_FORMATS and recording.is_file():
            return tuple(read_seizures(recording)) or None
        return None

    def stages(self, recording: Path) -> tuple[Annotation, ...]:
        """From a stages table, else a Sleep-EDF hypnogram."""
        path = table_beside(recording, STAGES_SUFFIX) or _hypnogram_beside(recording)
        return tuple(read_stages(path)) if path else ()

    def _summary(self, folder: Path) -> dict[str, list[Annotation]]:
        if folder not in self._summaries:
            summaries = [read_chbmit_summary(path) for path in sorted(folder.iterdir()) if is_chbmit_summary(path)]
            self._summaries[folder] = {name: found for summary in summaries for name, found in summary.items()}
        return self._summaries[folder]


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
