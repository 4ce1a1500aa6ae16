"""What could be opened as a source."""

import time

from eegwatch.simulators.scenarios import SCENARIOS
from eegwatch.simulators.script import Scenario
from eegwatch.sources.brainflow.boards import Board, all_boards
from eegwatch.sources.lsl.streams import Finder, Stream

__all__ = ["Board", "Scenario", "Stream", "list_boards", "list_scenarios", "list_streams"]


def list_streams(wait_s: float = 1.5) -> list[Stream]:
    """Every LSL stream that answers in time. See `Stream.role`, and `Stream.spec` for what opens it."""
    finder = Finder()
    try:
        time.sleep(wait_s)
        return finder.streams()
    finally:
        finder.close()


def list_boards() -> list[Board]:
    """The BrainFlow boards that deliver EEG. ``brainflow:NAME`` opens one."""
    return [board for board in all_boards() if board.n_channels or board.relays]


def list_scenarios() -> list[Scenario]:
    """``sim:NAME`` opens one."""
    return list(SCENARIOS.values())
