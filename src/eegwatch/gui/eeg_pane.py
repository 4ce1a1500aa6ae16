"""The traces with all that belongs to them, inside a frame that turns violet when they are not live."""

from collections.abc import Callable

from PyQt5.QtCore import QRectF
from PyQt5.QtGui import QColor, QPainter

from eegwatch.gui.export_dialog import ExportDialog
from eegwatch.gui.panels.overview import Overview, OverviewCaption
from eegwatch.gui.panels.transport import Transport
from eegwatch.gui.sessions.details import LEAD_IN_S
from eegwatch.gui.theme import NOT_LIVE, current_theme
from eegwatch.gui.traces.labels import RowLabels
from eegwatch.gui.traces.page import Page
from eegwatch.gui.traces.view import TraceView
from eegwatch.gui.widgets import Canvas, button, column, row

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
        self.export_dialog: ExportDialog | None = None
        self.export_button = button("Export…", self.export, "Save this page, or the stretch dragged over (Ctrl+E)")
        traces = row(self.labels, (self.traces, 1), spacing=0)
        whole = row(caption, (self.overview, 1), self.export_button, spacing=0)
        layout = column(self.transport, (traces, 1), whole, spacing=0)
        layout.setContentsMargins(_FRAME, 0, _FRAME, _FRAME)
        self.setLayout(layout)

    def refresh(self) -> None:
        was_live = self.transport.live
        self.transport.refresh()
        if self.transport.live != was_live:
            self.update()
        self.labels.refresh()

    def export(self) -> None:
        navigator, selection = self._page.navigator, self._page.selection
        # A page begins on a whole second.
        start_s = max(0, round(navigator.start_s))
        span_s = (selection.start_s, selection.stop_s) if selection else (start_s, start_s + navigator.page_s)
        self.export_dialog = self.export_dialog or ExportDialog(self._page, self)
        self.export_dialog.offer(*span_s)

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
        signal = longer if longer and fits else page.signal
        session.details.request(signal, navigator.start_s, stop_s, session.entries("control"))

    def draw(self, painter: QPainter, area: QRectF) -> None:
        painter.fillRect(area, QColor(current_theme().panel if self.transport.live else NOT_LIVE))
