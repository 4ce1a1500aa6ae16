"""Downloading public data sets from PhysioNet, checked against their published SHA-256 sums.

pooch starts an interrupted file again from its first byte, so the transfer is written out here.
"""

import hashlib
import re
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from http import HTTPStatus
from http.client import HTTPException, IncompleteRead
from pathlib import Path
from urllib.error import HTTPError, URLError
from urllib.parse import quote, urlsplit
from urllib.request import Request, urlopen

from eegwatch.core.errors import EegwatchError, InputError
from eegwatch.core.text import decode_text

PHYSIONET = "https://physionet.org/files"
CHECKSUMS = "SHA256SUMS.txt"
_PAUSES_S = (1, 2, 5, 15)
_TIMEOUT_S = 60
_PIECE_BYTES = 1 << 18
_LARGEST_LIST_BYTES = 20_000_000
_TRANSFER_ERRORS = (URLError, HTTPException, ConnectionError, TimeoutError)


@dataclass(frozen=True)
class DataSet:
    folder: str
    """Its place below the server's address."""
    content: str
    credit: str


DATA_SETS = {
    "chb-mit": DataSet(
        "chbmit/1.0.0",
        "Scalp EEG of children with seizures, about 42 GB",
        "CHB-MIT by Shoeb and Guttag, doi 10.13026/C2K01R, under ODC-By 1.0",
    ),
    "siena": DataSet(
        "siena-scalp-eeg/1.0.0",
        "Scalp EEG of 14 adults with seizures, about 20 GB",
        "Siena Scalp EEG by Detti, Vatti and Zabalo Manrique de Lara, doi 10.13026/5d4a-j060, under CC BY 4.0",
    ),
    "sleep-edf": DataSet(
        "sleep-edfx/1.0.0",
        "Whole nights with sleep stages, about 8 GB",
        "Sleep-EDF by Kemp and others, doi 10.13026/C2X676, under ODC-By 1.0",
    ),
}


def find_data_set(name: str) -> tuple[str, DataSet]:
    """By its name in any letter case, with or without the hyphen."""
    for known, data_set in DATA_SETS.items():
        if re.sub(r"[\W_]", "", name.casefold()) == known.replace("-", ""):
            return known, data_set
    raise InputError(f"There is no data set {name!r}; choose from {', '.join(DATA_SETS)}.")


def download(
    data_set: DataSet,
    out: Path,
    *,
    server: str = PHYSIONET,
    only: Sequence[str] = (),
    on_progress: Callable[[float, str], None] = lambda share, text: None,
) -> tuple[int, int]:
    """Fetch what `out` lacks, and return how many files were fetched and how many were there already."""
    if urlsplit(server).scheme not in ("http", "https"):
        raise InputError(f"The server {server!r} is not a web address; give one that begins with https://.")
    if out.exists() and not out.is_dir():
        raise InputError(f"{out} is a file; give a folder to --out.")
    address = f"{server.rstrip('/')}/{data_set.folder}"
    sums = _chosen(_read_checksums(f"{address}/{CHECKSUMS}"), only)
    fetched = 0
    for index, (name, sha256) in enumerate(sums.items()):

        def report(share: float, index: int = index, name: str = name) -> None:
            on_progress((index + share) / len(sums), f"{index + 1}/{len(sums)} {name}")

        report(0)
        if not _matches(out / name, sha256):
            _fetch(f"{address}/{quote(name)}", out / name, sha256, report)
            fetched += 1
        report(1)
    return fetched, len(sums) - fetched


def _read_checksums(url: str) -> dict[str, str]:
    try:
        with urlopen(url, timeout=_TIMEOUT_S) as response:
            text = decode_text(response.read(_LARGEST_LIST_BYTES))
    except _TRANSFER_ERRORS as error:
        raise EegwatchError(f"{url} cannot be fetched ({error}); check the connection and try again.") from error
    sums = {}
    for line in filter(None, map(str.strip, text.splitlines())):
        if not (match := re.fullmatch(r"([0-9a-fA-F]{64})\s+\*?(?:\./)?(.+)", line)):
            raise EegwatchError(f"{url} is not a list of checksums (it holds {line[:40]!r}); check the server.")
        if re.search(r"[\\:\0]", match[2]) or {"", ".", ".."} & set(match[2].split("/")):
            raise EegwatchError(f"{url} names {match[2]!r}, which lies outside the data set; check the server.")
        sums[match[2]] = match[1].lower()
    if not sums:
        raise EegwatchError(f"{url} lists no files; check the server.")
    return sums


def _chosen(sums: dict[str, str], only: Sequence[str]) -> dict[str, str]:
    """The recordings that match, with the label files beside them."""
    wanted: set[str] = set()
    for pattern in only:
        if not (found := [name for name in sums if fnmatchcase(name.casefold(), f"*{pattern.casefold()}*")]):
            raise InputError(f"No file's name holds {pattern!r}; the names are like {list(sums)[len(sums) // 2]}.")
        wanted.update(found)
    folders = {name.rpartition("/")[0] for name in wanted}
    wanted.update(name for name in sums if name.endswith(".txt") and name.rpartition("/")[0] in folders)
    return {name: sha256 for name, sha256 in sums.items() if name in wanted or not only}


def _matches(path: Path, sha256: str) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest() == sha256


def _fetch(url: str, path: Path, sha256: str, report: Callable[[float], None]) -> None:
    """A file gets its name only once it is whole and right."""
    path.parent.mkdir(parents=True, exist_ok=True)
    part = path.with_name(f".{path.name}.part")
    for pause_s in (0, *_PAUSES_S):
        time.sleep(pause_s)
        try:
            _continue(url, part, report)
        except _TRANSFER_ERRORS as error:
            problem = str(error) or type(error).__name__
            if isinstance(error, HTTPError) and error.code in (HTTPStatus.NOT_FOUND, HTTPStatus.FORBIDDEN):
                break
            continue
        if _matches(part, sha256):
            part.replace(path)
            return
        part.unlink()
        problem = "it does not match its published checksum"
    raise EegwatchError(f"{url} could not be downloaded ({problem}); run the same command again to resume.")


def _continue(url: str, part: Path, report: Callable[[float], None]) -> None:
    held = part.stat().st_size if part.exists() else 0
    try:
        response = urlopen(Request(url, headers={"Range": f"bytes={held}-"} if held else {}), timeout=_TIMEOUT_S)
    except HTTPError as error:
        error.close()
        if held and error.code == HTTPStatus.REQUESTED_RANGE_NOT_SATISFIABLE:
            return
        raise
    # A server that cannot resume sends the whole file.
    with response, part.open("ab" if response.status == HTTPStatus.PARTIAL_CONTENT else "wb") as file:
        total = file.tell() + (response.length or 0)
        while piece := response.read1(_PIECE_BYTES):
            file.write(piece)
            report(file.tell() / total if total else 0)
        if file.tell() < total:
            raise IncompleteRead(b"", total - file.tell())
