"""The window of `eegwatch view`."""

from contextlib import nullcontext

from PyQt5.QtWidgets import QVBoxLayout

from eegwatch.core.debug_log import DebugLog
from eegwatch.gui.application import application, run_window
from eegwatch.gui.keys import Binding
from eegwatch.gui.panels.corrections import CorrectionBar
from eegwatch.gui.preferences import TREND_SPANS_S, Preferences, load_preferences, save_preferences
from eegwatch.gui.report_button import ReportButton
from eegwatch.gui.sessions.stored import StoredSession
from eegwatch.gui.window import MonitorWindow


class ReviewWindow(MonitorWindow):
    """The monitor's window, with a row for correcting the record."""

    def __init__(self, session: StoredSession, preferences: Preferences) -> None:
        self._stored = session
        super().__init__(session, preferences)

    def _make_parts(self) -> None:
        super()._make_parts()
        session = self._stored
        self.corrections = CorrectionBar(session, self.page, self.side.events, self.footer.say)
        self.report_button = ReportButton("Report", lambda: (session.path, session.settings), self.footer.say)
        self.corrections.row.addWidget(self.report_button)

    def _lay_out(self) -> None:
        super()._lay_out()
        if isinstance(layout := self.layout(), QVBoxLayout):
            layout.insertWidget(layout.indexOf(self.footer), self.corrections)

    def bindings(self) -> list[Binding]:
        own = [Binding(tip, {key: action}) for key, (tip, action) in self.corrections.keys.items()]
        return [*super().bindings(), *own, Binding("Make the report", {"R": self.report_button.click})]

    def mark(self, true_alarm: bool) -> None:
        """The alarm under the cursor need not be chosen first."""
        if event := self.side.events.at_hand(lambda event: event.alarm is not None):
            self.side.events.chosen = event
        super().mark(true_alarm)

    def escape(self) -> None:
        self.page.selection = None
        self.corrections.reviewer.clearFocus()
        super().escape()


def review_window(session: StoredSession) -> ReviewWindow:
    """Start the session's analysis. The trends begin by covering the whole recording."""
    application()
    preferences = load_preferences()
    preferences.trend_span_s = next((span for span in TREND_SPANS_S if span >= session.end_s), TREND_SPANS_S[-1])
    window = ReviewWindow(session, preferences)
    session.analysis.start()
    return window


def review(session: StoredSession) -> None:
    with DebugLog(session.folder) if session.folder else nullcontext():
        window = review_window(session)
        try:
            run_window(window, window.footer.report_fault)
        finally:
            session.close()
            window.preferences.trend_span_s = load_preferences().trend_span_s
            save_preferences(window.preferences)
