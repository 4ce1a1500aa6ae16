"""BrainFlow's boards: their names, the settings that each needs, and their rows."""

import re
from dataclasses import dataclass
from difflib import get_close_matches
from functools import cache

from eegwatch.config.source import SourceSettings
from eegwatch.core.errors import InputError
from eegwatch.core.libbrainflow import load_brainflow
from eegwatch.core.signal import FloatArray, SignalInfo
from eegwatch.formats.boards import board_name, driver_of
from eegwatch.formats.channels import describe_channels

_NEEDS = {
    r"cyton|cyton_daisy|ganglion|.*_bled|freeeeg\d+|ironbci_32|neuropawn.*": ("serial_port",),
    r"(cyton|cyton_daisy|ganglion)_wifi": ("ip_port",),
    r"playback_file": ("file", "master_board"),
    r"streaming": ("ip_address", "ip_port", "master_board"),
}
_ALIASES = {"playback": "playback_file"}


@dataclass(frozen=True)
class Board:
    name: str
    id: int
    needs: tuple[str, ...]
    """The fields of `BoardSettings` without which it cannot be opened."""
    n_channels: int
    """Of EEG; 0 for a board that relays another."""
    rate_hz: float

    @property
    def options(self) -> dict[str, str]:
        """The command-line option for each of `needs`."""
        return {name: "--board-file" if name == "file" else f"--{name.replace('_', '-')}" for name in self.needs}

    @property
    def relays(self) -> bool:
        return "master_board" in self.needs


@dataclass(frozen=True)
class Rows:
    """Where things are in the arrays that a board delivers."""

    signal: list[int]
    gains: FloatArray
    counter: int
    stamp: int
    marker: int


@cache
def all_boards() -> tuple[Board, ...]:
    brainflow = load_brainflow()
    boards = []
    for member in brainflow.BoardIds:
        if member is not brainflow.BoardIds.NO_BOARD:
            name = board_name(member.name)
            needs = next((fields for names, fields in _NEEDS.items() if re.fullmatch(names, name)), ())
            description = brainflow.BoardShim.get_board_descr(member.value)
            n_channels, rate_hz = len(description.get("eeg_channels", ())), float(description.get("sampling_rate", 0))
            boards.append(Board(name, member.value, needs, n_channels, rate_hz))
    return tuple(boards)


def find_board(text: str) -> Board:
    """By id, or by name in any spelling: ``muse_2``, ``Muse 2``, ``muse2`` and ``MUSE_2_BOARD`` are the same."""
    wanted = _letters(_ALIASES.get(text.strip().lower(), text))
    for board in all_boards():
        if text.strip() == str(board.id) or wanted == _letters(board.name):
            return board
    if not text.strip():
        raise InputError("No BrainFlow board is named; write it as in brainflow:cyton, and see `eegwatch sources`.")
    near = get_close_matches(text.lower(), [board.name for board in all_boards()], 3, cutoff=0.5)
    hint = f"try {', '.join(near)}, or " if near else ""
    raise InputError(f"BrainFlow has no board {text!r}; {hint}see the list in `eegwatch sources`.")


def _letters(name: str) -> str:
    return re.sub(r"board|[^a-z0-9]", "", name.lower())


def read_layout(board: Board, settings: SourceSettings) -> tuple[SignalInfo, Rows]:
    """The EEG, and any ECG, EOG and EMG that has rows of its own."""
    if not board.n_channels:
        raise InputError(f"The board {board.name} has no EEG channels; choose one that `eegwatch sources` lists.")
    description = load_brainflow().BoardShim.get_board_descr(board.id)
    found: dict[int, tuple[str, str]] = {}
    for kind in ("eeg", "ecg", "eog", "emg"):
        rows = [row for row in description.get(f"{kind}_channels", ()) if row not in found]
        labels = description.get(f"{kind}_names", "").split(",")
        if len(labels) != len(rows) or not all(labels):
            labels = [f"{kind.upper()} {number + 1}" for number in range(len(rows))]
        found |= {row: (label, kind) for row, label in zip(rows, labels, strict=True)}
    labels, kinds = zip(*found.values(), strict=True)
    driver = driver_of(board.name)
    described = describe_channels(labels, [driver.unit or "uV"] * len(labels), settings.unit, kinds=kinds)
    notes = [driver.caution] if driver.caution else []
    if driver.freely_placed and "eeg_names" in description:
        notes.append(
            f"The labels {', '.join(labels)} are the board's defaults; they hold only if it is wired that way."
        )
    info = SignalInfo(described.channels, settings.rate_hz or board.rate_hz, notes=tuple(notes))
    info.check_rate()
    special = (description[f"{name}_channel"] for name in ("package_num", "timestamp", "marker"))
    return info, Rows(list(found), described.gains, *special)
