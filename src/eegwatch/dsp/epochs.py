"""Cutting a stream into filtered 2 s epochs, one each second.

Input is gathered into whole seconds before anything is computed, so chunk size cannot change a result.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from eegwatch.config.settings import Settings
from eegwatch.core.results import Quality
from eegwatch.core.signal import FloatArray, Gap, SignalInfo
from eegwatch.dsp.conditioning import Conditioner
from eegwatch.dsp.montage import choose_montage
from eegwatch.dsp.quality import QualityArray
from eegwatch.dsp.resampling import ANALYSIS_RATE_HZ, samples_before

EPOCH_S = 2
EPOCH_SAMPLES = EPOCH_S * ANALYSIS_RATE_HZ
# NumPy takes ten times as long to compare with the member itself.
_GOOD = Quality.GOOD.value


@dataclass(frozen=True)
class EpochBatch:
    """Consecutive epochs: one when live, many at full speed."""

    end_s: FloatArray
    """Shape (epochs,)."""
    signal_uv: FloatArray
    """Shape (epochs, channels, 400); always finite."""
    quality: QualityArray
    """Shape (epochs, channels), holding `Quality` values."""

    def __len__(self) -> int:
        return len(self.end_s)

    @cached_property
    def usable(self) -> NDArray[np.bool_]:
        return np.asarray(self.quality == _GOOD)


class EpochStream:
    """Raw chunks in, epochs out. `start_s` is the time of the first sample."""

    def __init__(self, info: SignalInfo, settings: Settings, *, start_s: float = 0.0) -> None:
        info.check_rate()
        self.montage = choose_montage(info, settings.source.channels, derive=settings.analysis.derives_montage)
        self._rate_hz = info.rate_hz
        self._start_s = start_s
        self._conditioner = Conditioner(self.montage, info.rate_hz, settings.analysis.mains)
        self._pending_uv = np.empty((len(info.channels), samples_before(1, info.rate_hz) + 1))
        self._n_pending = 0
        self._second = 0
        self._previous: tuple[FloatArray, QualityArray] | None = None

    def push(self, chunk: FloatArray | Gap) -> EpochBatch:
        """The epochs that this chunk completes. Feed a long gap in pieces, since each second gives an epoch."""
        n_samples = chunk.n_samples if isinstance(chunk, Gap) else chunk.shape[1]
        epochs: list[tuple[float, FloatArray, QualityArray]] = []
        position = 0
        while position < n_samples:
            length = samples_before(self._second + 1, self._rate_hz) - samples_before(self._second, self._rate_hz)
            take = min(length - self._n_pending, n_samples - position)
            if isinstance(chunk, Gap) and take == length:
                self._finish_second(self._conditioner.missing_second(), epochs)
            else:
                piece = np.nan if isinstance(chunk, Gap) else chunk[:, position : position + take]
                self._pending_uv[:, self._n_pending : self._n_pending + take] = piece
                self._n_pending += take
                if self._n_pending == length:
                    self._finish_second(self._conditioner.condition(self._pending_uv[:, :length], self._second), epochs)
            position += take
        shape = (len(epochs), len(self.montage.names))
        return EpochBatch(
            np.array([epoch[0] for epoch in epochs], float),
            np.array([epoch[1] for epoch in epochs], float).reshape(*shape, EPOCH_SAMPLES),
            np.array([epoch[2] for epoch in epochs], np.int8).reshape(shape),
        )

    def _finish_second(
        self, current: tuple[FloatArray, QualityArray], epochs: list[tuple[float, FloatArray, QualityArray]]
    ) -> None:
        self._second += 1
        self._n_pending = 0
        if self._previous is not None:
            signal_uv = np.concatenate([self._previous[0], current[0]], axis=1)
            epochs.append((self._start_s + self._second, signal_uv, np.maximum(self._previous[1], current[1])))
        self._previous = current
