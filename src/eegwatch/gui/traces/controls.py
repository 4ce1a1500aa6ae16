"""The row of controls for the traces."""

from functools import partial

from PyQt5.QtGui import QStandardItemModel
from PyQt5.QtWidgets import QComboBox, QWidget

from eegwatch.gui import preferences as choices
from eegwatch.gui.traces.page import Page
from eegwatch.gui.traces.rows import MONTAGE_WORDS
from eegwatch.gui.widgets import button, combo, row, select


class TraceControls(QWidget):
    def __init__(self, page: Page) -> None:
        super().__init__()
        self._page = page
        self._shown: object = None
        lists: dict[str, tuple[dict[float, str] | dict[str, str], str]] = {
            "montage": (MONTAGE_WORDS, "Montage (M)"),
            "gain_uv_per_mm": (_worded(choices.GAINS_UV_PER_MM, "{:g} µV/mm"), "Gain (Up, Down)"),
            "page_s": (_worded(choices.PAGES_S, "{:g} s page"), "Page length (+, −)"),
            "low_cut_hz": (_worded(choices.LOW_CUTS_HZ, "Low {:g} Hz"), "Low cut of the display"),
            "high_cut_hz": (_worded(choices.HIGH_CUTS_HZ, "High {:g} Hz", "High off"), "High cut of the display"),
            "notch_hz": (_worded(choices.NOTCHES_HZ, "Notch {:g}", "Notch off"), "Mains notch of the display"),
            "channels_a_page": (_worded(choices.CHANNELS_A_PAGE, "{:g} rows"), "Most channels on a page"),
        }
        self.boxes: dict[str, QComboBox] = {
            name: combo(words, partial(setattr, page.preferences, name), tip) for name, (words, tip) in lists.items()
        }
        self.page_button = button("", lambda: page.turn(1), "The next channels (Page Down, Page Up)")
        self.setLayout(row(*self.boxes.values(), self.page_button, spacing=4))

    def step(self, name: str, by: int, *, wrap: bool = False) -> None:
        """Move a list on to its next choice that this signal allows."""
        box = self.boxes[name]
        values = [box.itemData(index) for index in range(box.count())]
        values = [value for value in values if name != "montage" or value in self._page.montages]
        if (current := self._value(name)) in values:
            index = values.index(current) + by
            index = index % len(values) if wrap else min(max(index, 0), len(values) - 1)
            setattr(self._page.preferences, name, values[index])

    def _value(self, name: str) -> object:
        return self._page.montage if name == "montage" else getattr(self._page.preferences, name)

    def refresh(self) -> None:
        page = self._page
        shown = ([*map(self._value, self.boxes)], [*page.montages], page.number, page.n_pages, len(page.all_rows))
        if shown == self._shown:
            return
        self._shown = shown
        for name, box in self.boxes.items():
            select(box, self._value(name))
        model = self.boxes["montage"].model()
        for index, name in enumerate(MONTAGE_WORDS):
            if isinstance(model, QStandardItemModel) and (item := model.item(index)):
                item.setEnabled(name in page.montages)
        self.boxes["channels_a_page"].setVisible(len(page.all_rows) > choices.CHANNELS_A_PAGE[0])
        self.page_button.setText(f"Page {page.number + 1}/{page.n_pages} ▸")
        self.page_button.setVisible(page.n_pages > 1)


def _worded(values: tuple[float, ...], form: str, off: str = "") -> dict[float, str]:
    return {value: form.format(value) if value else off for value in values}
