"""The list of alarms, notes and markers, and the user's verdict on each alarm."""

from collections.abc import Callable
from dataclasses import dataclass

from PyQt5.QtCore import Qt
from PyQt5.QtGui import QColor
from PyQt5.QtWidgets import QFrame, QHeaderView, QTreeWidget, QTreeWidgetItem, QWidget

from eegwatch.core.alarm_words import alarm_title
from eegwatch.core.results import Alarm
from eegwatch.gui.navigation import Navigator
from eegwatch.gui.sessions.base import Session
from eegwatch.gui.theme import PRIORITY_MARKS, current_theme
from eegwatch.gui.widgets import button, column, plain_label, row, text_width
from eegwatch.gui.wording import span_text

_MOST_LISTED = 2000
_LONGEST_TEXT = 400


@dataclass(frozen=True)
class Event:
    key: str
    time_s: float
    title: str
    text: str
    alarm: Alarm | None = None
    worth_a_stop: bool = True
    """Whether "next event" goes there."""


def events_of(session: Session) -> list[Event]:
    """In order of time. An alarm's time is the middle of the epoch that raised it."""
    events = [
        Event(
            alarm.id,
            max(0.0, alarm.raised_s - 1),
            f"{PRIORITY_MARKS[alarm.priority]} {alarm_title(alarm)}",
            alarm.message,
            alarm,
        )
        for alarm in session.alarms
    ]
    for entry in session.entries():
        text = entry.text[:_LONGEST_TEXT]
        title = f"{entry.event.capitalize()}: {' '.join(text.split())}"
        key = f"{entry.event} {entry.time_s} {text}"
        events.append(Event(key, entry.time_s, title, text, worth_a_stop=entry.event in ("note", "marker")))
    return sorted(events, key=lambda event: (event.time_s, event.key))


class EventPanel(QWidget):
    def __init__(self, session: Session, navigator: Navigator, on_mark: Callable[[bool], None]) -> None:
        super().__init__()
        self._session, self._navigator = session, navigator
        self.chosen: Event | None = None
        self._listed: list[Event] = []
        self._shown: object = None
        self.tree = QTreeWidget()
        self.tree.setHeaderLabels(["Time", "Event", "Lasted", "Marked"])
        self.tree.setRootIsDecorated(False)
        self.tree.setUniformRowHeights(True)
        self.tree.setFrameShape(QFrame.Shape.NoFrame)
        self.tree.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.tree.setStyleSheet("QTreeView::item { padding: 4px 2px; }")
        if header := self.tree.header():
            header.setStretchLastSection(False)
            header.setDefaultSectionSize(round(text_width("to the end", 13)) + 16)
            header.setSectionResizeMode(1, QHeaderView.ResizeMode.Stretch)
        self.tree.itemClicked.connect(lambda item: self.choose(self._listed[self.tree.indexOfTopLevelItem(item)]))
        self.detail = plain_label(wrap=True)
        self.detail.setMinimumSize(1, 52)
        self.detail.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.true_button = button(
            "True alarm (Y)", lambda: on_mark(True), "The calibrate command learns from these marks"
        )
        self.false_button = button(
            "False alarm (X)", lambda: on_mark(False), "The calibrate command learns from these marks"
        )
        self.setLayout(column((self.tree, 1), self.detail, row(self.true_button, self.false_button)))

    def choose(self, event: Event) -> None:
        self.chosen = event
        self._navigator.go_to(event.time_s)
        self._navigator.playing = False
        self._navigator.channel = event.alarm.channels[0] if event.alarm and event.alarm.channels else None

    def step(self, direction: int) -> bool:
        """Go to the next or the previous event, if there is one."""
        moment_s, here = self._navigator.moment_s, self.chosen
        stops = [event for event in events_of(self._session) if event.worth_a_stop][::direction]
        keys = [event.key for event in stops]
        if here and here.key in keys and min(max(0.0, here.time_s), self._session.end_s) == moment_s:
            ahead = stops[len(keys) - keys[::-1].index(here.key) :]
        else:
            ahead = [event for event in stops if (event.time_s - moment_s) * direction >= 0]
        if ahead:
            self.choose(ahead[0])
        return bool(ahead)

    def refresh(self) -> None:
        if (shown := (self._session.version, current_theme(), self.chosen)) == self._shown:
            return
        self._shown = shown
        events = events_of(self._session)
        others = [event for event in events if not event.alarm][-_MOST_LISTED:]
        kept = {event.key for event in others}
        self._listed = [event for event in events if event.alarm or event.key in kept]
        scroll = self.tree.verticalScrollBar()
        position = scroll.value() if scroll and scroll.value() < scroll.maximum() else len(self._listed)
        self.tree.clear()
        self.tree.addTopLevelItems([self._item(event) for event in self._listed])
        self.tree.doItemsLayout()
        if scroll:
            scroll.setValue(position)
        self._show_chosen()

    def _item(self, event: Event) -> QTreeWidgetItem:
        theme, alarm = current_theme(), event.alarm
        cells = [self._session.time_text(alarm.raised_s if alarm else event.time_s), event.title, "", ""]
        colour = theme.text if event.worth_a_stop else theme.muted
        if alarm:
            start_s, stop_s = self._session.alarm_span(alarm)
            unended = "ongoing" if self._session.annunciator and self._session.phase != "finished" else "to the end"
            cells[2] = unended if alarm.active else span_text(stop_s - start_s)
            cells[3] = {True: "✓ true", False: "✗ false", None: ""}[self._session.marks.get(alarm.id)]
            colour = {"high": theme.danger, "medium": theme.warning}.get(alarm.priority, theme.text)
        item = QTreeWidgetItem(cells)
        item.setForeground(1, QColor(colour))
        return item

    def _show_chosen(self) -> None:
        hint = "Click an event to see its EEG." if self._listed else "No alarm or note so far."
        self.detail.setText(self.chosen.text if self.chosen else hint)
        for place, event in enumerate(self._listed):
            if self.chosen and event.key == self.chosen.key:
                self.tree.setCurrentItem(self.tree.topLevelItem(place))
        for each in (self.true_button, self.false_button):
            each.setEnabled(bool(self.chosen and self.chosen.alarm))
