from pathlib import Path

import pytest

from eegwatch.core.errors import InputError
from eegwatch.core.signal import Annotation
from eegwatch.datasets import load_corpus
from eegwatch.datasets.entries import guess_set_and_subject
from tests.support.archives import write_events, write_noise


def test_the_real_corpus_has_its_stated_content(data):
    entries = load_corpus(data / "eeg")
    assert sum(len(entry.seizures) for entry in entries) == 154
    assert {entry.set for entry in entries if entry.postictal} == {"chbmit_after"}
    assert {stage.text for entry in entries for stage in entry.stages} == {"W", "N1", "N2", "N3", "R"}


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("sub-01/ses-01/eeg/sub-01_ses-01_run-00_eeg.edf", ("root", "sub-01")),
        ("siena/sub-01/eeg/sub-01_eeg.edf", ("siena", "siena/sub-01")),
        ("chb17/chb17a_03.edf", ("root", "chb17")),
        ("chb21/chb21_19.edf", ("root", "chb01")),
        ("clips/PN10-4.5.6.edf", ("clips", "PN10")),
        ("sleep-cassette/SC4012E0-PSG.edf", ("sleep-cassette", "SC401")),
        ("ward/ann/night_2.edf", ("ward", "ann")),
        ("ward/ann_2.edf", ("ward", "ann")),
    ],
)
def test_set_and_subject_come_from_names_without_an_index(name, expected):
    assert guess_set_and_subject(Path("root", name), Path("root")) == expected


def test_labels_come_from_a_table_a_summary_or_the_file_itself(tmp_path):
    write_noise(tmp_path / "a_run-10_eeg.edf", annotations=[Annotation(9, "seizure", 1)])
    write_events(tmp_path / "a_run-10_events.tsv", [Annotation(1, "sz", 2)], 12)
    write_noise(tmp_path / "a_run-2_eeg.edf", annotations=[Annotation(2, "seizure", 3), Annotation(7, "eyes open")])
    write_noise(tmp_path / "b.edf")
    (tmp_path / "b-summary.txt").write_text("File Name: b.edf\nSeizure Start Time: 3 s\nSeizure End Time: 5 s\n")
    write_noise(tmp_path / "c.edf")
    found = [([seizure.onset_s for seizure in entry.seizures], entry.labelled) for entry in load_corpus(tmp_path)]
    assert found == [([2], True), ([1], True), ([3], True), ([], False)]


@pytest.mark.parametrize(
    ("rows", "complaint"), [("a.edf\tann\ngone.edf\tbob", "does not exist"), ("a.edf\tann\na.edf\tbob", "twice")]
)
def test_a_wrong_index_is_refused(tmp_path, rows, complaint):
    write_noise(tmp_path / "a.edf")
    (tmp_path / "index.tsv").write_text(f"path\tsubject\n{rows}\n")
    with pytest.raises(InputError, match=complaint):
        load_corpus(tmp_path)


def test_one_subject_spelt_in_two_ways_stays_one(tmp_path):
    for name in "ab":
        write_noise(tmp_path / f"{name}.edf", annotations=[Annotation(2, "seizure", 3)])
    (tmp_path / "index.tsv").write_text("path;subject\r\na.edf;Zo\u00eb\r\nb.edf;ZOE\u0308\r\n", encoding="utf-16")
    assert {entry.subject for entry in load_corpus(tmp_path)} == {"Zo\u00eb"}
