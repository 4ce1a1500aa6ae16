"""An EDF+ or BDF+ file as the three usual Python readers see it."""

import warnings
from typing import NamedTuple

import edfio
import mne
import numpy as np
import pyedflib


class Reading(NamedTuple):
    rate_hz: float
    samples_uv: np.ndarray
    notes: list


def read_with_peers(path):
    with warnings.catch_warnings():
        # A file whose writer was killed may hold a record that its header does not count yet.
        warnings.filterwarnings("ignore", ".*(data record|Incomplete)")
        edf = (edfio.read_bdf if path.suffix == ".bdf" else edfio.read_edf)(path)
    raw = mne.io.read_raw(path, verbose="error")
    with pyedflib.EdfReader(str(path)) as file:
        onsets_s, _, texts = file.readAnnotations()
        signals = np.array([file.readSignal(row) for row in range(file.signals_in_file)])
        strict = Reading(file.getSampleFrequency(0), signals, list(zip(onsets_s, texts, strict=True)))
    return [
        strict,
        Reading(raw.info["sfreq"], 1e6 * raw.get_data(), [(a["onset"], a["description"]) for a in raw.annotations]),
        Reading(
            edf.signals[0].sampling_frequency,
            np.array([signal.data for signal in edf.signals]),
            [(note.onset, note.text) for note in edf.annotations],
        ),
    ]
