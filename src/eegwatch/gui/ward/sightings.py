"""Which alarms the user has had time to see."""

from collections.abc import Callable, Iterable

from eegwatch.monitor.annunciator import ShownAlarm
from eegwatch.ward.station import SEEN_FOR_S


class Sightings:
    """A click may have been aimed at what was there before, so it counts only for what has stood for a second."""

    def __init__(self, clock: Callable[[], float]) -> None:
        self._clock = clock
        self._since_s: dict[tuple[str, float, object], float] = {}

    def show(self, alarms: Iterable[ShownAlarm], where: object = None) -> None:
        """Say what is on screen now. An alarm counts anew when `where` changes, or when it calls again."""
        now_s = self._clock()
        keys = ((shown.alarm.id, shown.since_s, where) for shown in alarms if not shown.acknowledged)
        self._since_s = {key: self._since_s.get(key, now_s) for key in keys}

    def seen(self) -> list[str]:
        """Return the ids of the alarms that may be acknowledged."""
        return [key[0] for key, since_s in self._since_s.items() if self._clock() - since_s >= SEEN_FOR_S]
