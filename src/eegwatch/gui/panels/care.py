"""What is done at the bedside while the monitor runs: notes, verdicts, settings and the standby."""

import math
from collections.abc import Callable
from functools import partial

from PyQt5.QtCore import QRectF, Qt
from PyQt5.QtGui import QPainter
from PyQt5.QtWidgets import QAction, QMenu, QPushButton, QWidget

from eegwatch.core.electrodes import electrodes_of
from eegwatch.core.errors import EegwatchError
from eegwatch.core.results import Alarm
from eegwatch.gui.keys import Binding
from eegwatch.gui.panels.footer import Footer
from eegwatch.gui.sessions.base import Session
from eegwatch.gui.sessions.live import LiveSession
from eegwatch.gui.theme import ALARM_COLOURS
from eegwatch.gui.widgets import Canvas, button, draw_card, draw_text, plain_tooltip, row

STANDBY_MINUTES = (2, 5, 10, 15, 30, 60)
VOLUMES = (100, 80, 60, 40, 20)
_SENSITIVITIES = {
    "high": "High: more seizures caught, more false alarms",
    "normal": "Normal",
    "low": "Low: fewer false alarms, more seizures missed",
}
_MOST_NOTE_BUTTONS = 4
_LONGEST_BUTTON_TEXT = 18
_MARKABLE_FOR_S = 600.0


def _literal(text: str) -> str:
    """In a button or a menu, a single ampersand would vanish and make a key of the next letter."""
    return " ".join(text.split()).replace("&", "&&")


def _add(menu: QMenu, text: str, action: Callable[[], None], *, checked: bool | None = None) -> None:
    item = QAction(_literal(text), menu)
    item.setCheckable(checked is not None)
    item.setChecked(bool(checked))
    item.triggered.connect(lambda: action())
    menu.addAction(item)


class MenuButton(QPushButton):
    """Its menu is filled as it opens, and the window goes on meanwhile. A stray wheel or key changes nothing."""

    def __init__(self, text: str, tip: str, fill: Callable[[QMenu], None]) -> None:
        super().__init__(text)
        self.choices, self._fill = QMenu(self), fill
        self.setToolTip(tip)
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.clicked.connect(self._open)

    def _open(self) -> None:
        self.choices.clear()
        self._fill(self.choices)
        self.choices.popup(self.mapToGlobal(self.rect().bottomLeft()))


class CareBar(QWidget):
    def __init__(self, session: LiveSession, footer: Footer) -> None:
        super().__init__()
        self._session, self._monitor, self._footer = session, session.monitor, footer
        self._notes = [text for text in session.settings.alarms.quick_notes if text.strip()]
        self.note_buttons = [self._note_button(place) for place in range(min(len(self._notes), _MOST_NOTE_BUTTONS))]
        self.more_notes = MenuButton("More ▾", "More notes", self._fill_notes)
        self.sensitivity = MenuButton("", "How readily a seizure alarm is raised", self._fill_sensitivity)
        self.volume = MenuButton("", "How loud the alarms are; T plays them", self._fill_volume)
        self.exclude = MenuButton("", "Leave an electrode or a channel out of the analysis", self._fill_exclusions)
        self.standby = MenuButton("Standby ▾", "Suspend the alarms during patient care (S)", self._fill_standby)
        self._settings = (self.sensitivity, self.volume, self.exclude, self.standby)
        self.setLayout(row(*self.note_buttons, self.more_notes, None, *self._settings, spacing=4))
        self.more_notes.setVisible(len(self._notes) > _MOST_NOTE_BUTTONS)

    def bindings(self) -> list[Binding]:
        notes = {f"Ctrl+{number}": each.click for number, each in enumerate(self.note_buttons, 1)}
        return [
            Binding("Choose a standby, or end it", {"S": self._toggle_standby}),
            *[Binding("The quick notes", notes)] * bool(notes),
        ]

    def refresh(self) -> None:
        monitor, excluded = self._monitor, self._monitor.excluded
        self.sensitivity.setText(f"Sensitivity {monitor.sensitivity} ▾")
        self.volume.setText(f"Volume {monitor.volume}% ▾")
        named = excluded[0] if len(excluded) == 1 and len(excluded[0]) <= 8 else len(excluded)
        self.exclude.setText(_literal(f"⚠ {named} excluded ▾") if excluded else "Exclude ▾")
        for each in self._settings:
            each.setEnabled(self._session.phase != "finished")

    def change(self, action: Callable[[], None], done: str) -> None:
        try:
            action()
        except EegwatchError as error:
            self._footer.say(str(error), "danger")
        else:
            self._footer.say(done)

    def end_standby(self) -> None:
        self.change(partial(self._monitor.stand_by, 0), "The standby has ended, and alarms are on again.")

    def _toggle_standby(self) -> None:
        if self._monitor.standby_remaining_s:
            self.end_standby()
        else:
            self.standby.click()

    def _note_button(self, place: int) -> QPushButton:
        text = self._notes[place]
        short = text if len(text) <= _LONGEST_BUTTON_TEXT else f"{text[: _LONGEST_BUTTON_TEXT - 1]}…"
        tip = plain_tooltip(f"Add the note “{text}” at the present time (Ctrl+{place + 1})")
        return button(_literal(short), partial(self._note, text), tip)

    def _note(self, text: str) -> None:
        """It records what is being done now, whichever moment the traces show."""
        self._footer.add_note(text, self._session.end_s)

    def _fill_notes(self, menu: QMenu) -> None:
        for text in self._notes[_MOST_NOTE_BUTTONS:]:
            _add(menu, text, partial(self._note, text))

    def _fill_sensitivity(self, menu: QMenu) -> None:
        for level, words in _SENSITIVITIES.items():
            change = partial(self.change, partial(self._monitor.set_sensitivity, level), f"The sensitivity is {level}.")
            _add(menu, words, change, checked=level == self._monitor.sensitivity)

    def _fill_volume(self, menu: QMenu) -> None:
        for percent in VOLUMES:
            done = f"The volume is {percent}%; press T to hear it."
            change = partial(self.change, partial(self._monitor.set_volume, percent), done)
            _add(menu, f"{percent}%", change, checked=percent == self._monitor.volume)

    def _fill_standby(self, menu: QMenu) -> None:
        for minutes in STANDBY_MINUTES:
            done = f"No alarm is raised for {minutes} minutes."
            _add(menu, f"{minutes} minutes", partial(self.change, partial(self._monitor.stand_by, 60 * minutes), done))
        if self._monitor.standby_remaining_s:
            _add(menu, "End the standby", self.end_standby)

    def _fill_exclusions(self, menu: QMenu) -> None:
        excluded = self._monitor.excluded
        try:
            channels = self._monitor.channels
        except EegwatchError:  # The source has come back without EEG, which has an alarm of its own.
            channels = ()
        if excluded:
            _add(menu, "Take all back in", partial(self._set_excluded, ()))
        ends = {name: electrodes_of(name) for name in channels}
        electrodes = sorted({electrode for found in ends.values() if len(found) > 1 for electrode in found})
        single = menu.addMenu("One channel") if electrodes else menu
        gone = [name for name in excluded if name not in (*electrodes, *channels)]
        for parent, names in ((menu, [*gone, *electrodes]), (single or menu, channels)):
            for name in names:
                others = tuple(each for each in excluded if each != name)
                toggled = others if name in excluded else (*others, name)
                _add(parent, name, partial(self._set_excluded, toggled), checked=name in excluded)

    def _set_excluded(self, names: tuple[str, ...]) -> None:
        done = f"Not analysed, but still recorded: {', '.join(names)}." if names else "Every channel is analysed again."
        self.change(partial(self._monitor.exclude, names), done)


class StandbyBanner(Canvas):
    """Across the whole window for as long as a standby lasts."""

    def __init__(self, session: Session, end: Callable[[], None]) -> None:
        super().__init__()
        self._session = session
        self.words = ""
        self.end_button = button("End standby (S)", end, "Turn the alarms on again", primary=True)
        layout = row(None, self.end_button)
        layout.setContentsMargins(4, 4, 6, 4)
        self.setLayout(layout)
        self.setFixedHeight(36)
        self.hide()

    def refresh(self) -> None:
        left_s = math.ceil(self._session.standby_remaining_s)
        words = f"STANDBY: NO ALARMS. Monitoring resumes by itself in {left_s // 60}:{left_s % 60:02}" if left_s else ""
        if words != self.words:
            self.words = words
            self.setVisible(bool(words))
            self.update()

    def draw(self, painter: QPainter, area: QRectF) -> None:
        fill, ink = ALARM_COLOURS["medium"]
        draw_card(painter, area, fill)
        line = QRectF(12, 0, self.end_button.x() - 20, area.height())
        draw_text(painter, line, self.words, ink, 24, bold=True, shrink_to=13)


class VerdictButtons(QWidget):
    """For the newest alarm about the patient, so that marking it needs no search through the events."""

    def __init__(self, session: Session, give: Callable[[Alarm, bool | None], None]) -> None:
        super().__init__()
        self._session, self._give = session, give
        self.alarm: Alarm | None = None
        self._version = -1
        self._newest: Alarm | None = None
        self.true_button = button("True (Y)", partial(self.give, True))
        self.false_button = button("False alarm (X)", partial(self.give, False))
        self.undo_button = button("", partial(self.give, None), "Take the mark back (Ctrl+Z)")
        self.setLayout(row(self.true_button, self.false_button, self.undo_button, spacing=4))
        self.hide()

    def give(self, verdict: bool | None) -> None:
        if self.alarm:
            self._give(self.alarm, verdict)

    def refresh(self) -> None:
        session = self._session
        if self._version != session.version:
            self._version = session.version
            # Status comes on top of a seizure alarm, and that is the one which the detector learns from.
            markable = (alarm for alarm in session.alarms if not alarm.technical and alarm.kind != "status")
            self._newest = max(markable, key=lambda alarm: alarm.raised_s, default=None)
        alarm = self._newest
        on_display = alarm and any(shown.id == alarm.id for shown in session.alarms_now(0))
        recent = alarm and (on_display or session.end_s - (alarm.cleared_s or session.end_s) < _MARKABLE_FOR_S)
        self.alarm = alarm if recent else None
        self.setVisible(self.alarm is not None)
        if self.alarm:
            verdict, raised = session.marks.get(self.alarm.id), session.time_text(self.alarm.raised_s)
            self.true_button.setToolTip(f"The alarm at {raised} was right")
            self.false_button.setToolTip(f"The alarm at {raised} was wrong. A seizure alarm just like it stays silent")
            self.undo_button.setText(f"Marked {'true' if verdict else 'false'} · Undo")
            self.true_button.setVisible(verdict is None)
            self.false_button.setVisible(verdict is None)
            self.undo_button.setVisible(verdict is not None)
