"""Keeping a live window from hiding an alarm, whether it is minimised or shows older signal."""

from collections.abc import Callable

from PyQt5.QtCore import QEvent, QObject
from PyQt5.QtWidgets import QApplication, QWidget

from eegwatch.core.alarm_words import alarm_title
from eegwatch.gui.navigation import Navigator
from eegwatch.gui.sessions.base import Session
from eegwatch.gui.theme import PRIORITY_MARKS
from eegwatch.monitor.annunciator import Annunciator, ShownAlarm

IDLE_S = 60.0
_INPUT = frozenset(
    {QEvent.Type.KeyRelease, QEvent.Type.MouseButtonPress, QEvent.Type.MouseMove, QEvent.Type.Wheel}
    | {QEvent.Type.TouchBegin, QEvent.Type.ShortcutOverride}
)


def window_title(session: Session, shown: list[ShownAlarm]) -> str:
    """The most urgent fact comes first, since a task bar shows little. The patient's identifier is left out."""
    parts = [session.settings.bed or session.name, "eegwatch"]
    if session.annunciator and session.phase == "finished":
        parts.insert(0, "MONITORING FAILED" if session.error else "Monitoring ended")
    elif any(each.alarm.kind == "standby" and each.alarm.active for each in shown):
        parts.insert(0, "STANDBY")
    alarms = [each for each in shown if each.alarm.kind != "standby"]
    if first := min(alarms, key=lambda each: each.acknowledged, default=None):
        mark, title = PRIORITY_MARKS[first.alarm.priority], alarm_title(first.alarm)
        ended = " (ended)" * (not first.alarm.active)
        parts.insert(0, f"{title} (acknowledged)" if first.acknowledged else f"{mark} {title}{ended}")
    return " – ".join(parts)


class Attention(QObject):
    """Names the alarm in the title, asks the desktop for attention, and brings the traces back to live."""

    def __init__(
        self,
        window: QWidget,
        session: Session,
        annunciator: Annunciator,
        navigator: Navigator,
        go_live: Callable[[], None],
    ) -> None:
        super().__init__(window)
        self._window, self._session, self._annunciator = window, session, annunciator
        self._navigator, self._go_live = navigator, go_live
        self._seen: set[str] = set()
        self._calling: set[str] = set()
        self._return_due = self._watching_input = False
        self._touched_s = annunciator.clock()

    def refresh(self, *, typing: bool) -> None:
        shown = self._annunciator.shown()
        if (title := window_title(self._session, shown)) != self._window.windowTitle():
            self._window.setWindowTitle(title)
        calling = {each.alarm.id for each in shown if each.audible}
        if calling - self._calling:
            QApplication.alert(self._window)
        about_patient = {each.alarm.id for each in shown if not each.alarm.technical}
        if about_patient - self._seen:
            self._return_due = True
            # An open menu would take the keys that answer the alarm.
            if popup := QApplication.activePopupWidget():
                popup.close()
        self._calling, self._seen = calling, about_patient
        self._return_to_live(typing)

    def _return_to_live(self, typing: bool) -> None:
        if not self._watching_input and (handle := self._window.windowHandle()):
            self._watching_input = True
            handle.installEventFilter(self)
        now_s = self._annunciator.clock()
        if self._navigator.following or self._session.phase == "finished":
            self._touched_s = now_s
        if (self._return_due and not typing) or now_s - self._touched_s >= IDLE_S:
            self._return_due = False
            if self._session.phase != "finished":
                self._go_live()

    def eventFilter(self, watched: QObject | None, event: QEvent | None) -> bool:
        if event and event.type() in _INPUT:
            self._touched_s = self._annunciator.clock()
        return False
