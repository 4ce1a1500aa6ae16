"""The list of alarms, notes and markers, and the user's verdict on each alarm."""

from collections.abc import Callable
from dataclasses import dataclass

from PyQt5.QtCore import Qt
from PyQt5.QtGui import QColor
from PyQt5.QtWidgets import QFrame, QHeaderView, QTreeWidget, QTreeWidgetItem, QWidget

from eegwatch.core.alarm_words import length_text
from eegwatch.core.results import Alarm
from eegwatch.datasets.review import Record, reviewed_title
from eegwatch.gui.navigation import Navigator
from eegwatch.gui.sessions.base import Session
from eegwatch.gui.theme import PRIORITY_MARKS, current_theme
from eegwatch.gui.widgets import button, column, plain_label, plain_tooltip, row, text_width

_MOST_LISTED = 2000
_LONGEST_TEXT = 400
_COLUMNS = ("Time", "Event", "Lasted", "Marked")
_WIDTH_FOR_MARKS = 400


@dataclass(frozen=True)
class Event:
    key: str
    time_s: float
    title: str
    text: str
    alarm: Alarm | None = None
    worth_a_stop: bool = True
    """Whether "next event" goes there."""
    credit: str = ""
    """Who last corrected it."""


def events_of(session: Session) -> list[Event]:
    """List them in order of time. An alarm's time is the middle of the epoch that raised it, or a corrected onset."""
    record: Record = getattr(session, "record", None) or Record(session.end_s)
    events = []
    for alarm in session.alarms:
        time_s = session.alarm_span(alarm)[0] if alarm.id in record.timed else max(0.0, alarm.raised_s - 1)
        title = f"{PRIORITY_MARKS[alarm.priority]} {reviewed_title(alarm, session.marks.get(alarm.id))}"
        events.append(Event(alarm.id, time_s, title, alarm.message or "Seizure", alarm, credit=record.credit(alarm.id)))
    note_keys = {id(entry): key for key, entry in record.notes.items()}
    for entry in session.entries():
        text = entry.text[:_LONGEST_TEXT]
        title = f"{entry.event.capitalize()}: " * (entry.event != "control") + " ".join(text.split())
        key = note_keys.get(id(entry), f"{entry.event} {entry.time_s} {text}")
        events.append(
            Event(key, entry.time_s, title, text, None, entry.event in ("note", "marker"), record.credit(key))
        )
    return sorted(events, key=lambda event: (event.time_s, event.key))


class EventPanel(QWidget):
    def __init__(self, session: Session, navigator: Navigator, on_mark: Callable[[bool], None]) -> None:
        super().__init__()
        self._session, self._navigator = session, navigator
        self.chosen: Event | None = None
        self._listed: list[Event] = []
        self._shown: object = None
        self.tree = QTreeWidget()
        self.tree.setHeaderLabels(_COLUMNS)
        self.tree.setRootIsDecorated(False)
        self.tree.setUniformRowHeights(True)
        self.tree.setFrameShape(QFrame.Shape.NoFrame)
        self.tree.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.tree.setStyleSheet("QTreeView::item { padding: 4px 2px; }")
        if header := self.tree.header():
            header.setStretchLastSection(False)
            header.setSectionResizeMode(1, QHeaderView.ResizeMode.Stretch)
        self.tree.itemClicked.connect(lambda item: self.choose(self._listed[self.tree.indexOfTopLevelItem(item)]))
        self.detail = plain_label(wrap=True)
        self.detail.setMinimumSize(1, 52)
        self.detail.setAlignment(Qt.AlignmentFlag.AlignTop)
        learning = "The burden and the report follow these marks, and the calibrate command learns from them"
        self.true_button = button("True alarm (Y)", lambda: on_mark(True), learning)
        self.false_button = button("False alarm (X)", lambda: on_mark(False), learning)
        self.unmark_button = button("Unmark", self._unmark, "Take the mark back")
        buttons = row(self.true_button, self.false_button, self.unmark_button)
        self.setLayout(column((self.tree, 1), self.detail, buttons))
        # In review, Undo does this.
        self.unmark_button.setVisible(session.annunciator is not None)

    def _unmark(self) -> None:
        try:
            if self.chosen and self.chosen.alarm:
                self._session.mark_alarm(self.chosen.alarm.id, None)
        except OSError as error:
            self.detail.setText(f"The mark cannot be taken back ({error.strerror}); make the folder writable.")

    def show_key(self, key: str) -> None:
        """Choose an event and leave the page where it is."""
        self.chosen = next((event for event in events_of(self._session) if event.key == key), None)

    def at_hand(self, suits: Callable[[Event], bool]) -> Event | None:
        """Return the chosen event if it is on the page, or else the nearest on the page that `suits`."""
        navigator, on_page = self._navigator, {}
        for event in events_of(self._session):
            start_s, stop_s = self._session.alarm_span(event.alarm) if event.alarm else (event.time_s, event.time_s)
            start_s, stop_s = min(start_s, event.time_s), max(stop_s, event.time_s)
            if start_s <= navigator.stop_s and stop_s >= navigator.start_s:
                if self.chosen and event.key == self.chosen.key:
                    return event if suits(event) else None
                distance_s = max(0.0, start_s - navigator.moment_s, navigator.moment_s - stop_s)
                on_page[event] = distance_s, bool(event.alarm and event.alarm.technical)
        return min(filter(suits, on_page), key=on_page.__getitem__, default=None)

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
        if (
            shown := (self._session.version, current_theme(), self.chosen, self.width() < _WIDTH_FOR_MARKS)
        ) == self._shown:
            return
        self._shown = shown
        events = events_of(self._session)
        self.chosen = next((event for event in events if self.chosen and event.key == self.chosen.key), None)
        others = [event for event in events if not event.alarm][-_MOST_LISTED:]
        kept = {event.key for event in others}
        self._listed = [event for event in events if event.alarm or event.key in kept]
        scroll = self.tree.verticalScrollBar()
        position = scroll.value() if scroll and scroll.value() < scroll.maximum() else len(self._listed)
        self.tree.clear()
        self.tree.addTopLevelItems(items := [self._item(event) for event in self._listed])
        for place in (0, 2, 3):
            widest = max((_COLUMNS[place], *(item.text(place) for item in items)), key=len)
            self.tree.setColumnWidth(place, round(text_width(widest, 13)) + 14)
        # The titles say which alarms are rejected or confirmed, so in a narrow panel they get the room.
        self.tree.setColumnHidden(3, self.width() < _WIDTH_FOR_MARKS)
        self.tree.doItemsLayout()
        if scroll:
            scroll.setValue(position)
        self._show_chosen()

    def _item(self, event: Event) -> QTreeWidgetItem:
        theme, alarm = current_theme(), event.alarm
        moved = event.credit.startswith(("added", "moved"))
        cells = [self._session.time_text(alarm.raised_s if alarm and not moved else event.time_s), event.title, "", ""]
        colour = theme.text if event.worth_a_stop else theme.muted
        if alarm:
            verdict = self._session.marks.get(alarm.id)
            ongoing = alarm.active and self._session.annunciator and self._session.phase != "finished"
            cells[2] = "ongoing" if ongoing else length_text(alarm, self._session.end_s).replace("at least", "≥")
            cells[3] = (
                f"✓ {event.credit.split()[0]}" if moved else {True: "✓ true", False: "✗ false", None: ""}[verdict]
            )
            colour = {"high": theme.danger, "medium": theme.warning}.get(alarm.priority, theme.text)
            colour = theme.muted if verdict is False else colour
        item = QTreeWidgetItem(cells)
        item.setForeground(1, QColor(colour))
        item.setToolTip(1, plain_tooltip(event.title))
        item.setToolTip(2, "At least this long: its end was not seen" if "≥" in cells[2] else "")
        return item

    def _show_chosen(self) -> None:
        hint = "Click an event to see its EEG." if self._listed else "No alarm or note so far."
        event = self.chosen
        self.detail.setText(event.text + f" ({event.credit})" * bool(event.credit) if event else hint)
        self.unmark_button.setEnabled(bool(event and event.key in self._session.marks))
        for place, listed in enumerate(self._listed):
            if event and listed.key == event.key:
                self.tree.setCurrentItem(self.tree.topLevelItem(place))
        for each in (self.true_button, self.false_button):
            each.setEnabled(bool(self.chosen and self.chosen.alarm))
