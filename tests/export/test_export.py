import re
import shutil
from datetime import datetime

import edfio
import numpy as np
import pyedflib
import pytest
from matplotlib.image import imread

from eegwatch.batch.offline import analyze_recording
from eegwatch.cli.app import main
from eegwatch.config.settings import Settings
from eegwatch.core.errors import InputError
from eegwatch.core.results import LogEntry
from eegwatch.core.signal import Annotation, Channel, SignalInfo
from eegwatch.datasets.labels import LabelFinder
from eegwatch.datasets.review import Review
from eegwatch.export.saving import parse_time, save_stretch
from eegwatch.export.subject import open_subject
from eegwatch.formats.edf.writer import write_recording
from eegwatch.formats.opening import open_recording
from eegwatch.formats.output.writing import append_log
from eegwatch.render import sheets
from eegwatch.render.drawing import Label
from eegwatch.simulators.scenarios import SCENARIOS
from eegwatch.simulators.script import Episode, Scenario
from eegwatch.simulators.simulation import Simulation

INFO = SignalInfo((Channel("C3"), Channel("C4"), Channel("ECG", "ecg")), 250, datetime(2024, 5, 1, 23, 59, 30))
SHORT = Scenario("short", "", 70, (Episode("sz_foc", 20, 25, ("T3",)), Episode("lost", 55, 3)))


def export(*arguments, status=0):
    with pytest.raises(SystemExit, match=str(status)):
        main(["export", *map(str, arguments)])


@pytest.fixture
def night(tmp_path):
    samples = np.random.default_rng(0).normal(0, 30, (3, 60 * 250))
    samples[1, 5000:5100] = np.nan
    notes = [
        Annotation(2, "before"),
        Annotation(8, "eyes closed", 10),
        Annotation(30, "患者 <b> $x$"),
        Annotation(50, "after"),
    ]
    write_recording(tmp_path / "night.bdf", INFO, samples, notes)
    return tmp_path / "night.bdf"


@pytest.mark.parametrize("name", ["cut.edf", "cut.BDF"])
def test_a_stretch_keeps_its_samples_clock_and_annotations(night, tmp_path, name):
    export(night, "--start", 10.5, "--end", "0:00:41", "--out", tmp_path / name)
    whole, cut = open_recording(night), open_recording(tmp_path / name)
    np.testing.assert_allclose(cut.read(0, cut.n_samples), whole.read(2625, 10250), atol=0.02)
    assert (cut.info.channels, cut.info.start_time) == (INFO.channels, datetime(2024, 5, 1, 23, 59, 40, 500_000))
    assert cut.annotations == (Annotation(0, "eyes closed", 7.5), Annotation(19.5, "患者 <b> $x$"))
    with pyedflib.EdfReader(str(tmp_path / name)) as strict:
        np.testing.assert_allclose(strict.readSignal(0)[:7625], whole.read(2625, 10250)[0], atol=0.02)
        assert "BAD_missing: no values on C4" in strict.readAnnotations()[2]


def test_a_scenario_keeps_its_gaps_and_its_true_seizures_are_labels(tmp_path, monkeypatch):
    monkeypatch.setitem(SCENARIOS, "short", SHORT)
    export("sim:short", "--out", tmp_path / "new/short.edf")
    assert LabelFinder().seizures(tmp_path / "new/short.edf") == (Annotation(20, "sz_foc", 25),)
    assert open_recording(tmp_path / "new/short.edf").spans == Simulation(SHORT).spans
    assert [note.text[:7] for note in edfio.read_edf(tmp_path / "new/short.edf").annotations] == ["sz_foc", "BAD_gap"]


def test_a_folder_adds_its_corrected_record_and_only_a_reviewers_seizure_is_a_label(night, tmp_path):
    folder = tmp_path / "results/night"
    analyze_recording(open_recording(night), out=folder)
    append_log(folder, LogEntry(5, "note", "wrong drug"), LogEntry(6, "note", "a slip"))
    review = Review(folder)
    review.add("Kim", "edit_note", "log-1", (5, 5), "right drug")
    review.add("Kim", "delete", "log-2")
    review.add("Kim", "add_seizure", span_s=(40, 55))
    export(tmp_path / "results", "--end", 45, "--out", tmp_path / "cut.edf")
    texts = [note.text for note in open_recording(tmp_path / "cut.edf").annotations]
    assert [text for text in texts if text.startswith("Note")] == ["Note: right drug"]
    assert "before" in texts
    assert LabelFinder().seizures(tmp_path / "cut.edf") == (Annotation(40, "Seizure (added by Kim)", 5),)


@pytest.mark.parametrize("anonymous", [False, True])
def test_the_identifier_is_left_out_on_request(night, tmp_path, monkeypatch, anonymous):
    folder, drawn = tmp_path / "results", []
    analyze_recording(open_recording(night.rename(tmp_path / "MRN-47.bdf")), Settings(patient="MRN-47"), out=folder)
    append_log(folder, LogEntry(5, "note", "mrn-47 turned over"))
    monkeypatch.setattr(sheets, "png_bytes", lambda drawings: drawn.extend(drawings) or b"")
    for name in ("cut.edf", "cut.png"):
        export(folder, "--out", tmp_path / name, *["--anonymous"] * anonymous)
    words = " ".join(shape.text for drawing in drawn for shape in drawing.shapes if isinstance(shape, Label))
    assert "turned over" in words
    assert words.upper().count("MRN-47") == (0 if anonymous else 3)
    assert (b"MRN-47" in (tmp_path / "cut.edf").read_bytes().upper()) is not anonymous
    assert edfio.read_edf(tmp_path / "cut.edf").patient.code == ("X" if anonymous else "MRN-47")


def test_a_picture_shows_a_negative_spike_upwards_at_its_time(tmp_path):
    time_s = np.arange(20 * 250) / 250
    spike_uv = 10 * np.sin(2 * np.pi * 10 * time_s) - 200 * np.exp(-(((time_s - 12.5) / 0.02) ** 2))
    write_recording(tmp_path / "a.edf", SignalInfo((Channel("C4"),), 250), spike_uv[None])
    export(tmp_path / "a.edf", "--start", 5, "--end", 15, "--out", tmp_path / "a.png")
    pixels = imread(tmp_path / "a.png")
    width = pixels.shape[1]
    orange = pixels[..., 0] - pixels[..., 2] > 0.25
    orange[:, : round(0.122 * width)] = False
    ys, xs = np.nonzero(orange)
    assert (xs[ys.argmin()] - xs.min()) / np.ptp(xs) == pytest.approx(0.75, abs=0.02)


def test_a_pdf_has_a_page_for_every_15_seconds_and_32_channels(tmp_path):
    info = SignalInfo(tuple(Channel(f"EEG {number}") for number in range(33)), 100)
    write_recording(tmp_path / "a.edf", info, np.random.default_rng(0).normal(0, 20, (33, 3100)))
    export(tmp_path / "a.edf", "--end", 31, "--out", tmp_path / "a.pdf")
    assert re.search(rb"/Count (\d+)", (tmp_path / "a.pdf").read_bytes())[1] == b"6"


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--out", "a.jpg"], "ends in .edf"),
        (["--out", "night.bdf"], "never overwritten"),
        (["--out", "night.bdf/a.edf"], "cannot be written"),
        (["--start", "60", "--out", "a.edf"], "from 0 to 60 s"),
        (["--start", "9", "--end", "9", "--out", "a.png"], "end after the start"),
        (["--start", "nan", "--out", "a.edf"], "not a time"),
        (["--end", "1,500", "--out", "a.edf"], "not a time"),
    ],
)
def test_bad_input_gets_one_sentence_and_changes_no_file(night, monkeypatch, capsys, arguments, words):
    monkeypatch.chdir(night.parent)
    before = night.read_bytes()
    export(night, *arguments, status=2)
    assert words in capsys.readouterr().err.splitlines()[-1]
    assert ([*night.parent.iterdir()], night.read_bytes()) == ([night], before)


def test_times_are_read_as_the_window_writes_them():
    assert [*map(parse_time, ("90", " 1:30", "1:00:00.5", "2,5"))] == [90, 90, 3600.5, 2.5]


def test_an_export_that_fails_half_way_leaves_no_file(night, tmp_path, monkeypatch):
    subject, reads = open_subject(str(night), Settings()), iter(range(4))
    read = subject.signal.read

    def failing(*times_s):
        if next(reads, None) is None:
            raise InputError("The file is gone.")
        return read(*times_s)

    monkeypatch.setattr(subject.signal, "read", failing)
    with pytest.raises(InputError, match="gone"):
        save_stretch(tmp_path / "cut.edf", subject)
    assert not (tmp_path / "cut.edf").exists()


def test_coarse_steps_are_told(tmp_path, capsys):
    write_recording(tmp_path / "a.bdf", SignalInfo((Channel("C3"),), 100), np.linspace(0, 187_500, 300)[None])
    export(tmp_path / "a.bdf", "--out", tmp_path / "a.edf")
    assert "export to .bdf" in capsys.readouterr().err


def test_labels_beside_a_recording_go_with_it(night, tmp_path):
    (tmp_path / "night_events.tsv").write_text("onset\tduration\teventType\n20\t10\tsz\n")
    export(night, "--start", 15, "--out", tmp_path / "cut.edf")
    shutil.move(tmp_path / "cut.edf", tmp_path / "elsewhere.edf")
    assert LabelFinder().seizures(tmp_path / "elsewhere.edf") == (Annotation(5, "sz", 10),)


def test_a_reviewers_seizure_replaces_the_label_that_it_overlaps(tmp_path):
    labels = [Annotation(2, "sz", 3), Annotation(10, "Seizure onset"), Annotation(15, "Seizure end")]
    write_recording(tmp_path / "a.edf", SignalInfo((Channel("C3"),), 100), np.ones((1, 2000)), labels)
    Review(tmp_path / "a.edf").add("Kim", "add_seizure", "", (9, 14))
    export(tmp_path / "a.edf", "--out", tmp_path / "b.edf")
    assert LabelFinder().seizures(tmp_path / "b.edf") == (labels[0], Annotation(9, "Seizure (added by Kim)", 5))
