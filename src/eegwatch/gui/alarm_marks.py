"""How alarms are marked along any time axis."""

from typing import NamedTuple

from eegwatch.core.results import Alarm
from eegwatch.gui.sessions.base import Session
from eegwatch.gui.theme import ALARM_COLOURS, current_theme


class Mark(NamedTuple):
    alarm: Alarm
    start_s: float
    stop_s: float
    colour: str


def marks_between(session: Session, start_s: float, stop_s: float) -> list[Mark]:
    """In the order of drawing, so that nothing covers a seizure. Red is kept for seizures."""
    marks = []
    for alarm in session.alarms:
        first_s, last_s = session.alarm_span(alarm)
        if last_s >= start_s and first_s <= stop_s:
            colour = current_theme().accent if alarm.kind == "drowsy" else ALARM_COLOURS[alarm.priority][0]
            if session.marks.get(alarm.id) is False:
                colour = current_theme().unknown
            marks.append(Mark(alarm, first_s, last_s, colour))
    return sorted(marks, key=lambda mark: (not mark.alarm.technical, mark.alarm.kind != "drowsy"))
