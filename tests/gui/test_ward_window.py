from itertools import combinations
from types import SimpleNamespace

import numpy as np
import pytest
from PyQt5.QtCore import QPoint, QRect, Qt
from PyQt5.QtTest import QTest
from PyQt5.QtWidgets import QApplication

from eegwatch.core.results import Alarm
from eegwatch.gui.application import application
from eegwatch.gui.theme import apply_theme, current_theme
from eegwatch.gui.ward.window import WardWindow
from eegwatch.monitor.publishing.key import make_key, read_key
from eegwatch.ward.bed import Sender
from eegwatch.ward.history import History
from eegwatch.ward.listener import Listener
from eegwatch.ward.station import Station
from tests.support.beds import Bedside, Running
from tests.support.ward import alarm, beat, result
from tests.support.window import answer, press_in

SEIZURE = alarm("seizure-1")


@pytest.fixture
def ward(qtbot, tmp_path):
    application()
    apply_theme("dark")
    ward = SimpleNamespace(now_s=0.0, tests=[])
    ward.station = Station(clock=lambda: ward.now_s)
    ward.sounder = SimpleNamespace(problem=None, test=lambda: ward.tests.append(1))
    ward.window = WardWindow(ward.station, ward.sounder, History(ward.station, tmp_path))
    ward.window.resize(1366, 700)
    with qtbot.waitExposed(ward.window):
        ward.window.show()

    def hear(name, **changes):
        ward.station.hear(Sender(name, name), beat(**changes))
        ward.window.refresh()
        return ward.window.grid.tiles[name]

    def wait(seconds):
        ward.window.refresh()
        ward.now_s += seconds
        ward.window.refresh()

    ward.hear, ward.wait = hear, wait
    yield ward
    if ward.window.opened:
        ward.window.opened.close()
    ward.window.timer.stop()
    ward.window.hide()
    ward.window.deleteLater()


@pytest.mark.parametrize(("size", "n_beds"), [((1366, 700), 1), ((1366, 700), 32), ((1920, 1010), 100)])
def test_every_tile_is_in_view(ward, qtbot, size, n_beds):
    ward.window.resize(*size)
    QApplication.processEvents()
    for number in range(n_beds):
        ward.station.hear(Sender(str(number), f"Bed {number}"), beat())
    ward.window.refresh()
    QApplication.processEvents()
    tiles = ward.window.grid.tiles.values()
    areas = [QRect(tile.mapTo(ward.window, QPoint()), tile.size()) for tile in tiles]
    assert all(tile.visibleRegion().boundingRect() == tile.rect() for tile in tiles)
    assert not any(one.intersects(other) for one, other in combinations(areas, 2))


def test_an_alarm_leaves_its_tile_in_place_and_is_listed_above(ward):
    calm, urgent = ward.hear("A"), ward.hear("B")
    places = calm.geometry(), urgent.geometry()
    assert (calm.text.headline, calm.text.signal) == ("Risk normal", "Signal 18/18")
    ward.hear("A", alarms=[alarm("signal_lost-1", "medium")], result=None)
    ward.hear("B", time=47, alarms=[SEIZURE], result=result(risk="Z"))
    assert (calm.geometry(), urgent.geometry()) == places
    assert urgent.text.headline == "Possible seizure"
    assert urgent.text.detail.startswith(f"{urgent.bed.timings[0].raised_at:%H:%M:%S} · for 42 s")
    assert ward.window.alarm_bar.patient.words.headline == "B: Possible seizure"
    assert ward.window.urgent.entries == ["B: Possible seizure", "A: No signal"]


def test_a_source_that_ends_in_a_seizure_does_not_read_as_its_end(ward):
    tile = ward.hear("A", time=20, alarms=[SEIZURE])
    ward.station.hear(Sender("A", "A"), beat(time=20, alarms=[SEIZURE], phase="finished", result=None), ended=True)
    ward.wait(60)
    assert tile.text.headline == "Possible seizure, may go on"
    assert "at least 15 s · Source ended" in tile.text.detail


def test_a_bed_in_standby_says_so(ward):
    tile = ward.hear("A", phase="starting", alarms=[alarm("standby-1", "low", acknowledged=True)])
    assert (tile.text.headline, tile.text.signal) == ("Standby", "Not watched")
    assert "0 of 1 beds monitored" in ward.window.census.text()


def test_a_tile_without_a_result_never_reads_normal(ward):
    ward.hear("A")
    tile = ward.hear("A", result=None)
    assert (tile.text.headline, tile.text.signal) == ("Unknown", "Signal ?")
    assert "0 of 1 beds monitored" in ward.window.census.text()


def test_only_the_lamp_flashes(ward):
    tile = ward.hear("A", alarms=[SEIZURE])
    lit = tile.grab().toImage()
    tile.flash(0.3)
    dark = tile.grab().toImage()
    points = [(x, y) for x in range(0, lit.width(), 4) for y in range(0, lit.height(), 4)]
    assert 0 < sum(lit.pixel(*point) != dark.pixel(*point) for point in points) < 0.01 * len(points)


def test_on_a_large_ward_an_alarm_is_drawn_at_once_and_lesser_news_in_turn(ward):
    ward.window.timer.stop()
    for changes in ({}, {"samples_lost": 7}):
        for number in range(100):
            ward.station.hear(
                Sender(str(number), str(number)), beat(result=result(channels=18 + len(changes)), **changes)
            )
        ward.window.refresh()
    tiles = ward.window.grid.tiles.values()
    assert 0 < sum("7 samples lost" in tile.toolTip() for tile in tiles) < 20
    for _ in range(20):
        ward.window.grid.tick(0.0)
    assert all("7 samples lost" in tile.toolTip() for tile in tiles)
    for number in range(100):
        ward.station.hear(Sender(str(number), str(number)), beat(alarms=[SEIZURE]))
    ward.window.refresh()
    assert all("seizure" in tile.toolTip() for tile in tiles)


def calling(ward):
    return sorted(shown.alarm.message for shown in ward.station.shown() if shown.audible)


def click_at(ward, point):
    widget = ward.window.childAt(point)
    QTest.mouseClick(widget, Qt.LeftButton, pos=widget.mapFrom(ward.window, point))
    ward.window.refresh()


def test_a_double_click_acknowledges_that_bed_alone(ward):
    tile, _ = ward.hear("A", alarms=[SEIZURE]), ward.hear("B", alarms=[SEIZURE])
    point = tile.action_button.mapTo(ward.window, QPoint(5, 5))
    ward.wait(1)
    click_at(ward, point)
    click_at(ward, point)
    assert (calling(ward), ward.window.opened) == (["B: Possible seizure"], None)


def test_only_what_has_been_on_screen_for_a_second_is_acknowledged(ward):
    tile = ward.hear("A", alarms=[alarm("bad_signal-1", "low")])
    ward.wait(1)
    # The station has had this one for long enough, but a busy window has only just drawn it.
    ward.station.hear(Sender("A", "A"), beat(alarms=[SEIZURE, alarm("bad_signal-1", "low")]))
    ward.now_s += 2
    ward.window.refresh()
    tile.action_button.click()
    ward.window.alarm_bar.acknowledge()
    assert calling(ward) == ["A: Possible seizure"]
    ward.wait(1)
    ward.window.alarm_bar.acknowledge()
    assert calling(ward) == []


def test_a_tile_that_has_just_moved_takes_no_click(ward):
    ward.hear("C")
    ward.wait(3)
    tile = ward.hear("B", alarms=[SEIZURE])
    ward.wait(1)
    ward.window.sort_button.click()
    ward.window.refresh()
    assert tile.pos() == QPoint()
    tile.action_button.click()
    assert calling(ward) == ["B: Possible seizure"]


def test_the_history_lists_an_alarm_that_has_gone(ward):
    ward.hear("<b>A", alarms=[SEIZURE])
    ward.hear("<b>A", time=36)
    ward.window.history_button.click()
    item = ward.window.history.tree.topLevelItem(0)
    assert [item.text(column) for column in (1, 2, 3)] == ["<b>A", "*** Possible seizure", "31 s"]
    ward.window.history.hide()


def test_a_bed_without_a_key_opens_with_its_trend_and_events(ward):
    for time_s in range(2, 12):
        tile = ward.hear(
            "A", time=time_s, result=result(time=time_s, seizure_probability=time_s / 20), alarms=[SEIZURE]
        )
    ward.hear("B", alarms=[SEIZURE])
    QTest.mouseClick(tile, Qt.LeftButton, pos=QPoint(20, 20))
    opened = ward.window.opened
    opened.refresh()
    assert opened.session.trends(1, 11, 10)["probability"] == pytest.approx(np.arange(2, 12) / 20)
    assert [each.id for each in opened.session.alarms] == ["seizure-1"]
    assert "same --key" in opened.explanation.text()
    assert "Also calling: B: Possible seizure" in opened.footer.status.text
    ward.now_s += 1
    opened.refresh()
    opened.alarm_bar.acknowledge()
    assert calling(ward) == ["B: Possible seizure"]
    assert opened.close()


def test_a_keyed_bed_opens_with_its_own_eeg_trends_and_events(ward, qtbot, tmp_path):
    make_key(tmp_path / "key")
    with Running() as running:
        bed = Bedside(running, key=tmp_path / "key", patient="MRN-4711")
        bed.play_to(100)
        bed.monitor.add_note("MRN-4711 is restless")
        running(Listener(ward.station, (bed.name,), read_key(tmp_path / "key")))
        qtbot.waitUntil(lambda: ward.station.beds()[0].state == "monitoring", timeout=120_000)
        ward.window.open_bed(bed.name)
        session = ward.window.opened.session
        qtbot.waitUntil(lambda: session.signal() is not None, timeout=120_000)
        bed.play_to(103)
        qtbot.waitUntil(lambda: session.signal().end_s == session.store.end_s == 103, timeout=120_000)
        ward.window.opened.refresh()
        assert np.array_equal(session.signal().read(0, 103), bed.monitor.ring.read(0, 103))
        probabilities = [each.seizure_probability for each in bed.results]
        assert session.trends(1, 103, 102)["probability"] == pytest.approx(probabilities, abs=1e-6)
        assert np.isfinite(session.trends(10, 103, 93)["spectrum_left"]).all()
        assert session.alarms == [event for event in bed.events if isinstance(event, Alarm)] != []
        assert [entry.text for entry in session.entries("note")] == ["[patient] is restless"]
        assert ward.window.opened.page.rows
        ward.window.opened.close()


def test_removing_a_quiet_bed_asks_first(ward):
    tile = ward.hear("<b>A", phase="finished", result=None)
    ward.wait(1)
    tile.action_button.click()
    ward.wait(1)
    assert tile.action_button.text() == "Remove"
    tile.action_button.click()
    answer(ward.window, "Keep")
    assert ward.station.beds()
    ward.wait(1)
    tile.action_button.click()
    answer(ward.window, "Remove")
    ward.window.refresh()
    assert not ward.window.grid.tiles


def test_the_keys(ward, qtbot):
    ward.hear("A", alarms=[SEIZURE])
    ward.wait(1)
    ward.window.activateWindow()
    assert QTest.qWaitForWindowActive(ward.window, 60_000)
    qtbot.keyClick(QApplication.focusWidget(), Qt.Key_Space)
    assert not ward.station.pause_remaining_s
    assert not ward.station.shown()[0].acknowledged
    qtbot.keyClicks(ward.window, "ptla")
    assert ward.station.pause_remaining_s == 120
    assert ward.tests == [1]
    assert current_theme().name == "light"
    assert ward.station.shown()[0].acknowledged
    qtbot.keyClick(ward.window, Qt.Key_F11)
    assert ward.window.isFullScreen()


def test_the_bar_says_which_of_the_other_alarms_have_ended(ward):
    ward.hear("A", alarms=[alarm("seizure-1", cleared=8)])
    ward.hear("B", alarms=[SEIZURE])
    assert ward.window.urgent.entries == ["B: Possible seizure", "A: Possible seizure, ended"]


def test_a_missing_speaker_and_notices_are_shown(ward):
    ward.sounder.problem = "Alarms cannot be heard."
    ward.station.notice("Two beds are called A.")
    ward.window.refresh()
    assert ward.window.status.text == "Alarms cannot be heard.  Two beds are called A."


def test_closing_asks_first_and_alarms_can_be_answered_meanwhile(ward):
    ward.hear("A", alarms=[SEIZURE])
    ward.wait(1)
    assert not ward.window.close()
    assert QApplication.activeModalWidget() is None
    press_in(ward.window.question, "A")
    assert ward.station.sounding() is None
    answer(ward.window, "Keep watching")
    assert not ward.window.close()
    answer(ward.window, "Close the ward")
    assert not ward.window.isVisible()
