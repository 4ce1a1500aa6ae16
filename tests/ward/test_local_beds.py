"""Sources that the station monitors itself, in worker processes."""

import json
import multiprocessing
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
import pytest

from eegwatch.config.settings import Settings
from eegwatch.core.errors import InputError
from eegwatch.core.results import LogEntry
from eegwatch.core.signal import Gap, Notice
from eegwatch.formats.opening import open_recording
from eegwatch.formats.output.reading import read_log, read_summary
from eegwatch.ward.isolation import IsolatedSource
from eegwatch.ward.local import BedOptions
from eegwatch.ward.planning import plan_beds
from eegwatch.ward.station import Action, Station
from eegwatch.ward.workers import LocalBeds
from tests.support.beds import Running, active_kinds
from tests.support.drivers import FragileDriver
from tests.support.sources import Sender, unique_name
from tests.support.waiting import wait_until


@pytest.fixture
def running():
    with Running() as stack:
        yield stack


def states(station):
    return {view.label: view.state for view in station.beds()}


def test_local_beds_fail_and_recover_by_themselves_and_are_recorded(running, tmp_path):
    steady, late_name = Sender().flow(), unique_name()
    running.callback(steady.close)
    station = running(Station())
    settings = Settings(source={"wait_s": 2}, recording={"folder": tmp_path})
    sources = [f"lsl:{steady.name}", f"lsl:{late_name}", "missing.edf", "brainflow:synthetic"]
    plans = plan_beds(sources, ["steady", "late", "typo", "board"], None)
    beds = running(LocalBeds(station, plans, BedOptions(settings)))
    expected = {"steady": "monitoring", "late": "quiet", "typo": "quiet", "board": "monitoring"}
    wait_until(lambda: states(station) == expected)
    late = Sender(late_name).flow()
    running.callback(late.close)
    wait_until(lambda: states(station)["late"] == "monitoring")
    late.flowing.clear()
    wait_until(lambda: "signal_lost" in active_kinds(station) and states(station)["late"] == "unknown")
    wait_until(lambda: states(station)["steady"] == "monitoring")
    wait_until(lambda: station.acknowledge() or not station.sounding())
    station.remark("steady", LogEntry(1.0, "note", "Drug given"))
    beds.stop()
    assert [bool(beds.outcomes[plan].error) for plan in plans] == [False, False, True, False]
    for name in ("steady", "board"):
        folder = next(tmp_path.glob(f"*_{name}"))
        assert open_recording(folder).n_samples >= read_summary(folder)["samples_received"] > 0
    assert "acknowledge" in [entry.event for entry in read_log(next(tmp_path.glob("*_late")))]
    assert "Drug given" in [entry.text for entry in read_log(next(tmp_path.glob("*_steady")))]


@pytest.fixture
def kill_worker():
    spared = set(multiprocessing.active_children())

    def kill():
        wait_until(lambda: set(multiprocessing.active_children()) - spared)
        (worker,) = set(multiprocessing.active_children()) - spared
        spared.add(worker)
        worker.kill()

    return kill


def test_a_replay_whose_worker_dies_alarms_and_says_that_a_note_is_not_saved(running, kill_worker):
    station, events = running(Station()), []
    station.listeners.append(events.append)
    beds = running(LocalBeds(station, plan_beds(["sim:awake"], [], None), BedOptions(Settings())))
    wait_until(lambda: station.beds()[0].heartbeat)
    kill_worker()
    wait_until(lambda: beds.finished)
    assert "start the ward again" in station.beds()[0].alarms[0].alarm.message
    station.remark("awake", LogEntry(1.0, "note", "Drug given"))
    assert "awake: its monitor has stopped, so this was not saved: Drug given" in events


def test_a_live_bed_outlives_its_worker_and_keeps_both_recordings(running, kill_worker, tmp_path):
    amplifier, station = Sender().flow(), running(Station())
    running.callback(amplifier.close)
    live, replay = plans = plan_beds([f"lsl:{amplifier.name}", "sim:awake"], ["live", "replay"], tmp_path)
    beds = running(LocalBeds(station, plans, BedOptions(Settings())))
    wait_until(lambda: set(states(station).values()) == {"monitoring"} and station.bed("live").heartbeat.time > 5)
    kill_worker()
    wait_until(lambda: "bed_replaced" in active_kinds(station))
    wait_until(lambda: states(station) == {"live": "monitoring", "replay": "quiet"})
    assert [view.label for view in station.beds()] == ["live", "replay"]
    station.remark("live", LogEntry(1.0, "note", "Drug given"))
    beds.stop()
    assert (beds.outcomes[live].error, bool(beds.outcomes[replay].error)) == (None, True)
    first, second = beds.folders[live]
    assert (first, second.parent) == (tmp_path / "live", tmp_path)
    assert [read_summary(folder)["finished"] for folder in (first, second)] == [False, True]
    assert all(open_recording(folder).n_samples > 0 for folder in (first, second))
    assert "Drug given" in [entry.text for entry in read_log(second)]


def test_acknowledging_an_alarm_from_before_a_restart_leaves_its_namesake(running, kill_worker, tmp_path):
    amplifier, station = Sender().flow(), running(Station())
    running.callback(amplifier.close)
    (plan,) = plans = plan_beds([f"lsl:{amplifier.name}"], ["live"], tmp_path)
    beds = running(LocalBeds(station, plans, BedOptions(Settings())))

    def lose_signal():
        wait_until(lambda: states(station) == {"live": "monitoring"})
        amplifier.flowing.clear()
        wait_until(lambda: "signal_lost" in active_kinds(station))
        return next(
            shown.alarm for shown in station.shown() if shown.alarm.kind == "signal_lost" and shown.alarm.active
        )

    old = lose_signal()
    kill_worker()
    amplifier.flowing.set()
    wait_until(lambda: "bed_replaced" in active_kinds(station))
    new = lose_signal()
    assert old.id != new.id
    assert old.id.rpartition("/")[2] == new.id.rpartition("/")[2]
    for listener in station.listeners:
        listener(Action("acknowledge", "live", old))
    beds.stop()
    assert "acknowledge" not in [entry.event for entry in read_log(beds.folders[plan][1])]


def test_a_worker_that_keeps_dying_is_given_up(running, kill_worker):
    station = running(Station())
    beds = running(LocalBeds(station, plan_beds([f"lsl:{unique_name()}"], [], None), BedOptions(Settings())))
    for _ in range(4):
        assert not beds.finished
        kill_worker()
    wait_until(lambda: beds.finished)
    assert states(station) == {station.beds()[0].label: "quiet"}
    assert any("start the ward again" in shown.alarm.message for shown in station.beds()[0].alarms)


def read_until(source, condition):
    events = []
    wait_until(lambda: events.extend(source.read(0.05)) or condition(events))
    return events


def has_samples(events):
    return any(isinstance(event, np.ndarray) for event in events)


def test_a_driver_that_crashes_is_a_gap_and_starts_again(running, tmp_path):
    source = IsolatedSource("fragile", partial(FragileDriver, tmp_path))
    running.callback(source.close)
    assert source.open().names == ("C3", "C4")
    read_until(source, has_samples)
    (tmp_path / "crash").touch()
    events = read_until(source, lambda events: any(isinstance(event, Gap) for event in events))
    assert any(isinstance(event, Notice) and "driver crashed" in event.text for event in events)
    read_until(source, has_samples)


def test_a_driver_that_searches_stalls_no_other(running, tmp_path):
    folders = [tmp_path / "steady", tmp_path / "searching"]
    steady, searching = (IsolatedSource(folder.name, partial(FragileDriver, folder)) for folder in folders)
    for folder, source in zip(folders, (steady, searching), strict=True):
        folder.mkdir()
        running.callback(source.close)
    steady.open()
    (folders[1] / "search").touch()
    with ThreadPoolExecutor(1) as pool:
        opening = pool.submit(searching.open)
        try:
            wait_until((folders[1] / "searching").exists)
            steady.read(0)
            read_until(steady, lambda events: sum(isinstance(event, np.ndarray) for event in events) > 5)
        finally:
            (folders[1] / "search").unlink()
        assert opening.result().rate_hz == 250


def test_a_driver_that_crashes_while_connecting_gets_a_sentence(tmp_path):
    (tmp_path / "crash").touch()
    with pytest.raises(InputError, match="its driver crashed with"):
        IsolatedSource("fragile", partial(FragileDriver, tmp_path)).open()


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
