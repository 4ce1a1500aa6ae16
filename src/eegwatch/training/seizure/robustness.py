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
from eegwatch.training.seizure.feature_cache import make_trace, read_pieces
from eegwatch.training.seizure.prediction import Judged, predict

_HUM_UV = (20.0, 100.0)
_OFFSET_UV = 10_000.0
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


def _hum(info: SignalInfo, rng: np.random.Generator) -> Change | None:
    """Each channel has its own amplitude and phase, so that a bipolar montage does not cancel it."""
    if not (possible_hz := [hz for hz in (50, 60) if hz < info.rate_hz / 2]):
        return None
    step = 2 * np.pi * rng.choice(possible_hz) / info.rate_hz
    amplitudes_uv, phases = rng.uniform(*_HUM_UV, (len(info.channels), 1)), rng.uniform(0, 7, (len(info.channels), 1))
    return Change(info, lambda piece: piece + amplitudes_uv * np.sin(step * np.arange(piece.shape[1]) + phases))


def _offset(info: SignalInfo, rng: np.random.Generator) -> Change:
    offsets_uv = rng.uniform(-_OFFSET_UV, _OFFSET_UV, (len(info.channels), 1))
    return Change(info, lambda piece: piece + offsets_uv)


def _quarter_lost(info: SignalInfo, rng: np.random.Generator) -> Change | None:
    rows = select_rows(info)
    lost = np.isin(np.arange(len(info.channels)), rng.choice(rows, round(len(rows) / 4), replace=False))
    return Change(info, lambda piece: np.where(lost[:, None], np.nan, piece)) if lost.any() else None


CHANGES: dict[str, Callable[[SignalInfo, np.random.Generator], Change | None]] = {
    "half the gain": lambda info, _: _gain(info, 0.5),
    "twice the gain": lambda info, _: _gain(info, 2.0),
    "resampled to 128 Hz": lambda info, _: _resampled(info, 128),
    "resampled to 512 Hz": lambda info, _: _resampled(info, 512),
    "mains hum": _hum,
    "DC offset": _offset,
    "a quarter of the channels lost": _quarter_lost,
}
"""Each gives None where it would leave the recording as it is."""


def judge_changed(plain: Judged, model: SeizureModel, seed: Sequence[int]) -> dict[str, Judged]:
    """The recording under each of `CHANGES` and `FEWER_CHANNELS`."""
    rng, trace = np.random.default_rng(seed), plain.trace
    recording, scratch = open_recording(trace.entry.path), Path(f"{trace.file}-changed")
    results = {}
    for name, make in CHANGES.items():
        results[name] = plain
        if change := make(recording.info, rng):
            pieces = map(change.apply, read_pieces(recording))
            results[name] = predict(make_trace(trace.entry, change.info, pieces, scratch), model)
    scratch.unlink()
    order = rng.permutation(trace.n_channels).tolist()
    for name, count in FEWER_CHANNELS.items():
        results[name] = predict(trace, model, order[:count]) if count < trace.n_channels else plain
    return results
