import json

import numpy as np
import pytest

from eegwatch.calibration.vigilance import calibrate_vigilance
from eegwatch.classifiers.model_files import SHIPPED_MODELS
from eegwatch.classifiers.vigilance import load_vigilance_model
from eegwatch.classifiers.vigilance.features import N_INPUTS
from eegwatch.config.settings import Settings
from eegwatch.core.errors import InputError
from eegwatch.formats.edf.writer import write_recording
from eegwatch.training.vigilance.signals import Signal
from tests.support.vigilance import track


@pytest.fixture
def baseline(tmp_path):
    calibrate_vigilance("sim:drowsy", Settings(), tmp_path / "me.json", duration_s=45)
    return tmp_path / "me.json"


def test_only_the_start_of_the_source_is_used(tmp_path):
    progress = []
    facts = calibrate_vigilance(
        "sim:drowsy", Settings(), tmp_path / "me.json", duration_s=60, on_progress=lambda *step: progress.append(step)
    )
    assert 45 <= facts["seconds"] < 60
    assert {"TP9", "TP10"} <= set(facts["channels"])
    assert facts["notes"] == []
    assert progress[-1] == (60, 60)


def test_a_baseline_quietens_a_wearer_whose_wake_looks_drowsy_and_still_alerts_on_sleep(data, tmp_path):
    # A minute of wake and one of N1 stand in for such a wearer, so that the test needs no mistake of the model's.
    drowsy = Signal.read(data / "eeg/sleep_dreams/excerpt4.edf").cut(280, 400)
    write_recording(tmp_path / "drowsy.edf", drowsy.info, drowsy.samples_uv)
    facts = calibrate_vigilance(str(tmp_path / "drowsy.edf"), Settings(), tmp_path / "me.json")
    assert "looks drowsy" in facts["notes"][0]
    general, personal = (
        sum(state.vigilance in ("drowsy", "asleep") for state in track(drowsy, *paths).values())
        for paths in ([], [tmp_path / "me.json"])
    )
    assert personal < general / 2
    assert track(Signal.read(data / "eeg/sleep_deep/ucd020.edf").cut(0, 60), tmp_path / "me.json")[60].alerting


def test_a_baseline_of_plain_wake_leaves_the_alert_as_sensitive_as_it_was(data, tmp_path):
    calibrate_vigilance(str(data / "eeg/awake_muse/cue101_1.edf"), Settings(), tmp_path / "me.json")
    assert load_vigilance_model([tmp_path / "me.json"]).allowance == 0


def test_sleep_is_refused_as_a_baseline_and_the_old_one_is_kept(data, baseline):
    before = baseline.read_bytes()
    with pytest.raises(InputError, match="looks like sleep"):
        calibrate_vigilance(str(data / "eeg/sleep_deep/ucd002.edf"), Settings(), baseline)
    assert baseline.read_bytes() == before


def test_noise_is_refused(tmp_path):
    noise = Signal(np.empty((1, 0)), 256, ("TP9",)).slipped("white", 60)
    write_recording(tmp_path / "loose.edf", noise.info, noise.samples_uv)
    with pytest.raises(InputError, match="0 s of readable EEG"):
        calibrate_vigilance(str(tmp_path / "loose.edf"), Settings(), tmp_path / "me.json")


@pytest.mark.parametrize("duration_s", [10, -1, np.nan, np.inf])
def test_an_impossible_duration_is_refused(tmp_path, duration_s):
    with pytest.raises(InputError, match="at least 40"):
        calibrate_vigilance("sim:awake", Settings(), tmp_path / "me.json", duration_s=duration_s)


def test_a_baseline_joins_a_trained_model_but_not_another_baseline(baseline):
    model = load_vigilance_model([baseline, SHIPPED_MODELS / "vigilance.json"])
    assert model.version.startswith(load_vigilance_model().version + "+")
    with pytest.raises(InputError, match="give only one"):
        load_vigilance_model([baseline, baseline])


@pytest.mark.parametrize("value", [None, "1", True, [1], 1e300, 10**400, -2])
def test_a_damaged_baseline_is_refused(baseline, value):
    document = json.loads(baseline.read_text(encoding="utf-8"))
    document["features"]["full_band"] = value
    baseline.write_text(json.dumps(document), encoding="utf-8")
    with pytest.raises(InputError, match="damaged"):
        load_vigilance_model([baseline])


@pytest.mark.parametrize("summaries", [None, [], [[]], [[0.5] * 3], [0.5] * N_INPUTS, "high"])
def test_a_baseline_with_damaged_summaries_is_refused(baseline, summaries):
    document = json.loads(baseline.read_text(encoding="utf-8")) | {"summaries": summaries}
    baseline.write_text(json.dumps(document), encoding="utf-8")
    with pytest.raises(InputError, match="damaged"):
        load_vigilance_model([baseline])
