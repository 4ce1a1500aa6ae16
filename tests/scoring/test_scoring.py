import json
import re
import shutil

import pytest
from scipy import stats

from eegwatch import Scenario, Simulation, analyze
from eegwatch.cli.app import main
from eegwatch.config.settings import Settings
from eegwatch.core.errors import InputError
from eegwatch.core.results import Alarm
from eegwatch.core.signal import Annotation, Channel, SignalInfo
from eegwatch.formats.output.writing import OutputWriter
from eegwatch.pipeline.summary import Summary
from eegwatch.scoring import intervals
from eegwatch.scoring.alarms import AlarmScore, score_alarms
from eegwatch.scoring.paper_measures import confidence, performance_index, quality_value
from eegwatch.scoring.sheet import score_sheet
from eegwatch.scoring.szcore import szcore_counts
from eegwatch.scoring.text import sheet_text
from tests.support.archives import write_events, write_noise

SEIZURE = Annotation(100.0, "sz", 40.0)


def alarm(raised_s, cleared_s=None, kind="seizure"):
    return Alarm(f"{kind}-{raised_s}", kind, "high", raised_s, "", cleared_s)


def write_result(folder, alarms=(), duration_s=3600.0, *, source=None, profile="bedside", vigilance=None):
    summary = Summary(folder.name, SignalInfo((Channel("C3"),), 200.0), Settings(profile=profile), path=source)
    summary.duration_s = duration_s
    writer = OutputWriter(folder, summary.as_dict())
    for item in alarms:
        writer.add(item)
    writer.flush(summary.as_dict())
    if vigilance:
        with (folder / "epochs.csv").open("a") as file:
            file.writelines(f"{second},U,0,0,{vigilance(second)},0,0,1,1\n" for second in range(2, int(duration_s) + 1))
    return folder


@pytest.mark.parametrize(
    ("alarms", "delays_s", "false"),
    [
        ([alarm(107, 150)], (7,), 0),
        ([alarm(70, 101)], (0,), 0),
        ([alarm(69, 101)], (0,), 1),
        ([alarm(80, 95)], (), 0),
        ([alarm(80, 95), alarm(110, 120), alarm(130)], (10,), 0),
        ([alarm(200)], (100,), 0),
        ([alarm(201)], (), 1),
        ([alarm(10)], (0,), 1),
        ([alarm(107, kind="status"), alarm(5, kind="bad_signal")], (), 0),
    ],
)
def test_the_alarm_rules_at_their_borders(alarms, delays_s, false):
    score = score_alarms([SEIZURE], alarms, 600)
    assert (score.delays_s, score.false_alarms) == (delays_s, false)


def test_scores_add_up():
    total = sum([score_alarms([SEIZURE], [alarm(104)], 3600), score_alarms([], [alarm(5)], 3600)], AlarmScore())
    assert (total.sensitivity, total.false_alarms_per_day, total.median_delay_s) == (1, 12, 4)


def test_the_papers_worked_examples():
    assert performance_index(0.5, 0.2, 0.1) == pytest.approx(40)
    assert quality_value(1, 0, 0, 2) == pytest.approx(25)
    assert quality_value(0.5, 0.5, 0.2, 2) == pytest.approx(6.25)
    assert confidence(2.19e-2) == pytest.approx(0.9783, abs=5e-5)


def test_szcore_joins_near_events_and_splits_long_ones():
    detected = [Annotation(120, "sz", 30), Annotation(1000, "sz", 5), Annotation(1050, "sz", 5)]
    assert szcore_counts([SEIZURE], detected, 3600) == ((1, 1, 1), (40, 20, 20))
    assert szcore_counts([], [Annotation(0, "sz", 86_400)], 86_400)[0] == (0, 0, 288)
    assert szcore_counts([Annotation(50.2, "sz")], [Annotation(55, "sz", 5)], 100)[0] == (1, 1, 0)


def test_intervals_equal_independent_ones():
    assert intervals.proportion_interval(143, 154) == pytest.approx(stats.binomtest(143, 154).proportion_ci())
    assert intervals.rate_interval(4, 2) == pytest.approx((1.0899 / 2, 10.2416 / 2), abs=1e-4)
    assert intervals.rate_interval(0, 1) == pytest.approx((0, 3.6889), abs=1e-4)
    assert intervals.median_interval(range(1, 21)) == (6, 15)
    assert intervals.median_interval(range(5)) is None


def test_a_tree_by_set_and_subject_with_a_result_missing(tmp_path, capsys):
    for name in ("ward/ann_1", "ward/ann_2", "ward/bob_1"):
        write_events(tmp_path / f"ref/{name}_events.tsv", [SEIZURE], 3600)
    write_events(tmp_path / "ref/ward_after/ann_1_events.tsv", [], 3600)
    write_result(tmp_path / "res/ward/ann_1", [alarm(104, 140), alarm(2000, 2010)])
    write_result(tmp_path / "res/ward/ann_2", [alarm(108, 140)])
    write_result(tmp_path / "res/ward_after/ann_1", [alarm(10, 20)])
    write_result(tmp_path / "res/stray")
    with pytest.raises(SystemExit, match="0"):
        main(["score", str(tmp_path / "ref"), str(tmp_path / "res"), "--json"])
    sheet = json.loads(capsys.readouterr().out)
    total = sheet["total"]
    assert [total["alarms"][key] for key in ("seizures", "caught", "false_alarms", "median_delay_s")] == [3, 2, 1, 6]
    assert total["alarms"]["false_alarms_per_day"] == pytest.approx(8)
    assert total["szcore_event"]["f1"] == pytest.approx((4 / 5 + 0) / 2)
    assert total["szcore_event"]["pooled"]["f1"] == pytest.approx(4 / 6)
    assert total["szcore_sample"]["sensitivity"] == pytest.approx((68 / 80 + 0) / 2)
    assert total["paper"]["performance_index"] == 0
    assert total["paper"]["quality_value"] == pytest.approx(10 / ((1 / 3 + 0.2) * (6 * 2 / 3 + 6 / 3)))
    assert total["always_on"]["szcore_event"]["false_per_day"] == pytest.approx(11 * 24)
    assert sheet["sets"]["ward_after"]["alarms"]["false_alarms"] == 1
    assert sheet["subjects"]["bob"]["alarms"]["caught"] == 0
    assert (sheet["missing"], sheet["not_scored"], sheet["sets_apart"]) == (["ward/bob_1"], ["stray"], ["ward_after"])
    assert "nothing detected (1): ward/bob_1." in sheet_text(sheet)
    assert score_sheet(tmp_path / "ref", tmp_path / "res", sets=["ward_after"])["total"]["alarms"]["raised"] == 1


def test_false_alarms_are_given_separately_for_whole_heads(tmp_path):
    for name, n_channels, n_false in (("a", 14, 3), ("b", 18, 1), ("c", 13, 1), ("d", None, 0)):
        write_events(tmp_path / f"ref/{name}_events.tsv", [], 3600)
        if n_channels:
            folder = write_result(tmp_path / "res" / name, [alarm(500 * n, 500 * n + 9) for n in range(n_false)])
            with (folder / "epochs.csv").open("a") as file:
                file.write(f"2,U,0,0,alert,0,0,1,{n_channels},1,1\n")
    sheet = score_sheet(tmp_path / "ref", tmp_path / "res")
    rates = {name: group["alarms"]["false_alarms_per_day"] for name, group in sheet["montages"].items()}
    assert rates == pytest.approx({"whole_head": 48, "few_channels": 24, "unknown": 0})
    assert re.search(r"\n14 or more +2\.00 .* 4 +48\.0 .*\nunder 14 +1\.00 .* 1 +24\.0 ", sheet_text(sheet))


@pytest.mark.parametrize(("montage", "n_channels"), [("auto", 18), ("as-recorded", 19)])
def test_channels_are_counted_in_the_montage_of_the_analysis(tmp_path, montage, n_channels):
    write_events(tmp_path / "a_events.tsv", [], 5)
    analyze(Simulation(Scenario("a", "", 5)), Settings(analysis={"montage": montage}), out=tmp_path / "a")
    assert score_sheet(tmp_path / "a_events.tsv", tmp_path / "a")["recordings"][0]["channels"] == n_channels


def test_a_doubtful_label_is_named_with_the_score(tmp_path):
    write_noise(tmp_path / "PN06/PN06-2.edf")
    (tmp_path / "PN06/Seizures-list-PN06.txt").write_text(
        "Seizure n 1\nFile name: PN06-2.edf\nRegistration start time: 16.00.00\nRegistration end time: 16.00.12\n"
        "Seizure start time: 16.00.10\nSeizure end time: 17.00.11\n"
    )
    result = write_result(tmp_path / "res/PN06-2", duration_s=12)
    assert "PN06-2.edf ends after its recording" in sheet_text(score_sheet(tmp_path / "PN06", result))


def test_an_interval_widens_when_the_misses_belong_to_one_person(tmp_path):
    seizures = [Annotation(200.0 * number, "sz", 20) for number in range(1, 11)]
    for person in range(6):
        write_events(tmp_path / f"ref/p{person}_events.tsv", seizures, 3600)
        write_result(tmp_path / f"res/p{person}", [alarm(s.onset_s, s.onset_s + 9) for s in seizures if person])
    low, _ = score_sheet(tmp_path / "ref", tmp_path / "res")["total"]["alarms"]["intervals"]["sensitivity"]
    assert low == pytest.approx(0.5)
    assert low < intervals.proportion_interval(50, 60)[0]


def test_results_are_paired_by_their_source_before_their_name(tmp_path):
    first, second = (write_noise(tmp_path / f"ref/{name}/x.edf") for name in "ab")
    write_events(tmp_path / "ref/a/x_events.tsv", [Annotation(2, "sz", 5)], 12)
    write_events(tmp_path / "ref/b/x_events.tsv", [], 12)
    write_result(tmp_path / "res/x", [], 12, source=second)
    write_result(tmp_path / "res/x-2", [alarm(4)], 12, source=first)
    shutil.copytree(tmp_path / "ref", tmp_path / "copy")
    for reference in ("ref", "ref/a", "ref/a/x_events.tsv", "ref/a/x.edf", "copy"):
        figures = score_sheet(tmp_path / reference, tmp_path / "res")["total"]["alarms"]
        assert (figures["caught"], figures["false_alarms"]) == (1, 0), reference


def test_a_chbmit_summary_with_a_tree_or_one_result(tmp_path):
    summary = tmp_path / "chb01/chb01-summary.txt"
    summary.parent.mkdir()
    summary.write_text(
        "File Name: chb01_01.edf\nNumber of Seizures in File: 0\n\nFile Name: chb01_03.edf\n"
        "Number of Seizures in File: 1\nSeizure Start Time: 2996 seconds\nSeizure End Time: 3036 seconds\n"
    )
    write_result(tmp_path / "res/chb01/chb01_01", [alarm(50, 60)])
    one = write_result(tmp_path / "res/chb01/chb01_03", [alarm(3001, 3040)])
    for reference, results, false in (
        (summary, tmp_path / "res", 1),
        (summary.parent, one.parent, 1),
        (summary, one, 0),
    ):
        sheet = score_sheet(reference, results)
        assert (sheet["total"]["alarms"]["median_delay_s"], sheet["total"]["alarms"]["false_alarms"]) == (5, false)
        assert not sheet["missing"]


def test_edf_annotations_and_another_detectors_events_table(tmp_path):
    recording = write_noise(tmp_path / "a.edf", seconds=30, annotations=[Annotation(10, "Seizure", 10)])
    sheet = score_sheet(recording, write_events(tmp_path / "other.tsv", [Annotation(15, "sz", 10)], 30))
    assert sheet["total"]["szcore_sample"]["f1"] == 0.5
    assert sheet["events_only"] == ["a"]


def test_a_result_that_stops_early_catches_nothing_after_its_end(tmp_path):
    reference = write_events(tmp_path / "a_events.tsv", [SEIZURE], 3600)
    sheet = score_sheet(reference, write_result(tmp_path / "a", [alarm(20)], 50))
    assert (sheet["total"]["alarms"]["caught"], sheet["other_length"]) == (0, ["a"])


def test_drowsiness_counts_a_missing_result_and_keeps_plain_wake_out_of_kappa(tmp_path):
    for name in ("sleep/a", "sleep/b"):
        write_events(tmp_path / f"ref/{name}_events.tsv", [], 600)
        (tmp_path / f"ref/{name}_stages.tsv").write_text("onset\tduration\tstage\n0\t300\tW\n300\t9000\tN1\n")
    write_events(tmp_path / "ref/awake/c_events.tsv", [], 1800)
    options = {"profile": "drowsiness", "vigilance": lambda second: "drowsy" if 310 < second <= 600 else "alert"}
    write_result(tmp_path / "res/sleep/a", [alarm(320, kind="drowsy")], 600, **options)
    write_result(tmp_path / "res/awake/c", [alarm(320, 600, "drowsy")], 1800, **options)
    sheet = score_sheet(tmp_path / "ref", tmp_path / "res")
    figures = sheet["total"]["drowsiness"]
    assert [figures[key] for key in ("kappa", "onsets", "onsets_caught", "median_delay_s")] == [0.5, 2, 1, 20]
    assert sheet["sets"]["awake"]["drowsiness"]["false_alerts_per_hour"] == 2
    assert "alarms" not in sheet["total"]
    assert "onsets caught" in sheet_text(sheet)


def test_a_sleep_edf_hypnogram_finds_its_night(tmp_path, data):
    write_result(
        tmp_path / "SC4001E0-PSG", [], 31_140, vigilance=lambda second: "asleep" if second > 30_630 else "alert"
    )
    write_result(tmp_path / "SC4002E0-PSG")
    figures = score_sheet(data / "formats/edf/SC4001EC-Hypnogram.edf", tmp_path)["total"]["drowsiness"]
    assert (figures["kappa"], figures["wake_as_wake"]) == (1, 30_630 / 30)


@pytest.mark.parametrize(("onset_s", "duration_s"), [(100_000, 3600), (10, 1e15), (10, -5)])
def test_times_that_cannot_be_right_are_refused(tmp_path, onset_s, duration_s):
    reference = write_events(tmp_path / "a_events.tsv", [Annotation(onset_s, "sz", 10)], duration_s)
    with pytest.raises(InputError, match="seconds"):
        score_sheet(reference, write_result(tmp_path / "a"))


def test_a_mistyped_path_in_the_index_is_refused(tmp_path):
    write_events(tmp_path / "ref/a_events.tsv", [SEIZURE], 3600)
    (tmp_path / "ref/index.tsv").write_text("path\tsubject\na.edf\tann\naa.edf\tann\n")
    with pytest.raises(InputError, match=r"aa\.edf is listed"):
        score_sheet(tmp_path / "ref", write_result(tmp_path / "a"))


def test_among_results_a_reference_is_not_its_own_result(tmp_path):
    for name in "ab":
        write_events(tmp_path / f"{name}_events.tsv", [SEIZURE], 3600)
    write_result(tmp_path / "a", [alarm(104, 140)])
    sheet = score_sheet(tmp_path, tmp_path)
    assert (sheet["total"]["alarms"]["caught"], sheet["missing"], sheet["not_scored"]) == (1, ["b"], [])
