"""The first window's pages that monitor nothing themselves: review, and the ward."""

import os
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from PyQt5.QtWidgets import QCheckBox, QFormLayout, QLineEdit, QListWidget, QListWidgetItem

from eegwatch.config.settings import Settings
from eegwatch.core.errors import InputError
from eegwatch.formats.output import SUMMARY
from eegwatch.gui.background import Job
from eegwatch.gui.path_field import PathField
from eegwatch.gui.report_button import ReportButton
from eegwatch.gui.source_pages import ITEM_VALUE, ChooserPage, changed_settings
from eegwatch.gui.widgets import button, plain_label, row

_MOST_RUNS = 200
_SIMULATED_BEDS = ("sim:demo", "sim:focal", "sim:faults")


@dataclass(frozen=True)
class ReviewChoice:
    path: Path
    settings: Settings


@dataclass(frozen=True)
class WardChoice:
    sources: tuple[str, ...]
    """Empty to watch the beds that publish."""
    key: Path | None


def _earlier_runs(folder: Path) -> dict[str, str]:
    """Return words for each run's folder, newest first."""
    from eegwatch.core.timeline import clock_text
    from eegwatch.datasets.stored_run import load_run_summary

    found = {}
    summaries = [*folder.glob(f"*/{SUMMARY}"), *folder.glob(f"*/*/{SUMMARY}")]
    for path in sorted(summaries, reverse=True)[:_MOST_RUNS]:
        try:
            run = load_run_summary(path.parent)
        except InputError:
            # Opening it tells the user what is wrong.
            found[str(path.parent)] = path.parent.name
            continue
        started = f"{run.source.start_time:%Y-%m-%d %H:%M}" if run.source.start_time else path.parent.name
        parts = (started, run.settings.patient, run.settings.bed or run.source.name, clock_text(run.duration_s))
        found[str(path.parent)] = " · ".join(filter(None, parts))
    return found


class ReviewPage(ChooserPage):
    key, title, action = "review", "Review", "Open for review"

    def __init__(self, settings: Settings, runs_folder: Callable[[], Path], say: Callable[[str, str], None]) -> None:
        super().__init__()
        self._settings, self._runs_folder = settings, runs_folder
        self._search: tuple[Path, Job[dict[str, str]]] | None = None
        self._listed = False
        self.status = plain_label("", "muted", wrap=True)
        self.list = QListWidget()
        self.field = PathField("", "A recording")
        self.field.edit.setPlaceholderText("A recording, or a run's folder")
        self.field.browse_button.setText("File…")
        folder_button = button("Folder…", lambda: self.field.browse("A run's folder", "folder"))
        folder_button.setAutoDefault(False)
        self.rate = QLineEdit()
        self.rate.setPlaceholderText("Only if the file does not say")
        self.report_button = ReportButton("Make the report", self._subject, say)
        self.list.currentItemChanged.connect(self._pick)
        form = QFormLayout()
        form.addRow("Open", row((self.field, 1), folder_button))
        form.addRow("Rate, Hz", row((self.rate, 1), self.report_button))
        self._lay_out(self.status, self.list, form)

    def _pick(self, item: QListWidgetItem | None) -> None:
        if item:
            self.field.edit.setText(item.data(ITEM_VALUE))

    def poll(self) -> None:
        folder = self._runs_folder()
        if not self._search or self._search[0] != folder:
            self._search, self._listed = (folder, Job(lambda: _earlier_runs(folder))), False
        if (job := self._search[1]).done and not self._listed:
            self._listed = True
            self.list.clear()
            for path, words in (job.result or {}).items():
                item = QListWidgetItem(words)
                item.setData(ITEM_VALUE, path)
                self.list.addItem(item)
            self.status.setText(
                job.problem or f"{'Earlier' if job.result else 'There are no earlier'} runs in {folder}"
            )

    def _subject(self) -> tuple[Path, Settings]:
        if not self.field.text or not os.path.exists(self.field.path):  # noqa: PTH110
            raise InputError(f"There is no file {self.field.text or 'given'}; choose a run, a file or a folder.")
        rate = self.rate.text().strip().replace(",", ".")
        return self.field.path.absolute(), changed_settings(self._settings, {"source.rate_hz": rate} if rate else {})

    def choice(self) -> ReviewChoice:
        return ReviewChoice(*self._subject())


class WardPage(ChooserPage):
    key, title, action = "ward", "Ward", "Start the ward"

    def __init__(self, key_text: str) -> None:
        super().__init__()
        self.key_field = PathField(key_text, "The ward's key")
        self.key_field.edit.setPlaceholderText("Optional; the same file as at each bed")
        self.simulated = QCheckBox("Show three simulated beds instead")
        form = QFormLayout()
        form.addRow("Key file", self.key_field)
        words = (
            "Shows every bed on this network on one screen, with its alarms. To put a bed on the ward, tick "
            '"Show on the ward" when you start monitoring there. Beds started on this computer use the key below too.'
        )
        self._lay_out(plain_label(words, "muted", wrap=True), form, self.simulated, None)

    @property
    def key_path(self) -> Path | None:
        return self.key_field.path.absolute() if self.key_field.text else None

    def choice(self) -> WardChoice:
        return WardChoice(_SIMULATED_BEDS, None) if self.simulated.isChecked() else WardChoice((), self.key_path)
