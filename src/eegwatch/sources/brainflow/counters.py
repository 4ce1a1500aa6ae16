"""Counting lost samples from a board's package numbers, which each family of boards keeps in its own way."""

import re
from dataclasses import dataclass

import numpy as np

from eegwatch.core.signal import FloatArray


@dataclass(frozen=True)
class CounterPattern:
    modulus: int
    step: int = 1
    samples_per_package: int = 1

    @property
    def samples_per_turn(self) -> int:
        return self.modulus // self.step * self.samples_per_package


_PATTERNS = {
    r"synthetic|cyton": CounterPattern(256),
    r"cyton_daisy": CounterPattern(256, step=2),
    # Both firmwares run through a hundred values; the hundreds digit only tells the compression.
    r"ganglion|ganglion_native": CounterPattern(100, samples_per_package=2),
    r"muse_(2|s|2016)(_bled)?": CounterPattern(65536, samples_per_package=12),
}
# Stamps are times of arrival, so a buffered package can seem this much earlier than its number says.
_BUFFERED_S = 1.5


def pattern_of(board_name: str) -> CounterPattern | None:
    """None where the pattern is not known; loss then has to show in the time stamps."""
    return next((pattern for names, pattern in _PATTERNS.items() if re.fullmatch(names, board_name)), None)


class PackageCounter:
    def __init__(self, pattern: CounterPattern, rate_hz: float) -> None:
        self._pattern, self._rate_hz = pattern, rate_hz
        self._last: tuple[float, float] | None = None

    def missed(self, numbers: FloatArray, stamps_s: FloatArray) -> FloatArray:
        """How many samples are missing before each of these."""
        if not len(numbers):
            return np.empty(0)
        last_number, last_stamp_s = self._last or (numbers[0], stamps_s[0])
        self._last = numbers[-1], stamps_s[-1]
        packages = np.diff(numbers, prepend=last_number) % self._pattern.modulus // self._pattern.step
        missed = np.maximum(packages - 1, 0) * self._pattern.samples_per_package
        # A counter that restarts, or a package out of order, would otherwise count as nearly a whole turn.
        possible = missed / self._rate_hz <= np.maximum(np.diff(stamps_s, prepend=last_stamp_s), 0) + _BUFFERED_S
        return np.where(possible, missed, 0.0)
