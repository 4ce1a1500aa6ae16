"""Which rows are on the page, and at what gain."""

import math

from eegwatch.core.errors import InputError
from eegwatch.core.results import EpochResult, Quality
from eegwatch.core.signal import SignalInfo
from eegwatch.gui.navigation import Navigator
from eegwatch.gui.preferences import Preferences
from eegwatch.gui.sessions.base import Session
from eegwatch.gui.sessions.signals import Signal
from eegwatch.gui.traces.filtering import Band
from eegwatch.gui.traces.rows import Row, fault_of, montages
from eegwatch.gui.traces.tiles import Faults

# Of a nominal 96 dpi screen. The true size is unknown, which is why there is always a scale bar.
PIXELS_PER_MM = 96 / 25.4
_OWN_GAIN_LIMITS = (1 / 16, 16.0)
_FAULTS_HOLD_S = 3


class Page:
    def __init__(self, session: Session, navigator: Navigator, preferences: Preferences) -> None:
        self.session, self.navigator, self.preferences = session, navigator, preferences
        self.signal: Signal | None = None
        self.montages: dict[str, tuple[Row, ...]] = {}
        self.rows: tuple[Row, ...] = ()
        self.number = 0
        self.own_gains: dict[str, float] = {}
        self._info: SignalInfo | None = None
        self._faults: dict[EpochResult, Faults] = {}

    def update(self) -> None:
        self.signal = self.session.signal(None if self.navigator.following else self.navigator.start_s)
        if self.signal and self.signal.info is not self._info:
            self._info = self.signal.info
            try:
                self.montages = montages(self._info, self.session.settings.source.channels)
            except InputError:
                # The source changed to a layout without EEG, of which the analysis raises the alarm.
                self.montages = {}
        self.number = min(self.number, self.n_pages - 1)
        size = math.ceil(len(self.all_rows) / self.n_pages)
        rows = self.all_rows[self.number * size : (self.number + 1) * size]
        if rows != self.rows or len(self._faults) > 2 * self.navigator.page_s:
            self.rows, self._faults = rows, {}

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
        return PIXELS_PER_MM / self.preferences.gain_uv_per_mm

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
            return Faults()
        if result not in self._faults:
            bad = {row for row in self.all_rows if row.eeg and fault_of(row.name, result.channels) != Quality.GOOD}
            places = frozenset(place for place, row in enumerate(self.rows) if row in bad)
            self._faults[result] = Faults(places, frozenset(row.positive for row in bad if row.averaged))
        return self._faults[result]
