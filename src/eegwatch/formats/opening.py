"""Opening a recording of any supported format."""

from pathlib import Path

from eegwatch.core.errors import InputError
from eegwatch.formats.edf.header import read_header
from eegwatch.formats.edf.reader import EdfRecording
from eegwatch.formats.recording import Recording
from eegwatch.formats.stored import Overrides, reading


def open_recording(path: str | Path, *, rate_hz: float | None = None, unit: str | None = None) -> Recording:
    path = Path(path)
    if not path.is_file():
        raise InputError(f"There is no file {path}; check the path.")
    with reading(path):
        return EdfRecording(path, read_header(path), Overrides(rate_hz, unit))


def is_recording(path: str | Path) -> bool:
    return Path(path).suffix.lower() in (".edf", ".bdf")
