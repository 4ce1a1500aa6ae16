"""How soon the state follows a sudden change, made by splicing one person's signals: waking, and a slipped headband."""

import math
import zlib
from collections.abc import Iterable, Mapping, Sequence
from statistics import median
from typing import Any

import numpy as np

from eegwatch.classifiers.vigilance import VigilanceModel
from eegwatch.datasets import Entry
from eegwatch.scoring.vigilance import stage_by_second
from eegwatch.training.vigilance.corpus import stages_of
from eegwatch.training.vigilance.signals import NOISES, Signal

_BEFORE_S, _AFTER_S = 50, 40
_STRETCHES = 4
_PROMPT_S = 10


def _stretches(entries: Sequence[Entry], stages: Sequence[str]) -> list[Signal]:
    """A few, evenly spread, that lie wholly in these stages, from the first recording that has any."""
    for entry in entries:
        signal = Signal.read(entry.path)
        n_seconds = int(signal.duration_s)
        inside = np.isin(stage_by_second(stages_of(entry, n_seconds), n_seconds), stages)
        starts_s = [s for s in range(0, n_seconds - _BEFORE_S + 1, _BEFORE_S) if inside[s : s + _BEFORE_S].all()]
        if starts_s:
            return [signal.cut(s, s + _BEFORE_S) for s in starts_s[:: math.ceil(len(starts_s) / _STRETCHES)]]
    return []


def _first_s(times_s: Iterable[int], since_s: int) -> float:
    return next((time_s - since_s for time_s in times_s if time_s > since_s), math.inf)


def transition_delays(entries: Sequence[Entry], model: VigilanceModel) -> dict[str, list[float]]:
    """The delays in seconds, by kind of change, in one person's recordings."""
    wakes, sleeps = _stretches(entries, ["W"]), _stretches(entries, ["N2", "N3"])
    delays_s: dict[str, list[float]] = {"asleep_from_the_start": [], "waking": []}
    for sleep, wake in zip(sleeps, wakes, strict=False):
        if (sleep.rate_hz, sleep.labels) == (wake.rate_hz, wake.labels):
            states = sleep.then(wake).track(model)
            delays_s["asleep_from_the_start"].append(_first_s((t for t in states if states[t].alerting), 0))
            if states[_BEFORE_S].alerting:
                delays_s["waking"].append(_first_s((t for t in states if not states[t].alerting), _BEFORE_S))
    for number, worn in enumerate([*wakes[:1], *sleeps[:1]]):
        for kind in NOISES:
            seed = zlib.crc32(f"{entries[0].subject} {number} {kind}".encode())
            states = worn.then(worn.slipped(kind, _AFTER_S, seed)).track(model)
            if states[_BEFORE_S].vigilance != "unknown":
                # It counts from when the state is unknown for good.
                last_known_s = max(time_s for time_s, state in states.items() if state.vigilance != "unknown")
                delay_s = math.inf if last_known_s == max(states) else last_known_s + 1 - _BEFORE_S
                delays_s.setdefault(f"slip_into_{kind}", []).append(delay_s)
    return delays_s


def summarise_delays(by_person: Sequence[Mapping[str, list[float]]]) -> dict[str, Any]:
    """A delay of None means that the state had not followed when the signal ended."""
    figures = {}
    for kind in sorted({kind for own in by_person for kind in own}):
        if delays_s := [delay_s for own in by_person for delay_s in own.get(kind, ())]:
            typical_s, longest_s = (s if s < math.inf else None for s in (median(delays_s), max(delays_s)))
            figures[kind] = {
                "trials": len(delays_s),
                f"within_{_PROMPT_S}_s": sum(delay_s <= _PROMPT_S for delay_s in delays_s),
                "median_s": typical_s,
                "longest_s": longest_s,
            }
    return figures
