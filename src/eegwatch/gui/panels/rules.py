"""The seven features, the letter that each pair of them gives, and the fuzzy rules that fired."""

from itertools import pairwise
from typing import TYPE_CHECKING

from PyQt5.QtCore import QRectF
from PyQt5.QtGui import QColor, QPainter

from eegwatch.core.results import ChannelResults
from eegwatch.gui.theme import current_theme
from eegwatch.gui.widgets import CENTRE, RIGHT, Canvas, draw_text, plain_tooltip

if TYPE_CHECKING:
    from eegwatch.classifiers.fuzzy import FuzzySystem, Rule

_WORDS = {
    "energy": "Energy", "relative_energy": "Energy, × usual", "variance": "Variance, µV²",
    "relative_variance": "Variance, × usual", "events": "Events", "duration": "Duration, s",
    "duration_cv2": "Duration spread",
}  # fmt: skip


class RuleTable(Canvas):
    """A line for each input. The first is shared by all rules; each of the others gives one letter of the code."""

    def __init__(self) -> None:
        super().__init__()
        self.features: list[tuple[str, float]] = []
        self.rules: list[Rule] = []
        self.code = ""
        self.setMinimumHeight(8 * 18)

    def show_channel(self, fuzzy: "FuzzySystem", channels: ChannelResults, index: int) -> None:
        values = fuzzy.select(channels.feature_names, channels.features[index]).tolist()
        self.features = list(zip(fuzzy.inputs, values, strict=True))
        self.rules = fuzzy.explain(channels.feature_names, channels.features[index])
        self.code = channels.codes[index]
        self.setToolTip(plain_tooltip("\n".join(f"{rule.strength:.0%}  {rule}" for rule in self.rules)))
        self.update()

    def clear(self) -> None:
        self.features, self.rules, self.code = [], [], ""
        self.setToolTip("")
        self.update()

    def draw(self, painter: QPainter, area: QRectF) -> None:
        theme, height = current_theme(), area.height() / 8
        painter.fillRect(area, QColor(theme.plot))
        name, value, letter, rules = self._columns(QRectF(0, 0, area.width(), height))
        draw_text(painter, name, "Feature", theme.muted, 11)
        draw_text(painter, value, "Value", theme.muted, 11, RIGHT)
        draw_text(painter, letter, "Code", theme.muted, 11, CENTRE)
        draw_text(painter, rules, "Rules: first feature & this one → risk", theme.muted, 11, shrink_to=9)
        for position in range(len(self.features) if self.rules else 0):
            self._draw_line(painter, QRectF(0, (position + 1) * height, area.width(), height), position)

    def _draw_line(self, painter: QPainter, line: QRectF, position: int) -> None:
        theme, size = current_theme(), min(14.0, max(11.0, line.height() * 0.55))
        feature, number = self.features[position]
        painter.fillRect(QRectF(6, line.top(), line.width() - 12, 1), QColor(theme.grid))
        name, value, letter, rules = self._columns(line)
        words = _WORDS.get(feature, feature.replace("_", " ").capitalize())
        draw_text(painter, name, words, theme.text, size, shrink_to=10)
        draw_text(painter, value, f"{number:,.0f}" if number >= 100 else f"{number:.3g}", theme.text, size, RIGHT)
        if not position:
            draw_text(painter, rules, f"{self.rules[0].shared_level}; in every rule", theme.muted, size, shrink_to=10)
            return
        code = self.code[position - 1]
        draw_text(painter, letter, code, theme.risk(code), size + 2, CENTRE, bold=True)
        strongest, *others = (rule for rule in self.rules if rule.position == position)
        words = f"{strongest.shared_level} & {strongest.level} → {strongest.risk} {strongest.strength:.0%}"
        more = sorted({rule.risk for rule in others} - {strongest.risk})
        words += f", also {' '.join(more)}" if more else ""
        draw_text(painter, rules, words, theme.muted, size, shrink_to=10)

    @staticmethod
    def _columns(line: QRectF) -> list[QRectF]:
        borders = (0.015, 0.26, 0.37, 0.46, 1.0)
        return [
            QRectF(line.width() * left, line.top(), line.width() * (right - left) - 2, line.height())
            for left, right in pairwise(borders)
        ]
