"""The rows of each result table."""

import csv
import io
import json
import math
from collections.abc import Iterable, Sequence
from dataclasses import asdict
from datetime import datetime

from eegwatch.core.controls import Control
from eegwatch.core.results import Alarm, EpochResult, LogEntry, Quality
from eegwatch.core.text import spreadsheet_safe

ALARM_COLUMNS = (
    "raised", "cleared", "kind", "priority", "id", "onset", "confidence", "channels", "message", "offset", "seen_until",
)  # fmt: skip
EVENT_COLUMNS = ("onset", "duration", "eventType", "confidence", "channels", "dateTime", "recordingDuration")
EPOCH_COLUMNS = (
    "time", "risk", "seizure_probability", "drowsiness", "vigilance", "burden_5min", "burden_60min",
    "usable_channels", "channels", "known_5min", "known_60min",
)  # fmt: skip
FEATURE_COLUMNS = ("time", "channel", "quality", "code", "seizure_probability")


def table_text(rows: Iterable[Sequence[object]], delimiter: str = ",") -> str:
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter, lineterminator="\n").writerows(rows)
    return text.getvalue()


def _number(value: float | None, form: str, missing: str = "") -> str:
    return missing if value is None or math.isnan(value) else format(value, form)


def _cell(text: str) -> str:
    return spreadsheet_safe(" ".join(text.split())) or "n/a"


def alarms_text(alarms: Iterable[Alarm]) -> str:
    rows = [
        (
            f"{alarm.raised_s:.3f}",
            _number(alarm.cleared_s, ".3f", "n/a"),
            alarm.kind,
            alarm.priority,
            alarm.id,
            _number(alarm.onset_s, ".3f", "n/a"),
            _number(alarm.confidence, ".3f", "n/a"),
            _cell(",".join(alarm.channels)),
            _cell(alarm.message),
            _number(alarm.offset_s, ".3f", "n/a"),
            _number(alarm.seen_until_s, ".3f", "n/a"),
        )
        for alarm in sorted(alarms, key=lambda alarm: (alarm.raised_s, alarm.kind))
    ]
    return table_text([ALARM_COLUMNS, *rows], "\t")


def events_text(alarms: Iterable[Alarm], start_time: datetime | None, duration_s: float) -> str:
    """Seizures in SzCORE form. Its readers take the length from the first row, so there is always one."""
    recording = (f"{start_time:%Y-%m-%d %H:%M:%S}" if start_time else "n/a", f"{duration_s:.2f}")
    rows = []
    for alarm in alarms:
        if alarm.kind == "seizure":
            onset_s, end_s = alarm.span_s(duration_s)
            details = (_number(alarm.confidence, ".2f", "n/a"), _cell(",".join(alarm.channels)))
            rows.append((f"{onset_s:.2f}", f"{end_s - onset_s:.2f}", "sz", *details, *recording))
    background = ("0.00", f"{duration_s:.2f}", "bckg", "n/a", "n/a", *recording)
    return table_text([EVENT_COLUMNS, *(rows or [background])], "\t")


def epoch_row(result: EpochResult) -> tuple[object, ...]:
    return (
        f"{result.time_s:.0f}",
        result.risk or "",
        _number(result.seizure_probability, ".4f"),
        _number(result.drowsiness, ".4f"),
        result.vigilance,
        f"{result.burden_5min:.4f}",
        f"{result.burden_60min:.4f}",
        result.channels.quality.count(Quality.GOOD),
        len(result.channels.names),
        f"{result.known_5min:.4f}",
        f"{result.known_60min:.4f}",
    )


def feature_rows(result: EpochResult) -> list[tuple[str, ...]]:
    channels = result.channels
    return [
        (
            f"{result.time_s:.0f}",
            _cell(name),
            channels.quality[index].word,
            channels.codes[index],
            _number(channels.seizure_probability[index], ".4f"),
            *(_number(value, ".6g") for value in channels.features[index].tolist()),
        )
        for index, name in enumerate(channels.names)
    ]


def log_line(entry: LogEntry) -> str:
    record = asdict(entry) | {"time_s": round(entry.time_s, 3)}
    if entry.control is None:
        del record["control"]
    return json.dumps(record) + "\n"


def control_entry(control: Control) -> LogEntry:
    return LogEntry(control.time_s, "control", control.text, control=control.as_json())
