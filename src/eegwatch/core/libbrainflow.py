"""Loading BrainFlow."""

from functools import cache
from importlib.resources import files
from typing import Any

from eegwatch.core.errors import EegwatchError


@cache
def load_brainflow() -> Any:
    """BrainFlow's `board_shim` module, with its log kept off the terminal."""
    try:
        from brainflow import board_shim, data_filter

        # On Python 3.11 BrainFlow's search for its library falls back on `pkg_resources`, which setuptools has dropped.
        board_shim.files = data_filter.files = lambda module: files("brainflow")
        board_shim.BoardShim.disable_board_logger()
    except (ImportError, OSError) as error:
        raise EegwatchError(
            "The BrainFlow library cannot be loaded; reinstall brainflow, or on ARM Linux build it from its source."
        ) from error
    return board_shim
