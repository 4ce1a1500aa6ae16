"""Calibrating the drowsiness alert while the monitor runs, and using the same baseline next time."""

import logging
from contextlib import suppress
from datetime import datetime
from pathlib import Path

import numpy as np
from PyQt5.QtCore import QTimer
from PyQt5.QtWidgets import QWidget

from eegwatch.calibration.kept_baselines import kept_baseline_path, read_baseline
from eegwatch.calibration.vigilance import DEFAULT_DURATION_S, BaselineRecorder, chosen_model
from eegwatch.classifiers.model_files import write_model
from eegwatch.core.errors import InputError
from eegwatch.core.results import EpochResult
from eegwatch.dsp.epochs import EpochBatch
from eegwatch.gui.sessions.live import LiveSession
from eegwatch.gui.widgets import StatusLine, button, row

_POLL_MS = 250
_NO_BASELINE = "No personal baseline. If alerts come while you are wide awake, calibrate."


def _as_batch(result: EpochResult) -> EpochBatch:
    channels = result.channels
    return EpochBatch(np.array([result.time_s]), channels.signal_uv[None], np.array([channels.quality], np.int8))


class CalibrationBar(QWidget):
    """It has a timer of its own, so it carries on while another view is shown. Alerts carry on too."""

    def __init__(self, session: LiveSession) -> None:
        super().__init__()
        self._session = session
        self._recorder: BaselineRecorder | None = None
        self._next_s = self._last_s = 0
        self._path: Path | None = None
        self._named_model = chosen_model(session.settings)
        self._in_use = self._named_model.baseline is not None
        self._kept_in_use = False
        self._standing = "Using the personal baseline named in the settings." if self._in_use else _NO_BASELINE
        self.status = StatusLine(14)
        self.calibrate_button = button("", self.toggle, "Two minutes, sitting still and wide awake")
        self.forget_button = button("Forget baseline", self.forget, "For another wearer: stop using it, and delete it")
        self.setLayout(row(self.calibrate_button, self.forget_button, (self.status, 1)))
        self._show()
        self._timer = QTimer(self)
        self._timer.timeout.connect(self.poll)
        self._timer.start(_POLL_MS)

    def toggle(self) -> None:
        """Start calibrating, or cancel."""
        latest = self._session.latest
        if self._recorder:
            self._recorder = None
            self._show()
        elif latest is None or self._session.phase == "finished":
            self._show("There is no signal to calibrate on.", "warning")
        else:
            self._recorder = BaselineRecorder(latest.channels.names, self._named_model)
            self._next_s = round(latest.time_s) + 1
            self._last_s = round(latest.time_s + DEFAULT_DURATION_S)
            self.poll()

    def forget(self) -> None:
        self._send(None)
        was_kept, self._in_use, self._kept_in_use, self._standing = self._kept_in_use, False, False, _NO_BASELINE
        self._show()
        try:
            if was_kept and self._path:
                self._path.unlink(missing_ok=True)
        except OSError as error:
            self._show(f"The baseline is off for now, but {self._path} cannot be deleted ({error.strerror}).", "danger")

    def poll(self) -> None:
        if (newest := self._session.details.newest) is None:
            return
        try:
            if (path := kept_baseline_path(self._session.name, newest.channels.names)) != self._path:
                self._meet_device(path)
            if self._recorder:
                self._listen(self._recorder, round(newest.time_s))
        except Exception as error:
            if not isinstance(error, InputError):
                logging.getLogger(__name__).exception("Calibration failed")
            self._recorder = None
            self._show(str(error), "danger")

    def _meet_device(self, path: Path) -> None:
        """A kept baseline holds for one set of channels only, and gives way to one that the settings name."""
        self._path = path
        if self._kept_in_use:
            self._send(None)
            self._in_use, self._kept_in_use, self._standing = False, False, _NO_BASELINE
            self._show()
        if not self._in_use and path.exists():
            self._use(read_baseline(path).as_dict(), datetime.fromtimestamp(path.stat().st_mtime))

    def _listen(self, recorder: BaselineRecorder, newest_s: int) -> None:
        for second in range(self._next_s, min(newest_s, self._last_s) + 1):
            if result := self._session.details.at(second):
                if result.channels.names != recorder.labels:
                    raise InputError("The channels changed; calibrate again.")
                recorder.add(_as_batch(result))
            self._next_s = second + 1
        if self._next_s <= self._last_s and self._session.phase != "finished":
            self._show(
                f"Calibrating: sit still and stay wide awake for {self._last_s + 1 - self._next_s} s more.", "accent"
            )
            return
        self._recorder = None
        baseline, notes = recorder.finish("The signal")
        self._use(baseline.as_dict(), datetime.now())
        if notes:
            self._show(notes[0], "warning")
        try:
            assert self._path
            write_model(self._path, baseline.as_dict())
        except OSError as error:
            self._show(f"The baseline is in use, but cannot be kept in {self._path} ({error.strerror}).", "danger")

    def _use(self, document: dict[str, object], made: datetime) -> None:
        self._send(document)
        self._in_use = self._kept_in_use = True
        self._standing = f"Using the personal baseline of {made:%Y-%m-%d %H:%M}. Forget it if someone else wears this."
        self._show()

    def _send(self, document: dict[str, object] | None) -> None:
        # A monitor that has finished refuses controls, but the baseline can still be kept or deleted.
        with suppress(InputError):
            self._session.set_baseline(document)

    def _show(self, words: str = "", tone: str = "muted") -> None:
        self.status.say(words or self._standing, tone)
        self.calibrate_button.setText("Cancel (C)" if self._recorder else "Calibrate (C)")
        self.forget_button.setVisible(self._in_use and not self._recorder)
