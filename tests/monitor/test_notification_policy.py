from dataclasses import replace
from datetime import UTC, datetime

import pytest

from eegwatch.config.notify import NotifySettings
from eegwatch.core.results import Alarm
from eegwatch.monitor.annunciator import Annunciator
from eegwatch.monitor.notification.policy import AlarmNews, Policy

RAISED_AT = datetime(2030, 1, 2, 3, 4, 5, tzinfo=UTC)


class Night:
    """A policy beside a real annunciator. `sent` holds the second, the step and the title of each message."""

    def __init__(self, *escalations_s, **settings):
        self.now_s, self.sent, self.bodies, self.count = 0, [], [], 0
        self.annunciator = Annunciator(clock=lambda: self.now_s)
        self.policy = Policy(NotifySettings(**settings), [0, *escalations_s])

    def raise_(self, kind, priority="high", message=None):
        self.count += 1
        self.alarm = Alarm(f"{kind}-{self.count}", kind, priority, self.now_s, message or kind)
        self._hear()

    def clear(self, **news):
        self.alarm = replace(self.alarm, cleared_s=self.now_s)
        self._hear(**news)

    def _hear(self, **news):
        self.annunciator.update(self.alarm)
        self.policy.hear(AlarmNews("Bed 1", self.alarm, RAISED_AT, **news), self.now_s)
        self._send()

    def wait(self, seconds):
        for _ in range(seconds):
            self.now_s += 1
            self._send()

    def _send(self):
        for step, message in self.policy.due(self.now_s, {s.alarm.id for s in self.annunciator.shown() if s.audible}):
            self.sent.append((self.now_s, step, message.title.removeprefix("Bed 1: ")))
            self.bodies.append(message.body)


def test_a_high_alarm_goes_at_once_with_bed_time_and_words_and_its_ending_is_told():
    night = Night()
    night.raise_("seizure", message="Possible seizure, left temporal")
    night.wait(40)
    night.clear()
    night.wait(1000)
    assert night.sent == [(0, 0, "Possible seizure"), (40, 0, "Possible seizure (ended)")]
    assert night.bodies[0].startswith("Bed 1: Possible seizure, left temporal.")
    assert f"{RAISED_AT.astimezone():%H:%M:%S}" in night.bodies[0]
    assert "ended, after 40 s" in night.bodies[1]


@pytest.mark.parametrize("kind", ["signal_lost", "bed_quiet", "no_results"])
def test_a_lost_signal_goes_after_a_minute(kind):
    night = Night()
    night.raise_(kind, "medium")
    night.wait(90)
    night.clear()
    assert [(time_s, title.endswith("(ended)")) for time_s, _, title in night.sent] == [(60, False), (90, True)]


@pytest.mark.parametrize("answer", [Night.clear, lambda night: night.annunciator.acknowledge()])
def test_a_lost_signal_that_is_answered_within_the_minute_is_never_sent(answer):
    night = Night(30)
    night.raise_("signal_lost", "medium")
    night.wait(59)
    answer(night)
    night.wait(1000)
    assert night.sent == []


def test_a_signal_that_returns_for_a_moment_does_not_start_its_minute_again():
    night = Night()
    for _ in range(2):
        night.raise_("signal_lost", "medium")
        night.wait(40)
        night.clear()
        night.wait(2)
    assert night.sent[0] == (60, 0, "No signal")


def test_other_alarms_go_only_if_asked_for_and_quote_no_path():
    for also, expected in (((), []), (("storage",), [(60, 0, "Recording problem")])):
        night = Night(also=also)
        for kind, priority in (
            ("repeat", "low"),
            ("standby", "low"),
            ("notification", "medium"),
            ("storage", "medium"),
        ):
            night.raise_(kind, priority, "The disk that holds /data/Smith is full")
        night.wait(100)
        assert night.sent == expected
        assert not any("Smith" in body for body in night.bodies)


def test_escalation_stops_at_the_acknowledgement_and_all_who_were_told_hear_the_ending():
    night = Night(30, 90)
    night.raise_("seizure")
    night.wait(60)
    night.annunciator.acknowledge()
    night.wait(300)
    night.clear()
    assert [each[:2] for each in night.sent] == [(0, 0), (30, 1), (360, 0), (360, 1)]
    assert "Nobody has acknowledged it for 30 s" in night.bodies[1]


def test_a_seizure_that_ended_unanswered_still_escalates():
    night = Night(60)
    night.raise_("seizure")
    night.wait(30)
    night.clear()
    night.wait(1000)
    assert [each[:2] for each in night.sent] == [(0, 0), (30, 0), (60, 1)]
    assert "has ended" in night.bodies[2]


@pytest.mark.parametrize(("on_s", "off_s"), [(1, 1), (5, 20), (25, 100), (2, 125)])
@pytest.mark.parametrize("acknowledged", [False, True])
def test_a_flapping_alarm_cannot_flood_and_nobody_thinks_it_over_while_it_is_on(on_s, off_s, acknowledged):
    night = Night()
    while night.now_s < 3600:
        night.raise_("seizure")
        assert "ended" not in night.sent[-1][2]
        if acknowledged:
            night.annunciator.acknowledge()
        night.wait(on_s)
        night.clear()
        night.wait(off_s)
    night.wait(200)
    assert len(night.sent) <= (60 if off_s > 120 else 36)
    assert night.sent[-1][2] == "Possible seizure (ended)"


def test_a_seizure_that_outlasts_its_signal_is_not_said_to_have_ended():
    night = Night()
    night.raise_("seizure")
    night.clear(cut_short=True)
    night.raise_("status")
    ((_, last),) = night.policy.conclude()
    assert night.sent[1][2] == "Possible seizure (end not seen)"
    assert "may be going on still" in night.bodies[1]
    assert "may be going on still" in last.body
