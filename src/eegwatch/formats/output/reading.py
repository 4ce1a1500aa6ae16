"""Reading an output folder back."""

import csv
import json
import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

from eegwatch.config.settings import Settings
from eegwatch.core.controls import Control
from eegwatch.core.errors import InputError
from eegwatch.core.results import PRIORITY_RANK, Alarm, LogEntry
from eegwatch.formats import output
from eegwatch.formats.tables import parse_number, read_table


@dataclass(frozen=True)
class EpochRow:
    time_s: float
    risk: str | None
    seizure_probability: float | None
    drowsiness: float | None
    vigilance: str
    n_channels: int | None = None
    """How many channels the montage had."""


def is_output_folder(folder: Path) -> bool:
    try:
        summary = json.loads((folder / output.SUMMARY).read_bytes())
    except (OSError, ValueError):
        return False
    return isinstance(summary, dict) and summary.get("program") == "eegwatch"


def read_summary(folder: Path) -> dict[str, Any]:
    if not is_output_folder(folder):
        raise InputError(f"{folder} has no readable {output.SUMMARY}; give a folder made by `run` or `analyze`.")
    summary: dict[str, Any] = json.loads((folder / output.SUMMARY).read_bytes())
    if summary.get("format_version") not in range(1, output.FORMAT_VERSION + 1):
        raise InputError(f"{folder} has output format {summary.get('format_version')!r}; upgrade eegwatch to read it.")
    return summary


def _optional(text: str | None) -> float | None:
    return None if text is None or text.strip().lower() in ("", "n/a") else parse_number(text)


def _text(cell: str | None) -> str:
    """Undo the quote that keeps a spreadsheet from running a cell as a formula."""
    return "" if cell in (None, "n/a") else str(cell).removeprefix("'")


def read_alarms(folder: Path) -> list[Alarm]:
    path = folder / output.ALARMS
    alarms = []
    for number, row in enumerate(read_table(path, ("raised", "cleared", "kind", "priority")), 1):
        try:
            alarms.append(_alarm(row, number))
        except InputError as error:
            raise InputError(f"In alarm {number} of {path}, {error}") from error
    return alarms


def _alarm(row: dict[str, str], number: int) -> Alarm:
    kind, priority = row["kind"].lower(), row["priority"].lower()
    if priority not in PRIORITY_RANK:
        raise InputError(f"the priority is {priority!r}; use low, medium or high.")
    return Alarm(
        id=row.get("id") or f"{kind}-row{number}",
        kind=kind,
        priority=priority,
        raised_s=parse_number(row["raised"]),
        message=_text(row.get("message")),
        cleared_s=_optional(row["cleared"]),
        channels=tuple(filter(None, _text(row.get("channels")).split(","))),
        onset_s=_optional(row.get("onset")),
        confidence=_optional(row.get("confidence")),
        offset_s=_optional(row.get("offset")),
        seen_until_s=_optional(row.get("seen_until")),
    )


def read_epochs(folder: Path) -> Iterator[EpochRow]:
    """The rows of epochs.csv, less a last one that a crash cut short."""
    for row in _epoch_table(folder / output.EPOCHS):
        if row.get("vigilance"):
            yield EpochRow(
                parse_number(row["time"]),
                row["risk"].upper() or None,
                _optional(row["seizure_probability"]),
                _optional(row["drowsiness"]),
                row["vigilance"].lower(),
                int(count) if (count := row.get("channels") or "").isdecimal() else None,
            )


def _epoch_table(path: Path) -> Iterator[dict[str, str]]:
    columns = ("time", "risk", "seizure_probability", "drowsiness", "vigilance")
    if path.is_file():
        with path.open(encoding="utf-8", errors="replace", newline="") as file:
            # As written, the table can be days long and is streamed; saved again elsewhere, it is parsed leniently.
            reader = csv.DictReader(file)
            if tuple(reader.fieldnames or ())[: len(columns)] == columns:
                yield from reader
                return
    yield from read_table(path, columns)


def read_log(folder: Path) -> list[LogEntry]:
    """The entries of log.jsonl, less any line that a crash cut short."""
    path = folder / output.LOG
    known = {field.name for field in fields(LogEntry)}
    entries = []
    for line in path.read_bytes().splitlines() if path.is_file() else ():
        try:
            entries.append(LogEntry(**{key: value for key, value in json.loads(line).items() if key in known}))
        except (AttributeError, TypeError, ValueError):
            continue
    return entries


def marks_in(entries: Iterable[LogEntry]) -> dict[str, bool]:
    """The user's last verdict on each marked alarm, by alarm id."""
    last = {entry.alarm_id: entry.text for entry in entries if entry.event == "mark" and entry.alarm_id}
    return {alarm_id: text == "true" for alarm_id, text in last.items() if text != "none"}


def read_marks(folder: Path) -> dict[str, bool]:
    return marks_in(read_log(folder))


def read_controls(folder: Path) -> list[Control]:
    """The changes that were made while the run went on, each with the time at which it took effect."""
    controls = []
    for entry in read_log(folder):
        if entry.event == "control":
            try:
                if not (entry.control and 0 <= entry.time_s < math.inf):
                    raise ValueError("it has no time or no value")
                controls.append(Control(entry.control["kind"], entry.control["value"], entry.time_s))
            except (InputError, KeyError, TypeError, ValueError) as error:
                raise InputError(
                    f"The change at {entry.time_s} s in {folder / output.LOG} cannot be replayed ({error}); "
                    "upgrade eegwatch, or give one of the folder's recordings."
                ) from error
    return controls


def controls_to_replay(path: Path, settings: Settings) -> list[Control]:
    """The changes that a replay of `path` makes again: none, unless it is an output folder.

    The run's sensitivity is among them, unless `settings` asks for another one than the run began with.
    """
    if not is_output_folder(path):
        return []
    controls = read_controls(path)
    began_with = read_summary(path).get("settings", {}).get("analysis", {}).get("sensitivity", "normal")
    if began_with == settings.analysis.sensitivity:
        return controls
    if "sensitivity" in settings.analysis.model_fields_set:
        return [control for control in controls if control.kind != "sensitivity"]
    return [Control("sensitivity", began_with), *controls]
