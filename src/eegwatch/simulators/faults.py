"""What broken electrodes do to samples, and what a poor link or clock does to their delivery and stamps."""

import numpy as np
from numpy.typing import NDArray

from eegwatch.core.signal import FloatArray
from eegwatch.simulators.background import MAINS_HZ
from eegwatch.simulators.script import CLOCK_FAULTS, LOSSES, Episode, Scenario

RAIL_UV = 187_500.0
BURST_S = 0.5
CLOCK_STEP_S = 600.0
DRIFT = 0.002
JITTER_S = 0.01
_STUCK_AT = {"nan": np.nan, "inf": np.inf, "flat": 0.0, "railed": RAIL_UV}
_POPS = ((0.0, 420.0), (0.9, -650.0), (1.4, 900.0))


def spoil(samples_uv: FloatArray, fault: Episode, since_s: FloatArray) -> FloatArray:
    """The samples of the electrodes struck, `since_s` after the fault began."""
    if fault.kind in _STUCK_AT:
        return np.full_like(samples_uv, _STUCK_AT[fault.kind])
    hum = np.sin(2 * np.pi * MAINS_HZ * since_s + np.arange(len(samples_uv))[:, None])
    if fault.kind == "mains":
        return np.asarray(samples_uv + 900 * hum)
    # A loose electrode pops a few times, then floats: an aerial for mains, on a wandering baseline.
    off = np.clip(since_s - 1.5, 0, 1)
    pops_uv = sum(size_uv * (since_s >= at_s) * np.exp(-np.abs(since_s - at_s) / 0.25) for at_s, size_uv in _POPS)
    wander_uv = 260 * np.sin(0.9 * since_s) + 110 * np.sin(2.3 * since_s)
    return np.asarray(samples_uv * (1 - off) + pops_uv + off * (wander_uv + 2200 * hum))


def delivered_spans(scenario: Scenario) -> tuple[tuple[int, int], ...]:
    """The stretches of samples that survive lost packets and stalls."""
    n_samples = round(scenario.duration_s * scenario.rate_hz)
    spans, position = [], 0
    for start, stop in (loss.samples(scenario.rate_hz) for loss in scenario.of_kind(*LOSSES)):
        spans.append((position, min(start, n_samples)))
        position = max(position, stop)
    return tuple((start, stop) for start, stop in [*spans, (position, n_samples)] if stop > start)


def released_s(scenario: Scenario, now_s: float) -> float:
    """How much signal has got through by `now_s`: during a burst it comes in lumps."""
    for episode in scenario.episodes:
        if episode.kind == "burst" and episode.onset_s <= now_s < episode.end_s:
            return now_s - (now_s - episode.onset_s) % BURST_S
    return now_s


def stamp_errors_s(scenario: Scenario, samples: NDArray[np.int64]) -> FloatArray:
    """How far the sender's stamp of each sample is from its true time."""
    time_s = samples / scenario.rate_hz
    errors_s = np.zeros(len(samples))
    for fault in scenario.of_kind(*CLOCK_FAULTS):
        since_s = time_s - fault.onset_s
        if fault.kind == "jitter":
            # Multiples of the golden ratio scatter evenly and need no state.
            errors_s += JITTER_S * (samples * 0.6180339887 % 1) * ((since_s >= 0) & (since_s < fault.duration_s))
        elif fault.kind == "drift":
            errors_s += DRIFT * np.clip(since_s, 0, fault.duration_s)
        else:
            errors_s += (CLOCK_STEP_S if fault.kind == "clock_forward" else -CLOCK_STEP_S) * (since_s >= 0)
    return errors_s
