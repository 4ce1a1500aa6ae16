"""The three outlets of a bed."""

import json
import math
import secrets
import time
from typing import Any

from eegwatch.core.liblsl import RESULT_TYPE_PREFIX, load_pylsl
from eegwatch.core.notice import RESEARCH_NOTICE
from eegwatch.core.results import Alarm, EpochResult
from eegwatch.core.version import __version__
from eegwatch.monitor.events import MonitorEvent
from eegwatch.monitor.publishing.messages import LAYOUT_VERSION, AlarmMessage, Heartbeat, ResultMessage

HEARTBEAT_TYPE = f"{RESULT_TYPE_PREFIX}.heartbeat"
RESULT_CHANNELS = (
    "time", "risk", "seizure_probability", "drowsiness", "vigilance", "burden_5min", "burden_60min",
    "usable_channels", "channels",
)  # fmt: skip
_CODES = {"U": 0, "W": 1, "X": 2, "Y": 3, "Z": 4, "alert": 0, "drowsy": 1, "asleep": 2, "unknown": None}
# liblsl counts the buffer of an irregular stream in hundreds of samples. A reader that stalls loses the oldest.
_BUFFERED_HUNDREDS = 10
# Closing an outlet drops what it has not sent yet. Meanwhile a station lets go, or liblsl would log an error there.
_LINGER_S = 0.4


class Outlets:
    def __init__(self, bed: str) -> None:
        self._bed = bed
        # New for each run, or a reader's automatic recovery could attach to another bed of the same name.
        self._run = secrets.token_hex(8)
        self._results = self._open("results", RESULT_CHANNELS, "double64")
        self._alarms = self._open("alarms", ("alarm",), "string")
        self._heartbeat = self._open("heartbeat", ("heartbeat",), "string")

    def _open(self, content: str, labels: tuple[str, ...], value_format: str) -> Any:
        pylsl = load_pylsl()
        name, kind = f"{self._bed} {content}", f"{RESULT_TYPE_PREFIX}.{content}"
        source_id = f"eegwatch-{self._run}-{content}"
        info = pylsl.StreamInfo(name, kind, len(labels), pylsl.IRREGULAR_RATE, value_format, source_id)
        channels = info.desc().append_child("channels")
        for label in labels:
            channel = channels.append_child("channel")
            for key, value in (("label", label), ("type", "misc"), ("unit", "none")):
                channel.append_child_value(key, value)
        about = info.desc().append_child("eegwatch")
        facts = {"layout_version": LAYOUT_VERSION, "program_version": __version__, "bed": self._bed, "run": self._run}
        for key, fact in (facts | {"notice": RESEARCH_NOTICE}).items():
            about.append_child_value(key, str(fact))
        return pylsl.StreamOutlet(info, max_buffered=_BUFFERED_HUNDREDS)

    def send(self, events: list[MonitorEvent], heartbeat: Heartbeat) -> None:
        for event in events:
            if isinstance(event, EpochResult):
                self._send_result(event)
            elif isinstance(event, Alarm):
                self._send_alarm(event)
        # Plain ASCII, which every client decodes alike.
        self._heartbeat.push_sample([json.dumps(heartbeat.model_dump())])

    def close(self) -> None:
        if any(outlet.have_consumers() for outlet in (self._results, self._alarms, self._heartbeat)):
            time.sleep(_LINGER_S)
        self._results = self._alarms = self._heartbeat = None

    def _send_result(self, result: EpochResult) -> None:
        fields = ResultMessage.of(result).model_dump()
        fields |= {name: None for name in ("burden_5min", "burden_60min") if math.isnan(getattr(result, name))}
        values = (_CODES.get(fields[name], fields[name]) for name in RESULT_CHANNELS)
        self._results.push_sample([math.nan if value is None else value for value in values])

    def _send_alarm(self, alarm: Alarm) -> None:
        fields = AlarmMessage.of(alarm).model_dump(exclude={"acknowledged"})
        self._alarms.push_sample([json.dumps({"version": LAYOUT_VERSION, "bed": self._bed} | fields)])
