import json

import numpy as np
import pytest
from distributed import LocalCluster
from scipy.special import expit, logsumexp
from sklearn.ensemble import HistGradientBoostingClassifier

from eegwatch import Annotation, Pipeline, Settings, analyze, open_recording
from eegwatch.classifiers.fuzzy import fuzzy_to_dict, load_fuzzy_system
from eegwatch.classifiers.model_files import SHIPPED_MODELS
from eegwatch.classifiers.seizure import load_seizure_model
from eegwatch.classifiers.seizure.cusum import Cusum, CusumSettings, find_alarms
from eegwatch.classifiers.seizure.network import POOLING_SOFTNESS
from eegwatch.cli.app import main
from eegwatch.core.errors import InputError
from eegwatch.datasets import Entry, load_corpus
from eegwatch.formats.edf.writer import write_recording
from eegwatch.scoring.alarms import AlarmScore, score_alarms
from eegwatch.training.seizure import augmentation, channel_fitting, head_fitting, perceptron, train_seizure
from eegwatch.training.seizure.feature_cache import FeatureCache, cache_recording
from eegwatch.training.seizure.fuzzy_rules import FUZZY_INPUTS, derive_fuzzy_system
from eegwatch.training.seizure.labels import SEIZURE_SHARE, draw_epochs, label_epochs, sampling_shares
from eegwatch.training.seizure.prediction import FALSE_ALARMS_A_DAY, Prediction, choose_triggers, predict
from eegwatch.training.seizure.validation import assign_folds
from tests.support.archives import LOOPBACK
from tests.support.recordings import eeg_info, everything, noise_uv

SETTLED = 10
"""Epochs, before which the monitor shows less than the log odds that it decides on."""
PEOPLE = {"a": "ward", "b": "ward", "c": "ward", "d": "licensed", "e": "volunteers"}


def cache_of(n_epochs, *seizures, subject="a"):
    entry = Entry(None, "set", subject, tuple(Annotation(onset_s, "sz", length_s) for onset_s, length_s in seizures))
    return FeatureCache(entry, n_epochs + 1.0, ("C3",), np.ones(n_epochs, int), None, frozenset())


def test_gradients_agree_with_finite_differences():
    rng = np.random.default_rng(0)
    weights = [array + rng.normal(0, 0.1, array.shape) for array in perceptron.initial_weights(6, rng)]
    bags = perceptron.Bags(rng.normal(size=(8, 6)), np.array([1, 4, 3]), np.array([True, False, True]))

    def loss(first, bias, second, second_bias, last, last_bias):
        log_odds = np.maximum(np.maximum(bags.rows @ first + bias, 0) @ second + second_bias, 0) @ last + last_bias
        p = expit([POOLING_SOFTNESS * logsumexp(bag / POOLING_SOFTNESS) for bag in np.split(log_odds, [1, 5])])
        return -np.log(np.where(bags.is_seizure, p + perceptron.HIDDEN_SHARE * (1 - p), 1 - p)).mean()

    for index, gradient in enumerate(perceptron.gradients(weights, bags)):
        step = 1e-7 * rng.normal(size=np.shape(gradient))
        moved = [array + step if i == index else array for i, array in enumerate(weights)]
        assert loss(*moved) - loss(*weights) == pytest.approx(np.sum(gradient * step), rel=1e-3)


def test_epochs_around_a_seizure_teach_nothing():
    trace = cache_of(200, (50, 20))
    is_seizure, weights = label_epochs(trace)
    assert trace.end_s[is_seizure].tolist() == list(range(52, 71))
    assert trace.end_s[weights == 0].tolist() == [*range(43, 52), *range(71, 130)]


def test_a_long_recording_counts_by_the_root_of_its_length():
    is_seizure, shares = sampling_shares([cache_of(10_000), cache_of(100, subject="b"), cache_of(20, (0, 21))])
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
    trace, evidence = cache_of(len(log_odds)), Cusum(CusumSettings(0.5))
    active = [evidence.update(*epoch) for epoch in zip(log_odds, trace.end_s, strict=True)]
    expected = trace.end_s[np.flatnonzero(np.diff([False, *active]))].tolist()
    alarms = find_alarms(log_odds, trace.end_s, CusumSettings(0.5))
    assert len(alarms) > 20
    assert [time_s for alarm in alarms for time_s in (alarm.raised_s, alarm.cleared_s) if time_s] == expected


def test_thresholds_allow_each_sensitivity_its_false_alarms():
    days = 5
    log_odds = np.full(days * 86_400, -9.0)
    for rank in range(1, 200):
        log_odds[1000 * rank :][:40] = 7 - np.log(rank)
    prediction = Prediction(cache_of(len(log_odds)), log_odds, None)
    rates = {name: len(prediction.alarms(trigger)) / days for name, trigger in choose_triggers([prediction]).items()}
    assert rates == pytest.approx(FALSE_ALARMS_A_DAY, rel=0.15, abs=0.2)


def test_sensitivities_differ_even_without_any_false_alarm():
    triggers = choose_triggers([Prediction(cache_of(100), np.full(100, -9.0), None)])
    assert triggers["low"].threshold - 0.5 >= triggers["normal"].threshold >= triggers["high"].threshold + 0.5


def test_a_large_corpus_is_sampled_at_random_and_to_a_bounded_size():
    caches = [cache_of(3000, *[(0, 3001)] * (index % 2), subject=str(index)) for index in range(400)]
    drawn = draw_epochs(caches, 20_000, np.random.default_rng(0))
    assert sum(len(each.epochs) for each in drawn) == pytest.approx(20_000, rel=0.05)
    assert all(len(each.epochs) for each in drawn)
    assert sum(each.weights @ each.is_seizure for each in drawn) == pytest.approx(SEIZURE_SHARE * 20_000, rel=0.05)


def test_stored_trees_agree_with_scikit_learn():
    rows = np.random.default_rng(0).normal(size=(2000, 5)).round(2).astype(np.float32)
    booster = HistGradientBoostingClassifier(max_iter=20, max_bins=15).fit(rows, rows[:, 0] * rows[:, 3] > 0.3)
    trees, fresh = head_fitting.trees_of(booster), np.random.default_rng(1).normal(size=(300, 5)).astype(np.float32)
    trees.check(5)
    np.testing.assert_allclose(trees.log_odds(fresh), booster.decision_function(fresh), atol=1e-3)


def test_an_alarm_well_before_the_onset_counts_against_a_threshold():
    log_odds = np.full(300, -9.0)
    log_odds[75:85] = log_odds[195:205] = 5
    judged = Prediction(cache_of(len(log_odds), (100, 10), (200, 10)), log_odds, None)
    assert (judged.score(CusumSettings(0)).false_alarms, judged.unfounded_alarms(CusumSettings(0))) == (0, 1)


def test_two_patients_are_too_few():
    with pytest.raises(InputError, match="marked in 2 people"):
        assign_folds([cache_of(9, (0, 5), subject=subject).entry for subject in "aab"])


def test_figures_come_from_the_same_numbers_as_a_live_run(data, tmp_path):
    entry = next(entry for entry in load_corpus(data / "eeg") if entry.path.name == "PN00-1.edf")
    recording, model = open_recording(entry.path), load_seizure_model()
    judged = predict(cache_recording(entry, tmp_path / "features"), model)
    pipeline = Pipeline(recording.info)
    live = [result.seizure_probability for result in pipeline.push(everything(recording))]
    np.testing.assert_allclose(expit(judged.log_odds)[SETTLED:], np.array(live, float)[SETTLED:], atol=0.01)
    times_s = [(alarm.raised_s, alarm.cleared_s) for alarm in judged.alarms(model.triggers["normal"])]
    assert times_s == [(alarm.raised_s, alarm.cleared_s) for alarm in pipeline.alarms if alarm.kind == "seizure"] != []


def test_the_shipped_figures_are_those_of_the_shipped_model():
    figures = json.loads((SHIPPED_MODELS / "seizure-figures.json").read_text())
    assert figures["model_version"] == load_seizure_model().version


def write_person(path, seed, *, seizure=True):
    """50 s of noise and, in a seizure, from 30 s a rhythm of their own."""
    time_s = np.arange(50 * 100) / 100
    rhythm_uv = 200 * np.sin(2 * np.pi * (3 + seed / 2) * time_s) * (time_s > 30) * seizure
    path.parent.mkdir(parents=True, exist_ok=True)
    write_recording(path, eeg_info(100.0), noise_uv(2, len(time_s), seed) + rhythm_uv)


def write_corpus(folder, licensed_seed=3):
    lines = ["path\tset\tsubject\ttrain_for\n"]
    for seed, (person, name) in zip((0, 1, 2, licensed_seed, 4), PEOPLE.items(), strict=True):
        write_person(folder / f"{person}.edf", seed, seizure=person != "e")
        event = "0\t50\tbckg" if person == "e" else "30\t20\tsz"
        (folder / f"{person}_events.tsv").write_text(f"onset\tduration\teventType\n{event}\n")
        lines.append(f"{person}.edf\t{name}\t{person}\t{'none' if name == 'licensed' else 'all'}\n")
    (folder / "index.tsv").write_text("".join(lines))
    return folder


def shorten_training(patch, clips_of_each_kind):
    for module in (channel_fitting, head_fitting):
        patch.setattr(module, "N_STEPS", 100)
        patch.setattr(module, "N_MEMBERS", 1)
    patch.setattr(head_fitting, "N_TREES", 15)
    patch.setattr(augmentation, "_KINDS", dict.fromkeys(augmentation._KINDS, clips_of_each_kind))


@pytest.fixture(scope="module")
def trained(tmp_path_factory):
    folder = tmp_path_factory.mktemp("training")
    with pytest.MonkeyPatch.context() as patch:
        shorten_training(patch, 2)
        with pytest.raises(SystemExit, match="0"):
            main(["train", str(write_corpus(folder / "corpus")), "--out", str(folder / "out"), "--jobs", "1"])
        train_seizure(write_corpus(folder / "changed", licensed_seed=9), folder / "again", quick=True)
    return folder


def test_training_writes_models_rules_and_figures_and_leaves_nothing_else(trained):
    out = trained / "out"
    assert {path.name for path in out.iterdir()} == {"seizure.json", "fuzzy.toml", "seizure-figures.json", "folds"}
    model, figures = load_seizure_model(out / "seizure.json"), json.loads((out / "seizure-figures.json").read_text())
    assert fuzzy_to_dict(load_fuzzy_system(out / "fuzzy.toml")) == fuzzy_to_dict(model.fuzzy)
    assert figures["robustness"]["resampled to 128 Hz"]["caught"] == 4
    assert figures["unseen_cohorts"]["volunteers"]["false_alarms"] == 0
    assert [part["patient_auc"] > 0.9 for part in figures["ablations"].values()] == [True] * 3
    assert figures["curve"][0]["caught"] == 4 >= figures["curve"][-1]["caught"]


def test_each_folds_model_gives_the_held_out_figures_in_a_live_run(trained):
    total = AlarmScore()
    for path in (trained / "out/folds").iterdir():
        for subject in load_seizure_model(path).held_out_subjects:
            summary = analyze(trained / f"corpus/{subject}.edf", Settings(analysis={"models": [path]}))
            total += score_alarms([Annotation(30, "sz", 20)] * (subject != "e"), summary.alarms, 50)
    row = json.loads((trained / "out/seizure-figures.json").read_text())["held_out"]["normal"]
    assert (row["caught"], row["false_alarms"], row["median_delay_s"]) == (4, 0, total.median_delay_s)
    assert (total.caught, total.false_alarms) == (4, 0)


def test_training_is_seeded_and_learns_nothing_from_a_set_that_may_only_be_scored(trained):
    assert (trained / "again/seizure.json").read_bytes() == (trained / "out/seizure.json").read_bytes()


PUBLIC_LAYOUTS = {
    ("chb-mit/chb01/chb01_03.edf", "chb01-summary.txt"): (
        "File Name: chb01_03.edf\nNumber of Seizures in File: 1\n"
        "Seizure Start Time: 30 seconds\nSeizure End Time: 50 seconds\n"
    ),
    ("siena/PN06/PN06-1.edf", "Seizures-list-PN06.txt"): (
        "Seizure n 1\nFile name: PN06-1.edf\nRegistration start time: 10.00.00\nRegistration end time: 10.00.50\n"
        "Seizure start time: 10.00.30\nSeizure end time: 10.00.50\n"
    ),
    ("tuh/edf/train/aaaaaaac/s001_2002/02_tcp_le/aaaaaaac_s001_t000.edf", "aaaaaaac_s001_t000.csv_bi"): (
        "# version = csv_v1.0.0\nchannel,start_time,stop_time,label,confidence\nTERM,30.0000,50.0000,seiz,1.0000\n"
    ),
    ("bids/sub-01/eeg/sub-01_task-a_eeg.edf", "sub-01_task-a_events.tsv"): "onset\tduration\ttrial_type\n30\t20\tsz\n",
}


def test_public_data_sets_are_trained_on_as_they_come_and_on_a_cluster(tmp_path, monkeypatch):
    for seed, ((recording, labels), text) in enumerate(PUBLIC_LAYOUTS.items()):
        write_person(tmp_path / "data" / recording, seed)
        (tmp_path / "data" / recording).with_name(labels).write_text(text)
    shorten_training(monkeypatch, 1)
    monkeypatch.setattr(head_fitting, "SUMMARY_NAMES", head_fitting.SUMMARY_NAMES[::12])
    # Workers in this process share the shortened settings.
    workers = {"processes": False, "protocol": "tcp", "threads_per_worker": 1, "local_directory": tmp_path}
    with LocalCluster(n_workers=2, **workers, **LOOPBACK) as cluster:
        options = ["--out", str(tmp_path / "out"), "--quick", "--scheduler", cluster.scheduler_address]
        with pytest.raises(SystemExit, match="0"):
            main(["train", str(tmp_path / "data"), *options])
        assert all(worker.state.executed_count for worker in cluster.workers.values())
    figures = json.loads((tmp_path / "out/seizure-figures.json").read_text())
    assert [row["caught"] for row in figures["subjects"].values()] == [1] * 4
