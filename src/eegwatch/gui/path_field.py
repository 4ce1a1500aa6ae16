"""A field for a path, with a button to browse for it."""

import os
from pathlib import Path
from typing import Literal

from PyQt5.QtWidgets import QFileDialog, QLineEdit, QWidget

from eegwatch.gui.widgets import button, row

Purpose = Literal["open", "folder", "save"]


class PathField(QWidget):
    def __init__(self, text: str, title: str, purpose: Purpose = "open") -> None:
        super().__init__()
        self.edit = QLineEdit(text)
        self.browser: QFileDialog | None = None
        self.browse_button = button("Browse…", lambda: self.browse(title, purpose))
        self.browse_button.setAutoDefault(False)
        self.setLayout(row((self.edit, 1), self.browse_button))

    @property
    def text(self) -> str:
        """Windows' "Copy as path" adds quotes."""
        return self.edit.text().strip().strip('"')

    @property
    def path(self) -> Path:
        # Unlike `Path.expanduser`, this leaves an unknown ~name as it is.
        return Path(os.path.expanduser(self.text))  # noqa: PTH111

    def browse(self, title: str, purpose: Purpose) -> None:
        """Open a dialog that is not modal, so that alarms can be answered meanwhile."""
        if self.browser:
            self.browser.deleteLater()
        self.browser = browser = QFileDialog(self, title, str(self.path))
        if purpose == "save":
            browser.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
            browser.setOption(QFileDialog.Option.DontConfirmOverwrite)
        else:
            modes = QFileDialog.FileMode
            browser.setFileMode(modes.Directory if purpose == "folder" else modes.ExistingFile)
        browser.fileSelected.connect(self.edit.setText)
        browser.show()
