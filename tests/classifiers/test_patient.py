"""A patient's model, once stored, must give the same numbers in every later release."""

from pathlib import Path

import numpy as np

from eegwatch import Channel, Pipeline, Settings, SignalInfo

# Random weights on every input of format 1. Never make this file or the values below anew.
STORED = Path(__file__).with_name("patient_format_1.json")
PROBABILITIES = [0.76, 0.77, 0.789, 0.794, 0.754, 0.78, 0.774, 0.788]


def probabilities():
    time_s = np.arange(40 * 200) / 200
    tones = sum(30 / hz * np.sin(2 * np.pi * hz * time_s + hz**2) for hz in 1.13 ** np.arange(30))
    rhythm = 80 * (time_s > 20) * np.sin(2 * np.pi * (9 - time_s / 10) * time_s)
    info = SignalInfo((Channel("C3"), Channel("C4")), 200.0)
    with Pipeline(info, Settings(analysis={"models": [STORED]})) as pipeline:
        return [result.seizure_probability for result in pipeline.push([tones + rhythm, tones[::-1]])][::5]


def test_a_model_of_format_1_keeps_its_meaning():
    np.testing.assert_allclose(probabilities(), PROBABILITIES, atol=0.003)
