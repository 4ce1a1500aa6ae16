"""The formats that MNE reads for us: FIF, EEGLAB, and BrainVision with its data as text."""

import warnings
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

import numpy as np

from eegwatch.core.errors import InputError
from eegwatch.core.kinds import channel_kinds
from eegwatch.core.signal import Annotation, FloatArray
from eegwatch.formats import limits
from eegwatch.formats.channels import describe_channels
from eegwatch.formats.stored import Overrides, Run, StoredRecording

FIF, EEGLAB, BRAINVISION_TEXT = "FIF", "EEGLAB", "BrainVision (text data)"
_VOLTAGE_TYPES = frozenset({"eeg", "seeg", "ecog", "dbs", "ecg", "eog", "emg", "bio"})
_SKIPPED = "BAD_ACQ_SKIP"


class MneRecording(StoredRecording):
    def __init__(self, raw: Any, path: Path, format_name: str, overrides: Overrides) -> None:
        self._raw = raw
        limits.check_channel_count(path, len(raw.ch_names))
        types, rate_hz = raw.get_channel_types(), float(raw.info["sfreq"])
        # MNE delivers volts. EEGLAB files hold microvolts, and that is the unit which --unit replaces.
        in_volts = format_name not in (EEGLAB, BRAINVISION_TEXT)
        self._scales = np.array([[1e6 if not in_volts and kind in _VOLTAGE_TYPES else 1.0] for kind in types])
        units = [("V" if in_volts else "uV") if kind in _VOLTAGE_TYPES else "" for kind in types]
        # MNE's type is EEG wherever nobody said otherwise, so that tells nothing.
        declared = ["" if kind == "eeg" else kind if kind in (*_VOLTAGE_TYPES, "stim") else "other" for kind in types]
        kinds = channel_kinds(raw.ch_names, units, ["other" if kind == "bio" else kind for kind in declared])
        annotations = [
            Annotation(float(note["onset"] - raw.first_time), str(note["description"]), float(note["duration"]))
            for note in raw.annotations
        ]
        notes = (
            [f"The file marks {', '.join(bad)} as bad; --channels leaves them out."]
            if (bad := raw.info["bads"])
            else []
        )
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
        return np.asarray(self._raw.get_data(start=first, stop=stop, verbose="error") * self._scales)


def recording_from_raw(raw: Any) -> MneRecording:
    """An `mne.io.BaseRaw` as a recording. Samples are read from it only when asked for."""
    return MneRecording(raw, Path(next(iter(raw.filenames), None) or "raw"), "MNE Raw", Overrides())


def open_with_mne(path: Path, format_name: str, overrides: Overrides) -> MneRecording:
    return MneRecording(_open_raw(path, format_name), path, format_name, overrides)


def _open_raw(path: Path, format_name: str) -> Any:
    import mne

    with warnings.catch_warnings():
        # They concern file names and head positions, which play no part here.
        warnings.simplefilter("ignore")
        if format_name == FIF:
            return mne.io.read_raw_fif(path, allow_maxshield="yes", on_split_missing="raise", verbose="error")
        if format_name == BRAINVISION_TEXT:
            return mne.io.read_raw_brainvision(path, preload=True, verbose="error")
        try:
            raw = mne.io.read_raw_eeglab(path, verbose="error")
        except TypeError as error:
            if "trials" not in str(error):
                raise
            raise InputError(f"{path} is cut into epochs; give the continuous recording.") from None
        # Samples inside the .set itself can only be loaded whole, so that is done once.
        inside = Path(raw.filenames[0]).suffix.lower() == ".set"
        return raw.load_data(verbose="error") if inside else raw


def _unskipped_runs(annotations: list[Annotation], rate_hz: float, n_samples: int) -> list[Run]:
    """MNE fills a pause in the acquisition with zeros."""
    runs, start = [], 0
    for note in sorted((note for note in annotations if note.text == _SKIPPED), key=lambda note: note.onset_s):
        if (stop := min(n_samples, round(note.onset_s * rate_hz))) > start:
            runs.append(Run(start, start, stop - start))
        start = max(start, round((note.onset_s + note.duration_s) * rate_hz))
    return [*runs, Run(start, start, n_samples - start)] if start < n_samples else runs
