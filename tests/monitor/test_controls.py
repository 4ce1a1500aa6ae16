"""Changes at the bedside: their log, their replay, and the patient's identifier."""

import json
import math

import pytest

import eegwatch
from eegwatch import InputError, Monitor, Settings
from eegwatch.formats.output.reading import controls_to_replay, read_alarms, read_controls, read_log, read_marks
from eegwatch.formats.output.writing import new_run_folder
from eegwatch.monitor.acquisition import Acquisition
from eegwatch.simulators.script import Episode, Scenario
from eegwatch.simulators.simulation import Simulation
from tests.support.fed_source import FedSource
from tests.support.waiting import wait_until

PATIENT = Simulation(Scenario("test", "", 100, (Episode("loose", 6, 94, ("P4",)), Episode("sz_foc", 40, 25, ("T3",)))))
EEG = PATIENT.read(0, PATIENT.n_samples)


def feed(monitor, until_s):
    monitor.source.send(EEG[:, monitor.summary.samples_received : round(until_s * 256)])
    wait_until(lambda: (latest := monitor.status().latest) and latest.time_s == math.floor(until_s))


def essentials(alarms):
    times_s = ((alarm.id, alarm.raised_s, alarm.cleared_s, alarm.offset_s) for alarm in alarms)
    return sorted((name, *(time_s and round(time_s, 3) for time_s in rest)) for name, *rest in times_s)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """A live run in which each kind of change was made."""
    settings = Settings(patient="Müller 4711", analysis={"sensitivity": "low"})
    out = new_run_folder(tmp_path_factory.mktemp("runs"), settings.patient)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Acquisition, "silent_for_s", 0.0)
        with Monitor(FedSource(PATIENT.info), settings, out=out) as monitor:
            feed(monitor, 14.3)
            monitor.exclude(["P4"])
            feed(monitor, 18.9)
            monitor.stand_by(8)
            assert monitor.standby_remaining_s == 8
            feed(monitor, 30)
            monitor.set_sensitivity("high")
            monitor.set_volume(60)
            assert (monitor.sensitivity, monitor.excluded, monitor.standby_remaining_s) == ("high", ("P4",), 0)
            feed(monitor, 100)
            monitor.mark_alarm("seizure-1", False)
            monitor.mark_alarm("seizure-1", None)
    return out


def test_each_change_is_logged_with_its_time(folder):
    assert [(control.kind, round(control.time_s, 1)) for control in read_controls(folder)] == [
        ("exclude", 14.3), ("standby", 18.9), ("sensitivity", 30), ("mark", 100), ("mark", 100),
    ]  # fmt: skip
    assert "Volume set to 60%" in [entry.text for entry in read_log(folder)]
    assert read_marks(folder) == {}
    assert [alarm.id for alarm in read_alarms(folder)] == ["bad_signal-1", "standby-1", "seizure-1"]


def test_analysing_the_folder_gives_the_same_alarms(folder, tmp_path):
    assert essentials(eegwatch.analyze(folder, out=tmp_path).alarms) == essentials(read_alarms(folder))
    assert read_controls(tmp_path)[1:] == read_controls(folder)


def test_running_the_folder_gives_the_same_alarms(folder):
    with Monitor(eegwatch.open_source(folder, speed=math.inf)) as monitor:
        assert monitor.wait(300)
    assert essentials(monitor.summary.alarms) == essentials(read_alarms(folder))
    assert (monitor.sensitivity, monitor.excluded) == ("high", ("P4",))


def test_another_sensitivity_that_is_asked_for_holds_throughout(folder):
    def sensitivities(**analysis):
        controls = controls_to_replay(folder, Settings(analysis=analysis))
        return [control.value for control in controls if control.kind == "sensitivity"]

    assert sensitivities() == ["low", "high"]
    assert (sensitivities(sensitivity="low"), sensitivities(sensitivity="normal")) == (["high"], [])


def test_the_recording_holds_the_identifier_the_changes_and_the_seizure_s_own_length(folder):
    assert "_Müller-4711_" in folder.name
    assert next(folder.glob("*.bdf")).read_bytes()[8:88].rstrip() == b"Muller_4711 X X X"
    notes = {note.text: note for note in eegwatch.open_recording(folder).annotations}
    assert notes["Standby for 8 s"].onset_s == pytest.approx(18.9, abs=0.01)
    alarm, span = read_alarms(folder)[-1], notes["Alarm seizure-1: onset to estimated end"]
    assert (span.onset_s, span.onset_s + span.duration_s) == (alarm.onset_s, alarm.offset_s)


@pytest.mark.parametrize("control", [{"kind": "gain", "value": 2}, {"kind": "standby", "value": -1}, [1], None])
def test_a_change_that_cannot_be_replayed_is_not_passed_over(tmp_path, control):
    (tmp_path / "log.jsonl").write_text(json.dumps({"time_s": 5, "event": "control", "control": control}))
    with pytest.raises(InputError, match="cannot be replayed"):
        read_controls(tmp_path)


def test_a_standby_holds_back_a_live_loss_of_signal_and_ends_by_itself_without_any_signal():
    with Monitor(FedSource(PATIENT.info)) as monitor:
        wait_until(monitor.annunciator.sounding)
        monitor.acknowledge()
        monitor.stand_by(1)
        wait_until(monitor.annunciator.sounding)
    first, standby, second = monitor.summary.alarms
    assert (first.kind, standby.kind, second.kind) == ("signal_lost", "standby", "signal_lost")
    assert (first.cleared_s, second.raised_s) == (standby.raised_s, standby.raised_s + 1)


def test_changes_that_make_no_sense_are_refused():
    with Monitor(FedSource(PATIENT.info)) as monitor:
        for names, cause in ((["X9"], "No analysed channel"), (monitor.channels, "no channel")):
            with pytest.raises(InputError, match=cause):
                monitor.exclude(names)
        with pytest.raises(InputError, match="20 to 100"):
            monitor.set_volume(0)
    with pytest.raises(InputError, match="not running"):
        monitor.stand_by(60)


def test_a_technical_alarm_never_carries_the_identifier(tmp_path):
    out = new_run_folder(tmp_path, "MRN 12/34")
    with Monitor(FedSource(PATIENT.info), Settings(patient="MRN 12/34"), out=out) as monitor:
        monitor.report_problem("test", f"The disk that holds {out} is full, and mrn_12-34.edf is gone")
    (alarm,) = (alarm for alarm in monitor.summary.alarms if alarm.kind == "test")
    assert alarm.message == "The disk that holds the output folder is full, and [patient].edf is gone"


def test_a_seizure_that_a_silence_and_the_stop_cut_off_is_no_longer_than_it_was_seen(tmp_path):
    with Monitor(FedSource(PATIENT.info), out=tmp_path) as monitor:
        monitor.source.send(EEG[:, : 60 * 256])
        wait_until(lambda: monitor.summary.as_dict()["counts"]["epochs"] == 59 and monitor.status().time_s > 62)
    for alarms in (monitor.summary.alarms, read_alarms(tmp_path), eegwatch.analyze(tmp_path).alarms):
        (seizure,) = (alarm for alarm in alarms if alarm.kind == "seizure")
        assert (seizure.end_known, seizure.offset_s) == (False, None)
        assert 50 < seizure.span_s(1000)[1] <= 60


def test_the_folder_of_a_scenario_is_replayed_with_its_changes_too(tmp_path):
    with Monitor(eegwatch.open_source("sim:focal", speed=40), out=tmp_path, duration_s=90) as monitor:
        monitor.stand_by(600)
        assert monitor.wait(300)
    with Monitor(eegwatch.open_source(tmp_path, speed=math.inf), duration_s=90) as again:
        assert again.wait(300)
    assert [alarm.kind for alarm in monitor.summary.alarms] == ["standby"]
    assert essentials(again.summary.alarms) == essentials(monitor.summary.alarms)
    assert essentials(eegwatch.analyze(tmp_path).alarms) == essentials(monitor.summary.alarms)
