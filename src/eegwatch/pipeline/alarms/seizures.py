"""The `seizure`, `repeat` and `status` alarms, and seizure burden."""

import math
from collections import deque
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from eegwatch.core.results import SeizureState
from eegwatch.dsp.epochs import EPOCH_S
from eegwatch.pipeline.alarms.registry import AlarmRegistry

STATUS_UNBROKEN_S = 300.0
STATUS_SHARE_OF_HOUR = 0.2
HOUR_S = 3600.0
# The estimated end trails the present, so a seizure counts as going on while it is this recent.
_GOING_ON_WITHIN_S = 5.0
# An end is known only if most of the seconds after it could be assessed.
_AFTER_END_S, _ASSESSED_AFTER_END = 10.0, 0.7


@dataclass
class _Span:
    start_s: float
    end_s: float


@dataclass
class _Event(_Span):
    detected_onset_s: float
    """The detector's own onset, by which a mark names the event."""
    is_repeat: bool
    rejected: bool = False

    @property
    def kind(self) -> str:
        return "repeat" if self.is_repeat else "seizure"


def _overlap_s(spans: Iterable[_Span], start_s: float, end_s: float) -> float:
    return sum(max(0.0, min(span.end_s, end_s) - max(span.start_s, start_s)) for span in spans)


class SeizureRules:
    """Follows each event from its estimated onset to its estimated end.

    Without `alarming` it only keeps the burden. `moment_text` puts a signal time into the words of a message.
    """

    def __init__(self, registry: AlarmRegistry, moment_text: Callable[[float], str], *, alarming: bool) -> None:
        self._registry = registry
        self._moment_text = moment_text
        self._alarming = alarming
        self._events: deque[_Event] = deque()
        self._ongoing: _Event | None = None
        self._assessed: deque[_Span] = deque()
        self._unbroken_status = False

    def update(self, time_s: float, state: SeizureState, names: Sequence[str]) -> None:
        if state.probability is not None:
            self._note_assessed(time_s)
        if state.active:
            event = self._follow(time_s, state)
            if self._alarming:
                self._announce(time_s, event, state, names)
                self._registry.note_seen(event.kind, event.end_s)
        else:
            self._close(time_s, observed_until_s=time_s)
        if self._alarming:
            self._update_status(time_s)
        for spans in (self._events, self._assessed):
            while spans and spans[0].end_s < time_s - HOUR_S:
                spans.popleft()

    def interrupt(self, time_s: float) -> None:
        """The detector is starting again or standing by, so nothing more will be learnt of an ongoing event."""
        self._close(time_s, observed_until_s=math.inf)
        self._registry.clear("status", time_s)

    def mark(self, onset_s: float, verdict: bool | None) -> None:
        """An event marked false leaves the burden. If it goes on for five minutes, it still raises `status`."""
        for event in self._events:
            if event.detected_onset_s == onset_s:
                event.rejected = verdict is False

    def burden(self, time_s: float, period_s: float) -> float:
        """The share of the period before `time_s` that was seen in seizure, or NaN if none of it was assessed."""
        if not self._assessed or self._assessed[-1].end_s <= time_s - period_s:
            return math.nan
        seizures = (event for event in self._events if not (event.is_repeat or event.rejected))
        return _overlap_s(seizures, time_s - period_s, time_s) / period_s

    def known_share(self, time_s: float, period_s: float) -> float:
        """The share that was assessed, of the period or of the run if that is shorter."""
        return _overlap_s(self._assessed, time_s - period_s, time_s) / min(period_s, time_s)

    def _note_assessed(self, time_s: float) -> None:
        if self._assessed and self._assessed[-1].end_s >= time_s - EPOCH_S:
            self._assessed[-1].end_s = time_s
        else:
            self._assessed.append(_Span(time_s - EPOCH_S, time_s))

    def _follow(self, time_s: float, state: SeizureState) -> _Event:
        if (event := self._ongoing) is None:
            onset_s = time_s if state.onset_s is None else state.onset_s
            start_s = max(onset_s, self._events[-1].end_s if self._events else 0.0)
            event = self._ongoing = _Event(start_s, start_s, onset_s, is_repeat=True)
            self._events.append(event)
        event.end_s = max(event.end_s, time_s if state.offset_s is None else state.offset_s)
        # A full alarm is never taken back, and no resemblance excuses the length of status epilepticus.
        event.is_repeat &= state.like_onset_s is not None and event.end_s - event.start_s < STATUS_UNBROKEN_S
        return event

    def _announce(self, time_s: float, event: _Event, state: SeizureState, names: Sequence[str]) -> None:
        if self._registry.get(event.kind):
            return
        leaders = tuple(names[index] for index in state.leading_channels)
        details = {"channels": leaders, "onset_s": event.detected_onset_s, "confidence": state.probability}
        findings = f", {state.place}" * bool(state.place) + f": {state.reason}" * bool(state.reason)
        findings += f" ({', '.join(leaders)})" * bool(leaders)
        if event.is_repeat and state.like_onset_s is not None:
            message = f"Like the one marked false at {self._moment_text(state.like_onset_s)}{findings}"
            self._registry.raise_once("repeat", "low", time_s, message, **details)
        else:
            self._registry.clear("repeat", time_s, seen_until_s=event.end_s)
            # "Possible", since the alarm comes before the 10 s that define a seizure have passed.
            self._registry.raise_once("seizure", "high", time_s, f"Possible seizure{findings}", **details)

    def _close(self, time_s: float, observed_until_s: float) -> None:
        event, self._ongoing, self._unbroken_status = self._ongoing, None, False
        if event:
            after_s = min(_AFTER_END_S, observed_until_s - event.end_s)
            known = _overlap_s(self._assessed, event.end_s, event.end_s + after_s) >= _ASSESSED_AFTER_END * after_s
            offset_s, seen_until_s = (event.end_s, None) if known else (None, event.end_s)
            self._registry.clear(event.kind, time_s, offset_s=offset_s, seen_until_s=seen_until_s)

    def _update_status(self, time_s: float) -> None:
        if (event := self._ongoing) and not event.is_repeat:
            going_on = time_s - event.end_s <= _GOING_ON_WITHIN_S
            self._unbroken_status |= (time_s if going_on else event.end_s) - event.start_s >= STATUS_UNBROKEN_S
        if self._unbroken_status:
            self._registry.raise_once("status", "high", time_s, "Possible status epilepticus: 5 minutes of seizure")
        elif self.burden(time_s, HOUR_S) >= STATUS_SHARE_OF_HOUR:
            message = "Possible status epilepticus: seizures in 20% of the last hour"
            self._registry.raise_once("status", "high", time_s, message)
        else:
            self._registry.clear("status", time_s)
