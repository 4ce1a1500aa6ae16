import json
import os
import signal
import subprocess
import sys

import numpy as np
import pytest

import eegwatch as api
from eegwatch.cli.app import main
from eegwatch.formats.output.reading import read_alarms, read_epochs, read_summary
from tests.support.waiting import wait_until


@pytest.fixture
def command(capsys):
    """Run the command in this process; returns what it printed."""

    def run(*arguments, status=0):
        with pytest.raises(SystemExit) as ending:
            main([str(argument) for argument in arguments])
        printed = capsys.readouterr()
        assert (ending.value.code or 0) == status, printed.err
        return printed

    return run


def test_a_real_seizure_alarms_once_and_run_agrees_with_analyze(command, data, tmp_path):
    recording = data / "eeg/siena_spliced/PN00-1.edf"
    printed = command("run", recording, "--headless", "--speed", "max", "--out", tmp_path / "run")
    api.analyze(recording, out=tmp_path / "batch")
    (alarm,) = read_alarms(tmp_path / "run")
    assert alarm.kind == "seizure"
    assert 60 < alarm.raised_s < 130
    for name in ("alarms.tsv", "events.tsv", "epochs.csv"):
        assert (tmp_path / "run" / name).read_text() == (tmp_path / "batch" / name).read_text()
    assert "Possible seizure" in printed.out
    assert "not a medical device" in printed.err


def test_the_demo_finds_all_three_in_order_and_prints_only_json(command):
    lines = [json.loads(line) for line in command("demo", "--json", "--speed", "max").out.splitlines()]
    raised = {line["id"]: line["raised"] for line in lines if line["type"] == "alarm"}
    assert sorted(raised, key=raised.get) == ["drowsy-1", "seizure-1", "bad_signal-1"]
    assert [line["time"] for line in lines if line["type"] == "epoch"] == list(range(2, 181))
    assert lines[-1]["type"] == "summary"


def test_without_a_display_the_demo_says_so_and_runs_headless_without_qt():
    environment = {key: value for key, value in os.environ.items() if "DISPLAY" not in key and "QT_" not in key}
    arguments = [sys.executable, "-X", "importtime", "-m", "eegwatch", "demo", "--duration", "3", "--speed", "max"]
    done = subprocess.run(arguments, env=environment, capture_output=True, text=True, timeout=300, check=True)
    assert "Running headless" in done.stderr
    assert "0:00:03 monitored" in done.stdout
    assert "PyQt5" not in done.stderr


def test_a_live_source_is_recorded_by_default(command, private_home):
    command("run", "brainflow:synthetic", "--headless", "--mute", "--duration", "3")
    (folder,) = (private_home / "eegwatch-recordings").iterdir()
    assert read_summary(folder)["samples_received"] == api.open_recording(folder).n_samples == 750
    assert [row.time_s for row in read_epochs(folder)] == [2, 3]


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupt_finishes_the_files(tmp_path, stop):
    arguments = ["run", "brainflow:synthetic", "--headless", "--mute", "--out", tmp_path]
    with subprocess.Popen([sys.executable, "-m", "eegwatch", *arguments], stderr=subprocess.PIPE, text=True) as process:
        try:
            wait_until(lambda: (tmp_path / "alarms.tsv").exists() and list(read_epochs(tmp_path)))
        finally:
            process.send_signal(stop)
        assert "Traceback" not in process.communicate(timeout=60)[1]
    summary = read_summary(tmp_path)
    assert (process.returncode, summary["finished"]) == (0, True)
    recording = api.open_recording(tmp_path)
    assert np.isfinite(recording.read(0, recording.n_samples)[1]).sum() == summary["samples_received"]


@pytest.mark.parametrize(
    ("arguments", "remedy"),
    [
        (["missing.edf"], "check the path"),
        (["brainflow:nonsense"], "eegwatch sources"),
        (["lsl:nobody", "--wait", "1"], "LSL"),
        (["sim:demo", "--profile", "car"], "'bedside' or 'drowsiness'"),
        (["sim:demo", "--speed", "fast"], "or max"),
        (["sim:demo", "--duration", "-1"], "above 0"),
        (["sim:demo", "--channels", "X\x1b[31m"], "--channels"),
        (["sim:demo", "--model", __file__], "calibrate"),
        (["sim:demo", "--config", "missing.toml"], "check the path"),
        (["sim:demo", "--report"], "--out"),
        (["sim:demo", "--out", __file__], "a folder"),
    ],
)
def test_bad_input_gets_one_line_with_the_remedy(command, private_home, arguments, remedy):
    (line,) = command("run", *arguments, "--headless", status=2).err.splitlines()
    assert remedy in line
    assert line.isprintable()
    assert not (private_home / "eegwatch-recordings").exists()


def test_a_run_that_fails_still_prints_its_summary_and_folder(command, tmp_path, monkeypatch):
    monkeypatch.setattr("eegwatch.pipeline.warm_up.ready_models", lambda *_: 1 / 0)
    printed = command("demo", "--headless", "--mute", "--out", tmp_path / "run", status=1)
    assert "monitored" in printed.out
    assert str(tmp_path / "run") in printed.err
    assert "ZeroDivisionError" in printed.err.splitlines()[-1]


def test_text_outside_the_terminals_code_page_ends_nothing(eegwatch, tmp_path):
    (tmp_path / "bed.toml").write_text('bed = "脑"', encoding="utf-8")
    done = eegwatch("config", "--config", tmp_path / "bed.toml", env=os.environ | {"PYTHONIOENCODING": "ascii"})
    assert 'bed = "\\u8111"' in done.stdout


def test_help_shows_examples_and_loads_no_numerical_library():
    arguments = [sys.executable, "-X", "importtime", "-m", "eegwatch", "--help"]
    done = subprocess.run(arguments, capture_output=True, text=True, timeout=60, check=True)
    assert "eegwatch run lsl:" in done.stdout
    assert "numpy" not in done.stderr


def test_config_prints_a_file_that_loads(command, tmp_path):
    (tmp_path / "settings.toml").write_text(command("config").out.replace('"normal"\n', '"high"\n'))
    assert 'sensitivity = "high"' in command("config", "--config", tmp_path / "settings.toml").out


def test_doctor_checks_each_part_and_fails_on_an_unwritable_folder(command, tmp_path):
    checks = json.loads(command("doctor", "--json", "--out", __file__, status=1).out)
    verdicts = {check["name"]: check["ok"] for check in checks}
    assert list(verdicts) == ["display", "sound", "liblsl", "brainflow", "disk"]
    assert (verdicts["liblsl"], verdicts["brainflow"], verdicts["disk"]) == (True, True, False)
