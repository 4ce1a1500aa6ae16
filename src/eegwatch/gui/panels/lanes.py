"""One trend each: a caption with the scale and the present value, and a plot."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyqtgraph as pg
from PyQt5.QtCore import QRectF
from PyQt5.QtGui import QPainter
from PyQt5.QtWidgets import QGraphicsWidget

from eegwatch.core.signal import FloatArray
from eegwatch.dsp.trends import Trends
from eegwatch.gui.theme import HEAT, Theme, current_theme, translucent
from eegwatch.gui.widgets import RIGHT, draw_text
from eegwatch.render.trend_scales import SPECTRUM_COLOURS, aeeg_height, asymmetry_height, spectrum_share

CAPTION_WIDTH = 128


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
        for tick, top in zip(self.ticks, (area.bottom() - 11, area.top()), strict=True):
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


class ImageLane(Lane):
    """Unknown is transparent, and so shows the hatching behind."""

    def __init__(self, name: str) -> None:
        super().__init__(name)
        self.image = pg.ImageItem(axisOrder="row-major")
        self.box.addItem(self.image)
        self._is_spectrum = name.startswith("spectrum")
        colours = pg.colormap.get(SPECTRUM_COLOURS) if self._is_spectrum else pg.ColorMap(None, HEAT)
        self._colours = np.vstack([colours.getLookupTable(nPts=255, alpha=True), np.zeros((1, 4), np.uint8)])

    def show(self, trends: Trends, moment: Trends | None, theme: Theme) -> None:
        values = trends[self.name].T
        if self._is_spectrum:
            shares = spectrum_share(values)
        else:
            shares = values[::-1] if len(values) else np.full((1, values.shape[1]), np.nan)
        indices = np.where(np.isnan(shares), 255, np.clip(shares, 0, 1) * 254).astype(np.uint8)
        self.image.setImage(self._colours[indices], autoLevels=False)
        self.image.setRect(QRectF(trends.edges_s[0], 0, trends.edges_s[-1] - trends.edges_s[0], 1))
