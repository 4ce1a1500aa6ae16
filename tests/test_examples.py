import re
import runpy
import sys
from pathlib import Path

import pytest

import eegwatch

EXAMPLES = Path(__file__).parents[1] / "examples"


@pytest.fixture
def example(monkeypatch, capsys):
    def run(name, *arguments):
        monkeypatch.setattr(sys, "argv", [name, *map(str, arguments)])
        runpy.run_path(str(EXAMPLES / name))
        return capsys.readouterr().out

    return run


def test_push_chunks(example):
    printed = example("push_chunks.py", "sim:demo")
    assert "kind='seizure'" in printed
    assert "180 s: risk" in printed


def test_live_monitor(example, tmp_path):
    assert "high priority, Possible seizure" in example("live_monitor.py", "sim:demo", tmp_path, "inf")
    assert "\tseizure\t" in (tmp_path / "alarms.tsv").read_text()


def test_analyze_mne_raw_agrees_with_the_file(example, data):
    recording = data / "eeg/siena_spliced/PN00-1.edf"
    onsets = [f"{alarm.onset_s:.0f}" for alarm in eegwatch.analyze(recording).alarms if alarm.kind == "seizure"]
    assert re.findall(r"seizure from (\d+) s", example("analyze_mne_raw.py", recording)) == onsets != []
