import json
import shutil
import zipfile

import numpy as np
import pytest
from scipy import signal, stats
from sklearn.metrics import matthews_corrcoef
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC

from eegwatch import Channel, Gap, InputError, SignalInfo
from eegwatch.classifiers.focus import fit_focus_model, load_focus_model
from eegwatch.core.signal import Notice
from eegwatch.papers.focus import live
from eegwatch.papers.focus.ranking import FocusRanker, rank_channels
from eegwatch.papers.focus.statistics import seven_statistics
from eegwatch.papers.focus.training import deal_folds, train_focus


def pair(focal, seed, n_samples=600):
    """Two channels of smooth noise; the focal kind is five times as large."""
    noise = np.random.default_rng([seed, focal]).normal(size=(2, n_samples))
    return (100 if focal else 20) * signal.sosfilt(signal.butter(4, 0.3, output="sos"), noise)


@pytest.fixture(scope="module")
def unpacked(tmp_path_factory):
    """Laid out like Bern-Barcelona."""
    root = tmp_path_factory.mktemp("pairs")
    for letter in "FN":
        (folder := root / f"Data_{letter}_Ind_1_750").mkdir()
        for number in range(1, 9):
            np.savetxt(folder / f"Data_{letter}_Ind{number:04}.txt", pair(letter == "F", number).T, "%12.6f", ",")
    (root / "Results.txt").write_text("1,0,1\n2,1,0\n")
    return root


@pytest.fixture(scope="module")
def training(unpacked):
    return train_focus(bern_barcelona=unpacked)


@pytest.mark.parametrize(("kernel", "theirs"), [("linear", "linear"), ("polynomial", "poly"), ("rbf", "rbf")])
def test_a_saved_model_decides_as_scikit_learn_does(kernel, theirs, tmp_path):
    features = np.random.default_rng(0).normal(3, 2, (400, 4))
    focal = features[:, 0] * features[:, 1] > 8
    fit_focus_model(features[:100], focal[:100], kernel, 512, 10_000).save(tmp_path / "model.json")
    peer = make_pipeline(StandardScaler(), SVC(kernel=theirs, coef0=1)).fit(features[:100], focal[:100])
    margins = load_focus_model(tmp_path / "model.json").margins(features)
    np.testing.assert_allclose(margins, peer.decision_function(features), atol=0.01)


@pytest.mark.parametrize(
    "damage",
    [
        {"weights": [1.0]},
        {"scale": [0] * 4},
        {"kernel": "x"},
        {"window_samples": 10**12},
        {"bias": None},
        {"rate_hz": 0},
    ],
)
def test_a_damaged_model_is_refused(training, damage, tmp_path):
    training.model.save(path := tmp_path / "model.json")
    path.write_text(json.dumps(json.loads(path.read_text()) | damage))
    with pytest.raises(InputError, match="damaged"):
        load_focus_model(path)


def test_the_seven_statistics_are_those_worked_by_hand():
    focal, predicted = np.repeat([1, 1, 0, 0], [40, 10, 5, 45]), np.repeat([1, 0, 1, 0], [40, 10, 5, 45])
    found = seven_statistics(focal, predicted, 100)
    expected = [0.8, 0.9, 0.85, 40 / 45, 45 / 55, matthews_corrcoef(focal, predicted), 0.15]
    assert [estimate.value for estimate in found.values()] == pytest.approx(expected)
    for n_files in (100, 50):
        sensitivity = seven_statistics(focal, predicted, n_files)["sensitivity"]
        jeffreys = stats.beta(0.4 * n_files + 0.5, 0.1 * n_files + 0.5).interval(0.95)
        assert (sensitivity.low, sensitivity.high) == pytest.approx(jeffreys, abs=0.006)


def test_a_perfect_score_on_few_files_has_a_wide_interval(training):
    accuracy = training.statistics["rbf"]["accuracy"]
    assert accuracy.value == accuracy.high == 1
    assert accuracy.low < 0.85


def test_both_channels_of_a_pair_share_a_fold_and_each_fold_has_both_classes(training):
    folds = deal_folds(training.examples, 5, 0)
    assert np.array_equal(folds[::2], folds[1::2])
    assert set(folds[training.examples.focal]) == set(folds[~training.examples.focal]) == set(range(5))


def test_zip_archives_work_as_downloaded_and_count_once_when_also_unpacked(unpacked, training, tmp_path):
    for folder in unpacked.glob("Data_*"):
        with zipfile.ZipFile(tmp_path / f"{folder.name}.zip", "w") as archive:
            for path in folder.iterdir():
                archive.write(path, f"../{path.name}")
                archive.writestr(f"__MACOSX/._{path.name}", "x")
    for paths in ([tmp_path], [tmp_path, unpacked]):
        examples = train_focus(bern_barcelona=paths).examples
        assert np.array_equal(examples.features, training.examples.features)
        assert (examples.rate_hz, examples.window_samples, examples.skipped) == (512, 600, ())


def test_unusable_and_repeated_files_are_left_out_and_named(unpacked, tmp_path):
    np.savetxt(tmp_path / "Data_F_Ind0100.txt", np.zeros((600, 2)))
    (tmp_path / "Data_F_Ind0101.txt").write_text("")
    shutil.copy(next(unpacked.glob("*/Data_F*")), tmp_path / "Data_F_Ind0102.txt")
    examples = train_focus(bern_barcelona=[unpacked, tmp_path]).examples
    assert examples.n_files(True) == 8
    assert [sentence[:14] for sentence in examples.skipped] == [f"Data_F_Ind010{digit}" for digit in range(3)]


def test_confused_classes_and_too_few_files_are_refused(unpacked):
    with pytest.raises(InputError, match="named for the other class"):
        train_focus(unpacked, unpacked)
    with pytest.raises(InputError, match="9 folds need 9 of each"):
        train_focus(bern_barcelona=unpacked, folds=9)


def test_bonn_seizures_are_told_from_the_intervals_between_them(data):
    bonn = data / "segments" / "bonn"
    training = train_focus(bonn / "S", [bonn / "N", bonn / "F"], rate_hz=173.61)
    assert len(training.examples.focal) == 300
    assert training.statistics["rbf"]["accuracy"].value >= 0.96


@pytest.fixture(scope="module")
def implant():
    return np.array([pair(False, 50, 2000)[0], np.zeros(2000), pair(True, 50, 2000)[0]])


def test_the_focal_channel_ranks_first_and_a_flat_one_is_not_ranked(training, implant):
    ranking = rank_channels(training.model, implant, 512, "ABC")
    assert [(one.channel, one.rank, one.windows) for one in ranking] == [("C", 1, 3), ("A", 2, 3), ("B", None, 0)]
    assert [one.focal_share for one in ranking[:2]] == [1, 0]


def test_another_rate_is_resampled_to_the_models(training, implant):
    same = rank_channels(training.model, implant, 512, "ABC")
    doubled = rank_channels(training.model, signal.resample_poly(implant, 2, 1, axis=1), 1024, "ABC")
    assert [one.score for one in doubled[:2]] == pytest.approx([one.score for one in same[:2]], abs=0.15)
    assert "cannot restore" in FocusRanker(training.model, "A", 256).warnings[0]


def test_a_lost_packet_is_bridged_but_a_long_gap_costs_its_window(training, implant):
    broken = implant.copy()
    broken[0, 100:103] = broken[2, 100:200] = np.nan
    assert [one.windows for one in rank_channels(training.model, broken, 512, "ABC")] == [2, 3, 0]


class Script:
    """A source that delivers one batch of events at each read."""

    name, live, closed = "lsl:Implant", True, False

    def __init__(self, *batches):
        self._batches = iter(batches)

    def open(self):
        return SignalInfo(tuple(map(Channel, "ABC")), 512)

    def read(self):
        return next(self._batches, None)

    def close(self):
        self.closed = True


@pytest.mark.parametrize("n_chunks", [1, 7, 500])
def test_live_ranking_equals_offline_however_it_is_chunked(training, implant, n_chunks):
    source = Script(*([chunk] for chunk in np.array_split(implant, n_chunks, axis=1)))
    updates = list(live.LiveRanking(source, training.model, [].append, start_s=0.25, end_s=3.0))
    assert [time_s * 512 for time_s, _ in updates] == [728, 1328]
    assert updates[-1][1][:2] == rank_channels(training.model, implant[:, 128:1536], 512, "ABC")[:2]
    assert source.closed


def test_live_ranking_tells_of_silence_counts_gaps_and_restarts_on_a_new_layout(training, implant, monkeypatch):
    monkeypatch.setattr(live, "SILENCE_S", -1)
    layout = SignalInfo((Channel("D"),), 512)
    source, said = Script([], [], [Gap(700), Notice("Reconnected."), layout, implant[2:, :600]]), []
    updates = list(live.LiveRanking(source, training.model, said.append))
    assert [(time_s * 512, ranking[0].channel, ranking[0].rank) for time_s, ranking in updates] == [
        (600, "A", None),
        (1300, "D", 1),
    ]
    assert [sentence[:10] for sentence in said[1:4]] == ["No signal ", "Reconnecte", "The channe"]
