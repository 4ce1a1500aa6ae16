"""The last few minutes of raw signal, for the display to copy from."""

import threading

import numpy as np

from eegwatch.core.signal import FloatArray, Gap, SignalInfo

LONGEST_S = 600.0
_MOST_BYTES = 128_000_000


class RingBuffer:
    """One writer, any readers. A new layout needs a new buffer, whose first sample is at `origin_s`."""

    def __init__(self, info: SignalInfo, origin_s: float = 0.0, *, seconds: float = LONGEST_S) -> None:
        self.info = info
        self.seconds = seconds
        self._origin_s = origin_s
        n_channels = len(info.channels)
        self._capacity = max(1, min(round(seconds * info.rate_hz), _MOST_BYTES // (4 * n_channels)))
        self._samples = np.empty((n_channels, self._capacity), np.float32)
        self._n_written = 0
        self._lock = threading.Lock()

    @property
    def start_s(self) -> float:
        """The time of the oldest sample held."""
        return self._origin_s + max(0, self._n_written - self._capacity) / self.info.rate_hz

    @property
    def end_s(self) -> float:
        """The time just after the newest sample."""
        return self._origin_s + self._n_written / self.info.rate_hz

    def write(self, chunk: FloatArray | Gap) -> None:
        n_samples = chunk.n_samples if isinstance(chunk, Gap) else chunk.shape[1]
        with self._lock, np.errstate(over="ignore"):
            end = self._n_written + n_samples
            for held, offset in self._slices(max(self._n_written, end - self._capacity), end, self._n_written):
                self._samples[:, held] = np.nan if isinstance(chunk, Gap) else chunk[:, offset]
            self._n_written = end

    def read(self, start_s: float, stop_s: float) -> FloatArray:
        """A copy of that time, with NaN for gaps and for whatever is too old or still to come."""
        start, stop = (round((time_s - self._origin_s) * self.info.rate_hz) for time_s in (start_s, stop_s))
        copy = np.full((len(self._samples), max(0, stop - start)), np.nan)
        with self._lock:
            oldest = max(0, self._n_written - self._capacity)
            for held, offset in self._slices(max(start, oldest), min(stop, self._n_written), start):
                copy[:, offset] = self._samples[:, held]
        return copy

    def _slices(self, start: int, stop: int, base: int) -> list[tuple[slice, slice]]:
        """For a range of samples: each piece's place in the ring, and its place counted from `base`."""
        pieces = []
        while start < stop:
            first = start % self._capacity
            length = min(stop - start, self._capacity - first)
            pieces.append((slice(first, first + length), slice(start - base, start - base + length)))
            start += length
        return pieces
