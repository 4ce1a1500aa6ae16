import os
from datetime import datetime

import pytest

from eegwatch.core.errors import InputError
from eegwatch.core.results import Alarm, LogEntry
from eegwatch.datasets.review import Review

SEIZURE = Alarm("seizure-1", "seizure", "high", 30, "Possible seizure", 60, onset_s=24, offset_s=50)
FORMAT_1 = (
    '{"format_version": 1, "id": "a1", "clock": "2026-01-02T03:04:05+00:00", "reviewer": "Zo\\u00eb", '
    '"action": "move", "target": "seizure-1@30", "onset_s": 20.0, "end_s": 55.5, "text": "", "recording_start": ""}\n'
)


def spans(record):
    return [record.span(seizure) for seizure in record.joined_seizures()]


@pytest.mark.parametrize(("encoding", "newline"), [("utf-8", "\n"), ("utf-8-sig", "\r\n"), ("utf-16", "\r\n")])
def test_format_1_opens_and_grows_however_an_editor_saved_it(tmp_path, encoding, newline):
    (tmp_path / "corrections.jsonl").write_text(FORMAT_1 + "\n", encoding, newline=newline)
    Review(tmp_path).add("Kim", "add_seizure", "", (70, 80))
    record = Review(tmp_path).record(100, [SEIZURE])
    assert (spans(record), record.credit("seizure-1")) == ([(20, 55.5), (70, 80)], "moved by Zoë")


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('version": 1', 'version": 2', "upgrade"),
        ("55.5", "NaN", "Line 1"),
        ("}", "", "Line 1"),
        ("move", "x", "Line 1"),
    ],
)
def test_a_file_that_cannot_be_read_is_refused_and_left_alone(tmp_path, old, new, words):
    review = Review(tmp_path)
    review.path.write_text(damaged := FORMAT_1.replace(old, new))
    with pytest.raises(InputError, match=words):
        review.add("Kim", "add_note")
    assert review.path.read_text() == damaged


def test_two_windows_keep_each_others_corrections(tmp_path):
    one, other = Review(tmp_path), Review(tmp_path)
    one.add("Kim", "add_note", "", (1, 1), "a")
    other.add("Lee", "add_note", "", (2, 2), "b")
    assert [note.text for note in other.record(9, [], [LogEntry(0, "note", "logged")]).notes.values()] == [
        "logged",
        "a",
        "b",
    ]


def test_a_reviewer_overrules_the_bedside_until_undone(tmp_path):
    review, status = Review(tmp_path), Alarm("status-1", "status", "high", 40, "", 60)
    assert review.record(100, [SEIZURE, status], marks={"seizure-1": False}).marks["status-1"] is False
    confirmed = review.add("Kim", "confirm", "seizure-1@30", (24, 50))
    assert review.record(100, [SEIZURE, status], marks={"seizure-1": False}).marks == {"seizure-1": True}
    review.add("Kim", "undo", confirmed.id)
    assert spans(review.record(100, [SEIZURE], marks={"seizure-1": False})) == []


def test_corrections_follow_the_event_when_another_model_numbers_alarms_differently(tmp_path):
    review = Review(tmp_path)
    review.add("Kim", "reject", "seizure-1@30", (24, 50))
    review.add("Kim", "confirm", "seizure-2@80", (75, 90))
    earlier = Alarm("seizure-1", "seizure", "high", 8, "", 15, onset_s=5, offset_s=12)
    same = Alarm("seizure-2", "seizure", "high", 33, "", 60, onset_s=26, offset_s=50)
    assert spans(review.record(100, [earlier, same])) == [(5, 12), (75, 90)]


def test_a_confirmed_repeat_is_a_seizure_and_a_moved_onset_leaves_an_unknown_end_unknown(tmp_path):
    review, repeat = Review(tmp_path), Alarm("repeat-1", "repeat", "low", 30, "", 60, onset_s=24, seen_until_s=40)
    assert spans(review.record(100, [repeat])) == []
    review.add("Kim", "move", "repeat-1@30", (20, 40))
    (seizure,) = review.record(100, [repeat]).seizures
    assert (seizure.span_s(100), seizure.end_known) == ((20, 40), False)
    review.add("Kim", "move", "repeat-1@30", (20, 45))
    assert review.record(100, [repeat]).seizures[0].end_known


def test_another_recording_of_the_same_name_does_not_inherit_corrections(tmp_path):
    (path := tmp_path / "export.edf").touch()
    Review(path, datetime(2025, 1, 1)).add("Kim", "add_seizure", "", (1, 9))
    with pytest.raises(InputError, match="another start"):
        Review(path, datetime(2025, 6, 1))


def test_corrections_to_a_recording_in_a_read_only_place_are_kept_at_home(tmp_path, monkeypatch):
    monkeypatch.setattr("eegwatch.formats.corrections.user_data_path", lambda *_, **__: tmp_path / "home")
    (path := tmp_path / "night.edf").touch()
    Review(path).add("Kim", "add_seizure", "", (1, 9))
    monkeypatch.setattr(os, "access", lambda *_: False)
    Review(path).add("Kim", "add_seizure", "", (20, 29))
    assert Review(path).path.is_relative_to(tmp_path / "home")
    assert spans(Review(path).record(100)) == [(1, 9), (20, 29)]
