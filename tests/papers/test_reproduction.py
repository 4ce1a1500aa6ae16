import sys

import pytest

from eegwatch.datasets import load_corpus
from eegwatch.papers.reproduction.__main__ import main
from eegwatch.papers.reproduction.suppression import suppression_section


def test_verdicts_follow_from_the_measurements(data):
    entries = [entry for entry in load_corpus(data / "eeg") if entry.set == "chbmit_ictal"][:6]
    rows = [line.strip("| ").split(" | ") for line in suppression_section(entries)[-1].splitlines()]
    verdicts = {claimed: verdict for claimed, _, verdict in rows}
    assert verdicts["Only the amplitude changes (a = 0.75, b = 0.75)"] == "Agrees"
    assert verdicts["Only the amplitude changes (a = 0.8, b = 0.2)"] == "**Disagrees**"
    assert verdicts["So the signal becomes less chaotic"] == "**Disagrees**"


def test_missing_data_leave_the_page_alone(tmp_path, monkeypatch, capsys):
    (page := tmp_path / "page.md").write_text("old")
    monkeypatch.setattr(sys, "argv", ["reproduction", str(tmp_path), str(page)])
    with pytest.raises(SystemExit, match="2"):
        main()
    assert "lacks segments/bonn" in capsys.readouterr().err
    assert page.read_text() == "old"
