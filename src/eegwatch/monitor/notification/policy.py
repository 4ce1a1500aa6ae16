"""Who is told what, and when: delays, escalation, endings and the damping of an alarm that flaps.

An alarm that follows a told ending is always sent. What gets damped is the ending, so that nobody is left believing
that all is well.
"""

import math
from collections import defaultdict, deque
from collections.abc import Callable, Collection, Iterator, Sequence
from concurrent.futures import Future
from dataclasses import dataclass, field
from datetime import datetime

from eegwatch.config.notify import NotifySettings
from eegwatch.core.alarm_words import alarm_title, duration_text, length_text
from eegwatch.core.notice import RESEARCH_NOTICE
from eegwatch.core.results import Alarm
from eegwatch.core.timeline import clock_text
from eegwatch.monitor.notification.addresses import Message

LOST_KINDS = frozenset({"signal_lost", "bed_quiet", "no_results"})
# The messages of other kinds can quote a file's name, and with it a patient's.
_QUOTED_KINDS = frozenset({"seizure", "status", "drowsy", "signal_lost", "bad_signal"})
_PROMPT_ENDINGS, _FLAPPING_WITHIN_S = 2, 900.0
_SETTLED_AFTER_S = 120.0
_REPEAT_HIGH_S, _REPEAT_OTHERS_S = 120.0, 900.0
# A signal that returns for a moment does not start its minute again.
_BRIEF_RETURN_S = 10.0
_STOPPED = "The signal or the monitoring stopped while the alarm was on, so its cause may be going on still."


@dataclass(frozen=True)
class AlarmNews:
    """One version of one bed's alarm."""

    bed: str
    alarm: Alarm
    raised_at: datetime
    cut_short: bool = False
    """The signal or the monitoring stopped first, so that nobody knows when the condition ended."""
    draw: Callable[[], Future[bytes | None]] | None = None
    """Starts drawing the alarm's picture."""

    @property
    def over(self) -> bool:
        return self.cut_short or not self.alarm.active


@dataclass
class _Episode:
    """One kind of alarm at one bed, from its start until all who were told of it know that it is over."""

    news: AlarmNews
    began_s: float
    acknowledged: bool = False
    over_since_s: float = math.inf
    n_steps_reached: int = 0
    alerted: set[int] = field(default_factory=set)
    """The steps whose last message said that the alarm goes on."""
    told_s: float = -math.inf
    flapping: bool = False
    n_untold_returns: int = 0
    picture: Future[bytes | None] | None = None


class Policy:
    """Has no thread and no clock. `steps_after_s` holds the delay of each step of the escalation, from 0 upwards."""

    def __init__(self, settings: NotifySettings, steps_after_s: Sequence[float]) -> None:
        self._settings, self._steps_after_s = settings, steps_after_s
        self._episodes: dict[tuple[str, str], _Episode] = {}
        self._closed_ids: dict[tuple[str, str], str] = {}
        self._endings_s: defaultdict[tuple[str, str], deque[float]] = defaultdict(lambda: deque(maxlen=_PROMPT_ENDINGS))

    def _delay_s(self, alarm: Alarm) -> float | None:
        if alarm.priority == "high":
            return self._settings.high_after_s
        return self._settings.lost_after_s if alarm.kind in LOST_KINDS or alarm.kind in self._settings.also else None

    def hear(self, news: AlarmNews, now_s: float) -> None:
        key = news.bed, news.alarm.kind
        if self._delay_s(news.alarm) is None or self._closed_ids.get(key) == news.alarm.id:
            return
        episode = self._episodes.setdefault(key, _Episode(news, now_s))
        if news.alarm.id != episode.news.alarm.id:
            if episode.acknowledged:
                episode.began_s, episode.acknowledged = now_s, False
                episode.n_steps_reached = len(episode.alerted)
            if episode.alerted:
                episode.n_untold_returns += 1
            else:
                episode.n_steps_reached = 0
            episode.over_since_s, episode.picture = math.inf, None
        episode.news = news
        if news.over:
            episode.over_since_s = min(episode.over_since_s, now_s)

    def due(self, now_s: float, calling: Collection[str] | None) -> list[tuple[int, Message]]:
        """Return each message that is due, with its step.

        `calling` has the ids of the alarms that await someone, or is None if that is not known just now.
        """
        messages: list[tuple[int, Message]] = []
        for key, episode in list(self._episodes.items()):
            alarm = episode.news.alarm
            awaits = calling is None or alarm.id in calling
            episode.acknowledged |= not awaits and (alarm.active or alarm.kind in ("seizure", "status"))
            messages += self._alerts(episode, now_s, awaits and calling is not None and not episode.acknowledged)
            endings_s = self._endings_s[key]
            episode.flapping |= len(endings_s) == _PROMPT_ENDINGS and now_s - endings_s[0] < _FLAPPING_WITHIN_S
            over_for_s = now_s - episode.over_since_s
            if episode.alerted and over_for_s >= (_SETTLED_AFTER_S if episode.flapping else 0):
                endings_s.append(now_s)
                messages += self._endings(episode)
            may_escalate = awaits and not episode.acknowledged and episode.n_steps_reached < len(self._steps_after_s)
            lingers_s = 0 if episode.n_steps_reached or episode.acknowledged else _BRIEF_RETURN_S
            if not episode.alerted and not may_escalate and over_for_s >= lingers_s:
                self._closed_ids[key] = self._episodes.pop(key).news.alarm.id
        return messages

    def conclude(self) -> list[tuple[int, Message]]:
        """Return the last word for all who were told of an alarm, now that nothing more will be heard."""
        messages = [message for episode in self._episodes.values() for message in self._endings(episode)]
        self._episodes.clear()
        return messages

    def _alerts(self, episode: _Episode, now_s: float, awaits: bool) -> Iterator[tuple[int, Message]]:
        alarm = episode.news.alarm
        delay_s = self._delay_s(alarm) or 0.0
        repeat_s = _REPEAT_HIGH_S if alarm.priority == "high" else _REPEAT_OTHERS_S
        if episode.n_untold_returns and not episode.news.over and now_s >= episode.told_s + repeat_s:
            remark = f"It keeps coming back: {_times(episode.n_untold_returns)} since the last message."
            yield from ((step, _alert(episode, remark)) for step in sorted(episode.alerted))
            episode.told_s, episode.n_untold_returns = now_s, 0
        for step in range(episode.n_steps_reached, len(self._steps_after_s)):
            wait_s = delay_s + self._steps_after_s[step]
            if wait_s and not (awaits and now_s - episode.began_s >= wait_s):
                break
            waited = f"Nobody has acknowledged it for {duration_text(now_s - episode.began_s)}." if wait_s else ""
            yield step, _alert(episode, waited)
            episode.n_steps_reached, episode.told_s = step + 1, now_s
            if not episode.news.over:
                episode.alerted.add(step)

    def _endings(self, episode: _Episode) -> list[tuple[int, Message]]:
        news, n_returns = episode.news, episode.n_untold_returns
        title = alarm_title(news.alarm)
        lines = [f"{news.bed}: {title}, {_raised(news)}.", _outcome(news) or _STOPPED]
        lines += [f"It had come back {_times(n_returns)} since the last message."] * bool(n_returns)
        seen = not (news.alarm.active or news.cut_short)
        heading = f"{news.bed}: {title} ({'ended' if seen else 'end not seen'})"
        message = Message(heading, "\n".join(lines), "success" if seen else "warning", (news.bed, news.alarm.kind))
        steps, episode.alerted, episode.n_untold_returns = sorted(episode.alerted), set(), 0
        return [(step, message) for step in steps]


def _alert(episode: _Episode, remark: str) -> Message:
    news = episode.news
    alarm, high = news.alarm, news.alarm.priority == "high"
    if news.draw and not episode.picture:
        episode.picture = news.draw()
    words = alarm.message if alarm.kind in _QUOTED_KINDS else alarm_title(alarm)
    lines = [f"{news.bed}: {words.rstrip('.')}.", f"It was {_raised(news)}.", remark, _outcome(news), RESEARCH_NOTICE]
    return Message(
        title=f"{news.bed}: {alarm_title(alarm)}",
        body="\n".join(filter(None, lines)),
        tone="failure" if high else "warning",
        topic=(news.bed, alarm.kind),
        urgent=high,
        picture=episode.picture,
    )


def time_text(moment: datetime) -> str:
    """The reader may be in another time zone, or see the message the next day."""
    return f"{moment.astimezone():%H:%M:%S %Z on %Y-%m-%d}"


def _raised(news: AlarmNews) -> str:
    return f"raised at {time_text(news.raised_at)} ({clock_text(news.alarm.raised_s)} into the run)"


def _outcome(news: AlarmNews) -> str:
    if news.cut_short:
        return _STOPPED
    if news.alarm.cleared_s is None:
        return ""
    # A station knows only the alarm's length, and the alarm outlasts the seizure.
    subject = "The alarm" if news.alarm.onset_s is None else "It"
    return f"{subject} has ended, after {length_text(news.alarm, news.alarm.cleared_s)}."


def _times(count: int) -> str:
    return "once" if count == 1 else f"{count} times"
