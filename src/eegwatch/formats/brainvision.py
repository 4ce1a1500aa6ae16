"""BrainVision: a header (.vhdr), markers (.vmrk) and data (.eeg).

MNE 1.13 closes up pauses, which moves every later event, and refuses text with a row for each channel. The tests
compare this reader with it on other files.
"""

import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

import numpy as np

from eegwatch.core.errors import InputError
from eegwatch.core.signal import Annotation, FloatArray
from eegwatch.core.text import decode_text
from eegwatch.formats import limits
from eegwatch.formats.binary import BinaryArray, IniFile, data_file, sidecar
from eegwatch.formats.channels import describe_channels
from eegwatch.formats.stored import Overrides, StoredRecording, outside_note, pauses, runs_between, timeline_positions

_COMMON, _TEXT = "Common Infos", "ASCII Infos"
_DTYPES = {"INT_16": "i2", "UINT_16": "u2", "INT_32": "i4", "IEEE_FLOAT_32": "f4"}


@dataclass(frozen=True)
class _Marker:
    text: str
    sample: int
    length: float
    starts_segment: bool
    time: datetime | None


class _TextArray:
    """Data as text, which is loaded whole."""

    def __init__(self, header: IniFile, path: Path, n_channels: int, interleaved: bool) -> None:
        self.path, self.n_channels, self.interleaved = path, n_channels, interleaved
        n_lines, n_columns = (max(0, int(header.number(_TEXT, key, "0"))) for key in ("SkipLines", "SkipColumns"))
        text = decode_text(path.read_bytes()).replace(header.text(_TEXT, "DecimalSymbol", "."), ".")
        rows = [re.split(r"[\s,;]+", line.strip(" \t,;")) for line in text.splitlines()[n_lines:] if line.strip()]
        # A label in a skipped column may hold spaces, so the numbers are counted from the row's end.
        width = n_channels if interleaved else min(map(len, rows), default=0) - n_columns
        if not interleaved and n_columns:
            width = min(width, int(header.number(_COMMON, "DataPoints", "0")) or width)
        lengths = [len(row) - n_columns for row in rows]
        fits = width > 0 and all(length == width or (n_columns and width < length < width + 4) for length in lengths)
        try:
            values = np.array([row[-width:] for row in rows] if fits else [], float)
        except ValueError:
            fits = False
        if not (fits and rows) or (not interleaved and len(rows) != n_channels):
            raise InputError(f"{path} does not hold the {n_channels} channels of numbers that {header.path} describes.")
        self._values = values.T if interleaved else values

    def count_samples(self) -> int:
        return int(self._values.shape[1])

    def read(self, first: int, stop: int) -> FloatArray:
        return self._values[:, first:stop]


class BrainVisionRecording(StoredRecording):
    def __init__(self, path: Path, overrides: Overrides) -> None:
        header, notes = IniFile(path), list[str]()
        self._array = _data_array(header)
        labels, units, self._resolutions = _channels(header, self._array.n_channels)
        interval_us = header.number(_COMMON, "SamplingInterval", "0")
        if not (rate_hz := 1e6 / interval_us if interval_us > 0 else overrides.rate_hz):
            raise InputError(f"{path} has no SamplingInterval; give the rate with --rate.")
        limits.check_file_rate(path, rate_hz)
        n_stored, n_stated = self._array.count_samples(), header.number(_COMMON, "DataPoints", "0")
        if n_stated > n_stored:
            if not self._array.interleaved:
                raise InputError(f"{self._array.path} is cut short, which mixes up its channels; copy it again.")
            notes.append(f"The header promises {n_stated:.0f} samples, but the data file holds {n_stored}.")
        listed = _markers(header, notes)
        markers = [marker for marker in listed if 0 <= marker.sample < n_stored]
        notes += outside_note(len(listed) - len(markers))
        if header.text(_COMMON, "SegmentationType", "NOTSEGMENTED").upper() != "NOTSEGMENTED":
            notes.append("The file is cut into segments, whose joins can look like events; prefer the raw recording.")
        dated = [(marker.sample, marker.time) for marker in markers if marker.starts_segment and marker.time]
        segments = [(sample, (time - dated[0][1]).total_seconds()) for sample, time in dated]
        runs = runs_between(pauses(segments, rate_hz), n_stored)
        opening = next((marker for marker in markers if marker.starts_segment and marker.sample == 0), None)
        events = [marker for marker in markers if marker is not opening]
        places = timeline_positions(runs, [marker.sample for marker in events])
        annotations = [
            Annotation(place / rate_hz, marker.text, marker.length / rate_hz if marker.length > 1 else 0.0)
            for place, marker in zip(places, events, strict=True)
        ]
        super().__init__(
            path, "BrainVision", describe_channels(labels, units, overrides.unit), rate_hz, runs, overrides,
            annotations=annotations, start_time=dated[0][1] if dated else None, notes=notes,
        )  # fmt: skip

    def read_stored(self, first: int, stop: int) -> FloatArray:
        return self._array.read(first, stop) * self._resolutions


def _data_array(header: IniFile) -> BinaryArray | _TextArray:
    n_channels = int(header.number(_COMMON, "NumberOfChannels"))
    limits.check_channel_count(header.path, n_channels)
    binary_format = header.text("Binary Infos", "BinaryFormat", "INT_16").upper()
    domain = header.text(_COMMON, "DataType", "TIMEDOMAIN").upper()
    path = data_file(header.path, header.text(_COMMON, "DataFile"), ".eeg")
    interleaved = header.text(_COMMON, "DataOrientation", "MULTIPLEXED").upper() != "VECTORIZED"
    if domain == "TIMEDOMAIN" and header.text(_COMMON, "DataFormat", "BINARY").upper() == "ASCII":
        return _TextArray(header, path, n_channels, interleaved)
    if binary_format not in _DTYPES or domain != "TIMEDOMAIN":
        raise InputError(f"{header.path} holds {domain} {binary_format}; export raw data as INT_16 or IEEE_FLOAT_32.")
    order = ">" if header.text("Binary Infos", "UseBigEndianOrder", "NO").upper() == "YES" else "<"
    offset = max(0, int(header.number("Binary Infos", "DataOffset", "0")))
    return BinaryArray(path, order + _DTYPES[binary_format], n_channels, offset, interleaved)


def _fields(value: str, count: int) -> list[str]:
    return [field.strip().replace("\\1", ",") for field in (value.split(",") + [""] * count)[:count]]


def _channels(header: IniFile, n_channels: int) -> tuple[list[str], list[str], FloatArray]:
    entries = {key.casefold(): value for key, value in header.items("Channel Infos")}
    labels, units, resolutions = [], [], []
    for number in range(1, n_channels + 1):
        if f"ch{number}" not in entries:
            raise InputError(f"{header.path} promises {n_channels} channels but lacks Ch{number}; export it again.")
        label, _, resolution, unit = _fields(entries[f"ch{number}"], 4)
        labels.append(label)
        units.append(unit or "uV")
        resolutions.append([header.parse(resolution or "1", f"the resolution of Ch{number}")])
    return labels, units, np.array(resolutions)


def _markers(header: IniFile, notes: list[str]) -> list[_Marker]:
    name = header.text(_COMMON, "MarkerFile", "")
    if (path := sidecar(header.path, name, ".vmrk")) is None:
        notes += [f"The marker file {name!r} is missing, so there are no annotations."] if name else []
        return []
    file, markers = IniFile(path), []
    for key, value in file.items("Marker Infos"):
        kind, description, position, length, _, stamp = _fields(value, 6)
        time = None
        with suppress(ValueError):
            time = datetime.strptime(stamp, "%Y%m%d%H%M%S%f")
        text = "/".join(filter(None, (kind, description)))
        # Positions count from 1, but some programs give the first sample as 0.
        sample = (int(file.parse(position, f"the position of {key}")) or 1) - 1
        markers.append(_Marker(text, sample, file.parse(length or "1", key), kind.casefold() == "new segment", time))
    return markers
