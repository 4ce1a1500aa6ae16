"""Lost samples, from the counter that a device sends beside its data."""

from dataclasses import dataclass

import numpy as np

from eegwatch.core.signal import FloatArray

_MIN_REGULAR_SHARE = 0.8
_SAMPLES_TO_LEARN_FROM = 600
# Stamps are times of arrival, so a buffered packet can seem this much earlier than its number says.
_BUFFERED_S = 1.5
_OUT_OF_ORDER_PACKETS = 2
_LAST_EXACT_FLOAT32 = 2**24
_LONGEST_PACKET = 64


@dataclass(frozen=True)
class CounterPattern:
    """Boards differ: a Cyton adds 1, with a Daisy it adds 2, and a Ganglion gives each value twice."""

    modulus: int | None = None
    """After how much the counter starts again; None if it never does."""
    step: int = 1
    samples_per_packet: int = 1
    habits: frozenset[tuple[float, float]] = frozenset()
    """Jumps that this counter makes all the time, and that therefore mean no loss."""

    @property
    def samples_per_turn(self) -> float:
        return self.modulus // self.step * self.samples_per_packet if self.modulus else np.inf


def learn_pattern(numbers: FloatArray) -> CounterPattern | None:
    """The pattern of a counter's first values; None if they follow none."""
    numbers = numbers[np.abs(numbers) < 2**53]
    changes = np.flatnonzero(np.diff(numbers))
    if len(changes) < 8:
        return None
    pairs = np.column_stack([numbers[changes], numbers[changes + 1]])
    advances = pairs[:, 1] - pairs[:, 0]
    step = float(np.median(advances))
    regular = advances == step
    if step < 1 or step % 1 or regular.mean() < _MIN_REGULAR_SHARE:
        return None
    visits = dict(zip(*np.unique(pairs[:, 0], return_counts=True), strict=True))
    jumps, counts = np.unique(pairs[~regular], axis=0, return_counts=True)
    habits = frozenset((a, b) for (a, b), count in zip(jumps, counts, strict=True) if count >= max(2, 0.4 * visits[a]))
    modulus = round(np.ptp(numbers) + step) if (advances < 0).any() else None
    return CounterPattern(modulus, int(step), round(float(np.median(np.diff(changes)))), habits)


class PacketCounter:
    """Follows one counter. The `expected` pattern holds until the first values have shown it or another."""

    def __init__(self, rate_hz: float, expected: CounterPattern | None = None) -> None:
        self.pattern = expected
        self._rate_hz = rate_hz
        self._first_numbers: FloatArray | None = np.empty(0)
        self._last: tuple[float, float] | None = None

    def follow(self, numbers: FloatArray, stamps_s: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The samples lost before each of these, and the size of the further losses that the counter cannot see.

        That size is a whole turn of the counter, or 1 wherever the counter says nothing.
        """
        self._learn(numbers)
        last_number, last_stamp_s = self._last or (numbers[0], stamps_s[0])
        self._last = numbers[-1], stamps_s[-1]
        if (pattern := self.pattern) is None:
            return np.zeros(len(numbers)), np.ones(len(numbers))
        before = np.append(last_number, numbers[:-1])
        advances = numbers - before
        if pattern.modulus:
            advances %= pattern.modulus
        elif numbers.max() > _LAST_EXACT_FLOAT32:
            # Some devices count in single precision, which skips numbers from here on.
            coarse = (numbers == numbers.astype(np.float32)) & (advances == np.spacing(before.astype(np.float32)))
            advances[coarse] = pattern.step
        missed = np.maximum(advances // pattern.step - 1, 0) * pattern.samples_per_packet
        for index in np.flatnonzero(missed > 0) if pattern.habits else ():
            if (before[index], numbers[index]) in pattern.habits:
                missed[index] = 0
        waited = np.maximum(np.diff(stamps_s, prepend=last_stamp_s), 0) * self._rate_hz
        turn = pattern.samples_per_turn
        # A counter that restarts, or a packet out of order, would otherwise count as most of a turn.
        stepped_back = missed >= turn - (_OUT_OF_ORDER_PACKETS + 1) * pattern.samples_per_packet
        most = np.where(stepped_back, 2 * waited, waited + _BUFFERED_S * self._rate_hz)
        believed = (advances >= 0) & (missed <= np.where(np.isnan(most), min(turn / 2, 1e6), most))
        return np.where(believed, missed, 0.0), np.where(believed, turn, 1.0)

    def _learn(self, numbers: FloatArray) -> None:
        if self._first_numbers is None:
            return
        first = self._first_numbers = np.concatenate([self._first_numbers, numbers])
        if len(first) >= _SAMPLES_TO_LEARN_FROM:
            self._first_numbers = None
            self.pattern = best_pattern(first, self.pattern)


def best_pattern(numbers: FloatArray, expected: CounterPattern | None) -> CounterPattern | None:
    """`expected`, unless the values keep another pattern or stand still. Heavy loss alone does not refute it."""
    learned = learn_pattern(numbers)
    if expected is None or not np.diff(numbers).any():
        return learned
    agrees = not learned or (learned.step, learned.samples_per_packet) == (expected.step, expected.samples_per_packet)
    return expected if agrees else learned


class PacketRestamper:
    """For a driver that spreads a packet's stamps over the time since the packet before. Only the last one is true."""

    def __init__(self, rate_hz: float, packet_samples: int) -> None:
        self._rate_hz = rate_hz
        self._size = packet_samples if packet_samples > 1 else _LONGEST_PACKET
        self._partial: tuple[FloatArray, FloatArray, FloatArray] | None = None

    def whole_packets(
        self, samples: FloatArray, stamps_s: FloatArray, numbers: FloatArray, *, is_last: bool
    ) -> tuple[FloatArray, FloatArray, FloatArray]:
        """The same three, with each packet's stamps counted back from its last. A packet that is not all here waits."""
        if self._partial:
            earlier, self._partial = self._partial, None
            samples = np.hstack([earlier[0], samples]) if len(stamps_s) else earlier[0]
            stamps_s, numbers = np.append(earlier[1], stamps_s), np.append(earlier[2], numbers)
        places = np.arange(len(stamps_s))
        starts = np.maximum.accumulate(np.where(np.diff(numbers, prepend=np.nan) != 0, places, 0))
        changes = np.diff(numbers, append=np.nan if is_last else numbers[-1:]) != 0
        ends = np.flatnonzero(changes | ((places - starts + 1) % self._size == 0))
        n_whole = int(ends[-1]) + 1 if len(ends) else 0
        if n_whole < len(stamps_s):
            self._partial = samples[:, n_whole:], stamps_s[n_whole:], numbers[n_whole:]
        own_ends = ends[np.searchsorted(ends, places[:n_whole])]
        return (
            samples[:, :n_whole],
            stamps_s[own_ends] - (own_ends - places[:n_whole]) / self._rate_hz,
            numbers[:n_whole],
        )
