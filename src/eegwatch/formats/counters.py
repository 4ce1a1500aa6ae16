"""Lost packets, from the sample counter that a device writes beside its data."""

from dataclasses import dataclass

import numpy as np

from eegwatch.core.signal import FloatArray

_MIN_REGULAR_SHARE = 0.8


@dataclass(frozen=True)
class CounterPattern:
    """Boards differ: a Cyton adds 1, with a Daisy it adds 2, and a Ganglion gives each value twice."""

    step: float
    cycle: float
    """Packets until the counter starts again."""
    samples_per_packet: int
    habits: frozenset[tuple[float, float]]
    """Jumps that this counter makes all the time, and that therefore mean no loss."""

    def lost(self, counter: FloatArray) -> FloatArray:
        """The samples lost between each value and the next."""
        advance = np.diff(counter) / self.step
        packets = np.where(advance < 0, advance + self.cycle, advance) - 1
        # A jump of most of a cycle is more likely a repeated packet. If it is loss, the time stamps show it.
        packets = np.where((packets > 0) & (packets <= self.cycle / 2) & (packets % 1 == 0), packets, 0)
        for index in np.flatnonzero(packets):
            if (counter[index], counter[index + 1]) in self.habits:
                packets[index] = 0
        return np.asarray(packets * self.samples_per_packet)


def learn_counter(counter: FloatArray) -> CounterPattern | None:
    """The pattern of a counter's first values; None if they follow none."""
    counter = counter[np.abs(counter) < 2**53]
    changes = np.flatnonzero(np.diff(counter))
    if len(changes) < 8:
        return None
    pairs = np.column_stack([counter[changes], counter[changes + 1]])
    step = float(np.median(pairs[:, 1] - pairs[:, 0]))
    regular = pairs[:, 1] - pairs[:, 0] == step
    if step < 1 or regular.mean() < _MIN_REGULAR_SHARE:
        return None
    visits = dict(zip(*np.unique(pairs[:, 0], return_counts=True), strict=True))
    jumps, counts = np.unique(pairs[~regular], axis=0, return_counts=True)
    habits = frozenset((a, b) for (a, b), count in zip(jumps, counts, strict=True) if count >= max(2, 0.4 * visits[a]))
    return CounterPattern(step, float(np.ptp(counter)) / step + 1, round(float(np.median(np.diff(changes)))), habits)
