import numpy as np
import pytest

from eegwatch.config.settings import Settings
from eegwatch.core.results import Quality, SeizureState, VigilanceState
from eegwatch.pipeline.alarms.rules import AlarmRules

NAMES = ("left", "middle", "right")


def run(seconds, *, seizing=(), sleepy=(), unknown=(), faults=None, **settings):
    rules = AlarmRules(Settings(**settings), None)
    rules.use_channels(NAMES, 0)
    for time_s in range(2, seconds + 1):
        active = time_s in seizing
        seizure = SeizureState(0.9, "Z", active, np.zeros(3), ("",) * 3, time_s - 4, (2, 0), "rhythmic")
        vigilance = VigilanceState(0.5, "unknown" if time_s in unknown else "alert", time_s in sleepy)
        rules.update(time_s, np.array(faults(time_s) if faults else [0, 0, 0]), seizure, vigilance)
    return rules


def spans(rules, kind):
    return [(alarm.raised_s, alarm.cleared_s) for alarm in rules.registry.alarms if alarm.kind == kind]


def test_a_seizure_names_its_channels_and_is_not_back_dated():
    rules = run(100, seizing=range(30, 57))
    (alarm,) = rules.registry.alarms
    assert (alarm.raised_s, alarm.onset_s, alarm.cleared_s) == (30, 26, 57)
    assert alarm.message == "Possible seizure: rhythmic (right, left)"
    assert rules.seizures.burden(100, 300) == pytest.approx(30 / 300)


def test_status_comes_five_minutes_after_onset():
    assert spans(run(500, seizing=range(14, 400)), "status") == [(310, 400)]
    assert spans(run(500, seizing=range(14, 300)), "status") == []


def test_status_comes_at_a_fifth_of_an_hour_and_ends_as_the_hour_moves_on():
    seizing = {start + second for start in (104, 604, 1104, 1604) for second in range(197)}
    assert spans(run(4000, seizing=seizing), "status") == [(1720, 3781)]


@pytest.mark.parametrize(
    ("settings", "kinds"),
    [
        ({}, {"seizure"}),
        ({"profile": "drowsiness"}, {"drowsy"}),
        ({"alarms": {"also": ["drowsy"]}}, {"seizure", "drowsy"}),
    ],
)
def test_the_profile_decides_what_alarms(settings, kinds):
    rules = run(60, seizing=range(30, 40), sleepy=range(10, 20), **settings)
    assert {alarm.kind for alarm in rules.registry.alarms} == kinds


def test_a_seizure_is_not_called_drowsiness_where_it_has_its_own_alarm():
    during = {"seizing": range(30, 40), "sleepy": range(32, 60)}
    assert spans(run(80, **during, alarms={"also": ["drowsy"]}), "drowsy") == []
    assert spans(run(80, **during, profile="drowsiness"), "drowsy") == [(32, 60)]


def test_a_bad_channel_is_named_and_more_of_them_raise_the_priority():
    def faults(time_s):
        return [Quality.FLAT * (10 <= time_s < 40), Quality.MAINS * (20 <= time_s < 40), 0]

    first, second = run(60, faults=faults).registry.alarms
    assert (first.raised_s, first.priority, first.message) == (13, "low", "Check electrode left: flat")
    assert (second.raised_s, second.cleared_s, second.priority, second.channels) == (23, 43, "medium", NAMES[:2])


def test_a_moment_of_bad_signal_passes_but_a_contact_that_comes_and_goes_does_not():
    assert not run(60, faults=lambda time_s: [Quality.RAILED * (time_s in (10, 11))] * 3).registry.alarms
    assert len(spans(run(60, faults=lambda time_s: [Quality.RAILED * (time_s % 3 > 0)] * 3), "bad_signal")) == 1


def test_an_implausible_amplitude_is_called_out():
    (alarm,) = run(10, faults=lambda _: [Quality.OVERRANGE] * 3).registry.alarms
    assert "--unit" in alarm.message


def test_unknown_vigilance_is_a_technical_alarm_only_where_it_is_the_job():
    unknown = {*range(10), *range(40, 60)}
    assert spans(run(80, unknown=unknown, profile="drowsiness"), "bad_signal") == [(47, 60)]
    assert spans(run(80, unknown=unknown), "bad_signal") == []
