import numpy as np
import pytest

from eegwatch.classifiers.seizure.explanation import place_words
from eegwatch.classifiers.seizure.head_summary import HeadSummary, salience
from eegwatch.classifiers.seizure.inputs import MEASURE_NAMES, channel_measures
from eegwatch.dsp.network_features import NETWORK_FEATURE_NAMES
from eegwatch.dsp.scalp import Scalp
from eegwatch.training.seizure.augmentation import DOUBLE_BANANA

SCALP = Scalp.of(DOUBLE_BANANA)
AMPLITUDE = MEASURE_NAMES.index("log_amplitude")


def measures_of(n_epochs, usable=None):
    rng = np.random.default_rng(0)
    usable = np.ones((n_epochs, 18), bool) if usable is None else usable
    features = np.where(usable[..., None], rng.normal(0, 0.3, (n_epochs, 18, len(NETWORK_FEATURE_NAMES))), np.nan)
    return channel_measures(features, rng.random((n_epochs, 18)), usable, SCALP), usable


@pytest.mark.parametrize("n_epochs", [1, 2, 3, 4, 5, 9])
def test_summaries_agree_with_numpy(n_epochs):
    measures, usable = measures_of(n_epochs)
    names = ["now.p15", "median.p90", "median.focus", "median.rear", "unrest.p50", "trend.p50"]
    found = HeadSummary([f"log_amplitude.{name}" for name in names], 18).update(measures, usable)[-1]
    amplitudes = measures[..., AMPLITUDE]
    median, weights = np.median(amplitudes[-5:], axis=0), np.exp(np.median(salience(measures[-5:]), axis=0))
    expected = [
        np.percentile(amplitudes[-1], 15),
        np.percentile(median, 90),
        np.average(median, weights=weights),
        np.average(median, weights=weights * np.where(SCALP.regions[:, 0], 0.001, 1)),
        np.median(np.abs(amplitudes[-5:] - median).mean(axis=0)),
        np.median(median - amplitudes.mean(axis=0)),
    ]
    np.testing.assert_allclose(found, expected, atol=1e-6)


def test_an_unusable_channel_is_left_out_and_no_channel_is_unknown():
    usable = np.ones((8, 18), bool)
    usable[:, 3], usable[5] = False, False
    measures, _ = measures_of(8, usable)
    found = HeadSummary(["log_amplitude.now.p50", "amplitude_over_neighbours.median.focus"], 18).update(
        measures, usable
    )
    assert np.isnan(found).any(axis=1).tolist() == [epoch == 5 for epoch in range(8)]
    assert found[7, 0] == pytest.approx(np.nanmedian(measures[7, :, AMPLITUDE]))


def test_places_and_neighbours_follow_the_labels_not_their_order():
    names = ("O2-P8", "EEG T3-T5", "FP1-F7", "F7-T3", "T5-O1", "X9")
    scalp = Scalp.of(names)
    assert scalp.regions.tolist() == [[0, 1, 1], [0, 1, 1], [1, 1, 0], [0, 1, 0], [0, 1, 1], [0, 0, 0]]
    assert {names[index] for index in scalp.neighbours[1]} == {"F7-T3", "T5-O1", "FP1-F7"}


def test_a_channel_is_compared_with_its_mirror_image_if_it_has_a_usable_one():
    assert Scalp.of(("T3-T5", "Fz-Cz", "P8-T8", "Fp1-F7", "X9")).mirrors.tolist() == [2, 1, 0, 3, 4]
    left, right = DOUBLE_BANANA.index("T7-P7"), DOUBLE_BANANA.index("T8-P8")
    usable = np.ones((2, 18), bool)
    usable[1, right] = False
    measures, _ = measures_of(2, usable)
    over_mirror = measures[:, left, MEASURE_NAMES.index("log_amplitude_over_mirror")]
    assert over_mirror.tolist() == [measures[0, left, AMPLITUDE] - measures[0, right, AMPLITUDE], 0]


@pytest.mark.parametrize(
    ("involved", "words"),
    [
        (["F7-T7", "T7-P7"], "left temporal"),
        (["P4-O2", "P8-O2"], "right occipital"),
        (["Fp2-F4"], "right frontal"),
        (["Cz-Pz"], "midline central"),
        (["F7-T7", "F8-T8"], "bilateral temporal"),
        (DOUBLE_BANANA, "generalised"),
    ],
)
def test_the_place_in_words(involved, words):
    assert place_words(np.where(np.isin(DOUBLE_BANANA, involved), 1, 0.05), SCALP) == words


@pytest.mark.parametrize("names", [("1", "2", "3"), ("F8",)])
def test_no_place_is_claimed_without_labels_to_compare(names):
    assert place_words(np.ones(len(names)), Scalp.of(names)) == ""
