"""A run without a window: a status line on standard error, and alarms or JSON lines on standard output."""

import json
import math
import queue
import shutil
import sys
import time
from typing import Any

from eegwatch.core.notice import RESEARCH_NOTICE
from eegwatch.core.results import PRIORITY_RANK, RISK_WORDS, Alarm, EpochResult, LogEntry, Quality
from eegwatch.core.text import terminal_safe
from eegwatch.core.timeline import clock_text
from eegwatch.monitor.events import MonitorEvent
from eegwatch.monitor.monitor import Monitor

_MOST_QUEUED_LINES = 20_000
_PLAIN_STATUS_EVERY_S = 10.0
_ERASE_LINE = "\r\x1b[K"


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
    if isinstance(event, Alarm):
        if event.cleared_s is not None:
            return f"{clock_text(event.cleared_s)} ended {event.kind}"
        return f"{clock_text(event.raised_s)} {'*' * PRIORITY_RANK[event.priority]} {event.kind}: {event.message}"
    return None


def status_text(monitor: Monitor) -> str:
    status = monitor.status()
    parts = [clock_text(status.time_s)]
    for shown in monitor.annunciator.shown():
        parts.append(shown.alarm.kind.upper() + ("" if shown.alarm.active else " (ended)"))
    if status.phase != "running":
        parts.append(status.phase)
    if (result := status.latest) and result.risk:
        parts.append(f"risk {RISK_WORDS[result.risk]} ({result.seizure_probability:.2f})")
        n_channels = len(result.channels.names)
        parts += [f"vigilance {result.vigilance}", f"{n_channels - len(_unusable(result))}/{n_channels} channels"]
    else:
        parts.append("risk unknown")
    if status.samples_lost:
        parts.append(f"{status.samples_lost} samples lost")
    if status.recording != "off":
        parts.append(f"recording {status.recording}")
    if pause_s := monitor.annunciator.pause_remaining_s:
        parts.append(f"audio paused {pause_s:.0f} s")
    return " | ".join(parts)


class TerminalView:
    """Make it before the monitor starts. Only its callers print, so a blocked terminal holds up no alarm."""

    def __init__(self, monitor: Monitor, *, json_lines: bool) -> None:
        self._monitor = monitor
        self._json_lines = json_lines
        self._lines: queue.Queue[tuple[bool, str]] = queue.Queue(_MOST_QUEUED_LINES)
        self._interactive = sys.stderr.isatty()
        self._status_due_s = time.monotonic() + 1
        monitor.subscribe(self._enqueue)

    def _enqueue(self, event: MonitorEvent) -> None:
        if isinstance(event, LogEntry) and event.event == "notice":
            self._put(False, event.text)
        if line := json.dumps(event_json(event)) if self._json_lines else event_text(event):
            self._put(True, line)

    def _put(self, is_result: bool, line: str) -> None:
        # A replay waits for a slow reader; a live run would rather lose lines.
        if not (self._monitor.source.live and self._lines.full()):
            self._lines.put((is_result, line))

    def say(self, text: str) -> None:
        print(_ERASE_LINE * self._interactive + terminal_safe(text), file=sys.stderr)

    def introduce(self) -> None:
        info = self._monitor.ring.info
        self.say(RESEARCH_NOTICE)
        self.say(f"Monitoring {self._monitor.source.name}: {len(info.channels)} channels at {info.rate_hz:g} Hz.")

    def refresh(self) -> None:
        self.print_events()
        if self._interactive:
            line = status_text(self._monitor)[: shutil.get_terminal_size().columns - 1]
            print(_ERASE_LINE + line, end="", file=sys.stderr, flush=True)
        elif time.monotonic() >= self._status_due_s:
            self._status_due_s = time.monotonic() + _PLAIN_STATUS_EVERY_S
            self.say(status_text(self._monitor))

    def conclude(self) -> None:
        self.print_events()
        summary = self._monitor.summary.as_dict()
        self._put(True, json.dumps({"type": "summary"} | summary) if self._json_lines else _summary_text(summary))
        self.print_events()

    def print_events(self) -> None:
        for _ in range(self._lines.qsize()):
            try:
                is_result, line = self._lines.get_nowait()
            except queue.Empty:  # Another thread printed it.
                return
            if is_result:
                print(_ERASE_LINE * self._interactive, end="", file=sys.stderr, flush=True)
                print(terminal_safe(line), flush=True)
            else:
                self.say(line)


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
