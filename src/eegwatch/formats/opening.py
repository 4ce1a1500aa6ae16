"""Opening a recording of any supported format."""

import re
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np

from eegwatch.config.source import SourceSettings
from eegwatch.core.errors import InputError
from eegwatch.core.kinds import channel_kind
from eegwatch.core.signal import Channel, FloatArray
from eegwatch.core.text import decode_text
from eegwatch.core.units import chosen_microvolts_per_unit
from eegwatch.formats.brainvision import BrainVisionRecording
from eegwatch.formats.catalogue import folder_format, format_by_name, format_of, is_text, read_head, why_unreadable
from eegwatch.formats.edf.extension import version_of
from eegwatch.formats.edf.extension_reader import ExtendedRecording
from eegwatch.formats.edf.header import read_header
from eegwatch.formats.edf.reader import EdfRecording
from eegwatch.formats.edf.series import Series, find_runs
from eegwatch.formats.mne_raw import open_with_mne
from eegwatch.formats.mne_readers import fieldtrip_variable
from eegwatch.formats.persyst import PersystRecording
from eegwatch.formats.plausibility import examine
from eegwatch.formats.recording import Recording
from eegwatch.formats.sidecars import bids_channels, header_of
from eegwatch.formats.stored import Overrides, StoredRecording, reading
from eegwatch.formats.tables import read_table
from eegwatch.formats.text.reader import TextRecording, is_text_recording
from eegwatch.formats.xdf.reader import XdfRecording

_OWN_READERS: dict[str, Callable[[Path, Overrides], StoredRecording]] = {
    "BrainVision": BrainVisionRecording,
    "Persyst": PersystRecording,
    "XDF": XdfRecording,
}
# MNE's names for what is not a raw recording, and for the later parts of a split one.
_OTHER_FIF = re.compile(
    r".*[-_](ave|epo|cov|fwd|inv|src|trans|bem|sol|ica|proj|eve|annot|split-(?!01)\d+_\w+)\.fif(\.gz)?"
)
_FIF_PART = re.compile(r"(.*)-\d+(\.fif(?:\.gz)?)")
_PIECE_S = 2.0
_MAX_PIECE_SAMPLES = 4096
_N_PIECES = 5


def open_recording(
    path: str | Path, *, rate_hz: float | None = None, unit: str | None = None, stream: str | None = None
) -> Recording:
    """Open a recording. Its samples are read only when they are asked for.

    Parameters
    ----------
    path : str or Path
        A file, a folder that is one vendor's recording, or the folder that a live run recorded into.
    rate_hz : float, optional
        The sampling rate in Hz, in place of the file's or where it gives none.
    unit : str, optional
        The unit of the EEG, likewise: ``V``, ``mV``, ``uV``, ``nV``, or the size of one step, as in ``0.1uV``.
    stream : str, optional
        Which stream of an XDF file to read: its name, source id or number. Other formats have only one.

    Returns
    -------
    Recording
        With voltages in microvolts. Its ``info.notes`` say what had to be assumed.

    Raises
    ------
    InputError
        If the file cannot be read, or could be read in more than one way.
    """
    path, overrides = Path(path), Overrides(rate_hz, unit, stream)
    if unit is not None:
        chosen_microvolts_per_unit(unit)
    if rate_hz is not None and not 0 < rate_hz < np.inf:
        raise InputError(f"--rate is {rate_hz:g}; give the number of samples a second, such as 256.")
    with reading(path), np.errstate(all="ignore"):
        if path.is_dir():
            format_name = folder_format(path)
            return _examined(open_with_mne(path, format_name, overrides)) if format_name else Series(path, overrides)
        if not path.is_file():
            raise InputError(f"There is no file {path}; check the path.")
        return _examined(_open_file(header_of(path) or path, overrides))


def open_as_set(path: str | Path, settings: SourceSettings) -> Recording:
    """`open_recording`, with what the user's settings say about the file."""
    return open_recording(path, rate_hz=settings.rate_hz, unit=settings.unit, stream=settings.stream)


def is_recording(path: str | Path) -> bool:
    """Whether a search through folders should take this for a recording in a readable format.

    Annotation tables, notes, results and the companions of a header are none. A damaged recording is one, so that
    opening it tells the user. A folder is one if a vendor's format makes it so, or if it holds just one live run.
    """
    path = Path(path)
    try:
        with reading(path), np.errstate(all="ignore"):
            if path.is_dir():
                return bool(folder_format(path)) or _is_one_run(path)
            return path.is_file() and _is_recording_file(path)
    except InputError:
        return not path.is_dir() and format_by_name(path) not in (None, "text", "FieldTrip")


def _open_file(path: Path, overrides: Overrides) -> StoredRecording:
    if not (head := read_head(path)):
        raise InputError(f"{path} is empty; copy or export the recording again.")
    format_name = format_of(path)
    if format_name == "EDF":
        header = read_header(path)
        return (ExtendedRecording if version_of(header) else EdfRecording)(path, header, overrides)
    if format_name in _OWN_READERS:
        return _OWN_READERS[format_name](path, overrides)
    if format_name not in (None, "text"):
        return open_with_mne(path, format_name, overrides)
    if path.suffix.lower() == ".ncs":
        return open_with_mne(path.parent, "Neuralynx", overrides)
    if path.suffix.lower() in (".vmrk", ".eeg") or not is_text(head):
        raise InputError(why_unreadable(path))
    return TextRecording(path, overrides)


def _examined(recording: StoredRecording) -> StoredRecording:
    """Let a BIDS table and the signal itself correct the header. Refuses EEG without a unit that cannot be in uV."""
    described = replace(recording.described, channels=_as_declared(recording))
    findings = examine(described, _pieces(recording), recording.info.rate_hz)
    if described.unit_assumed and findings.too_small:
        raise InputError(
            f"{recording.path} states no known unit, and its values (about {findings.amplitude_uv:.2g}) are too small "
            f"for microvolts; give the unit with --unit (probably {findings.likely_unit})."
        )
    recording.info = replace(recording.info, channels=findings.channels, notes=(*recording.info.notes, *findings.notes))
    return recording


def _as_declared(recording: StoredRecording) -> tuple[Channel, ...]:
    if (table := bids_channels(recording.path)) is None:
        return recording.info.channels
    types = {row["name"]: row.get("type", "") for row in read_table(table, ("name",))}
    return tuple(
        replace(channel, kind=channel_kind(channel.name, declared_type=types[channel.name]))
        if channel.kind == "eeg" and channel.name in types
        else channel
        for channel in recording.info.channels
    )


def _pieces(recording: Recording) -> list[FloatArray]:
    """A few short stretches from all over the recording."""
    length = min(_MAX_PIECE_SAMPLES, max(16, round(_PIECE_S * recording.info.rate_hz)))
    pieces = []
    for share in np.linspace(0, 1, _N_PIECES, endpoint=False):
        start, stop = recording.spans[int(share * len(recording.spans))]
        first = start + int(share * max(0, stop - start - length))
        pieces.append(recording.read(first, min(stop, first + length)))
    return pieces


def _is_recording_file(path: Path) -> bool:
    name = path.name.lower()
    if name.startswith("._") or header_of(path) or (format_name := format_of(path)) is None:
        return False
    if format_name == "EDF":
        return not all(signal.holds_annotations for signal in read_header(path).signals)
    if format_name == "FIF":
        part = _FIF_PART.fullmatch(path.name)
        return not (_OTHER_FIF.fullmatch(name) or (part and path.with_name(part[1] + part[2]).exists()))
    if format_name == "EEGLAB":
        return read_head(path).startswith((b"MATLAB", b"\x89HDF"))
    if format_name == "FieldTrip":
        return fieldtrip_variable(path) is not None
    if format_name == "Persyst":
        return "[fileinfo]" in decode_text(read_head(path)).casefold()
    return format_name != "text" or (is_text(read_head(path)) and is_text_recording(path))


def _is_one_run(folder: Path) -> bool:
    if len(runs := find_runs(folder)) != 1:
        return False
    own = {path for _, path in runs[0]}
    return not any(is_recording(path) for path in folder.rglob("*") if path.is_file() and path not in own)
