"""Reference labels: seizures and sleep stages, from tables or from EDF+ annotations."""

import re
from pathlib import Path

from eegwatch.core.errors import InputError
from eegwatch.core.signal import Annotation
from eegwatch.formats.edf.header import looks_like_edf, read_header
from eegwatch.formats.edf.records import count_records, scan_annotations
from eegwatch.formats.seizure_lists import is_tuh_table, read_tuh_seizures, read_wfdb_seizures, seconds_in
from eegwatch.formats.stored import reading
from eegwatch.formats.tables import read_table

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
_SPELT_STAGE = re.compile(r"stage|^(N[1-4]|NREM[1-4]|REM|wake)$", re.IGNORECASE)
_STAGE_OF = {spelling: stage for stage, spellings in _STAGES.items() for spelling in spellings}


def read_seizures(path: str | Path) -> list[Annotation]:
    """The seizures of an SzCORE, BIDS or TUH table, a WFDB file or an EDF+ file, in order of onset.

    A mark such as ``Seizure end`` closes the seizure marked before it. Alarms that eegwatch recorded do not count.
    """
    path = Path(path)
    if path.suffix.lower() == ".seizures":
        return read_wfdb_seizures(path)
    if not _is_edf(path) and is_tuh_table(path):
        return read_tuh_seizures(path)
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


def read_stage_events(path: Path) -> list[Annotation]:
    """The stages that a BIDS events table spells out, as in ``Sleep stage W``, among whatever else it lists."""
    events = _table_annotations(path, _STAGE_COLUMNS, "sz")
    staged = [(event, _stage(event.text)) for event in events if event.duration_s and _SPELT_STAGE.search(event.text)]
    return [Annotation(event.onset_s, stage, event.duration_s) for event, stage in staged if stage]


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
        duration_s = 0.0 if unstated else seconds_in(path, row["duration"], "the column duration")
        if duration_s < 0:
            raise InputError(f"{path} has the negative duration {row['duration']}; correct it.")
        events.append(Annotation(seconds_in(path, row["onset"], "the column onset"), label, duration_s))
    return sorted(events, key=lambda event: event.onset_s)


def _check_commas(path: Path, cells: list[str]) -> None:
    with_comma = [cell for cell in cells if "," in cell]
    if 0 < len(with_comma) < len(cells) and all(re.fullmatch(r"[1-9]\d{0,2},\d{3}", cell) for cell in with_comma):
        raise InputError(
            f"In {path}, the comma in {with_comma[0]} may mark decimals or thousands; use a point or none."
        )
