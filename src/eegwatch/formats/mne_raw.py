"""An MNE `Raw` as a recording."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from eegwatch.core.kinds import channel_kinds
from eegwatch.core.signal import Annotation, FloatArray
from eegwatch.formats import limits
from eegwatch.formats.channels import describe_channels
from eegwatch.formats.mne_readers import READERS, read_raw
from eegwatch.formats.stored import Overrides, Run, StoredRecording

_VOLTAGE_TYPES = frozenset({"eeg", "seeg", "ecog", "dbs", "ecg", "eog", "emg", "bio"})
_SKIPPED = "BAD_ACQ_SKIP"
_JOINS = ("EDGE boundary", "boundary")
# MNE's NEDF reader comes up short unless a read starts on one of the file's blocks of five samples.
_BLOCK = 5


class MneRecording(StoredRecording):
    def __init__(self, raw: Any, path: Path, format_name: str, overrides: Overrides, notes: Sequence[str] = ()) -> None:
        self._raw, reader = raw, READERS.get(format_name, READERS["FIF"])
        limits.check_channel_count(path, len(raw.ch_names))
        types, rate_hz = raw.get_channel_types(), float(raw.info["sfreq"])
        types = types if reader.knows_types else ["stim" if kind == "stim" else "eeg" for kind in types]
        self._scales = np.array([[reader.scale if kind in _VOLTAGE_TYPES else 1.0] for kind in types])
        units = [reader.unit if kind in _VOLTAGE_TYPES else "" for kind in types]
        # MNE's type is EEG wherever nobody said otherwise, so that tells nothing.
        declared = ["" if kind == "eeg" else kind if kind in (*_VOLTAGE_TYPES, "stim") else "other" for kind in types]
        kinds = channel_kinds(raw.ch_names, units, ["other" if kind == "bio" else kind for kind in declared])
        annotations = [
            Annotation(float(note["onset"] - raw.first_time), str(note["description"]), float(note["duration"]))
            for note in raw.annotations
        ]
        if bad := raw.info["bads"]:
            notes = [*notes, f"The file marks {', '.join(bad)} as bad; --channels leaves them out."]
        # MNE puts a join half a sample before the first one after it.
        self._joins = sorted({int(note.onset_s * rate_hz + 0.75) for note in annotations if note.text in _JOINS})
        if n_joins := sum(0 < join < raw.n_times for join in self._joins):
            notes = [*notes, f"The signal is joined at {n_joins} pause(s) or cut(s), whose time is not counted."]
        start = raw.info["meas_date"] and raw.info["meas_date"].timestamp() + raw.first_time
        super().__init__(
            path,
            format_name,
            describe_channels(raw.ch_names, units, overrides.unit, kinds=kinds),
            rate_hz,
            _unskipped_runs(annotations, rate_hz, int(raw.n_times)),
            overrides,
            annotations=[note for note in annotations if note.text != _SKIPPED],
            start_time=datetime(1970, 1, 1) + timedelta(seconds=start) if start else None,
            notes=notes,
        )
        # MNE believes the header. Reading the last sample shows at once whether the data are all there.
        self.read(self.n_samples - 1, self.n_samples)

    def read_stored(self, first: int, stop: int) -> FloatArray:
        low = max(0, first - first % _BLOCK - _BLOCK) if self.format_name == "NEDF" else first
        # MNE's Nihon Kohden reader fails on a read across a join.
        edges = [low, *(join for join in self._joins if low < join < stop), stop]
        pieces = [self._raw.get_data(start=start, stop=end, verbose="error") for start, end in pairwise(edges)]
        return np.asarray(np.hstack(pieces)[:, first - low :] * self._scales)


def recording_from_raw(raw: Any) -> MneRecording:
    """An `mne.io.BaseRaw` as a recording. Samples are read from it only when asked for."""
    return MneRecording(raw, Path(next(iter(raw.filenames), None) or "raw"), "MNE Raw", Overrides())


def open_with_mne(path: Path, format_name: str, overrides: Overrides) -> MneRecording:
    raw, notes = read_raw(path, format_name)
    return MneRecording(raw, path, format_name, overrides, notes)


def _unskipped_runs(annotations: list[Annotation], rate_hz: float, n_samples: int) -> list[Run]:
    """MNE fills a pause in the acquisition with zeros."""
    runs, start = [], 0
    for note in sorted((note for note in annotations if note.text == _SKIPPED), key=lambda note: note.onset_s):
        if (stop := min(n_samples, round(note.onset_s * rate_hz))) > start:
            runs.append(Run(start, start, stop - start))
        start = max(start, round((note.onset_s + note.duration_s) * rate_hz))
    return [*runs, Run(start, start, n_samples - start)] if start < n_samples else runs
