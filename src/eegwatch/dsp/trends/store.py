"""Rings of trend values at three resolutions: the older the signal, the coarser."""

import math
import threading
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from eegwatch.core.results import EpochResult
from eegwatch.core.signal import FloatArray
from eegwatch.dsp.trends.measures import SPECTRUM_HZ, VIGILANCE_STATES, has_sides, measure

# Seconds in a bin, and bins: a little over an hour, a day and a week.
_LEVELS = ((1, 3700), (10, 8700), (120, 5100))
# A brief seizure must stand out on a day's trend, so these keep their peak; the rest keep their mean.
_PEAKS = ("probability", "aeeg_high", "channel_probability")
_TROUGHS = ("aeeg_low",)
_SPECTRA = ("spectrum_left", "spectrum_right")
_MEANS = ("drowsiness", "suppression", "asymmetry", "dimension", "psr_area", *VIGILANCE_STATES, *_SPECTRA, "known")
_HEADLINES = ("probability", "drowsiness", "unknown", *VIGILANCE_STATES)
_Table = NDArray[np.float32]


@dataclass(frozen=True)
class Trends:
    """Columns of equal length in time. NaN is unknown."""

    edges_s: FloatArray
    """One more than there are columns."""
    channel_names: tuple[str, ...]
    values: Mapping[str, FloatArray]
    """By name, with time first:

    - ``probability``, ``drowsiness``, ``suppression``: 0 to 1; ``channel_probability``: by channel;
    - ``spectrum_left``, ``spectrum_right``: µV²/Hz by `SPECTRUM_HZ`; ``aeeg_low``, ``aeeg_high``: µV;
    - ``asymmetry``: -1 (all power left) to 1; ``dimension``; ``psr_area``: of the first IMF, µV²;
    - ``alert``, ``drowsy``, ``asleep``: the share of the column's results in that state;
    - ``unknown``: the share of the column's seconds, up to the newest result, that had no seizure probability.
    """

    def __getitem__(self, name: str) -> FloatArray:
        return self.values[name]

    @property
    def has_sides(self) -> bool:
        """If not, ``spectrum_left`` is of all channels."""
        return has_sides(self.channel_names)

    def with_headlines_of(self, logged: "Trends") -> "Trends":
        """Put a run's own results in the place of those that were worked out again from its signal."""
        # While the analysis lags, its store can still offer a finer resolution than the other.
        base = self if len(self.edges_s) == len(logged.edges_s) else logged
        return replace(base, values={**base.values, **{name: logged[name] for name in _HEADLINES}})


class _Level:
    def __init__(self, bin_s: int, n_bins: int, width: int, n_extremes: int) -> None:
        self.bin_s, self.n_bins = bin_s, n_bins
        self.table: _Table = np.full((n_bins, width), np.nan, np.float32)
        self.held = np.full(n_bins, -1)
        self._n_extremes = n_extremes
        self._counts = np.zeros(width, np.float32)

    def add(self, second: int, values: _Table) -> None:
        number = second // self.bin_s
        row, known = self.table[number % self.n_bins], ~np.isnan(values)
        if self.held[number % self.n_bins] != number:
            self.held[number % self.n_bins] = number
            row[:], self._counts[:] = values, known
            return
        self._counts += known
        peaks = np.fmax(row, values)
        means = np.where(np.isnan(row + values), peaks, row + (values - row) / np.maximum(self._counts, 1))
        row[: self._n_extremes], row[self._n_extremes :] = peaks[: self._n_extremes], means[self._n_extremes :]

    def read(self, first: int, stop: int) -> _Table:
        numbers = np.arange(first, stop)
        table = self.table[numbers % self.n_bins]
        table[(self.held[numbers % self.n_bins] != numbers) | (numbers < 0)] = np.nan
        return table


class TrendStore:
    """One thread may add, in order of time, while others read. Each level is a bin's seconds and a count of bins."""

    def __init__(self, levels: Sequence[tuple[int, int]] = _LEVELS) -> None:
        self._shapes = levels
        self.end_s = 0.0
        """The time of the newest result."""
        self._lock = threading.Lock()
        self._names: tuple[str, ...] = ()
        self._levels: list[_Level] = []
        self._lay_out(())

    def add(self, result: EpochResult) -> None:
        self.add_values(result.time_s, measure(result), result.channels.names)

    def add_values(
        self, time_s: float, values: Mapping[str, float | FloatArray | None], names: tuple[str, ...] = ()
    ) -> None:
        """Some of the trends, for the second that ends at `time_s`."""
        with self._lock:
            if names != self._names:
                self._lay_out(names)
            row = np.full(self._levels[0].table.shape[1], np.nan, np.float32)
            for name, value in {**values, "known": float(values.get("probability") is not None)}.items():
                if value is not None:
                    row[self._places[name]] = -value if name in _TROUGHS else value
            for level in self._levels:
                level.add(max(0, round(time_s) - 1), row)
            self.end_s = max(self.end_s, time_s)

    def window(self, start_s: float, stop_s: float, max_columns: int = 600) -> Trends:
        """About that time, in at most about `max_columns` columns, whose edges stay put as the window slides."""
        column_s = max(1.0, (stop_s - start_s) / max_columns)
        with self._lock:
            level = self._level_for(start_s, column_s)
            group = math.ceil(column_s / level.bin_s)
            step_s = group * level.bin_s
            first = math.floor(start_s / step_s)
            stop = max(first + 1, math.ceil(stop_s / step_s))
            bins = level.read(first * group, stop * group)
            places, names, n_extremes = self._places, self._names, self._n_extremes
        # A bin without any result is as unknown as one whose results were.
        starts_s = np.arange(first * group, stop * group) * level.bin_s
        bins[np.isnan(bins[:, -1]) & (starts_s >= 1) & (starts_s < self.end_s), -1] = 0.0
        table = _merged(bins.reshape(stop - first, group, -1), n_extremes)
        values = {name: table[:, place] * (-1 if name in _TROUGHS else 1) for name, place in places.items()}
        values["unknown"] = 1 - values.pop("known")
        return Trends(np.arange(first, stop + 1, dtype=np.float64) * step_s, names, values)

    def _level_for(self, start_s: float, column_s: float) -> _Level:
        """The coarsest that is fine enough, among those that reach back far enough."""
        age_s = self.end_s - max(0.0, start_s)
        reaching = [level for level in self._levels if age_s <= (level.n_bins - 1) * level.bin_s] or self._levels[-1:]
        return ([level for level in reaching if level.bin_s <= column_s] or reaching[:1])[-1]

    def _lay_out(self, names: tuple[str, ...]) -> None:
        """Make room for these channels. The history of those that remain, and of every other trend, is kept."""
        widths = {"channel_probability": len(names)} | dict.fromkeys(_SPECTRA, len(SPECTRUM_HZ))
        places: dict[str, int | slice] = {}
        width = 0
        for name in (*_TROUGHS, *_PEAKS, *_MEANS):
            places[name] = slice(width, width + widths[name]) if name in widths else width
            width += widths.get(name, 1)
        n_scalars = len(_TROUGHS) + len(_PEAKS) - 1
        n_extremes = n_scalars + len(names)
        levels = [_Level(bin_s, n_bins, width, n_extremes) for bin_s, n_bins in self._shapes]
        for old, new in zip(self._levels, levels, strict=False):
            new.held = old.held
            new.table[:, :n_scalars] = old.table[:, :n_scalars]
            new.table[:, n_extremes:] = old.table[:, n_scalars + len(self._names) :]
            for name in set(names) & set(self._names):
                new.table[:, n_scalars + names.index(name)] = old.table[:, n_scalars + self._names.index(name)]
        self._names, self._places, self._levels, self._n_extremes = names, places, levels, n_extremes


def _merged(groups: _Table, n_extremes: int) -> FloatArray:
    """From columns by bins by values to columns by values."""
    averaged = groups[:, :, n_extremes:]
    counts = (~np.isnan(averaged)).sum(axis=1)
    means = np.nansum(averaged, axis=1) / np.where(counts, counts, np.nan)
    return np.hstack([np.fmax.reduce(groups[:, :, :n_extremes], axis=1), means])
