"""Looking back while monitoring goes on, and `eegwatch view`."""

import shutil

import numpy as np
import pytest
from PyQt5.QtTest import QTest

from eegwatch.batch.offline import analyze_recording
from eegwatch.cli.app import main
from eegwatch.config.settings import Settings
from eegwatch.datasets.review import Review
from eegwatch.formats.edf.writer import write_recording
from eegwatch.formats.opening import open_recording
from eegwatch.formats.output.reading import read_log, read_marks
from eegwatch.gui.sessions import details
from eegwatch.gui.sessions.stored import StoredSession
from eegwatch.gui.viewer import review_window
from eegwatch.monitor import ring_buffer
from tests.support.window import Driver

NOTE = '<b>a pin</b> & "x" =1'


def notes_in(folder):
    return [(entry.time_s, entry.text) for entry in read_log(folder) if entry.event == "note"]


def click_event(driver, words):
    tree = driver.window.side.events.tree
    item = next(item for item in map(tree.topLevelItem, range(tree.topLevelItemCount())) if words in item.text(1))
    centre = tree.visualItemRect(item).center()
    driver.click(tree.viewport(), centre.x(), centre.y())


def test_a_click_on_a_trend_shows_that_eeg_while_monitoring_goes_on(bedside, eeg):
    bed = bedside()
    trends, transport = bed.window.side.trends, bed.window.eeg.transport
    bed.feed(eeg(0, 70))
    assert transport.words == "● LIVE"
    risk_map = trends.lanes["channel_probability"].box.geometry()
    bed.click(trends.viewport(), trends.x_of(20), risk_map.top() + 1)
    assert (bed.navigator.moment_s, bed.navigator.channel) == (pytest.approx(20, abs=1), "Fp1-F7")
    page_s = bed.navigator.start_s
    bed.feed(eeg(70, 75))
    assert transport.words.startswith("NOT LIVE")
    assert (bed.navigator.start_s, bed.tile("state").value) == (page_s, "POSSIBLE SEIZURE")
    bed.press("Esc")
    assert (transport.words, bed.navigator.stop_s) == ("● LIVE", pytest.approx(75, abs=0.2))
    bed.click(transport.play_button)
    assert not bed.navigator.following
    bed.click(transport.live_button)
    assert bed.navigator.following
    bed.pick(bed.window.side.span_box, "24 h")
    assert trends.span_s == (0, 86400)
    assert np.nanmax(trends.trends["probability"]) > 0.5


def test_why_explains_the_chosen_channel_and_moment(bedside, eeg):
    bed = bedside()
    why, view = bed.window.side.why, bed.window.eeg.traces
    bed.press("2")
    assert why.headline.text.startswith("Unknown")
    bed.feed(eeg(0, 75))
    bed.click(view, view.x_of(70.2), 18 + 1.5 * (view.height() - 38) / 18)
    channels = bed.session.details.at(71).channels
    assert why.headline.text.startswith(f"F7-T7 · code {channels.codes[1]}")
    assert len(why.table.features) == 7
    assert all(value == channels.features[1, channels.feature_names.index(name)] for name, value in why.table.features)
    assert {rule.position for rule in why.table.rules} == {1, 2, 3, 4, 5, 6}
    x, y = why.imf_plots[0].outline.getData()
    drawn_area = abs(np.trapezoid(y, x))
    assert drawn_area == pytest.approx(channels.features[1, channels.feature_names.index("psr_area_1")], rel=0.01)
    assert np.array_equal(why.attractor.path.getData()[0], channels.signal_uv[1, :-4])
    place = why.head.lines()[channels.names.index("P8-O2")].center()
    assert place.x() > why.head.width() / 2
    assert place.y() > why.head.height() / 2
    bed.click(why.head, place.x(), place.y())
    assert why.headline.text.startswith("P8-O2")


def test_notes_and_marks_reach_the_log_also_after_the_end(bedside, eeg, tmp_path):
    bed = bedside(out=tmp_path / "run")
    footer, events = bed.window.footer, bed.window.side.events
    bed.feed(eeg(0, 70))
    bed.press("N")
    bed.feed(eeg(70, 75))
    QTest.keyClicks(footer.note, NOTE)
    bed.press("Return")
    assert not bed.monitor.annunciator.shown()[0].acknowledged
    assert not bed.monitor.annunciator.pause_remaining_s
    bed.click(bed.window.note_button)
    bed.press("Esc", "3")
    click_event(bed, NOTE)
    assert (events.detail.text(), events.true_button.isEnabled(), bed.navigator.moment_s) == (NOTE, False, 70)
    click_event(bed, "Possible seizure")
    bed.click(events.true_button)
    bed.until(lambda: read_marks(tmp_path / "run") == {"seizure-1": True})
    bed.monitor.stop()
    bed.click(events.false_button)
    bed.press("End", "N", "Return")
    assert read_marks(tmp_path / "run") == {"seizure-1": False}
    click_event(bed, "Rejected")
    bed.click(events.unmark_button)
    assert read_marks(tmp_path / "run") == {}
    assert notes_in(tmp_path / "run") == [(70, NOTE), (75, "Note")]


def test_older_signal_comes_from_the_recording_and_its_results_are_worked_out_again(
    bedside, eeg, tmp_path, monkeypatch
):
    monkeypatch.setattr(ring_buffer, "_MOST_BYTES", 4 * 19 * 256 * 20)
    monkeypatch.setattr(details, "_RECENT_ROWS", 0)
    bed = bedside(out=tmp_path / "run")
    bed.feed(eeg(0, 20))
    original = bed.session.latest
    bed.feed(eeg(20, 110))
    assert (bed.session.details.at(20), bed.monitor.ring.start_s) == (None, 90)
    bed.press("2")
    bed.navigator.go_to(19)
    bed.until(lambda: "worked out again" in bed.window.side.why.remark.text)
    np.testing.assert_allclose(bed.window.page.signal.read(15, 25), eeg(15, 25), atol=0.1)
    np.testing.assert_allclose(bed.window.page.result().channels.signal_uv, original.channels.signal_uv, atol=0.2)
    bed.press("]")
    assert "worked out again" not in bed.window.side.why.remark.text


def test_signal_that_was_not_kept_is_not_made_up(bedside, eeg, monkeypatch):
    monkeypatch.setattr(ring_buffer, "_MOST_BYTES", 4 * 19 * 256 * 10)
    bed = bedside()
    bed.feed(eeg(0, 80))
    bed.press("Home", "N", "Return")
    assert bed.window.page.signal is None
    assert "this window only" in bed.window.footer.status.text


@pytest.fixture(scope="module")
def analysed(patient, eeg, tmp_path_factory):
    folder = tmp_path_factory.mktemp("view")
    write_recording(folder / "night.edf", patient.info, eeg(0, 130))
    analyze_recording(open_recording(folder / "night.edf"), out=folder / "results")
    return folder


@pytest.fixture
def view(qtbot):
    opened = []

    def open_window(session):
        opened.append(Driver(review_window(session)))
        opened[-1].until(lambda: not session.analysis.is_alive())
        opened[-1].settle()
        return opened[-1]

    yield open_window
    for each in opened:
        each.close()


def test_a_recording_is_played_sought_and_stepped_through(view, analysed):
    viewer = view(StoredSession.of_recording(analysed / "night.edf", Settings()))
    navigator, transport, overview = viewer.navigator, viewer.window.eeg.transport, viewer.window.eeg.overview
    assert (viewer.window.alarm_bar, transport.words) == (None, "REVIEW · 0:00:00 of 0:02:10")
    viewer.click(transport.next_button)
    assert 50 < navigator.moment_s < 80
    assert viewer.tile("state").value == "POSSIBLE SEIZURE"
    viewer.press("]")
    assert "no later event" in viewer.window.footer.status.text
    viewer.click(overview, overview.width() * 30 / 130, 10)
    assert (navigator.moment_s, viewer.tile("state").value) == (pytest.approx(30, abs=0.5), "No seizure detected")
    before_s = navigator.start_s
    viewer.press("Right", "Right", "Left", "Shift+Right", "Shift+Right", "Shift+Left")
    assert navigator.start_s == pytest.approx(before_s + 11)
    viewer.pick(transport.speed_box, "30×")
    viewer.press(",", ".", ".")
    viewer.click(transport.play_button)
    viewer.press("Space")
    assert (navigator.speed, navigator.playing) == (60, False)
    viewer.press("Space")
    viewer.until(lambda: not navigator.playing)
    assert navigator.moment_s == navigator.stop_s == 130
    viewer.click(transport.previous_button)
    assert 50 < navigator.moment_s < 80


def test_a_folder_shows_its_own_results_and_keeps_notes_and_marks(view, analysed, tmp_path):
    folder = shutil.copytree(analysed / "results", tmp_path / "results")
    header, *rows = (folder / "epochs.csv").read_text().splitlines()
    rows[18] = "20,X,0.4321,0.1,alert,0,0,18,18"
    (folder / "epochs.csv").write_text("\n".join([header, *rows]))
    viewer = view(StoredSession.of_folder(folder))
    viewer.navigator.go_to(19)
    viewer.press("N")
    QTest.keyClicks(viewer.window.footer.note, NOTE)
    viewer.press("Return")
    assert (viewer.tile("risk").value, viewer.session.reading(20).probability) == ("Medium", pytest.approx(0.4321))
    assert viewer.window.side.trends.lanes["probability"].caption.value == "43%"
    viewer.press("]", "]", "X")
    again = StoredSession.of_folder(folder)
    assert ([(e.time_s, e.text) for e in again.entries("note")], again.marks) == ([(19, NOTE)], {"seizure-1": False})


def test_a_note_that_cannot_be_saved_is_not_lost(view, analysed, tmp_path):
    folder = shutil.copytree(analysed / "results", tmp_path / "results")
    viewer = view(StoredSession.of_folder(folder))
    shutil.rmtree(folder)
    viewer.press("N", "X", "Return")
    assert "cannot be saved" in viewer.window.footer.status.text
    assert viewer.window.footer.note.text().lower() == "x"


def test_a_folder_whose_recording_is_gone_still_shows_its_results(view, analysed, tmp_path):
    shutil.copy(analysed / "night.edf", tmp_path)
    analyze_recording(open_recording(tmp_path / "night.edf"), out=tmp_path / "results")
    (tmp_path / "night.edf").unlink()
    viewer = view(StoredSession.of_folder(tmp_path / "results"))
    assert "Only the results" in viewer.window.footer.status.text
    viewer.press("]", "2", "3", "1")
    assert viewer.tile("state").value == "POSSIBLE SEIZURE"


def test_a_real_seizure_is_found_and_shown(view, data):
    viewer = view(StoredSession.of_recording(data / "eeg/siena_spliced/PN00-1.edf", Settings()))
    viewer.navigator.go_to(next(alarm.raised_s for alarm in viewer.session.alarms if alarm.kind == "seizure"))
    viewer.settle()
    assert viewer.navigator.moment_s > 60
    assert viewer.tile("state").value == "POSSIBLE SEIZURE"


@pytest.mark.parametrize(
    ("arguments", "words"),
    [(["missing.edf"], "missing.edf"), (["empty"], "summary.json"), (["results", "--rate", "100"], "own settings")],
)
def test_view_refuses_bad_input_in_one_sentence(analysed, monkeypatch, capsys, arguments, words):
    monkeypatch.chdir(analysed)
    (analysed / "empty").mkdir(exist_ok=True)
    with pytest.raises(SystemExit, match="2"):
        main(["view", *arguments])
    (line,) = capsys.readouterr().err.splitlines()
    assert words in line


def test_view_finds_the_one_run_below_a_folder_and_never_picks_among_several(analysed, tmp_path, capsys):
    first = shutil.copytree(analysed / "results", tmp_path / "ward/bed1")
    with pytest.raises(SystemExit, match="0"):
        main(["view", str(tmp_path), "--report"])
    assert (first / "report.html").exists()
    shutil.copytree(analysed / "results", tmp_path / "ward/bed2")
    with pytest.raises(SystemExit, match="2"):
        main(["view", str(tmp_path), "--report"])
    assert f"several runs; name one of them, such as {first}" in capsys.readouterr().err


def test_view_writes_the_report_again(analysed, tmp_path):
    folder = shutil.copytree(analysed / "results", tmp_path / "results")
    Review(folder).add("Kim", "add_note", "", (70, 70), "given midazolam")
    with pytest.raises(SystemExit, match="0"):
        main(["view", str(folder), "--report"])
    assert "given midazolam" in (folder / "report.html").read_text()
