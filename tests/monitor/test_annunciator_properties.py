"""Whatever the order of alarms, pauses, acknowledgements and gaps, no alarm is lost."""

from dataclasses import replace
from itertools import count

from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, invariant, precondition, rule

from eegwatch.core.results import PRIORITY_RANK, Alarm
from eegwatch.monitor.annunciator import Annunciator

PAUSE_S, REMINDER_S = 120, 180
KINDS = {
    "seizure": "high", "status": "high", "drowsy": "high", "signal_lost": "medium", "storage": "medium",
    "bad_signal": "low", "repeat": "low", "standby": "low",
}  # fmt: skip
SILENT = ("repeat", "standby")


class Bedside(RuleBasedStateMachine):
    """Keeps its own account of what the user has done, and holds the annunciator to it."""

    def __init__(self):
        super().__init__()
        self.now_s, self.paused_until_s, self.numbers = 0, 0, count(1)
        self.annunciator = Annunciator(PAUSE_S, clock=lambda: self.now_s, reminder_s=REMINDER_S)
        self.lasting, self.silenced_until_s, self.unanswered = {}, {}, {}

    @rule(kind=st.sampled_from([*KINDS]))
    def begin(self, kind):
        if kind in self.lasting:
            self.annunciator.update(replace(self.lasting[kind], message="amended"))
            return
        alarm = self.lasting[kind] = Alarm(f"{kind}-{next(self.numbers)}", kind, KINDS[kind], self.now_s, "")
        self.annunciator.update(alarm)
        if kind in ("seizure", "status"):
            self.unanswered[kind] = alarm.id
        if alarm.priority == "high":
            self.paused_until_s = self.now_s
            assert self.annunciator.sounding().alarm.priority == "high"
            assert [shown.audible for shown in self.annunciator.shown() if shown.alarm == alarm] == [True]

    @precondition(lambda self: self.lasting)
    @rule(data=st.data())
    def end(self, data):
        alarm = self.lasting.pop(data.draw(st.sampled_from([*self.lasting])))
        self.annunciator.update(replace(alarm, cleared_s=self.now_s))

    @rule(seconds=st.sampled_from([3, 60, 400]))
    def gap(self, seconds):
        self.begin("signal_lost")
        self.wait(seconds)
        self.annunciator.update(replace(self.lasting.pop("signal_lost"), cleared_s=self.now_s))

    @rule(data=st.data())
    def acknowledge(self, data):
        on_show = [shown.alarm.id for shown in self.annunciator.shown()]
        chosen = data.draw(st.sampled_from([None, *on_show]))
        self.annunciator.acknowledge(chosen)
        for alarm_id in [chosen] if chosen else on_show:
            # Acknowledging again does not put the reminder off.
            if self.silenced_until_s.get(alarm_id, 0) <= self.now_s:
                self.silenced_until_s[alarm_id] = self.now_s + REMINDER_S
            self.unanswered = {kind: other for kind, other in self.unanswered.items() if other != alarm_id}

    @rule()
    def pause(self):
        self.annunciator.pause_audio()
        self.paused_until_s = self.now_s + PAUSE_S
        assert self.annunciator.sounding() is None

    @rule()
    def resume(self):
        self.annunciator.resume_audio()
        self.paused_until_s = self.now_s

    @rule(seconds=st.sampled_from([1, 5, 59, 60, 120, 180, 1000]))
    def wait(self, seconds):
        self.now_s += seconds

    def due(self):
        ranks = [
            PRIORITY_RANK[alarm.priority]
            for alarm in self.lasting.values()
            if alarm.kind not in SILENT and self.silenced_until_s.get(alarm.id, 0) <= self.now_s
        ]
        return max(ranks + [PRIORITY_RANK["high"]] * len(self.unanswered), default=0)

    @invariant()
    def the_most_urgent_alarm_that_is_due_sounds_and_no_other(self):
        sounding = self.annunciator.sounding()
        heard = PRIORITY_RANK[sounding.alarm.priority] if sounding else 0
        assert heard == self.due() or (self.now_s < self.paused_until_s and not heard)

    @invariant()
    def what_lasts_or_is_unanswered_is_on_display(self):
        on_show = {shown.alarm.id for shown in self.annunciator.shown()}
        assert {alarm.id for alarm in self.lasting.values()} | {*self.unanswered.values()} <= on_show

    def teardown(self):
        self.wait(max(PAUSE_S, REMINDER_S))
        audible = {shown.alarm.id for shown in self.annunciator.shown() if shown.audible}
        lasting = {alarm.id for alarm in self.lasting.values() if alarm.kind not in SILENT}
        assert lasting <= audible
        assert self.annunciator.sounding() or not lasting


TestBedside = Bedside.TestCase
TestBedside.settings = settings(max_examples=150, stateful_step_count=40)
