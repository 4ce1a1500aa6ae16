"""The shipped model was trained on the real recordings used here: these tests guard the code, not the model card."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy import signal

from eegwatch import Channel, Pipeline, Settings, SignalInfo, analyze, open_recording
from eegwatch.classifiers.seizure import load_seizure_model
from eegwatch.classifiers.seizure.cusum import Cusum, CusumSettings
from eegwatch.classifiers.seizure.network import POOLING_SOFTNESS, pool
from eegwatch.core.electrodes import side_of
from eegwatch.core.errors import InputError
from eegwatch.datasets import load_corpus
from eegwatch.scoring.alarms import AlarmScore, score_alarms
from tests.support.recordings import everything

MODEL = load_seizure_model()
FORMAT_2 = Path(__file__).with_name("seizure_format_2.json")
RELEASED_RUN = Path(__file__).parents[1] / "release_1/night"
RELEASED_PROBABILITIES = [0.0925, 0.0023, 0.0045, 0.005, 0.001, 0.0014, 0.0048, 0.01, 0.8504, 0.9618, 0.989]


def alarms_of(info, samples_uv, kind="seizure", **analysis):
    with Pipeline(info, Settings(analysis=analysis)) as pipeline:
        pipeline.push(samples_uv)
        return [alarm for alarm in pipeline.alarms if alarm.kind == kind]


def conditions(log_odds):
    evidence = Cusum(CusumSettings(threshold=0))
    return [evidence.update(value, second + 2.0) for second, value in enumerate(log_odds)], evidence


def test_no_single_epoch_raises_the_alarm():
    assert not any(conditions([-5, 50, -5, -5, 50, -5])[0])


def test_weak_evidence_adds_up_and_dates_the_onset():
    active, evidence = conditions([-5] * 10 + [0.5] * 8)
    assert (active.index(True), evidence.onset_s) == (15, 10)


def test_a_dip_or_a_short_dropout_does_not_split_a_seizure():
    active, _ = conditions([3] * 10 + [-5] * 18 + [-1] * 20 + [np.nan] * 8 + [3] * 20 + [-5] * 30)
    assert np.flatnonzero(np.diff(active)).tolist() == [0, 94]


def test_the_compiled_network_agrees_with_plain_matrix_products():
    context = np.random.default_rng(0).normal(size=(3, 5, MODEL.scaling.width)).astype(np.float32)
    usable = np.array([[True] * 5, [True, False, True, False, False], [False] * 5])
    members = [
        np.maximum(np.maximum(context @ first + bias, 0) @ second + second_bias, 0) @ last + last_bias
        for first, bias, second, second_bias, last, last_bias in zip(*MODEL.network, strict=True)
    ]
    odds = np.exp(np.mean(members, axis=0) / POOLING_SOFTNESS) * usable
    pooled, by_channel = pool(MODEL.network.log_odds(context, usable))
    np.testing.assert_allclose(pooled, [*POOLING_SOFTNESS * np.log(odds[:2].sum(axis=1)), np.nan], atol=1e-4)
    np.testing.assert_allclose(np.nanmax(by_channel[:2], axis=1), pooled[:2])
    assert (np.isnan(by_channel) == ~usable).all()


def test_channels_beyond_a_full_montage_add_no_evidence():
    context = np.random.default_rng(0).normal(size=(1, 18, MODEL.scaling.width)).astype(np.float32)
    few = pool(MODEL.network.log_odds(context, np.ones((1, 18), bool)))[0]
    assert pool(MODEL.network.log_odds(np.tile(context, (1, 4, 1)), np.ones((1, 72), bool)))[0] == pytest.approx(few)


def test_a_saved_model_keeps_its_version_and_any_change_alters_it(tmp_path):
    MODEL.save(tmp_path / "model.json")
    assert load_seizure_model(tmp_path / "model.json").version == MODEL.version
    assert replace(MODEL, triggers={**MODEL.triggers, "low": CusumSettings(9)}).version != MODEL.version


@pytest.mark.parametrize(
    "damage",
    [
        lambda document: document["network"]["first"].pop(),
        lambda document: document["network"]["last"][0].pop(),
        lambda document: document["network"].update(last_bias=[1e300] * 4),
        lambda document: document.pop("artefact_network"),
        lambda document: document.update(habituation={"strength": -1}),
        lambda document: document.update(habituation={"usual": "low"}),
        lambda document: document.pop("head"),
        lambda document: document["head"]["inputs"].pop(),
        lambda document: document["head"]["inputs"].__setitem__(0, "age.median.p50"),
        lambda document: document["head"].update(weights=[0.5, 0.5]),
        lambda document: document["head"]["network"]["first"][0].pop(),
        lambda document: document["head"]["trees"]["values"].pop(),
        lambda document: document["head"]["trees"]["right"].__setitem__(0, 0),
        lambda document: document["head"]["trees"]["inputs"].__setitem__(0, 9999),
        lambda document: document["head"]["trees"]["roots"].append(-1),
        lambda document: document["centre"].pop(),
        lambda document: document.update(scale=[0] * len(document["scale"])),
        lambda document: document.update(gains=[2, 0.1]),
        lambda document: document.update(inputs=["age", *document["inputs"][1:]]),
        lambda document: document["triggers"].pop("low"),
        lambda document: document["triggers"]["low"].update(threshold="high"),
        lambda document: document["triggers"]["low"].update(largest_step=0),
        lambda document: document["fuzzy"].pop("rules"),
    ],
)
def test_a_damaged_model_is_refused(tmp_path, damage):
    document = MODEL.to_document()
    damage(document)
    (tmp_path / "model.json").write_text(json.dumps(document))
    with pytest.raises(InputError, match="is damaged"):
        load_seizure_model(tmp_path / "model.json")


def test_the_released_model_of_format_2_keeps_its_meaning():
    results = []
    summary = analyze(
        RELEASED_RUN, Settings(analysis={"models": [FORMAT_2], "sensitivity": "normal"}), on_result=results.append
    )
    assert summary.model_versions["seizure"] == "seizure-2-43157618"
    # As release 1 gave them. Never make these anew.
    assert [(a.onset_s, a.raised_s, a.cleared_s) for a in summary.alarms if a.kind == "seizure"] == [(51, 54, None)]
    np.testing.assert_allclose([r.seizure_probability for r in results[::7]], RELEASED_PROBABILITIES, atol=0.002)


@pytest.fixture(scope="module")
def seizure(data):
    """A right temporal seizure from 60 s to the end."""
    recording = open_recording(data / "eeg/siena_spliced/PN00-1.edf")
    return recording.info, everything(recording)


def test_one_seizure_gives_one_alarm_that_says_where_and_why(seizure):
    (alarm,) = alarms_of(*seizure)
    assert 60 <= alarm.onset_s < alarm.raised_s <= 90
    assert {side_of(name) for name in alarm.channels} - {"midline"} == {"right"}
    assert " Hz" in alarm.message
    assert alarm.message.startswith("Possible seizure, right temporal: ")
    assert "fuzzy" not in alarm.message


def test_higher_sensitivity_alarms_sooner(seizure):
    low, normal, high = (alarms_of(*seizure, sensitivity=name)[0].raised_s for name in ("low", "normal", "high"))
    assert low >= normal >= high
    assert low > high


def rows(samples_uv):
    return np.arange(len(samples_uv))[:, None]


def muscle(samples_uv):
    noise = np.random.default_rng(0).normal(0, 60, samples_uv.shape) * (np.arange(samples_uv.shape[1]) > 60 * 250)
    return signal.sosfilt(signal.butter(4, 25, "highpass", fs=250, output="sos"), noise)


@pytest.mark.parametrize(
    ("rate_hz", "change"),
    [
        pytest.param(250, lambda x: x / 2, id="half gain"),
        pytest.param(250, lambda x: x * 2, id="double gain"),
        pytest.param(128, lambda x: signal.resample_poly(x, 64, 125, axis=1), id="128 Hz"),
        pytest.param(512, lambda x: signal.resample_poly(x, 256, 125, axis=1), id="512 Hz"),
        pytest.param(250, lambda x: x + 50 * np.sin(0.4 * np.pi * np.arange(x.shape[1]) + rows(x)), id="hum"),
        pytest.param(250, lambda x: x + 3000 * rows(x), id="offset"),
        pytest.param(250, lambda x: np.where(rows(x) % 4 == 1, np.nan, x), id="lost channels"),
        pytest.param(250, lambda x: x + muscle(x), id="muscle over the seizure"),
    ],
)
def test_other_equipment_still_gives_one_alarm(seizure, rate_hz, change):
    info, samples_uv = seizure
    (alarm,) = alarms_of(replace(info, rate_hz=rate_hz), change(samples_uv))
    assert 60 < alarm.raised_s < 105


@pytest.mark.parametrize("electrode", [1, 2])
@pytest.mark.parametrize("step_uv", [60, 200, 600])
def test_a_bad_electrode_does_not_hide_a_seizure_on_the_others(seizure, electrode, step_uv):
    info, samples_uv = seizure
    steps_uv = np.repeat(np.random.default_rng(0).normal(0, step_uv, samples_uv.shape[1]), 61)[: samples_uv.shape[1]]
    (alarm,) = alarms_of(info, samples_uv + steps_uv * (rows(samples_uv) == electrode))
    assert 60 < alarm.raised_s < 105


def test_a_monitor_connected_in_mid_seizure_alarms(seizure):
    info, samples_uv = seizure
    assert alarms_of(info, samples_uv[:, 95 * 250 :])[0].raised_s <= 15


def test_a_long_seizure_is_not_absorbed(data):
    recording = open_recording(data / "eeg/chbmit_onset/chb11_99.edf")
    (alarm,) = alarms_of(recording.info, everything(recording))
    assert alarm.cleared_s is None or alarm.cleared_s > 780


def test_one_channel_is_enough_for_a_clear_seizure(data):
    recording = open_recording(data / "eeg/chbmit_onset/chb05_06.edf")
    (alarm,) = alarms_of(SignalInfo((Channel("EEG"),), 250), everything(recording)[:1])
    assert 70 < alarm.raised_s < 110


@pytest.mark.parametrize("per_second", [0.5, 1, 2, 3, 4])
def test_blinking_does_not_alarm(data, per_second):
    recording = open_recording(data / "eeg/awake_clean/mat00.edf")
    samples_uv = everything(recording)
    time_s = np.arange(samples_uv.shape[1]) / recording.info.rate_hz
    field = [1.0 if "Fp" in name else 0.2 * ("F" in name) for name in recording.info.names]
    samples_uv += np.outer(field, 250 * np.sin(np.pi * per_second * time_s) ** 4 * (time_s > 30))
    assert not alarms_of(recording.info, samples_uv)


def test_channels_that_return_from_faults_do_not_alarm(data):
    recording = open_recording(data / "eeg/awake_clean/mat00.edf")
    samples_uv = everything(recording)
    samples_uv[:10, 2500:5000], samples_uv[10:, 6100:8100], samples_uv[::2, 10_030:12_070] = np.nan, 0, 3000
    assert not alarms_of(recording.info, samples_uv)


@pytest.mark.parametrize(
    "name",
    [
        "eeg/awake_64ch/S001R02.edf",
        "eeg/sleep_deep/ucd007.edf",
        "formats/openbci/OpenBCI_GUI-v6-blinks-jawClench-alpha.txt",
        "formats/muselsl/data_2017-09-13-15.55.05.csv",
    ],
)
def test_alpha_deep_sleep_blinks_and_clenching_do_not_alarm(data, name):
    recording = open_recording(data / name)
    assert not alarms_of(recording.info, everything(recording))


def test_accuracy_floor(data):
    entries = load_corpus(data / "eeg")
    sample = [entry for entry in entries if entry.seizures and entry.set != "siena_long"][::5]
    total = AlarmScore()
    for entry in (*sample, *[entry for entry in entries if entry.set == "awake_clean"][::4]):
        recording = open_recording(entry.path)
        duration_s = recording.n_samples / recording.info.rate_hz
        total += score_alarms(entry.seizures, alarms_of(recording.info, everything(recording)), duration_s)
    assert total.sensitivity >= 0.87
    assert total.median_delay_s <= 8
    assert total.false_alarms <= 1


def test_a_seizure_that_is_there_from_the_start_is_not_learnt_as_background(data):
    recording = open_recording(data / "eeg/chbmit_ictal/chb01_04.edf")
    half_minute_uv = recording.read(15 * 256, 45 * 256)
    with Pipeline(recording.info) as pipeline:
        pipeline.push(np.hstack([half_minute_uv, half_minute_uv[:, ::-1]] * 4))
    assert [alarm.active for alarm in pipeline.alarms if alarm.kind == "seizure"] == [True]
