"""The row with which a reviewer corrects the record."""

import getpass
from collections.abc import Callable
from contextlib import suppress
from functools import partial

from PyQt5.QtWidgets import QInputDialog, QLineEdit, QWidget

from eegwatch.core.alarm_words import length_text
from eegwatch.core.errors import EegwatchError, InputError
from eegwatch.core.results import Alarm
from eegwatch.datasets.review import ACTION_WORDS
from eegwatch.gui.panels.events import EventPanel
from eegwatch.gui.sessions.stored import StoredSession
from eegwatch.gui.traces.page import Page
from eegwatch.gui.widgets import button, plain_label, row

_NEW_SEIZURE_S = 10.0
_LONGEST_NAME = 64
_LONGEST_NOTE = 500


def _login_name() -> str:
    with suppress(KeyError, OSError, ImportError):
        return getpass.getuser()[:_LONGEST_NAME]
    return ""


class CorrectionBar(QWidget):
    """`say` takes a sentence and its tone."""

    def __init__(self, session: StoredSession, page: Page, events: EventPanel, say: Callable[[str, str], None]) -> None:
        super().__init__()
        self._session, self._page, self._navigator, self._events, self._say = session, page, page.navigator, events, say
        self.note_editor: QInputDialog | None = None
        self.reviewer = QLineEdit(page.preferences.reviewer or _login_name())
        self.reviewer.setMaxLength(_LONGEST_NAME)
        self.reviewer.setMaximumWidth(150)
        self.reviewer.setToolTip("Every correction is saved under this name")
        self.reviewer.textChanged.connect(self._rename)
        self.reviewer.returnPressed.connect(self.reviewer.clearFocus)
        session.reviewer = self.reviewer.text()
        actions: dict[str, tuple[str, str, Callable[[], str]]] = {
            "S": ("Add seizure", "Add a seizure over the stretch dragged, or from the cursor", self._add_seizure),
            "O": ("Onset here", "Move the onset of this seizure, or the next, to the cursor", self._move_onset),
            "E": ("End here", "Move the end of this seizure, or the previous, to the cursor", self._move_end),
            "F2": ("Edit note", "Edit the chosen note", self._edit_note),
            "Delete": ("Delete", "Delete the chosen note or added seizure", self._delete),
            "Ctrl+Z": ("Undo", "Undo the last correction", self._undo),
        }
        self.keys = {key: (tip, partial(self.attempt, action)) for key, (_, tip, action) in actions.items()}
        self.buttons = {
            text: button(text, self.keys[key][1], f"{tip} ({key})") for key, (text, tip, _) in actions.items()
        }
        self.row = row(*self.buttons.values(), None, plain_label("Reviewer", "muted"), self.reviewer, spacing=4)
        self.setLayout(self.row)

    def _rename(self, name: str) -> None:
        self._session.reviewer = self._page.preferences.reviewer = name.strip()

    def attempt(self, action: Callable[[], str]) -> None:
        """Make a correction, and say either what it did or why it did nothing."""
        try:
            self._say(action(), "text")
        except EegwatchError as refusal:
            self._say(str(refusal), "warning")
        except OSError as error:
            self._say(f"The correction cannot be saved ({error.strerror}); make the folder writable.", "danger")

    def _described(self, alarm_id: str) -> str:
        alarm = next(alarm for alarm in self._session.alarms if alarm.id == alarm_id)
        self._events.show_key(alarm_id)
        onset, end = map(self._session.time_text, self._session.alarm_span(alarm))
        return f"The seizure runs from {onset} to {end} ({length_text(alarm, self._session.end_s)})."

    def _add_seizure(self) -> str:
        selection, end_s = self._page.selection, self._session.end_s
        onset_s = min(self._navigator.moment_s, max(0.0, end_s - 1))
        span_s = (selection.start_s, selection.stop_s) if selection else (onset_s, min(onset_s + _NEW_SEIZURE_S, end_s))
        added = self._session.correct("add_seizure", span_s=span_s)
        self._page.selection = None
        return self._described(added.target) + " Go to its end and press E." * (not selection)

    def _move_onset(self) -> str:
        moment_s, record = self._navigator.moment_s, self._session.record
        if not (seizure := next((each for each in record.seizures if record.span(each)[1] > moment_s), None)):
            raise InputError("No seizure ends after the cursor; press S to add one.")
        return self._move(seizure, (moment_s, record.span(seizure)[1]))

    def _move_end(self) -> str:
        moment_s, record = self._navigator.moment_s, self._session.record
        if not (seizure := next((each for each in record.seizures[::-1] if record.span(each)[0] < moment_s), None)):
            raise InputError("No seizure begins before the cursor; press S to add one.")
        return self._move(seizure, (record.span(seizure)[0], moment_s))

    def _move(self, seizure: Alarm, span_s: tuple[float, float]) -> str:
        self._session.correct("move", self._session.record.targets[seizure.id], span_s)
        return self._described(seizure.id)

    def _edit_note(self) -> str:
        event = self._events.at_hand(lambda event: event.key in self._session.record.notes)
        if not event:
            raise InputError("Choose a note first, under Events or with [ and ].")
        if self.note_editor:
            self.note_editor.deleteLater()
        self.note_editor = editor = QInputDialog(self)
        editor.setWindowTitle("Edit note")
        editor.setLabelText(f"Note at {self._session.time_text(event.time_s)}")
        editor.setTextValue(self._session.record.notes[event.key].text)
        editor.resize(480, 0)

        def save() -> str:
            text = editor.textValue().strip()[:_LONGEST_NOTE] or "Note"
            self._session.correct("edit_note", event.key, (event.time_s, event.time_s), text)
            return "The note is changed."

        editor.accepted.connect(partial(self.attempt, save))
        editor.open()
        return ""

    def _delete(self) -> str:
        record = self._session.record
        event = self._events.at_hand(lambda event: event.key in record.notes or event.key in record.added)
        if not event:
            raise InputError("Choose a note or an added seizure first. An alarm cannot be deleted; X rejects it.")
        self._session.correct("delete", event.key, (event.time_s, event.time_s))
        return f"The {'seizure' if event.alarm else 'note'} at {self._session.time_text(event.time_s)} is deleted."

    def _undo(self) -> str:
        if not (standing := self._session.review.standing):
            raise InputError("There is no correction to undo.")
        last = standing[-1]
        self._session.correct("undo", last.id)
        when = self._session.time_text(last.onset_s)
        return f"Undone: what {last.reviewer} {ACTION_WORDS[last.action]} at {when}."
