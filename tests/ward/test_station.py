import json
from dataclasses import replace
from datetime import datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from eegwatch.cli.ward_terminal import WardTerminal
from eegwatch.monitor.publishing.messages import read_heartbeat
from eegwatch.ward.bed import BedAlarm, Sender
from eegwatch.ward.history import History, read_history
from eegwatch.ward.station import MOST_BEDS, Station, most_urgent_first
from tests.support.ward import alarm, beat, beat_fields, result

A, B = Sender("run-a", "A", "pc1"), Sender("run-b", "B", "pc2")
SEIZURE = alarm("seizure-1")


class Ward(Station):
    def __init__(self):
        self.now_s = 0.0
        super().__init__(clock=lambda: self.now_s)
        self.events = []
        self.listeners.append(self.events.append)

    def after(self, seconds):
        self.now_s += seconds
        self.check()

    @property
    def states(self):
        return {bed.label: bed.state for bed in self.beds()}

    @property
    def calling(self):
        return [shown.alarm.message for shown in self.shown() if shown.audible]


@pytest.fixture
def ward():
    return Ward()


def test_a_quiet_bed_alarms_within_five_seconds_and_comes_back(ward):
    ward.hear(A, beat())
    ward.after(3)
    assert (ward.states, ward.calling) == ({"A": "monitoring"}, [])
    ward.after(1)
    assert (ward.states, ward.calling) == ({"A": "quiet"}, ["A: Not monitored"])
    assert ward.beds()[0].result is None
    ward.hear(A, beat())
    assert (ward.states, ward.calling) == ({"A": "monitoring"}, [])


def test_a_broken_listener_stops_no_alarm(ward):
    ward.listeners.insert(0, lambda event: 1 / 0)
    ward.hear(A, beat())
    ward.after(4)
    assert ward.calling == ["A: Not monitored"]
    assert sum(isinstance(event, str) and "listener failed" in event for event in ward.events) == 1


def test_a_broken_connection_reads_unknown_at_once(ward):
    ward.hear(A, beat())
    ward.disconnect(A)
    assert ward.states == {"A": "unknown"}


def test_a_monitor_stopped_at_the_bedside_alarms_at_once(ward):
    ward.hear(A, beat(phase="finished", result=None))
    assert ward.calling == ["A: Not monitored"]


def test_a_bed_that_beats_without_results_alarms_unless_it_says_why(ward):
    for _ in range(17):
        ward.hear(A, beat(result=None))
        ward.hear(B, beat(result=None, alarms=[alarm("signal_lost-1", "medium")]))
        ward.after(1)
    assert ward.states == {"A": "unknown", "B": "unknown"}
    assert ward.calling == ["A: No results", "B: No signal"]


def test_an_expected_bed_alarms_until_it_appears(ward):
    ward.expect("A")
    ward.after(10)
    assert ward.calling == ["A: Not monitored"]
    ward.hear(A, beat())
    assert (ward.states, ward.calling) == ({"A": "monitoring"}, [])


def test_a_restarted_bed_takes_its_place_and_its_seizure_is_not_forgotten(ward):
    ward.hear(A, beat(alarms=[SEIZURE]))
    ward.hear(A, beat(alarms=[SEIZURE], phase="finished", result=None))
    again = Sender("run-a2", "A", "pc1")
    ward.hear(again, beat())
    assert (ward.states, ward.calling) == ({"A": "monitoring"}, ["A: Possible seizure"])
    assert not ward.shown()[0].alarm.active
    assert ward.beds()[0].timings[0].cut_short
    ward.after(1)
    ward.acknowledge()
    ward.hear(again, beat(alarms=[SEIZURE]))
    assert ward.calling == ["A: Possible seizure"]


def test_a_namesake_that_claims_the_same_host_calls_until_someone_has_looked(ward):
    ward.hear(A, beat())
    ward.after(5)
    namesake = Sender("namesake", "A", "pc1")
    for _ in range(30):
        ward.hear(namesake, beat())
        ward.after(1)
    assert ward.calling == ["A: Another monitor"]
    ward.acknowledge()
    assert not ward.shown()


@pytest.mark.parametrize(
    "then",
    [
        [beat(time=20, alarms=[SEIZURE], phase="finished", result=None)],
        [beat(time=30, alarms=[SEIZURE], result=None)],
        [beat(time=30, alarms=[SEIZURE], result=None), beat(time=60, alarms=[SEIZURE | {"cleared": 40}])],
        [beat(time=21, phase="starting", alarms=[SEIZURE | {"cleared": 21}, alarm("standby-1", "low")])],
    ],
    ids=["source ends", "signal lost", "signal back", "standby"],
)
def test_a_seizure_that_outlasts_its_signal_has_no_known_end(ward, then):
    for heartbeat in (beat(time=20, alarms=[SEIZURE]), *then):
        ward.hear(A, heartbeat, ended=heartbeat.phase == "finished")
    ward.after(2)
    timing = ward.beds()[0].timings[0]
    assert (timing.cut_short, timing.lasted_s) == (True, 15)


@pytest.mark.parametrize(("lost_s", "cut_short", "lasted_s"), [((20, 90), True, 15), ((50, 90), False, 35)])
def test_a_station_that_starts_later_knows_whether_a_seizure_was_seen_to_end(ward, lost_s, cut_short, lasted_s):
    lost = alarm("signal_lost-1", "medium", raised=lost_s[0], cleared=lost_s[1])
    ward.hear(A, beat(time=100, alarms=[SEIZURE | {"cleared": 40}, lost]))
    timing = ward.beds()[0].timings[0]
    assert (timing.cut_short, timing.lasted_s) == (cut_short, lasted_s)


def test_an_alarm_from_before_the_station_started_has_its_true_time_and_length(ward):
    ward.hear(A, beat(time=605, alarms=[SEIZURE]))
    ward.after(2)
    timing = ward.beds()[0].timings[0]
    assert (datetime.now().astimezone() - timing.raised_at).total_seconds() == pytest.approx(600, abs=30)
    assert (timing.lasted_s, timing.cut_short) == (602, False)
    ward.hear(A, beat(time=608, alarms=[SEIZURE | {"cleared": 608}]))
    assert ward.beds()[0].timings[0] == replace(timing, lasted_s=603)


def test_only_an_alarm_that_is_a_second_old_is_acknowledged(ward):
    ward.hear(A, beat(alarms=[SEIZURE]))
    ward.after(0.5)
    ward.hear(B, beat(alarms=[SEIZURE]))
    ward.after(0.5)
    ward.acknowledge()
    assert ward.calling == ["B: Possible seizure"]


def test_the_station_reminds_when_the_bedside_does(ward):
    for _ in range(200):
        ward.hear(A, beat(alarms=[SEIZURE | {"acknowledged": True}]))
        ward.after(1)
        assert not ward.calling
    ward.hear(A, beat(alarms=[SEIZURE]))
    assert ward.calling == ["A: Possible seizure"]


def test_beds_keep_their_places_until_they_are_sorted(ward):
    def places():
        return {bed.label: bed.place for bed in ward.beds()}

    for name in ("Bed 10", "Bed 2", "Bed 3"):
        ward.hear(Sender(name, name), beat())
    ward.after(5)
    ward.hear(Sender("Bed 1", "Bed 1"), beat(alarms=[SEIZURE]))
    ward.remove("Bed 2")
    assert places() == {"Bed 3": 1, "Bed 10": 2, "Bed 1": 3}
    ward.sort()
    assert places() == {"Bed 1": 0, "Bed 3": 1, "Bed 10": 2}


def test_the_history_survives_a_restart_and_lists_an_alarm_once(ward, tmp_path):
    history = History(ward, tmp_path)
    history.start()
    for sender in (A, B):
        ward.hear(sender, beat(alarms=[SEIZURE]))
    ward.after(1)
    ward.acknowledge_bed("A")
    history.stop()
    with next(tmp_path.iterdir()).open("a") as file:
        file.write('{"id": "cut off by a power fail')
    again = Ward()
    history = History(again, tmp_path)
    history.start()
    again.hear(A, beat(time=50, alarms=[SEIZURE]))
    assert {row.bed: row.lasted for row in history.rows()} == {"A": "ongoing", "B": "end not seen"}
    again.hear(A, beat(time=51, alarms=[SEIZURE | {"cleared": 47}]))
    history.stop()
    kept = {each.bed: (each.lasted_s, bool(each.acknowledged)) for each in read_history(tmp_path).values()}
    assert kept == {"A": (42, True), "B": (None, False)}


def test_a_history_that_cannot_be_written_alarms(ward, tmp_path):
    (tmp_path / "file").touch()
    history = History(ward, tmp_path / "file" / "history")
    history.start()
    ward.hear(A, beat(alarms=[SEIZURE]))
    history.stop()
    assert "history of alarms cannot be written" in ward.calling[1]


def test_two_beds_of_one_name_keep_apart(ward):
    ward.hear(A, beat())
    ward.hear(Sender("twin", "A", "pc1"), beat(alarms=[SEIZURE]))
    assert ward.calling == ["A (2): Possible seizure"]
    assert any(isinstance(event, str) and "Two beds are called A" in event for event in ward.events)


def test_a_namesake_on_another_computer_does_not_silence_a_quiet_bed(ward):
    ward.hear(A, beat())
    ward.after(5)
    ward.hear(Sender("other", "A", "pc2"), beat())
    assert ward.states == {"A": "quiet", "A (2)": "monitoring"}


def test_an_ended_seizure_stays_whatever_other_beds_do(ward):
    ward.hear(A, beat(alarms=[SEIZURE | {"cleared": 9}]))
    ward.hear(B, beat(alarms=[SEIZURE]))
    assert ward.calling == ["B: Possible seizure", "A: Possible seizure"]


def test_acknowledging_here_lasts_and_touches_one_bed(ward):
    for sender in (A, B):
        ward.hear(sender, beat(alarms=[SEIZURE]))
    ward.after(1)
    ward.acknowledge_bed("A")
    for version in (SEIZURE, SEIZURE | {"cleared": 9}, SEIZURE | {"cleared": 9}):
        ward.hear(A, beat(alarms=[version]))
        assert ward.calling == ["B: Possible seizure"]
    assert len(ward.shown()) == 1


@pytest.mark.parametrize("alarms", [[SEIZURE | {"acknowledged": True}], []])
def test_acknowledging_at_the_bedside_silences_the_station(ward, alarms):
    ward.hear(A, beat(alarms=[SEIZURE]))
    ward.hear(A, beat(alarms=alarms))
    assert ward.sounding() is None
    assert len(ward.shown()) == len(alarms)


def test_another_patients_seizure_breaks_the_pause(ward):
    ward.hear(A, beat(alarms=[SEIZURE]))
    ward.pause_audio()
    ward.hear(A, beat(alarms=[SEIZURE | {"message": "amended"}, alarm("bad_signal-1", "low")]))
    assert ward.sounding() is None
    ward.hear(B, beat(alarms=[SEIZURE]))
    assert ward.sounding()


def test_an_alarm_is_announced_once_however_often_it_is_heard(ward):
    for _ in range(3):
        ward.hear(A, beat(alarms=[SEIZURE]))
    assert sum(isinstance(event, BedAlarm) for event in ward.events) == 1


def test_the_most_urgent_come_first(ward):
    beats = {
        "status": beat(alarms=[alarm("status-1")]),
        "seizure": beat(alarms=[SEIZURE]),
        "seen": beat(alarms=[SEIZURE | {"acknowledged": True}]),
        "lost": beat(alarms=[alarm("signal_lost-1", "medium")], result=None),
        "loose": beat(alarms=[alarm("bad_signal-1", "low")]),
        "risky": beat(result=result(risk="Y")),
        "unknown": beat(result=result(risk=None)),
        "bed 2": beat(),
        "Bed 10": beat(),
    }
    for name in sorted(beats):
        ward.hear(Sender(name, name), beats[name])
    assert [bed.label for bed in most_urgent_first(ward.beds())] == list(beats)


def test_the_trend_keeps_peaks_and_leaves_silence_empty(ward):
    for second in range(2000):
        ward.now_s = second
        if second < 1980:
            ward.hear(A, beat(result=result(seizure_probability=0.9 if second == 1972 else 0.1)))
    assert ward.beds()[0].trend == (*[0.1] * 114, 0.9, 0.1, *[None] * 4)


def test_only_a_quiet_bed_can_be_removed_and_it_returns_when_heard(ward):
    ward.hear(A, beat())
    ward.remove("A")
    assert ward.beds()
    ward.after(5)
    ward.remove("A")
    ward.fail(A, "still gone")
    assert not ward.beds()
    ward.hear(A, beat())
    assert ward.states == {"A": "monitoring"}


def test_the_number_of_beds_is_bounded(ward):
    for number in range(MOST_BEDS + 5):
        ward.hear(Sender(str(number), str(number)), beat())
    assert len(ward.beds()) == MOST_BEDS
    assert sum(isinstance(event, str) and "full" in event for event in ward.events) == 1


@pytest.mark.parametrize(
    "data",
    [
        b"",
        b"\xff\xfe",
        b"[]",
        b"[" * 100_000,
        *(
            json.dumps(beat_fields(**change)).encode()
            for change in (
                {"version": 2},
                {"time": float("nan")},
                {"samples_lost": 10**400},
                {"result": result(seizure_probability=7)},
                {"result": result(risk="fine")},
                {"alarms": [SEIZURE] * 1000},
                {"alarms": [alarm("a-1", "highest")]},
            )
        ),
    ],
    ids=lambda data: str(len(data)),
)
def test_a_malformed_heartbeat_is_refused(data):
    assert read_heartbeat(data) is None


def test_fields_from_a_later_release_are_passed_over():
    assert read_heartbeat(json.dumps(beat_fields(battery=0.5)).encode()) == beat()


@given(st.text("a \0\r\n\x1b\x85\u2028\u202e患", max_size=2000))
def test_any_text_becomes_one_short_line(text):
    sent = beat_fields(alarms=[alarm("a-1", message=f"\x1b[2J\n{text}", kind=text)])
    heard = read_heartbeat(json.dumps(sent).encode()).alarms[0]
    assert len(heard.message.splitlines()) == 1
    assert len(heard.message) <= 400
    assert "\x1b" not in heard.message + heard.kind


def test_the_terminal_prints_alarms_actions_and_the_last_state(ward, capsys):
    terminal = WardTerminal(ward, json_lines=False)
    ward.hear(A, beat())
    ward.hear(A, beat(alarms=[SEIZURE | {"message": "in C3"}], result=result(risk="Z")))
    ward.after(1)
    ward.acknowledge()
    terminal.conclude()
    *events, last = capsys.readouterr().out.splitlines()
    assert [line[9:] for line in events] == ["A: joined from pc1", "A: *** seizure: in C3", "A: acknowledge seizure"]
    assert last.startswith("A: seizure (acknowledged) ")
    assert last.endswith(", 6 s | monitoring | risk very high | vigilance alert | 18/18 channels")
