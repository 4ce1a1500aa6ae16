"""Where the user is looking: the page, the chosen moment and the chosen channel."""

import math

from eegwatch.gui.preferences import Preferences
from eegwatch.gui.sessions.base import Session

SPEEDS = (0.5, 1, 2, 5, 10, 30, 60)
# The live page runs a little ahead of the newest sample, so that it glides although samples come in bursts.
_MOST_LEAD_S = 0.15
_MOMENT_AT = 0.5


class Navigator:
    def __init__(self, session: Session, preferences: Preferences) -> None:
        self._session, self._preferences = session, preferences
        self.following = session.annunciator is not None
        """Whether the page shows the newest signal."""
        self.playing = False
        self.speed = 1.0
        self.moment_s = 0.0
        self.channel: str | None = None
        """A row's name; None stands for whichever has the highest risk."""
        self._stop_s = 0.0

    @property
    def page_s(self) -> float:
        return self._preferences.page_s

    @property
    def stop_s(self) -> float:
        return self._stop_s if self.following else max(self._stop_s, self.page_s)

    @property
    def start_s(self) -> float:
        return self.stop_s - self.page_s

    @property
    def epoch_end_s(self) -> int:
        """The end of the epoch that is centred on the chosen moment."""
        return max(2, min(math.ceil(self.moment_s + 0.5), math.floor(self._session.end_s + 1e-6)))

    def advance(self, elapsed_s: float) -> None:
        end_s = self._session.end_s
        if self.following and self._session.phase == "finished":
            self._place(end_s, end_s)
        if self.following:
            self.moment_s = end_s
            self._stop_s = min(max(self._stop_s + elapsed_s, end_s), end_s + _MOST_LEAD_S)
            return
        if self.playing:
            self.moment_s = min(end_s, self.moment_s + elapsed_s * self.speed)
            self._stop_s = max(self._stop_s, min(end_s, self.moment_s + self.page_s * (1 - _MOMENT_AT)))
            self.playing = self.moment_s < end_s
        if not self.start_s <= self.moment_s <= self.stop_s:
            self.go_to(self.moment_s)

    def follow(self) -> None:
        if self._session.annunciator:
            self.following, self.playing, self.channel = True, False, None

    def go_to(self, time_s: float) -> None:
        self._place(time_s, time_s + self.page_s * (1 - _MOMENT_AT))

    def pick(self, time_s: float) -> None:
        """Choose a moment and leave the page where it is."""
        self._place(time_s, self.stop_s)

    def move(self, by_s: float) -> None:
        if not self.following:
            self._place(self.moment_s + by_s, self.stop_s + by_s)
        elif by_s < 0:
            self._place(self.stop_s + by_s - self.page_s * (1 - _MOMENT_AT), self.stop_s + by_s)

    def toggle_play(self) -> None:
        if self.following:
            self.move(-1e-6)
            return
        if not self.playing and self.moment_s >= self._session.end_s:
            self.go_to(0.0)
        self.playing = not self.playing

    def _place(self, moment_s: float, stop_s: float) -> None:
        end_s = self._session.end_s
        self.following = False
        self.moment_s = min(max(0.0, moment_s), end_s)
        self._stop_s = min(stop_s, end_s + _MOST_LEAD_S)
