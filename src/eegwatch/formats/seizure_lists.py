"""The seizure labels of the public data sets: CHB-MIT's summaries and WFDB files, Siena's lists, and TUH's tables."""

import re
import struct
from dataclasses import dataclass, field
from pathlib import Path

from eegwatch.core.errors import InputError
from eegwatch.core.signal import Annotation
from eegwatch.core.text import decode_text
from eegwatch.formats.cells import DAY_S, parse_number
from eegwatch.formats.limits import read_small_file
from eegwatch.formats.tables import read_table

TUH_SUFFIXES = (".csv_bi", ".tse_bi", ".csv", ".tse")
"""In order of preference: the first two label the whole head."""
_TUH_SEIZURE = re.compile(r"seiz|[a-z]{2}sz")
_SUMMARY_LINE = re.compile(
    r"(file name|number of seizures in file|seizure\s*\d*\s*(?:start|end) time)\s*:\s*(.*)", re.I
)
_SIENA_LINE = re.compile(r"(file name|(?:registration |seizure )?(?:start|end) time)\s*:\s*(.*)", re.I)
_SIENA_TIME = re.compile(r"(\d ?\d?)[.:](\d\d)[.:](\d\d)")
_WFDB_ONSET, _WFDB_END, _WFDB_SKIP, _WFDB_TEXT = 32, 33, 59, 63


@dataclass
class SeizureList:
    """One file that labels several recordings."""

    seizures: dict[str, list[Annotation]] = field(default_factory=dict)
    """By the recording's file name."""
    notes: dict[str, list[str]] = field(default_factory=dict)
    """What was wrong with a recording's entries, likewise."""


def is_seizure_list(path: Path) -> bool:
    return bool(re.fullmatch(r".*summary\.txt|seizures-list.*\.txt", path.name.lower()))


def read_seizure_list(path: Path) -> SeizureList:
    is_siena = path.name.lower().startswith("seizures-list")
    return read_siena_list(path) if is_siena else SeizureList(read_chbmit_summary(path))


def _lines(path: Path) -> list[str]:
    return [" ".join(line.split()).strip('",; ') for line in decode_text(read_small_file(path)).splitlines()]


def seconds_in(path: Path, text: str, place: str) -> float:
    try:
        return parse_number(text)
    except InputError:
        raise InputError(f"{path} has {text[:40]!r} for {place}; give seconds as a plain number.") from None


def read_chbmit_summary(path: str | Path) -> dict[str, list[Annotation]]:
    """The seizures of each recording that a CHB-MIT ``chbNN-summary.txt`` lists, by file name."""
    path = Path(path)
    entries: dict[str, list[tuple[str, str]]] = {}
    current: list[tuple[str, str]] = []
    for match in filter(None, map(_SUMMARY_LINE.fullmatch, _lines(path))):
        if match[1].casefold() == "file name":
            current = entries[match[2]] = []
        else:
            current.append((match[1].casefold(), re.sub(r"\s*s[a-z]*$", "", match[2].casefold())))
    if not entries:
        raise InputError(f"{path} has no 'File Name:' lines, so it is not a CHB-MIT summary; check the path.")
    return {name: _summary_seizures(path, name, fields) for name, fields in entries.items()}


def _summary_seizures(path: Path, name: str, fields: list[tuple[str, str]]) -> list[Annotation]:
    starts, ends, counts = (
        [seconds_in(path, value, name) for key, value in fields if word in key] for word in ("start", "end", "number")
    )
    if len(starts) != len(ends) or counts not in ([], [len(starts)]) or any(map(float.__gt__, starts, ends)):
        raise InputError(f"In {path}, the seizure count, starts and ends for {name} do not agree; correct them.")
    return [Annotation(start, "sz", end - start) for start, end in zip(starts, ends, strict=True)]


def read_siena_list(path: Path) -> SeizureList:
    """Siena gives times of day. A later seizure of the same file may leave out the file and its times."""
    found, name, onset_s = SeizureList(), "", None
    registrations: dict[str, dict[str, float]] = {}
    for match in filter(None, map(_SIENA_LINE.fullmatch, _lines(path))):
        key, value = match[1].casefold(), match[2]
        if key == "file name":
            name = _siena_file(path, value)
            found.seizures.setdefault(name, [])
        elif key.startswith("registration"):
            registrations.setdefault(name, {})[key.split()[1]] = _time_of_day_s(path, value)
        elif "start" in key and onset_s is None:
            onset_s = _time_of_day_s(path, value)
        elif "start" in key or onset_s is None or "start" not in registrations.get(name, {}) or not name:
            raise InputError(f"In {path}, the seizure at {value[:20]} lacks its file, start or end; correct the list.")
        else:
            _add_siena_seizure(found, path, name, registrations[name], onset_s, _time_of_day_s(path, value))
            onset_s = None
    if not found.seizures or onset_s is not None:
        raise InputError(f"{path} is not a whole Siena list of seizures; check the path, or copy it again.")
    return found


def _siena_file(path: Path, name: str) -> str:
    """The published lists misspell some names, as in PNO6-1.edf, PN11-.edf and PN01.edf."""
    if (path.parent / name).exists():
        return name
    return re.sub(r"(?i)^(PN\d\d)-?\.edf", r"\1-1.edf", re.sub("^PNO", "PN0", name))


def _time_of_day_s(path: Path, text: str) -> float:
    """Of a clinical and an electrical onset the latter counts; of other alternatives, the first."""
    electric = [part for part in text.split(";") if "electric" in part.casefold()]
    if not (match := _SIENA_TIME.search(electric[0] if electric else text)):
        raise InputError(f"{path} has {text[:40]!r} for a time of day; write it like 19.58.36.")
    return 3600.0 * int(match[1].replace(" ", "")) + 60 * int(match[2]) + int(match[3])


def _add_siena_seizure(
    found: SeizureList, path: Path, name: str, registration: dict[str, float], onset_s: float, end_s: float
) -> None:
    duration_s, onset_s = (end_s - onset_s) % DAY_S, (onset_s - registration["start"]) % DAY_S
    length_s = (registration["end"] - registration["start"]) % DAY_S if "end" in registration else DAY_S
    if onset_s + duration_s > length_s:
        outcome = "is cut off there" if onset_s < length_s else "is left out"
        found.notes.setdefault(name, []).append(
            f"In {path.name}, the seizure at {onset_s:g} s of {name} ends after its recording ({length_s:g} s), "
            f"and {outcome}; check that entry."
        )
    if onset_s < length_s:
        found.seizures[name].append(Annotation(onset_s, "sz", min(duration_s, length_s - onset_s)))


def read_wfdb_seizures(path: Path) -> list[Annotation]:
    """A WFDB annotation file, in which brackets open and close each seizure.

    Each 16-bit word holds a 6-bit code and the samples since the annotation before.
    """
    data, at, sample, rate_hz = read_small_file(path), 0, 0, 0.0
    marks: list[tuple[int, int]] = []
    damaged = InputError(f"{path} is not a whole WFDB file of seizures with a time resolution; copy it again.")
    while (word := data[at : at + 2]) != b"\0\0":
        code, count = divmod(int.from_bytes(word, "little"), 1024)
        at += 2
        if at + 4 * (code == _WFDB_SKIP) > len(data):
            raise damaged
        if code == _WFDB_SKIP:
            high, low = struct.unpack_from("<hH", data, at)
            sample, at = sample + (high << 16) + low, at + 4
        elif code == _WFDB_TEXT:
            stated = re.match(rb"## time resolution: (\d+(\.\d+)?)", data[at : at + count])
            rate_hz, at = float(stated[1]) if stated else rate_hz, at + count + count % 2
        elif code < _WFDB_SKIP:
            sample += count
            marks += [(code, sample)] if code in (_WFDB_ONSET, _WFDB_END) else []
    samples = [sample for _, sample in marks]
    in_pairs = [code for code, _ in marks] == [_WFDB_ONSET, _WFDB_END] * (len(marks) // 2)
    if not (rate_hz and in_pairs and samples == sorted(samples)):
        raise damaged
    return [Annotation(a / rate_hz, "sz", (b - a) / rate_hz) for a, b in zip(samples[::2], samples[1::2], strict=True)]


def is_tuh_table(path: Path) -> bool:
    if path.suffix.lower() not in TUH_SUFFIXES:
        return False
    with path.open("rb") as file:
        head = decode_text(file.read(4096)).casefold()
    return path.suffix.lower() != ".csv" or bool(
        re.search("start[ _]?time.*stop[ _]?time|stop[ _]?time.*start[ _]?time", head)
    )


def read_tuh_seizures(path: Path) -> list[Annotation]:
    """Where the table has a row for each channel, rows that overlap or touch are one seizure."""
    if path.suffix.lower().startswith(".tse"):
        rows = [line.split()[:3] for line in _lines(path) if line and "=" not in line and not line.startswith("#")]
        if not rows:
            raise InputError(f"{path} has no rows of labels; copy it again.")
    else:
        columns = ("start_time", "stop_time", "label")
        rows = [[row[column] for column in columns] for row in read_table(path, columns)]
    spans = []
    for row in rows:
        if len(row) < 3 or not row[2]:
            raise InputError(f"{path} has a row without its start, stop and label; correct it.")
        start_s, stop_s = (seconds_in(path, cell, "a start or stop") for cell in row[:2])
        if stop_s < start_s:
            raise InputError(f"In {path}, the row from {start_s:g} s ends before it starts; correct it.")
        spans += [(start_s, stop_s, row[2])] if _TUH_SEIZURE.fullmatch(row[2].casefold()) else []
    seizures: list[Annotation] = []
    for start_s, stop_s, label in sorted(spans):
        if seizures and start_s <= (end_s := seizures[-1].onset_s + seizures[-1].duration_s) + 1e-6:
            earlier = seizures.pop()
            start_s, stop_s, label = earlier.onset_s, max(stop_s, end_s), earlier.text
        seizures.append(Annotation(start_s, label, round(stop_s - start_s, 6)))
    return seizures


def tuh_duration_s(path: Path) -> float | None:
    stated = re.search(r"#\s*duration\s*=\s*(\d+(\.\d+)?)", " ".join(_lines(path)[:10]))
    return float(stated[1]) or None if stated else None
