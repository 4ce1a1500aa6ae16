"""The text exports of OpenBCI GUI, muse-lsl, Mind Monitor and Emotiv."""

import re
from pathlib import Path

from eegwatch.core.electrodes import electrodes_of
from eegwatch.core.kinds import channel_kind
from eegwatch.formats.text.brainflow import brainflow_layout
from eegwatch.formats.text.layout import (
    Layout,
    Signal,
    named_layout,
    plain,
    plain_layout,
    stated_rate_hz,
    unix_time_unit_s,
)
from eegwatch.formats.text.table import Table

MIND_MONITOR = "Mind Monitor"
_MUSE_RATE_HZ, _FIRST_MUSE_RATE_HZ = 256.0, 220.0
_CYTON_RATE_HZ, _DAISY_RATE_HZ, _GANGLION_RATES_HZ = 250.0, 125.0, (200.0, 1600.0)
_OPENBCI = re.compile(r"^\W*%\s*(openbci|obci)", re.IGNORECASE | re.MULTILINE)
_EMOTIV_LABELS = re.compile(r"labels:\s*([^,;\t\"]+)", re.IGNORECASE)
# Band powers, contact quality and other figures that the vendors' programs work out.
_DERIVED = re.compile(r"(delta|theta|alpha|beta|gamma|hsi|cq|eq|pow|pm|mc|fe)[._ ]|headbandon|notused|other$", re.I)


def choose_layout(path: Path, table: Table) -> Layout:
    for recognise in (_openbci, _emotiv, _mind_monitor, _muse_lsl, brainflow_layout):
        if layout := recognise(path, table):
            return layout
    return plain_layout(path, table)


def _column(names: list[str], *wanted: str) -> int | None:
    words = [plain(name) for name in names]
    return next((words.index(word) for word in wanted if word in words), None)


def _as_device(layout: Layout, format_name: str, eeg_columns: list[int]) -> Layout:
    """All these programs write microvolts."""
    layout.format_name = format_name
    layout.signals = [
        signal
        for signal in layout.signals
        if signal.column != layout.counter and not (_DERIVED.match(signal.name) or _DERIVED.match(plain(signal.name)))
    ]
    for signal in layout.signals:
        if signal.column in eeg_columns:
            signal.kind, signal.unit = "eeg", signal.unit or "uV"
        elif signal.kind == "eeg":
            signal.kind = "other"
    return layout


def _openbci(path: Path, table: Table) -> Layout | None:
    exg = [column for column, name in enumerate(table.names or []) if plain(name) == "exgchannel"]
    if table.names and exg:
        layout = named_layout(path, table, table.names)
        layout.counter = _column(table.names, "sampleindex")
        layout.usual_rates_hz = (_CYTON_RATE_HZ, _DAISY_RATE_HZ, *_GANGLION_RATES_HZ, 500.0, 1000.0)
        return _as_device(layout, "OpenBCI GUI", exg)
    names_electrodes = any(map(electrodes_of, table.names or []))
    return _early_openbci(table) if _OPENBCI.search(table.preamble) and not names_electrodes else None


def _early_openbci(table: Table) -> Layout:
    """Before version 5 there are no column names: a counter, the EEG, some auxiliary columns, then up to two times."""
    layout = Layout("OpenBCI GUI", counter=0, rate_hz=stated_rate_hz(table), ragged=True)
    columns = list(range(1, table.width))
    times = [column for column in columns[-2:] if table.holds[column] == "clock" or unix_time_unit_s(table, column)]
    columns = [column for column in columns if column not in times and table.holds[column] == "number"]
    # In a converted SD card file, the times are those of the conversion.
    if times and "sd convert" not in table.preamble.casefold():
        layout.time, layout.time_unit_s = times[-1], unix_time_unit_s(table, times[-1]) or 1.0
    stated = re.search(r"number of channels\s*=\s*(\d+)", table.preamble.casefold())
    if stated and 0 < int(stated[1]) <= len(columns):
        n_eeg = int(stated[1])
    else:
        sizes = (4,) if layout.rate_hz in _GANGLION_RATES_HZ else (16, 8, 4)
        n_eeg = next((size for size in sizes if size <= len(columns)), len(columns))
        layout.notes.append(f"The file does not say which columns are EEG; {n_eeg} are assumed (see --channels).")
    if layout.rate_hz is None and layout.time is None:
        layout.usual_rates_hz = (_CYTON_RATE_HZ,)
    layout.signals = [Signal(column, f"EXG Channel {index}", "uV") for index, column in enumerate(columns[:n_eeg])]
    layout.signals += [Signal(column, f"Aux {index}", "", "other") for index, column in enumerate(columns[n_eeg:])]
    return layout


def _emotiv(path: Path, table: Table) -> Layout | None:
    """EmotivPRO has a header row with ``EEG.AF3``; TestBench lists the labels within its first line."""
    listed = _EMOTIV_LABELS.search(table.preamble)
    names = listed[1].split() if listed else table.names or []
    words = {plain(name) for name in names}
    if len(names) > table.width or not ({"counter", "interpolated"} <= words or "eegcounter" in words):
        return None
    names = [re.sub(r"(?i)^EEG\.", "", name) for name in names] + ["Other"] * (table.width - len(names))
    layout = named_layout(path, table, names)
    layout.counter, layout.usual_rates_hz = _column(names, "counter"), (128.0, 256.0)
    if (markers := _column(names, "markervalueint")) is not None:
        layout.events = [markers]
    layout.signals = [signal for signal in layout.signals if not plain(signal.name).startswith("marker")]
    # TestBench splits its time over two columns.
    layout.time = layout.time if not listed else None
    eeg = [column for column, name in enumerate(names) if channel_kind(name) == "eeg" and electrodes_of(name)]
    return _as_device(layout, "Emotiv", eeg)


def _mind_monitor(path: Path, table: Table) -> Layout | None:
    names = table.names or []
    if not any(plain(name) in ("rawtp", "deltatp") for name in names):
        return None
    layout = named_layout(path, table, names)
    layout.usual_rates_hz = (_MUSE_RATE_HZ, _FIRST_MUSE_RATE_HZ)
    return _as_device(layout, MIND_MONITOR, [column for column, name in enumerate(names) if plain(name)[:3] == "raw"])


def _muse_lsl(path: Path, table: Table) -> Layout | None:
    names = [name.upper() for name in table.names or []]
    if not table.names or "TIMESTAMPS" not in names or not {"TP9", "AF7", "AF8", "TP10"} <= set(names):
        return None
    layout = named_layout(path, table, table.names)
    layout.usual_rates_hz = (_MUSE_RATE_HZ,)
    return _as_device(layout, "muse-lsl", [column for column, name in enumerate(names) if electrodes_of(name)])
