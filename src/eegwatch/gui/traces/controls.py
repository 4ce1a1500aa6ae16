"""The row of controls for the traces."""

from functools import partial

from PyQt5.QtGui import QStandardItemModel
from PyQt5.QtWidgets import QComboBox, QMenu, QWidget, QWidgetAction

from eegwatch.gui import preferences as choices
from eegwatch.gui.traces.page import Page
from eegwatch.gui.widgets import button, column, combo, plain_tooltip, row, select

_IN_THE_MENU = ("low_cut_hz", "high_cut_hz", "notch_hz", "channels_a_page")


class TraceControls(QWidget):
    def __init__(self, page: Page) -> None:
        super().__init__()
        self._page = page
        self._shown: object = None
        self._listed: object = None
        gains = _worded((choices.FIT_GAIN, *choices.GAINS_UV_PER_MM), "{:g} µV/mm", "Fit: 100 µV/mm")
        lists: dict[str, tuple[dict[float, str], str]] = {
            "montage": ({}, "Montage (M)"),
            "gain_uv_per_mm": (
                gains,
                "Gain (Up, Down). Fit keeps the traces apart; F fixes a gain that suits this page",
            ),
            "page_s": (_worded(choices.PAGES_S, "{:g} s page"), "Page length (+, −)"),
            "low_cut_hz": (_worded(choices.LOW_CUTS_HZ, "Low {:g} Hz"), "Low cut of the display"),
            "high_cut_hz": (_worded(choices.HIGH_CUTS_HZ, "High {:g} Hz", "High off"), "High cut of the display"),
            "notch_hz": (_worded(choices.NOTCHES_HZ, "Notch {:g}", "Notch off"), "Mains notch of the display"),
            "channels_a_page": (_worded(choices.CHANNELS_A_PAGE, "{:g} rows"), "Most channels on a page"),
        }
        self.boxes: dict[str, QComboBox] = {
            name: combo(words, partial(setattr, page.preferences, name), tip) for name, (words, tip) in lists.items()
        }
        self.boxes["montage"].setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.boxes["montage"].setMinimumContentsLength(9)
        self.filter_button = button("", lambda: None, "The display's filters and rows; the analysis has its own")
        self.filter_button.setMenu(self._menu())
        self.page_button = button("", lambda: page.turn(1), "The next channels (Page Down, Page Up)")
        in_the_row = (box for name, box in self.boxes.items() if name not in _IN_THE_MENU)
        self.setLayout(row(*in_the_row, self.filter_button, self.page_button, spacing=4))

    def _menu(self) -> QMenu:
        menu, panel, layout = QMenu(self), QWidget(), column(*map(self.boxes.__getitem__, _IN_THE_MENU))
        layout.setContentsMargins(8, 8, 8, 8)
        panel.setLayout(layout)
        action = QWidgetAction(menu)
        action.setDefaultWidget(panel)
        menu.addAction(action)
        return menu

    def step(self, name: str, by: int, *, wrap: bool = False) -> None:
        """Move a list on to its next choice that this signal allows."""
        page, box = self._page, self.boxes[name]
        current, values = self._value(name), [box.itemData(index) for index in range(box.count())]
        if name == "montage":
            values = [*page.montages]
        elif name == "gain_uv_per_mm":
            current, values = page.gain_uv_per_mm, [*choices.GAINS_UV_PER_MM]
        if current in values:
            index = values.index(current) + by
            index = index % len(values) if wrap else min(max(index, 0), len(values) - 1)
            setattr(page.preferences, name, values[index])

    def _value(self, name: str) -> object:
        return self._page.montage if name == "montage" else getattr(self._page.preferences, name)

    def refresh(self) -> None:
        page = self._page
        values = [*map(self._value, self.boxes)]
        shown = (values, page.montage_list, page.number, page.n_pages, page.gain_uv_per_mm, page.band)
        if shown == self._shown:
            return
        self._shown = shown
        self._list_montages()
        fitted = page.preferences.gain_uv_per_mm == choices.FIT_GAIN
        self.boxes["gain_uv_per_mm"].setItemText(0, f"Fit: {page.gain_uv_per_mm} µV/mm" if fitted else "Fit")
        for box, value in zip(self.boxes.values(), values, strict=True):
            select(box, value)
        self.filter_button.setText(page.band.words if page.band else "Filters")
        self.page_button.setText(f"Page {page.number + 1}/{page.n_pages} ▸")
        self.page_button.setVisible(page.n_pages > 1)

    def _list_montages(self) -> None:
        box, model = self.boxes["montage"], self.boxes["montage"].model()
        if self._listed is self._page.montage_list:
            return
        self._listed = self._page.montage_list
        box.clear()
        for index, (key, montage) in enumerate(self._page.montage_list.items()):
            box.addItem(montage.title + " (in part)" * bool(montage.rows and montage.remark), key)
            if isinstance(model, QStandardItemModel) and (item := model.item(index)):
                item.setEnabled(bool(montage.rows))
                item.setToolTip(plain_tooltip(montage.remark))


def _worded(values: tuple[float, ...], form: str, off: str = "") -> dict[float, str]:
    return {value: form.format(value) if value else off for value in values}
