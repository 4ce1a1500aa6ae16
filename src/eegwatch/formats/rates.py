"""Noticing from the time stamps that a device does not sample at the rate that it states."""

from collections import deque

import numpy as np

from eegwatch.core.signal import FloatArray

LONGEST_CHUNK_S = 1.1
_USUAL_RATES_HZ = np.array([100, 125, 128, 200, 220, 250, 256, 300, 500, 512, 1000, 1024, 2000, 2048])
_FEWEST_CHUNKS = 4
_GROSS_ERROR = 0.15
_CHECK_EVERY_S = 2.0
_CHECKS_FOR_A_SMALL_ERROR = 10
_TOLERANCE = 0.02


def rate_of_stepping_chunks(stamps_s: FloatArray, stated_hz: float) -> float | None:
    """The true rate, if from a stream's very start each chunk seems to follow a loss in proportion to its length.

    liblsl stamps a chunk's last sample, and counts back from there at the stated rate. A slower device therefore
    leaves a step before every chunk, although nothing was lost.
    """
    excess = np.diff(stamps_s) * stated_hz - 1
    ends = np.flatnonzero(excess > max(0.5, 0.1 * np.median(np.sort(excess)[-_FEWEST_CHUNKS:])))
    if len(ends) < _FEWEST_CHUNKS:
        return None
    lengths = np.diff(ends)
    if max(ends[0] + 1, len(excess) - ends[-1]) > lengths.max() or lengths.max() > LONGEST_CHUNK_S * stated_hz:
        return None
    true_hz = float((ends[-1] - ends[0]) / (stamps_s[ends[-1]] - stamps_s[ends[0]]))
    slowness = stated_hz / true_hz - 1
    own_slowness = np.diff(stamps_s[ends]) * stated_hz / lengths - 1
    if not slowness > _TOLERANCE or np.mean(np.abs(own_slowness - slowness) < 0.5 * slowness) < 0.75:
        return None
    usual_hz = float(_USUAL_RATES_HZ[np.abs(_USUAL_RATES_HZ - true_hz).argmin()])
    if abs(usual_hz / true_hz - 1) < 0.012:
        return usual_hz
    # A link that drops every tenth packet looks the same, so a small and unusual error is left to count as loss.
    return true_hz if true_hz < (1 - _GROSS_ERROR) * stated_hz else None


def rate_notice(true_hz: float, stated_hz: float) -> str:
    return (
        f"The time stamps show a true rate of {true_hz:.4g} Hz, not the stated {stated_hz:g} Hz. Nothing is lost, but "
        f"times and frequencies are wrong, and so may the alarms be; start again with --rate {true_hz:.4g}."
    )


class RateMeter:
    """Measures the rate between undelayed samples. A gross error shows in seconds, a small one in half a minute."""

    def __init__(self, stated_hz: float) -> None:
        self._stated_hz = stated_hz
        self._marks: deque[tuple[int, float]] = deque(maxlen=_CHECKS_FOR_A_SMALL_ERROR + 1)
        self._next_position = _CHECK_EVERY_S * stated_hz

    def is_due(self, position: int) -> bool:
        return position >= self._next_position

    def restart(self) -> None:
        self._marks.clear()

    def measure(self, position: int, stamp_s: float, expected_hz: float) -> float | None:
        """Note an undelayed sample. Gives the rate where it clearly is not the expected one."""
        self._next_position = max(self._next_position, position) + _CHECK_EVERY_S * self._stated_hz
        if self._marks and stamp_s <= self._marks[-1][1]:
            self._marks.clear()
        self._marks.append((position, stamp_s))
        positions, stamps_s = np.array(self._marks).T
        if len(positions) < 3:
            return None
        earlier_hz, later_hz = (np.diff(positions) / np.diff(stamps_s))[-2:]
        if abs(earlier_hz / later_hz - 1) < _TOLERANCE and abs(later_hz / expected_hz - 1) > _GROSS_ERROR:
            return float((earlier_hz + later_hz) / 2)
        overall_hz = float((positions[-1] - positions[0]) / (stamps_s[-1] - stamps_s[0]))
        is_wrong = len(positions) == self._marks.maxlen and abs(overall_hz / expected_hz - 1) > _TOLERANCE
        return overall_hz if is_wrong else None
