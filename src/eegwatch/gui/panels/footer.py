"""The bottom line: the note being typed, whatever the user must be told, and the research notice."""

import time
from collections.abc import Callable

from PyQt5.QtWidgets import QLineEdit, QWidget

from eegwatch.core.disk import held_open_text
from eegwatch.core.errors import EegwatchError
from eegwatch.core.notice import RESEARCH_NOTICE
from eegwatch.gui.sessions.base import Session
from eegwatch.gui.widgets import StatusLine, button, column, plain_label, row, text_width

_MESSAGE_S = 8.0
_FAULT_S = 30.0
_LONGEST_NOTE = 500
_LINE_HEIGHT = 26


class Footer(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._note_time_s = 0.0
        self._message, self._fault = ("", "text", 0.0), ("", 0.0)
        self.status, self.sound = StatusLine(), StatusLine()
        self.notice = plain_label(RESEARCH_NOTICE, "muted")
        self._note_label = plain_label()
        self.note = QLineEdit()
        self.note.setMaxLength(_LONGEST_NOTE)
        self.note.setPlaceholderText("Enter saves, Esc cancels")
        self.note.returnPressed.connect(self.save_note)
        self._note_row = QWidget()
        self._note_row.setLayout(row(self._note_label, (self.note, 1), button("Save", self.save_note, primary=True)))
        self._note_row.hide()
        self._line = row((self._note_row, 2), (self.status, 1), (self.sound, 1), self.notice, spacing=12)
        self._lines = column(self._line, spacing=0)
        self.setLayout(self._lines)
        self.setFixedHeight(_LINE_HEIGHT)

    @property
    def writing(self) -> bool:
        return not self._note_row.isHidden()

    def begin_note(self, time_s: float) -> None:
        """The note belongs to this moment, however long the typing takes."""
        if not self.writing:
            self._note_time_s = time_s
            self._note_label.setText(f"Note at {self._session.time_text(time_s)}")
            self._note_row.show()
        self.note.setFocus()

    def save_note(self) -> None:
        if self.add_note(self.note.text().strip() or "Note", self._note_time_s):
            self.cancel_note()

    def add_note(self, text: str, time_s: float) -> bool:
        """Returns whether it was saved, and says so on this line."""
        done = f"Note added at {self._session.time_text(time_s)}: {text[:40]}"
        return self.save("note", lambda: self._session.add_note(text, time_s), done)

    def save(self, what: str, write: Callable[[], None], done: str) -> bool:
        try:
            write()
        except OSError as error:
            remedy = held_open_text(error) or "make the folder writable"
            self.say(f"The {what} cannot be saved ({error.strerror}); {remedy}.", "danger")
        except EegwatchError as error:
            self.say(str(error), "danger")
        else:
            self.confirm(done)
            return True
        return False

    def cancel_note(self) -> None:
        self.note.clear()
        self.note.clearFocus()
        self._note_row.hide()

    def confirm(self, done: str) -> None:
        if self._session.folder or not self._session.annunciator:
            self.say(f"{done}.")
        else:
            self.say(f"{done}, in this window only; to keep it, run with --out DIR.", "warning")

    def say(self, text: str, tone: str = "text") -> None:
        self._message = text, tone, time.monotonic() + _MESSAGE_S

    def report_fault(self, text: str) -> None:
        going_on = "; analysis, alarms and recording go on" if self._session.annunciator else ""
        self._fault = f"Display fault: the window may be out of date{going_on} ({text})", time.monotonic() + _FAULT_S
        self.status.say(self._fault[0], "danger")

    def refresh(self, sound_warning: str | None) -> None:
        self.sound.say(f"⚠ {sound_warning}" if sound_warning else "", "warning")
        self._place_sound_warning()
        self.sound.setVisible(bool(sound_warning))
        self.status.say(*self._most_pressing())

    def _place_sound_warning(self) -> None:
        """It gets a line of its own rather than be cut off."""
        shared = (self.width() - self.notice.sizeHint().width() - 24) / (4 if self.writing else 2)
        own_line = text_width(self.sound.text, 12, bold=True) > shared
        if own_line != (self._lines.indexOf(self.sound) >= 0):
            (self._line if own_line else self._lines).removeWidget(self.sound)
            if own_line:
                self._lines.insertWidget(0, self.sound)
            else:
                self._line.insertWidget(self._line.indexOf(self.notice), self.sound, 1)
            self.setFixedHeight(_LINE_HEIGHT + own_line * self.sound.minimumHeight())

    def _most_pressing(self) -> tuple[str, str]:
        session, now_s = self._session, time.monotonic()
        if now_s < self._fault[1]:
            return self._fault[0], "danger"
        if now_s < self._message[2]:
            return self._message[:2]
        if session.error:
            return session.error, "danger"
        if session.progress is not None:
            return f"Analysing, {session.progress:.0%} done; trends and events are still filling in.", "text"
        folder = f"Folder: {session.folder}" if session.folder else ""
        return "   ".join(filter(None, (session.notice, folder))), "text" if session.notice else "muted"
