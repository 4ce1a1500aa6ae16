"""The same recordings as other equipment would have delivered them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from pathlib import Path

import numpy as np
from scipy import signal

from eegwatch.classifiers.seizure import SeizureModel
from eegwatch.core.signal import FloatArray, SignalInfo
from eegwatch.dsp.montage import select_rows
from eegwatch.formats.opening import open_recording
from eegwatch.training.seizure.feature_cache import FeatureCache, cache_features
from eegwatch.training.seizure.prediction import Prediction, predict

_PIECE_S = 300
FEWER_CHANNELS = {"at most 4 channels": 4, "at most 2 channels": 2, "1 channel": 1}


@dataclass(frozen=True)
class Change:
    info: SignalInfo
    apply: Callable[[FloatArray], FloatArray]
    """For pieces that are a whole number of seconds long."""


def _gain(info: SignalInfo, factor: float) -> Change:
    return Change(info, lambda piece: piece * factor)


def _resampled(info: SignalInfo, rate_hz: int) -> Change | None:
    up, down = Fraction(rate_hz / info.rate_hz).limit_denominator(1000).as_integer_ratio()

    def apply(piece: FloatArray) -> FloatArray:
        return np.asarray(signal.resample_poly(piece, up, down, axis=1, padtype="mean"))

    return None if up == down else Change(replace(info, rate_hz=info.rate_hz * up / down), apply)


def _quarter_lost(info: SignalInfo, rng: np.random.Generator) -> Change | None:
    rows = select_rows(info)
    lost = np.isin(np.arange(len(info.channels)), rng.choice(rows, round(len(rows) / 4), replace=False))
    return Change(info, lambda piece: np.where(lost[:, None], np.nan, piece)) if lost.any() else None


CHANGES: dict[str, Callable[[SignalInfo, np.random.Generator], Change | None]] = {
    "half the gain": lambda info, _: _gain(info, 0.5),
    "twice the gain": lambda info, _: _gain(info, 2.0),
    "resampled to 128 Hz": lambda info, _: _resampled(info, 128),
    "a quarter of the channels lost": _quarter_lost,
}
"""Each gives None where it would leave the recording as it is."""


def predict_changed(cache: FeatureCache, model: SeizureModel, seed: Sequence[int]) -> dict[str, Prediction]:
    """The recording under each of `CHANGES` and `FEWER_CHANNELS`."""
    rng, plain = np.random.default_rng(seed), predict(cache, model)
    recording, scratch = open_recording(cache.entry.path), Path(f"{cache.file}-changed")
    step, n_samples = round(_PIECE_S * recording.info.rate_hz), recording.n_samples
    results = {}
    for name, make in CHANGES.items():
        results[name] = plain
        if change := make(recording.info, rng):
            pieces = (
                change.apply(recording.read(first, min(first + step, n_samples))) for first in range(0, n_samples, step)
            )
            results[name] = predict(cache_features(cache.entry, change.info, pieces, scratch), model)
    scratch.unlink()
    ranks = rng.permutation(len(cache.channels))
    for name, count in FEWER_CHANNELS.items():
        results[name] = predict(cache, model, ranks < count) if count < len(ranks) else plain
    return results
