"""Which column of a text recording is what. This module reads plain tables; `devices` knows the exports."""

import re
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from eegwatch.core.electrodes import electrodes_of
from eegwatch.core.errors import InputError
from eegwatch.core.kinds import channel_kind, channel_kinds
from eegwatch.core.units import microvolts_per_unit
from eegwatch.formats.text.table import NoRecordingError, Table
from eegwatch.formats.timestamps import Timekeeping

_TIME_UNITS_S = {
    "s": 1.0, "sec": 1.0, "secs": 1.0, "seconds": 1.0, "ms": 1e-3, "msec": 1e-3, "millis": 1e-3, "milliseconds": 1e-3,
    "us": 1e-6, "μs": 1e-6, "micros": 1e-6, "microseconds": 1e-6, "ns": 1e-9, "min": 60.0, "minutes": 60.0,
}  # fmt: skip
_TIME_WORD = re.compile(r"(unix|lsl|date|elapsed)?time(stamp)?s?|zeit|temps|tiempo|elapsed")
_INDEX = re.compile(r"(sample|row|packet|package|frame)?(s|index|idx|number|num|no|nr|id|count|counter)?|n|unnamed")
# A mere row number would hide the losses that the times show.
_COUNTER = re.compile("counter|packet|package")
_EVENT = re.compile(
    r"(event|marker|trigger|stim|stimulus|annotation|note|comment|label|element)s?(channel|code|id|value)?"
)
_NOT_SIGNAL = re.compile(r"class|target|subject|session|trial|epoch|run|condition|stage|seizure|y|eyedetection")
_UNIT_SUFFIX = re.compile(r"(.+?)\s*(?:[(\[]([^()\[\]]*)[)\]]|[_ /]([nuµμm]?V|[nuµμm]v))")
_STATED_RATE = re.compile(
    r"(?<![a-z])(?:sampl(?:e|ing)[ _]?(?:rate|freq[a-z]*)|sampling|s?rate|sfreq|fs)(?:[ _]?[(\[]?hz[)\]]?)?"
    r"[\s:=,;\"]+(?:eeg_)?(\d+(?:[.,]\d+)?) ?(khz)?"
)
_STATED_UNIT = re.compile(r"(?<![a-z])units?[\s:=,;\"]+(\w+)")
_OTHER_TABLES = (
    {"onset", "duration"}, {"raised", "cleared"}, {"time", "seizureprobability"}, {"start", "end"},
    {"starttime", "stoptime"},
)  # fmt: skip


@dataclass
class Signal:
    column: int
    name: str
    unit: str = ""
    kind: str = "eeg"


@dataclass
class Layout:
    format_name: str
    signals: list[Signal] = field(default_factory=list)
    time: int | None = None
    time_unit_s: float | None = None
    """None where the file does not say."""
    counter: int | None = None
    """The column of a device's packet counter."""
    timekeeping: Timekeeping | None = None
    """Where the device is known."""
    events: list[int] = field(default_factory=list)
    rate_hz: float | None = None
    """As the file states it."""
    usual_rates_hz: tuple[float, ...] = ()
    """What the device samples at, if the time stamps come close."""
    ragged: bool = False
    """Whether some rows have further cells."""
    notes: list[str] = field(default_factory=list)


def plain(name: str) -> str:
    return re.sub("[^a-z]", "", name.casefold())


def stated_rate_hz(table: Table) -> float | None:
    match = _STATED_RATE.search(table.preamble.casefold())
    return float(match[1].replace(",", ".")) * (1000 if match[2] else 1) or None if match else None


def unix_time_unit_s(table: Table, column: int) -> float | None:
    """The unit in which a column holds Unix times between 2001 and 2096, if it does."""
    values = table.known(column)
    if len(values) < 2 or not 0 <= values[-1] - values[0] < 1e-3 * values[0]:
        return None
    return next((unit_s for unit_s in (1.0, 1e-3, 1e-6, 1e-9) if 1e9 < values[0] * unit_s < 4e9), None)


def plain_layout(path: Path, table: Table) -> Layout:
    layout = named_layout(path, table, table.names) if table.names else _unnamed_layout(path, table)
    stated = _STATED_UNIT.search(table.preamble.casefold())
    for signal in layout.signals:
        if not signal.unit and stated and not stated[1].isdigit() and microvolts_per_unit(stated[1]):
            signal.unit = stated[1]
    return layout


def named_layout(path: Path, table: Table, names: list[str]) -> Layout:
    if any(columns <= {plain(_UNIT_SUFFIX.sub(r"\1", name)) for name in names} for columns in _OTHER_TABLES):
        raise NoRecordingError(f"{path} is a table of events or results; give the recording that it belongs to.")
    layout = Layout("text table", rate_hz=stated_rate_hz(table))
    times = [column for column, name in enumerate(names) if _is_time(table, column, name)]
    if times:
        layout.time = min(times, key=lambda column: (not _advances(table, column), table.holds[column] != "number"))
        layout.time_unit_s = _time_unit_s(table, layout.time, f"{names[layout.time]} {table.units[layout.time]}")
    for column, name in enumerate(names):
        word = plain(name)
        if _EVENT.fullmatch(word):
            layout.events.append(column)
        elif column in times:
            continue
        elif _INDEX.fullmatch(word) and _counts(table, column):
            layout.counter = column if _COUNTER.search(word) else layout.counter
        elif table.holds[column] == "text" and electrodes_of(name) and channel_kind(name) == "eeg":
            raise InputError(f"The column {name!r} of {path} holds text; save its samples as plain numbers.")
        elif table.holds[column] == "number" and not name:
            raise InputError(
                f"Column {column + 1} of {path} has numbers but no name; name every column, and if the decimal sign "
                "is a comma, separate the columns with semicolons or tabs."
            )
        elif table.holds[column] == "number" or (table.holds[column] == "nothing" and name):
            layout.signals.append(_signal(column, name, table.units[column]))
    kinds = channel_kinds([signal.name for signal in layout.signals], [signal.unit for signal in layout.signals])
    for signal, kind in zip(layout.signals, kinds, strict=True):
        signal.kind = "other" if len(kinds) > 1 and _NOT_SIGNAL.fullmatch(signal.name.casefold()) else kind
    return layout


def _signal(column: int, name: str, unit: str) -> Signal:
    match = _UNIT_SUFFIX.fullmatch(name)
    if match and (microvolts_per_unit(suffix := match[2] or match[3] or "") or channel_kind(match[1]) != "eeg"):
        return Signal(column, name) if suffix.lstrip("-").isdigit() else Signal(column, match[1], suffix)
    return Signal(column, name, unit)


def _unnamed_layout(path: Path, table: Table) -> Layout:
    n_rows = len(table.values)
    if table.width > 64 and n_rows < min(table.width, 65) and path.stat().st_size < 100 * table.values.size:
        raise InputError(f"{path} seems to have a row for each channel; save it with a column for each channel.")
    layout = Layout("columns of numbers", rate_hz=stated_rate_hz(table))
    columns = [column for column, held in enumerate(table.holds) if held in ("number", "clock")]
    for column in list(columns) if len(columns) > 1 else []:
        if column == 0 and _counts(table, column):
            layout.notes.append("Column 1 counts the samples and is not a channel.")
        elif (
            table.holds[column] == "clock" or unix_time_unit_s(table, column) or (column < 2 and _ramps(table, column))
        ):
            if layout.time is None:
                layout.time, layout.time_unit_s = column, _time_unit_s(table, column, table.units[column])
                layout.notes.append(f"Column {column + 1} is taken for the time.")
        else:
            continue
        columns.remove(column)
    layout.signals = [Signal(column, "", table.units[column]) for column in columns]
    return layout


def _words(name: str) -> list[str]:
    return re.findall("[a-zμ]+", re.sub("(?<=[a-z])(?=[A-Z])", " ", name).casefold())


def _is_time(table: Table, column: int, name: str) -> bool:
    if table.holds[column] != "number":
        return table.holds[column] == "clock"
    words = _words(name)
    if any(map(_TIME_WORD.fullmatch, words)):
        return True
    # T3 is an electrode, and a column called S or T may be a channel.
    short = bool(words) and not re.search(r"\d", name) and (words[0] in ("t", "ts") or words[0] in _TIME_UNITS_S)
    return (short or (not name and not _counts(table, column))) and _advances(table, column)


def _time_unit_s(table: Table, column: int, name: str) -> float | None:
    if table.holds[column] == "clock":
        return 1.0
    named = next((_TIME_UNITS_S[word] for word in _words(name) if word in _TIME_UNITS_S), None)
    return unix_time_unit_s(table, column) or named


def _advances(table: Table, column: int) -> bool:
    values = table.known(column)
    if table.holds[column] == "clock" or len(values) < 2:
        return True
    return bool(np.mean(np.diff(values) >= 0) > 0.9 and values[-1] > values[0])


def _counts(table: Table, column: int) -> bool:
    steps = np.diff(table.known(column))
    return len(steps) > 0 and bool(np.mean(steps == 1) > 0.9)


def _ramps(table: Table, column: int) -> bool:
    """Rising throughout and at an even pace, as no EEG does."""
    values = table.known(column)
    if len(values) < 10 or (np.diff(values) < 0).any():
        return False
    lag = max(1, len(values) // 20)
    rises = values[lag:] - values[:-lag]
    return bool(np.mean(np.abs(rises - np.median(rises)) < 0.25 * np.median(rises)) > 0.8)
