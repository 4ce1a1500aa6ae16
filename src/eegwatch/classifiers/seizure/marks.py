"""Learning at the bedside: recognising an event that is like one which somebody marked false."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from eegwatch.classifiers.seizure.head_summary import salience
from eegwatch.classifiers.seizure.inputs import MEASURE_NAMES
from eegwatch.core.signal import FloatArray
from eegwatch.dsp.spectrum import NARROW_BANDS

# What an epoch looks like where it is strongest, each measure with the difference that counts as one unit.
_WAVEFORM_UNITS = {
    "log_amplitude": 0.3,
    **{f"{band}_share": 0.45 for band in NARROW_BANDS[:-1]},
    "wave_steadiness": 0.2, "slope_steadiness": 0.2, "wave_kurtosis": 0.35, "slope_kurtosis": 0.35,
    "log_dominant_hz": 0.35,
}  # fmt: skip
_COLUMNS = np.array([MEASURE_NAMES.index(name) for name in _WAVEFORM_UNITS])
_UNITS = np.array(list(_WAVEFORM_UNITS.values()))
_AMPLITUDE = MEASURE_NAMES.index("log_amplitude")
_FIELD_UNIT = 0.3
_RECENT_EPOCHS = 5
# The stronger an event's evidence, the closer it must be to a false alarm to be excused: distances by log odds.
_LOG_ODDS, _LIKE = (1.0, 2.25), (1.3, 0.75)
_UNLIKE = 1.6
"""The distance at which an event that began like another no longer is."""
_LONGER_SHARE, _LONGER_S = 1.25, 3.0
_STRONGER_LOG_ODDS, _LARGER_LOG_AMPLITUDE = 1.0, float(np.log(1.5))
_MOST_UNMARKED = 500


@dataclass(frozen=True)
class Look:
    """The mean appearance of some epochs."""

    waveform: FloatArray
    field: FloatArray
    """Each channel's log amplitude; NaN where it was unusable."""

    def distance(self, other: "Look") -> float:
        """Both the waveform and its spread over the head must agree."""
        difference = (self.field - other.field)[~np.isnan(self.field + other.field)]
        if len(difference) <= len(self.field) / 2:
            return np.inf
        waveform = np.sqrt(np.mean(np.square((self.waveform - other.waveform) / _UNITS)))
        return float(max(waveform, difference.std() / _FIELD_UNIT))


@dataclass(eq=False)
class Event:
    """One run of seizure evidence, as far as it has come."""

    channels: tuple[str, ...]
    onset_s: float
    length_s: float = 0.0
    peak_log_odds: float = -np.inf
    peak_log_amplitude: float = -np.inf
    looks: list[Look] = field(default_factory=list)
    """As it was when it raised its alarm, and at its height."""
    verdict: bool | None = None
    _recent: list[tuple[float, FloatArray, FloatArray]] = field(default_factory=list)

    def add(self, log_odds: float, measures: FloatArray, usable: NDArray[np.bool_]) -> None:
        """Take an epoch above the threshold, as channels by `MEASURE_NAMES`."""
        sound = measures[usable]
        weights = np.exp((saliences := salience(sound)) - saliences.max())
        waveform = weights @ sound[:, _COLUMNS] / weights.sum()
        self._recent = [*self._recent, (log_odds, waveform, measures[:, _AMPLITUDE].copy())][-_RECENT_EPOCHS:]

    def conclude_epoch(self, offset_s: float) -> Look:
        """Bring the record of an alarming event up to date, and return how it looks now."""
        log_odds, waveform, amplitudes = (np.add.reduce(each) / len(each) for each in zip(*self._recent, strict=True))
        look = Look(waveform, amplitudes)
        if log_odds > self.peak_log_odds:
            self.peak_log_odds, self.looks = float(log_odds), [*(self.looks[:1] or [look]), look]
        self.peak_log_amplitude = max(self.peak_log_amplitude, float(waveform[0]))
        self.length_s = offset_s - self.onset_s
        return look

    def distance(self, look: Look) -> float:
        return min(look.distance(own) for own in self.looks)

    def exceeds(self, other: "Event") -> bool:
        """Whether it has outlasted or outgrown the other, or is too strong for so loose a likeness."""
        return (
            other.distance(self.looks[0]) > float(np.interp(self.peak_log_odds, _LOG_ODDS, _LIKE))
            or self.length_s > _LONGER_SHARE * other.length_s + _LONGER_S
            or self.peak_log_odds > other.peak_log_odds + _STRONGER_LOG_ODDS
            or self.peak_log_amplitude > other.peak_log_amplitude + _LARGER_LOG_AMPLITUDE
        )


class EventMemory:
    """A run's alarms and the verdicts on them. It outlives the detector, which starts again after a fault."""

    def __init__(self) -> None:
        self._events: list[Event] = []
        self._ongoing: Event | None = None
        self._like: Event | None = None

    def mark(self, onset_s: float, verdict: bool | None) -> None:
        """Give the event with this onset a verdict, or with None take it back."""
        for event in self._events:
            if abs(event.onset_s - onset_s) < 0.5:
                event.verdict = verdict

    def follow(self, event: Event, offset_s: float) -> float | None:
        """For each epoch of an alarm: the onset of the false alarm that it repeats, or None for a full alarm."""
        look = event.conclude_epoch(offset_s)
        if event is not self._ongoing:
            self._ongoing, self._like = event, self._excuse_for(event)
            unmarked = [each for each in self._events if each.verdict is None]
            if len(unmarked) >= _MOST_UNMARKED:
                self._events.remove(unmarked[0])
            self._events.append(event)
        if (like := self._like) and not (
            like.verdict is False
            and event.verdict is not True
            and not event.exceeds(like)
            and like.distance(look) < _UNLIKE
            and not self._is_protected(event, look)
        ):
            self._like = None
        return self._like.onset_s if self._like else None

    def _marked(self, verdict: bool, event: Event) -> list[Event]:
        return [each for each in self._events if each.verdict is verdict and each.channels == event.channels]

    def _excuse_for(self, event: Event) -> Event | None:
        alike = [each for each in self._marked(False, event) if not event.exceeds(each)]
        return max(alike, key=lambda each: each.length_s, default=None)

    def _is_protected(self, event: Event, look: Look) -> bool:
        """A true seizure protects a wider circle than a false alarm excuses."""
        return any(each.distance(look) < _UNLIKE for each in self._marked(True, event))
