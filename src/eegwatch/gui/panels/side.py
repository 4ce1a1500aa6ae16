"""The tabs beside the traces. Only the one on show is kept up to date."""

from collections.abc import Callable
from functools import partial

from PyQt5.QtCore import Qt
from PyQt5.QtWidgets import QTabWidget

from eegwatch.gui.panels.events import EventPanel
from eegwatch.gui.panels.trends import TrendPlots
from eegwatch.gui.panels.why import WhyPanel
from eegwatch.gui.preferences import TREND_SPANS_S
from eegwatch.gui.traces.page import Page
from eegwatch.gui.widgets import combo, select
from eegwatch.gui.wording import span_text


class SidePanel(QTabWidget):
    def __init__(self, page: Page, on_mark: Callable[[bool], None]) -> None:
        super().__init__()
        self._preferences = page.preferences
        self.trends = TrendPlots(page.session, page.navigator, page.preferences, self)
        self.why = WhyPanel(page)
        self.events = EventPanel(page.session, page.navigator, on_mark)
        for panel, name in ((self.trends, "Trends"), (self.why, "Why"), (self.events, "Events")):
            self.setTabToolTip(self.addTab(panel, name), f"Key {self.count()}")
        spans = {span_s: span_text(span_s) for span_s in TREND_SPANS_S}
        self.span_box = combo(spans, partial(setattr, page.preferences, "trend_span_s"), "Length of the trends")
        self.setCornerWidget(self.span_box)
        self.setCurrentIndex(page.preferences.side_tab)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setMinimumWidth(340)

    def refresh(self) -> None:
        self._preferences.side_tab = self.currentIndex()
        select(self.span_box, self._preferences.trend_span_s)
        self.span_box.setVisible(self.currentWidget() is self.trends)
        if self.isVisible() and self.width():
            (self.trends, self.why, self.events)[self.currentIndex()].refresh()
