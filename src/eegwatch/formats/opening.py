"""Opening a recording of any supported format."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from eegwatch.core.errors import InputError
from eegwatch.core.text import decode_text
from eegwatch.core.units import chosen_microvolts_per_unit
from eegwatch.formats.amplitude import unit_notes
from eegwatch.formats.brainvision import BrainVisionRecording, is_ascii_brainvision
from eegwatch.formats.edf.extension import version_of
from eegwatch.formats.edf.extension_reader import ExtendedRecording
from eegwatch.formats.edf.header import looks_like_edf, read_header
from eegwatch.formats.edf.reader import EdfRecording
from eegwatch.formats.edf.series import Series, find_runs
from eegwatch.formats.mne_raw import BRAINVISION_TEXT, EEGLAB, FIF, open_with_mne
from eegwatch.formats.persyst import PersystRecording
from eegwatch.formats.recording import Recording
from eegwatch.formats.sidecars import header_of
from eegwatch.formats.stored import Overrides, StoredRecording, reading
from eegwatch.formats.text.reader import TextRecording, is_text_recording
from eegwatch.formats.xdf.chunks import MAGIC as XDF_MAGIC
from eegwatch.formats.xdf.reader import XdfRecording

_FORMAT_OF_SUFFIX = {
    ".edf": "edf", ".bdf": "edf", ".rec": "edf", ".vhdr": "brainvision", ".set": "eeglab", ".fif": "fif",
    ".fif.gz": "fif", ".lay": "persyst", ".xdf": "xdf", ".csv": "text", ".tsv": "text", ".txt": "text",
}  # fmt: skip
# MNE's names for what is not a raw recording, and for the later parts of a split one.
_OTHER_FIF = re.compile(
    r".*[-_](ave|epo|cov|fwd|inv|src|trans|bem|sol|ica|proj|eve|annot|split-(?!01)\d+_\w+)\.fif(\.gz)?"
)
_FIF_PART = re.compile(r"(.*)-\d+(\.fif(?:\.gz)?)")
_HEAD_BYTES = 4096


def open_recording(path: str | Path, *, rate_hz: float | None = None, unit: str | None = None) -> Recording:
    """Open a file, or the folder that a live run recorded into. Samples are read only when asked for.

    `rate_hz` and `unit` (V, mV, uV or nV) replace what the file says, or supply what it leaves out.
    Raises `InputError` if the file cannot be read, or could be read in more than one way.
    """
    path, overrides = Path(path), Overrides(rate_hz, unit)
    if unit is not None:
        chosen_microvolts_per_unit(unit)
    if rate_hz is not None and not 0 < rate_hz < np.inf:
        raise InputError(f"--rate is {rate_hz:g}; give the number of samples a second, such as 256.")
    with reading(path), np.errstate(all="ignore"):
        if path.is_dir():
            return Series(path, overrides)
        if not path.is_file():
            raise InputError(f"There is no file {path}; check the path.")
        recording = _open_file(header_of(path) or path, overrides)
        recording.info = replace(recording.info, notes=(*recording.info.notes, *unit_notes(recording)))
        return recording


def is_recording(path: str | Path) -> bool:
    """Whether a search through folders should take this for a recording.

    Annotation tables, notes, results and the companions of a header are none. A damaged recording is one, so that
    opening it tells the user. A folder is one if all the recordings in it are the files of one live run.
    """
    path = Path(path)
    try:
        with reading(path), np.errstate(all="ignore"):
            return _is_one_run(path) if path.is_dir() else path.is_file() and _is_recording_file(path)
    except InputError:
        return not path.is_dir() and _suffix_format(path) not in (None, "text")


def _suffix_format(path: Path) -> str | None:
    return _FORMAT_OF_SUFFIX.get(".fif.gz" if path.name.lower().endswith(".fif.gz") else path.suffix.lower())


def _head(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(_HEAD_BYTES)


def _is_text(head: bytes) -> bool:
    text = decode_text(head)
    return 20 * len(re.findall("[\0-\x08\x0e-\x1a]", text)) <= len(text)


def _open_file(path: Path, overrides: Overrides) -> StoredRecording:
    if not (head := _head(path)):
        raise InputError(f"{path} is empty; copy or export the recording again.")
    kind = "edf" if looks_like_edf(head) else "xdf" if head.startswith(XDF_MAGIC) else _suffix_format(path)
    if kind == "edf":
        header = read_header(path)
        return (ExtendedRecording if version_of(header) else EdfRecording)(path, header, overrides)
    if kind == "brainvision":
        as_text = is_ascii_brainvision(path)
        return open_with_mne(path, BRAINVISION_TEXT, overrides) if as_text else BrainVisionRecording(path, overrides)
    if kind in ("eeglab", "fif"):
        return open_with_mne(path, EEGLAB if kind == "eeglab" else FIF, overrides)
    if kind == "persyst":
        return PersystRecording(path, overrides)
    if kind == "xdf":
        return XdfRecording(path, overrides)
    if path.suffix.lower() in (".vmrk", ".fdt", ".eeg"):
        raise InputError(f"{path} cannot be read without its header; give the .vhdr or .set file, or export to EDF.")
    if not _is_text(head):
        raise InputError(f"{path} is in no format that eegwatch reads; unpack it if it is packed, or export it as EDF.")
    return TextRecording(path, overrides)


def _is_recording_file(path: Path) -> bool:
    kind, name = _suffix_format(path), path.name.lower()
    if kind is None or name.startswith("._"):
        return False
    if kind == "edf":
        return not all(signal.holds_annotations for signal in read_header(path).signals)
    if kind == "fif":
        part = _FIF_PART.fullmatch(path.name)
        return not (_OTHER_FIF.fullmatch(name) or (part and path.with_name(part[1] + part[2]).exists()))
    if kind == "eeglab":
        return _head(path).startswith((b"MATLAB", b"\x89HDF"))
    if kind == "persyst":
        return "[fileinfo]" in decode_text(_head(path)).casefold()
    return kind != "text" or (_is_text(_head(path)) and is_text_recording(path))


def _is_one_run(folder: Path) -> bool:
    if len(runs := find_runs(folder)) != 1:
        return False
    own = {path for _, path in runs[0]}
    return not any(is_recording(path) for path in folder.rglob("*") if path.is_file() and path not in own)
