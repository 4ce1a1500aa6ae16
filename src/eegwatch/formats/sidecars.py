"""The files that together make one recording, found without reading its samples."""

import re
from collections.abc import Iterator
from itertools import count, takewhile
from pathlib import Path

from eegwatch.formats.binary import IniFile, sidecar
from eegwatch.formats.catalogue import folder_format

_HEADERS_OF_COMPANION = {
    ".eeg": (".vhdr", ".ahdr"), ".vmrk": (".vhdr",), ".amrk": (".ahdr",), ".fdt": (".set",), ".dat": (".lay", ".vhdr"),
    ".21e": (".eeg",), ".pnt": (".eeg",), ".log": (".eeg",), ".head": (".data",), ".info": (".easy",),
    ".dap": (".dat",), ".rs3": (".dat",), ".evt": (".cnt",), ".seg": (".cnt",),
    # Curry adds these to the whole name of its data file.
    ".dpa": ("",), ".dpo": ("",), ".cef": ("", ".dat"), ".ceo": ("", ".dat"),
}  # fmt: skip
# The section and key under which a header names a file, and that file's usual suffix.
_NAMED_IN_HEADER = {
    ".vhdr": (("Common Infos", "DataFile", ".eeg"), ("Common Infos", "MarkerFile", ".vmrk")),
    ".lay": (("FileInfo", "File", ".dat"),),
}


def header_of(path: Path) -> Path | None:
    """The header to open in place of a data or marker file."""
    suffixes = _HEADERS_OF_COMPANION.get(path.suffix.lower(), ())
    headers = (path.with_suffix(spelling) for suffix in suffixes for spelling in (suffix, suffix.upper()))
    return next((header for header in headers if header.is_file()), None)


def recording_files(path: Path) -> list[Path]:
    """Every file that reading this recording may touch, with the one that is opened first."""
    if path.is_dir() and folder_format(path):
        return sorted(file for file in path.rglob("*") if file.is_file())
    if path.is_dir():
        # The log holds the bedside controls, which an analysis replays.
        return [*sorted(path.glob("*.[bBeE][dD][fF]")), *path.glob("log.jsonl")] or sorted(path.glob("summary.json"))
    path = header_of(path) or path
    others = {*_namesakes(path), *_named_files(path), *_later_fif_parts(path), *filter(None, [bids_channels(path)])}
    # Where names have no case, both spellings of a suffix are one file.
    found = {str(other).casefold(): other for other in sorted(others - {path}) if other.is_file()}
    return [path, *sorted(found.values())]


def bids_channels(path: Path) -> Path | None:
    """The table in which a BIDS data set declares the type of each of this recording's channels."""
    match = re.fullmatch(r"(sub-.*)_i?eeg", path.stem)
    return table if match and (table := path.with_name(f"{match[1]}_channels.tsv")).is_file() else None


def _namesakes(path: Path) -> Iterator[Path]:
    for suffix, headers in _HEADERS_OF_COMPANION.items():
        for spelling in (suffix, suffix.upper()):
            if path.suffix.lower() in headers:
                yield path.with_suffix(spelling)
            if "" in headers:
                yield path.with_name(path.name + spelling)


def _named_files(path: Path) -> Iterator[Path]:
    if entries := _NAMED_IN_HEADER.get(path.suffix.lower()):
        header = IniFile(path)
        for section, key, suffix in entries:
            if found := sidecar(path, header.text(section, key, ""), suffix):
                yield found


def _later_fif_parts(path: Path) -> Iterator[Path]:
    if bids := re.fullmatch(r"(.*_split-)01(_.*\.fif(?:\.gz)?)", path.name):
        names = (f"{bids[1]}{number:02}{bids[2]}" for number in count(2))
    elif plain := re.fullmatch(r"(.*)(\.fif(?:\.gz)?)", path.name):
        names = (f"{plain[1]}-{number}{plain[2]}" for number in count(1))
    else:
        return
    yield from takewhile(Path.is_file, map(path.with_name, names))
