"""The files that together make one recording, found without reading its samples."""

import re
from collections.abc import Iterator
from itertools import count, takewhile
from pathlib import Path

from eegwatch.formats.binary import IniFile, sidecar

_HEADERS_OF_COMPANION = {".eeg": (".vhdr",), ".vmrk": (".vhdr",), ".fdt": (".set",), ".dat": (".lay", ".vhdr")}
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
    if path.is_dir():
        # The log holds the bedside controls, which an analysis replays.
        return [*sorted(path.glob("*.[bBeE][dD][fF]")), *path.glob("log.jsonl")]
    path = header_of(path) or path
    others = {*map(path.with_suffix, _HEADERS_OF_COMPANION), *_named_files(path), *_later_fif_parts(path)}
    return [path, *sorted(other for other in others - {path} if other.is_file())]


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
