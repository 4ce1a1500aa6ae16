"""BrainFlow's files. They name neither board nor columns, so the board is inferred from their shape and rate."""

import math
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

from eegwatch.core.libbrainflow import load_brainflow
from eegwatch.formats.boards import board_name, driver_of
from eegwatch.formats.text.layout import Layout, Signal, unix_time_unit_s
from eegwatch.formats.text.table import Table

BRAINFLOW = "BrainFlow"
_LARGEST_IN_VOLTS = 0.01


@dataclass(frozen=True)
class _Board:
    name: str
    width: int
    rate_hz: float
    eeg: tuple[int, ...]
    eeg_names: tuple[str, ...]
    counter: int | None
    time: int
    marker: int


@cache
def _boards() -> tuple[_Board, ...]:
    brainflow, boards = load_brainflow(), []
    for board in brainflow.BoardIds:
        found = brainflow.BoardShim.get_board_descr(board) if board >= brainflow.BoardIds.SYNTHETIC_BOARD else {}
        if found.get("eeg_channels"):
            names = "" if driver_of(board_name(board.name)).freely_placed else found.get("eeg_names", "")
            boards.append(
                _Board(
                    board_name(board.name), found["num_rows"], found["sampling_rate"],
                    tuple(found["eeg_channels"]), tuple(filter(None, names.split(","))),
                    found.get("package_num_channel"), found["timestamp_channel"], found["marker_channel"],
                )
            )  # fmt: skip
    return tuple(boards)


def _fitting_boards(table: Table) -> list[_Board]:
    last_two = range(max(0, table.width - 2), table.width)
    if table.names or set(table.holds) != {"number"} or not any(unix_time_unit_s(table, c) == 1 for c in last_two):
        return []
    # Files from before 2021 lack the marker column at the end.
    for absent in (0, 1):
        boards = [
            board
            for board in _boards()
            if board.width == table.width + absent
            and board.time < table.width
            and unix_time_unit_s(table, board.time) == 1
            and (board.counter is None or not (table.known(board.counter) % 1).any())
        ]
        if boards:
            return boards
    return []


def brainflow_layout(path: Path, table: Table) -> Layout | None:
    """Every data column is listed for now; `identify_board` settles them once the rate is measured."""
    if not (boards := _fitting_boards(table)):
        return None
    board = boards[0]
    columns = [column for column in range(table.width) if column not in (board.counter, board.time, board.marker)]
    events = [board.marker] if board.marker < table.width else []
    signals = [Signal(column, f"Column {column + 1}") for column in columns]
    return Layout(BRAINFLOW, signals, board.time, 1.0, board.counter, events=events)


def _keeps_packets_of(table: Table, board: _Board) -> bool:
    """Whether the package number changes as often as this board's does."""
    timekeeping = driver_of(board.name).timekeeping
    size = timekeeping.pattern.samples_per_packet if timekeeping.pattern else timekeeping.packet_samples
    changes = np.flatnonzero(np.diff(table.known(board.counter))) if board.counter is not None else np.empty(0)
    return len(changes) > 1 and bool(np.median(np.diff(changes)) == size)


def identify_board(table: Table, layout: Layout, rate_hz: float | None) -> None:
    boards = _fitting_boards(table)
    if rate_hz:
        nearest_hz = min((board.rate_hz for board in boards), key=lambda own_hz: abs(own_hz - rate_hz))
        if math.isclose(nearest_hz, rate_hz, rel_tol=0.1):
            boards = [board for board in boards if board.rate_hz == nearest_hz]
    boards = [board for board in boards if _keeps_packets_of(table, board)] or boards
    layout.usual_rates_hz = tuple({float(board.rate_hz) for board in boards})
    rows = [board.eeg for board in boards]
    eeg = max(rows, key=rows.count)
    namings = {board.eeg_names for board in boards}
    names = namings.pop() if len(namings) == 1 else ()
    drivers = [driver_of(board.name) for board in boards if board.eeg == eeg]
    ways = [driver.timekeeping for driver in drivers]
    layout.timekeeping = max(ways, key=ways.count)
    units = {driver.unit or "uV" for driver in drivers}
    is_small = all(table.known(column).std() < _LARGEST_IN_VOLTS for column in eeg if len(table.known(column)))
    unit = "V" if "V" in units and (len(units) == 1 or is_small) else "uV"
    for signal in layout.signals:
        if signal.column in eeg:
            index = eeg.index(signal.column)
            signal.name, signal.unit = names[index] if index < len(names) else f"EEG {index + 1}", unit
        else:
            signal.kind = "other"
    layout.notes.append(
        f"The file names no board; it fits {' or '.join(board.name for board in boards[:4])}, so {len(eeg)} columns "
        f"are read as EEG in {unit}. --channels, --unit and --rate change that."
    )
    if len(drivers) == 1 and drivers[0].caution:
        layout.notes.append(drivers[0].caution)
