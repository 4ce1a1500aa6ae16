import csv
import json
import os
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import psutil
import pytest

from eegwatch.batch import run as batch_module
from eegwatch.batch.folders import drafts_folder
from eegwatch.batch.offline import analyze_recording
from eegwatch.batch.pool import InlinePool
from eegwatch.batch.provenance import Provenance, input_sha256
from eegwatch.batch.run import Batch
from eegwatch.classifiers.model_files import SHIPPED_MODELS
from eegwatch.cli.app import main
from eegwatch.config.bedside import RecordingSettings
from eegwatch.config.settings import Settings
from eegwatch.core.errors import InputError
from eegwatch.core.results import LogEntry
from eegwatch.core.signal import Channel, SignalInfo
from eegwatch.formats.opening import open_recording
from eegwatch.formats.output.reading import read_marks, read_summary
from eegwatch.formats.output.writing import append_log
from eegwatch.monitor.recorder import Recorder
from tests.support.archives import tables_in, write_noise
from tests.support.waiting import wait_until


@pytest.fixture
def analyse(monkeypatch):
    """Runs a batch without worker processes, which cost seconds to start; gives each row by folder."""
    monkeypatch.setattr(batch_module, "ProcessPool", lambda jobs: InlinePool())

    def run(paths, out, settings=None, **options):
        batch = Batch(paths if isinstance(paths, list) else [paths], out, settings or Settings(), **options)
        batch.run(jobs=1)
        return {row.as_dict(batch.out)["folder"]: row for row in batch.rows.values()}

    return run


def redone(rows):
    return sorted(name for name, row in rows.items() if not row.reused)


def table(out):
    with (out / "recordings.tsv").open(encoding="utf-8") as file:
        return {row["folder"]: row for row in csv.DictReader(file, delimiter="\t")}


def test_a_folder_keeps_its_subfolders_and_survives_a_bad_file(tmp_path, capsys):
    good = write_noise(tmp_path / "in/ward/a.edf")
    write_noise(tmp_path / "in/b.edf", seed=1)
    (tmp_path / "in/bad.edf").write_text("not EEG")
    (tmp_path / "in/._b.edf").write_text("a Mac's shadow file")
    (tmp_path / "in/README.md").write_text("Notes")
    (tmp_path / "in/b_events.tsv").write_text("onset\tduration\teventType\n0\t12\tbckg\n")
    with pytest.raises(SystemExit, match="1"):
        main(["analyze", str(tmp_path / "in"), "--out", str(tmp_path / "out"), "--json", "--jobs", "1"])
    printed = capsys.readouterr()
    expected = {"b": "done", "bad": "failed", "ward/a": "done"}
    assert {row["folder"]: row["status"] for row in json.loads(printed.out)["recordings"]} == expected
    assert {name: row["status"] for name, row in table(tmp_path / "out").items()} == expected
    assert "bad.edf" in printed.err.splitlines()[-1]
    assert sorted(path.name for path in (tmp_path / "out").iterdir()) == ["b", "recordings.tsv", "ward"]
    analyze_recording(open_recording(good), out=tmp_path / "direct")
    assert tables_in(tmp_path / "out/ward/a") == tables_in(tmp_path / "direct")


def test_only_what_changed_is_done_again(tmp_path, analyse):
    folder, out = tmp_path / "in", tmp_path / "out"
    first, second = write_noise(folder / "a.edf"), write_noise(folder / "b.edf", seed=1)
    assert redone(analyse(folder, out)) == ["a", "b"]
    first.touch()
    assert redone(analyse(folder, out, Settings(alarms={"sound": False}, analysis={"jobs": 2}))) == []
    before = second.stat()
    shutil.copyfile(write_noise(tmp_path / "other.edf", seed=2), second)
    os.utime(second, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert second.stat().st_size == before.st_size
    assert redone(analyse(folder, out)) == ["b"]
    (out / "a/epochs.csv").unlink()
    assert redone(analyse(folder, out)) == ["a"]
    assert redone(analyse(folder, out, features=True)) == ["a", "b"]
    assert redone(analyse(first, out, Settings(analysis={"sensitivity": "high"}))) == ["a"]
    assert not (out / "a/features.csv").exists()
    assert {name: row["status"] for name, row in table(out).items()} == {"a": "done", "b": "outdated"}


def test_a_changed_model_file_is_noticed_under_the_same_name(tmp_path, analyse):
    model = Path(shutil.copy(SHIPPED_MODELS / "seizure.json", tmp_path))
    arguments = (write_noise(tmp_path / "a.edf"), tmp_path / "out", Settings(analysis={"models": [model]}))
    analyse(*arguments)
    assert redone(analyse(*arguments)) == []
    document = json.loads(model.read_text())
    document["triggers"]["normal"]["threshold"] += 1
    model.write_text(json.dumps(document))
    assert redone(analyse(*arguments)) == ["a"]


def test_a_moved_archive_is_not_done_again(tmp_path, analyse):
    write_noise(tmp_path / "in/a.edf")
    analyse(tmp_path / "in", tmp_path / "out")
    moved = (tmp_path / "in").rename(tmp_path / "moved")
    assert analyse(moved, tmp_path / "out")["a"].reused
    assert read_summary(tmp_path / "out/a")["source"]["path"] == str(moved / "a.edf")


def test_a_report_is_added_without_analysing_again(tmp_path, analyse):
    recording = write_noise(tmp_path / "a.edf")
    analyse(recording, tmp_path / "out")
    assert analyse(recording, tmp_path / "out", report=True)["a"].reused
    assert "not a medical device" in (tmp_path / "out/a/report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("name", "header", "data_name"),
    [
        ("a.vhdr", "[Common Infos]\r\nDataFile=other name.eeg\r\n", "other name.eeg"),
        ("a.vhdr", "[Common Infos]\nDataFile=C:\\Raw\\b.eeg\n", "B.EEG"),
        ("a.lay", "[FileInfo]\nFile=b.dat\n", "b.dat"),
        ("a.set", "", "a.fdt"),
        ("a_raw.fif", "", "a_raw-1.fif"),
        ("sub-1_split-01_eeg.fif", "", "sub-1_split-02_eeg.fif"),
    ],
)
def test_every_data_file_counts_as_input(tmp_path, name, header, data_name):
    (tmp_path / name).write_text(header)
    of_the_header_alone = Provenance("", "", input_sha256(tmp_path / name), "", {})
    digests = set()
    for content in (b"1", b"2"):
        (tmp_path / data_name).write_bytes(content)
        digests.add(input_sha256(tmp_path / name))
    assert len(digests) == 2
    assert of_the_header_alone.is_of(tmp_path / name)


def test_what_had_to_be_assumed_is_told_also_on_resuming(tmp_path, analyse, capsys):
    for seed, name in enumerate("ab"):
        samples = np.random.default_rng(seed).normal(0, 20, 1000)
        (tmp_path / f"{name}.csv").write_text("\n".join(["Лоб", *map(str, samples)]), encoding="cp1251")
    for _ in range(2):
        with pytest.raises(SystemExit, match="0"):
            main(["analyze", str(tmp_path), "--out", str(tmp_path / "out"), "--rate", "100"])
        notes = [line for line in capsys.readouterr().err.splitlines() if line.startswith("Note on a.csv and 1 more")]
        assert [("code page" in note, "--unit" in note) for note in notes] == [
            (True, False),
            (False, True),
            (False, False),
        ]
        assert "No label names an electrode" in notes[2]
        assert "microvolts are assumed" in table(tmp_path / "out")["b"]["notes"]


def test_a_bad_unit_is_one_error(tmp_path):
    with pytest.raises(InputError, match="not a voltage"):
        Batch([write_noise(tmp_path / "a.edf")], tmp_path / "out", Settings(source={"unit": "tesla"}))


def test_stems_that_collide_get_and_keep_folders_of_their_own(tmp_path, analyse):
    names = ("one/x.edf", "two/X.bdf", "two/x-2.edf")
    paths = [write_noise(tmp_path / name, seed=seed) for seed, name in enumerate(names)]
    rows = analyse([*paths, paths[0]], tmp_path / "out")
    assert {name: row.source for name, row in rows.items()} == dict(zip(("x", "X-3", "x-2"), paths, strict=True))
    assert analyse(paths[1], tmp_path / "out")["X-3"].reused
    assert list(analyse(write_noise(tmp_path / "three/x.edf", seed=3), tmp_path / "out")) in (["x-3"], ["x-4"])
    assert read_summary(tmp_path / "out/x")["source"]["path"] == str(paths[0])


def test_files_of_others_and_marks_are_never_replaced(tmp_path, analyse):
    folder, out = tmp_path / "in", tmp_path / "out"
    for seed, name in enumerate("abc"):
        write_noise(folder / f"{name}.edf", seed=seed)
    (out / "a").mkdir(parents=True)
    (out / "a/events.tsv").write_text("a neurologist's")
    analyse(folder, out)
    append_log(out / "b", LogEntry(time_s=3.0, event="mark", text="false", alarm_id="seizure-1"))
    (out / "c/notes.txt").write_text("mine")
    rows = analyse(folder, out, Settings(analysis={"sensitivity": "low"}))
    assert {name: row.status for name, row in rows.items()} == {"a": "failed", "b": "failed", "c": "done"}
    assert (out / "a/events.tsv").read_text() == "a neurologist's"
    assert read_marks(out / "b") == {"seizure-1": False}
    assert (out / "c/notes.txt").read_text() == "mine"
    (out / "recordings.tsv").write_text("my own list")
    with pytest.raises(InputError, match="was not written by"):
        analyse(folder, out)


def test_results_may_lie_among_the_recordings(tmp_path, analyse):
    recording = write_noise(tmp_path / "=a.edf")
    content = recording.read_bytes()
    analyse(tmp_path, tmp_path, features=True)
    assert [row.reused for row in analyse(tmp_path, tmp_path).values()] == [True]
    assert recording.read_bytes() == content
    assert list(table(tmp_path)) == ["'=a"]


def test_bids_copies_and_link_loops_are_passed_over(tmp_path, analyse):
    root = tmp_path / "bids"
    for folder in ("sub-01/eeg", "derivatives/clean/sub-01/eeg", "sourcedata"):
        write_noise(root / folder / "sub-01_task-rest_eeg.edf")
    (root / "dataset_description.json").write_text("{}")
    (root / "participants.tsv").write_text("participant_id\tage\nsub-01\t30\n")
    (root / "sub-01/eeg/sub-01_task-rest_channels.tsv").write_text("name\ttype\tunits\nC3\tEEG\tuV\nC4\tEEG\tuV\n")
    (root / "sub-01/loop").symlink_to(root)
    assert list(analyse(root, tmp_path / "out")) == ["sub-01/eeg/sub-01_task-rest_eeg"]


def test_a_live_runs_files_are_one_recording_and_its_folder_is_left_alone(tmp_path, analyse):
    night = tmp_path / "night"
    night.mkdir()
    info = SignalInfo((Channel("C3"),), 200.0)
    recorder = Recorder(night, info, RecordingSettings(rollover_minutes=0.1))
    recorder.submit(np.random.default_rng(0).normal(0, 20, (1, 200 * 15)))
    wait_until(lambda: len(recorder.files) > 1)
    recorder.close()
    files = sorted(night.iterdir())
    rows = analyse(tmp_path, tmp_path)
    assert {name: row.facts["duration_s"] for name, row in rows.items()} == {"night-2": 15}
    assert sorted(night.iterdir()) == files


def test_a_recording_that_git_annex_has_not_fetched_is_listed(tmp_path, analyse):
    (tmp_path / "a.edf").symlink_to(tmp_path / ".git/annex/objects/absent")
    assert analyse(tmp_path, tmp_path / "out")["a"].status == "failed"


def test_drafts_of_a_killed_run_go_and_those_of_a_running_one_stay(tmp_path):
    killed = tmp_path / ".eegwatch-drafts-dead"
    killed.mkdir()
    (killed / "lock").touch()
    with drafts_folder(tmp_path) as running, drafts_folder(tmp_path):
        assert running.is_dir()
        assert not killed.exists()
    assert not list(tmp_path.iterdir())


def _at_work(out):
    return list(out.glob(".eegwatch-drafts-*/*/*/summary.json"))


def _workers(parent):
    return [child for child in psutil.Process(parent).children() if "spawn_main" in " ".join(child.cmdline())]


@pytest.mark.skipif(sys.platform == "win32", reason="sends POSIX signals")
def test_a_killed_worker_is_replaced_and_ctrl_c_leaves_a_run_that_resumes(tmp_path, analyse):
    for name, seconds in (("a", 900), ("b", 800)):
        write_noise(tmp_path / f"in/{name}.edf", seconds=seconds)
    out = tmp_path / "out"
    command = [sys.executable, "-m", "eegwatch", "analyze", tmp_path / "in", "--out", out, "--jobs", "1"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, start_new_session=True) as process:
        wait_until(lambda: _at_work(out))
        _workers(process.pid)[0].kill()
        wait_until(lambda: (out / "a/summary.json").exists() and any(p.parent.name == "b" for p in _at_work(out)))
        [worker] = _workers(process.pid)
        worker.suspend()
        wait_until(lambda: json.loads((out / "a/analysis.json").read_text())["facts"])
        time.sleep(0.2)
        os.killpg(process.pid, signal.SIGINT)
        errors = process.communicate(timeout=120)[1]
    assert process.returncode == 130
    assert "resume" in errors
    assert "Traceback" not in errors
    assert not worker.is_running()
    assert sorted(path.name for path in out.iterdir()) == ["a", "recordings.tsv"]
    assert {name: row["status"] for name, row in table(out).items()} == {"a": "done", "b": "pending"}
    assert redone(analyse(tmp_path / "in", out)) == ["b"]


def test_a_recording_that_kills_every_worker_fails_alone(tmp_path):
    write_noise(tmp_path / "in/deadly.edf", seconds=900)
    write_noise(tmp_path / "in/fine.edf")
    batch = Batch([tmp_path / "in"], tmp_path / "out", Settings())
    before = set(_workers(os.getpid()))

    def kill_while_on_the_first(settled, share):
        if not settled:
            for worker in set(_workers(os.getpid())) - before:
                worker.kill()

    batch.run(jobs=1, on_progress=kill_while_on_the_first)
    assert [(row.status, "died" in str(row.error)) for row in batch.rows.values()] == [
        ("failed", True),
        ("done", False),
    ]


def test_every_file_that_is_not_analysed_is_named_and_so_are_the_channels(tmp_path, capsys):
    write_noise(tmp_path / "in/a.edf")
    for name in ("b.EEG", "c.cnt", "d.TRC", "e.e", "f.zip"):
        (tmp_path / "in" / name).write_bytes(bytes(range(256)))
    (tmp_path / "in/a.csv").write_text("channel,start_time,stop_time,label\n" + "TERM,1.0,2.0,seiz\n" * 60)
    with pytest.raises(SystemExit, match="1"):
        main(["analyze", str(tmp_path / "in"), "--out", str(tmp_path / "out")])
    printed = capsys.readouterr()
    assert "1 of 5 recordings done" in printed.out
    assert "a.edf: Analysing 2 channels as recorded: C3, C4." in printed.err
    assert "says why): f.zip." in printed.err
    assert [line.split()[0][-3:] for line in printed.err.splitlines() if "export it" in line] == [
        "EEG",
        "cnt",
        "TRC",
        "e.e",
    ]


def test_the_folder_of_a_replay_stands_for_the_file_that_was_replayed(tmp_path, analyse):
    analyze_recording(open_recording(write_noise(tmp_path / "a.edf")), out=tmp_path / "replay")
    assert analyse(tmp_path / "replay", tmp_path / "out")["replay"].facts["duration_s"] == 12
