"""Reference labels: seizures and sleep stages, from tables or from EDF+ annotations."""

import re
from pathlib import Path

from eegwatch.core.errors import InputError
from eegwatch.core.signal import Annotation
from eegwatch.core.text import decode_text
from eegwatch.formats.edf.header import looks_like_edf, read_header
from eegwatch.formats.edf.records import count_records, scan_annotations
from eegwatch.formats.limits import read_small_file
from eegwatch.formats.stored import reading
from eegwatch.formats.tables import parse_number, read_table

_SEIZURE = re.compile(r"(?<![a-z])(sz|seiz|seizures?|ictal|(fn|gn|sp|cp|ab|tn|cn|tc|at|my)sz)(?![a-z])")
_DENIAL = re.compile(r"(?<![a-z])(no|non|not|pre|post|inter)[\s_-]*(sz|seiz|ictal)|seizure[\s_-]*free|^eegwatch|alarm")
_END = re.compile(r"(?<![a-z])(end|ends|ended|offset|off|stop|stops|over)(?![a-z])")
_RUN_TOGETHER = re.compile(r"(sz|seizure)(?=onset|start|begin|end|offset|stop)")
# Many programs give a mark for one moment the length of a sample, or of a second.
_LONGEST_MARK_S = 1.0
_LABEL_COLUMNS = ("eventType", "trial_type", "label", "description", "annotation", "event", "type", "value")
_STAGE_COLUMNS = ("stage", "sleep_stage", *_LABEL_COLUMNS)
_STAGES = {
    "W": ("w", "wake", "awake", "0", "s0"),
    "N1": ("n1", "1", "s1", "nrem1"),
    "N2": ("n2", "2", "s2", "nrem2"),
    "N3": ("n3", "3", "s3", "nrem3", "n4", "4", "s4", "nrem4", "sws"),
    "R": ("r", "rem", "5"),
    "?": ("?", "", "n/a", "m", "mt", "movement", "movementtime", "unscored", "unknown", "u", "artefact", "artifact"),
}
_STAGE_OF = {spelling: stage for stage, spellings in _STAGES.items() for spelling in spellings}
_SUMMARY_LINE = re.compile(
    r"(file name|number of seizures in file|seizure\s*\d*\s*(?:start|end) time)\s*:\s*(.*)", re.I
)


def read_seizures(path: str | Path) -> list[Annotation]:
    """The seizures of an SzCORE or BIDS events table, or of an EDF+ file, in order of onset.

    A mark such as ``Seizure end`` closes the seizure marked before it. Alarms that eegwatch recorded do not count.
    """
    path = Path(path)
    events = _edf_annotations(path) if _is_edf(path) else _table_annotations(path, _LABEL_COLUMNS, "sz")
    seizures: list[Annotation] = []
    for event in events:
        text = _RUN_TOGETHER.sub(r"\1 ", event.text.casefold())
        if not _SEIZURE.search(text) or _DENIAL.search(text):
            continue
        if not _END.search(text) or event.duration_s > _LONGEST_MARK_S:
            seizures.append(event)
        elif seizures and seizures[-1].duration_s <= _LONGEST_MARK_S:
            opened = seizures.pop()
            seizures.append(Annotation(opened.onset_s, opened.text, event.onset_s - opened.onset_s))
    return seizures


def read_stages(path: str | Path) -> list[Annotation]:
    """The sleep stages of a table or a Sleep-EDF hypnogram, each with the text W, N1, N2, N3, R or ?."""
    path = Path(path)
    if _is_edf(path):
        events = [event for event in _edf_annotations(path) if event.duration_s and _stage(event.text)]
    else:
        events = _table_annotations(path, _STAGE_COLUMNS, None)
    stages: list[Annotation] = []
    for event in events:
        if (stage := _stage(event.text)) is None:
            raise InputError(f"{path} has the unknown stage {event.text[:40]!r}; use W, N1, N2, N3, R or ?.")
        if stages and event.onset_s < stages[-1].onset_s + stages[-1].duration_s - 1:
            raise InputError(
                f"In {path}, the stage at {event.onset_s:g} s overlaps the one before; give onsets and durations in "
                "seconds, without thousands separators."
            )
        stages.append(Annotation(event.onset_s, stage, event.duration_s))
    return stages


def read_chbmit_summary(path: str | Path) -> dict[str, list[Annotation]]:
    """The seizures of each recording that a CHB-MIT ``chbNN-summary.txt`` lists, by file name."""
    path = Path(path)
    entries: dict[str, list[tuple[str, str]]] = {}
    current: list[tuple[str, str]] = []
    for line in decode_text(read_small_file(path)).splitlines():
        if match := _SUMMARY_LINE.fullmatch(" ".join(line.split()).strip('",; ')):
            if match[1].casefold() == "file name":
                current = entries[match[2]] = []
            else:
                current.append((match[1].casefold(), re.sub(r"\s*s[a-z]*$", "", match[2].casefold())))
    if not entries:
        raise InputError(f"{path} has no 'File Name:' lines, so it is not a CHB-MIT summary; check the path.")
    return {name: _summary_seizures(path, name, fields) for name, fields in entries.items()}


def _summary_seizures(path: Path, name: str, fields: list[tuple[str, str]]) -> list[Annotation]:
    starts, ends, counts = (
        [_number(path, value, name) for key, value in fields if word in key] for word in ("start", "end", "number")
    )
    if len(starts) != len(ends) or counts not in ([], [len(starts)]) or any(map(float.__gt__, starts, ends)):
        raise InputError(f"In {path}, the seizure count, starts and ends for {name} do not agree; correct them.")
    return [Annotation(start, "sz", end - start) for start, end in zip(starts, ends, strict=True)]


def _stage(text: str) -> str | None:
    return _STAGE_OF.get(re.sub(r"sleep|stage|[\s_-]", "", text.casefold()))


def _is_edf(path: Path) -> bool:
    with reading(path), path.open("rb") as file:
        return path.suffix.lower() in (".edf", ".bdf") or looks_like_edf(file.read(256))


def _edf_annotations(path: Path) -> list[Annotation]:
    with reading(path):
        header = read_header(path)
        _, annotations = scan_annotations(path, header, count_records(path, header))
    return sorted(annotations, key=lambda event: event.onset_s)


def _table_annotations(path: Path, label_columns: tuple[str, ...], default: str | None) -> list[Annotation]:
    """`default` is the label of a table that has nothing but times."""
    events = []
    rows = read_table(path, ("onset", "duration"), aliases={name: name for name in label_columns})
    _check_commas(path, [row[column] for row in rows for column in ("onset", "duration")])
    for row in rows:
        only_times = set(row) <= {"onset", "duration", ""}
        label = next((row[name] for name in label_columns if name in row), default if only_times else None)
        if label is None or (default and not label):
            raise InputError(f"{path} does not say what each row marks; fill in the column {label_columns[0]}.")
        unstated = row["duration"].casefold() in ("", "n/a", "na", "nan")
        duration_s = 0.0 if unstated else _number(path, row["duration"], "the column duration")
        if duration_s < 0:
            raise InputError(f"{path} has the negative duration {row['duration']}; correct it.")
        events.append(Annotation(_number(path, row["onset"], "the column onset"), label, duration_s))
    return sorted(events, key=lambda event: event.onset_s)


def _check_commas(path: Path, cells: list[str]) -> None:
    with_comma = [cell for cell in cells if "," in cell]
    if 0 < len(with_comma) < len(cells) and all(re.fullmatch(r"[1-9]\d{0,2},\d{3}", cell) for cell in with_comma):
        raise InputError(
            f"In {path}, the comma in {with_comma[0]} may mark decimals or thousands; use a point or none."
        )


def _number(path: Path, text: str, place: str) -> float:
    try:
        return parse_number(text)
    except InputError:
        raise InputError(f"{path} has {text[:40]!r} for {place}; give seconds as a plain number.") from None
