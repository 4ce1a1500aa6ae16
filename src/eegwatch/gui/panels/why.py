"""Why the alarm came, in a sentence, and below it why one channel at one moment has the risk that it has."""

from typing import TYPE_CHECKING

import numpy as np
import pyqtgraph as pg
from PyQt5.QtCore import QRectF, Qt
from PyQt5.QtGui import QPainter
from PyQt5.QtWidgets import QFrame, QGridLayout, QScrollArea, QSizePolicy, QWidget

from eegwatch.core.alarm_words import FAULT_WORDS
from eegwatch.core.results import PRIORITY_RANK, RISK_WORDS, Alarm, EpochResult, Quality
from eegwatch.core.signal import FloatArray
from eegwatch.gui.panels.head import HeadMap
from eegwatch.gui.panels.rules import RuleTable
from eegwatch.gui.theme import current_theme, font, translucent
from eegwatch.gui.traces.page import Page
from eegwatch.gui.traces.rows import leading_channel
from eegwatch.gui.widgets import StatusLine, column, draw_text, plain_label
from eegwatch.gui.wording import reason_text

if TYPE_CHECKING:
    from eegwatch.classifiers.fuzzy import FuzzySystem

_N_IMFS = 4
_ATTRACTOR_LAG = 4


class PhasePlot(pg.GraphicsView):  # type: ignore[misc]
    """Square axes about the origin, scaled to what is shown."""

    def __init__(self, title: str, tip: str) -> None:
        super().__init__()
        self.title, self.remark = title, ""
        self._box = pg.ViewBox(enableMouse=False, enableMenu=False, lockAspect=True)
        self.setCentralItem(self._box)
        self.path, self.outline = pg.PlotCurveItem(antialias=True), pg.PlotCurveItem(antialias=True)
        self._box.addItem(self.path)
        self._box.addItem(self.outline)
        self.setToolTip(tip)
        self.setMinimumSize(70, 70)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        self.setViewportUpdateMode(self.ViewportUpdateMode.FullViewportUpdate)

    def show_points(self, points: tuple[FloatArray, ...], outline: tuple[FloatArray, ...], remark: str) -> None:
        theme, nothing = current_theme(), (np.empty(0), np.empty(0))
        self.remark = remark
        self.setBackground(theme.plot)
        self.path.setData(*points or nothing, pen=translucent(theme.left, 0.7))
        self.outline.setData(*outline or nothing, pen=theme.right)
        reach = 1.35 * max((float(np.abs(each).max()) for each in (*points, *outline)), default=0.0) or 1.0
        self._box.setRange(xRange=(-reach, reach), yRange=(-reach, reach), padding=0)
        self.viewport().update()

    def drawForeground(self, painter: QPainter, rect: QRectF) -> None:
        line = QRectF(6, 2, self.width() - 10, 16)
        draw_text(painter, line, self.title, current_theme().muted, 11)
        draw_text(painter, line.translated(0, self.height() - 20), self.remark, current_theme().text, 11, shrink_to=9)


class WhyPanel(QWidget):
    def __init__(self, page: Page) -> None:
        super().__init__()
        self._page, self._session = page, page.session
        self._fuzzy: FuzzySystem | None = None
        self._shown: object = None
        self.headline, self.remark = StatusLine(15), StatusLine()
        self.table, self.head = RuleTable(), HeadMap(page.navigator)
        self.attractor = PhasePlot("Attractor", "The signal against itself 20 ms later")
        tip = "Each step of this mode against the next; the ellipse's area is the PSR area"
        self.imf_plots = [PhasePlot(f"IMF {number}", tip) for number in range(1, _N_IMFS + 1)]
        grid = QGridLayout()
        grid.setSpacing(4)
        grid.addWidget(self.head, 0, 0, 1, 2)
        grid.addWidget(self.attractor, 0, 2, 1, 2)
        for place, plot in enumerate(self.imf_plots):
            grid.addWidget(plot, 1, place)
            grid.setColumnStretch(place, 1)
        grid.setRowStretch(0, 3)
        grid.setRowStretch(1, 2)
        self.sentence = plain_label(wrap=True)
        self.sentence.setFont(font(14))
        self.sentence.setMinimumWidth(1)
        self.sentence.setMargin(3)
        inside, scroll = QWidget(), QScrollArea()
        inside.setLayout(column(self.sentence, self.headline, self.remark, (self.table, 3), (grid, 5), spacing=4))
        scroll.setWidget(inside)
        scroll.setWidgetResizable(True)
        scroll.setFrameShape(QFrame.Shape.NoFrame)
        scroll.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        scroll.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setLayout(column(scroll))

    def _alarm(self) -> Alarm | None:
        """The one on display, or on an older page the one at the cursor."""
        session, navigator = self._session, self._page.navigator
        if navigator.following:
            alarms = session.alarms_now(navigator.epoch_end_s)
        else:
            alarms = [
                alarm
                for alarm in session.alarms
                if session.alarm_span(alarm)[0] - 1 <= navigator.moment_s <= (alarm.cleared_s or session.end_s)
            ]
        return max(alarms, key=lambda alarm: (PRIORITY_RANK[alarm.priority], not alarm.technical), default=None)

    def _sentence(self) -> str:
        if alarm := self._alarm():
            return reason_text(alarm, self._session.time_text(alarm.raised_s))
        if (result := self._page.result()) and result.risk:
            return f"There is no alarm at this moment, and the seizure risk is {RISK_WORDS[result.risk]}."
        return "There is no alarm at this moment, and the seizure risk is unknown."

    def refresh(self) -> None:
        self.sentence.setText(self._sentence())
        result, name = self._page.result(), self._page.navigator.channel
        if (shown := (result, name, current_theme(), self._session.details.problem)) == self._shown:
            return
        self._shown = shown
        index = None
        if result:
            risks = np.nan_to_num(result.channels.seizure_probability, nan=-1.0)
            index = leading_channel(name, result.channels) if name else int(risks.argmax())
        self.head.show_channels(result.channels if result else None, index)
        if not result:
            waiting = not self._page.navigator.following and self._page.signal and not self._session.details.problem
            self._clear("Working it out…" if waiting else "Unknown: there is no result for this moment")
        elif index is None:
            self._clear(f"{name} is not analysed")
        elif (quality := result.channels.quality[index]) != Quality.GOOD:
            self._clear(f"{result.channels.names[index]} is unknown: {FAULT_WORDS[quality]}")
        else:
            self._explain(result, index)

    def _clear(self, words: str) -> None:
        self.headline.say(words, "muted")
        self.remark.say(self._session.details.problem or "")
        self.table.clear()
        for plot in (self.attractor, *self.imf_plots):
            plot.show_points((), (), "")

    def _explain(self, result: EpochResult, index: int) -> None:
        # There is a result, so the analysis has loaded these already.
        from eegwatch.pipeline.models import load_models

        channels = result.channels
        self._fuzzy = self._fuzzy or load_models(self._session.settings).fuzzy
        probability = channels.seizure_probability[index]
        self.headline.say(f"{channels.names[index]} · code {channels.codes[index]} · risk {probability:.0%}", "text")
        remarks = [f"The 2 s to {self._session.time_text(result.time_s)}"]
        remarks += [] if self._page.navigator.channel else ["the channel most at risk"]
        remarks += ["worked out again"] * self._session.details.is_recomputed(result)
        self.remark.say(" · ".join(remarks))
        self.table.show_channel(self._fuzzy, channels, index)
        signal_uv = channels.signal_uv[index]
        dimension = channels.features[index, channels.feature_names.index("correlation_dimension")]
        delayed = signal_uv[:-_ATTRACTOR_LAG], signal_uv[_ATTRACTOR_LAG:]
        self.attractor.show_points(delayed, (), f"correlation dimension {dimension:.2f}")
        self._show_modes(signal_uv)

    def _show_modes(self, signal_uv: FloatArray) -> None:
        from eegwatch.dsp.emd import decompose
        from eegwatch.dsp.phase_space import ellipse, phase_points

        imfs = decompose(signal_uv, _N_IMFS)[0]
        for number, plot in enumerate(self.imf_plots):
            if number < len(imfs):
                fitted = ellipse(imfs[number])
                area = f"{fitted.area:,.0f}" if fitted.area >= 100 else f"{fitted.area:.3g}"
                plot.show_points(phase_points(imfs[number]), fitted.outline(), f"{area} µV²")
            else:
                plot.show_points((), (), "none")
