"""One trend each: a caption with the scale and the present value, and a plot."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyqtgraph as pg
from PyQt5.QtCore import QRectF, Qt
from PyQt5.QtGui import QColor, QLinearGradient, QPainter
from PyQt5.QtWidgets import QGraphicsWidget

from eegwatch.core.signal import FloatArray
from eegwatch.dsp.trends import Trends
from eegwatch.gui.theme import HEAT, Theme, current_theme, translucent
from eegwatch.gui.widgets import RIGHT, draw_text
from eegwatch.render.trend_scales import (
    AEEG_LINES_UV,
    SPECTRUM_COLOURS,
    SPECTRUM_DB,
    aeeg_height,
    asymmetry_height,
    spectrum_share,
)

CAPTION_WIDTH = 128
KEY_WIDTH = 42
# In a lower lane the numbers of a scale would run into each other.
_LEAST_FOR_NUMBERS = 21


@dataclass(frozen=True)
class Kind:
    title: str
    unit: str
    ticks: tuple[str, str]
    """The words at the bottom and at the top."""
    scale: Callable[[FloatArray], FloatArray] = np.asarray
    """From values to 0 at the bottom and 1 at the top."""
    form: str = "{:.0%}"
    colour: str = "midline"
    base: float | None = 0.0
    """Where the fill starts."""
    stretch: int = 2


KINDS = {
    "probability": Kind("Seizure", "probability", ("0", "1"), colour="danger", stretch=3),
    "channel_probability": Kind("Risk map", "by channel", ("", ""), stretch=5),
    "spectrum_left": Kind("Left", "spectrum, Hz", ("0", "20"), colour="left", stretch=3),
    "spectrum_right": Kind("Right", "spectrum, Hz", ("0", "20"), colour="right", stretch=3),
    "aeeg_high": Kind("aEEG", "µV", ("0", "100"), aeeg_height, "{:.0f} µV", "good"),
    "suppression": Kind("Suppression", "", ("0", "1")),
    "asymmetry": Kind("Asymmetry", "", ("L", "R"), asymmetry_height, "{:+.0%}", base=0.5),
    "dimension": Kind("Corr. dim.", "", ("0", "10"), lambda index: index / 10, "{:.1f}", base=None),
    "psr_area": Kind(
        "PSR area", "µV²", ("1", "10⁴"), lambda area: np.log10(np.maximum(area, 1)) / 4, "{:,.0f} µV²", base=None
    ),
    "drowsiness": Kind("Drowsiness", "", ("0", "1"), colour="accent"),
}


_SPECTRUM_TIP = (
    "The power of each frequency from 0 to 20 Hz over {}. Brighter is more, as the key at the right shows, in dB "
    "re 1 µV²/Hz. A seizure often shows as a flame."
)
TIPS = {
    "probability": "How much the EEG looks like a seizure, at its highest in each column. It must last to alarm.",
    "channel_probability": "The seizure probability of each channel, in the order of the analysis. Click to see one.",
    "spectrum_left": _SPECTRUM_TIP.format("the left hemisphere, or all channels if none has a side"),
    "spectrum_right": _SPECTRUM_TIP.format("the right hemisphere"),
    "aeeg_high": "Amplitude-integrated EEG: the least and greatest amplitude from 2 to 15 Hz. The scale is linear up "
    "to 10 µV and logarithmic above. The lines mark 5 and 10 µV.",
    "suppression": "The share of time for which the EEG swings by less than 10 µV.",
    "asymmetry": "Which hemisphere has more power up to 20 Hz: right is up and left is down.",
    "dimension": "Correlation dimension: how irregular the EEG is. It tends to fall in a seizure.",
    "psr_area": "The area that the EEG's fastest component covers in phase space. It tends to rise in a seizure.",
    "drowsiness": "From awake at the bottom to asleep at the top, averaged over each column.",
}


class Caption(QGraphicsWidget):
    def __init__(self, kind: Kind) -> None:
        super().__init__()
        self.title, self.value, self.ticks = kind.title, kind.unit, kind.ticks
        self.side_marks: list[tuple[float, float, str]] = []
        self._colour = kind.colour if kind.colour in ("left", "right") else "text"
        self.setMinimumSize(CAPTION_WIDTH, 0)
        self.setPreferredSize(CAPTION_WIDTH, 1000 * kind.stretch)
        self.setMaximumWidth(CAPTION_WIDTH)

    def paint(self, painter: QPainter | None, *_: Any) -> None:
        if not painter:
            return
        theme, area = current_theme(), self.rect()
        words = QRectF(4, area.center().y() - 15, area.width() - 30, 15)
        if area.height() < 27:
            words.translate(0, 7)
        else:
            draw_text(painter, words.translated(0, 14), self.value, theme.muted, 11, shrink_to=9)
        draw_text(painter, words, self.title, getattr(theme, self._colour), 12, bold=True, shrink_to=10)
        ticks = self.ticks if area.height() >= _LEAST_FOR_NUMBERS else ("", "")
        for tick, top in zip(ticks, (area.bottom() - 11, area.top()), strict=True):
            draw_text(painter, QRectF(area.right() - 28, top, 25, 11), tick, theme.muted, 10, RIGHT)
        for first, stop, side in self.side_marks:
            mark = QRectF(area.right() - 5, first * area.height(), 3, (stop - first) * area.height() - 1)
            painter.fillRect(mark, translucent(theme.side(side), 1))
            if mark.height() >= 8 and side in ("left", "right", "midline"):
                draw_text(painter, mark.adjusted(-16, 0, -6, 0), side[0].upper(), theme.side(side), 10, RIGHT)


class Lane:
    def __init__(self, name: str) -> None:
        self.name, self.kind = name, KINDS[name]
        self.caption = Caption(self.kind)
        self.box = pg.ViewBox(enableMouse=False, enableMenu=False, defaultPadding=0)
        self.box.setRange(xRange=(0, 1), yRange=(0, 1))
        self.box.setPreferredHeight(1000 * self.kind.stretch)

    def show(self, trends: Trends, moment: Trends | None, theme: Theme) -> None:
        raise NotImplementedError

    def draw_key(self, painter: QPainter, margin: QRectF) -> None:
        """Draw over the plot, and in the `margin` to its right, whatever helps to read it."""


class CurveLane(Lane):
    """Steps, broken wherever the value is unknown."""

    def __init__(self, name: str) -> None:
        super().__init__(name)
        self.line, self.fill = pg.PlotCurveItem(), pg.BarGraphItem(x0=[], x1=[], y0=[], y1=[], pen=pg.mkPen(None))
        self.box.addItem(self.fill)
        self.box.addItem(self.line)
        self.box.setYRange(-0.03, 1.03)

    def show(self, trends: Trends, moment: Trends | None, theme: Theme) -> None:
        kind, values, edges_s = self.kind, trends[self.name], trends.edges_s
        colour = getattr(theme, kind.colour)
        heights = np.clip(kind.scale(values), 0, 1)
        known = ~np.isnan(heights)
        pen = pg.mkPen(colour, width=round(self.box.getViewWidget().devicePixelRatioF()))
        self.line.setData(np.repeat(edges_s, 2)[1:-1], np.repeat(heights, 2), connect="finite", pen=pen)
        if kind.base is not None:
            bases = np.clip(kind.scale(trends["aeeg_low"]), 0, 1)[known] if self.name == "aeeg_high" else kind.base
            brush = translucent(colour, 0.45)
            self.fill.setOpts(x0=edges_s[:-1][known], x1=edges_s[1:][known], y0=bases, y1=heights[known], brush=brush)
        value = moment[self.name][0] if moment else np.nan
        self.caption.value = "unknown" if np.isnan(value) else kind.form.format(value)

    def draw_key(self, painter: QPainter, margin: QRectF) -> None:
        if self.name != "aeeg_high":
            return
        theme, area = current_theme(), self.box.geometry()
        lower, upper = (self.box.mapViewToScene(pg.Point(0, aeeg_height(np.array(uv)))).y() for uv in AEEG_LINES_UV)
        painter.setPen(pg.mkPen(theme.muted, style=Qt.PenStyle.DashLine))
        for y in (lower, upper):
            painter.drawLine(pg.Point(area.left(), y), pg.Point(area.right(), y))
        if area.height() < _LEAST_FOR_NUMBERS:
            draw_text(painter, margin.adjusted(3, 0, 0, 0), "5, 10", theme.muted, 10)
            return
        for uv, y in zip(AEEG_LINES_UV, (max(lower, upper + 8) + 1, upper - 1), strict=True):
            draw_text(painter, QRectF(margin.left() + 3, y - 6, margin.width(), 11), f"{uv} µV", theme.muted, 10)


class ImageLane(Lane):
    """Unknown is transparent, and so shows the hatching behind."""

    def __init__(self, name: str) -> None:
        super().__init__(name)
        self.image = pg.ImageItem(axisOrder="row-major")
        self.box.addItem(self.image)
        self._is_spectrum = name.startswith("spectrum")
        colours = pg.colormap.get(SPECTRUM_COLOURS) if self._is_spectrum else pg.ColorMap(None, HEAT)
        self._colours = np.vstack([colours.getLookupTable(nPts=255, alpha=True), np.zeros((1, 4), np.uint8)])

    def draw_key(self, painter: QPainter, margin: QRectF) -> None:
        bar = QRectF(margin.left() + 3, margin.top(), 5, margin.height())
        gradient = QLinearGradient(bar.bottomLeft(), bar.topLeft())
        for index in (*range(0, 254, 16), 254):
            gradient.setColorAt(index / 254, QColor(*self._colours[index].tolist()))
        painter.fillRect(bar, gradient)
        if bar.height() < _LEAST_FOR_NUMBERS:
            return
        ends = (f"{SPECTRUM_DB[0]} dB", f"{SPECTRUM_DB[1]} dB") if self._is_spectrum else ("0%", "100%")
        for words, top in zip(ends, (bar.bottom() - 10, bar.top() - 1), strict=True):
            draw_text(painter, QRectF(bar.right() + 2, top, KEY_WIDTH - 9, 11), words, current_theme().muted, 9)

    def show(self, trends: Trends, moment: Trends | None, theme: Theme) -> None:
        values = trends[self.name].T
        if self._is_spectrum:
            shares = spectrum_share(values)
        else:
            shares = values[::-1] if len(values) else np.full((1, values.shape[1]), np.nan)
        indices = np.where(np.isnan(shares), 255, np.clip(shares, 0, 1) * 254).astype(np.uint8)
        self.image.setImage(self._colours[indices], autoLevels=False)
        self.image.setRect(QRectF(trends.edges_s[0], 0, trends.edges_s[-1] - trends.edges_s[0], 1))
