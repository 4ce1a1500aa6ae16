"""The text exports of OpenBCI, muse-lsl, Mind Monitor, Emotiv, Neuroelectrics and Nihon Kohden."""

import re
from pathlib import Path

from eegwatch.core.electrodes import electrodes_of
from eegwatch.core.errors import InputError
from eegwatch.core.kinds import channel_kind, channel_kinds
from eegwatch.core.text import decode_text
from eegwatch.formats.cells import parse_number
from eegwatch.formats.limits import read_small_file
from eegwatch.formats.senders import MUSELSL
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
# 4.5 V over 23 bits, at the default gain of 24.
_CYTON_STEP = f"{4.5e6 / 24 / (2**23 - 1):.9f} uV"
_ENOBIO_SIZES = (32, 20, 8)
_OPENBCI = re.compile(r"^\W*%\s*(openbci|obci)", re.IGNORECASE | re.MULTILINE)
_EMOTIV_LABELS = re.compile(r"labels:\s*([^,;\t\"]+)", re.IGNORECASE)
# Band powers, contact quality and other figures that the vendors' programs work out.
_DERIVED = re.compile(r"(delta|theta|alpha|beta|gamma|hsi|cq|eq|pow|pm|mc|fe)[._ ]|headbandon|notused|other$", re.I)


def choose_layout(path: Path, table: Table) -> Layout:
    for recognise in (
        _sd_card,
        _neuroelectrics,
        _multiplexed,
        _openbci,
        _emotiv,
        _mind_monitor,
        _muse_lsl,
        brainflow_layout,
    ):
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


def _sd_card(path: Path, table: Table) -> Layout | None:
    """A counter, 8 or 16 channels of counts, and on some rows the accelerometer."""
    if not table.dialect.hexadecimal:
        return None
    n_eeg = table.width - (4 if table.width in (12, 20) else 1)
    signals = [Signal(1 + index, f"EXG Channel {index}", _CYTON_STEP) for index in range(n_eeg)]
    note = "The file gives no gain; the Cyton's default of 24 is assumed (see --unit)."
    return Layout("OpenBCI SD card", signals, counter=0, usual_rates_hz=(_CYTON_RATE_HZ,), ragged=True, notes=[note])


def _neuroelectrics(path: Path, table: Table) -> Layout | None:
    """EEG in nanovolts, perhaps an accelerometer and one more sensor, then a marker and Unix milliseconds."""
    if path.suffix.lower() != ".easy" or table.names:
        return None
    described = next(filter(Path.is_file, map(path.with_suffix, (".info", ".INFO"))), None)
    text = decode_text(read_small_file(described)) if described else ""
    names = re.findall(r"(?im)^\s*channel \d+: *(.*?)\s*$", text)
    n_eeg = len(names) or next((size for size in _ENOBIO_SIZES if table.width - size in (2, 3, 5, 6)), 0)
    if not 0 < n_eeg <= table.width - 2:
        raise InputError(
            f"The {table.width} columns of {path} fit no Enobio or Starstim; put its .info file beside it."
        )
    layout = Layout("Neuroelectrics", time=table.width - 1, time_unit_s=1e-3, events=[table.width - 2])
    layout.usual_rates_hz = (500.0,)
    if not names:
        layout.notes.append(f"There is no .info file beside it, so its {n_eeg} EEG channels have no labels.")
    layout.signals = _labelled(names or [f"EEG {index + 1}" for index in range(n_eeg)], "nV")
    layout.signals += [
        Signal(column, f"Aux {column - n_eeg + 1}", "", "other") for column in range(n_eeg, table.width - 2)
    ]
    return layout


def _multiplexed(path: Path, table: Table) -> Layout | None:
    """Nihon Kohden's .m00 and BESA's .mul: a line of settings, a line of labels, and a row for each sample."""
    settings = {key.casefold(): value for key, value in re.findall(r"([^\s=]+)= *(\S+)", table.preamble)}
    if not (interval := settings.get("samplinginterval[ms]")) or not parse_number(interval) > 0:
        return None
    names = table.names or table.preamble.strip().split("\n")[-1].split()
    n_channels = min(table.width, int(parse_number(settings.get("channels", str(table.width)))))
    # Nihon Kohden lists a trigger column after the channels.
    names = names if len(names) == table.width else names[:n_channels] if len(names) == n_channels else []
    layout = Layout("Nihon Kohden or BESA text", rate_hz=1000 / parse_number(interval))
    if not names:
        layout.notes.append("Its labels do not match its columns, so the channels have none.")
    step_uv = 1 / (parse_number(settings.get("bins/uv", "1")) or 1)
    layout.signals = _labelled(names or [""] * n_channels, f"{step_uv:.9f} uV")
    layout.signals += [Signal(column, "", "", "other") for column in range(len(layout.signals), table.width)]
    return layout


def _labelled(names: list[str], unit: str) -> list[Signal]:
    return [Signal(column, names[column], unit, kind) for column, kind in enumerate(channel_kinds(names))]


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
    layout.usual_rates_hz, layout.timekeeping = (_MUSE_RATE_HZ,), MUSELSL
    return _as_device(layout, "muse-lsl", [column for column, name in enumerate(names) if electrodes_of(name)])
