import json
import subprocess
import sys

import pytest

from eegwatch.cli.app import main
from tests.support.sources import PATIENCE_S, Sender, unique_name


def in_process(*arguments):
    with pytest.raises(SystemExit) as stopped:
        main([str(argument) for argument in arguments])
    return stopped.value.code


def test_a_file_played_to_another_process_gives_the_alarms_and_numbers_of_analyze(data, eegwatch, tmp_path):
    path, name = data / "eeg/siena_spliced/PN00-1.edf", unique_name()
    assert in_process("analyze", path, "--out", tmp_path, "--features") == 0
    offline, live = tmp_path / path.stem, tmp_path / "live"
    duration_s = json.loads((offline / "summary.json").read_text())["duration_s"]
    command = [sys.executable, "-m", "eegwatch", "play", path, "--name", name, "--speed", "8"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as player:
        try:
            options = "--headless", "--mute", "--features", "--wait", PATIENCE_S, "--duration", duration_s
            eegwatch("run", f"lsl:{name}", "--out", live, *options)
            assert "left out 0" in player.communicate(timeout=PATIENCE_S)[0]
        finally:
            player.kill()
    for table in ("epochs.csv", "features.csv"):
        assert (live / table).read_text() == (offline / table).read_text()
    # A busy computer may add a technical alarm of its own to a run at eight times real time.
    alarms = [line for line in (live / "alarms.tsv").read_text().splitlines() if "\toverload\t" not in line]
    assert alarms == (offline / "alarms.tsv").read_text().splitlines()
    assert "\tseizure\t" in alarms[1]


def test_play_need_not_wait_and_writes_the_truth(tmp_path, capsys):
    options = "--no-wait", "--speed", "max", "--duration", 3, "--truth", tmp_path / "events.tsv"
    assert in_process("play", "sim:focal", "--name", unique_name(), *options) == 0
    assert "Sent 768 samples" in capsys.readouterr().out
    assert "60.00\t50.00\tsz_foc" in (tmp_path / "events.tsv").read_text()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["play", "lsl:x"], "cannot be replayed"),
        (["play", "sim:demo", "--name", " "], "--name"),
        (["play", "sim:demo", "--speed", "0"], "--speed"),
        (["play", "sim:demo", "--duration", "nan"], "--duration"),
        (["play", "sim:demo", "--truth", "no/such/folder.tsv"], "--truth"),
        (["sources", "--wait", "nan"], "--wait"),
    ],
)
def test_bad_usage_is_one_sentence(arguments, message, capsys):
    assert in_process(*arguments) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line


def test_sources_lists_streams_boards_and_scenarios(capsys):
    sender = Sender(f"{unique_name()}\x1b[31m", n_channels=8)
    assert in_process("sources", "--wait", 3) == 0
    assert in_process("sources", "--wait", 3, "--json") == 0
    sender.close()
    text, brace, rest = capsys.readouterr().out.partition("{")
    found = json.loads(brace + rest)
    (stream,) = [stream for stream in found["streams"] if stream["name"].startswith(sender.name[:13])]
    assert (stream["channels"], stream["rate_hz"], stream["role"]) == (8, 250, "eeg")
    assert all(word in text for word in (stream["source"], "brainflow:cyton ", "--serial-port", "sim:demo"))
    assert "\x1b" not in text
