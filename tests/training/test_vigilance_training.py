import json
from dataclasses import replace

import numpy as np
import pytest

from eegwatch.batch.offline import analyze_recording
from eegwatch.classifiers.model_files import SHIPPED_MODELS
from eegwatch.classifiers.vigilance import load_vigilance_model
from eegwatch.classifiers.vigilance.student import Perceptron
from eegwatch.config.settings import Settings
from eegwatch.core.errors import InputError
from eegwatch.datasets import load_corpus
from eegwatch.formats.edf.writer import write_recording
from eegwatch.formats.opening import open_recording
from eegwatch.scoring.vigilance import score_vigilance
from eegwatch.training.vigilance import fitting, run, teacher, train_vigilance
from eegwatch.training.vigilance.corpus import active_sets, assign_folds
from eegwatch.training.vigilance.evaluation import grouped, headline, score_student
from eegwatch.training.vigilance.signals import Signal
from tests.support.vigilance import simulated

FIGURES = json.loads((SHIPPED_MODELS / "vigilance-figures.json").read_text(encoding="utf-8"))


def slowness(windows_uv):
    """A stand-in teacher: the more theta than beta, the more asleep."""
    powers = np.abs(np.fft.rfft(windows_uv)) ** 2
    return 3 * np.log(powers[:, 4 * 30 : 8 * 30].mean(axis=1) / powers[:, 16 * 30 : 24 * 30].mean(axis=1)) - 5


def write_corpus(folder, seeds, roles=None, stages=(("W", 100), ("?", 60), ("N2", 80))):
    """One channel of `sim:drowsy` for each person."""
    folder.mkdir()
    rows, starts_s = ["path\tsubject\ttrain_for"], np.cumsum([0, *(seconds for _, seconds in stages)])
    for name, seed in seeds.items():
        signal = simulated("drowsy", 240, seed)
        signal = replace(signal, samples_uv=signal.samples_uv[:1], labels=signal.labels[:1])
        write_recording(folder / f"{name}.edf", signal.info, signal.samples_uv)
        lines = [f"{start_s}\t{seconds}\t{stage}" for start_s, (stage, seconds) in zip(starts_s, stages, strict=False)]
        (folder / f"{name}_stages.tsv").write_text("\n".join(["onset\tduration\tstage", *lines]), encoding="utf-8")
        rows.append(f"{name}.edf\t{name}\t{(roles or {}).get(name, 'all')}")
    (folder / "index.tsv").write_text("\n".join(rows), encoding="utf-8")
    return folder


@pytest.fixture
def fitted(tmp_path, monkeypatch):
    """Trains on a new corpus, and gives the final model's version and that which scores each person."""
    monkeypatch.setattr(run, "_measure", lambda _, models, *rest: {"by": {n: m.version for n, m in models.items()}})

    def fit(seeds, roles=None, seed=0):
        folder = write_corpus(tmp_path / str(len(list(tmp_path.iterdir()))), seeds, roles)
        figures = train_vigilance(folder, folder / "out", seed=seed, teacher=slowness)
        return figures["model_version"], figures["by"]

    return fit


def test_training_gives_a_model_that_loads_and_figures_beside_the_teachers(tmp_path):
    corpus = write_corpus(tmp_path / "corpus", {"ann": 1, "bob": 2, "cy": 3})
    figures = train_vigilance(corpus, tmp_path / "new", teacher=slowness)
    assert load_vigilance_model([tmp_path / "new/vigilance.json"]).version == figures["model_version"]
    assert json.loads((tmp_path / "new/vigilance-figures.json").read_text(encoding="utf-8")) == figures
    assert figures["held_out"]["n2_sensitivity"] > 0.5
    assert figures["teacher"]["kappa"] > 0.5
    assert figures["notes"] == []


def test_without_the_extra_the_true_stages_are_learnt_and_a_note_says_so(tmp_path, monkeypatch):
    monkeypatch.setattr(teacher.util, "find_spec", lambda name: None)
    figures = train_vigilance(write_corpus(tmp_path / "corpus", {"ann": 1, "bob": 2}), tmp_path / "new")
    assert figures["teacher"] is None
    assert "extra `train`" in figures["notes"][0]


def test_networks_side_by_side_give_their_mean():
    random = np.random.default_rng(0)
    shapes = ((5, 4), (4, 3), (3, 1))
    members = [Perceptron(tuple((random.normal(size=s), random.normal(size=s[1])) for s in shapes)) for _ in range(3)]
    inputs = random.normal(size=(20, 5))
    np.testing.assert_allclose(fitting._mean_of(members)(inputs), np.mean([m(inputs) for m in members], 0), atol=1e-3)


def test_training_is_seeded(fitted):
    people = {"ann": 1, "bob": 2}
    assert fitted(people) == fitted(people) != fitted(people, seed=1)


def test_a_persons_own_eeg_is_in_no_window_of_the_model_that_scores_them(fitted):
    (_, before), (_, after) = fitted({"ann": 1, "bob": 2, "cy": 3}), fitted({"ann": 9, "bob": 2, "cy": 3})
    assert before["ann"] == after["ann"]
    assert before["bob"] != after["bob"]


@pytest.mark.parametrize("role", ["none", "seizure"])
def test_a_recording_that_is_not_for_this_model_is_scored_and_never_learnt_from(fitted, role):
    version, by_person = fitted({"ann": 1, "bob": 2, "cy": 3}, {"cy": role})
    assert version == by_person["cy"] == fitted({"ann": 1, "bob": 2})[0]


def test_a_corpus_without_sleep_is_refused(tmp_path):
    with pytest.raises(InputError, match="both stages"):
        train_vigilance(write_corpus(tmp_path / "corpus", {"ann": 1}, stages=[("W", 100)]), tmp_path / "new")
    assert not (tmp_path / "new").exists()


def test_the_teacher_labels_each_window_once_even_after_a_cut_write(tmp_path, monkeypatch):
    asked = []

    def stage_scores(inputs):
        asked.append(len(inputs))
        return np.log([[0.2, 0.1, 0.4, 0.2, 0.1]] * len(inputs))

    monkeypatch.setattr(teacher, "_stage_scores", stage_scores)
    windows_uv, path = np.random.default_rng(0).normal(size=(5, 6000)), tmp_path / "labels"
    assert teacher.Gssc(path)(windows_uv[:3]) == pytest.approx([np.log(4)] * 3, abs=0.01)
    path.write_bytes(path.read_bytes()[:-5])
    for _ in range(2):
        teacher._stored_scores.cache_clear()
        assert teacher.Gssc(path)(windows_uv) == pytest.approx([np.log(4)] * 5, abs=0.01)
    assert asked == [3, 3]


@pytest.fixture(scope="module")
def corpus(data):
    return load_corpus(data / "eeg")


@pytest.fixture(scope="module")
def strangers(corpus):
    """The staged recordings that no model may learn from."""
    return [score_student(e, load_vigilance_model()) for e in corpus if e.stages and e.train_for == "none"]


def test_wake_in_bed_is_not_taken_for_that_of_people_up_and_about(corpus):
    assert {"awake_daytime", "awake_muse", "awake_artefacts"} <= active_sets(corpus)
    assert active_sets(corpus).isdisjoint({"awake_in_bed", "sleep_night", "rest_adults"})


def test_the_shipped_model_finds_light_sleep_in_people_it_never_saw(corpus, strangers):
    assert {outcome.entry.subject for outcome in strangers}.isdisjoint(assign_folds(corpus, 0))
    figures = headline(strangers, ())
    assert figures["n1_sensitivity"] >= 0.65
    assert figures["n2_sensitivity"] >= 0.9
    assert figures["onsets_caught"] == figures["onsets"] == 1


def test_the_shipped_figures_belong_to_the_shipped_weights_and_code(strangers):
    assert FIGURES["model_version"] == load_vigilance_model().version
    assert grouped(strangers, "set")["sleep_dreams"] == pytest.approx(FIGURES["sets"]["sleep_dreams"], abs=0.02)


def test_the_shipped_model_leaves_the_hardest_daytime_recording_in_peace(data):
    states = Signal.read(data / "eeg/awake_daytime/SC4002.edf").track(load_vigilance_model())
    assert np.count_nonzero(np.diff([state.alerting for state in states.values()])) <= 2


def test_training_scores_what_the_pipeline_gives(strangers):
    outcome, results = next(each for each in strangers if each.entry.path.stem == "excerpt4"), []
    recording = open_recording(outcome.entry.path)
    summary = analyze_recording(recording, Settings(profile="drowsiness"), on_result=results.append)
    times_s, verdicts = [result.time_s for result in results], [result.vigilance for result in results]
    assert outcome.score == score_vigilance(outcome.entry.stages, times_s, verdicts, summary.alarms)
