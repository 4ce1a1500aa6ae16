"""The window that `eegwatch` opens without arguments: what to monitor, what to review, or the ward."""

import gc
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from PyQt5.QtCore import QTimer
from PyQt5.QtWidgets import QCheckBox, QDialog, QFormLayout, QLineEdit, QTabWidget, QWidget

from eegwatch.config.settings import Settings
from eegwatch.core.errors import InputError
from eegwatch.core.notice import RESEARCH_NOTICE
from eegwatch.formats.output.writing import new_run_folder
from eegwatch.gui.application import application, run_window
from eegwatch.gui.other_pages import ReviewChoice, ReviewPage, WardChoice, WardPage
from eegwatch.gui.path_field import PathField
from eegwatch.gui.preferences import Preferences, load_preferences, save_preferences
from eegwatch.gui.source_pages import (
    BoardPage,
    ChooserPage,
    DemoPage,
    FilePage,
    SourcePage,
    StreamPage,
    changed_settings,
)
from eegwatch.gui.theme import apply_theme
from eegwatch.gui.widgets import button, column, combo, plain_label, row, select

_PROFILES = {"bedside": "Bedside: alarm on seizures", "drowsiness": "Drowsiness: alert on falling asleep"}
_POLL_MS = 100
_FRAME_HEIGHT = 50


@dataclass(frozen=True)
class Choice:
    source_spec: str
    settings: Settings
    out: Path | None
    """A new folder for the run; None if nothing is to be recorded."""


class Chooser(QDialog):
    def __init__(self, settings: Settings, preferences: Preferences, error: str | None = None) -> None:
        super().__init__()
        apply_theme(preferences.theme)
        self.choice: Choice | ReviewChoice | WardChoice | None = None
        self._settings, self._preferences = settings, preferences
        remembered = preferences.chooser
        self.streams, self.boards = StreamPage(remembered), BoardPage(remembered, settings.board)
        self.file, self.demo = FilePage(remembered), DemoPage(remembered)
        self.review = ReviewPage(settings, lambda: self.folder.path, self._say)
        self.ward = WardPage(remembered.get("ward_key", str(settings.key or "")))
        pages = (self.streams, self.boards, self.file, self.demo, self.review, self.ward)
        self._pages: dict[str, ChooserPage] = {page.key: page for page in pages}
        self.tabs = QTabWidget()
        for page in self._pages.values():
            self.tabs.addTab(page, page.title)
        self.tabs.setCurrentWidget(self._pages.get(remembered.get("source", ""), self.demo))
        self._make_fields(remembered)
        self.error = plain_label(error or "", "danger", wrap=True)
        self._lay_out()
        self.review.list.itemDoubleClicked.connect(lambda _: self.start())
        self.tabs.currentChanged.connect(self._poll)
        self.tabs.currentChanged.connect(self.error.clear)
        self._timer = QTimer(self)
        self._timer.timeout.connect(self._poll)
        self._timer.start(_POLL_MS)
        self._poll()

    def _make_fields(self, remembered: dict[str, str]) -> None:
        self.profile = combo(_PROFILES, lambda _: None, "What to alarm on")
        profile = remembered.get("profile")
        select(self.profile, profile if profile in _PROFILES else self._settings.profile)
        self.bed = QLineEdit(remembered.get("bed", self._settings.bed))
        self.bed.setPlaceholderText("Optional, such as ICU 4")
        # It is never remembered, or the next patient would be recorded under it.
        self.patient = QLineEdit(self._settings.patient)
        self.patient.setPlaceholderText("Optional; never published or sent")
        self.publish = QCheckBox("Show on the ward")
        self.publish.setToolTip("Publish this bed's results on the network, with the key that the Ward tab names")
        self.publish.setChecked(remembered.get("publish", str(self._settings.publish)) == "True")
        self.record = QCheckBox("Record to")
        self.record.setChecked(remembered.get("record", str(self._settings.recording.enabled)) == "True")
        self.folder = PathField(
            remembered.get("folder", str(self._settings.recording.folder)), "Where to record", "folder"
        )
        self.record.setMinimumHeight(self.folder.sizeHint().height())
        self.start_button = button("Start monitoring", self.start, primary=True)
        self.quit_button = button("Quit", self.reject)
        self.start_button.setDefault(True)

    def _lay_out(self) -> None:
        self.setWindowTitle("eegwatch")
        form = QFormLayout()
        form.setContentsMargins(0, 0, 0, 0)
        form.addRow("Profile", self.profile)
        form.addRow("Bed label", row((self.bed, 1), self.publish))
        form.addRow("Patient ID", self.patient)
        form.addRow(self.record, self.folder)
        self._monitoring = QWidget()
        self._monitoring.setLayout(form)
        last = row(plain_label(RESEARCH_NOTICE, "muted"), None, self.quit_button, self.start_button)
        layout = column((self.tabs, 1), self._monitoring, self.error, last, spacing=10)
        layout.setContentsMargins(18, 16, 18, 14)
        self.setLayout(layout)
        self.resize(
            760, min(560, screen.availableSize().height() - _FRAME_HEIGHT) if (screen := self.screen()) else 560
        )

    @property
    def _page(self) -> ChooserPage:
        return [*self._pages.values()][self.tabs.currentIndex()]

    def _say(self, text: str, tone: str = "danger") -> None:
        self.error.setText(text)
        self.error.setProperty("tone", tone)
        if style := self.error.style():
            style.polish(self.error)

    def _poll(self) -> None:
        page = self._page
        page.poll()
        self.start_button.setText(page.action)
        self._monitoring.setVisible(isinstance(page, SourcePage))
        # A greyed tick would still say that a file or a simulation is recorded.
        for each in (self.record, self.folder):
            each.setVisible(isinstance(page, SourcePage) and page.live)
        self.folder.setEnabled(self.record.isChecked())

    def stop_looking(self) -> None:
        self._timer.stop()

    def start(self) -> None:
        page, entered = self._page, {"ward_key": self.ward.key_field.text}
        try:
            if isinstance(page, SourcePage):
                self.choice = self._monitoring_choice(page)
                entered |= page.entered() | {
                    "profile": self.choice.settings.profile,
                    "bed": self.choice.settings.bed,
                    "publish": str(self.publish.isChecked()),
                    "record": str(self.record.isChecked()),
                    "folder": self.folder.text,
                }
            else:
                self.choice = self.review.choice() if page is self.review else self.ward.choice()
        except InputError as refusal:
            self._say(str(refusal))
            return
        self._preferences.chooser = self._preferences.chooser | entered | {"source": page.key}
        self.accept()

    def _monitoring_choice(self, page: SourcePage) -> Choice:
        spec, recording = page.spec(), page.live and self.record.isChecked()
        if recording and not self.folder.text:
            raise InputError("There is no folder to record to; choose one, or untick the box.")
        changes: dict[str, Any] = {
            "profile": self.profile.currentData(),
            "bed": self.bed.text().strip(),
            "patient": self.patient.text().strip(),
            "publish": self.publish.isChecked(),
            "key": self.ward.key_path if self.publish.isChecked() else None,
            "recording.enabled": recording,
            "alarms.also": page.also or self._settings.alarms.also,
            **page.overrides(),
        }
        if recording:
            changes["recording.folder"] = self.folder.path
        settings = changed_settings(self._settings, changes)
        return Choice(
            spec, settings, new_run_folder(settings.recording.folder, settings.patient) if recording else None
        )


def choose(settings: Settings, error: str | None = None) -> Choice | ReviewChoice | WardChoice | None:
    """None if the user quits. `error` says why the previous choice could not be opened."""
    application()
    # The window of a failed start must be freed by this thread, not by whichever next collects garbage.
    gc.collect()
    preferences = load_preferences()
    chooser = Chooser(settings, preferences, error)
    run_window(chooser, chooser.error.setText)
    chooser.stop_looking()
    if chooser.choice:
        save_preferences(preferences)
    return chooser.choice
