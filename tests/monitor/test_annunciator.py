import threading
from dataclasses import replace

import pytest

from eegwatch.core.results import Alarm
from eegwatch.monitor.annunciator import Annunciator

SEIZURE = Alarm("seizure-1", "seizure", "high", 10, "")
DROWSY = Alarm("drowsy-1", "drowsy", "high", 10, "")
LOST = Alarm("signal_lost-1", "signal_lost", "medium", 10, "")
ELECTRODE = Alarm("bad_signal-1", "bad_signal", "low", 10, "")


class Bedside:
    def __init__(self):
        self.now_s = 0
        self.actions = []
        self.annunciator = Annunciator(120, lambda action, alarm: self.actions.append(action), lambda: self.now_s)

    def come_and_go(self, alarm):
        self.annunciator.update(alarm)
        self.annunciator.update(replace(alarm, cleared_s=20))

    @property
    def shown(self):
        return [shown.alarm.id for shown in self.annunciator.shown()]

    @property
    def heard(self):
        sounding = self.annunciator.sounding()
        return sounding and sounding.alarm.id


@pytest.fixture
def bed():
    return Bedside()


def test_only_the_highest_priority_sounds(bed):
    for alarm in (ELECTRODE, SEIZURE, LOST):
        bed.annunciator.update(alarm)
    assert (bed.shown, bed.heard) == ([SEIZURE.id, LOST.id, ELECTRODE.id], SEIZURE.id)
    bed.annunciator.acknowledge(SEIZURE.id)
    assert (bed.shown, bed.heard) == ([SEIZURE.id, LOST.id, ELECTRODE.id], LOST.id)


@pytest.mark.parametrize(("alarm", "heard"), [(SEIZURE, SEIZURE.id), (DROWSY, None), (LOST, None)])
def test_an_ended_alarm_latches_until_acknowledged(bed, alarm, heard):
    bed.come_and_go(alarm)
    bed.now_s = 1000
    assert (bed.shown, bed.heard) == ([alarm.id], heard)
    bed.annunciator.acknowledge()
    assert (bed.shown, bed.heard, bed.actions) == ([], None, ["acknowledge"])


def test_a_seizure_outranks_later_drowsiness(bed):
    bed.come_and_go(SEIZURE)
    bed.now_s = 1
    bed.annunciator.update(DROWSY)
    assert bed.heard == SEIZURE.id


def test_a_low_alarm_goes_by_itself_after_five_seconds(bed):
    bed.come_and_go(ELECTRODE)
    bed.now_s = 4.9
    assert bed.shown == [ELECTRODE.id]
    bed.now_s = 5
    assert bed.shown == []


def test_unattended_alarms_are_counted_rather_than_piled_up(bed):
    for number in range(1, 4):
        bed.come_and_go(replace(SEIZURE, id=f"seizure-{number}"))
    assert [(shown.alarm.id, shown.earlier) for shown in bed.annunciator.shown()] == [("seizure-3", 2)]


def test_a_pause_counts_down_and_only_a_higher_alarm_breaks_it(bed):
    bed.annunciator.update(LOST)
    bed.annunciator.pause_audio()
    bed.now_s = 100
    bed.annunciator.update(ELECTRODE)
    assert (bed.heard, bed.annunciator.pause_remaining_s) == (None, 20)
    bed.now_s = 120
    assert bed.heard == LOST.id
    bed.annunciator.pause_audio()
    bed.annunciator.update(SEIZURE)
    assert (bed.heard, bed.actions) == (SEIZURE.id, ["pause", "pause", "resume"])


def test_a_second_high_alarm_ends_a_pause_but_a_silent_one_does_not(bed):
    bed.annunciator.pause_audio()
    bed.annunciator.update(Alarm("repeat-1", "repeat", "low", 10, ""))
    assert bed.annunciator.pause_remaining_s
    bed.annunciator.update(DROWSY)
    bed.annunciator.pause_audio()
    bed.annunciator.update(SEIZURE)
    assert bed.heard == SEIZURE.id


def test_an_acknowledged_alarm_that_lasts_reminds_and_then_leaves_without_latching(bed):
    bed.annunciator.update(LOST)
    bed.annunciator.acknowledge()
    bed.now_s = 119
    assert bed.heard is None
    bed.now_s = 120
    assert (bed.heard, bed.actions) == (LOST.id, ["acknowledge", "remind"])
    bed.annunciator.update(replace(LOST, cleared_s=130))
    assert bed.shown == []


def test_an_acknowledged_alarm_that_worsens_calls_again(bed):
    bed.annunciator.update(ELECTRODE)
    bed.annunciator.acknowledge()
    assert not bed.annunciator.update(replace(ELECTRODE, message="amended"))
    assert bed.annunciator.update(replace(ELECTRODE, priority="medium"))
    assert bed.heard == ELECTRODE.id


def test_a_listener_may_wait_for_a_thread_that_raises_an_alarm():
    def wait_for_another_thread(action, alarm):
        other = threading.Thread(target=annunciator.update, args=[Alarm("lost-1", "signal_lost", "medium", 2, "")])
        other.start()
        other.join(10)
        finished.append(not other.is_alive())

    finished, annunciator = [], Annunciator(on_action=wait_for_another_thread)
    annunciator.update(Alarm("seizure-1", "seizure", "high", 1, ""))
    annunciator.acknowledge()
    assert finished == [True]
