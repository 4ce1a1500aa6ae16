import numpy as np
import pytest
from sklearn.metrics import cohen_kappa_score

from eegwatch.core.results import Alarm
from eegwatch.core.signal import Annotation
from eegwatch.formats.annotations import read_stages
from eegwatch.scoring.vigilance import VigilanceScore, score_vigilance


def hypnogram(*runs):
    starts = np.cumsum([0, *(seconds for _, seconds in runs)])
    return [Annotation(float(start), stage, seconds) for start, (stage, seconds) in zip(starts, runs, strict=False)]


def alert(raised_s, cleared_s=None, kind="drowsy"):
    return Alarm(0, kind, "high", raised_s, "", cleared_s)


def score(stages, duration_s, alerts=()):
    times_s = range(2, duration_s + 1)
    return score_vigilance(stages, times_s, ["alert"] * len(times_s), alerts)


def test_kappa_is_scikit_learns_on_the_last_second_of_each_epoch():
    random = np.random.default_rng(0)
    stages = random.choice(["W", "N1", "N2", "N3", "R", "?"], 200)
    verdicts = random.choice(["alert", "drowsy", "asleep", "unknown"], 6000)
    verdicts[29::60] = np.where(stages[::2] == "W", "alert", "drowsy")
    found = score_vigilance(hypnogram(*((stage, 30) for stage in stages)), range(1, 6001), verdicts, [])
    scored = np.isin(stages, ["W", "N1", "N2"])
    expected = cohen_kappa_score(stages[scored] != "W", np.isin(verdicts[29::30], ["drowsy", "asleep"])[scored])
    assert found.kappa == pytest.approx(expected)
    assert (found + found).kappa == pytest.approx(expected)


@pytest.mark.parametrize(
    ("alerts", "delays_s"),
    [
        ([alert(320, 330), alert(340)], (20,)),
        ([alert(290)], (0,)),
        ([alert(360)], (60,)),
        ([alert(361)], ()),
        ([alert(280, 300)], ()),
        ([alert(320, kind="seizure")], ()),
    ],
)
def test_an_onset_is_caught_by_an_alert_active_in_its_first_minute(alerts, delays_s):
    found = score(hypnogram(("W", 300), ("N1", 30), ("N2", 270)), 600, alerts)
    assert (found.onsets, found.delays_s) == (1, delays_s)


@pytest.mark.parametrize(("wake_s", "sleep_s", "onsets"), [(120, 60, 1), (90, 60, 0), (120, 30, 0)])
def test_an_onset_needs_two_minutes_of_wake_and_one_of_sleep(wake_s, sleep_s, onsets):
    assert score(hypnogram(("W", wake_s), ("N1", sleep_s), ("W", 60)), wake_s + sleep_s + 60).onsets == onsets


def test_only_alerts_far_from_sleep_are_false():
    found = score(
        hypnogram(("W", 600), ("N2", 300), ("W", 600)), 1500, [alert(t, t + 5) for t in (100, 590, 910, 1500)]
    )
    assert (found.false_alerts, found.awake_s) == (2, 960)
    assert found.false_alerts_per_hour == 7.5


def test_nothing_to_score_gives_no_figures():
    assert score([], 100) == score(hypnogram(("W", 60)), 0) == VigilanceScore()
    assert VigilanceScore().as_dict()["kappa"] is None


def test_a_sleep_edf_hypnogram_is_scored_up_to_the_last_result(data):
    stages = read_stages(data / "formats/edf/SC4001EC-Hypnogram.edf")
    assert score(stages, 3000) == VigilanceScore(wake_as_wake=100, awake_s=3000)
    # This night's first sleep is at 30,630 s.
    assert score(stages, 30750, [alert(30650)]).delays_s == (20,)


def test_n1_and_n2_each_have_their_share_read_as_sleep():
    verdicts = ["drowsy" if 30 < time_s <= 60 or time_s > 150 else "alert" for time_s in range(1, 241)]
    found = score_vigilance(hypnogram(("W", 30), ("N1", 90), ("N2", 120)), range(1, 241), verdicts, [])
    assert ((found + found).n1_sensitivity, found.n2_sensitivity) == (1 / 3, 3 / 4)
    assert score(hypnogram(("W", 60)), 60).n1_sensitivity is None
