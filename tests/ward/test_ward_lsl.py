"""Publisher, listener and local beds, over real LSL."""

import json
import subprocess
import sys
import threading
import time
from contextlib import ExitStack

import numpy as np
import pylsl
import pytest

from eegwatch.config.settings import Settings
from eegwatch.core.errors import InputError
from eegwatch.core.results import EpochResult, LogEntry
from eegwatch.formats.opening import open_recording
from eegwatch.formats.output.reading import read_log
from eegwatch.monitor.monitor import Monitor
from eegwatch.monitor.publishing import Publisher, publisher
from eegwatch.monitor.publishing.reporter import Reporter
from eegwatch.simulators.scenarios import SCENARIOS
from eegwatch.simulators.simulation import Simulation
from eegwatch.sources.base import Source
from eegwatch.ward.listener import Listener
from eegwatch.ward.local import LocalBed, plan_beds, stop_beds
from eegwatch.ward.station import Station
from tests.support.sources import PATIENCE_S, Sender, unique_name
from tests.support.waiting import wait_until
from tests.support.ward import beat_fields


class Tap(Source):
    """The generalised seizure scenario, delivered up to the time that the test allows."""

    name, live = "tap", False

    def __init__(self):
        self.recording = Simulation(SCENARIOS["generalised"])
        self.allowed_s = self._sent_s = 0

    def open(self):
        return self.recording.info

    def read(self, timeout_s=0.1):
        if self._sent_s >= self.allowed_s:
            time.sleep(0.02)
            return []
        self._sent_s += 1
        return [self.recording.read(256 * (self._sent_s - 1), 256 * self._sent_s)]

    def close(self):
        pass


@pytest.fixture
def running():
    with ExitStack() as stack:

        def start(thing):
            thing.start()
            stack.callback(thing.stop)
            return thing

        start.callback = stack.callback
        yield start


class Bedside:
    def __init__(self, running, name=None):
        self.name, self.tap, self.events = name or unique_name(), Tap(), []
        self.monitor = Monitor(self.tap, Settings(bed=self.name))
        self.monitor.subscribe(self.events.append)
        self.publisher = Publisher(self.monitor)
        running(self.monitor)
        running(self.publisher)

    @property
    def results(self):
        return [event for event in self.events if isinstance(event, EpochResult)]

    def play_to(self, time_s):
        self.tap.allowed_s = time_s
        wait_until(lambda: self.results and self.results[-1].time_s == time_s)


def station_for(running, name):
    station = running(Station())
    running(Listener(station, (name,)))
    return station


def active_kinds(station):
    return {shown.alarm.kind for shown in station.shown() if shown.alarm.active}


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
    wait_until(lambda: bed.publisher.problem is None)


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


def test_local_beds_fail_and_recover_by_themselves_and_are_recorded(running, tmp_path):
    steady, late_name = Sender().flow(), unique_name()
    running.callback(steady.close)
    station = running(Station())
    settings = Settings(source={"wait_s": 2}, recording={"folder": tmp_path})
    plans = plan_beds([f"lsl:{steady.name}", f"lsl:{late_name}", "missing.edf"], ["steady", "late", "typo"], None)
    beds = [LocalBed(station, plan, settings, 1, None) for plan in plans]
    running.callback(stop_beds, beds)
    for bed in beds:
        bed.start()

    def states():
        return {view.label: view.state for view in station.beds()}

    wait_until(lambda: states() == {"steady": "monitoring", "late": "quiet", "typo": "quiet"})
    late = Sender(late_name).flow()
    running.callback(late.close)
    wait_until(lambda: states()["late"] == "monitoring")
    late.flowing.clear()
    wait_until(lambda: "signal_lost" in active_kinds(station) and states()["late"] == "unknown")
    wait_until(lambda: states()["steady"] == "monitoring")
    station.acknowledge()
    stop_beds(beds)
    assert [bool(bed.error) for bed in beds] == [False, False, True]
    assert open_recording(next(tmp_path.glob("*_steady"))).n_samples >= beds[0].monitor.summary.samples_received > 0
    assert "acknowledge" in [entry.event for entry in read_log(next(tmp_path.glob("*_late")))]


def test_each_bed_gets_a_name_and_a_folder_of_its_own(tmp_path):
    plans = plan_beds(["a/x.edf", "b/X.edf", "lsl:../x", "lsl", "sim:demo:7"], [], tmp_path)
    assert [plan.name for plan in plans] == ["x", "X (2)", "../x (3)", "lsl", "demo:7"]
    assert [plan.out for plan in plans] == [tmp_path / name for name in ("x", "X_2", "x_3", "lsl", "demo_7")]
    with pytest.raises(InputError, match="once for each"):
        plan_beds(["sim:demo", "sim:focal"], ["one"], None)


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no such limit")
def test_a_ward_is_not_held_to_the_default_number_of_open_files(tmp_path):
    ward = [sys.executable, "-m", "eegwatch", "ward", *["sim:awake"] * 4, "--publish", "--json", "--mute"]
    command = ["sh", "-c", 'ulimit -Sn 40; exec "$@"', "sh", *ward, "--duration", "4", "--out", tmp_path]
    done = subprocess.run(command, capture_output=True, text=True, stdin=subprocess.DEVNULL, timeout=300)
    assert (done.returncode, "cannot see" in done.stderr) == (0, False), done.stderr
    assert [bed["state"] for bed in json.loads(done.stdout.splitlines()[-1])["beds"]] == ["ended"] * 4
