"""What the station knows of one bed. It outlives the runs that fill it."""

import math
import secrets
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from typing import Literal, TypeAlias

from eegwatch.core.results import PRIORITY_RANK, Alarm
from eegwatch.monitor.annunciator import Annunciator, ShownAlarm
from eegwatch.monitor.publishing.messages import AlarmMessage, Heartbeat, ResultMessage
from eegwatch.monitor.publishing.sealed import Endpoint
from eegwatch.pipeline.alarms.registry import AlarmRegistry
from eegwatch.pipeline.alarms.signal import SignalLossRule
from eegwatch.ward.trend import RecentTrend

State: TypeAlias = Literal["starting", "monitoring", "standby", "unknown", "quiet", "ended"]

QUIET_AFTER_S = 3.5
FIRST_HEARD_WITHIN_S = 10.0
NO_RESULT_LIMIT_S = 15.0
# A risk that comes and goes should not make the list of urgent beds flicker.
_HIGH_RISK_HELD_S = 30.0
_ALARMS_REMEMBERED = 200
_REPLACED = "It took this name after the last one went quiet: check that it is the same patient"


@dataclass(frozen=True)
class Sender:
    """One run of one bed."""

    run: str
    name: str
    host: str = ""
    endpoint: Endpoint | None = field(default=None, compare=False)
    """Where its EEG can be had, if anywhere."""


@dataclass(frozen=True)
class BedAlarm:
    """One version of one of a bed's alarms."""

    label: str
    alarm: Alarm
    raised_at: datetime
    """By the station's clock."""
    seen_until_s: float | None = None
    """For an alarm about the patient that outlasted the signal or the monitoring: when those stopped."""
    acknowledged: bool = False
    """At the station or at the bedside, at least once."""

    @property
    def cut_short(self) -> bool:
        return self.seen_until_s is not None


@dataclass(frozen=True)
class AlarmTiming:
    raised_at: datetime
    lasted_s: float
    """So far; for one that is cut short, for as long as it was seen."""
    cut_short: bool


@dataclass(frozen=True)
class BedView:
    """A bed at one moment. All its text is on one line and free of control codes."""

    label: str
    place: int
    """Its position among the tiles, from 0. A position may be empty."""
    sender: Sender
    state: State
    heartbeat: Heartbeat | None
    """The last one heard, however long ago."""
    result: ResultMessage | None
    """None unless it describes the present."""
    alarms: tuple[ShownAlarm, ...]
    timings: tuple[AlarmTiming, ...]
    """One for each of `alarms`."""
    trend: tuple[float | None, ...]
    silent_s: float
    urgency: tuple[int, ...]

    @property
    def watches_drowsiness(self) -> bool:
        return self.heartbeat is not None and self.heartbeat.profile == "drowsiness"


class Bed:
    """The station's lock guards it. `on_alarm` hears of each new version of an alarm, with the one before."""

    def __init__(
        self,
        sender: Sender,
        label: str,
        place: int,
        annunciator: Annunciator,
        on_alarm: Callable[[BedAlarm, BedAlarm | None], None],
    ) -> None:
        self.sender, self.label, self.place = sender, label, place
        self.connected = False
        self.ended = False
        """A replay or a timed run here has reached its end, which is no cause for alarm."""
        self.problem: str | None = None
        """Why no heartbeat can be expected, where that is known."""
        self.first_heard_within_s = FIRST_HEARD_WITHIN_S
        self.past_alarms: dict[str, BedAlarm] = {}
        self.trend = RecentTrend()
        self._annunciator, self._clock = annunciator, annunciator.clock
        self._on_alarm = on_alarm
        prefix = secrets.token_hex(6)
        self._own = AlarmRegistry(lambda alarm: self._show(replace(alarm, id=f"{prefix}/{alarm.id}")))
        self._mirrored: dict[str, AlarmMessage] = {}
        self._may_show_alarms = False
        self._heartbeat: Heartbeat | None = None
        self._heard_s = self._result_s = self._clock()
        self._high_risk_s = -math.inf
        self._assessed_until_s = 0.0
        self._was_blind = False

    @property
    def vacant(self) -> bool:
        """Whether another run of the same name may take this place."""
        return not self.connected or self._own.get("bed_quiet") is not None

    def take_over(self, sender: Sender) -> None:
        """The alarms of the run before end here. A seizure among them stays until it is acknowledged."""
        self._was_blind = True
        for alarm_id in self._mirrored:
            self._end(alarm_id)
        self._mirrored = {}
        for alarm in self._own.active:
            self._own.clear(alarm.kind, self._time_s)
        # Without a goodbye, a restart cannot be told from a namesake that would hide an unmonitored patient.
        unannounced = self._heartbeat is not None and self._heartbeat.phase != "finished"
        self.sender, self._heartbeat, self._heard_s, self._assessed_until_s = sender, None, self._clock(), 0.0
        if unannounced:
            self._own.raise_once("bed_replaced", "medium", 0.0, _REPLACED)

    def hear(self, heartbeat: Heartbeat, *, ended: bool = False) -> None:
        now_s = self._heard_s = self._clock()
        before, self._heartbeat, self.problem, self.ended = self._heartbeat, heartbeat, None, ended
        result = heartbeat.result
        assessed = bool(result and result.risk)
        self._was_blind = heartbeat.standing_by or not (before and before.result and before.result.risk)
        if assessed or heartbeat.phase != "running":
            self._result_s = now_s
        if result:
            self.trend.add(now_s, result)
            if result.risk in ("Y", "Z") and heartbeat.profile != "drowsiness":
                self._high_risk_s = now_s
        self._mirror(heartbeat.alarms)
        if (assessed or (heartbeat.phase == "finished" and not self._was_blind)) and not heartbeat.standing_by:
            self._assessed_until_s = heartbeat.time
        if heartbeat.phase == "finished":
            for alarm_id, message in self._mirrored.items():
                if message.cleared is None and not (alarm := message.alarm(alarm_id)).technical:
                    self._remember(replace(self._latest(alarm), seen_until_s=self._assessed_until_s))
        if ended:
            self._annunciator.set_reminder(math.inf)

    def _mirror(self, messages: tuple[AlarmMessage, ...]) -> None:
        listed = {f"{self.sender.run}/{message.id}": message for message in messages}
        for alarm_id in self._mirrored.keys() - listed.keys():
            # The bedside lets an alarm go only when it has ended and needs no more attention, or has a successor.
            self._end(alarm_id)
            gone = self._mirrored.pop(alarm_id)
            if gone.priority == "high" and all(message.kind != gone.kind for message in messages):
                self.acknowledge(alarm_id)
            self._annunciator.acknowledge(alarm_id)
        for alarm_id, message in listed.items():
            before, self._mirrored[alarm_id] = self._mirrored.get(alarm_id), message
            if message == before:
                continue
            alarm = message.alarm(alarm_id)
            if before is None or alarm != before.alarm(alarm_id):
                self._show(alarm, _unseen_from_s(alarm, messages) if before is None else None)
            if message.acknowledged:
                self.acknowledge(alarm_id)
            elif before and before.acknowledged and alarm.active:
                # The bedside reminds, and so the alarm calls here anew.
                self._annunciator.update(replace(alarm, cleared_s=alarm.raised_s))
                self._annunciator.update(alarm)

    def _end(self, alarm_id: str) -> None:
        if (alarm := self._mirrored[alarm_id].alarm(alarm_id)).active:
            end_s = self._assessed_until_s if self._was_blind and not alarm.technical else self._time_s
            self._show(replace(alarm, cleared_s=max(alarm.raised_s, end_s)))

    def _show(self, alarm: Alarm, seen_until_s: float | None = None) -> None:
        latest = self._latest(alarm)
        unseen = latest.alarm.active and not alarm.active and not alarm.technical and self._was_blind
        self._may_show_alarms = True
        self._annunciator.update(alarm)
        if seen_until_s is None:
            seen_until_s = self._assessed_until_s if unseen and not latest.cut_short else latest.seen_until_s
        self._remember(replace(latest, alarm=alarm, seen_until_s=seen_until_s))

    def _latest(self, alarm: Alarm) -> BedAlarm:
        if known := self.past_alarms.get(alarm.id):
            return known
        ago = timedelta(seconds=min(max(0.0, self._time_s - alarm.raised_s), 1e8))
        return BedAlarm(self.label, alarm, datetime.now().astimezone() - ago)

    def _remember(self, version: BedAlarm) -> None:
        before, self.past_alarms[version.alarm.id] = self.past_alarms.get(version.alarm.id), version
        if len(self.past_alarms) > _ALARMS_REMEMBERED:
            shown = {each.alarm.id for each in self._annunciator.shown()}
            self.past_alarms.pop(next((key for key in self.past_alarms if key not in shown), ""), None)
        if version != before:
            self._on_alarm(version, before)

    def acknowledge(self, alarm_id: str) -> None:
        self._annunciator.acknowledge(alarm_id)
        if known := self.past_alarms.get(alarm_id):
            self._remember(replace(known, acknowledged=True))
            if known.alarm.kind == "bed_replaced" and known.alarm.active:
                self._own.clear("bed_replaced", self._time_s)

    def shown(self) -> list[ShownAlarm]:
        """Return its alarms on display, the most urgent first."""
        if not self._may_show_alarms:
            return []
        alarms = self._annunciator.shown()
        for shown in alarms:
            # While the bedside holds an alarm acknowledged, it is for the bedside to remind.
            if shown.state == "reminding" and (message := self._mirrored.get(shown.alarm.id)) and message.acknowledged:
                self._annunciator.acknowledge(shown.alarm.id)
                alarms = self._annunciator.shown()
        self._may_show_alarms = bool(alarms)
        return alarms

    @property
    def _time_s(self) -> float:
        return (self._heartbeat.time if self._heartbeat else 0.0) + self._clock() - self._heard_s

    def check(self) -> None:
        """Raise or clear the station's own alarms about this bed."""
        for kind, reason in (("bed_quiet", self._why_quiet()), ("no_results", self._why_no_results())):
            if reason and not self.ended:
                self._own.raise_once(kind, "medium", self._time_s, reason)
                self._own.amend(kind, message=reason)
            elif alarm := self._own.get(kind):
                self._own.clear(kind, alarm.raised_s + self._clock() - self._own_since_s(kind))

    def _own_since_s(self, kind: str) -> float:
        """The bed's time may have stood still or started again meanwhile, so these go by the station's clock."""
        active = (each for each in self._annunciator.shown() if each.alarm.kind == kind and each.alarm.active)
        return next((each.since_s for each in active), self._clock())

    def _why_quiet(self) -> str | None:
        silent_s = self._clock() - self._heard_s
        if self.problem:
            return self.problem
        if self._heartbeat is None:
            missing = silent_s >= self.first_heard_within_s
            return "Not heard from yet: check that the bed's monitor is running" if missing else None
        if self._heartbeat.phase == "finished":
            return "Monitoring has been stopped at the bedside"
        return "No contact: check the bed's computer and the network" if silent_s >= QUIET_AFTER_S else None

    def _why_no_results(self) -> str | None:
        """For a monitor that still beats but neither delivers nor says why."""
        if self._heard_s - self._result_s < NO_RESULT_LIMIT_S or self._heartbeat is None:
            return None
        alarms = (message.alarm(alarm_id) for alarm_id, message in self._mirrored.items())
        explained = any(
            alarm.active and alarm.technical and alarm.priority != "low" and alarm.kind != "notification"
            for alarm in alarms
        )
        return None if explained else "The monitor is running but gives no results: check the bedside"

    def view(self) -> BedView:
        now_s = self._clock()
        state = self.state
        alarms = tuple(self.shown())
        top = max(
            ((PRIORITY_RANK[shown.alarm.priority], shown.alarm.active, not shown.acknowledged) for shown in alarms),
            default=(0, False, False),
        )
        in_status = any(shown.alarm.kind == "status" and shown.alarm.active for shown in alarms)
        return BedView(
            label=self.label,
            place=self.place,
            sender=self.sender,
            state=state,
            heartbeat=self._heartbeat,
            result=self.result,
            alarms=alarms,
            timings=tuple(self._timing(shown, state) for shown in alarms),
            trend=self.trend.columns(
                now_s, drowsiness=bool(self._heartbeat and self._heartbeat.profile == "drowsiness")
            ),
            silent_s=now_s - self._heard_s,
            urgency=(*top, in_status, now_s - self._high_risk_s < _HIGH_RISK_HELD_S, state == "unknown"),
        )

    def _timing(self, shown: ShownAlarm, state: State) -> AlarmTiming:
        alarm, latest = shown.alarm, self._latest(shown.alarm)
        unwatched = alarm.active and not alarm.technical and state != "monitoring"
        if latest.seen_until_s is not None:
            end_s = latest.seen_until_s
        elif alarm.cleared_s is not None:
            end_s = alarm.cleared_s
        elif unwatched:
            end_s = self._assessed_until_s
        elif alarm.id in self._mirrored:
            end_s = self._heartbeat.time if self._heartbeat and self.ended else self._time_s
        else:
            end_s = alarm.raised_s + self._clock() - shown.since_s
        return AlarmTiming(latest.raised_at, max(0.0, end_s - alarm.raised_s), latest.cut_short or unwatched)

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
        if self._heartbeat and self._heartbeat.standing_by:
            return "standby"
        if self._heartbeat is None or self._heartbeat.phase != "running":
            return "starting"
        result = self.result
        known = result and (result.vigilance != "unknown" if self._heartbeat.profile == "drowsiness" else result.risk)
        return "monitoring" if known else "unknown"


def _unseen_from_s(alarm: Alarm, others: tuple[AlarmMessage, ...]) -> float | None:
    """For an alarm that ended before this station heard of it: when the signal stopped, if it ended without one."""
    if alarm.technical or (end_s := alarm.cleared_s) is None:
        return None
    outages = (each for each in others if each.kind in SignalLossRule.KINDS)
    return next((each.raised for each in outages if each.raised <= end_s <= (each.cleared or math.inf)), None)
