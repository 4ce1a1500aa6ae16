"""Stretches of a signal, through the montage and filters that the analysis used."""

from collections.abc import Iterator

import numpy as np

from eegwatch.config.settings import Settings
from eegwatch.core.signal import FloatArray
from eegwatch.dsp.epochs import EPOCH_S, EpochBatch, EpochStream
from eegwatch.dsp.filters import BAND_HZ
from eegwatch.dsp.resampling import ANALYSIS_RATE_HZ, samples_before
from eegwatch.formats.timed import Signal
from eegwatch.render.eeg_page import Excerpt, fault_words

AS_ANALYSED = f"As analysed: {BAND_HZ[0]:g} to {BAND_HZ[1]:g} Hz"
_SETTLE_S = 2
_READ_S = 20


class FilteredSignal:
    def __init__(self, signal: Signal, settings: Settings) -> None:
        self._signal, self._settings = signal, settings
        self.montage = EpochStream(signal.info, settings).montage

    def _raw(self, start_s: int, stop_s: int) -> FloatArray:
        rate_hz = self._signal.info.rate_hz
        return self._signal.read(*(samples_before(time_s, rate_hz) / rate_hz for time_s in (start_s, stop_s)))

    def epochs(self, start_s: int, stop_s: int) -> Iterator[EpochBatch]:
        """Yield those that lie between the two times."""
        from_s = max(0, start_s - _SETTLE_S)
        stream = EpochStream(self._signal.info, self._settings, start_s=from_s)
        # A second more, since at a fractional rate the stream's seconds may end a sample later than the file's.
        for first_s in range(from_s, stop_s + 1, _READ_S):
            batch = stream.push(self._raw(first_s, min(first_s + _READ_S, stop_s + 1)))
            inside = (batch.end_s >= start_s + EPOCH_S) & (batch.end_s <= stop_s)
            yield EpochBatch(batch.end_s[inside], batch.signal_uv[inside], batch.quality[inside])

    def excerpt(self, start_s: int, stop_s: int) -> Excerpt:
        stop_s = max(stop_s, start_s + EPOCH_S)
        batches = list(self.epochs(start_s, stop_s))
        epochs_uv = np.concatenate([batch.signal_uv for batch in batches])
        signal_uv = np.hstack([epochs_uv[0, :, :ANALYSIS_RATE_HZ], *epochs_uv[:, :, ANALYSIS_RATE_HZ:]])
        # The analysis draws lines over lost samples, but a picture must not.
        present = np.where(np.isfinite(self._raw(start_s, stop_s)), 0.0, np.nan)
        nearest = np.arange(signal_uv.shape[1]) * present.shape[1] // signal_uv.shape[1]
        signal_uv += self.montage.apply(present)[:, nearest]
        faults = fault_words(np.concatenate([batch.quality for batch in batches]))
        return Excerpt(start_s, stop_s, self.montage.names, signal_uv, faults)
