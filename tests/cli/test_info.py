import json

import numpy as np
import pytest

from eegwatch.cli.app import main
from eegwatch.core.signal import Annotation
from eegwatch.formats.edf.writer import write_recording
from tests.support.recordings import eeg_info, noise_uv


def info(capsys, *arguments):
    with pytest.raises(SystemExit) as stop:
        main(["info", *map(str, arguments)])
    return stop.value.code, *capsys.readouterr()


def test_json_has_the_fixed_fields(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr("eegwatch.formats.description._VALUES_PER_READ", 200)
    samples = noise_uv(2, 640) + np.linspace(0, 900, 640)
    samples[1] = np.nan
    write_recording(tmp_path / "a.bdf", eeg_info(), samples, [Annotation(1, "a")])
    status, out, _ = info(capsys, tmp_path / "a.bdf", "--json")
    found = json.loads(out)
    assert (status, found["rate_hz"], found["duration_s"], found["annotations"]) == (0, 256, 2.5, 1)
    assert [(channel["name"], channel["kind"], channel["std_uv"]) for channel in found["channels"]] == [
        ("Fp1", "eeg", pytest.approx(samples[0].std(), abs=1e-3)),
        ("Fp2", "eeg", None),
    ]


def test_text_from_the_file_cannot_steer_the_terminal(tmp_path, capsys):
    (tmp_path / "a.csv").write_text("Cz\x1b[2J,note\n" + "1,\x1b]0;x\n5,\n" * 30)
    status, out, _ = info(capsys, tmp_path / "a.csv", "--rate", 100)
    assert status == 0
    assert "\x1b" not in out
    assert "100 Hz" in out
    assert "microvolts are assumed" in out


def test_a_missing_rate_is_one_sentence(tmp_path, capsys):
    (tmp_path / "a.txt").write_text("1\n5\n" * 30)
    status, out, error = info(capsys, tmp_path / "a.txt")
    assert (status, out, error.count("\n")) == (2, "", 1)
    assert "--rate" in error
