"""A replay test of your own: put your recordings and their seizure times in place of the scenarios.

pytest examples/test_my_replay.py
"""

import eegwatch


def seizure_alarms_s(recording):
    return [alarm.raised_s for alarm in eegwatch.analyze(recording).alarms if alarm.kind == "seizure"]


def test_the_seizure_raises_one_alarm_in_time():
    onset_s = 110
    (raised_s,) = seizure_alarms_s("sim:demo")
    assert onset_s <= raised_s <= onset_s + 20


def test_an_ordinary_recording_raises_none():
    assert seizure_alarms_s("sim:awake") == []
