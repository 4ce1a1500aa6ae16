"""Reading EDF, EDF+C, EDF+D and BDF.

edfio and MNE join the records of EDF+D without their gaps and fail on Latin-1 annotations, and pyedflib refuses many
real files. The tests compare this reader with them wherever they agree.
"""

import math
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np

from eegwatch.core.errors import InputError
from eegwatch.core.kinds import channel_kinds
from eegwatch.core.signal import MIN_RATE_HZ, FloatArray
from eegwatch.core.units import microvolts_per_unit
from eegwatch.formats.channels import ChannelSet, describe_channels
from eegwatch.formats.edf.header import Header
from eegwatch.formats.edf.records import Digital, count_records, scan_annotations, unpack
from eegwatch.formats.interpolation import MARGIN_SAMPLES, hold, interpolate
from eegwatch.formats.stored import Overrides, Run, StoredRecording, read_exactly, runs_between

# Above this, a record is read one signal at a time.
_LARGE_RECORD_BYTES = 1 << 22
_TRIGGER_BITS = 0xFFFF
# Beside real EEG, a slower signal is a trend or an offset, whatever its label says.
_SLOWEST_EEG_HZ = 10.0


class EdfRecording(StoredRecording):
    def __init__(self, path: Path, header: Header, overrides: Overrides) -> None:
        self.path, self._header, self._notes = path, header, list[str]()
        self._rows = [row for row, s in enumerate(header.signals) if s.samples_per_record and not s.holds_annotations]
        self._signals = [header.signals[row] for row in self._rows]
        if not self._signals:
            raise InputError(f"{path} has annotations but no signals; open the recording that it belongs to.")
        self._n_records = self._usable_records()
        channels = self._describe_channels(overrides.unit)
        self._per_record = self._choose_samples_per_record(channels)
        rate_hz = self._stated_rate_hz(overrides)
        breaks, annotations = scan_annotations(path, header, self._n_records)
        family = "BDF" if header.sample_bytes == 3 else "EDF"
        super().__init__(
            path,
            family + (header.variant[3:5] if header.variant[3:5] in ("+C", "+D") else ""),
            channels,
            rate_hz,
            self._find_runs(breaks[1:], rate_hz),
            overrides,
            annotations=annotations,
            start_time=_later(header.start_time, breaks[0][1]),
            notes=self._notes,
        )

    def _usable_records(self) -> int:
        stated, held = self._header.n_records, count_records(self.path, self._header)
        if stated > held:
            self._notes.append(f"The header promises {stated} data records, but the file holds {held} whole ones.")
        elif 0 < stated < held - 1:
            self._notes.append(f"The header counts {stated} data records; all {held} in the file are read.")
        return held

    def _describe_channels(self, chosen_unit: str | None) -> ChannelSet:
        labels, units = [signal.label for signal in self._signals], [signal.unit for signal in self._signals]
        kinds = channel_kinds(labels, units)
        for row, signal in enumerate(self._signals):
            # CHB-MIT pads its montages with empty signals labelled "-" or ".".
            if kinds[row] == "eeg" and (signal.scale is None or (signal.label and not signal.label.strip("-."))):
                kinds[row], units[row] = "other", ""
                self._notes.append(f"Signal {row + 1} ({signal.label!r}) has no name or no range and is not analysed.")
        rates_hz = [signal.samples_per_record / (self._header.record_s or math.inf) for signal in self._signals]
        if any(kind == "eeg" and rate_hz >= MIN_RATE_HZ for kind, rate_hz in zip(kinds, rates_hz, strict=True)):
            for row, rate_hz in enumerate(rates_hz):
                if kinds[row] == "eeg" and rate_hz < (
                    _SLOWEST_EEG_HZ if microvolts_per_unit(units[row]) else MIN_RATE_HZ
                ):
                    kinds[row] = "other"
        return describe_channels(labels, units, chosen_unit, kinds=kinds)

    def _choose_samples_per_record(self, channels: ChannelSet) -> int:
        counts = [signal.samples_per_record for signal in self._signals]
        eeg_counts = {count for count, channel in zip(counts, channels.channels, strict=True) if channel.kind == "eeg"}
        chosen = max(eeg_counts or counts)
        if len(set(counts)) > 1 and self._header.record_s > 0:
            rates = ", ".join(f"{count / self._header.record_s:g}" for count in dict.fromkeys(counts))
            self._notes.append(f"The signals have different rates ({rates} Hz); all are read at the fastest EEG's.")
        return chosen

    def _stated_rate_hz(self, overrides: Overrides) -> float:
        if 0 < self._header.record_s < math.inf:
            return float(f"{self._per_record / self._header.record_s:.14g}")
        if overrides.rate_hz is None:
            raise InputError(f"{self.path} gives its data records no duration, hence no rate; give it with --rate.")
        return overrides.rate_hz

    def _find_runs(self, breaks: list[tuple[int, float]], rate_hz: float) -> list[Run]:
        gaps, lost, overlaps = [], 0, False
        if breaks and not self._header.discontinuous:
            self._notes.append("The file is marked continuous, so jumps in its record times are ignored.")
            breaks = []
        for record, onset_s in breaks:
            n_lost = round(onset_s * rate_hz) - record * self._per_record - lost
            overlaps |= n_lost < 0
            if n_lost > 0:
                gaps.append((record * self._per_record, n_lost))
                lost += n_lost
        if overlaps:
            self._notes.append("Some data records overlap in time; each is placed after the one before.")
        return runs_between(gaps, self._n_records * self._per_record)

    def read_stored(self, first: int, stop: int) -> FloatArray:
        samples = np.empty((len(self._rows), stop - first))
        counts = [signal.samples_per_record for signal in self._signals]
        for count in set(counts):
            rows = [row for row, own in enumerate(counts) if own == count]
            if count == self._per_record:
                samples[rows] = self._physical(rows, self._digital(rows, first, stop))
            else:
                samples[rows] = self._resampled(rows, count, first, stop)
        return samples

    def _resampled(self, rows: list[int], count: int, first: int, stop: int) -> FloatArray:
        positions = np.arange(first, stop) * count / self._per_record
        low = max(0, int(positions[0]) - MARGIN_SAMPLES)
        high = min(self._n_records * count, int(positions[-1]) + MARGIN_SAMPLES + 1)
        values = self._physical(rows, self._digital(rows, low, high))
        samples = hold(values, positions - low)
        if smooth := [index for index, row in enumerate(rows) if self.info.channels[row].kind == "eeg"]:
            samples[smooth] = interpolate(values[smooth], positions - low)
        return samples

    def _digital(self, rows: list[int], first: int, stop: int) -> Digital:
        """Signals of one rate, with `first` and `stop` counted at that rate."""
        header, count = self._header, self._signals[rows[0]].samples_per_record
        if header.record_bytes > _LARGE_RECORD_BYTES:
            return np.array([self._digital_of_large_records(row, first, stop) for row in rows])
        low, high = first // count, -(-stop // count)
        data = read_exactly(self.path, header.n_bytes + low * header.record_bytes, (high - low) * header.record_bytes)
        records = np.frombuffer(data, np.uint8).reshape(high - low, -1)
        parts = [records[:, header.offsets[self._rows[row]] : header.offsets[self._rows[row] + 1]] for row in rows]
        digital = unpack(np.stack(parts).reshape(len(rows), -1), header.sample_bytes)
        return digital[:, first - low * count : stop - low * count]

    def _digital_of_large_records(self, row: int, first: int, stop: int) -> Digital:
        header, count, pieces = self._header, self._signals[row].samples_per_record, []
        for record in range(first // count, -(-stop // count)):
            low, high = max(first - record * count, 0), min(stop - record * count, count)
            offset = header.n_bytes + record * header.record_bytes + header.offsets[self._rows[row]]
            pieces.append(
                read_exactly(self.path, offset + low * header.sample_bytes, (high - low) * header.sample_bytes)
            )
        return unpack(np.frombuffer(b"".join(pieces), np.uint8), header.sample_bytes)

    def _scaled(self, rows: list[int], digital: Digital) -> FloatArray:
        scales = np.array([self._signals[row].scale or (1.0, 0.0) for row in rows])
        return np.asarray(digital * scales[:, :1] + scales[:, 1:])

    def _physical(self, rows: list[int], digital: Digital) -> FloatArray:
        values = self._scaled(rows, digital)
        for index, row in enumerate(rows):
            if self._header.sample_bytes == 3 and self._signals[row].label.casefold() == "status":
                values[index] = digital[index] & _TRIGGER_BITS
        return values


def _later(time: datetime | None, seconds: float) -> datetime | None:
    try:
        return time and time + timedelta(seconds=seconds)
    except OverflowError:
        return None
