"""The station without a window: a table of beds on standard error, and alarms or JSON lines on standard output."""

import json
import sys
from datetime import datetime
from typing import Any

from eegwatch.cli.console import Console, alarm_line, shown_text
from eegwatch.core.alarm_words import duration_text
from eegwatch.core.results import RISK_WORDS, Alarm
from eegwatch.core.text import terminal_safe
from eegwatch.monitor.annunciator import ShownAlarm
from eegwatch.monitor.publishing.messages import AlarmMessage, ResultMessage
from eegwatch.ward.bed import AlarmTiming, BedAlarm, BedView
from eegwatch.ward.history import describe, history_folder, read_history
from eegwatch.ward.station import Acknowledged, Action, Remark, Station, StationEvent, most_urgent_first


def bed_json(bed: BedView) -> dict[str, Any]:
    result = bed.result.model_dump() if bed.result else dict.fromkeys(ResultMessage.model_fields)
    counts = {name: getattr(bed.heartbeat, name, None) for name in ("samples_received", "samples_lost", "recording")}
    alarms = [shown.alarm.kind for shown in bed.alarms if shown.alarm.active]
    return {"bed": bed.label, "host": bed.sender.host, "state": bed.state, **result, **counts, "alarms": alarms}


def _alarm_json(alarm: Alarm) -> dict[str, Any]:
    return AlarmMessage.of(alarm).model_dump(exclude={"acknowledged"}) | {"id": alarm.id}


def event_json(event: BedView | BedAlarm | Action) -> dict[str, Any]:
    if isinstance(event, BedView):
        return {"type": "bed", **bed_json(event)}
    if isinstance(event, BedAlarm):
        more = {"raised_at": event.raised_at.isoformat(timespec="seconds"), "cut_short": event.cut_short}
        return {"type": "alarm", "bed": event.label, **_alarm_json(event.alarm), **more}
    return {"type": "action", "bed": event.label, "event": event.event, "alarm_id": event.alarm and event.alarm.id}


def _alarm_text(shown: ShownAlarm, timing: AlarmTiming) -> str:
    text, since = shown_text(shown), f"{timing.raised_at:%H:%M:%S}"
    if timing.cut_short:
        return f"{text.removesuffix(' (ended)')} (end not seen) {since}, at least {duration_text(timing.lasted_s)}"
    return f"{text} {since}, {duration_text(timing.lasted_s)}"


def bed_text(bed: BedView) -> str:
    parts = list(map(_alarm_text, bed.alarms, bed.timings))
    result = bed.result
    parts += [bed.state, f"risk {RISK_WORDS[result.risk] if result and result.risk else 'unknown'}"]
    if result:
        parts += [f"vigilance {result.vigilance}", f"{result.usable_channels}/{result.channels} channels"]
    if bed.heartbeat and bed.heartbeat.samples_lost:
        parts.append(f"{bed.heartbeat.samples_lost} samples lost")
    return f"{bed.label}: {' | '.join(parts)}"


def print_history(*, json_lines: bool) -> None:
    """Print every alarm that a station on this computer has shown, oldest first."""
    alarms = sorted(read_history(history_folder(), everything=True).values(), key=lambda alarm: alarm.raised)
    for alarm in alarms:
        row = describe(alarm)
        text = f"{row.raised}  {row.bed}: {row.alarm} | {row.lasted} | acknowledged: {row.acknowledged}"
        print(json.dumps(alarm.model_dump(mode="json")) if json_lines else text)
    print(f"Alarms in {terminal_safe(str(history_folder()))}: {len(alarms)}", file=sys.stderr)


class WardTerminal(Console):
    """Make it before any bed is heard."""

    def __init__(self, station: Station, *, json_lines: bool) -> None:
        super().__init__(redraw_s=1.0, first_plain_s=3.0)
        self._station = station
        self._json_lines = json_lines
        self._known: set[str] = set()
        station.listeners.append(self._enqueue)

    def _enqueue(self, event: StationEvent) -> None:
        if isinstance(event, str):
            self.put(event, result=False)
        elif isinstance(event, Acknowledged | Remark):
            return
        elif self._json_lines:
            clock = datetime.now().astimezone().isoformat(timespec="milliseconds")
            self.put(json.dumps(event_json(event) | {"clock": clock}))
        elif text := self._event_text(event):
            self.put(f"{datetime.now():%H:%M:%S} {text}")

    def status_lines(self) -> list[str]:
        pause_s = self._station.pause_remaining_s
        remarks = [f"audio paused {pause_s:.0f} s" if pause_s else "", self._station.others]
        remarks += [f"{shown_text(shown)}: {shown.alarm.message}" for shown in self._station.own_alarms()]
        beds = [bed_text(bed) for bed in most_urgent_first(self._station.beds())]
        return [*filter(None, remarks), *(beds or ["No beds: start one with `eegwatch run --publish`."])]

    def conclude(self) -> None:
        self.print_events()
        if self._json_lines:
            beds = [bed_json(bed) for bed in most_urgent_first(self._station.beds())]
            self.print_result(json.dumps({"type": "summary", "beds": beds, "others": self._station.n_others}))
        else:
            for line in self.status_lines():
                self.print_result(line)

    def _event_text(self, event: BedView | BedAlarm | Action) -> str | None:
        if isinstance(event, Action):
            bed, kind = f"{event.label}: " if event.label else "", f" {event.alarm.kind}" if event.alarm else ""
            return bed + event.event + kind
        if isinstance(event, BedAlarm):
            unseen = f"{event.alarm.kind}: end not seen, since the signal or the monitoring stopped first"
            return f"{event.label}: {unseen if event.cut_short else alarm_line(event.alarm)}"
        if event.label in self._known or event.heartbeat is None:
            return None
        self._known.add(event.label)
        return f"{event.label}: joined" + f" from {event.sender.host}" * bool(event.sender.host)
