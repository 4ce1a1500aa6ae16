import json
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from eegwatch.batch.offline import analyze_recording
from eegwatch.calibration.cases import Case, find_cases
from eegwatch.calibration.check import Comparison, check_on_later_seizures
from eegwatch.calibration.fitting import fit_patient
from eegwatch.calibration.observation import Observation, observe
from eegwatch.calibration.patient import calibrate_patient, observe_patient
from eegwatch.calibration.shapes import compare_shapes
from eegwatch.calibration.timeline import Moment, cuts_between_seizures
from eegwatch.classifiers import patient as patient_module
from eegwatch.classifiers.patient import load_patient_model
from eegwatch.classifiers.seizure import load_seizure_model
from eegwatch.classifiers.seizure.cusum import Cusum, find_alarms
from eegwatch.cli.app import main
from eegwatch.config.settings import Settings
from eegwatch.core.errors import InputError
from eegwatch.core.results import LogEntry
from eegwatch.core.signal import Annotation
from eegwatch.formats.opening import open_recording
from eegwatch.formats.output.reading import read_alarms
from eegwatch.formats.output.writing import append_log
from eegwatch.pipeline.pipeline import Pipeline
from eegwatch.scoring.alarms import AlarmScore
from tests.support.archives import write_events, write_noise


@pytest.fixture(scope="module")
def general():
    return load_seizure_model()


@pytest.fixture(scope="module")
def recordings(data):
    return sorted((data / "eeg/chbmit_onset").glob("chb05*.edf"))


@pytest.fixture(scope="module")
def observations(recordings):
    return observe_patient(recordings, Settings())[0]


def calibrate(*arguments, status=0):
    with pytest.raises(SystemExit) as stop:
        main(["calibrate", *map(str, arguments)])
    assert stop.value.code == status


def made_up(general, onsets_s, *, sign=1, seed=0, artefact_s=None):
    """Seizures that the general model just misses and a few inputs show, and an artefact that it just alarms on."""
    generator, end_s = np.random.default_rng(seed), np.arange(2.0, 601)
    seizures = tuple(Annotation(onset_s, "sz", 30) for onset_s in onsets_s)
    patterns = generator.normal(0, 0.5, (len(end_s), len(patient_module.input_names(general))))
    margins, levels = np.full(len(end_s), -4.0), generator.uniform(0, 0.5, (len(end_s), 16))
    for onset_s in onsets_s:
        rows = (end_s > onset_s) & (end_s <= onset_s + 30)
        margins[rows], levels[rows] = -0.5, levels[rows] + 0.5 * (sign > 0)
        patterns[rows, :10] += 2.5 * sign
    if artefact_s:
        rows = (end_s > artefact_s) & (end_s <= artefact_s + 20)
        margins[rows] = 1.0
        patterns[rows, 10:20] += 2.5
    patterns[:, -1] = patient_module.margin_input(margins)
    log_odds = margins + general.triggers["normal"].threshold
    return Observation(
        Case(SimpleNamespace(path="made up"), seizures=seizures), 600.0, end_s, log_odds, patterns, levels
    )


def test_it_learns_a_seizure_that_was_missed_and_an_artefact_that_alarmed(general):
    seen = [made_up(general, [100], seed=seed, artefact_s=400) for seed in range(3)]
    comparison = check_on_later_seizures(seen, general)
    assert (comparison.general.seizures, comparison.general.caught, comparison.general.false_alarms) == (2, 0, 2)
    assert (comparison.patient.caught, comparison.patient.false_alarms) == (2, 0)
    assert comparison.better


def test_the_check_never_trains_on_the_seizure_that_it_tests_and_warns(general, tmp_path):
    unlike = [made_up(general, [100]), made_up(general, [100], sign=-1, seed=1)]
    facts = calibrate_patient(unlike, general, tmp_path / "model.json")
    assert (facts["check"]["patient"]["seizures"], facts["check"]["patient"]["caught"]) == (1, 0)
    assert "no better" in facts["warnings"][0]
    assert "could not be checked" in calibrate_patient(unlike[:1], general, tmp_path / "model.json")["warnings"][0]


def test_one_recording_is_cut_between_its_seizures(general):
    seen = [made_up(general, [100, 300]), made_up(general, []), made_up(general, [50])]
    assert cuts_between_seizures(seen) == [Moment(0, 215), Moment(2, 0)]
    score = check_on_later_seizures(seen, general).patient
    assert (score.seizures, score.caught, score.false_alarms, score.duration_s) == (2, 2, 0, 1800 - 215)


@pytest.mark.parametrize(
    ("delays_s", "false", "better"),
    [((8, 8), 1, False), ((7, 7), 1, True), ((8, 8), 0, True), ((8, 8, 8), 2, False), ((2,), 0, False)],
)
def test_better_means_no_worse_in_misses_or_false_alarms(delays_s, false, better):
    assert Comparison(AlarmScore(3, (8, 8), 3, 1), AlarmScore(3, delays_s, 3, false)).better == better


def test_the_monitor_gives_what_the_check_scored_in_any_chunks(recordings, observations, general, tmp_path, capsys):
    path = tmp_path / "model.json"
    calibrate(*recordings, "--out", path, "--json")
    facts = json.loads(capsys.readouterr().out)
    assert (facts["seizures"], facts["check"]["patient"]["seizures"]) == (4, 3)
    recording, seen = open_recording(recordings[0]), observations[0]
    settings, results = Settings(analysis={"models": [path]}), []
    summary = analyze_recording(recording, settings, on_result=results.append)
    assert summary.model_versions["seizure"] == facts["version"]
    log_odds = seen.log_odds + load_patient_model(path).correction(seen.patterns.astype(float))
    assert np.abs(log_odds - seen.log_odds).max() > 0.3
    probabilities = [result.seizure_probability for result in results]
    starting_low = 3 / 2 ** np.arange(len(log_odds), dtype=float)
    cusum, undiscounted = Cusum(general.triggers["normal"]), []
    for own, end_s, discount in zip(log_odds, seen.end_s, seen.discount, strict=True):
        undiscounted.append(cusum.undiscounted(own, discount))
        cusum.update(own, end_s, discount)
    np.testing.assert_allclose(probabilities, 1 / (1 + np.exp(starting_low - undiscounted)), atol=1e-5)
    expected = [(a.raised_s, a.cleared_s) for a in find_alarms(log_odds, seen.end_s, cusum.settings, seen.discount)]
    assert [(alarm.raised_s, alarm.cleared_s) for alarm in summary.alarms if alarm.kind == "seizure"] == expected != []
    with Pipeline(recording.info, settings) as pipeline:
        in_pieces = [result for chunk in recording.chunks(0.7) for result in pipeline.push(chunk)]
    assert [result.seizure_probability for result in in_pieces] == probabilities


def test_a_stored_model_owes_nothing_to_the_shipped_one(recordings, observations, general, tmp_path):
    triggers = {name: replace(trigger, threshold=1e3) for name, trigger in general.triggers.items()}
    model = replace(fit_patient(observations, general), general=replace(general, triggers=triggers))
    model.save(tmp_path / "deaf.json")
    summary = analyze_recording(open_recording(recordings[0]), Settings(analysis={"models": [tmp_path / "deaf.json"]}))
    assert "seizure" not in [alarm.kind for alarm in summary.alarms]


@pytest.mark.parametrize(
    "damage",
    [{"inputs": ["energy"]}, {"hidden": [[1.0]]}, {"output": [[1e300, 0, 0]]}, {"general": {}}, {"output": "x"}],
    ids=str,
)
def test_a_damaged_model_is_refused(general, tmp_path, damage):
    path = tmp_path / "model.json"
    fit_patient([made_up(general, [100])], general).save(path)
    path.write_text(json.dumps(json.loads(path.read_text()) | damage))
    with pytest.raises(InputError, match="damaged"):
        load_patient_model(path)


def test_marks_in_output_folders_are_the_targets(recordings, general, tmp_path):
    for name, path, verdict in zip("abc", recordings, ("true", "false", None), strict=False):
        analyze_recording(open_recording(path), out=tmp_path / name)
        for alarm in read_alarms(tmp_path / name) if verdict else ():
            append_log(tmp_path / name, LogEntry(0.0, "mark", verdict, alarm.id))
    true, false, unmarked = (observe(case, general, Settings()) for case in find_cases([tmp_path], Settings()))
    for seen, kinds in ((true, (True, False)), (false, (False, True)), (unmarked, (False, False))):
        raised_s = find_alarms(seen.log_odds, seen.end_s, general.triggers["normal"])[0].raised_s
        [row] = np.flatnonzero(seen.end_s == raised_s)
        assert (seen.ictal[row], seen.background[row]) == kinds
    [merged] = find_cases([tmp_path / "c", recordings[2]], Settings())
    assert ([seizure.text for seizure in merged.seizures], merged.unjudged) == (["sz"], ())


@pytest.mark.parametrize(
    ("names", "seizure", "complaint"),
    [
        (["a"], None, "No seizure is marked"),
        (["a"], Annotation(0, "sz", 12), "no usable EEG in background"),
        (["a"], Annotation(5, "sz", 0), "has no end"),
        (["a"], Annotation(5000, "sz", 10), "lasts 12 s"),
        (["sub-01_x", "sub-02_x"], Annotation(5, "sz", 5), "several people"),
    ],
)
def test_recordings_that_cannot_teach_are_refused(tmp_path, capsys, names, seizure, complaint):
    for name in names:
        write_noise(tmp_path / f"{name}.edf")
        write_events(tmp_path / f"{name}_events.tsv", [seizure] if seizure else [], 12)
    calibrate(tmp_path, "--out", tmp_path / "model.json", status=2)
    assert complaint in capsys.readouterr().err
    assert not (tmp_path / "model.json").exists()


def test_people_are_told_apart_by_the_names_of_links(tmp_path):
    (tmp_path / "bids").mkdir()
    for person in "12":
        (tmp_path / f"bids/sub-{person}_eeg.edf").symlink_to(write_noise(tmp_path / f"annex/{person}.edf"))
    with pytest.raises(InputError, match="several people"):
        find_cases([tmp_path / "bids"], Settings())


def test_out_never_replaces_a_recording_and_is_checked_first(tmp_path, capsys):
    recording = write_noise(tmp_path / "a.edf", seconds=40, annotations=[Annotation(30, "seizure", 10)])
    content = recording.read_bytes()
    calibrate(recording, "--out", recording, status=2)
    assert recording.read_bytes() == content
    calibrate(tmp_path / "absent.edf", "--out", recording / "model.json", status=2)
    assert "cannot be written" in capsys.readouterr().err
    calibrate(recording, "--out", tmp_path / "model.json")


def test_a_drowsiness_baseline_is_stored_and_used(data, tmp_path):
    awake, path = data / "eeg/awake_daytime/SC4042.edf", tmp_path / "me.json"
    calibrate(awake, "--profile", "drowsiness", "--out", path)
    brief = open_recording(write_noise(tmp_path / "a.edf"))
    versions = [analyze_recording(brief, Settings(analysis={"models": m})).model_versions for m in ([], [path])]
    assert versions[0]["vigilance"] != versions[1]["vigilance"]


def test_the_nine_shapes_learn_only_from_codes_that_carry_on_into_later_seizures(general):
    results = compare_shapes([made_up(general, [100], seed=seed) for seed in range(2)])
    assert " ".join(row.name for row in results[1:]) == "16-16-1 16-3-1 8-8-1 8-4-1 4-4-1 4-4-4 2-2-2 2-4-2 1-1-1"
    for result in results[1:]:
        assert result.test_mse < 0.02
        assert (result.performance_index, result.quality_value) == pytest.approx((100, 25))
    for result in compare_shapes([made_up(general, [100]), made_up(general, [100], sign=-1, seed=1)])[1:]:
        assert result.errors[-1] < 0.02 < 0.4 < result.test_mse
        assert result.performance_index < 10


def test_shapes_prints_and_draws(recordings, tmp_path, capsys):
    calibrate(*recordings[:2], "--shapes", "--json", "--plot", tmp_path / "shapes.png")
    rows = json.loads(capsys.readouterr().out)
    assert [row["confidence"] for row in rows] == pytest.approx([np.exp(-row["test_mse"]) for row in rows])
    assert max(row["test_mse"] for row in rows) < 0.25
    assert (tmp_path / "shapes.png").read_bytes().startswith(b"\x89PNG")
