"""Which rows are on the page, and at what gain."""

import math
from collections.abc import Sequence
from functools import partial

from eegwatch.core.errors import InputError
from eegwatch.core.results import EpochResult
from eegwatch.core.signal import SignalInfo
from eegwatch.formats.timed import Signal
from eegwatch.gui.navigation import Navigator
from eegwatch.gui.preferences import FIT_GAIN, Preferences
from eegwatch.gui.sessions.base import Session
from eegwatch.gui.traces.displayed import DisplayedSignal, Measurement
from eegwatch.gui.traces.filtering import Band
from eegwatch.gui.traces.gain import SwingTracker, gain_for
from eegwatch.gui.traces.montages import DisplayMontage, montages
from eegwatch.gui.traces.rows import Row, fault_of, usable_inputs
from eegwatch.gui.traces.tiles import Faults

# Of a nominal 96 dpi screen. The true size is unknown, which is why there is always a scale bar.
PIXELS_PER_MM = 96 / 25.4
_OWN_GAIN_LIMITS = (1 / 16, 16.0)
_FAULTS_HOLD_S = 3


class Page:
    def __init__(self, session: Session, navigator: Navigator, preferences: Preferences) -> None:
        self.session, self.navigator, self.preferences = session, navigator, preferences
        self.signal: Signal | None = None
        self.montage_list: dict[str, DisplayMontage] = {}
        self.montages: dict[str, tuple[Row, ...]] = {}
        """The rows of those that this signal allows."""
        self.rows: tuple[Row, ...] = ()
        self.number = 0
        self.own_gains: dict[str, float] = {}
        self.height = 400.0
        """Of all the rows together, in pixels."""
        self.selection: Measurement | None = None
        self._swings: dict[object, SwingTracker] = {}
        self._swing_uv = 0.0
        self._measured: tuple[object, DisplayedSignal] | None = None
        self._info: SignalInfo | None = None
        self._faults: dict[EpochResult, Faults] = {}

    def update(self) -> None:
        self.signal = self.session.signal(None if self.navigator.following else self.navigator.start_s)
        if self.signal and self.signal.info is not self._info:
            self._info = self.signal.info
            try:
                self.montage_list = montages(self._info, self.session.settings)
            except InputError:
                # The source changed to a layout without EEG, of which the analysis raises the alarm.
                self.montage_list = {}
            self.montages = {key: montage.rows for key, montage in self.montage_list.items() if montage.rows}
        self.number = min(self.number, self.n_pages - 1)
        size = math.ceil(len(self.all_rows) / self.n_pages)
        rows = self.all_rows[self.number * size : (self.number + 1) * size]
        if rows != self.rows or len(self._faults) > 2 * self.navigator.page_s:
            self.rows, self._faults = rows, {}
        if self.navigator.following:
            self.selection = None
        elif self.selection and self._measured and self._measured[0] != self._view():
            self.select(self.selection.row, self.selection.start_s, self.selection.stop_s)
        if self.preferences.gain_uv_per_mm == FIT_GAIN:
            self._sample_swing()

    def _view(self) -> object:
        return self.signal, self.all_rows, self.band

    def displayed(self, signal: Signal, rows: Sequence[Row]) -> DisplayedSignal:
        return DisplayedSignal(signal, rows, self._average, self.band, self.session.details.at)

    def select(self, name: str, one_s: float, other_s: float) -> None:
        """Measure a row between two times. Nothing is selected if there is no such row or time."""
        start_s, stop_s = sorted(min(max(0.0, time_s), self.session.end_s) for time_s in (one_s, other_s))
        row = next((row for row in self.all_rows if row.name == name), None)
        if not (self.signal and row and start_s < stop_s):
            self.selection = None
            return
        if not self._measured or self._measured[0] != self._view():
            self._measured = self._view(), self.displayed(self.signal, self.all_rows)
        self.selection = self._measured[1].measure(row, start_s, stop_s)

    def _sample_swing(self) -> None:
        if not self.signal or not self.all_rows:
            return
        if (view := (self.all_rows, self.band)) not in self._swings:
            self._swings = {view: SwingTracker(live=self.session.annunciator is not None)}
        tracker, signal, newest = self._swings[view], self.signal, self.session.signal()
        if newest and newest.info.names == signal.info.names:
            tracker.sample_usual(partial(self._swings_uv, newest), math.floor(newest.end_s))
        swings = partial(self._swings_uv, signal)
        tracker.sample_page(swings, self.navigator.start_s, self.preferences.page_s, signal.end_s)
        self._swing_uv = tracker.swing_uv

    def _swings_uv(self, signal: Signal, seconds: Sequence[int]) -> list[float]:
        return self.displayed(signal, self.all_rows).swing_uv(seconds)

    def _gain_for(self, swing_uv: float) -> int:
        return gain_for(swing_uv, max(1.0, self.height) / max(1, len(self.rows)) / PIXELS_PER_MM)

    @property
    def gain_uv_per_mm(self) -> int:
        return self.preferences.gain_uv_per_mm or self._gain_for(self._swing_uv)

    def fit_gain(self) -> None:
        """Set the gain at which even the larger seconds of this page stay apart."""
        seconds = range(max(0, math.floor(self.navigator.start_s)), math.floor(self.navigator.stop_s))
        if self.signal and (swings_uv := sorted(self.displayed(self.signal, self.rows).swing_uv(seconds))):
            self.preferences.gain_uv_per_mm = self._gain_for(swings_uv[3 * len(swings_uv) // 4])

    def choose(self, row: Row | None) -> None:
        self.navigator.channel = row.name if row else None

    @property
    def montage(self) -> str:
        """The one preferred, if this signal allows it."""
        return self.preferences.montage if self.preferences.montage in self.montages else "recorded"

    @property
    def all_rows(self) -> tuple[Row, ...]:
        return self.montages.get(self.montage, ())

    @property
    def _average(self) -> tuple[Row, ...]:
        return self.montages["average"] if any(row.averaged for row in self.all_rows) else ()

    @property
    def view_words(self) -> str:
        return f"{self.montage_list[self.montage].title}: {self.band.words if self.band else 'unfiltered'}"

    @property
    def n_pages(self) -> int:
        return max(1, math.ceil(len(self.all_rows) / self.preferences.channels_a_page))

    def turn(self, by: int) -> None:
        self.number = (self.number + by) % self.n_pages

    @property
    def band(self) -> Band | None:
        """None until the analysis has loaded SciPy, which would hold up the first picture."""
        if self.session.phase == "starting":
            return None
        return Band(self.preferences.low_cut_hz, self.preferences.high_cut_hz, self.preferences.notch_hz)

    @property
    def pixels_per_uv(self) -> float:
        return PIXELS_PER_MM / self.gain_uv_per_mm

    def gain_of(self, row: Row) -> float:
        return self.own_gains.get(row.name, row.gain)

    def scale_row(self, name: str | None, factor: float) -> None:
        for row in self.rows:
            if row.name == name:
                least, most = (row.gain * limit for limit in _OWN_GAIN_LIMITS)
                self.own_gains[row.name] = min(max(self.gain_of(row) * factor, least), most)

    def result(self) -> EpochResult | None:
        """For the chosen moment; while following, None unless it describes the present."""
        if self.navigator.following:
            return self.session.latest
        return self.session.details.at(self.navigator.epoch_end_s)

    def faults(self, second: int) -> Faults:
        """The newest second has no result yet, and takes after the one before."""
        details = self.session.details
        result = details.at(max(2, second + 1))
        if not result and details.newest and 0 <= second - details.newest.time_s < _FAULTS_HOLD_S:
            result = details.newest
        if not result or not any(result.channels.quality):
            return Faults(frozenset(), usable_inputs(self._average, None))
        if result not in self._faults:
            bad = (place for place, row in enumerate(self.rows) if row.eeg and fault_of(row.name, result.channels))
            self._faults[result] = Faults(frozenset(bad), usable_inputs(self._average, result.channels))
        return self._faults[result]
