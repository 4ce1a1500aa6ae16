"""The button that makes a report in the background, and opens it in the browser."""

from collections.abc import Callable
from pathlib import Path

from PyQt5.QtCore import Qt, QTimer, QUrl
from PyQt5.QtGui import QDesktopServices
from PyQt5.QtWidgets import QPushButton

from eegwatch.config.settings import Settings
from eegwatch.core.errors import InputError
from eegwatch.gui.background import Job

_POLL_MS = 100


class ReportButton(QPushButton):
    """`subject` gives the recording or folder and its settings; `say` takes a sentence and its tone."""

    def __init__(
        self, text: str, subject: Callable[[], tuple[Path, Settings]], say: Callable[[str, str], None]
    ) -> None:
        super().__init__(text)
        self._text, self._subject, self._say = text, subject, say
        self._job: Job[Path] | None = None
        self.setToolTip("Write the report, with the corrections, and open it in the browser to read or print")
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.setAutoDefault(False)
        self.clicked.connect(self._start)
        self._timer = QTimer(self)
        self._timer.timeout.connect(self._poll)

    def _start(self) -> None:
        try:
            path, settings = self._subject()
        except InputError as refusal:
            self._say(str(refusal), "danger")
            return

        def work() -> Path:
            from eegwatch.batch.reporting import report_of

            return report_of(path, settings)

        self._job = Job(work)
        self.setEnabled(False)
        self.setText("Working…")
        self._timer.start(_POLL_MS)

    def _poll(self) -> None:
        if not (self._job and self._job.done):
            return
        self._timer.stop()
        self.setEnabled(True)
        self.setText(self._text)
        if report := self._job.result:
            self._say(f"The report is {report}", "text")
            QDesktopServices.openUrl(QUrl.fromLocalFile(str(report.absolute())))
        else:
            self._say(self._job.problem, "danger")
