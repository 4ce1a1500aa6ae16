"""Writing computed signals as EDF, BDF or CSV."""

from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np

from eegwatch.core.errors import InputError
from eegwatch.core.signal import Annotation, FloatArray, SignalInfo
from eegwatch.core.text import spreadsheet_safe
from eegwatch.formats.edf.writer import write_recording
from eegwatch.formats.output.rows import table_text

_SUFFIXES = (".edf", ".bdf", ".csv")


def check_new_files(paths: Iterable[Path | None], suffixes: Sequence[str] = _SUFFIXES) -> None:
    """Refuse before any work is done, so that a command writes all of its files or none."""
    taken = set()
    for path in filter(None, paths):
        if path.suffix.lower() not in suffixes:
            raise InputError(f"{path} is of no format that can be written; end the name in {' or '.join(suffixes)}.")
        if path.exists() or path.resolve() in taken:
            raise InputError(f"{path} exists or is named twice, and is never overwritten; choose another name.")
        taken.add(path.resolve())


def save_signals(path: Path, info: SignalInfo, samples: FloatArray, annotations: Iterable[Annotation] = ()) -> None:
    """A CSV file has a column of seconds from its first sample, then one for each channel, and no annotations."""
    path.parent.mkdir(parents=True, exist_ok=True)
    if path.suffix.lower() != ".csv":
        write_recording(path, info, samples, annotations)
        return
    columns = np.vstack([np.arange(samples.shape[1]) / info.rate_hz, samples]).T
    with path.open("x", encoding="utf-8", newline="") as file:
        file.write(table_text([["time", *map(spreadsheet_safe, info.names)]]))
        np.savetxt(file, columns, fmt="%.12g", delimiter=",")
