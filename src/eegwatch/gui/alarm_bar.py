"""The two alarm areas, patient and technical, and the buttons that act on the annunciator."""

import math
from collections.abc import Callable
from typing import NamedTuple, Protocol

from PyQt5.QtCore import QRectF
from PyQt5.QtGui import QColor, QPainter, QPen
from PyQt5.QtWidgets import QSizePolicy, QWidget

from eegwatch.core.alarm_words import alarm_detail, alarm_title
from eegwatch.core.timeline import clock_text
from eegwatch.gui.theme import ALARM_COLOURS, PRIORITY_MARKS, current_theme, lamp_lit
from eegwatch.gui.widgets import (
    CENTRE,
    LINE_SPACING,
    RIGHT,
    Canvas,
    button,
    draw_card,
    draw_lines,
    draw_text,
    plain_tooltip,
    row,
    text_width,
    wrapped,
)
from eegwatch.monitor.annunciator import Annunciator, ShownAlarm

LAMP_WIDTH = 44
_LAMP_TEST_S = 2.4
_TEXT_LEFT = LAMP_WIDTH + 14
_HEADLINE_HEIGHT, _TEXT_PIXELS, _MOST_LINES = 24, 12, 5
_LINE_HEIGHT = _TEXT_PIXELS * LINE_SPACING


class Sounder(Protocol):
    @property
    def problem(self) -> str | None: ...

    def test(self) -> object: ...


class Words(NamedTuple):
    headline: str
    remarks: str = ""
    detail: str = ""
    also: str = ""


def ended_mark(shown: ShownAlarm) -> str:
    """A latched alarm that is only named must not pass for one that goes on."""
    return "" if shown.alarm.active else " (ended)"


class AlarmArea(Canvas):
    """The most urgent alarm of one class in full, and the others by name. Only the small lamp flashes."""

    def __init__(self, name: str, time_text: Callable[[float], str]) -> None:
        super().__init__()
        self.alarms: list[ShownAlarm] = []
        self.lamp: tuple[str, str] | None = None
        """The lamp's colour and its mark, while it is lit."""
        self._name, self._time_text = name, time_text
        self._idle_text = ""
        self.setMinimumSize(190, 50)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Preferred)

    def show_alarms(self, alarms: list[ShownAlarm], clock_s: float, idle_text: str, tested_s: float) -> None:
        lamp = None
        if alarms:
            priority = alarms[0].alarm.priority
            if alarms[0].acknowledged or lamp_lit(priority, clock_s):
                lamp = ALARM_COLOURS[priority][0], PRIORITY_MARKS[priority]
        elif clock_s - tested_s < _LAMP_TEST_S:
            lamp = [*ALARM_COLOURS.values()][int((clock_s - tested_s) / _LAMP_TEST_S * 3)][0], "test"
        if (alarms, lamp, idle_text) != (self.alarms, self.lamp, self._idle_text):
            self.alarms, self.lamp, self._idle_text = alarms, lamp, idle_text
            self.setToolTip(plain_tooltip("\n".join(shown.alarm.message for shown in alarms) or self._name))
            self.update()

    @property
    def words(self) -> Words:
        if not self.alarms:
            return Words(self._name, detail=self._idle_text)
        first, *others = self.alarms
        remarks = [self._time_text(first.alarm.raised_s)]
        remarks += ["ended"] * (not first.alarm.active) + ["✓ acknowledged"] * first.acknowledged
        remarks += ["reminder"] * (first.state == "reminding")
        remarks += [f"{first.earlier} earlier"] * bool(first.earlier)
        also = " ".join(f"+ {alarm_title(shown.alarm)}{ended_mark(shown)}" for shown in others)
        return Words(alarm_title(first.alarm), " · ".join(remarks), alarm_detail(first.alarm), also)

    def draw(self, painter: QPainter, area: QRectF) -> None:
        theme = current_theme()
        fill, ink = theme.panel, theme.text if self.alarms else theme.muted
        if self.alarms and not self.alarms[0].acknowledged:
            fill, ink = ALARM_COLOURS[self.alarms[0].alarm.priority]
        draw_card(painter, area, fill)
        if self.alarms and self.alarms[0].acknowledged:
            painter.setPen(QPen(QColor(ALARM_COLOURS[self.alarms[0].alarm.priority][0]), 2))
            painter.drawRoundedRect(area.adjusted(1, 1, -1, -1), 5, 5)
        self._draw_lamp(painter, QRectF(6, area.center().y() - 19, LAMP_WIDTH, 38))
        headline, remarks, detail, also = self._fitted_words()
        size = min(22.0, area.height() * 0.36) if self.alarms else 14.0
        top = QRectF(_TEXT_LEFT, 3, self._text_width, _HEADLINE_HEIGHT)
        taken = top.width() - (text_width(remarks, _TEXT_PIXELS) + 10) * bool(remarks)
        draw_text(painter, top.adjusted(0, 0, taken - top.width(), 0), headline, ink, size, bold=True, shrink_to=12)
        draw_text(painter, top.adjusted(taken, 0, 0, 0), remarks, ink, _TEXT_PIXELS, RIGHT)
        last = QRectF(top.left(), area.bottom() - 3 - _LINE_HEIGHT * bool(also), top.width(), _LINE_HEIGHT)
        draw_lines(painter, QRectF(top.bottomLeft(), last.topRight()), detail, ink, _TEXT_PIXELS)
        draw_text(painter, last, also, ink, _TEXT_PIXELS, bold=True, shrink_to=9)

    @property
    def _text_width(self) -> float:
        return self.width() - _TEXT_LEFT - 8

    def _fitted_words(self) -> Words:
        """The remarks give way to the headline, and then lead the text below it."""
        words = self.words
        if text_width(words.headline, 16, bold=True) + text_width(words.remarks, _TEXT_PIXELS) + 16 <= self._text_width:
            return words
        return words._replace(remarks="", detail=" · ".join(filter(None, (words.remarks, words.detail))))

    @property
    def needed_height(self) -> int:
        """What shows all of its text at the present width."""
        words = self._fitted_words()
        n_lines = len(wrapped(words.detail, self._text_width, _TEXT_PIXELS)) + bool(words.also)
        return math.ceil(6 + _HEADLINE_HEIGHT + min(n_lines, _MOST_LINES) * _LINE_HEIGHT)

    def _draw_lamp(self, painter: QPainter, area: QRectF) -> None:
        draw_card(painter, area, "#10141a" if self.alarms else current_theme().window, 5)
        if self.lamp:
            draw_card(painter, area.adjusted(3, 3, -3, -3), self.lamp[0], 3)
        if self.alarms:
            priority = self.alarms[0].alarm.priority
            ink = ALARM_COLOURS[priority][1] if self.lamp else "#ffffff"
            draw_text(painter, area.translated(0, 4), PRIORITY_MARKS[priority], ink, 20, CENTRE, bold=True)
        elif self.lamp:
            draw_text(painter, area, self.lamp[1], "#141414", 12, CENTRE, bold=True)


class AlarmBar(QWidget):
    """Call `refresh` at least ten times a second. `sounder` is None while sound is off."""

    area_type = AlarmArea

    def __init__(self, annunciator: Annunciator, time_text: Callable[[float], str] = clock_text) -> None:
        super().__init__()
        self.sounder: Sounder | None = None
        self._annunciator = annunciator
        self._tested_s = -math.inf
        self.patient = self.area_type("Patient alarms", time_text)
        self.technical = self.area_type("Technical alarms", time_text)
        self.acknowledge_button = button("Acknowledge\n(A)", self.acknowledge, "Silence the alarms shown", primary=True)
        self.pause_button = button("", self.toggle_pause, "Silence for a while; a new high alarm still sounds")
        self.pause_button.setCheckable(True)
        self.pause_button.setStyleSheet("QPushButton:checked { background: #ffffff; color: #141414; }")
        self.pause_button.setMinimumWidth(round(text_width("⚠ Sound paused", 13)) + 28)
        self.test_button = button("Test sound\n(T)", self.test, "Play the alarm tones and light the lamps")
        self.message_button = button("Test\nmessage", self._send_test_message, "Send a test to each --notify address")
        self._test_message: Callable[[], object] | None = None
        buttons = (self.acknowledge_button, self.pause_button, self.test_button, self.message_button)
        for each in buttons:
            each.setSizePolicy(QSizePolicy.Policy.Fixed, QSizePolicy.Policy.Preferred)
        self._row = row((self.patient, 6), (self.technical, 5), *buttons)
        self.setLayout(self._row)
        self.message_button.hide()

    def offer_test_message(self, send: Callable[[], object]) -> None:
        self._test_message = send
        self.message_button.show()

    def _send_test_message(self) -> None:
        if self._test_message:
            self._test_message()

    @property
    def keys(self) -> dict[str, Callable[[], object]]:
        return {"A": self.acknowledge, "P": self.toggle_pause, "T": self.test}

    @property
    def sound_warning(self) -> str | None:
        if self.sounder is None:
            return "Alarm sound is switched off."
        return self.sounder.problem

    @property
    def needed_height(self) -> int:
        return max(self.patient.needed_height, self.technical.needed_height)

    def acknowledge(self) -> None:
        """Only what is on display: an alarm raised a moment ago must still be seen."""
        for shown in (*self.patient.alarms, *self.technical.alarms):
            self._annunciator.acknowledge(shown.alarm.id)

    def toggle_pause(self) -> None:
        if self._annunciator.pause_remaining_s:
            self._annunciator.resume_audio()
        else:
            self._annunciator.pause_audio()

    def test(self) -> None:
        self.test_lamps()
        if self.sounder:
            self.sounder.test()

    def test_lamps(self) -> None:
        self._tested_s = self._annunciator.clock()

    def refresh(self, *, watching: bool = True) -> None:
        """`watching` is False while the patient is not being analysed, when "none" would mislead."""
        shown, clock_s = self._annunciator.shown(), self._annunciator.clock()
        patient = [each for each in shown if not each.alarm.technical]
        self.patient.show_alarms(patient, clock_s, "None" if watching else "Not being checked", self._tested_s)
        self.technical.show_alarms([each for each in shown if each.alarm.technical], clock_s, "None", self._tested_s)
        # An area with nothing to say lends its width to the other.
        for place, area in enumerate((self.patient, self.technical)):
            self._row.setStretch(place, (7, 5)[place] if area.alarms or not shown else 1)
        self.acknowledge_button.setEnabled(not all(each.acknowledged for each in shown))
        left_s = math.ceil(self._annunciator.pause_remaining_s)
        paused = f"⚠ Sound paused\n{left_s // 60}:{left_s % 60:02} left"
        self.pause_button.setText(paused if left_s else "Pause sound\n(P)")
        self.pause_button.setChecked(bool(left_s))
        self.test_button.setEnabled(self.sounder is not None)
