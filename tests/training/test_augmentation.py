import numpy as np
import pytest

from eegwatch.classifiers.seizure.inputs import MEASURE_NAMES
from eegwatch.datasets import load_corpus
from eegwatch.formats.edf.writer import write_recording
from eegwatch.simulators.script import Episode, Scenario
from eegwatch.simulators.simulation import Simulation
from eegwatch.training.seizure import real_artefacts
from eegwatch.training.seizure.augmentation import DOUBLE_BANANA, cache_augmented, plan_recipes
from eegwatch.training.seizure.clips import Clip, quiet_spans
from eegwatch.training.seizure.feature_cache import cache_recording
from eegwatch.training.seizure.labels import label_epochs

FOREHEAD = np.array([name.startswith("Fp") for name in DOUBLE_BANANA])


@pytest.fixture(scope="module")
def caches(tmp_path_factory):
    folder = tmp_path_factory.mktemp("corpus")
    for name, episodes, event in (
        ("patients", (Episode("sz_gen", 60, 30),), "60\t30\tsz"),
        ("volunteers", (), "0\t90\tbckg"),
    ):
        simulation = Simulation(Scenario(name, "", 90, episodes))
        (folder / name).mkdir()
        write_recording(folder / name / f"{name[0]}.edf", simulation.info, simulation.read(0, simulation.n_samples))
        (folder / name / f"{name[0]}_events.tsv").write_text(f"onset\tduration\teventType\n{event}\n")
    return [cache_recording(entry, folder / entry.subject) for entry in load_corpus(folder)]


def test_background_keeps_clear_of_a_seizure(caches):
    assert [[(span.start_s, span.stop_s) for span in quiet_spans(cache)] for cache in caches] == [[(0, 52)], [(0, 90)]]


def test_a_clip_is_labelled_where_its_seizure_lies_and_names_the_sets_it_came_from(caches, tmp_path):
    rises = []
    for index, recipe in enumerate(plan_recipes(caches, np.random.default_rng(0)) * 2):
        made = cache_augmented(recipe, (index,), tmp_path / str(index))
        is_seizure, weights = label_epochs(made)
        assert is_seizure.any() == recipe.is_seizure
        assert {span.entry.set for span in (recipe.body, recipe.host) if span} <= made.cohorts
        if is_seizure.any() and not is_seizure[:5].any():
            measures = np.concatenate([block.measures for block in made.blocks()])
            amplitude = np.nanmax(measures[..., MEASURE_NAMES.index("log_amplitude")], axis=1)
            rises.append(np.median(amplitude[is_seizure & (weights > 0)]) - np.median(amplitude[~is_seizure]))
    assert len(rises) > 5
    assert np.median(rises) > np.log(1.5)


def blinker(field):
    samples_uv = np.random.default_rng(0).normal(0, 5, (18, 4000))
    for start in (500, 1500, 3000):
        samples_uv[:, start : start + 60] += np.outer(field, 200 * np.hanning(60))
    return Clip(DOUBLE_BANANA, samples_uv)


def test_blinks_are_cut_from_the_forehead_only_and_keep_their_field():
    assert len(real_artefacts.find_blinks(blinker(FOREHEAD))) == 3
    assert real_artefacts.find_blinks(blinker(np.ones(18))) == []
    train_uv = real_artefacts.blinking(blinker(FOREHEAD), DOUBLE_BANANA[::-1], 3000, np.random.default_rng(0))
    assert ((np.abs(train_uv).max(axis=1) > 50) == FOREHEAD[::-1]).all()


def test_a_donor_who_keeps_still_lends_nothing():
    still, rng = blinker(np.zeros(18)), np.random.default_rng(0)
    assert real_artefacts.blinking(still, DOUBLE_BANANA, 1000, rng) is None
    assert real_artefacts.bursts(still, DOUBLE_BANANA, 1000, rng) is None
