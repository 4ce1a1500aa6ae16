"""Asking before something that ends monitoring. Never modal: alarms can be answered while the question waits."""

from collections.abc import Callable, Mapping

from PyQt5.QtCore import Qt
from PyQt5.QtWidgets import QMessageBox, QPushButton, QWidget

from eegwatch.gui.widgets import bind_keys


class Question(QMessageBox):
    """Enter and Esc give the safe answer. `keys` are those of the parent that must work here too."""

    def __init__(self, parent: QWidget, keys: Mapping[str, Callable[[], object]]) -> None:
        super().__init__(parent)
        self._action: Callable[[], object] | None = None
        self.setIcon(QMessageBox.Icon.Warning)
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setWindowModality(Qt.WindowModality.NonModal)
        self.setWindowTitle("eegwatch")
        self._keep, self._go = QPushButton(), QPushButton()
        self.addButton(self._keep, QMessageBox.ButtonRole.RejectRole)
        self.addButton(self._go, QMessageBox.ButtonRole.DestructiveRole)
        self.setDefaultButton(self._keep)
        self.setEscapeButton(self._keep)
        self._go.clicked.connect(self._go_ahead)
        bind_keys(self, keys)

    def _go_ahead(self) -> None:
        if self._action:
            self._action()

    def ask(self, words: str, keep: str, go: str, action: Callable[[], object]) -> None:
        """`action` follows if the user chooses `go`."""
        self._action = action
        self.setText(words)
        self._keep.setText(keep)
        self._go.setText(go)
        self._keep.setFocus()
        self.show()
