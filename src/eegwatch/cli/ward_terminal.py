"""The station without a window: a table of beds on standard error, and alarms or JSON lines on standard output."""

import json
import shutil
import sys
import time
from collections import deque
from datetime import datetime
from typing import Any

from rich.cells import set_cell_size

from eegwatch.core.results import PRIORITY_RANK, RISK_WORDS, Alarm
from eegwatch.core.text import terminal_safe
from eegwatch.monitor.publishing.messages import AlarmMessage, ResultMessage
from eegwatch.ward.bed import BedView
from eegwatch.ward.station import Action, BedAlarm, Station, StationEvent

_MOST_QUEUED_EVENTS = 20_000
_TABLE_EVERY_S = 1.0
_PLAIN_TABLE_EVERY_S = 10.0


def bed_json(bed: BedView) -> dict[str, Any]:
    result = bed.result.model_dump() if bed.result else dict.fromkeys(ResultMessage.model_fields)
    counts = {name: getattr(bed.heartbeat, name, None) for name in ("samples_received", "samples_lost", "recording")}
    alarms = [shown.alarm.kind for shown in bed.alarms if shown.alarm.active]
    return {"bed": bed.label, "host": bed.host, "state": bed.state, **result, **counts, "alarms": alarms}


def _alarm_json(alarm: Alarm) -> dict[str, Any]:
    return AlarmMessage.of(alarm).model_dump(exclude={"acknowledged"}) | {"id": alarm.id}


def event_json(event: BedView | BedAlarm | Action) -> dict[str, Any]:
    if isinstance(event, BedView):
        return {"type": "bed", **bed_json(event)}
    if isinstance(event, BedAlarm):
        return {"type": "alarm", "bed": event.label, **_alarm_json(event.alarm)}
    return {"type": "action", "bed": event.label, "event": event.event, "alarm_id": event.alarm and event.alarm.id}


def bed_text(bed: BedView) -> str:
    parts = [
        f"{'*' * PRIORITY_RANK[shown.alarm.priority]} {shown.alarm.kind.upper()}"
        + " (ended)" * (not shown.alarm.active)
        for shown in bed.alarms
    ]
    result = bed.result
    parts += [bed.state, f"risk {RISK_WORDS[result.risk] if result and result.risk else 'unknown'}"]
    if result:
        parts += [f"vigilance {result.vigilance}", f"{result.usable_channels}/{result.channels} channels"]
    if bed.heartbeat and bed.heartbeat.samples_lost:
        parts.append(f"{bed.heartbeat.samples_lost} samples lost")
    return f"{bed.label}: {' | '.join(parts)}"


class WardTerminal:
    """Make it before any bed is heard. Only its callers print, so a blocked terminal holds up no alarm."""

    def __init__(self, station: Station, *, json_lines: bool) -> None:
        self._station = station
        self._json_lines = json_lines
        self._events: deque[tuple[datetime, StationEvent]] = deque(maxlen=_MOST_QUEUED_EVENTS)
        self._known: set[str] = set()
        self._interactive = sys.stderr.isatty()
        self._table_lines = 0
        self._table_due_s = time.monotonic() + (0 if self._interactive else 3)
        station.listeners.append(lambda event: self._events.append((datetime.now(), event)))

    def say(self, text: str) -> None:
        self._erase_table()
        print(terminal_safe(text), file=sys.stderr)

    def print_events(self) -> None:
        for _ in range(len(self._events)):
            moment, event = self._events.popleft()
            if isinstance(event, str):
                self.say(event)
            elif self._json_lines:
                clock = moment.astimezone().isoformat(timespec="milliseconds")
                self._print(json.dumps(event_json(event) | {"clock": clock}))
            elif text := self._event_text(event):
                self._print(f"{moment:%H:%M:%S} {text}")

    def refresh(self) -> None:
        self.print_events()
        if time.monotonic() < self._table_due_s and (self._table_lines or not self._interactive):
            return
        self._table_due_s = time.monotonic() + (_TABLE_EVERY_S if self._interactive else _PLAIN_TABLE_EVERY_S)
        lines = self._table()
        if pause_s := self._station.pause_remaining_s:
            lines.insert(0, f"audio paused {pause_s:.0f} s")
        if self._interactive:
            columns, rows = shutil.get_terminal_size()
            if len(lines) >= rows > 2:
                lines[rows - 2 :] = [f"and {len(lines) - rows + 2} more"]
            lines = [set_cell_size(line, columns - 1).rstrip() for line in lines]
            self._erase_table()
            self._table_lines = len(lines)
        print("\n".join(lines), file=sys.stderr, flush=True)

    def conclude(self) -> None:
        self.print_events()
        if self._json_lines:
            self._print(json.dumps({"type": "summary", "beds": [bed_json(bed) for bed in self._station.beds()]}))
        else:
            self._print("\n".join(self._table()))

    def _table(self) -> list[str]:
        return [bed_text(bed) for bed in self._station.beds()] or ["No beds: start one with `eegwatch run --publish`."]

    def _event_text(self, event: BedView | BedAlarm | Action) -> str | None:
        if isinstance(event, Action):
            bed, kind = f"{event.label}: " if event.label else "", f" {event.alarm.kind}" if event.alarm else ""
            return bed + event.event + kind
        if isinstance(event, BedAlarm):
            alarm = event.alarm
            text = f"{'*' * PRIORITY_RANK[alarm.priority]} {alarm.kind}: {alarm.message}"
            return f"{event.label}: {text if alarm.active else f'ended {alarm.kind}'}"
        if event.label in self._known or event.heartbeat is None:
            return None
        self._known.add(event.label)
        return f"{event.label}: joined" + f" from {event.host}" * bool(event.host)

    def _print(self, text: str) -> None:
        self._erase_table()
        print(text, flush=True)

    def _erase_table(self) -> None:
        if self._table_lines:
            print(f"\x1b[{self._table_lines}F\x1b[J", end="", file=sys.stderr, flush=True)
        self._table_lines = 0
