"""The window of `eegwatch view`."""

from eegwatch.gui.application import application, run_window
from eegwatch.gui.preferences import TREND_SPANS_S, load_preferences, save_preferences
from eegwatch.gui.sessions.stored import StoredSession
from eegwatch.gui.window import MonitorWindow


def review_window(session: StoredSession) -> MonitorWindow:
    """Starts the session's analysis. The trends begin by covering the whole recording."""
    application()
    preferences = load_preferences()
    preferences.trend_span_s = next((span for span in TREND_SPANS_S if span >= session.end_s), TREND_SPANS_S[-1])
    window = MonitorWindow(session, preferences)
    session.analysis.start()
    return window


def review(session: StoredSession) -> None:
    window = review_window(session)
    try:
        run_window(window, window.footer.report_fault)
    finally:
        session.close()
        window.preferences.trend_span_s = load_preferences().trend_span_s
        save_preferences(window.preferences)
