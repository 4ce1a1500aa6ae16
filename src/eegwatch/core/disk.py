"""Where the operating systems differ in getting data onto a disk, and in why that fails."""

import os
import sys
from contextlib import suppress
from pathlib import Path


def sync_to_disk(descriptor: int) -> None:
    """Return once the file's data would survive a power cut."""
    if sys.platform == "darwin":
        import fcntl

        # There, fsync only hands the data to the drive's cache. Network and FAT volumes refuse the fuller request.
        with suppress(OSError):
            fcntl.fcntl(descriptor, fcntl.F_FULLFSYNC)
            return
    os.fsync(descriptor)


def held_open_text(error: OSError) -> str | None:
    """Windows refuses to replace or extend a file that another program has open. Say so, if that is the cause."""
    path, on_windows = error.filename2 or error.filename, sys.platform == "win32"
    if on_windows and isinstance(error, PermissionError) and path and Path(path).is_file():
        return f"{Path(path).name} is open in another program, or read-only; close it there"
    return None
