import json
import re

import numpy as np
import pytest
from matplotlib.image import imread

from eegwatch import Pipeline, open_recording
from eegwatch.cli.app import main
from eegwatch.formats.edf.writer import write_recording
from tests.support.recordings import eeg_info, everything, noise_uv


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    samples_uv, time_s = noise_uv(3, 4000), np.arange(4000) / 200
    samples_uv[1] += 300 * np.sin(2 * np.pi * 4 * time_s) * (time_s > 12)
    samples_uv[2] = 0
    write_recording("in.edf", eeg_info(200.0, ("C3", "C4", "Cz")), samples_uv)

    def run(line, status=0):
        with pytest.raises(SystemExit) as stop:
            main(["fuzzy", *line.split()])
        printed = capsys.readouterr()
        assert stop.value.code == status, printed.err
        return printed.err if status else printed.out

    return run


def test_codes_in_a_time_range_are_the_monitors(run):
    recording = open_recording("in.edf")
    live = [result for result in Pipeline(recording.info).push(everything(recording)) if 10 <= result.time_s <= 16]
    header, *lines = run("in.edf --start 10 --end 16 --plot codes.png").splitlines()
    assert header.split() == ["time", "C3", "C4", "Cz"]
    assert [line.split() for line in lines] == [[f"{r.time_s:.0f}", *r.channels.codes[:2], "-"] for r in live]
    assert imread("codes.png").std() > 0.1


def test_the_rules_that_fired_are_listed_from_the_riskiest_channel(run):
    lines = run("in.edf --at 16").splitlines()
    recording = open_recording("in.edf")
    (live,) = [result for result in Pipeline(recording.info).push(everything(recording)) if result.time_s == 16]
    assert lines[0] == f"C4 at 16 s: {live.channels.codes[1]}"
    assert "U" not in live.channels.codes[1]
    assert "IF relative_energy is very high AND peaks is" in lines[2]
    assert lines[-1] == "Cz at 16 s: unusable"
    _, risky, flat = json.loads(run("in.edf --at 16 --json"))
    assert {rule["position"] for rule in risky["rules"]} == {1, 2, 3, 4, 5, 6}
    assert (flat["code"], flat["rules"]) == (None, [])


def test_edited_rules_take_effect(run, tmp_path):
    (tmp_path / "rules.toml").write_text(re.sub('"[UWXYZ ]{9}"', '"X X X X X"', run("--rules")))
    (tmp_path / "settings.toml").write_text('[analysis]\nfuzzy_rules = "rules.toml"\n')
    assert run("in.edf --start 20 --config settings.toml").split()[-4:] == ["20", "XXXXXX", "XXXXXX", "-"]


@pytest.mark.parametrize(
    ("line", "complaint"),
    [
        ("", "Give either"),
        ("in.edf --rules", "Give either"),
        ("in.edf --at 5 --end 9", "exclude each other"),
        ("in.edf --at 1", "from 2 to 20"),
        ("in.edf --start 21", "from 2 to 20"),
        ("in.edf --start 4.2 --end 4.8", "from 2 to 20"),
        ("in.edf --start nan", "from 2 to 20"),
    ],
)
def test_bad_usage_gets_a_sentence(run, line, complaint):
    assert complaint in run(line, status=2)
