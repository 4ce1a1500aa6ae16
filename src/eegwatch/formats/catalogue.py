"""Recognising a file's format by its first bytes and its name, whether or not it can be read."""

import re
from pathlib import Path

from eegwatch.core.text import decode_text
from eegwatch.formats.edf.header import looks_like_edf

FOLDER_FORMATS = {".mff": "EGI MFF", ".mefd": "MEF3", ".ds": "CTF"}
_HEAD_BYTES = 4096
_BY_FIRST_BYTES = {
    rb"XDF:": "XDF",
    rb"GDF \d\.\d\d": "GDF",
    rb"BCI2000V=|HeaderLen= *\d+ SourceCh": "BCI2000",
    rb"NEURALCD|BRSMPGRP": "Blackrock NSx",
}
# Several makers use these suffixes.
_BY_SUFFIX_AND_FIRST_BYTES = {
    ".eeg": {rb"EEG-\d{4}|QI-403A|DAE-2100": "Nihon Kohden"},
    ".cnt": {rb"RIFF|RF64": "ANT Neuro CNT", rb"Version 3\.0": "Neuroscan CNT"},
    ".raw": {rb"\0\0\0[\2-\7]": "EGI simple binary"},
}
_BY_SUFFIX = {
    ".edf": "EDF", ".bdf": "EDF", ".rec": "EDF", ".vhdr": "BrainVision", ".ahdr": "BrainVision (V-Amp)",
    ".set": "EEGLAB", ".fif": "FIF", ".fif.gz": "FIF", ".lay": "Persyst", ".xdf": "XDF", ".gdf": "GDF", ".cdt": "Curry",
    ".nedf": "NEDF", ".nxe": "eXimia", ".sqd": "KIT", ".con": "KIT", ".mat": "FieldTrip",
    **dict.fromkeys((".csv", ".tsv", ".txt", ".easy", ".m00", ".mul", ".asc"), "text"),
}  # fmt: skip
_BY_HEADER_BESIDE = {".data": {".head": "Nicolet"}, ".dat": {".dap": "Curry"}}
_EXPORT = "export it as EDF from"
# What each is, and what to do about it.
_UNREADABLE = {
    ".trc": ("a Micromed recording", f"{_EXPORT} SystemPlus or Brain Quick"),
    ".e": ("a Natus NicoletOne recording", f"{_EXPORT} NicoletOne's reader"),
    ".erd": ("part of a Natus NeuroWorks (XLTEK) study", f"{_EXPORT} NeuroWorks"),
    ".ezdata": ("a Cadwell Arc recording", f"{_EXPORT} Arc"),
    ".eas": ("a Cadwell Easy recording", f"{_EXPORT} Easy"),
    ".ez3": ("a Cadwell Easy III recording", f"{_EXPORT} Easy III"),
    ".sig": ("a Stellate Harmonie recording", f"{_EXPORT} Harmonie"),
    ".rda": ("part of a Compumedics ProFusion study, or R data", f"{_EXPORT} the program that wrote it"),
    ".ebm": ("one channel of an Embla study", f"{_EXPORT} RemLogic"),
    ".smr": ("a CED Spike2 recording", f"{_EXPORT} Spike2"),
    ".smrx": ("a CED Spike2 recording", f"{_EXPORT} Spike2"),
    ".acq": ("a Biopac recording", f"{_EXPORT} AcqKnowledge"),
    ".poly5": ("a TMSi recording", f"{_EXPORT} TMSi's software"),
    ".adicht": ("a LabChart recording", f"{_EXPORT} LabChart"),
    ".mwf": ("an MFER recording", f"{_EXPORT} the program that wrote it"),
    ".mef": ("a MEF 2 recording", "convert it to MEF3 or EDF"),
    ".nwb": ("a Neurodata Without Borders file", "convert it to EDF"),
    ".hea": ("the header of a WFDB record", "convert the record with WFDB's mit2edf"),
    ".ov": ("an OpenViBE recording", "convert it to EDF or GDF with openvibe-convert"),
    ".muse": ("a Muse recording", "convert it to CSV with muse-player"),
    ".rhd": ("an Intan recording", "convert it to EDF"),
    ".vmrk": ("a BrainVision marker file without its header", "put the .vhdr file beside it"),
    ".fdt": ("EEGLAB data without its header", "put the .set file beside it"),
    ".eeg": (
        "BrainVision data without its .vhdr header, or a Nicolet, Neuroscan or Nihon Kohden file of an unknown variant",
        f"put the header beside it, or {_EXPORT} the program that wrote it",
    ),
    ".cnt": (
        "neither a Neuroscan nor an ANT Neuro CNT file of a known variant",
        f"{_EXPORT} the program that wrote it",
    ),
}
# These may hold anything, so a search through folders names them without counting them as recordings.
_DOUBTFUL = {
    ".data": ("perhaps Nicolet data without its header", "put the .head file beside it, or export it as EDF"),
    ".dat": ("data without a header", "put its .vhdr, .lay or .dap file beside it, or export it as EDF"),
    ".dcm": ("a DICOM file", f"{_EXPORT} the program that wrote it"),
    **dict.fromkeys((".zip", ".gz", ".7z", ".rar", ".tar", ".bz2", ".xz"), ("packed", "unpack it first")),
    **dict.fromkeys((".xlsx", ".xls", ".ods"), ("a spreadsheet", "save it as CSV")),
    **dict.fromkeys((".npy", ".npz", ".h5", ".hdf5", ".parquet", ".pkl"), ("an array file", "save it as CSV or EDF")),
}


def suffix_of(path: Path) -> str:
    return ".fif.gz" if path.name.lower().endswith(".fif.gz") else path.suffix.lower()


def read_head(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(_HEAD_BYTES)


def is_text(head: bytes) -> bool:
    text = decode_text(head).rstrip("\0")
    return bool(text) and 20 * len(re.findall("[\0-\x08\x0e-\x1a]", text)) <= len(text)


def format_by_name(path: Path) -> str | None:
    return _BY_SUFFIX.get(suffix_of(path))


def folder_format(folder: Path) -> str | None:
    """The format of a folder that is itself one vendor's recording."""
    if format_name := FOLDER_FORMATS.get(suffix_of(folder)):
        return format_name
    return "Neuralynx" if any(folder.glob("*.ncs")) else None


def is_plain_folder(path: Path) -> bool:
    """Whether this is a folder, other than one that is a vendor's recording."""
    return path.is_dir() and not folder_format(path)


def format_of(path: Path) -> str | None:
    """A readable format, or None. The first bytes outrank the name."""
    head, suffix = read_head(path), suffix_of(path)
    if looks_like_edf(head):
        return "EDF"
    for pattern, format_name in (_BY_FIRST_BYTES | _BY_SUFFIX_AND_FIRST_BYTES.get(suffix, {})).items():
        if re.match(pattern, head):
            return format_name
    beside = (name for header, name in _BY_HEADER_BESIDE.get(suffix, {}).items() if path.with_suffix(header).is_file())
    return next(beside, None) or format_by_name(path)


def is_unreadable_recording(path: Path) -> bool:
    """Whether a file without a readable format is, by its name, a recording all the same."""
    return suffix_of(path) in _UNREADABLE


def why_unreadable(path: Path) -> str:
    """A sentence that names the file's format as far as it is known, and what to do."""
    if known := (_UNREADABLE | _DOUBTFUL).get(suffix_of(path)):
        return f"{path} is {known[0]}, which eegwatch cannot read; {known[1]}."
    return f"{path} is in no format that eegwatch reads; unpack it if it is packed, or export it as EDF."
