"""Opening a recording of any supported format."""

from pathlib import Path

from eegwatch.core.errors import InputError
from eegwatch.formats.edf.header import read_header
from eegwatch.formats.edf.own_format import version_of
from eegwatch.formats.edf.own_reader import OwnRecording
from eegwatch.formats.edf.reader import EdfRecording
from eegwatch.formats.recording import Recording
from eegwatch.formats.series import Series
from eegwatch.formats.stored import Overrides, reading


def open_recording(path: str | Path, *, rate_hz: float | None = None, unit: str | None = None) -> Recording:
    path = Path(path)
    if path.is_dir():
        return Series(path, Overrides(rate_hz, unit))
    if not path.is_file():
        raise InputError(f"There is no file {path}; check the path.")
    with reading(path):
        header = read_header(path)
        return (OwnRecording if version_of(header) else EdfRecording)(path, header, Overrides(rate_hz, unit))


def is_recording(path: str | Path) -> bool:
    return Path(path).suffix.lower() in (".edf", ".bdf")
