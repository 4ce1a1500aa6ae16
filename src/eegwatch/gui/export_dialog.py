"""Saving a stretch from the window. Never modal, so that alarms can be answered meanwhile."""

from dataclasses import replace
from pathlib import Path

from PyQt5.QtCore import QTimer
from PyQt5.QtWidgets import QCheckBox, QDialog, QFormLayout, QLineEdit, QWidget

from eegwatch.core.errors import InputError
from eegwatch.core.timeline import clock_text
from eegwatch.gui.background import Job
from eegwatch.gui.path_field import PathField
from eegwatch.gui.traces.page import Page
from eegwatch.gui.widgets import button, column, combo, plain_label, row, select

_FORMATS = {
    ".pdf": "PDF: pages to print", ".png": "PNG: a picture", ".edf": "EDF+: the signal with its annotations",
    ".bdf": "BDF+: the same in 24 bits",
}  # fmt: skip
_POLL_MS = 100


def _exact_text(time_s: float) -> str:
    tenths = round(10 * max(0.0, time_s))
    return clock_text(tenths // 10) + f".{tenths % 10}" * bool(tenths % 10)


class ExportDialog(QDialog):
    def __init__(self, page: Page, parent: QWidget) -> None:
        super().__init__(parent)
        self._page = page
        self.job: Job[list[str]] | None = None
        self._saved = Path()
        self.start, self.end = QLineEdit(), QLineEdit()
        self.form = combo(_FORMATS, lambda _: self._match_suffix(), "The kind of file")
        self.file = PathField(str(Path.home() / "eeg.pdf"), "Export to", "save")
        self.file.edit.textChanged.connect(self._match_form)
        self.anonymous = QCheckBox("Leave out the patient's identifier and the source's name")
        self.status = plain_label(wrap=True)
        self.status.setMinimumHeight(36)
        self.save_button = button("Save", self.save, primary=True)
        self.save_button.setDefault(True)
        fields = QFormLayout()
        fields.addRow("Elapsed time", row(self.start, plain_label("to"), self.end))
        fields.addRow("As", self.form)
        fields.addRow("File", self.file)
        layout = column(fields, self.anonymous, self.status, row(None, button("Close", self.close), self.save_button))
        layout.setContentsMargins(16, 16, 16, 12)
        self.setLayout(layout)
        self.setWindowTitle("Export")
        self.setMinimumWidth(540)
        self._timer = QTimer(self)
        self._timer.timeout.connect(self._poll)

    def offer(self, start_s: float, stop_s: float) -> None:
        self.start.setText(_exact_text(start_s))
        self.end.setText(_exact_text(min(stop_s, self._page.session.end_s)))
        name = f"eeg_{clock_text(start_s).replace(':', '-')}{self.form.currentData()}"
        self.file.edit.setText(str(self.file.path.parent / name))
        self.status.setText("Pages use the montage and filters on show. The signal is saved unfiltered.")
        self.show()
        self.activateWindow()

    def _match_suffix(self) -> None:
        known = self.file.path.suffix.lower() in _FORMATS
        self.file.edit.setText((self.file.text[:-4] if known else self.file.text) + self.form.currentData())

    def _match_form(self) -> None:
        if (suffix := self.file.path.suffix.lower()) in _FORMATS:
            select(self.form, suffix)

    def save(self) -> None:
        try:
            self.job = self._start()
        except InputError as refusal:
            self.status.setText(str(refusal))
            return
        self.status.setText("Saving…")
        self.save_button.setEnabled(False)
        self._timer.start(_POLL_MS)

    def _start(self) -> Job[list[str]]:
        from eegwatch.export.saving import View, parse_time, save_stretch
        from eegwatch.gui.sessions.exporting import subject_of

        self._match_suffix()
        page, path = self._page, self.file.path.absolute()
        start_s, end_s = parse_time(self.start.text()), parse_time(self.end.text())
        if path.exists():
            raise InputError(f"{path} exists; choose another name.")
        subject = subject_of(page.session, start_s)
        subject = subject.anonymous() if self.anonymous.isChecked() else subject
        rows = [replace(each, gain=page.gain_of(each)) for each in page.all_rows]
        view = View(page.view_words, page.displayed(subject.signal, rows).excerpt) if rows else None
        self._saved = path

        def work() -> list[str]:
            warnings = save_stretch(path, subject, start_s, end_s, view)
            unread = getattr(subject.signal, "problem", None)
            return [*warnings, f"What could not be read is a gap: {unread}"] if unread else warnings

        return Job(work, must_finish=True)

    def _poll(self) -> None:
        if self.job and self.job.done:
            self._timer.stop()
            self.save_button.setEnabled(True)
            self.status.setText(self.job.problem or " ".join([f"Saved {self._saved}.", *(self.job.result or ())]))
