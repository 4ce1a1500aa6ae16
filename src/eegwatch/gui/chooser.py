"""The window that `eegwatch` opens without arguments: what to monitor, for what, and where to record."""

import gc
from dataclasses import dataclass
from operator import attrgetter
from pathlib import Path
from typing import Any

from PyQt5.QtCore import QTimer
from PyQt5.QtWidgets import QCheckBox, QDialog, QFormLayout, QLineEdit, QTabWidget

from eegwatch.config.loading import load_settings
from eegwatch.config.settings import Settings, dotted_keys
from eegwatch.core.errors import InputError
from eegwatch.core.notice import RESEARCH_NOTICE
from eegwatch.formats.output.writing import new_run_folder
from eegwatch.gui.application import application, run_window
from eegwatch.gui.preferences import Preferences, load_preferences, save_preferences
from eegwatch.gui.source_pages import BoardPage, DemoPage, FilePage, PathField, SourcePage, StreamPage
from eegwatch.gui.theme import apply_theme, font
from eegwatch.gui.widgets import button, column, combo, plain_label, row, select

_PROFILES = {"bedside": "Bedside: alarm on seizures", "drowsiness": "Drowsiness: alert on falling asleep"}
_POLL_MS = 100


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
        self.choice: Choice | None = None
        self._settings, self._preferences = settings, preferences
        remembered = preferences.chooser
        self.streams, self.boards = StreamPage(remembered), BoardPage(remembered, settings.board)
        self.file, self.demo = FilePage(remembered), DemoPage(remembered)
        self._pages: dict[str, SourcePage] = {
            page.key: page for page in (self.streams, self.boards, self.file, self.demo)
        }
        self.tabs = QTabWidget()
        for page in self._pages.values():
            self.tabs.addTab(page, page.title)
        self.tabs.setCurrentWidget(self._pages.get(remembered.get("source", ""), self.demo))
        self._make_fields(remembered)
        self.error = plain_label(error or "", "danger", wrap=True)
        self._lay_out()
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
        self.record = QCheckBox("Record to")
        self.record.setChecked(remembered.get("record", str(self._settings.recording.enabled)) == "True")
        self.folder = PathField(remembered.get("folder", str(self._settings.recording.folder)), folder=True)
        self.record.setMinimumHeight(self.folder.sizeHint().height())
        self.start_button = button("Start monitoring", self.start, primary=True)
        self.quit_button = button("Quit", self.reject)
        self.start_button.setDefault(True)

    def _lay_out(self) -> None:
        self.setWindowTitle("eegwatch")
        title = plain_label("Choose a source")
        title.setFont(font(22, bold=True))
        form = QFormLayout()
        form.addRow("Profile", self.profile)
        form.addRow("Bed label", self.bed)
        form.addRow(self.record, self.folder)
        last = row(plain_label(RESEARCH_NOTICE, "muted"), None, self.quit_button, self.start_button)
        layout = column(title, (self.tabs, 1), form, self.error, last, spacing=10)
        layout.setContentsMargins(18, 16, 18, 14)
        self.setLayout(layout)
        self.resize(720, 560)

    @property
    def _page(self) -> SourcePage:
        return [*self._pages.values()][self.tabs.currentIndex()]

    def _poll(self) -> None:
        self._page.poll()
        # A greyed tick would still say that a file or a simulation is recorded.
        self.record.setVisible(self._page.live)
        self.folder.setVisible(self._page.live)
        self.folder.setEnabled(self.record.isChecked())

    def stop_looking(self) -> None:
        self._timer.stop()

    def start(self) -> None:
        try:
            self.choice = self._choice()
        except InputError as refusal:
            self.error.setText(str(refusal))
            return
        entered = {
            "source": self._page.key,
            "profile": self.choice.settings.profile,
            "bed": self.choice.settings.bed,
            "record": str(self.record.isChecked()),
            "folder": self.folder.text,
        }
        self._preferences.chooser = self._preferences.chooser | self._page.entered() | entered
        self.accept()

    def _choice(self) -> Choice:
        spec, recording = self._page.spec(), self._page.live and self.record.isChecked()
        if recording and not self.folder.text:
            raise InputError("There is no folder to record to; choose one, or untick the box.")
        values: dict[str, Any] = {key: attrgetter(key)(self._settings) for key in dotted_keys()}
        values |= {"profile": self.profile.currentData(), "bed": self.bed.text().strip()}
        values |= {"recording.enabled": recording, **self._page.overrides()}
        values["alarms.also"] = self._page.also or self._settings.alarms.also
        if recording:
            values["recording.folder"] = self.folder.path
        settings = load_settings(None, values)
        return Choice(spec, settings, new_run_folder(settings.recording.folder) if recording else None)


def choose(settings: Settings, error: str | None = None) -> Choice | None:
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
