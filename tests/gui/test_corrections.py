"""Correcting the record and exporting, in the review window."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from PyQt5.QtGui import QDesktopServices
from PyQt5.QtTest import QTest

from eegwatch.batch.offline import analyze_recording
from eegwatch.calibration.cases import find_cases
from eegwatch.config.settings import Settings
from eegwatch.core.controls import Control
from eegwatch.core.errors import InputError
from eegwatch.core.results import LogEntry, Quality
from eegwatch.datasets.review import Review
from eegwatch.formats.annotations import read_seizures
from eegwatch.formats.edf.writer import write_recording
from eegwatch.formats.opening import open_recording
from eegwatch.formats.output.rows import control_entry
from eegwatch.formats.output.writing import append_log
from eegwatch.gui.sessions.details import Details
from eegwatch.gui.sessions.stored import StoredSession
from eegwatch.gui.viewer import review_window
from eegwatch.render import sheets
from eegwatch.render.drawing import Label
from tests.support.reviewing import drag, listed
from tests.support.window import Driver


@pytest.fixture(scope="module")
def analysed(patient, eeg, tmp_path_factory):
    folder = tmp_path_factory.mktemp("corrections")
    write_recording(folder / "night.edf", patient.info, eeg(0, 120))
    analyze_recording(open_recording(folder / "night.edf"), Settings(patient="MRN4711"), out=folder / "results")
    append_log(folder / "results", LogEntry(30, "note", "wrong drug"))
    return folder


@pytest.fixture
def folder(analysed, tmp_path):
    return shutil.copytree(analysed / "results", tmp_path / "results")


@pytest.fixture
def view(qtbot):
    opened = []

    def open_window(path):
        session = StoredSession.of(path, Settings())
        opened.append(viewer := Driver(review_window(session)))
        viewer.until(lambda: not session.analysis.is_alive())
        viewer.window.corrections.reviewer.setText("Kim")
        viewer.press("3")
        return viewer

    yield open_window
    for each in opened:
        each.close()


def at(viewer, time_s, *keys):
    viewer.navigator.go_to(time_s)
    viewer.settle()
    viewer.press(*keys)
    return viewer.window.footer.status.text


def spans(seizures):
    return [(round(each.onset_s), round(each.onset_s + each.duration_s)) for each in seizures]


def test_everything_follows_a_correction_and_the_detectors_files_stay(view, folder, monkeypatch):
    before = {path: path.read_bytes() for path in folder.iterdir()}
    viewer = view(folder)
    buttons = viewer.window.corrections.buttons
    at(viewer, 115)
    assert viewer.tile("burden").value != "0%"
    at(viewer, 70, "X")
    assert ("SEIZURE" in viewer.tile("state").value, listed(viewer)[1][3]) == (False, "✗ false")
    assert (viewer.session.reading(115).burden, read_seizures(folder / "reviewed.tsv")) == ((0, 0), [])

    at(viewer, 12)
    drag(viewer, 9, 15)
    viewer.click(buttons["Add seizure"])
    assert "to 0:00:24 (15 s)" in at(viewer, 24, "E")
    at(viewer, 6, "O")
    at(viewer, 10)
    assert viewer.tile("state").value == "SEIZURE"
    assert listed(viewer)[0] == ["0:00:06", "*** Seizure", "18 s", "✓ moved"]
    assert viewer.session.reading(115).burden == pytest.approx((18 / 300, 18 / 3600))
    assert spans(read_seizures(folder / "reviewed.tsv")) == [(6, 24)]
    (case,) = find_cases([folder], Settings())
    assert (spans(case.seizures), len(case.false_alarms)) == ([(6, 24)], 1)

    opened = []
    monkeypatch.setattr(QDesktopServices, "openUrl", lambda url: opened.append(Path(url.toLocalFile())))
    viewer.press("R")
    viewer.until(lambda: opened)
    assert all(words in opened[0].read_text() for words in ("15.0% of the", "rejected by Kim", "MRN4711"))
    assert {path: path.read_bytes() for path in before} == before
    with pytest.raises(InputError, match="corrections"):
        analyze_recording(viewer.session.source, out=folder)

    viewer.press("Ctrl+Z", "Ctrl+Z", "Ctrl+Z")
    viewer.click(buttons["Undo"])
    assert (folder / "reviewed.tsv").read_bytes() == before[folder / "events.tsv"]
    assert "no correction to undo" in at(viewer, 0, "Ctrl+Z")


def test_notes_are_edited_and_deleted_and_refusals_say_why(view, folder):
    viewer = view(folder)
    bar = viewer.window.corrections
    at(viewer, 31, "F2")
    bar.note_editor.setTextValue("right <b>drug</b>")
    bar.note_editor.accept()
    viewer.window.activateWindow()
    viewer.until(viewer.window.isActiveWindow)
    assert listed(viewer)[0][:2] == ["0:00:30", "Note: right <b>drug</b>"]
    assert "is deleted" in at(viewer, 31, "Delete")
    assert StoredSession.of_folder(folder).entries("note") == []
    assert "Undone: what Kim deleted at 0:00:30" in at(viewer, 31, "Ctrl+Z")
    assert [note.text for note in StoredSession.of_folder(folder).entries("note")] == ["right <b>drug</b>"]
    assert "X rejects it" in at(viewer, 70, "Delete")
    assert "No seizure begins before" in at(viewer, 10, "E")
    bar.reviewer.clear()
    assert "needs a name" in at(viewer, 10, "S")
    assert "needs a name" in at(viewer, 70, "X")
    viewer.click(bar.reviewer)
    QTest.keyClicks(bar.reviewer, "sox")
    assert (bar.reviewer.text(), len(Review(folder).corrections)) == ("sox", 3)


def test_a_bare_recording_keeps_its_notes_and_corrections(view, analysed, tmp_path):
    path = Path(shutil.copy(analysed / "night.edf", tmp_path))
    viewer = view(path)
    at(viewer, 20, "N")
    QTest.keyClicks(viewer.window.footer.note, "eyes closed")
    viewer.press("Return")
    at(viewer, 48, "O")
    at(viewer, 81, "E")
    assert listed(view(path)) == [
        ["0:00:20", "Note: eyes closed", "", ""],
        ["0:00:48", "*** Seizure", "33 s", "✓ moved"],
    ]
    assert spans(read_seizures(tmp_path / "night.edf.reviewed.tsv")) == [(48, 81)]
    (case,) = find_cases([tmp_path], Settings())
    assert spans(case.seizures) == [(48, 81)]
    assert path.read_bytes() == (analysed / "night.edf").read_bytes()


def test_review_honours_what_was_changed_at_the_bedside(view, folder):
    append_log(folder, control_entry(Control("exclude", ["P4"], 10)), control_entry(Control("standby", 30, 20)))
    viewer = view(folder)
    assert "Standby for 30 s" in [row[1] for row in listed(viewer)]
    assert np.isnan(viewer.session.trends(30, 31, 1)["aeeg_high"]).all()
    recomputed = Details(viewer.session.settings)
    recomputed.request(viewer.session.signal(), 48, 55, viewer.session.entries("control"))
    viewer.until(lambda: recomputed.at(55))
    recomputed.close()
    for details in (viewer.session.details, recomputed):
        assert set(details.at(49).channels.quality) == {Quality.STANDBY}
        assert details.at(55).channels.quality.count(Quality.EXCLUDED) == 2


def test_a_seizure_cut_off_by_a_gap_has_no_known_length(view, patient, eeg, tmp_path):
    samples_uv = eeg(0, 130)
    samples_uv[:, 72 * 256 :] = np.nan
    write_recording(tmp_path / "cut.edf", patient.info, samples_uv)
    viewer = view(tmp_path / "cut.edf")
    assert next(row for row in listed(viewer) if "seizure" in row[1])[2].startswith("≥ ")
    assert viewer.session.reading(130).known[0] == pytest.approx(72 / 130, abs=0.02)


def save(driver, path):
    dialog = driver.window.eeg.export_dialog
    dialog.file.edit.setText(str(path))
    dialog.save_button.click()
    driver.until(dialog.save_button.isEnabled)
    return dialog.status.text()


def test_the_window_exports_the_stretch_dragged_over_as_it_is_shown(view, folder, eeg, tmp_path, monkeypatch):
    viewer, drawn = view(folder), []
    viewer.pick(viewer.window.controls.boxes["montage"], "Transverse")
    at(viewer, 30)
    drag(viewer, 27, 33)
    viewer.press("Ctrl+E")
    assert save(viewer, tmp_path / "cut.edf").startswith("Saved")
    cut = open_recording(tmp_path / "cut.edf")
    np.testing.assert_allclose(cut.read(0, cut.n_samples), eeg(27, 33), atol=0.1)
    assert [(note.onset_s, note.text) for note in cut.annotations] == [(3, "Note: wrong drug")]
    assert "exists" in save(viewer, tmp_path / "cut.edf")
    monkeypatch.setattr(sheets, "pdf_bytes", lambda pages: drawn.extend(*pages) or b"")
    viewer.window.eeg.export_dialog.anonymous.click()
    save(viewer, tmp_path / "cut.pdf")
    words = " ".join(shape.text for drawing in drawn for shape in drawing.shapes if isinstance(shape, Label))
    assert ("F7-F3" in words, "Transverse: 1–70 Hz" in words, "MRN4711" in words) == (True, True, False)


def test_the_live_window_exports_while_monitoring_goes_on(bedside, eeg, tmp_path):
    bed = bedside()
    bed.feed(eeg(0, 14))
    bed.click(bed.window.eeg.export_button)
    assert not bed.window.eeg.export_dialog.isModal()
    assert save(bed, tmp_path / "live.bdf").startswith("Saved")
    np.testing.assert_allclose(open_recording(tmp_path / "live.bdf").read(0, 2560), eeg(4, 14), atol=0.01)


def test_the_review_window_fits_a_small_screen(view, folder):
    needed = view(folder).window.minimumSizeHint()
    assert (needed.width() <= 960, needed.height() <= 490) == (True, True)


def test_a_recording_that_ends_in_a_seizure_shows_what_its_folder_shows(view, patient, eeg, tmp_path):
    write_recording(tmp_path / "cut.edf", patient.info, eeg(0, 72))
    analyze_recording(open_recording(tmp_path / "cut.edf"), out=tmp_path / "results")
    (row,) = listed(view(tmp_path / "cut.edf"))
    assert (row[2][0], [row]) == ("≥", listed(view(tmp_path / "results")))
