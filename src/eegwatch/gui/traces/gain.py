"""Fitting the gain to the EEG and to the height of a row."""

import math
from collections.abc import Callable, Sequence
from statistics import median, median_low

from eegwatch.gui.preferences import GAINS_UV_PER_MM

# A fitted gain is never greater than the customary one, so that a suppressed EEG still looks suppressed.
_MOST_FITTED_UV_PER_MM = 7
_ROWS_OF_SWING = 1.25
_USUAL_SECONDS, _PAGE_SECONDS = 9, 5
_LIVE_FIT_S = 300
# The gain gives way to a page of this many times the usual size, by halves so that it seldom changes.
_GIVES_WAY_AT = 1.5
_Swings = Callable[[Sequence[int]], list[float]]


def gain_for(swing_uv: float, row_mm: float) -> int:
    least = max(_MOST_FITTED_UV_PER_MM, swing_uv / _ROWS_OF_SWING / row_mm)
    return next((gain for gain in GAINS_UV_PER_MM if gain >= least), GAINS_UV_PER_MM[-1])


class SwingTracker:
    """Follows the room that a row needs, in one montage and band.

    It goes by the usual EEG, so that pages can be compared, and gives way only to a page that would be a tangle.
    """

    def __init__(self, *, live: bool) -> None:
        self.swing_uv = 0.0
        self._live = live
        self._usual: tuple[object, float] = (None, 0.0)
        self._on_page: dict[int, list[float]] = {}

    def sample_usual(self, swings: _Swings, end_s: int) -> None:
        # Live, it is found again each time that the signal has doubled, and then every five minutes.
        if (period := (min(end_s, _LIVE_FIT_S).bit_length(), end_s // _LIVE_FIT_S)) != self._usual[0]:
            first_s = max(0, end_s - _LIVE_FIT_S) if self._live else 0
            seconds = range(first_s, end_s, 1 + (end_s - first_s) // _USUAL_SECONDS)
            self._usual = period, median(swings(seconds) or [self._usual[1]])

    def sample_page(self, swings: _Swings, start_s: float, page_s: int, end_s: float) -> None:
        step_s, stop_s = max(1, page_s // _PAGE_SECONDS), min(start_s + page_s, end_s)
        seconds = range(step_s * math.ceil(max(0.0, start_s) / step_s), math.floor(stop_s), step_s)
        self._on_page = {each: self._on_page[each] if each in self._on_page else swings([each]) for each in seconds}
        usual_uv = self._usual[1]
        page_uv = median_low([swing_uv for found in self._on_page.values() for swing_uv in found] or [usual_uv])
        if usual_uv and page_uv >= _GIVES_WAY_AT * usual_uv:
            self.swing_uv = usual_uv * 2 ** math.ceil(math.log2(page_uv / usual_uv) - 0.25)
        else:
            self.swing_uv = usual_uv or page_uv
