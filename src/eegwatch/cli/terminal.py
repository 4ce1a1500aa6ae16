"""A run without a window: a status line on standard error, and alarms or JSON lines on standard output."""

import json
import math
from typing import Any

from eegwatch.cli.console import Console, alarm_line, shown_text
from eegwatch.core.alarm_words import duration_text, length_text
from eegwatch.core.notice import RESEARCH_NOTICE
from eegwatch.core.results import RISK_WORDS, Alarm, EpochResult, LogEntry, Quality
from eegwatch.core.timeline import clock_text
from eegwatch.monitor.events import MonitorEvent
from eegwatch.monitor.monitor import Monitor

_ACTIONS = {"acknowledge": "acknowledged {id}", "remind": "{id} still lasts", "control": "{text}"}


def event_json(event: MonitorEvent) -> dict[str, Any]:
    if isinstance(event, EpochResult):
        return {
            "type": "epoch",
            "time": event.time_s,
            "risk": event.risk,
            "seizure_probability": event.seizure_probability,
            "drowsiness": event.drowsiness,
            "vigilance": event.vigilance,
            "burden_5min": _known(event.burden_5min),
            "burden_60min": _known(event.burden_60min),
            "known_5min": event.known_5min,
            "known_60min": event.known_60min,
            "unusable": {name: fault.word for name, fault in _unusable(event)},
        }
    if isinstance(event, Alarm):
        return {
            "type": "alarm",
            "id": event.id,
            "kind": event.kind,
            "priority": event.priority,
            "raised": event.raised_s,
            "cleared": event.cleared_s,
            "onset": event.onset_s,
            "offset": event.offset_s,
            "channels": event.channels,
            "message": event.message,
        }
    return {"type": "log", "time": event.time_s, "event": event.event, "text": event.text, "alarm_id": event.alarm_id}


def _known(share: float) -> float | None:
    return None if math.isnan(share) else share


def _unusable(result: EpochResult) -> list[tuple[str, Quality]]:
    return [pair for pair in zip(result.channels.names, result.channels.quality, strict=True) if pair[1]]


def event_text(event: MonitorEvent) -> str | None:
    if not isinstance(event, Alarm):
        return None
    if event.cleared_s is None:
        return f"{clock_text(event.raised_s)} {alarm_line(event)}"
    lasted = "" if event.onset_s is None else f", which lasted {length_text(event, event.cleared_s)}"
    return f"{clock_text(event.cleared_s)} {alarm_line(event)}{lasted}"


def alarms_text(monitor: Monitor) -> str:
    """What must not be cut off in a narrow terminal."""
    parts = []
    if standby_s := monitor.standby_remaining_s:
        parts.append(f"STANDBY, NO ALARMS for {duration_text(standby_s)}")
    if pause_s := monitor.annunciator.pause_remaining_s:
        parts.append(f"audio paused {pause_s:.0f} s")
    shown = sorted(monitor.annunciator.shown(), key=lambda each: each.acknowledged)
    return " | ".join([*parts, *(shown_text(each) for each in shown if each.alarm.kind != "standby")])


def status_text(monitor: Monitor) -> str:
    status = monitor.status()
    parts = [clock_text(status.time_s)]
    if status.phase != "running":
        parts.append("finished" if status.phase == "finished" else "starting")
    if (result := status.latest) and result.risk:
        n_channels = len(result.channels.names)
        parts.append(f"risk {RISK_WORDS[result.risk]}")
        parts += [f"vigilance {result.vigilance}", f"{n_channels - len(_unusable(result))}/{n_channels} channels"]
    else:
        parts.append("risk unknown")
    if status.samples_lost:
        parts.append(f"{status.samples_lost} samples lost")
    if status.recording != "off":
        parts.append(f"recording {status.recording}")
    return " | ".join(parts)


class TerminalView(Console):
    """Make it before the monitor starts."""

    def __init__(self, monitor: Monitor, *, json_lines: bool) -> None:
        super().__init__()
        self._monitor = monitor
        self._json_lines = json_lines
        monitor.subscribe(self._enqueue)

    def _enqueue(self, event: MonitorEvent) -> None:
        # A replay waits for a slow reader; a live run would rather lose lines.
        wait = not self._monitor.source.live
        if isinstance(event, LogEntry) and event.event == "notice":
            self.put(event.text, result=False, wait=wait)
        elif isinstance(event, LogEntry) and (form := _ACTIONS.get(event.event)):
            self.put(f"{clock_text(event.time_s)} {form.format(id=event.alarm_id, text=event.text)}", result=False)
        if line := json.dumps(event_json(event)) if self._json_lines else event_text(event):
            self.put(line, wait=wait and not _by_the_user(event))

    def introduce(self) -> None:
        info = self._monitor.ring.info
        self.say(RESEARCH_NOTICE)
        self.say(f"Monitoring {self._monitor.source.name}: {len(info.channels)} channels at {info.rate_hz:g} Hz.")

    def status_lines(self) -> list[str]:
        alarms, status = alarms_text(self._monitor), status_text(self._monitor)
        if self.interactive:
            return [*filter(None, (alarms, status))]
        return [status.replace(" | ", f" | {alarms} | ", 1) if alarms else status]

    def conclude(self) -> None:
        self.print_events()
        summary = self._monitor.summary.as_dict()
        self.print_result(json.dumps({"type": "summary"} | summary) if self._json_lines else _summary_text(summary))


def _by_the_user(event: MonitorEvent) -> bool:
    """Such an event may come from the thread that prints, which must not wait for itself."""
    return isinstance(event, LogEntry) and event.event in ("acknowledge", "remind", "pause", "resume")


def _summary_text(summary: dict[str, Any]) -> str:
    alarms = ", ".join(f"{count} {kind}" for kind, count in summary["counts"]["alarms"].items()) or "none"
    text = f"{clock_text(summary['duration_s'])} monitored, {summary['samples_lost']} samples lost. Alarms: {alarms}."
    if summary["samples_unanalysed"]:
        text += f" {summary['samples_unanalysed']} samples were not analysed."
    if summary["settings"]["profile"] == "drowsiness":
        vigilance = summary["vigilance"]
        states = ", ".join(f"{state} {clock_text(time_s)}" for state, time_s in vigilance["seconds"].items())
        onset_s = vigilance["sleep_onset_latency_s"]
        text += f" Time {states}. Sleep onset: {'none' if onset_s is None else clock_text(onset_s)}."
    return text
