"""A patient's model, once stored, must give the same numbers in every later release."""

import json
from pathlib import Path

import numpy as np

from eegwatch import Channel, Pipeline, Settings, SignalInfo
from eegwatch.classifiers.patient import load_patient_model

# Random weights on every input of format 1. Never make this file or the values below anew.
STORED = Path(__file__).with_name("patient_format_1.json")
PROBABILITIES = [0.76, 0.77, 0.789, 0.794, 0.754, 0.78, 0.774, 0.788]
FORMAT_2_PROBABILITIES = [0.158, 0.138, 0.128, 0.119, 0.112, 0.11, 0.106, 0.106]


def probabilities(model=STORED):
    time_s = np.arange(40 * 200) / 200
    tones = sum(30 / hz * np.sin(2 * np.pi * hz * time_s + hz**2) for hz in 1.13 ** np.arange(30))
    rhythm = 80 * (time_s > 20) * np.sin(2 * np.pi * (9 - time_s / 10) * time_s)
    info = SignalInfo((Channel("C3"), Channel("C4")), 200.0)
    with Pipeline(info, Settings(analysis={"models": [model]})) as pipeline:
        return [result.seizure_probability for result in pipeline.push([tones + rhythm, tones[::-1]])][::5]


def test_a_model_of_format_1_keeps_its_meaning():
    np.testing.assert_allclose(probabilities(), PROBABILITIES, atol=0.003)


def in_format_2(path):
    document = json.loads(STORED.read_text())
    general = document["general"]
    general["artefact_network"] = {**general["network"], "last_bias": [2.0]}
    general["habituation"] = {"usual": -6.0, "strength": 0.25}
    document["format_version"] = general["format_version"] = 2
    path.write_text(json.dumps(document))
    return path


def test_a_model_of_format_2_keeps_its_meaning(tmp_path):
    np.testing.assert_allclose(probabilities(in_format_2(tmp_path / "model.json")), FORMAT_2_PROBABILITIES, atol=0.003)


def test_a_model_is_saved_in_the_format_that_it_came_in(tmp_path):
    for path in (STORED, in_format_2(tmp_path / "model.json")):
        load_patient_model(path).save(tmp_path / "again.json")
        assert json.loads((tmp_path / "again.json").read_text()) == json.loads(path.read_text())
