"""From one second of raw input to one second of derived, filtered signal at 200 Hz."""

import numpy as np

from eegwatch.core.results import Quality
from eegwatch.core.signal import FloatArray
from eegwatch.dsp.compiled import kernel, kernel_input
from eegwatch.dsp.filters import analysis_filter, run_sections
from eegwatch.dsp.montage import Montage
from eegwatch.dsp.quality import QualityArray, derived_quality, input_quality
from eegwatch.dsp.resampling import ANALYSIS_RATE_HZ, Resampler

# Beyond any amplifier; larger values would overflow when squared.
_LARGEST_VALUE_UV = 1e15


class Conditioner:
    """Carries filter state from second to second, and restarts a channel's filter after a fault.

    Without the restart, the step from a rail back to signal would ring in the high-pass for many seconds.
    """

    def __init__(self, montage: Montage, rate_hz: float, mains: str) -> None:
        n_channels = len(montage.names)
        self._montage = montage
        self._positive = np.array(montage.positive)
        self._paired = np.array([other is not None for other in montage.negative])
        pairs = zip(montage.positive, montage.negative, strict=True)
        self._partners = np.array([own if other is None else other for own, other in pairs])
        self._resampler = Resampler(rate_hz)
        self._sections = analysis_filter(mains)
        self._state = np.zeros((len(self._sections), n_channels, 2))
        self._history_uv = np.zeros((n_channels, self._resampler.history_samples))
        self._level_uv = np.zeros(n_channels)
        self._restart = np.ones(n_channels, bool)
        self._last_fault = self._lasting_fault = np.zeros(n_channels, np.int8)

    def condition(self, raw_uv: FloatArray, second: int) -> tuple[FloatArray, QualityArray]:
        """The filtered signal and the quality of each derived channel for this second."""
        raw_uv, missing_share = kernel_input(raw_uv), None
        if not _is_whole(raw_uv):
            present = np.abs(raw_uv) < _LARGEST_VALUE_UV
            if not present.any():
                return self.missing_second()
            raw_uv, missing_share = _bridge(raw_uv, present), 1 - present.mean(axis=1)
        by_input = input_quality(raw_uv, missing_share)
        if np.count_nonzero(self._restart):
            self._level_uv[self._restart] = np.median(self._montage.apply(raw_uv)[self._restart], axis=1)
            self._history_uv[self._restart] = 0
            self._state[:, self._restart] = 0
        with_history = np.empty((len(self._positive), self._history_uv.shape[1] + raw_uv.shape[1]))
        _derive(raw_uv, self._positive, self._partners, self._paired, self._level_uv, self._history_uv, with_history)
        unfiltered_uv = self._resampler.resample(with_history, second)
        filtered_uv = run_sections(self._sections, unfiltered_uv, self._state)
        quality = np.maximum(by_input[self._positive], by_input[self._partners])
        quality = np.maximum(quality, derived_quality(unfiltered_uv, filtered_uv))
        quality = self._extend_lasting_faults(quality)
        self._restart = quality > Quality.MAINS.value
        return filtered_uv, quality

    def _extend_lasting_faults(self, quality: QualityArray) -> QualityArray:
        """The step back from two or more flat or railed seconds falls somewhere in the next second, and spoils it."""
        if not (np.count_nonzero(quality) or np.count_nonzero(self._last_fault)):
            return quality
        extended = np.where(quality, quality, self._lasting_fault)
        fault = quality * ((quality == Quality.FLAT) | (quality == Quality.RAILED))
        self._lasting_fault, self._last_fault = fault * (self._last_fault > 0), fault
        return extended

    def missing_second(self) -> tuple[FloatArray, QualityArray]:
        """The same as `condition` for a second in which nothing arrived."""
        self._restart[:] = True
        n_channels = len(self._restart)
        self._last_fault = self._lasting_fault = np.zeros(n_channels, np.int8)
        return np.zeros((n_channels, ANALYSIS_RATE_HZ)), np.full(n_channels, Quality.MISSING, np.int8)


@kernel
def _is_whole(raw_uv: FloatArray) -> bool:
    n_present = 0
    for row in range(raw_uv.shape[0]):
        for i in range(raw_uv.shape[1]):
            n_present += abs(raw_uv[row, i]) < _LARGEST_VALUE_UV
    return n_present == raw_uv.size


@kernel
def _derive(
    raw_uv: FloatArray,
    positive: np.ndarray,
    partners: np.ndarray,
    paired: np.ndarray,
    level_uv: FloatArray,
    history_uv: FloatArray,
    out: FloatArray,
) -> None:
    """Fill `out` with each channel's history and then its derivation less its level, and renew the history."""
    n_earlier, n_new = history_uv.shape[1], raw_uv.shape[1]
    for row in range(len(out)):
        own, partner, new = raw_uv[positive[row]], raw_uv[partners[row]], out[row, n_earlier:]
        for i in range(n_new):
            new[i] = own[i] - partner[i] if paired[row] else own[i]
        for i in range(n_new):  # A loop of its own, or the two subtractions could be reordered.
            new[i] -= level_uv[row]
        for i in range(n_earlier):
            out[row, i] = history_uv[row, i]
        for i in range(n_earlier):
            history_uv[row, i] = out[row, n_new + i]


def _bridge(raw_uv: FloatArray, present: np.ndarray) -> FloatArray:
    """Draw straight lines over missing samples, so that a lost packet does not stop the analysis."""
    bridged = np.where(present, raw_uv, 0.0)
    index = np.arange(raw_uv.shape[1])
    for row in np.flatnonzero(present.any(axis=1) & ~present.all(axis=1)):
        bridged[row] = np.interp(index, index[present[row]], raw_uv[row, present[row]])
    return bridged
