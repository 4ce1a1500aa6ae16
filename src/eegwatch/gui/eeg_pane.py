"""The traces with all that belongs to them, inside a frame that turns violet when they are not live."""

from collections.abc import Callable

from PyQt5.QtCore import QRectF
from PyQt5.QtGui import QColor, QPainter

from eegwatch.gui.panels.overview import Overview, OverviewCaption
from eegwatch.gui.panels.transport import Transport
from eegwatch.gui.sessions.details import LEAD_IN_S
from eegwatch.gui.theme import NOT_LIVE, current_theme
from eegwatch.gui.traces.labels import RowLabels
from eegwatch.gui.traces.page import Page
from eegwatch.gui.traces.view import TraceView
from eegwatch.gui.widgets import Canvas, column, row

_FRAME = 3
_CAPTION_WIDTH = 76


class EegPane(Canvas):
    def __init__(self, page: Page, step: Callable[[int], None], go_live: Callable[[], None]) -> None:
        super().__init__()
        self._page = page
        self.transport = Transport(page.session, page.navigator, step, go_live)
        self.labels, self.traces = RowLabels(page), TraceView(page)
        self.overview = Overview(page.session, page.navigator)
        caption = OverviewCaption()
        caption.setFixedWidth(_CAPTION_WIDTH)
        traces, whole = row(self.labels, (self.traces, 1), spacing=0), row(caption, (self.overview, 1), spacing=0)
        layout = column(self.transport, (traces, 1), whole, spacing=0)
        layout.setContentsMargins(_FRAME, 0, _FRAME, _FRAME)
        self.setLayout(layout)

    def refresh(self) -> None:
        was_live = self.transport.live
        self.transport.refresh()
        if self.transport.live != was_live:
            self.update()
        self.labels.refresh()

    def request_details(self) -> None:
        """A page under review needs its results, for the risks, faults and spikes."""
        page, session, navigator = self._page, self._page.session, self._page.navigator
        if navigator.following or not page.signal:
            return
        # What the running analysis is about to deliver needs no second try.
        waiting = session.phase != "finished" if session.annunciator else session.progress is not None
        stop_s = navigator.stop_s
        if waiting and (session.annunciator or stop_s < session.store.end_s + LEAD_IN_S):
            stop_s = min(stop_s, session.store.end_s - 1)
        longer = session.signal(max(0.0, navigator.start_s - LEAD_IN_S))
        fits = longer and longer.end_s >= stop_s + 1 and longer.info.names == page.signal.info.names
        session.details.request(longer if longer and fits else page.signal, navigator.start_s, stop_s)

    def draw(self, painter: QPainter, area: QRectF) -> None:
        painter.fillRect(area, QColor(current_theme().panel if self.transport.live else NOT_LIVE))
