"""Summaries of the whole head, which have the same meaning on any number of channels.

Each is named ``measure.view.pool``. The view follows one channel's measure through time, and the pool joins the
usable channels:

- ``now`` is this epoch, and ``median`` the median of the last five, which a short burst cannot move. ``trend`` is
  that median less the average of the last ten or so, and ``unrest`` the mean distance of the five from their median.
- ``p15``, ``p50`` and ``p90`` are percentiles across channels. ``focus`` is a mean that leans to the largest and most
  rhythmic channels, and ``rear`` the same with little weight on the forehead, where blinks lie.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from eegwatch.classifiers.seizure.inputs import MEASURE_NAMES, Float32Array
from eegwatch.core.signal import FloatArray
from eegwatch.dsp.compiled import kernel, kernel_input

# Everything here is part of what format 3 means.
VIEWS = ("now", "median", "trend", "unrest")
POOLS = ("p15", "p50", "p90", "focus", "rear")
_PERCENTILES = (0.15, 0.5, 0.9)
_N_RECENT = 5
_SLOW_GAIN = 0.1
_SALIENCE = {
    "log_amplitude": 2.5, "line_length_share": 2.5, "line_length_change": 1.25, "wave_steadiness": 2.5,
    "slope_steadiness": 2.5,
}  # fmt: skip
_FOREHEAD_WEIGHT = 0.001
_FOREHEAD = MEASURE_NAMES.index("forehead")
_SALIENCE_WEIGHTS = np.array([_SALIENCE.get(name, 0.0) for name in MEASURE_NAMES])
_SALIENCE_COLUMNS = np.flatnonzero(_SALIENCE_WEIGHTS)


def salience(measures: FloatArray) -> FloatArray:
    """How large and rhythmic each channel is, as the log of its weight in the focus."""
    return np.asarray((measures[..., _SALIENCE_COLUMNS] * _SALIENCE_WEIGHTS[_SALIENCE_COLUMNS]).sum(axis=-1))


def parse_summary(name: str) -> tuple[int, int, int]:
    """The indices of the measure, view and pool. Raises `ValueError` for an unknown name."""
    parts, choices = name.rsplit(".", 2), (MEASURE_NAMES, VIEWS, POOLS)
    if len(parts) != len(choices) or any(part not in known for part, known in zip(parts, choices, strict=True)):
        raise ValueError(f"the summary {name!r} is unknown")
    return MEASURE_NAMES.index(parts[0]), VIEWS.index(parts[1]), POOLS.index(parts[2])


class HeadSummary:
    """Follows one stream, whose epochs must come in order."""

    def __init__(self, names: Sequence[str], n_channels: int) -> None:
        wanted = np.array([parse_summary(name) for name in names], np.int64)
        self._measures, followed = np.unique(wanted[:, 0], return_inverse=True)
        # Row 0 of what is followed holds the salience. Sorting by row and view lets the pools share one sort.
        table = np.column_stack([followed + 1, wanted[:, 1:], np.arange(len(names))])
        self._table = np.ascontiguousarray(table[np.lexsort((table[:, 1], table[:, 0]))])
        self._recent = np.zeros((n_channels, len(self._measures) + 1, _N_RECENT))
        self._slow = np.zeros((n_channels, len(self._measures) + 1))
        self._counts = np.zeros(n_channels, np.int64)

    def update(self, measures: FloatArray, usable: NDArray[np.bool_]) -> Float32Array:
        """Epochs by summaries, from epochs by channels by `MEASURE_NAMES`. NaN where no channel is usable."""
        out = np.full((len(usable), len(self._table)), np.nan, np.float32)
        state = (self._recent, self._slow, self._counts)
        _summarise(kernel_input(measures), usable, self._measures, self._table, *state, out)
        return out


@kernel
def _sort(values: FloatArray, count: int) -> None:
    """Shell's method, which is quick for the few values here and allocates nothing."""
    for gap in (40, 13, 4, 1):
        for i in range(gap, count):
            value, j = values[i], i
            while j >= gap and values[j - gap] > value:
                values[j] = values[j - gap]
                j -= gap
            values[j] = value


@kernel
def _percentile(ordered: FloatArray, count: int, share: float) -> float:
    position = share * (count - 1)
    below = int(position)
    return float(ordered[below] + (position - below) * (ordered[min(below + 1, count - 1)] - ordered[below]))


@kernel
def _select(measures: FloatArray, columns: NDArray[np.int64], now: FloatArray) -> None:
    """Fill `now` with one channel's salience, and then its measures in `columns`."""
    now[0] = 0.0
    for column in _SALIENCE_COLUMNS:
        now[0] += _SALIENCE_WEIGHTS[column] * measures[column]
    for i in range(len(columns)):
        now[i + 1] = measures[columns[i]]


@kernel
def _follow(now: FloatArray, count: int, recent: FloatArray, slow: FloatArray, slot: int, views: FloatArray) -> None:
    """Take one channel's `count`th epoch in a row, and put its views into column `slot`."""
    n = min(count, _N_RECENT)
    gain = max(_SLOW_GAIN, 1 / count)
    for row in range(len(now)):
        recent[row, (count - 1) % _N_RECENT] = now[row]
        a, b, c, d, e = recent[row, 0], recent[row, 1], recent[row, 2], recent[row, 3], recent[row, 4]
        if n < 3:
            median = a if n == 1 else (a + b) / 2
        elif n == 3:
            median = max(min(a, b), min(max(a, b), c))
        else:
            # The middle two of the first four.
            f, g = max(min(a, b), min(c, d)), min(max(a, b), max(c, d))
            median = (f + g) / 2 if n == 4 else max(min(f, g), min(max(f, g), e))
        unrest = 0.0
        for i in range(n):
            unrest += abs(recent[row, i] - median)
        slow[row] += gain * (now[row] - slow[row])
        views[row, 0, slot], views[row, 1, slot] = now[row], median
        views[row, 2, slot], views[row, 3, slot] = median - slow[row], unrest / n


@kernel
def _summarise(
    measures: FloatArray,
    usable: NDArray[np.bool_],
    columns: NDArray[np.int64],
    table: NDArray[np.int64],
    recent: FloatArray,
    slow: FloatArray,
    counts: NDArray[np.int64],
    out: Float32Array,
) -> None:
    n_channels = usable.shape[1]
    now = np.empty(len(columns) + 1)
    views, ordered = np.empty((len(now), len(VIEWS), n_channels)), np.empty(n_channels)
    weights = np.empty((2, n_channels))
    for epoch in range(len(usable)):
        n = 0
        for channel in range(n_channels):
            counts[channel] = counts[channel] + 1 if usable[epoch, channel] else 0
            if counts[channel]:
                _select(measures[epoch, channel], columns, now)
                _follow(now, counts[channel], recent[channel], slow[channel], n, views)
                weights[1, n] = _FOREHEAD_WEIGHT if measures[epoch, channel, _FOREHEAD] else 1.0
                n += 1
        if not n:
            continue
        strongest = views[0, 1, 0]
        for slot in range(n):
            strongest = max(strongest, views[0, 1, slot])
        for slot in range(n):
            weights[0, slot] = np.exp(max(views[0, 1, slot] - strongest, -50.0))
            weights[1, slot] *= weights[0, slot]
        sorted_series = -1
        for i in range(len(table)):
            row, view, pool, column = table[i, 0], table[i, 1], table[i, 2], table[i, 3]
            if pool >= len(_PERCENTILES):
                total, weight = 0.0, 0.0
                for slot in range(n):
                    total += weights[pool - len(_PERCENTILES), slot] * views[row, view, slot]
                    weight += weights[pool - len(_PERCENTILES), slot]
                out[epoch, column] = total / weight
                continue
            if sorted_series != row * len(VIEWS) + view:
                sorted_series = row * len(VIEWS) + view
                for slot in range(n):
                    ordered[slot] = views[row, view, slot]
                _sort(ordered, n)
            out[epoch, column] = _percentile(ordered, n, _PERCENTILES[pool])
