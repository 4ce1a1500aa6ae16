import json

import pytest

from eegwatch.cli.app import main
from eegwatch.formats.output.reading import read_alarms
from tests.support.beds import Running
from tests.support.servers import SECRET, Hook
from tests.support.sources import unique_name


def ward(capsys, *arguments):
    with pytest.raises(SystemExit) as end:
        main(["ward", "--mute", "--json", *map(str, arguments)])
    out, err = capsys.readouterr()
    return end.value.code, [json.loads(line) for line in out.splitlines()], err


def test_one_bad_source_leaves_the_others_to_finish(capsys, tmp_path):
    sources = ("sim:generalised", "sim:nope", "sim:awake")
    status, lines, err = ward(capsys, *sources, "--speed", "max", "--duration", 100, "--out", tmp_path)
    assert status == 1
    assert "1 of 3 beds failed. nope: There is no scenario" in err
    assert {(line["bed"], line["kind"]) for line in lines if line["type"] == "alarm"} >= {
        ("generalised", "seizure"),
        ("nope", "bed_quiet"),
    }
    states = [(bed["bed"], bed["state"]) for bed in lines[-1]["beds"]]
    assert states == [("generalised", "ended"), ("nope", "quiet"), ("awake", "ended")]
    assert [alarm.kind for alarm in read_alarms(tmp_path / "generalised")] == ["seizure"]
    assert read_alarms(tmp_path / "awake") == []


def test_a_station_stops_after_its_duration(capsys):
    name = unique_name()
    status, lines, _ = ward(capsys, "--bed", name, "--duration", 0.5)
    assert status == 0
    assert [(bed["bed"], bed["risk"]) for bed in lines[-1]["beds"]] == [(name, None)]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--out", "x"], "at the bedside"),
        (["--duration", "0"], "above 0"),
        (["sim:demo", "--bed", "a", "--bed", "b"], "once for each"),
        (["missing.edf"], "There is no file"),
    ],
)
def test_bad_usage_is_a_sentence(capsys, arguments, words):
    status, _, err = ward(capsys, *arguments)
    assert status == 2
    assert words in err


def test_a_key_is_made_and_a_bad_one_is_refused(capsys, tmp_path):
    with pytest.raises(SystemExit, match="0"):
        main(["ward", "--make-key", str(tmp_path / "ward.key")])
    capsys.readouterr()
    assert ward(capsys, "--key", tmp_path / "ward.key", "--duration", 0.1)[0] == 0
    assert ward(capsys, "--key", tmp_path / "missing.key")[0] == 2


def test_a_ward_notifies_with_a_picture_and_keeps_a_history(capsys, tmp_path):
    with Running() as running:
        hook = running(Hook())
        options = ("--speed", "max", "--duration", 100, "--out", tmp_path, "--notify", hook.url)
        status, lines, err = ward(capsys, "sim:generalised", "--bed", "Bed 1", *options)
    assert status == 0
    assert [text.partition("\n")[0] for text in hook.messages] == [
        "Bed 1: Possible seizure",
        "Bed 1: Possible seizure (end not seen)",
    ]
    assert hook.pictures[0].startswith(b"\x89PNG")
    files = b"".join(path.read_bytes() for path in tmp_path.rglob("*") if path.is_file())
    assert SECRET not in f"{lines} {err} {files}"
    _, history, _ = ward(capsys, "--history")
    assert [(each["bed"], each["kind"], each["cut_short"]) for each in history] == [("Bed 1", "seizure", True)]


def test_run_notifies_and_says_what_it_could_not_deliver(eegwatch, tmp_path):
    with Running() as running:
        hook, down = running(Hook()), Hook()
        options = ("--speed", "max", "--duration", 100, "--headless", "--out", tmp_path, "--report")
        done = eegwatch("run", "sim:generalised", *options, "--notify", hook.url, "--notify", down.url)
    assert hook.has("Possible seizure")
    assert "Messages not sent: 2 to address 2 (JSON)" in done.stderr
    files = b"".join(path.read_bytes() for path in tmp_path.rglob("*") if path.is_file())
    assert SECRET not in f"{done.stdout} {done.stderr} {files}"


def test_doctor_sends_a_test_message_only_when_asked(capsys, tmp_path):
    def doctor(*arguments):
        with pytest.raises(SystemExit):
            main(["doctor", "--json", *map(str, arguments)])
        out = capsys.readouterr().out
        assert SECRET not in out
        return [check["ok"] for check in json.loads(out) if check["name"] == "notify"]

    with Running() as running:
        hook = running(Hook())
        (tmp_path / "a.toml").write_text(f'[notify]\nurls = ["{hook.url}", "{Hook().url}"]')
        assert (doctor("--config", tmp_path / "a.toml"), hook.messages) == ([True, True], [])
        assert doctor("--config", tmp_path / "a.toml", "--test-message") == [True, False]
        assert doctor("--notify", hook.url) == [True]
        assert ["Test message" in text for text in hook.messages] == [True, True]
