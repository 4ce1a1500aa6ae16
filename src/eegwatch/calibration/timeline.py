"""Splitting a patient's recordings into earlier and later, between one seizure and the next."""

import math
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from eegwatch.calibration.observation import Observation
from eegwatch.core.signal import FloatArray


class Moment(NamedTuple):
    recording: int
    time_s: float


START, END = Moment(0, 0.0), Moment(10**9, math.inf)


def cuts_between_seizures(observations: Sequence[Observation]) -> list[Moment]:
    """The start of each later seizure's recording, or midway if the seizure before is in the same one.

    A cut is left out unless there are both seizure and background epochs to learn from before it.
    """
    seizures = [(index, seizure) for index, seen in enumerate(observations) for seizure in seen.case.seizures]
    cuts = [
        Moment(index, (earlier.onset_s + earlier.duration_s + later.onset_s) / 2 if index == before else 0.0)
        for (before, earlier), (index, later) in pairwise(seizures)
        if index != before or earlier.onset_s + earlier.duration_s < later.onset_s
    ]
    learnable = max(_first(observations, "ictal"), _first(observations, "background"))
    return [cut for cut in cuts if cut >= learnable]


def _first(observations: Sequence[Observation], kind: str) -> Moment:
    for index, seen in enumerate(observations):
        if len(times_s := seen.end_s[getattr(seen, kind)]):
            return Moment(index, float(times_s[0]))
    return END


def between(observations: Sequence[Observation], start: Moment, stop: Moment) -> list[NDArray[np.bool_]]:
    """For each recording, which of its epochs end after `start` and not after `stop`."""

    def after(index: int, end_s: FloatArray, moment: Moment) -> NDArray[np.bool_]:
        return np.asarray((index > moment.recording) | ((index == moment.recording) & (end_s > moment.time_s)))

    return [after(i, seen.end_s, start) & ~after(i, seen.end_s, stop) for i, seen in enumerate(observations)]


def gather(arrays: Iterable[np.ndarray], chosen: Sequence[NDArray[np.bool_]]) -> np.ndarray:
    """The chosen rows of each recording's array, joined."""
    return np.concatenate([array[rows] for array, rows in zip(arrays, chosen, strict=True)])
