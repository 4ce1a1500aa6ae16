import csv
import json

import numpy as np
import pytest

import eegwatch
from eegwatch import Alarm, Channel, InputError, LogEntry, SignalInfo
from eegwatch.formats.edf.writer import write_recording
from eegwatch.formats.output import rows
from eegwatch.formats.output.reading import read_alarms, read_epochs, read_log, read_summary
from eegwatch.formats.output.writing import append_log


def table(path, delimiter=","):
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file, delimiter=delimiter))


@pytest.fixture
def folder(tmp_path):
    samples = np.random.default_rng(0).normal(0, 20, (2, 1200))
    samples[1] = 0
    write_recording(tmp_path / "in.bdf", SignalInfo((Channel("C3"), Channel("=1+1")), 100), samples)
    eegwatch.analyze(tmp_path / "in.bdf", out=tmp_path / "out", features=True)
    return tmp_path / "out"


def test_the_tables_have_their_fixed_columns(folder):
    epochs = table(folder / "epochs.csv")
    assert list(epochs[0])[:5] == ["time", "risk", "seizure_probability", "drowsiness", "vigilance"]
    assert [row["time"] for row in epochs] == [str(second) for second in range(2, 13)]
    (alarm,) = table(folder / "alarms.tsv", "\t")
    assert list(alarm.items())[:4] == [
        ("raised", "5.000"), ("cleared", "n/a"), ("kind", "bad_signal"), ("priority", "medium")
    ]  # fmt: skip
    (event,) = table(folder / "events.tsv", "\t")
    assert (event["eventType"], event["duration"], event["recordingDuration"]) == ("bckg", "12.00", "12.00")
    assert len(table(folder / "features.csv")) == 22


def test_a_label_is_no_formula_and_reads_back_unchanged(folder):
    assert table(folder / "features.csv")[1]["channel"] == table(folder / "alarms.tsv", "\t")[0]["channels"] == "'=1+1"
    assert read_alarms(folder)[0].channels == ("=1+1",)


def test_a_seizure_is_an_event_from_its_estimated_onset():
    alarm = Alarm("seizure-1", "seizure", "high", 67, "", None, ("F8-T8", "T8-P8"), 62, 0.9)
    assert rows.events_text([alarm], None, 130).splitlines()[1] == "62.00\t68.00\tsz\t0.90\tF8-T8,T8-P8\tn/a\t130.00"


def test_lines_cut_short_by_a_crash_are_passed_over(folder):
    append_log(folder, LogEntry(1, "note", "first"))
    for name, stump in (("log.jsonl", '{"time_s": 2, "ev'), ("epochs.csv", "13,U,0.0")):
        with (folder / name).open("a") as file:
            file.write(stump)
    append_log(folder, LogEntry(3, "note", "later"))
    assert [entry.text for entry in read_log(folder)] == ["first", "later"]
    assert len(list(read_epochs(folder))) == 11


def test_results_are_replaced_unless_they_hold_notes(folder, tmp_path):
    eegwatch.analyze(tmp_path / "in.bdf", out=folder)
    assert not (folder / "features.csv").exists()
    append_log(folder, LogEntry(1, "note", "mine"))
    with pytest.raises(InputError, match="notes or marks"):
        eegwatch.analyze(tmp_path / "in.bdf", out=folder)


def test_a_bad_number_in_the_alarms_names_its_place(folder):
    (folder / "alarms.tsv").write_text("raised\tcleared\tkind\tpriority\nsoon\tn/a\tseizure\thigh\n")
    with pytest.raises(InputError, match=r"alarm 1 of .*alarms\.tsv, 'soon' is not a number"):
        read_alarms(folder)


def test_a_later_format_is_refused(folder):
    (folder / "summary.json").write_text(json.dumps(read_summary(folder) | {"format_version": 2}))
    with pytest.raises(InputError, match="upgrade"):
        read_summary(folder)
