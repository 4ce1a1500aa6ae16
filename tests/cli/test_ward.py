import json

import pytest

from eegwatch.cli.app import main
from eegwatch.formats.output.reading import read_alarms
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
