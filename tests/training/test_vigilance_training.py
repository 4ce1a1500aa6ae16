import json
import shutil
from dataclasses import replace

import numpy as np
import pytest

from eegwatch.batch.offline import analyze_recording
from eegwatch.classifiers.model_files import SHIPPED_MODELS
from eegwatch.classifiers.vigilance import load_vigilance_model
from eegwatch.config.settings import Settings
from eegwatch.core.errors import InputError
from eegwatch.formats.opening import open_recording
from eegwatch.scoring.vigilance import score_vigilance
from eegwatch.training.vigilance import train_vigilance
from eegwatch.training.vigilance.evaluation import Evaluation, held_out_models
from eegwatch.training.vigilance.examples import make_examples
from eegwatch.training.vigilance.fitting import fit_model
from eegwatch.training.vigilance.trials import load_trials


def copy_corpus(data, folder, *names):
    for name in names:
        (folder / name).parent.mkdir(exist_ok=True)
        for ending in (".edf", "_stages.tsv"):
            shutil.copyfile(data / "eeg" / (name + ending), folder / (name + ending))
    return folder


@pytest.fixture(scope="module")
def small_corpus(data, tmp_path_factory):
    names = [f"{folder}/ucd{number}" for folder in ("awake_in_bed", "sleep_deep") for number in ("002", "010")]
    return copy_corpus(data, tmp_path_factory.mktemp("corpus"), *names)


@pytest.fixture(scope="module")
def trials(small_corpus):
    return load_trials(small_corpus)


@pytest.fixture(scope="module")
def dreams(data, tmp_path_factory):
    return load_trials(
        copy_corpus(data, tmp_path_factory.mktemp("dreams"), *(f"sleep_dreams/excerpt{n}" for n in "2348"))
    )


def shipped_for(trials):
    return Evaluation(trials, {trial.subject: load_vigilance_model() for trial in trials})


def test_the_shipped_model_keeps_its_accuracy_on_sleepers_it_never_saw(dreams):
    figures = shipped_for(dreams).headline()
    assert figures["kappa"] >= 0.75
    assert figures["onsets_caught"] == figures["onsets"] == 1


def test_the_shipped_model_leaves_the_hardest_daytime_recording_in_peace(data, tmp_path):
    figures = shipped_for(load_trials(copy_corpus(data, tmp_path, "awake_daytime/SC4002"))).headline()
    assert figures["awake_s"] == 10_000
    assert figures["false_alerts"] <= 1


def test_the_shipped_figures_belong_to_the_shipped_weights_and_code(dreams):
    figures = json.loads((SHIPPED_MODELS / "vigilance-figures.json").read_text(encoding="utf-8"))
    assert figures["model_version"] == load_vigilance_model().version
    assert shipped_for(dreams).by_set()["sleep_dreams"] == pytest.approx(figures["sets"]["sleep_dreams"], abs=0.02)


def test_training_scores_what_the_pipeline_gives(data, dreams):
    trial = next(trial for trial in dreams if trial.subject == "excerpt4")
    results = []
    recording = open_recording(data / "eeg/sleep_dreams/excerpt4.edf")
    summary = analyze_recording(recording, Settings(profile="drowsiness"), on_result=results.append)
    live = score_vigilance(trial.stages, [r.time_s for r in results], [r.vigilance for r in results], summary.alarms)
    assert shipped_for([trial]).headline() == live.as_dict()


def test_training_is_seeded_and_its_model_loads(small_corpus, trials, tmp_path):
    figures = train_vigilance(small_corpus, tmp_path / "new", seed=3)
    assert load_vigilance_model([tmp_path / "new/vigilance.json"]).version == figures["model_version"]
    assert fit_model(make_examples(trials, 3)).version == figures["model_version"]
    assert fit_model(make_examples(trials, 4)).version != figures["model_version"]
    assert json.loads((tmp_path / "new/vigilance-figures.json").read_text(encoding="utf-8")) == figures


def test_a_persons_own_data_reach_neither_their_weights_nor_their_thresholds(trials):
    spoilt = [replace(trial, rows=np.flip(trial.rows, 1)) if trial.subject == "ucd002" else trial for trial in trials]
    before, after = (held_out_models(these, make_examples(these, 0)) for these in (trials, spoilt))
    assert before["ucd002"].version == after["ucd002"].version
    assert before["ucd010"].version != after["ucd010"].version


def test_the_non_commercial_set_is_never_trained_on(trials, dreams):
    assert fit_model(make_examples(trials + dreams, 0)).version == fit_model(make_examples(trials, 0)).version


def test_a_corpus_without_sleep_is_refused(data, tmp_path):
    with pytest.raises(InputError, match="both stages"):
        train_vigilance(copy_corpus(data, tmp_path, "awake_in_bed/ucd010"), tmp_path / "new")
    assert not (tmp_path / "new").exists()
