"""What release 1 stored must open whole.

It wrote the files in release_1/ from the scenario `focal`. Only a home folder in summary.json was renamed since.
"""

import csv
import json
import shutil
import tomllib
from dataclasses import asdict
from pathlib import Path

import numpy as np
import pytest

from eegwatch.classifiers.focus import load_focus_model
from eegwatch.classifiers.fuzzy.rule_file import fuzzy_to_dict, load_fuzzy_system
from eegwatch.config.loading import load_settings
from eegwatch.datasets.stored_run import load_run_summary
from eegwatch.formats.opening import open_recording
from eegwatch.formats.output.reading import read_alarms, read_epochs, read_log, read_marks
from eegwatch.gui.preferences import load_preferences, preferences_path
from eegwatch.report import write_report

STORED = Path(__file__).with_name("release_1")
NIGHT = STORED / "night"
EXPECTED = json.loads((STORED / "as_read_by_release_1.json").read_text("utf-8"))


def assert_holds(found, stored):
    """Every stored value is there. Later releases may add keys."""
    for key, value in stored.items():
        if isinstance(value, dict):
            assert_holds(found[key], value)
        else:
            assert json.loads(json.dumps(found[key])) == value, key


def test_the_recording():
    recording = open_recording(NIGHT)
    annotations = [asdict(note) for note in recording.annotations]
    found = {"names": recording.info.names, "spans": recording.spans, "annotations": annotations}
    assert_holds(found, {key: EXPECTED[key] for key in found})
    assert recording.read(0, recording.n_samples).sum(axis=1).tolist() == pytest.approx(EXPECTED["sums_uv"])
    assert sum(open_recording(path).n_samples for path in NIGHT.glob("*.bdf")) == recording.n_samples


def test_the_output_folder_with_its_notes_and_marks(tmp_path):
    for alarm, stored in zip(read_alarms(NIGHT), EXPECTED["alarms"], strict=True):
        assert_holds(asdict(alarm), stored)
    for entry, line in zip(read_log(NIGHT), (NIGHT / "log.jsonl").read_text("utf-8").splitlines(), strict=True):
        assert_holds(asdict(entry), json.loads(line))
    assert read_marks(NIGHT) == {"seizure-1": True}
    rows = csv.DictReader((NIGHT / "epochs.csv").read_text("utf-8").splitlines())
    assert [(row.time_s, row.risk or "") for row in read_epochs(NIGHT)] == [(float(r["time"]), r["risk"]) for r in rows]
    summary = json.loads((NIGHT / "summary.json").read_text("utf-8"))
    assert_holds(
        load_run_summary(NIGHT).model_dump(mode="json"), {key: summary[key] for key in ("settings", "duration_s")}
    )
    report = write_report(Path(shutil.copytree(NIGHT, tmp_path / "night"))).read_text("utf-8")
    assert "Lorazépam 2 mg; left arm jerks" in report


def test_the_settings():
    stored = tomllib.loads((STORED / "settings.toml").read_text("utf-8"))
    settings = load_settings(STORED / "settings.toml")
    assert settings.recording.folder.expanduser() == Path(stored["recording"].pop("folder")).expanduser()
    assert_holds(settings.model_dump(mode="json"), stored)


def test_the_display_preferences():
    preferences_path().parent.mkdir(parents=True)
    stored = json.loads(Path(shutil.copy(STORED / "display.json", preferences_path())).read_text("utf-8"))
    assert_holds({"format_version": 1, **load_preferences().model_dump(mode="json")}, stored)


def test_the_fuzzy_rules():
    stored = tomllib.loads((STORED / "fuzzy.toml").read_text("utf-8"))
    assert_holds(fuzzy_to_dict(load_fuzzy_system(STORED / "fuzzy.toml")), stored)


def test_the_focus_model():
    margins = load_focus_model(STORED / "focus.json").margins(np.array(EXPECTED["focus"]["features"]))
    assert margins.tolist() == pytest.approx(EXPECTED["focus"]["margins"])
