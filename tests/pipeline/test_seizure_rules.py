"""Lengths, burden, status and repeats, from detector states that the test writes."""

import math

import numpy as np
import pytest

from eegwatch.core.alarm_words import alarm_detail, alarm_title, length_text
from eegwatch.core.results import SeizureState
from eegwatch.core.timeline import clock_text
from eegwatch.formats.output.rows import events_text
from eegwatch.pipeline.alarms.registry import AlarmRegistry
from eegwatch.pipeline.alarms.seizures import SeizureRules
from eegwatch.pipeline.exclusion import suspect_electrodes

NAMES = ("F7-T7", "T7-P7")
HOLD_S = 20


class Run:
    """One event from `onset_s` to `end_s`, found after 4 s. Its estimated end trails the present by 2 s."""

    def __init__(self, onset_s, end_s, *, unknown=(), like_until_s=0, place="left temporal"):
        self.registry = AlarmRegistry()
        self.rules = SeizureRules(self.registry, clock_text, alarming=True)
        self.time_s = 1

        def state(time_s):
            return SeizureState(
                None if time_s in unknown else 0.9, "Z", onset_s + 4 <= time_s < end_s + HOLD_S, np.zeros(2), ("", ""),
                onset_s, (0, 1), "rhythmic", min(time_s - 2, end_s), place, 192.0 if time_s < like_until_s else None,
            )  # fmt: skip

        self.state = state

    def until(self, stop_s):
        while self.time_s < stop_s:
            self.time_s += 1
            self.rules.update(self.time_s, self.state(self.time_s), NAMES)
        return self

    def of(self, kind):
        return [alarm for alarm in self.registry.alarms if alarm.kind == kind]


def test_a_seizure_lasts_from_onset_to_estimated_end_although_its_alarm_lasts_longer():
    run = Run(30, 60).until(200)
    (alarm,) = run.of("seizure")
    assert (alarm.offset_s, alarm.cleared_s, length_text(alarm, 200)) == (60, 80, "30 s")
    assert run.rules.burden(200, 300) == pytest.approx(30 / 300)
    assert events_text([alarm], None, 200).splitlines()[1].startswith("30.00\t30.00\tsz")
    assert alarm.message == "Possible seizure, left temporal: rhythmic (F7-T7, T7-P7)"
    assert alarm_detail(alarm).startswith("left temporal")


@pytest.mark.parametrize("gap_from_s", [61, 63])
def test_a_seizure_cut_off_by_a_gap_has_an_unknown_end(gap_from_s):
    (alarm,) = Run(30, 60, unknown=range(gap_from_s, 500)).until(100).of("seizure")
    assert (alarm.offset_s, alarm.end_known, length_text(alarm, 100)) == (None, False, "at least 30 s")


def test_a_gap_well_after_the_end_or_a_lost_packet_leaves_the_end_known():
    for unknown in (range(72, 500), (63, 64)):
        assert Run(30, 60, unknown=unknown).until(100).of("seizure")[0].offset_s == 60


def test_a_seizure_at_the_end_of_the_run_or_at_a_restart_has_an_unknown_end():
    run = Run(30, 600).until(50)
    assert length_text(run.of("seizure")[0], 500) == "at least 18 s"
    run.rules.interrupt(50)
    assert (run.of("seizure")[0].cleared_s, length_text(run.of("seizure")[0], 99)) == (50, "at least 18 s")


def test_unknown_time_is_never_a_burden_of_nothing():
    run = Run(30, 60, unknown=range(101, 1000)).until(250)
    assert (run.rules.burden(250, 300), run.rules.known_share(250, 300)) == pytest.approx((0.1, 0.4))
    run.until(400)
    assert math.isnan(run.rules.burden(400, 300))
    assert (run.rules.known_share(400, 300), run.rules.burden(400, 3600)) == pytest.approx((0, 30 / 3600))


def test_status_comes_five_minutes_after_onset_and_not_from_an_alarm_that_lingers():
    assert [alarm.raised_s for alarm in Run(30, 400).until(500).of("status")] == [330]
    assert not Run(30, 315).until(500).of("status")


def test_an_event_like_one_marked_false_is_silent_and_no_seizure():
    run = Run(300, 320, like_until_s=999).until(400)
    (alarm,) = run.registry.alarms
    assert (alarm.kind, alarm.priority, alarm.silent, alarm.technical) == ("repeat", "low", True, False)
    assert alarm_title(alarm) == "Like the one marked false at 0:03:12"
    assert run.rules.burden(400, 300) == 0
    assert "bckg" in events_text([alarm], None, 400)


def test_a_repeat_that_outlasts_its_like_becomes_a_full_alarm_from_its_own_onset():
    run = Run(300, 360, like_until_s=325).until(400)
    assert [(each.kind, each.raised_s, each.cleared_s) for each in run.registry.alarms] == [
        ("repeat", 304, 325), ("seizure", 325, 380),
    ]  # fmt: skip
    assert run.rules.burden(400, 300) == pytest.approx(60 / 300)


def test_a_false_mark_leaves_the_burden_can_be_undone_and_never_stops_status():
    run = Run(30, 500).until(60)
    run.rules.mark(30, False)
    assert run.rules.burden(60, 300) == 0
    assert run.until(330).of("status")
    run.rules.mark(30, None)
    assert run.rules.burden(330, 300) > 0.9


@pytest.mark.parametrize(
    ("faulty", "suspects"),
    [
        ("C4-P4 P4-O2", "P4"),
        ("Cz-Pz", "Pz"),
        ("Fz-Cz Cz-Pz", "Cz"),
        ("C4-P4", "C4 P4"),
        ("P4-O2 P8-O2 E17", "O2 E17"),
    ],
)
def test_a_fault_is_traced_to_its_electrode(faulty, suspects):
    names = ["F4-C4", "C4-P4", "P4-O2", "T8-P8", "P8-O2", "Fz-Cz", "Cz-Pz", "E17"]
    assert suspect_electrodes(names, faulty.split()) == suspects.split()
