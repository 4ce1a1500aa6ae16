"""Publisher and listener without a key, over real LSL."""

import json
import threading

import numpy as np
import pylsl
import pytest

from eegwatch.core.results import EpochResult, LogEntry
from eegwatch.monitor.monitor import Monitor
from eegwatch.monitor.publishing import publisher
from eegwatch.monitor.publishing.reporter import Reporter
from tests.support.beds import Bedside, Running, Tap, active_kinds, station_for
from tests.support.sources import PATIENCE_S, unique_name
from tests.support.waiting import wait_until
from tests.support.ward import beat_fields


@pytest.fixture
def running():
    with Running() as stack:
        yield stack


def open_inlet(name):
    inlet = pylsl.StreamInlet(pylsl.resolve_byprop("name", name, timeout=PATIENCE_S)[0], recover=False)
    inlet.open_stream(PATIENCE_S)
    return inlet


def test_plain_pylsl_reads_all_three_streams(running):
    bed = Bedside(running)
    results, alarms, heartbeats = (open_inlet(f"{bed.name} {part}") for part in ("results", "alarms", "heartbeat"))
    info = results.info(PATIENCE_S)
    assert (info.type(), info.desc().child("eegwatch").child_value("layout_version")) == ("eegwatch.results", "1")
    assert info.get_channel_labels() == [
        "time", "risk", "seizure_probability", "drowsiness", "vigilance", "burden_5min", "burden_60min",
        "usable_channels", "channels",
    ]  # fmt: skip
    assert json.loads(heartbeats.pull_sample(PATIENCE_S)[0][0])["result"] is None
    bed.play_to(100)
    rows = np.array([results.pull_sample(PATIENCE_S)[0] for _ in range(99)])
    assert rows[:, 0].tolist() == list(range(2, 101))
    assert rows[:, 1].tolist() == ["UWXYZ".index(result.risk) for result in bed.results]
    assert rows[:, 2] == pytest.approx([result.seizure_probability for result in bed.results], abs=1e-4)
    assert np.isnan(rows[0, 3:5]).all()
    message = json.loads(alarms.pull_sample(PATIENCE_S)[0][0])
    assert set(message) == {"version", "bed", "id", "kind", "priority", "raised", "cleared", "message", "channels"}
    assert (message["kind"], message["raised"]) == ("seizure", bed.monitor.summary.alarms[0].raised_s)
    assert set(json.loads(heartbeats.pull_sample(PATIENCE_S)[0][0])) == set(beat_fields())


def test_mne_lsl_reads_the_results_and_the_heartbeat(running):
    from mne_lsl.lsl import StreamInlet, resolve_streams

    bed = Bedside(running)
    inlets = [StreamInlet(resolve_streams(PATIENCE_S, f"{bed.name} {part}")[0]) for part in ("results", "heartbeat")]
    for inlet in inlets:
        inlet.open_stream(PATIENCE_S)
    assert inlets[0].get_sinfo().get_channel_info()["ch_names"][:2] == ["time", "risk"]
    bed.play_to(2)
    assert inlets[0].pull_sample(PATIENCE_S)[0][0] == 2
    assert json.loads(inlets[1].pull_sample(PATIENCE_S)[0][0])["bed"] == bed.name


def test_a_late_station_sees_the_alarm_then_the_stop_and_the_restart(running):
    bed = Bedside(running, f"{unique_name()} 'ü' <&>")
    bed.play_to(100)
    station = station_for(running, bed.name)
    wait_until(lambda: active_kinds(station) == {"seizure"})
    bed.monitor.annunciator.acknowledge()
    wait_until(lambda: station.sounding() is None)
    bed.monitor.stop()
    bed.publisher.stop()
    wait_until(lambda: active_kinds(station) == {"seizure", "bed_quiet"})
    Bedside(running, bed.name)
    wait_until(lambda: not active_kinds(station))
    assert [view.label for view in station.beds()] == [bed.name]


def test_a_stalled_analysis_reads_unknown(running):
    monitor, stuck = Monitor(Tap()), threading.Event()
    monitor.source.allowed_s = 20
    reporter = Reporter(monitor, "A")
    monitor.subscribe(lambda event: isinstance(event, EpochResult) and event.time_s == 10 and stuck.wait(PATIENCE_S))
    running(monitor)
    running.callback(stuck.set)
    wait_until(lambda: reporter.heartbeat().result)
    wait_until(lambda: reporter.heartbeat().result is None)
    assert reporter.heartbeat().phase == "running"


def test_a_bed_carries_on_and_says_so_when_lsl_fails(running, monkeypatch):
    def refuse(bed):
        raise RuntimeError("could not create stream outlet")

    with monkeypatch.context() as patch:
        patch.setattr(publisher, "Outlets", refuse)
        bed = Bedside(running)
        bed.play_to(5)
        wait_until(lambda: any(isinstance(event, LogEntry) and "cannot see" in event.text for event in bed.events))
    wait_until(lambda: bed.publisher.publication.problem is None)


def test_a_sender_that_garbles_or_falls_silent_alarms_and_recovers(running):
    name = unique_name()
    outlet = pylsl.StreamOutlet(pylsl.StreamInfo(f"{name} heartbeat", "eegwatch.heartbeat", 1, 0, "string", name))
    station = station_for(running, name)

    def sending(data, condition):
        wait_until(lambda: outlet.push_sample([data]) or condition())

    good = json.dumps(beat_fields())
    sending(b"\xff{", lambda: any("cannot read" in shown.alarm.message for shown in station.beds()[0].alarms))
    sending(good, lambda: station.beds()[0].state == "monitoring")
    wait_until(lambda: active_kinds(station) == {"bed_quiet"})
    sending(good, lambda: not active_kinds(station))


def test_a_bed_in_standby_says_so_and_owes_no_results(running):
    bed = Bedside(running)
    station = station_for(running, bed.name)
    bed.play_to(5)
    bed.monitor.stand_by(600)
    bed.play_to(10)
    wait_until(lambda: station.beds()[0].state == "standby")
    heartbeat = station.beds()[0].heartbeat
    assert (heartbeat.phase, [(each.kind, each.acknowledged) for each in heartbeat.alarms]) == (
        "starting",
        [("standby", True)],
    )
    assert station.sounding() is None
