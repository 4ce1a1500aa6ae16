from itertools import combinations
from types import SimpleNamespace

import pytest
from PyQt5.QtCore import QPoint, QRect, Qt
from PyQt5.QtTest import QTest
from PyQt5.QtWidgets import QApplication

from eegwatch.gui.application import application
from eegwatch.gui.theme import apply_theme, current_theme
from eegwatch.gui.ward.window import WardWindow
from eegwatch.ward.bed import Sender
from eegwatch.ward.station import Station
from tests.support.ward import alarm, beat, result
from tests.support.window import answer, press_in

SEIZURE = alarm("seizure-1")


@pytest.fixture
def ward(qtbot):
    application()
    apply_theme("dark")
    ward = SimpleNamespace(now_s=0.0, tests=[])
    ward.station = Station(clock=lambda: ward.now_s)
    ward.sounder = SimpleNamespace(problem=None, test=lambda: ward.tests.append(1))
    ward.window = WardWindow(ward.station, ward.sounder)
    ward.window.resize(1366, 700)
    with qtbot.waitExposed(ward.window):
        ward.window.show()

    def hear(name, **changes):
        ward.station.hear(Sender(name, name), beat(**changes))
        ward.window.refresh()
        return ward.window.grid.tiles[name]

    ward.hear = hear
    yield ward
    ward.window.timer.stop()
    ward.window.hide()
    ward.window.deleteLater()


@pytest.mark.parametrize("size", [(1366, 700), (1920, 1010)])
@pytest.mark.parametrize("n_beds", [1, 8, 32])
def test_every_tile_is_in_view(ward, qtbot, size, n_beds):
    ward.window.resize(*size)
    QApplication.processEvents()
    tiles = [ward.hear(f"Bed {number}") for number in range(n_beds)]
    areas = [QRect(tile.mapTo(ward.window, QPoint()), tile.size()) for tile in tiles]
    assert all(tile.visibleRegion().boundingRect() == tile.rect() for tile in tiles)
    assert not any(one.intersects(other) for one, other in combinations(areas, 2))


def test_an_alarm_moves_its_tile_to_the_front_in_words(ward):
    calm, urgent = ward.hear("A"), ward.hear("B")
    assert (calm.text.headline, calm.text.signal, calm.pos()) == ("Risk normal", "Signal 18/18", QPoint())
    ward.hear("B", alarms=[SEIZURE], result=result(risk="Z"))
    assert (urgent.text.headline, urgent.pos()) == ("Possible seizure", QPoint())
    assert ward.window.alarm_bar.patient.words.headline == "B: Possible seizure"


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


def test_a_tiles_button_acknowledges_that_bed_alone(ward, qtbot):
    tile, _ = ward.hear("A", alarms=[SEIZURE]), ward.hear("B", alarms=[SEIZURE])
    qtbot.mouseClick(tile.action_button, Qt.LeftButton)
    assert [shown.alarm.message for shown in ward.station.shown() if shown.audible] == ["B: Possible seizure"]


def test_removing_a_quiet_bed_asks_first(ward):
    tile = ward.hear("<b>A", phase="finished", result=None)
    tile.action_button.click()
    ward.window.refresh()
    assert tile.action_button.text() == "Remove"
    tile.action_button.click()
    answer(ward.window, "Keep")
    assert ward.station.beds()
    tile.action_button.click()
    answer(ward.window, "Remove")
    ward.window.refresh()
    assert not ward.window.grid.tiles


def test_the_keys(ward, qtbot):
    ward.hear("A", alarms=[SEIZURE])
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
    words = ward.window.alarm_bar.patient.words
    assert (words.headline, words.detail) == ("B: Possible seizure", "A: Possible seizure (ended)")


def test_a_missing_speaker_and_notices_are_shown(ward):
    ward.sounder.problem = "Alarms cannot be heard."
    ward.station.notice("Two beds are called A.")
    ward.window.refresh()
    assert ward.window.status.text == "Alarms cannot be heard.  Two beds are called A."


def test_closing_asks_first_and_alarms_can_be_answered_meanwhile(ward):
    ward.hear("A", alarms=[SEIZURE])
    assert not ward.window.close()
    assert QApplication.activeModalWidget() is None
    press_in(ward.window.question, "A")
    assert ward.station.sounding() is None
    answer(ward.window, "Keep watching")
    assert not ward.window.close()
    answer(ward.window, "Close the ward")
    assert not ward.window.isVisible()
