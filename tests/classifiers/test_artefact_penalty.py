"""What is taken from a channel's log odds: for an artefact, for its echo, and for habit."""

import numpy as np
import pytest

from eegwatch.classifiers.seizure.artefact_penalty import LARGEST_PENALTY, artefact_penalty
from eegwatch.classifiers.seizure.logit_baseline import Habituation, LogitBaseline
from eegwatch.core.results import Quality
from eegwatch.dsp.dominant_channel import dominant_channel_r2
from eegwatch.dsp.epochs import EpochBatch


def batch_of(rows_uv, quality=None):
    quality = [Quality.GOOD] * len(rows_uv) if quality is None else quality
    return EpochBatch(np.array([2.0]), np.array([rows_uv]), np.array([quality], np.int8))


@pytest.fixture
def noise():
    rows = np.random.default_rng(0).normal(size=(3, 400))
    return rows - rows.mean(axis=1, keepdims=True)


def test_an_echo_is_the_squared_correlation_with_the_largest_channel(noise):
    rows_uv = [noise[1] - noise[0], 50 * noise[0], noise[2]]
    np.testing.assert_allclose(dominant_channel_r2(batch_of(rows_uv))[0], np.corrcoef(rows_uv)[1] ** 2)


def test_only_one_channel_is_the_largest_and_never_an_unusable_one(noise):
    found = dominant_channel_r2(
        batch_of([900 * noise[1], noise[0], noise[0]], [Quality.RAILED, Quality.GOOD, Quality.GOOD])
    )[0]
    assert (found == 1).tolist() == [False, True, False]
    assert (found[0], found[2]) == (0, pytest.approx(1, abs=0.01))
    assert not dominant_channel_r2(batch_of(0 * noise, [Quality.FLAT] * 3)).any()


def test_an_artefact_costs_its_echoes_but_not_a_channel_that_shows_something_else():
    taken = artefact_penalty(np.array([[3.0, -9, -9, -9, np.nan]]), np.array([[1, 0.9, 0.4, 0.1, 0]]))
    assert taken[0].tolist() == pytest.approx([3, 3, 1.5, 0, 0])


def test_doubt_costs_nothing_and_certainty_only_so_much():
    assert artefact_penalty(np.array([[0.9], [50.0]]), np.ones((2, 1))).ravel().tolist() == [0, LARGEST_PENALTY]


def taken_for_habit(*log_odds):
    return LogitBaseline(Habituation(), 1).update(np.concatenate(log_odds)[:, None]).ravel()


def test_a_suspect_background_is_allowed_for_slowly_and_then_forgotten():
    taken = taken_for_habit(np.full(2000, -4.0), np.full(2000, -8.0))
    assert taken[[0, 20, 1999, -1]] == pytest.approx([0, 0.5, 1, 0], abs=0.01)


@pytest.mark.parametrize("log_odds", [-20.0, 0.5, np.nan], ids=["quiet", "seizure", "unusable"])
def test_an_hour_of_this_changes_nothing(log_odds):
    assert not taken_for_habit(np.full(3600, log_odds), [-8.0]).any()


def test_habit_does_not_depend_on_how_epochs_are_grouped():
    log_odds, baseline = np.random.default_rng(0).normal(-4, 3, (50, 3)), LogitBaseline(Habituation(), 3)
    pieces = [baseline.update(piece) for piece in np.split(log_odds, [1, 1, 30])]
    np.testing.assert_array_equal(np.concatenate(pieces), LogitBaseline(Habituation(), 3).update(log_odds))
