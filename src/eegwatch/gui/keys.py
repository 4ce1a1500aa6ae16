"""Binding a table of keys to a window, and showing the same table as its help."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial

from PyQt5.QtCore import Qt
from PyQt5.QtWidgets import QDialog, QGridLayout, QWidget

from eegwatch.gui.theme import font
from eegwatch.gui.widgets import bind_keys, button, column, plain_label, row


@dataclass(frozen=True)
class Binding:
    words: str
    actions: Mapping[str, Callable[[], object]]
    repeats: bool = False


def install_keys(window: QWidget, table: list[Binding], is_typing: Callable[[], bool]) -> None:
    for binding in table:
        actions = {key: partial(_unless_typing, is_typing, key, action) for key, action in binding.actions.items()}
        bind_keys(window, actions, repeats=binding.repeats)


def _unless_typing(is_typing: Callable[[], bool], key: str, action: Callable[[], object]) -> None:
    if key == "Esc" or not is_typing():
        action()


def key_help(window: QWidget, table: list[Binding]) -> QDialog:
    """A tool window, so that the keys which it lists keep working while it is open."""
    dialog, grid = QDialog(window, Qt.WindowType.Tool), QGridLayout()
    dialog.setWindowTitle("Keys")
    grid.setHorizontalSpacing(18)
    for place, binding in enumerate(table):
        side, line = divmod(place, (len(table) + 1) // 2)
        keys = plain_label("   ".join(binding.actions))
        keys.setFont(font(13, bold=True))
        grid.addWidget(keys, line, 2 * side)
        grid.addWidget(plain_label(binding.words, "muted"), line, 2 * side + 1)
    layout = column(grid, row(None, button("Close", dialog.close)), spacing=12)
    layout.setContentsMargins(16, 16, 16, 12)
    dialog.setLayout(layout)
    return dialog
