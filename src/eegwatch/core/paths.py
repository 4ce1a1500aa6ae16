"""Paths as users give them."""

import tempfile
from pathlib import Path

from eegwatch.core.errors import InputError


def expand_home(path: Path | str) -> Path:
    """A service or a container may run as a user who has no home."""
    try:
        return Path(path).expanduser()
    except RuntimeError:
        raise InputError(f"The home folder in {path} is unknown; give a full path instead, or set HOME.") from None


def full_path(path: Path) -> Path:
    """Absolute, but a linked file keeps its own place: git-annex's targets have other names and no companions."""
    return path.resolve() if path.is_dir() else path.parent.resolve() / path.name


def try_writing_in(folder: Path) -> Path:
    """The nearest existing folder at or above this absolute one. Raises OSError unless a file can be made there."""
    existing = next((path for path in (folder, *folder.parents) if path.exists()), folder)
    tempfile.TemporaryFile(dir=existing).close()
    return existing
