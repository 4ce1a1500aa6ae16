"""The display's own causal filters, run a second at a time and from any place in the signal."""

import math
from dataclasses import dataclass

import numpy as np

from eegwatch.core.signal import FloatArray
from eegwatch.formats.timed import Signal

_NOTCH_Q = 15.0
_TIME_CONSTANTS_TO_SETTLE = 4.0
_MOST_STATES = 128
_LARGEST_VALUE_UV = 1e15
# The line must run on into the next second, or it would break at the border.
_OVERLAP = 2


@dataclass(frozen=True)
class Band:
    """0 switches a filter off."""

    low_cut_hz: float
    high_cut_hz: float
    notch_hz: float

    @property
    def words(self) -> str:
        band = f"{self.low_cut_hz:g}–{self.high_cut_hz:g} Hz" if self.high_cut_hz else f"From {self.low_cut_hz:g} Hz"
        return band + f", notch {self.notch_hz:g}" * bool(self.notch_hz)

    def sections(self, rate_hz: float) -> FloatArray:
        """As on clinical machines, the low cut has one pole."""
        from scipy import signal

        sections = [signal.butter(1, self.low_cut_hz, "highpass", fs=rate_hz, output="sos")]
        if 0 < self.high_cut_hz < rate_hz / 2:
            sections.append(signal.butter(2, self.high_cut_hz, "lowpass", fs=rate_hz, output="sos"))
        if 0 < self.notch_hz < rate_hz / 2:
            sections.append(np.hstack(signal.iirnotch(self.notch_hz, _NOTCH_Q, fs=rate_hz)))
        return np.vstack(sections)


class SecondReader:
    """With no `band` it only takes off each channel's level, which needs no SciPy while that is still loading."""

    def __init__(self, source: Signal, band: Band | None) -> None:
        self._source = source
        self._rate_hz = source.info.rate_hz
        self._states: dict[int, FloatArray] = {}
        self._sections = band.sections(self._rate_hz) if band else None
        if band:
            from scipy.signal import sosfilt_zi

            self._settled = sosfilt_zi(self._sections)[:, None, :]
            self._lead_in_s = math.ceil(_TIME_CONSTANTS_TO_SETTLE / (2 * math.pi * band.low_cut_hz))

    def read(self, second: int, end_s: float) -> tuple[FloatArray, FloatArray]:
        """The samples' times from the start of the second, and every input channel, up to `end_s` at most."""
        first, stop = math.floor(second * self._rate_hz), math.floor((second + 1) * self._rate_hz)
        raw_uv = self._raw(first, min(stop + _OVERLAP, round(min(end_s, second + 2) * self._rate_hz)))
        times_s = (first + np.arange(raw_uv.shape[1])) / self._rate_hz - second
        if self._sections is None:
            present = ~np.isnan(raw_uv)
            levels_uv = np.nansum(raw_uv, axis=1) / np.maximum(1, present.sum(axis=1))
            return times_s, raw_uv - levels_uv[:, None]
        own_uv, state = self._filtered(raw_uv[:, : stop - first], self._state_before(second))
        if raw_uv.shape[1] <= stop - first:
            return times_s, own_uv
        self._remember(second + 1, state)
        return times_s, np.hstack([own_uv, self._filtered(raw_uv[:, stop - first :], state)[0]])

    def _raw(self, first: int, stop: int) -> FloatArray:
        raw_uv = self._source.read(first / self._rate_hz, stop / self._rate_hz)
        raw_uv[~(np.abs(raw_uv) < _LARGEST_VALUE_UV)] = np.nan
        return raw_uv

    def _state_before(self, second: int) -> FloatArray:
        if second not in self._states:
            unknown = np.full((len(self._settled), len(self._source.info.channels), 2), np.nan)
            first, stop = math.floor((second - self._lead_in_s) * self._rate_hz), math.floor(second * self._rate_hz)
            state = self._filtered(self._raw(first, stop), unknown)[1]
            self._remember(second, state)
        return self._states[second]

    def _remember(self, second: int, state: FloatArray) -> None:
        self._states[second] = state
        if len(self._states) > _MOST_STATES:
            del self._states[next(iter(self._states))]

    def _filtered(self, raw_uv: FloatArray, state: FloatArray) -> tuple[FloatArray, FloatArray]:
        """A channel whose state is NaN starts afresh, as if it had always been at its first value."""
        from scipy.signal import sosfilt

        if not raw_uv.shape[1]:
            return raw_uv, state
        missing = np.isnan(raw_uv)
        held_uv = _held(raw_uv, missing) if missing.any() else raw_uv
        filtered_uv, state = sosfilt(
            self._sections, held_uv, zi=np.where(np.isnan(state), self._settled * held_uv[:, :1], state)
        )
        filtered_uv[missing] = np.nan
        return filtered_uv, state


def _held(raw_uv: FloatArray, missing: np.ndarray) -> FloatArray:
    """Each missing sample replaced by the one before it, or by the first that there is."""
    sources = np.where(missing, missing.argmin(axis=1)[:, None], np.arange(raw_uv.shape[1]))
    return np.take_along_axis(raw_uv, np.maximum.accumulate(sources, axis=1), axis=1)
