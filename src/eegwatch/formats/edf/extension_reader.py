"""Reading a file that eegwatch wrote: gaps, NaN, names, kinds and the exact rate come back."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from eegwatch.core.errors import InputError
from eegwatch.core.signal import FloatArray
from eegwatch.formats import limits
from eegwatch.formats.channels import ChannelSet, describe_channels
from eegwatch.formats.edf import extension
from eegwatch.formats.edf.extension import GAP, MARK_PERIOD, PADDING
from eegwatch.formats.edf.header import Header
from eegwatch.formats.edf.reader import EdfRecording
from eegwatch.formats.edf.records import Digital, signal_bytes, unpack
from eegwatch.formats.stored import Overrides, Run

_RESTORED = (extension.GAP_TEXT, extension.PADDING_TEXT, extension.MISSING_TEXT)
_SCAN_BYTES = 1 << 18


class ExtendedRecording(EdfRecording):
    def __init__(self, path: Path, header: Header, overrides: Overrides) -> None:
        if (version := extension.version_of(header)) != extension.FORMAT_VERSION:
            raise InputError(f"{path} has recording format {version}, which is newer than this program; upgrade it.")
        super().__init__(path, header, overrides)
        self.format_name += f", written by eegwatch (format {version})"
        self.annotations = tuple(note for note in self.annotations if not note.text.startswith(_RESTORED))

    def _describe_channels(self, chosen_unit: str | None) -> ChannelSet:
        kinds, names = zip(*map(extension.kind_and_name, self._signals), strict=True)
        self._marked = extension.marked_rows(list(kinds))
        described = describe_channels(names, [signal.unit for signal in self._signals], chosen_unit, kinds=kinds)
        return replace(described, kinds_are_settled=True, notes=())

    def _stated_rate_hz(self, overrides: Overrides) -> float:
        return extension.exact_rate_hz(self._header) or super()._stated_rate_hz(overrides)

    def _find_runs(self, breaks: list[tuple[int, float]], rate_hz: float) -> list[Run]:
        edges, end, position, buffer = list[int](), 0, 0, bytearray()
        signal = self._rows[int(self._marked.argmax())]
        for record, data in enumerate(signal_bytes(self.path, self._header, signal, self._n_records), 1):
            buffer += data
            if len(buffer) >= _SCAN_BYTES or record == self._n_records:
                marks = unpack(np.frombuffer(bytes(buffer), np.uint8), self._header.sample_bytes) % MARK_PERIOD
                changes = np.diff((marks != GAP) & (marks != PADDING), prepend=len(edges) % 2 == 1)
                edges += (position + np.flatnonzero(changes)).tolist()
                limits.check_count(self.path, len(edges) // 2, limits.MAX_GAPS, "gaps")
                if len(unpadded := np.flatnonzero(marks != PADDING)):
                    end = position + int(unpadded[-1]) + 1
                position, buffer = position + len(marks), bytearray()
        edges += [position] * (len(edges) % 2)
        runs = [Run(start, start, stop - start) for start, stop in zip(edges[::2], edges[1::2], strict=True)]
        # An empty last run keeps a gap at the very end on the timeline.
        return [*runs, Run(end, end, 0)] if edges and end > edges[-1] else runs

    def _physical(self, rows: list[int], digital: Digital) -> FloatArray:
        values = self._scaled(rows, digital)
        values[extension.is_marked(digital) & self._marked[rows, None]] = np.nan
        return values
