"""Persyst: a layout (.lay) and data (.dat). MNE 1.13 closes up pauses, which moves every later event."""

from contextlib import suppress
from datetime import datetime
from pathlib import Path

from eegwatch.core.errors import InputError
from eegwatch.core.signal import Annotation, FloatArray
from eegwatch.formats import limits
from eegwatch.formats.binary import BinaryArray, IniFile, data_file
from eegwatch.formats.channels import describe_channels
from eegwatch.formats.stored import Overrides, Run, StoredRecording, pauses, runs_between, timeline_positions

_INFO = "FileInfo"
_DTYPES = {0.0: "<i2", 7.0: "<i4"}
_DAY_S = 86400


class PersystRecording(StoredRecording):
    def __init__(self, path: Path, overrides: Overrides) -> None:
        layout = IniFile(path)
        self._array = _data_array(layout)
        self._calibration_uv = layout.number(_INFO, "Calibration")
        if not (rate_hz := layout.number(_INFO, "SamplingRate", "0") or overrides.rate_hz):
            raise InputError(f"{path} has no SamplingRate; give the rate with --rate.")
        limits.check_file_rate(path, rate_hz)
        n_channels, n_stored = self._array.n_channels, self._array.count_samples()
        labels = {layout.parse(number, f"channel {label}"): label for label, number in layout.items("ChannelMap")}
        names = [labels.get(row + 1, "") for row in range(n_channels)]
        runs = runs_between(pauses(_segments(layout, n_stored), rate_hz), n_stored)
        super().__init__(
            path, "Persyst", describe_channels(names, ["uV"] * n_channels, overrides.unit), rate_hz, runs, overrides,
            annotations=_comments(layout, runs, rate_hz), start_time=_start_time(layout),
        )  # fmt: skip

    def read_stored(self, first: int, stop: int) -> FloatArray:
        return self._array.read(first, stop) * self._calibration_uv


def _data_array(layout: IniFile) -> BinaryArray:
    file_type, data_type = layout.text(_INFO, "FileType", "Interleaved"), layout.number(_INFO, "DataType", "0")
    if file_type.casefold() != "interleaved" or data_type not in _DTYPES:
        raise InputError(f"{layout.path} describes {file_type} data of type {data_type:g}; export it as EDF.")
    n_channels = int(layout.number(_INFO, "WaveformCount"))
    limits.check_channel_count(layout.path, n_channels)
    data = data_file(layout.path, layout.text(_INFO, "File"), ".dat")
    return BinaryArray(data, _DTYPES[data_type], n_channels, max(0, int(layout.number(_INFO, "HeaderLength", "0"))))


def _segments(layout: IniFile, n_stored: int) -> list[tuple[int, float]]:
    """Samples with their time of day. A clip keeps the entries of the recording that it was cut from."""
    segments: list[tuple[int, float]] = []
    for key, value in layout.items("SampleTimes"):
        sample, time_s = int(layout.parse(key, "a sample number")), layout.parse(value, "a sample time")
        if segments and time_s < segments[-1][1] - _DAY_S / 10:
            time_s = segments[-1][1] + (time_s - segments[-1][1]) % _DAY_S
        if 0 <= sample < n_stored:
            segments.append((sample, time_s))
    return segments


def _comments(layout: IniFile, runs: list[Run], rate_hz: float) -> list[Annotation]:
    rows = [fields for line in layout.lines("Comments") if len(fields := line.split(",", 4)) == 5]
    places = timeline_positions(runs, [layout.parse(row[0], "a comment's time") * rate_hz for row in rows])
    return [
        Annotation(place / rate_hz, row[4], layout.parse(row[1], "a comment's duration"))
        for place, row in zip(places, rows, strict=True)
    ]


def _start_time(layout: IniFile) -> datetime | None:
    text = f"{layout.text('Patient', 'TestDate', '')} {layout.text('Patient', 'TestTime', '')[:8]}"
    for pattern in ("%Y.%m.%d", "%m/%d/%Y", "%m/%d/%y", "%d-%m-%Y"):
        with suppress(ValueError):
            return datetime.strptime(text, f"{pattern} %H:%M:%S")
    return None
