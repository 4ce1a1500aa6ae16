"""The spectrum and the band powers of the last few seconds, for the drowsiness view."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from PyQt5.QtCore import QPointF, QRectF
from PyQt5.QtGui import QColor, QPainter, QPen, QPolygonF
from scipy import signal

from eegwatch.core.results import EpochResult, Quality
from eegwatch.core.signal import FloatArray
from eegwatch.dsp.resampling import ANALYSIS_RATE_HZ
from eegwatch.dsp.spectrum import BANDS_HZ
from eegwatch.gui.theme import current_theme, translucent
from eegwatch.gui.widgets import CENTRE, RIGHT, draw_card, draw_text, hatching

SMOOTHED_EPOCHS = 6
_TOP_HZ = 40
_RANGE_DB = 50


@dataclass(frozen=True, eq=False)
class Spectrum:
    hz: FloatArray
    density: FloatArray
    """In µV²/Hz."""

    @classmethod
    def of(cls, results: Sequence[EpochResult]) -> "Spectrum | None":
        """The mean of the usable channels, and the median of these epochs, so that one blink does not swamp it."""
        densities = []
        for channels in (result.channels for result in results):
            if len(rows_uv := channels.signal_uv[np.equal(channels.quality, Quality.GOOD)]):
                hz, density = signal.periodogram(rows_uv, ANALYSIS_RATE_HZ, "hann")
                densities.append(density.mean(axis=0))
        return cls(hz, np.median(densities, axis=0)) if densities else None

    @property
    def band_powers_uv2(self) -> dict[str, float]:
        return {
            name: float(self.density[(low <= self.hz) & (self.hz < high)].sum() * self.hz[1])
            for name, (low, high) in BANDS_HZ.items()
        }


def _open_card(painter: QPainter, area: QRectF, title: str, known: bool) -> tuple[QRectF, float]:
    """Draw the card and its title. Returns the room that is left, and the size of text."""
    theme, size = current_theme(), min(max(area.height() * 0.075, 11.0), 22.0)
    draw_card(painter, area, theme.panel)
    inner = area.adjusted(10, 4, -10, -4)
    draw_text(painter, QRectF(inner.left(), inner.top(), inner.width(), size + 6), title, theme.muted, size)
    inner.setTop(inner.top() + size + 8)
    if not known:
        painter.fillRect(inner, hatching(0.22))
    return inner, size


def draw_band_powers(painter: QPainter, area: QRectF, spectrum: Spectrum | None) -> None:
    theme = current_theme()
    inner, size = _open_card(painter, area, "Band power, share and µV²", spectrum is not None)
    if spectrum is None:
        return
    powers_uv2 = spectrum.band_powers_uv2
    height = inner.height() / len(powers_uv2)
    for place, (name, power_uv2) in enumerate(powers_uv2.items()):
        line, share = (
            QRectF(inner.left(), inner.top() + place * height, inner.width(), height),
            power_uv2 / sum(powers_uv2.values()),
        )
        bar = line.adjusted(size * 4.6, height * 0.22, -size * 6.2, -height * 0.22)
        painter.fillRect(bar, QColor(theme.plot))
        painter.fillRect(QRectF(bar.left(), bar.top(), bar.width() * share, bar.height()), QColor(theme.accent))
        draw_text(painter, line, name.capitalize(), theme.text, size)
        draw_text(painter, line.adjusted(0, 0, -size * 3.3, 0), f"{share:.0%}", theme.text, size, RIGHT)
        figure = (
            f"{power_uv2:.1f}"
            if power_uv2 < 10
            else f"{power_uv2:.0f}"
            if power_uv2 < 1e4
            else f"{power_uv2 / 1000:.0f}k"
        )
        draw_text(painter, line, figure, theme.muted, size, RIGHT)


def draw_spectrum(painter: QPainter, area: QRectF, spectrum: Spectrum | None) -> None:
    theme = current_theme()
    inner, size = _open_card(painter, area, "Spectrum, dB over 1 µV²/Hz", spectrum is not None)
    if spectrum is None:
        return
    plot = inner.adjusted(size * 2.2, size * 0.3, 0, -size - 5)
    shown = (spectrum.hz > 0) & (spectrum.hz <= _TOP_HZ)
    levels_db = 10 * np.log10(spectrum.density[shown] + 1e-12)
    # The scale stays still for any usual EEG, and moves only if the curve would leave it.
    top_db = 30 if 0 < levels_db.max() <= 30 else 10 * int(np.ceil(levels_db.max() / 10))
    painter.fillRect(plot, QColor(theme.plot))

    def x_of(hz: float) -> float:
        return plot.left() + plot.width() * hz / _TOP_HZ

    low_hz, high_hz = BANDS_HZ["alpha"]
    alpha = QRectF(x_of(low_hz), plot.top(), x_of(high_hz) - x_of(low_hz), plot.height())
    painter.fillRect(alpha, translucent(theme.accent, 0.15))
    for hz in range(0, _TOP_HZ, 10):
        draw_text(painter, QRectF(x_of(hz) - 20, plot.bottom(), 40, size + 5), str(hz), theme.muted, size, CENTRE)
    draw_text(painter, QRectF(plot.left(), plot.bottom(), plot.width(), size + 5), "Hz", theme.muted, size, RIGHT)
    for fall_db in range(0, _RANGE_DB, 20):
        y = plot.top() + plot.height() * fall_db / _RANGE_DB
        painter.fillRect(QRectF(plot.left(), y, plot.width(), 1), QColor(theme.grid))
        label = QRectF(inner.left(), y - size / 2, size * 1.9, size)
        draw_text(painter, label, str(top_db - fall_db), theme.muted, size, RIGHT)
    ys = plot.top() + plot.height() * np.minimum((top_db - levels_db) / _RANGE_DB, 1)
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.setPen(QPen(QColor(theme.accent), 2))
    painter.drawPolyline(QPolygonF([QPointF(x_of(hz), y) for hz, y in zip(spectrum.hz[shown], ys, strict=True)]))
