"""What the station knows of one bed. It outlives the runs that fill it."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal, TypeAlias

from eegwatch.core.results import PRIORITY_RANK, Alarm
from eegwatch.monitor.annunciator import Annunciator, ShownAlarm
from eegwatch.monitor.publishing.messages import AlarmMessage, Heartbeat, ResultMessage
from eegwatch.pipeline.alarms.registry import AlarmRegistry
from eegwatch.ward.trend import RecentTrend

State: TypeAlias = Literal["starting", "monitoring", "unknown", "quiet", "ended"]

QUIET_AFTER_S = 3.5
FIRST_HEARD_WITHIN_S = 10.0
NO_RESULT_LIMIT_S = 15.0
# A risk that comes and goes should not make a tile jump about under the pointer.
_HIGH_RISK_HELD_S = 30.0


@dataclass(frozen=True)
class Sender:
    """One run of one bed."""

    run: str
    name: str
    host: str = ""


@dataclass(frozen=True)
class BedView:
    """A bed at one moment. All its text is on one line and free of control codes."""

    label: str
    host: str
    state: State
    heartbeat: Heartbeat | None
    """The last one heard, however long ago."""
    result: ResultMessage | None
    """None unless it describes the present."""
    alarms: tuple[ShownAlarm, ...]
    trend: tuple[float | None, ...]
    silent_s: float
    urgency: tuple[int, ...]

    @property
    def watches_drowsiness(self) -> bool:
        return self.heartbeat is not None and self.heartbeat.profile == "drowsiness"


class Bed:
    """The station's lock guards it. `on_alarm` hears of each version of each alarm, and whether it is the first."""

    def __init__(
        self, sender: Sender, label: str, clock: Callable[[], float], on_alarm: Callable[["Bed", Alarm, bool], None]
    ) -> None:
        self.sender = sender
        self.label = label
        self.annunciator = Annunciator(clock=clock)
        self.connected = False
        self.ended = False
        """A replay or a timed run here has reached its end, which is no cause for alarm."""
        self.problem: str | None = None
        """Why no heartbeat can be expected, where that is known."""
        self._clock = clock
        self._on_alarm = on_alarm
        self._own = AlarmRegistry(lambda alarm: self._show(replace(alarm, id=f"{label}/{alarm.id}")))
        self._mirrored: dict[str, Alarm] = {}
        self._heartbeat: Heartbeat | None = None
        self._heard_s = self._result_s = clock()
        self._high_risk_s = -math.inf
        self._trend = RecentTrend()

    @property
    def vacant(self) -> bool:
        """Whether another run of the same name may take this place."""
        return not self.connected or self._own.get("bed_quiet") is not None

    def take_over(self, sender: Sender) -> None:
        """The alarms of the run before end here. A seizure among them stays until it is acknowledged."""
        for alarm in self._mirrored.values():
            self._end(alarm)
        self._mirrored = {}
        self.sender = sender

    def hear(self, heartbeat: Heartbeat) -> None:
        now_s = self._heard_s = self._clock()
        self._heartbeat, self.problem = heartbeat, None
        result = heartbeat.result
        if (result and result.risk) or heartbeat.phase != "running":
            self._result_s = now_s
        if result:
            drowsiness = heartbeat.profile == "drowsiness"
            self._trend.add(now_s, result.drowsiness if drowsiness else result.seizure_probability)
            if result.risk in ("Y", "Z") and not drowsiness:
                self._high_risk_s = now_s
        self._mirror(heartbeat.alarms)

    def _mirror(self, messages: tuple[AlarmMessage, ...]) -> None:
        listed = {f"{self.sender.run}/{message.id}": message for message in messages}
        for alarm_id in self._mirrored.keys() - listed.keys():
            # The bedside lets an alarm go only when it has ended and needs no more attention.
            self._end(self._mirrored.pop(alarm_id))
            self.annunciator.acknowledge(alarm_id)
        for alarm_id, message in listed.items():
            if (alarm := message.alarm(alarm_id)) != self._mirrored.get(alarm_id):
                self._mirrored[alarm_id] = alarm
                self._show(alarm)
            if message.acknowledged:
                self.annunciator.acknowledge(alarm_id)

    def _end(self, alarm: Alarm) -> None:
        if alarm.active:
            self._show(replace(alarm, cleared_s=max(alarm.raised_s, self._time_s)))

    def _show(self, alarm: Alarm) -> None:
        is_new = all(shown.alarm.id != alarm.id for shown in self.annunciator.shown())
        self.annunciator.update(alarm)
        self._on_alarm(self, alarm, is_new)

    @property
    def _time_s(self) -> float:
        return self._heartbeat.time + self._clock() - self._heard_s if self._heartbeat else 0.0

    def check(self) -> None:
        """Raise or clear the station's own alarms about this bed."""
        for kind, reason in (("bed_quiet", self._why_quiet()), ("no_results", self._why_no_results())):
            if reason and not self.ended:
                self._own.raise_once(kind, "medium", self._time_s, reason)
                self._own.amend(kind, message=reason)
            else:
                self._own.clear(kind, self._time_s)

    def _why_quiet(self) -> str | None:
        silent_s = self._clock() - self._heard_s
        if self.problem:
            return self.problem
        if self._heartbeat is None:
            missing = silent_s >= FIRST_HEARD_WITHIN_S
            return "Not heard from yet: check that the bed's monitor is running" if missing else None
        if self._heartbeat.phase == "finished":
            return "Monitoring has been stopped at the bedside"
        return "No contact: check the bed's computer and the network" if silent_s >= QUIET_AFTER_S else None

    def _why_no_results(self) -> str | None:
        """For a monitor that still beats but neither delivers nor says why."""
        if self._heard_s - self._result_s < NO_RESULT_LIMIT_S:
            return None
        explained = any(
            alarm.active and alarm.technical and alarm.priority != "low" for alarm in self._mirrored.values()
        )
        return None if explained else "The monitor is running but gives no results: check the bedside"

    def view(self) -> BedView:
        now_s = self._clock()
        state = self.state
        alarms = tuple(self.annunciator.shown())
        top = max(
            ((PRIORITY_RANK[shown.alarm.priority], shown.alarm.active, not shown.acknowledged) for shown in alarms),
            default=(0, False, False),
        )
        in_status = any(shown.alarm.kind == "status" and shown.alarm.active for shown in alarms)
        return BedView(
            label=self.label,
            host=self.sender.host,
            state=state,
            heartbeat=self._heartbeat,
            result=self.result,
            alarms=alarms,
            trend=self._trend.columns(now_s),
            silent_s=now_s - self._heard_s,
            urgency=(*top, in_status, now_s - self._high_risk_s < _HIGH_RISK_HELD_S, state == "unknown"),
        )

    @property
    def result(self) -> ResultMessage | None:
        current = self.connected and not self.ended and not self._why_quiet()
        return self._heartbeat.result if self._heartbeat and current else None

    @property
    def state(self) -> State:
        if self.ended:
            return "ended"
        if self._why_quiet():
            return "quiet"
        if self._heartbeat is None or self._heartbeat.phase != "running":
            return "starting"
        result = self.result
        known = result and (result.vigilance != "unknown" if self._heartbeat.profile == "drowsiness" else result.risk)
        return "monitoring" if known else "unknown"
