"""A BrainFlow board as a source."""

import re
import time
import uuid
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from eegwatch.config.settings import Settings
from eegwatch.config.source import BoardSettings
from eegwatch.core.errors import InputError
from eegwatch.core.libbrainflow import load_brainflow
from eegwatch.core.signal import Annotation, Gap, SourceEvent
from eegwatch.formats.boards import driver_of
from eegwatch.formats.timestamps import Released, StampTracker
from eegwatch.sources.brainflow.boards import Board, find_board, read_layout
from eegwatch.sources.live import Link, LinkLost, LiveSource

STALLED_S = 4.0
_FIRST_SAMPLE_S = 15.0
_POLL_S = 0.01
_LONGEST_POLL_S = 0.1
_BUFFER_S = 120
_RETRY_S = 1.0
_CHECKED_BYTES = 1 << 18
_NUMBER = rb"-?(\d+(\.\d*)?([eE][-+]?\d+)?|nan|inf)"
_PLAIN_ROW = re.compile(rb"%b((\t%b)+|(,%b)+)" % (_NUMBER, _NUMBER, _NUMBER))
_REMEDIES = {
    "PORT_ALREADY_OPEN_ERROR": "close the other program that uses the port",
    "UNABLE_TO_OPEN_PORT_ERROR": "check the port's name, that you may use it, and that no other program does",
    "ANOTHER_BOARD_IS_CREATED_ERROR": "it is open already, so close that first",
    "INVALID_ARGUMENTS_ERROR": "check its settings against BrainFlow's list of supported boards",
}
_USUAL_REMEDY = "check that it is on, charged and in range, and that no other program is connected to it"


class BoardLink(Link):
    """One BrainFlow session. A board never says that it has gone, so silence is the only sign."""

    def __init__(self, board: Board, master: Board, settings: Settings) -> None:
        self.info, self._rows = read_layout(master, settings.source)
        self._tracker = StampTracker(self.info.rate_hz, driver_of(master.name).timekeeping)
        self._position = 0
        self._error = load_brainflow().BrainFlowError
        self.session = _new_session(board, master, settings.board)
        try:
            self.session.prepare_session()
        except self._error as error:
            raise _explain(board, error) from None
        try:
            self.session.start_stream(round(_BUFFER_S * self.info.rate_hz))
        except self._error as error:
            self.close()
            raise _explain(board, error) from None
        super().__init__()

    def poll(self, n_wanted: int) -> list[SourceEvent]:
        time.sleep(min(_LONGEST_POLL_S, max(_POLL_S, (n_wanted - 1) / self.info.rate_hz)))
        # The consuming call: peeking repeats old samples, which makes a dead board look alive.
        data = self.session.get_board_data()
        self.note_arrival(data.shape[1])
        if self.silence_s > (_FIRST_SAMPLE_S if self.first_sample_at is None else STALLED_S):
            raise LinkLost("the board went silent")
        rows = self._rows
        with_markers = np.vstack([data[rows.signal] * rows.gains, data[rows.marker]])
        return self._split_markers(
            self._tracker.push(with_markers, data[rows.stamp], time.monotonic(), data[rows.counter])
        )

    def close(self) -> list[SourceEvent]:
        for end in (self.session.stop_stream, self.session.release_session):
            with suppress(self._error):
                end()
        return self._split_markers(self._tracker.flush())

    def _split_markers(self, released: Released) -> list[SourceEvent]:
        events: list[SourceEvent] = []
        for item in released:
            if isinstance(item, np.ndarray):
                events.append(item[:-1])
                events += [
                    Annotation((self._position + index) / self.info.rate_hz, f"{item[-1, index]:.15g}")
                    for index in np.flatnonzero(item[-1]).tolist()
                ]
                self._position += item.shape[1]
            else:
                events.append(item)
                self._position += item.n_samples if isinstance(item, Gap) else 0
        return events


class BrainFlowSource(LiveSource):
    """`wanted` is a board's name or id."""

    link: BoardLink

    def __init__(self, wanted: str, settings: Settings) -> None:
        self._board = find_board(wanted)
        super().__init__(f"brainflow:{self._board.name}")
        self._settings = settings
        _check_settings(self._board, settings.board)
        self._master = find_board(settings.board.master_board) if self._board.relays else self._board

    def connect(self) -> Link:
        self.link = BoardLink(self._board, self._master, self._settings)
        return self.link

    def reconnect(self) -> Link | None:
        return None if self.stopping.wait(_RETRY_S) else self.connect()


def _check_settings(board: Board, settings: BoardSettings) -> None:
    if missing := [option for name, option in board.options.items() if not getattr(settings, name)]:
        raise InputError(f"The board {board.name} needs more settings; give {' and '.join(missing)}.")
    if "file" in board.needs:
        _check_playback_file(Path(settings.file), find_board(settings.master_board))


def _check_playback_file(path: Path, master: Board) -> None:
    """BrainFlow would read other spellings of a number as 0, skip another board's rows, and say nothing."""
    if not path.is_file():
        raise InputError(f"There is no file {path}; give --board-file a recording that BrainFlow made.")
    with path.open("rb") as file:
        lines = [line.strip() for line in file.read(_CHECKED_BYTES).split(b"\n")[:-1] if line.strip()]
    if not lines or not all(map(_PLAIN_ROW.fullmatch, lines)):
        raise InputError(f"{path} is not as BrainFlow writes it; leave out the board, as in `eegwatch run {path}`.")
    n_columns = len(re.split(rb"[\t,]", lines[0]))
    n_rows = load_brainflow().BoardShim.get_board_descr(master.id).get("num_rows", 0)
    if n_columns != n_rows:
        raise InputError(
            f"{path} has {n_columns} columns, but the board {master.name} writes {n_rows}; check --master-board."
        )


def _new_session(board: Board, master: Board, settings: BoardSettings) -> Any:
    brainflow = load_brainflow()
    parameters = brainflow.BrainFlowInputParams()
    for name, value in settings.model_dump(exclude={"timeout_s", "master_board"}).items():
        setattr(parameters, name, value)
    parameters.timeout = settings.timeout_s
    parameters.other_info = settings.other_info or driver_of(board.name).other_info
    if board.relays:
        parameters.master_board = master.id
    if board.name in ("synthetic", "playback_file"):
        # Sessions are told apart by their parameters, and several of these may run at once.
        parameters.other_info = uuid.uuid4().hex
    # BoardShim's finaliser releases any session with the same parameters, which may by then be its successor.
    session_class = type("Session", (brainflow.BoardShim,), {"__del__": lambda self: None})
    return session_class(board.id, parameters)


def _explain(board: Board, error: Any) -> InputError:
    code = load_brainflow().BrainFlowExitCodes(error.exit_code).name
    return InputError(f"The board {board.name} did not open ({code}); {_REMEDIES.get(code, _USUAL_REMEDY)}.")
