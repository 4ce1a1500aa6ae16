import json

import numpy as np
import pytest
from scipy.special import expit, logsumexp

from eegwatch import Annotation, Pipeline, Settings, open_recording
from eegwatch.classifiers.fuzzy import fuzzy_to_dict, load_fuzzy_system
from eegwatch.classifiers.model_files import SHIPPED_MODELS
from eegwatch.classifiers.seizure import load_seizure_model
from eegwatch.classifiers.seizure.cusum import Cusum, CusumSettings
from eegwatch.classifiers.seizure.network import POOLING_SOFTNESS
from eegwatch.cli.app import main
from eegwatch.core.errors import InputError
from eegwatch.datasets import Entry, load_corpus
from eegwatch.formats.edf.writer import write_recording
from eegwatch.scoring.alarms import AlarmScore, score_alarms
from eegwatch.training.seizure import examples, fitting, train_seizure
from eegwatch.training.seizure.feature_cache import FeatureCache, make_trace, read_pieces
from eegwatch.training.seizure.fuzzy_rules import FUZZY_INPUTS, derive_fuzzy_system
from eegwatch.training.seizure.labels import SEIZURE_SHARE, label_epochs, sampling_shares
from eegwatch.training.seizure.prediction import Judged, choose_triggers, predict
from eegwatch.training.seizure.validation import assign_folds
from tests.support.recordings import eeg_info, everything, noise_uv

PEOPLE = {"a": "ward", "b": "ward", "c": "ward", "d": "sleep_dreams"}


def trace_of(n_epochs, *seizures, subject="a"):
    entry = Entry(None, "set", subject, tuple(Annotation(onset_s, "sz", length_s) for onset_s, length_s in seizures))
    return FeatureCache(entry, n_epochs + 1.0, 1, np.ones(n_epochs, int), None)


def test_gradients_agree_with_finite_differences():
    rng = np.random.default_rng(0)
    weights = [array + rng.normal(0, 0.1, array.shape) for array in fitting.initial_weights(6, rng)]
    bags = fitting.Bags(rng.normal(size=(8, 6)), np.array([1, 4, 3]), np.array([True, False, True]))

    def loss(first, bias, second, second_bias, last, last_bias):
        log_odds = np.maximum(np.maximum(bags.rows @ first + bias, 0) @ second + second_bias, 0) @ last + last_bias
        p = expit([POOLING_SOFTNESS * logsumexp(bag / POOLING_SOFTNESS) for bag in np.split(log_odds, [1, 5])])
        return -np.log(np.where(bags.is_sought, p + fitting.HIDDEN_SHARE * (1 - p), 1 - p)).mean()

    for index, gradient in enumerate(fitting.gradients(weights, bags)):
        step = 1e-7 * rng.normal(size=np.shape(gradient))
        moved = [array + step if i == index else array for i, array in enumerate(weights)]
        assert loss(*moved) - loss(*weights) == pytest.approx(np.sum(gradient * step), rel=1e-3)


def test_epochs_around_a_seizure_teach_nothing():
    trace = trace_of(200, (50, 20))
    is_seizure, weights = label_epochs(trace)
    assert trace.end_s[is_seizure].tolist() == list(range(52, 71))
    assert trace.end_s[weights == 0].tolist() == [*range(43, 52), *range(71, 130)]


def test_a_long_recording_counts_by_the_root_of_its_length():
    is_seizure, shares = sampling_shares([trace_of(10_000), trace_of(100, subject="b"), trace_of(20, (0, 21))])
    assert shares[is_seizure].sum() == pytest.approx(SEIZURE_SHARE)
    assert shares[:10_000].sum() / shares[10_000:10_100].sum() == pytest.approx(10)


def test_rules_follow_the_data():
    inputs = np.random.default_rng(0).uniform(0, 100, (20_000, len(FUZZY_INPUTS)))
    system = derive_fuzzy_system(inputs, inputs[:, 1] > 60, np.ones(len(inputs)))
    assert (system.rules[0, :, :2] == 0).all()
    assert (system.rules[0, :, 3:] == 4).all()
    assert (system.rules[1:] == 1).all()


def test_skipping_quiet_epochs_changes_no_alarm():
    log_odds = np.convolve(np.random.default_rng(0).normal(-0.25, 1, 5000), np.ones(8), "same")
    log_odds[::97] = np.nan
    trace, evidence = trace_of(len(log_odds)), Cusum(CusumSettings(0.5))
    active = [evidence.update(*epoch) for epoch in zip(log_odds, trace.end_s, strict=True)]
    expected = trace.end_s[np.flatnonzero(np.diff([False, *active]))].tolist()
    alarms = Judged(trace, log_odds).alarms(CusumSettings(0.5))
    assert len(alarms) > 20
    assert [time_s for alarm in alarms for time_s in (alarm.raised_s, alarm.cleared_s) if time_s] == expected


def test_thresholds_allow_each_sensitivity_its_false_alarms():
    log_odds = np.full(86_400, -9.0)
    for burst in range(20):
        log_odds[1000 * burst :][:20] = 2 + burst / 2
    judged = Judged(trace_of(len(log_odds)), log_odds)
    counts = {name: len(judged.alarms(trigger)) for name, trigger in choose_triggers([judged]).items()}
    assert counts == {"low": 1, "normal": 3, "high": 9}


def test_an_alarm_well_before_the_onset_counts_against_a_threshold():
    log_odds = np.full(300, -9.0)
    log_odds[75:85] = log_odds[195:205] = 5
    judged = Judged(trace_of(len(log_odds), (100, 10), (200, 10)), log_odds)
    assert (judged.score(CusumSettings(0)).false_alarms, judged.unfounded_alarms(CusumSettings(0))) == (0, 1)


def test_two_patients_are_too_few():
    with pytest.raises(InputError, match="marked in 2 people"):
        assign_folds([trace_of(9, (0, 5), subject=subject).entry for subject in "aab"])


def test_figures_come_from_the_same_numbers_as_a_live_run(data, tmp_path):
    entry = next(entry for entry in load_corpus(data / "eeg") if entry.path.name == "chb08_21.edf")
    recording, model = open_recording(entry.path), load_seizure_model()
    judged = predict(make_trace(entry, recording.info, read_pieces(recording), tmp_path / "trace"), model)
    pipeline = Pipeline(recording.info)
    live = [result.seizure_probability for result in pipeline.push(everything(recording))]
    np.testing.assert_allclose(expit(judged.log_odds), np.array(live, float), atol=1e-4)
    times_s = [(alarm.raised_s, alarm.cleared_s) for alarm in judged.alarms(model.triggers["normal"])]
    assert times_s == [(alarm.raised_s, alarm.cleared_s) for alarm in pipeline.alarms if alarm.kind == "seizure"] != []


def test_the_shipped_figures_are_those_of_the_shipped_model():
    figures = json.loads((SHIPPED_MODELS / "seizure-figures.json").read_text())
    assert figures["model_version"] == load_seizure_model().version


def write_corpus(folder, last_seed=3):
    """Each person has noise, and from 30 s a rhythm of their own."""
    folder.mkdir()
    time_s = np.arange(50 * 100) / 100
    for seed, person in zip((0, 1, 2, last_seed), PEOPLE, strict=True):
        samples_uv = noise_uv(2, len(time_s), seed) + 200 * np.sin(2 * np.pi * (3 + seed / 2) * time_s) * (time_s > 30)
        write_recording(folder / f"{person}.edf", eeg_info(100.0), samples_uv)
        (folder / f"{person}_events.tsv").write_text("onset\tduration\teventType\n30\t20\tsz\n")
    lines = [f"{person}.edf\t{name}\t{person}\n" for person, name in PEOPLE.items()]
    (folder / "index.tsv").write_text("".join(["path\tset\tsubject\n", *lines]))
    return folder


@pytest.fixture(scope="module")
def trained(tmp_path_factory):
    folder = tmp_path_factory.mktemp("training")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(fitting, "STEPS", 60)
        patch.setattr(examples, "_DRAWS", 5000)
        patch.setattr(examples, "_BAGS_PER_STEP", 48)
        with pytest.raises(SystemExit, match="0"):
            main(["train", str(write_corpus(folder / "corpus")), "--out", str(folder / "out"), "--jobs", "1"])
        train_seizure(write_corpus(folder / "changed", last_seed=9), folder / "again", quick=True)
    return folder


def test_training_writes_models_rules_and_figures_and_leaves_nothing_else(trained):
    out = trained / "out"
    assert {path.name for path in out.iterdir()} == {"seizure.json", "fuzzy.toml", "seizure-figures.json", "folds"}
    model, figures = load_seizure_model(out / "seizure.json"), json.loads((out / "seizure-figures.json").read_text())
    assert fuzzy_to_dict(load_fuzzy_system(out / "fuzzy.toml")) == fuzzy_to_dict(model.fuzzy)
    assert figures["robustness"]["DC offset"] == figures["held_out"]["normal"]
    assert figures["ablations"]["fuzzy alone"]["patient_auc"] > 0.9


def test_each_folds_model_gives_the_held_out_figures_in_a_live_run(trained):
    total = AlarmScore()
    for path in (trained / "out/folds").iterdir():
        (subject,) = load_seizure_model(path).held_out_subjects
        recording = open_recording(trained / f"corpus/{subject}.edf")
        pipeline = Pipeline(recording.info, Settings(analysis={"models": [path]}))
        pipeline.push(everything(recording))
        total += score_alarms([Annotation(30, "sz", 20)], pipeline.alarms, 50)
    row = json.loads((trained / "out/seizure-figures.json").read_text())["held_out"]["normal"]
    assert (row["caught"], row["false_alarms"], row["median_delay_s"]) == (4, 0, total.median_delay_s)
    assert (total.caught, total.false_alarms) == (4, 0)


def test_training_is_seeded_and_learns_nothing_from_a_set_that_may_only_be_scored(trained):
    assert (trained / "again/seizure.json").read_bytes() == (trained / "out/seizure.json").read_bytes()
